"""The mapped sites as samples for interpolation, each with its own error."""

import contextlib
import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from microzone.aliases import Array
from microzone.depth.power_law import Z90
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.spatial.surface import Recipe
from microzone.spatial.variogram import Samples
from microzone.station.confidence import confidence_of, range_of
from microzone.station.record import Site
from microzone.station.site_columns import sesame_of
from microzone.survey.sites import numbers, points_of

# All of these are our choice. With them the 90 % intervals hold on the survey of Brussels.
FEWEST_SITES_FOR_DRIFT = 10
_DISTRUST_FACTORS = {None: 1.0, "A": 1.0, "B": 2.0, "C": 5.0}  # on a site's error, by its class
_LEAST_ERROR_LN = 0.01
_WINDOWS_OF_A_PICK = 4  # unknown, so few
_A0_SCATTER_FACTOR_OF_A_PICK = 1.2
_ELEVATIONS_APART_M = 15  # more than a handheld GPS and a coarse DEM explain
# Our choices too, which picks without a curve do not meet.
_SHARP_TOP_OCTAVES = 0.2  # the range of any sharp peak, whose f0 is none the less sure for it
_ERROR_WITH_NO_CONFIDENCE_LN = 0.3  # about the step between neighbours, who then count as much


@dataclass(frozen=True)
class Interpolation:
    """The settings of `maps` that decide the surface."""

    method: str
    transform: str
    anisotropy: bool
    dem: str | None

    @property
    def recipe(self) -> Recipe:
        """The same, as the science takes it."""
        return Recipe(self.method, self.transform, self.anisotropy)


def f0_samples(sites: list[Site], heights_m: Array | None = None) -> Samples:
    """Return ln f0."""
    scatter_ln = numbers((site.f0_sigma_ln for site in sites), 0.0)
    samples = _samples(sites, numbers(site.f0_hz for site in sites), scatter_ln, heights_m)
    variance = samples.error_variance + numbers(map(_doubt_ln, sites)) ** 2
    return replace(samples, error_variance=variance)


def _doubt_ln(site: Site) -> float:
    """Return the error that a broad top and a low confidence add. The top is a 90 % interval."""
    low_hz, high_hz = range_of(site) or (1.0, 1.0)
    excess_ln = max(math.log(high_hz / low_hz) - _SHARP_TOP_OCTAVES * math.log(2), 0.0)
    confidence = confidence_of(site)
    doubt = 0.0 if confidence is None else 1 - confidence
    return math.hypot(excess_ln / (2 * Z90), doubt * _ERROR_WITH_NO_CONFIDENCE_LN)


def a0_samples(sites: list[Site]) -> Samples:
    """Return ln A0. Its scatter is what SESAME's sixth criterion of clarity measures."""
    factors = (own.verdicts["clear_6"].value if own else None for own in map(sesame_of, sites))
    scatter_ln = np.log(numbers(factors, _A0_SCATTER_FACTOR_OF_A_PICK))
    return _samples(sites, numbers(site.a0 for site in sites), scatter_ln, None)


def _samples(
    sites: list[Site], values: Array, scatter_ln: Array, heights_m: Array | None
) -> Samples:
    """Take the standard error of the windows as each value's error, widened by its class."""
    kept = (site.findings.processing.n_windows_kept if site.findings else None for site in sites)
    error_ln = np.hypot(scatter_ln / np.sqrt(numbers(kept, _WINDOWS_OF_A_PICK)), _LEAST_ERROR_LN)
    error_ln *= [_DISTRUST_FACTORS[site.quality_class] for site in sites]
    points = points_of(sites)
    if heights_m is not None:
        points = np.column_stack([points, heights_m])
    return Samples(points, np.log(values), error_ln**2)


def stated_elevations_m(sites: list[Site]) -> Array:
    """Return the elevations in the station table."""
    return numbers(site.station.values.get("elevation_m") for site in sites)


def dem_remarks(sites: list[Site], dem: str | None, crs: str) -> Problems:
    """Return how the DEM is read at the sites, and what is assumed of it."""
    remarks = Problems()
    if dem and sites:
        from microzone.campaign.elevation import elevation_at

        with contextlib.suppress(InputError):  # the map that needs the DEM tells of its faults
            elevation_at(resolve(Path(), dem), dem, points_of(sites), crs, remarks)
    return remarks


def drift_sites(
    sites: list[Site], settings: Interpolation, crs: str, notes: list[Message]
) -> tuple[list[Site], Array | None]:
    """Return the sites to map and, if the DEM is to be their drift, their elevations on it."""
    dem = settings.dem
    if not dem or settings.method != "kriging":
        return sites, None
    from microzone.campaign.elevation import elevation_at

    heights_m = elevation_at(resolve(Path(), dem), dem, points_of(sites), crs)
    if len(sites) < FEWEST_SITES_FOR_DRIFT:
        notes.append(Message("survey.too_few_for_drift", fewest=FEWEST_SITES_FOR_DRIFT))
        return sites, None
    gaps_m = np.abs(heights_m - stated_elevations_m(sites))
    if np.isfinite(gaps_m).any() and (gap_m := np.nanmedian(gaps_m)) > _ELEVATIONS_APART_M:
        notes.append(Message("survey.elevations_differ", file=dem, gap_m=gap_m))
    known = np.isfinite(heights_m)
    if known.sum() < FEWEST_SITES_FOR_DRIFT:
        raise InputError(Message("survey.dem_covers_few", file=dem, count=known.sum()))
    if not known.all():
        lacking = [site.name for site, has in zip(sites, known, strict=True) if not has]
        notes.append(Message("survey.off_the_dem", file=dem, names=lacking))
    return [site for site, has in zip(sites, known, strict=True) if has], heights_m[known]
