"""Contours and microzones, traced from rasters."""

import math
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

# All are our choice.
_DEFAULT_CONTOURS = 15  # at most, when no step is set: as many as a map can label
_MOST_CONTOURS = 500  # a step that is set far too fine must not fill the disk
_TOLERANCES_IN_A_CELL = 20  # lines are simplified by much less than the raster resolves
_MOST_PROBES = 60_000  # cells that share a zone among its sites, to bound the time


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
    step = step or round_step((high - low) / _DEFAULT_CONTOURS)
    step *= np.ceil((high - low) / step / _MOST_CONTOURS)
    x = grid.west_m + (np.arange(grid.shape[1]) + 0.5) * grid.cell_m
    y = grid.north_m - (np.arange(grid.shape[0]) + 0.5) * grid.cell_m
    tolerance_m = grid.cell_m / _TOLERANCES_IN_A_CELL
    tracer: Any = contour_generator(x, y, values, line_type="Separate")
    return [
        (float(f"{level:.10g}"), shapely.LineString(line).simplify(tolerance_m))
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
            stride = math.ceil(len(probes_m) / _MOST_PROBES)
            if stride % 2 == 0:  # it would take the same columns from each row of an even width
                stride += 1
            probes_m = probes_m[::stride]
            counts = np.bincount(KDTree(positions_m).query(probes_m)[1], minlength=len(positions_m))
            weights = (counts / np.bincount(owner))[owner] / len(probes_m)
        zones.append(Microzone(number, polygon, sites, weights))
    return zones
