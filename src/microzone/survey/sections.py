"""A cross-section: the depth map along a line, and the curves of the sites beside it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array
from microzone.depth.power_law import Z90, PowerLaw
from microzone.spatial import sections, voronoi
from microzone.spatial.grid import Grid
from microzone.station.record import Assessed, Site
from microzone.survey.laws import zone_of
from microzone.survey.sites import numbers, points_of

# All for the look of the figure.
_POINTS = 241
_WIDTH_OF_A_LONE_SITE_M = 100.0
_BELOW_BEDROCK_FACTOR = 1.6
_USUAL_A0 = 4.0  # a flat curve has no peak to be measured by, so it is drawn as low against this


@dataclass(frozen=True)
class DepthMap:
    """The rasters of depth and of its uncertainty."""

    grid: Grid
    bounds_m: tuple[float, ...]
    depth_m: Array
    sigma_ln: Array


@dataclass(frozen=True)
class CrossSection:
    """What the figure of one section shows."""

    profile: dict[str, Array]  # the columns of its table
    sites: list[tuple[float, Site]]  # each with its distance along the line
    image: sections.Section | None
    deepest_m: float


def cross_section(
    line: Any,
    depth_map: DepthMap,
    sites: list[Site],
    laws: dict[str, PowerLaw],
    width_m: float | None,
    load: Callable[[Site], Assessed],
) -> CrossSection | None:
    """Return the section along a line, or None if that misses the map."""
    profile = _profile(line, depth_map)
    if np.isnan(profile["depth_m"]).all():
        return None
    points_m = points_of(sites)
    points = shapely.points(points_m)
    width_m = width_m or voronoi.typical_spacing_m(points_m) or _WIDTH_OF_A_LONE_SITE_M
    is_near = shapely.distance(points, line) <= width_m
    along_m = shapely.line_locate_point(line, points)
    shown = [
        (float(along_m[at]), sites[at]) for at in along_m.argsort(kind="stable") if is_near[at]
    ]
    depths_m = numbers(site.depth.median_m if site.depth else None for _, site in shown)
    deepest_m = _BELOW_BEDROCK_FACTOR * float(np.nanmax([*profile["depth_m"], *depths_m]))
    soundings = []
    for (distance_m, site), bedrock_m in zip(shown, depths_m, strict=True):
        if site.findings:
            curve = load(site)
            depth_m = laws[zone_of(site, laws)].depth_m(curve.arrays["frequency_hz"])
            relative = curve.natural_hv / (site.a0 or _USUAL_A0)
            soundings.append(
                sections.Sounding(distance_m, bedrock_m, depth_m[::-1], relative[::-1])
            )
    image = None
    if soundings:
        image = sections.section(line.length, deepest_m, soundings, voronoi.reach_m(points_m) / 2)
    return CrossSection(profile, shown, image, deepest_m)


def _profile(line: Any, depth_map: DepthMap) -> dict[str, Array]:
    distance_m = np.linspace(0, line.length, _POINTS)
    points_m = shapely.get_coordinates(shapely.line_interpolate_point(line, distance_m))
    cells = depth_map.grid.cell_of(points_m)
    is_on_map = shapely.intersects_xy(shapely.box(*depth_map.bounds_m), *points_m.T)
    depth_m = np.where(is_on_map, depth_map.depth_m[cells], np.nan)
    factor = np.exp(Z90 * depth_map.sigma_ln[cells])
    return {
        "distance_m": distance_m,
        "x": points_m[:, 0],
        "y": points_m[:, 1],
        "depth_m": depth_m,
        "depth_low_m": depth_m / factor,
        "depth_high_m": depth_m * factor,
    }
