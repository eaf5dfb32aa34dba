"""The map's error, measured by leaving sites out."""

import math

import numpy as np

from microzone.aliases import Array
from microzone.depth.power_law import Z90
from microzone.errors import InputError
from microzone.messages import Message
from microzone.spatial.surface import Surface
from microzone.spatial.validation import FEWEST_SITES, FOLDS, Validation, cross_validate, folds_of
from microzone.station.record import Site
from microzone.survey.records import MapError, Prediction, Remarks, Validated
from microzone.survey.samples import (
    FEWEST_SITES_FOR_DRIFT,
    Interpolation,
    drift_sites,
    f0_samples,
    stated_elevations_m,
)
from microzone.survey.sites import mapped, points_of

# Our choice: the table's elevations are tried if most sites have one, and told if they gain 5 %.
_LEAST_SHARE_WITH_ELEVATION = 0.8
_WORTHWHILE_ERROR_RATIO = 0.95
# Our choice: a map should explain a quarter of the variance, unless f0 hardly varies.
_SKILFUL_ERROR_RATIO = math.sqrt(0.75)
_UNIFORM_SCATTER_LN = 0.15


def validate_map(
    sites: list[Site], settings: Interpolation, crs: str, remarks: Remarks
) -> Validated:
    """Return the map's error, or why it cannot be measured."""
    sites = mapped(sites, "ok")
    try:
        sites, heights_m = drift_sites(sites, settings, crs, []) if sites else (sites, None)
        if len(sites) < FEWEST_SITES:
            raise InputError(Message("survey.too_few_to_validate", fewest=FEWEST_SITES))
        error, result = _cross_validated(sites, heights_m, settings)
    except InputError as refusal:  # what stops the map itself is told where it is drawn
        return Validated({"rmse_ln": None, "coverage_90": None, "reason": refusal.message}, [])
    headline = Message("survey.map_error", error=result.rmse_ln, held=result.coverage_90)
    if result.rmse_ln > max(_SKILFUL_ERROR_RATIO * result.median_rmse_ln, _UNIFORM_SCATTER_LN):
        remarks.notes.append(
            Message("ground.no_skill", error=result.rmse_ln, median_error=result.median_rmse_ln)
        )
    stated = [site for site in sites if "elevation_m" in site.station.values]
    fewest = max(FEWEST_SITES_FOR_DRIFT, _LEAST_SHARE_WITH_ELEVATION * len(sites))
    if heights_m is None and settings.method == "kriging" and len(stated) >= fewest:
        possible, other = _cross_validated(stated, stated_elevations_m(stated), settings)
        possible["note"] = Message("survey.not_the_map_drawn")
        error["with_elevation"] = possible
        if other.rmse_ln < _WORTHWHILE_ERROR_RATIO * result.rmse_ln:
            headline = Message("survey.map_error_with_dem", headline=headline, error=other.rmse_ln)
    remarks.headlines.append(headline)
    predictions = [
        Prediction(
            site.station.row,
            site.f0_hz,
            math.exp(ln_hz),
            bool(abs(ln_hz - math.log(site.f0_hz)) <= Z90 * sigma_ln),
        )
        for site, ln_hz, sigma_ln, is_scored in zip(
            sites, result.predicted_ln, result.sigma_ln, result.is_scored, strict=True
        )
        if is_scored and site.f0_hz
    ]
    return Validated(error, predictions)


def _cross_validated(
    sites: list[Site], heights_m: Array | None, settings: Interpolation
) -> tuple[MapError, Validation]:
    surface = Surface(f0_samples(sites, heights_m), settings.recipe)
    by_row = np.argsort([site.station.row for site in sites])
    folds = folds_of(points_of(sites)[by_row])[by_row.argsort()]
    if len(set(folds)) < FOLDS:
        raise InputError(Message("survey.too_few_places", fewest=FOLDS))
    result = cross_validate(surface, folds)
    if not result.is_scored.any():
        raise InputError(Message("survey.none_among_others"))
    variogram = surface.kriging.variogram
    error: MapError = {
        "rmse_ln": result.rmse_ln,
        "coverage_90": result.coverage_90,
        "n_scored": int(result.is_scored.sum()),
        "n_sites": len(sites),
        "rmse_ln_with_edges": result.rmse_ln_with_edges,
        "method": settings.method,
        "uses_elevation": heights_m is not None,
        "other_methods_rmse_ln": {
            method: rmse for method, rmse in result.others_rmse_ln.items() if math.isfinite(rmse)
        },
        "variogram": {
            "of": surface.transform,
            "smoothness": variogram.smoothness,
            "sill": variogram.sill,
            "range_m": variogram.range_m,
            "short_sill": variogram.short_sill,
            "short_range_m": variogram.short_range_m,
            "nugget": variogram.nugget,
            "anisotropy_ratio": variogram.anisotropy[0],
            "anisotropy_azimuth_deg": variogram.anisotropy[1] if settings.anisotropy else None,
        },
    }
    return error, result
