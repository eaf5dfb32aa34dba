"""The mapped sites as samples for interpolation, each with its own error."""

from pathlib import Path

import numpy as np

from microzone.aliases import Array, Json
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.messages.sentences import listing
from microzone.spatial.surface import Recipe
from microzone.spatial.variogram import Samples
from microzone.steps.site_data import column_of, points_of

FEWEST_FOR_DRIFT = 10
_DISTRUST = {None: 1.0, "A": 1.0, "B": 2.0, "C": 5.0}  # factor on a site's error
_LEAST_ERROR_LN = 0.01
_WINDOWS_OF_A_PICK = 4  # unknown, so few


def recipe_of(job: Json) -> Recipe:
    """Return the interpolation that the settings ask for."""
    return Recipe(job["method"], job["transform"], job["anisotropy"])


def samples_of(sites: list[Json], column: str, heights_m: Array | None = None) -> Samples:
    """Return ln f0 or ln A0. Its error is the standard error of the windows, widened by class."""
    if column == "f0_hz":
        scatter = column_of(sites, "f0_sigma_ln", 0.0)
    else:
        scatter = np.log(column_of(sites, "sesame_clear_6_value", 1.2))
    error = np.hypot(
        scatter / np.sqrt(column_of(sites, "n_windows_kept", _WINDOWS_OF_A_PICK)), _LEAST_ERROR_LN
    )
    error *= [_DISTRUST[site.get("class")] for site in sites]
    points = (
        points_of(sites) if heights_m is None else np.column_stack([points_of(sites), heights_m])
    )
    return Samples(points, np.log(column_of(sites, column)), error**2)


def drift_sites(job: Json, sites: list[Json], notes: list[str]) -> tuple[list[Json], Array | None]:
    """Return the sites to map and, if the DEM is to be their drift, their elevations on it."""
    if not job["dem"] or job["method"] != "kriging":
        return sites, None
    from microzone.campaign.elevation import elevation_at

    heights_m = elevation_at(resolve(Path(), job["dem"]), job["dem"], points_of(sites), job["crs"])
    if len(sites) < FEWEST_FOR_DRIFT:
        notes.append(f"With under {FEWEST_FOR_DRIFT} sites, elevation is not used as a drift.")
        return sites, None
    stated_m = column_of(sites, "elevation_m")
    gaps_m = np.abs(heights_m - stated_m)
    if np.isfinite(gaps_m).any() and (gap_m := np.nanmedian(gaps_m)) > 15:
        notes.append(
            f"{job['dem']} and `elevation_m` differ by about {gap_m:.0f} m. Is it in metres?"
        )
    known = np.isfinite(heights_m)
    if known.sum() < FEWEST_FOR_DRIFT:
        raise InputError(
            f"{job['dem']} covers only {known.sum()} sites. Extend it, or unset `maps.dem`."
        )
    if not known.all():
        lacking = [site["station"] for site, has in zip(sites, known, strict=True) if not has]
        notes.append(f"Off {job['dem']}, and so not in the maps: {listing(lacking)}.")
    return [site for site, has in zip(sites, known, strict=True) if has], heights_m[known]
