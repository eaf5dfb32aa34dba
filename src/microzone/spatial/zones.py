"""Contours and microzones, traced from rasters."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from contourpy import contour_generator
from rasterio import features
from scipy.spatial import KDTree

from microzone.aliases import Array
from microzone.spatial.grid import Grid
from microzone.spatial.rounding import round_step
from microzone.spatial.voronoi import distinct

_MOST_CONTOURS = 500
_MOST_PROBES = 60_000


@dataclass(frozen=True)
class Microzone:
    """The cells of one number, the sites in them, and the share of them that is nearest to each."""

    number: int
    polygon: Any
    sites: Array
    weights: Array


def contours(values: Array, grid: Grid, step: float | None) -> list[tuple[float, Any]]:
    """Return lines at the multiples of a step."""
    if min(grid.shape) < 2 or not np.nanmax(values, initial=0) > np.nanmin(values, initial=np.inf):
        return []
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    step = step or round_step((high - low) / 15)
    step *= np.ceil((high - low) / step / _MOST_CONTOURS)
    x, y = (
        grid.west_m + (np.arange(grid.shape[1]) + 0.5) * grid.cell_m,
        grid.north_m - (np.arange(grid.shape[0]) + 0.5) * grid.cell_m,
    )
    tracer: Any = contour_generator(x, y, values, line_type="Separate")
    return [
        (float(f"{level:.10g}"), shapely.LineString(line).simplify(grid.cell_m / 20))
        for level in np.arange(np.ceil(low / step), high / step) * step
        for line in tracer.lines(level)
    ]


def numbered(values: Array, breaks: list[float]) -> Array:
    """Return each value's interval, from 1; a value on a break goes up."""
    return np.where(np.isnan(values), np.nan, np.digitize(values, breaks) + 1).astype(np.float32)


def microzones(numbers: Array, grid: Grid, points_m: Array) -> list[Microzone]:
    """Trace each number's cells, and decluster the sites within them."""
    known = np.isfinite(numbers)
    whole = np.where(known, numbers, -1).astype(np.int16)
    parts = defaultdict(list)
    for shape, number in features.shapes(whole, known, transform=grid.transform):
        parts[int(number)].append(shapely.geometry.shape(shape))
    zones = []
    for number in sorted(parts):
        polygon = shapely.MultiPolygon(parts[number])
        shapely.prepare(polygon)
        sites = np.flatnonzero(shapely.intersects_xy(polygon, *points_m.T) & (number > 0))
        weights = np.zeros(len(sites))
        if len(sites):
            positions_m, owner = distinct(points_m[sites])
            probes_m = grid.centres_m(whole == number)
            probes_m = probes_m[:: -(-len(probes_m) // _MOST_PROBES) | 1]
            counts = np.bincount(KDTree(positions_m).query(probes_m)[1], minlength=len(positions_m))
            weights = (counts / np.bincount(owner))[owner] / len(probes_m)
        zones.append(Microzone(number, polygon, sites, weights))
    return zones
