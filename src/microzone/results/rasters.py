"""The rasters of a campaign."""

from pathlib import Path

import rasterio

from microzone.spatial.grid import Grid


def read_grid(path: Path) -> Grid:
    """Return the grid of a raster that microzone wrote."""
    with rasterio.open(path) as raster:
        return Grid(raster.bounds.left, raster.bounds.top, raster.res[0], raster.shape)
