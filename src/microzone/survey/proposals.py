"""Choosing among the map's cells where to measure next."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.files.crs import LOCAL, WGS84, Place, convert
from microzone.spatial.grid import Grid
from microzone.spatial.proposals import propose
from microzone.spatial.surface import Surface
from microzone.survey.records import Proposal

# How many cells compete: at least this many, and four for each proposal and each site. Our
# choice, for speed; over one and a half times as many are thinned to the least certain.
_FEWEST_CANDIDATES = 900
_CANDIDATES_FOR_EACH = 4
_THINNED_OVER_FACTOR = 1.5


@dataclass(frozen=True)
class F0Map:
    """The kriged f0, and what it was made with."""

    surface: Surface
    grid: Grid
    f0_hz: Array
    sigma_ln: Array
    drift_m: Array | None


def cell_points(grid: Grid, mask: Array, first_row: int, drift_m: Array | None) -> Array:
    """Return x, y and any drift of the marked cells, for a mask that starts at ``first_row``."""
    points_m = grid.centres_m(mask, first_row)
    if drift_m is None:
        return points_m
    return np.column_stack([points_m, drift_m[first_row : first_row + len(mask)][mask]])


def proposals_for(drawn: F0Map, count: int, crs: str) -> list[Proposal]:
    """Return the places at which new sites would most improve the map."""
    if not count or min(drawn.grid.shape) < 2:
        return []
    cells = _candidates(drawn, count)
    if not cells.any():
        return []
    points = cell_points(drawn.grid, cells, 0, drawn.drift_m)
    f0_hz, sigma_ln = drawn.f0_hz[cells], drawn.sigma_ln[cells]
    slope = np.nan_to_num(np.hypot(*np.gradient(np.log(drawn.f0_hz)))[cells])
    order, gains = propose(drawn.surface, points, sigma_ln.astype(float), slope, count)
    proposals = []
    for rank, (at, gain) in enumerate(zip(order, gains, strict=True), start=1):
        x, y = points[at, :2].tolist()
        lon = lat = None
        if crs != LOCAL:
            lon, lat = (round(degrees, 7) for degrees in convert(Place(x, y, crs), WGS84))
        expected = (float(f"{value:.3g}") for value in (f0_hz[at], sigma_ln[at], gain))
        proposals.append(Proposal(f"next-{rank}", rank, x, y, lon, lat, *expected))
    return proposals


def _candidates(drawn: F0Map, count: int) -> Array:
    known = np.isfinite(drawn.f0_hz)
    wanted = max(_FEWEST_CANDIDATES, _CANDIDATES_FOR_EACH * count)
    spread = max(wanted, _CANDIDATES_FOR_EACH * len(drawn.surface.samples))
    stride = max(1, round(np.sqrt(known.sum() / spread)))
    cells = np.zeros(drawn.grid.shape, bool)
    cells[stride // 2 :: stride, stride // 2 :: stride] = True
    cells &= known
    if cells.sum() > _THINNED_OVER_FACTOR * wanted:
        cells &= drawn.sigma_ln >= np.sort(drawn.sigma_ln[cells])[-wanted]
    return cells
