"""Voronoi declustering (Cheng et al. 2021): each site counts for the area nearest to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array

# What counts as a repeat. All are our choice.
_SAME_POSITION_M = 0.01  # finer than any survey's coordinates
_SAME_PLACE_M = 10.0  # about the error of a hand-held GPS
_PLACES_IN_A_SPACING = 20  # in a dense survey a place is smaller, so that neighbours stay apart

# How far a map reaches from its sites. All are our choice: gaps within a survey are filled, and
# the ground between distant clusters is not.
_WIDE_SPACING_QUANTILE = 0.9
_REACH_SPACINGS = 3
_REACH_EXTENT_SHARE = 0.08  # if more, as where sites are close along lines that are far apart
_MARGIN_EXTENT_SHARE = 0.04  # likewise for the outline, which is otherwise half a spacing out
_CLUSTER_RADIUS_REACHES = 3  # sites whose discs of this radius touch share a hull
_LEAST_EXTENT_M = 1  # a smaller survey is one place, with no spacing to go by
_LONE_REACH_M = 500.0
_LONE_MARGIN_M = 100.0
_ARC_SEGMENTS = 6  # in a quarter circle of the outline

_CORNER_DIAGONALS = 4  # our choice: so far out that no corner's cell enters the boundary


@dataclass(frozen=True)
class Cells:
    """Each site's cell, or None outside the boundary, and the area that it counts for."""

    polygons: list[Any]
    area_m2: Array


@dataclass(frozen=True)
class Lognormal:
    """A median, and the standard deviation of the logarithm."""

    median: float
    sigma_ln: float


def distinct(points_m: Array) -> tuple[Array, Array]:
    """Return the distinct positions, and for each point the index of its own."""
    keys = np.round(points_m / _SAME_POSITION_M)
    _, first, owner = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return points_m[first], owner.ravel()


def first_visits(points_m: Array) -> Array:
    """Index, for each point, the first one at its place. Revisits are a few paces off."""
    extent_m = float(np.hypot(*np.ptp(points_m, axis=0)))
    near_m = np.clip(
        extent_m / (_PLACES_IN_A_SPACING * len(points_m) ** 0.5), _SAME_POSITION_M, _SAME_PLACE_M
    )
    points = shapely.points(points_m)
    one, other = shapely.STRtree(points).query(points, "dwithin", near_m)
    first = np.arange(len(points))
    for later, earlier in sorted(zip(one[other < one], other[other < one], strict=True)):
        if first[later] == later and first[earlier] == earlier:
            first[later] = earlier
    return first


def typical_spacing_m(points_m: Array, quantile: float = 0.5) -> float:
    """Return the usual distance from a place to the nearest other; 0 for a single one."""
    positions_m = distinct(points_m)[0]
    points = shapely.points(positions_m[np.unique(first_visits(positions_m))])
    if len(points) < 2:
        return 0.0
    tree = shapely.STRtree(points)
    _, gaps_m = tree.query_nearest(points, exclusive=True, return_distance=True, all_matches=False)
    return float(np.quantile(gaps_m, quantile))


def _extent_and_reach_m(points_m: Array) -> tuple[float, float]:
    """Size up a survey. Distant clusters extend no further than their sites in a row."""
    spacing_m = typical_spacing_m(points_m, _WIDE_SPACING_QUANTILE)
    extent_m = min(float(np.hypot(*np.ptp(points_m, axis=0))), len(points_m) * spacing_m)
    if extent_m > _LEAST_EXTENT_M:
        return extent_m, max(_REACH_SPACINGS * spacing_m, _REACH_EXTENT_SHARE * extent_m)
    return extent_m, _LONE_REACH_M


def reach_m(points_m: Array) -> float:
    """Return how far from a site a map may still be drawn: three of the wider spacings."""
    return _extent_and_reach_m(points_m)[1]


def outline(points_m: Array) -> Any:
    """Return the hull of each cluster of stations, widened so that the outer ones have a cell."""
    extent_m, size_m = _extent_and_reach_m(points_m)
    margin_m = _LONE_MARGIN_M
    if extent_m > _LEAST_EXTENT_M:
        margin_m = max(typical_spacing_m(points_m) / 2, _MARGIN_EXTENT_SHARE * extent_m)
    points = shapely.points(points_m)
    # On a lattice, so that thousands of stations make a few dozen discs.
    nodes = shapely.points(np.unique(points_m // size_m, axis=0) * size_m)
    discs = shapely.buffer(nodes, _CLUSTER_RADIUS_REACHES * size_m)
    parts = shapely.get_parts(shapely.union_all(discs))
    hulls = [shapely.multipoints(points[shapely.contains(p, points)]).convex_hull for p in parts]
    return shapely.union_all(shapely.buffer(hulls, margin_m, quad_segs=_ARC_SEGMENTS))


def voronoi_cells(points_m: Array, boundary: Any) -> Cells:
    """Share the boundary's area among the sites in it. Repeated positions share their cell."""
    shapely.prepare(boundary)
    inside = np.flatnonzero(shapely.intersects_xy(boundary, *points_m.T))
    polygons: list[Any] = [None] * len(points_m)
    area_m2 = np.zeros(len(points_m))
    if len(inside):
        positions_m, owner = distinct(points_m[inside])
        cells = _unbounded_cells(positions_m, boundary.bounds)
        crossing = ~shapely.contains(boundary, cells)
        cells[crossing] = [_areas(cell) for cell in shapely.intersection(cells[crossing], boundary)]
        area_m2[inside] = (shapely.area(cells) / np.bincount(owner))[owner]
        for site, cell in zip(inside, cells[owner], strict=True):
            polygons[site] = cell
    return Cells(polygons, area_m2)


def _unbounded_cells(positions_m: Array, bounds_m: tuple[float, ...]) -> Array:
    from scipy.spatial import Voronoi

    # Four far corners close every cell, also for one site or for sites along a line.
    low, high = np.reshape(bounds_m, (2, 2))
    centre, reach_m = (low + high) / 2, _CORNER_DIAGONALS * np.hypot(*(high - low))
    corners = reach_m * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    diagram = Voronoi(np.vstack([positions_m - centre, corners]))
    regions = [diagram.regions[index] for index in diagram.point_region[:-4]]
    owners = np.repeat(np.arange(len(regions)), [len(region) for region in regions])
    vertices = diagram.vertices[np.concatenate(regions)] + centre
    return shapely.convex_hull(shapely.multipoints(vertices, indices=owners))


def _areas(shape: Any) -> Any:
    """Drop the lines and points where a cell only touches the boundary."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([p for p in parts if p.geom_type == "Polygon" and not p.is_empty])


def lognormal(values: Array, sigma_ln: Array, weights: Array) -> Lognormal:
    """Pool sites, each with its own scatter, into one distribution."""
    mean = np.average(np.log(values), weights=weights)
    variance = np.average(sigma_ln**2 + (np.log(values) - mean) ** 2, weights=weights)
    return Lognormal(float(np.exp(mean)), float(np.sqrt(variance)))
