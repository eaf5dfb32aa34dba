"""Interpolating the sites into rasters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import KDTree

from microzone.aliases import Array
from microzone.campaign.elevation import elevation_on
from microzone.depth.power_law import PowerLaw
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.quality.derived import PERIOD_BREAKS_S
from microzone.spatial import voronoi
from microzone.spatial.grid import Grid
from microzone.spatial.surface import Surface
from microzone.station.record import Site
from microzone.survey.laws import zone_of
from microzone.survey.proposals import F0Map, cell_points, proposals_for
from microzone.survey.records import Proposal
from microzone.survey.samples import Interpolation, a0_samples, drift_sites, f0_samples
from microzone.survey.sites import mapped, points_of

_STRIP_CELLS = 600_000  # kriged at a time, which bounds the memory
# Our choice: a smaller share of the map is not worth a note, and A0 needs half of the sites.
_NOTEWORTHY_SHARE = 0.005
_LEAST_SHARE_WITH_A0 = 0.5
# Our choice: a smaller reach cannot be seen, and the wider one shows round a site's marker.
_LEAST_REACH_CELLS = 2
_WIDENED_REACH_CELLS = 8


@dataclass(frozen=True)
class Mapping(Interpolation):
    """The settings of `maps` that decide the rasters."""

    cell_m: float | None
    classes: list[str]
    max_distance_m: float | None
    next_sites: int


def draw_rasters(
    sites: list[Site],
    boundary_wkb: str | None,
    laws: dict[str, PowerLaw],
    settings: Mapping,
    crs: str,
    keep: Callable[[str, Array, Grid], None],
    notes: list[Message],
    has_own_boundary: bool = True,
) -> list[Proposal]:
    """Hand each raster to ``keep`` as it is made, and return where to measure next."""
    if not mapped(sites, "ok"):
        raise InputError(_why_none(sites, settings.classes))
    peaked, heights_m = drift_sites(mapped(sites, "ok"), settings, crs, notes)
    used = peaked + mapped(sites, "no_peak")
    boundary = shapely.from_wkb(boundary_wkb)
    grid = Grid.covering(boundary.bounds, settings.cell_m, len(used))
    points_m = points_of(used)
    reach_m = settings.max_distance_m or voronoi.reach_m(points_m)
    is_default = settings.cell_m is None and settings.max_distance_m is None
    if is_default and reach_m < _LEAST_REACH_CELLS * grid.cell_m:
        supported_m, reach_m = reach_m, _WIDENED_REACH_CELLS * grid.cell_m
        notes.append(
            Message(
                "ground.reach_widened", cell_m=grid.cell_m, reach_m=reach_m, supported_m=supported_m
            )
        )
        if not has_own_boundary:
            boundary = boundary.buffer(reach_m - supported_m)
            grid = Grid.covering(boundary.bounds, grid.cell_m)
    dem_m = None
    if settings.dem:
        dem_m = elevation_on(resolve(Path(), settings.dem), settings.dem, grid, crs)
    drift_m = None if heights_m is None else dem_m
    nearest = _nearest_sites(grid, boundary, points_m, reach_m, notes)
    resonant = (nearest >= 0) & (nearest < len(peaked))
    surface = Surface(f0_samples(peaked, heights_m), settings.recipe)
    if drift_m is not None:
        resonant = _with_drift(resonant, drift_m, surface, settings.dem, notes)
    f0_hz, sigma_ln = _interpolated(surface, grid, resonant, drift_m)
    if np.isnan(f0_hz).all():
        raise InputError(Message("survey.no_cells"))
    classes = np.where(np.isnan(f0_hz), np.nan, np.digitize(1 / f0_hz, PERIOD_BREAKS_S) + 1)
    keep("period_class", np.where(nearest >= len(peaked), 0, classes), grid)
    for stem, values in (("f0", f0_hz), ("t0", 1 / f0_hz)):
        keep(stem, values, grid)
        keep(f"{stem}_sigma_ln", sigma_ln, grid)
    if laws:
        depth_m, depth_sigma_ln = _depths(_for_cells(laws, surface), used, nearest, f0_hz, sigma_ln)
        keep("depth", depth_m, grid)
        keep("depth_sigma_ln", depth_sigma_ln, grid)
        if dem_m is not None:
            keep("bedrock_elevation", dem_m - depth_m, grid)
    with_a0 = [site for site in peaked if site.a0]
    if len(with_a0) >= _LEAST_SHARE_WITH_A0 * len(peaked):
        of_a0 = Surface(a0_samples(with_a0), replace(settings.recipe, transform="log"))
        a0, a0_sigma_ln = _interpolated(of_a0, grid, resonant, None)
        keep("a0", a0, grid)
        keep("a0_sigma_ln", a0_sigma_ln, grid)
    return proposals_for(F0Map(surface, grid, f0_hz, sigma_ln, drift_m), settings.next_sites, crs)


def _with_drift(
    resonant: Array, drift_m: Array, surface: Surface, dem: str | None, notes: list[Message]
) -> Array:
    """Leave out the cells that the DEM lacks, and tell of those far from any site's elevation."""
    if (lacking := np.isnan(drift_m[resonant])).any():
        notes.append(Message("survey.dem_lacks", file=dem, share=lacking.mean()))
        resonant = resonant & np.isfinite(drift_m)
    if resonant.any():
        beyond = surface.is_beyond(drift_m[resonant][:, None]).mean()
        if beyond > _NOTEWORTHY_SHARE:
            notes.append(Message("survey.beyond_elevations", share=beyond))
    return resonant


def _strips(grid: Grid) -> Iterator[slice]:
    rows = max(1, _STRIP_CELLS // grid.shape[1])
    return (slice(first, first + rows) for first in range(0, grid.shape[0], rows))


def _nearest_sites(
    grid: Grid, boundary: object, points_m: Array, reach_m: float, notes: list[Message]
) -> Array:
    """Index each cell's nearest site; -1 outside the boundary or too far from any."""
    inside, tree = grid.within(boundary), KDTree(points_m)
    nearest = np.full(grid.shape, -1, np.int32)
    for rows in _strips(grid):
        distance_m, index = tree.query(grid.centres_m(inside[rows], rows.start))
        nearest[rows][inside[rows]] = np.where(distance_m <= reach_m, index, -1)
    if inside.any() and (blank := np.mean(nearest[inside] < 0)) > _NOTEWORTHY_SHARE:
        notes.append(Message("survey.far_from_sites", share=blank, distance_m=reach_m))
    return nearest


def _interpolated(
    surface: Surface, grid: Grid, mask: Array, drift_m: Array | None
) -> tuple[Array, Array]:
    values, sigma_ln = np.full((2, *grid.shape), np.nan, np.float32)
    for rows in _strips(grid):
        if mask[rows].any():
            ln_values, ln_sigmas = surface.predict(
                cell_points(grid, mask[rows], rows.start, drift_m)
            )
            values[rows][mask[rows]] = np.exp(ln_values)
            sigma_ln[rows][mask[rows]] = ln_sigmas
    return values, sigma_ln


def _for_cells(laws: dict[str, PowerLaw], surface: Surface) -> dict[str, PowerLaw]:
    """Take the measuring error of f0 out of each fitted relation's scatter, down to half of it.

    The boreholes' f0 had that error, but a cell's `f0_sigma_ln` already accounts for its own.
    """
    error = float(np.median(surface.samples.error_variance))
    narrowed = dict(laws)
    for zone, law in laws.items():
        if law.sigma_ln and law.covariance[0]:
            variance = max(law.sigma_ln**2 - law.b**2 * error, law.sigma_ln**2 / 4)
            narrowed[zone] = replace(law, sigma_ln=variance**0.5)
    return narrowed


def _depths(
    laws: dict[str, PowerLaw], sites: list[Site], nearest: Array, f0_hz: Array, sigma_ln: Array
) -> tuple[Array, Array]:
    """Turn each cell's f0 into depth, by the relation of its nearest site's zone."""
    depth_m, depth_sigma_ln = np.full((2, *f0_hz.shape), np.nan, np.float32)
    zones = np.array([zone_of(site, laws) for site in sites])
    for zone, law in laws.items():
        cells = (zones == zone)[nearest] & np.isfinite(f0_hz)
        depth_m[cells] = law.depth_m(f0_hz[cells])
        depth_sigma_ln[cells] = law.depth_sigma_ln(f0_hz[cells], sigma_ln[cells])
    return depth_m, depth_sigma_ln


def _why_none(sites: list[Site], classes: list[str]) -> Message:
    peaked = [site for site in sites if site.status == "ok" and not site.station.stray]
    if peaked:
        have = sorted({site.quality_class for site in peaked if site.quality_class})
        wider = sorted({*classes, *have})
        return Message("survey.none_good_enough", count=len(peaked), have=have, wider=wider)
    if any(site.status == "no_peak" for site in sites):
        return Message("survey.none_has_a_peak")
    return Message("survey.none_measured")
