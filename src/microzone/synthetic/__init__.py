"""Synthetic noise and basins with a known truth."""
