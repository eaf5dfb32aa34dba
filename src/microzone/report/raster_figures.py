"""A figure of each raster that was drawn."""

from collections.abc import Iterator
from typing import Any

import shapely

from microzone.files.rasters import read_raster
from microzone.report.map_figure import map_figure
from microzone.results.layers import RASTERS, raster_file
from microzone.station.record import Site


def raster_figures(
    stems: list[str], sites: list[Site], boundary_wkb: str | None, crs: str, longest: int
) -> Iterator[tuple[str, Any]]:
    """Yield each raster's stem and figure, from at most ``longest`` cells a side."""
    if not stems:
        return
    boundary = shapely.from_wkb(boundary_wkb)
    is_flat = read_raster(raster_file("period_class"), longest)[0] == 0
    flat = is_flat if is_flat.any() else None
    for stem in stems:
        values, bounds = read_raster(raster_file(stem), longest)
        yield stem, map_figure(stem, *RASTERS[stem], values, bounds, boundary, sites, crs, flat)
