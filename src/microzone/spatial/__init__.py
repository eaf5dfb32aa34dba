"""Voronoi cells, interpolation and grids."""
