"""Measure the map's error by leaving sites out."""

import math

from microzone.aliases import Array, Json
from microzone.depth.power_law import Z90
from microzone.errors import InputError
from microzone.files.folder import write_json
from microzone.spatial.surface import Surface
from microzone.spatial.validation import FEWEST_SITES, FOLDS, Validation, cross_validate, folds_of
from microzone.steps.catalogue import MAPS, VALIDATION, Outcome
from microzone.steps.map_samples import FEWEST_FOR_DRIFT, drift_sites, recipe_of, samples_of
from microzone.steps.site_data import column_of, load_sites, mapped, points_of


def run(job: Json) -> Outcome:
    """Write validation.json, and each site's prediction for the report."""
    sites = mapped(load_sites(), "ok")
    try:
        sites, heights_m = drift_sites(job, sites, []) if sites else (sites, None)
        if len(sites) < FEWEST_SITES:
            raise InputError(f"cross-validation needs {FEWEST_SITES} mapped sites.")
        told, result = _validated(job, sites, heights_m)
    except InputError as error:  # what stops the map itself is told by the step that draws it
        write_json(
            MAPS / "validation.json",
            {"rmse_ln": None, "coverage_90": None, "reason": str(error)},
            indent=2,
        )
        write_json(VALIDATION, [])
        return Outcome()
    headline = (
        f"Map: error {told['rmse_ln']:.1%} at sites left out; "
        f"its 90 % intervals hold {told['coverage_90']:.0%} of them"
    )
    stated = [site for site in sites if site["elevation_m"] is not None]
    is_worth_trying = len(stated) >= max(FEWEST_FOR_DRIFT, 0.8 * len(sites))
    if heights_m is None and job["method"] == "kriging" and is_worth_trying:
        told["with_elevation"] = other = _validated(job, stated, column_of(stated, "elevation_m"))[
            0
        ]
        other["note"] = "Not the map that was drawn: what a DEM in `maps.dem` could give."
        if other["rmse_ln"] < 0.95 * told["rmse_ln"]:
            headline += f". With a DEM in `maps.dem` the error could be {other['rmse_ln']:.1%}"
    write_json(MAPS / "validation.json", told, indent=2)
    rows = [
        {
            "row": site["row"],
            "measured_hz": site["f0_hz"],
            "predicted_hz": math.exp(ln_hz),
            "is_within_90": bool(abs(ln_hz - math.log(site["f0_hz"])) <= Z90 * sigma),
        }
        for site, ln_hz, sigma, is_scored in zip(
            sites, result.predicted_ln, result.sigma_ln, result.is_scored, strict=True
        )
        if is_scored
    ]
    write_json(VALIDATION, rows)
    return Outcome(headline=headline)


def _validated(job: Json, sites: list[Json], heights_m: Array | None) -> tuple[Json, Validation]:
    surface = Surface(samples_of(sites, "f0_hz", heights_m), recipe_of(job))
    by_row = column_of(sites, "row").argsort()
    folds = folds_of(points_of(sites)[by_row])[by_row.argsort()]
    if len(set(folds)) < FOLDS:
        raise InputError(f"cross-validation needs sites at {FOLDS} places or more.")
    result = cross_validate(surface, folds)
    if not result.is_scored.any():
        raise InputError("no site lies among the others, so none can be left out.")
    variogram = surface.kriging.variogram
    told = {
        "rmse_ln": result.rmse_ln,
        "coverage_90": result.coverage_90,
        "n_scored": int(result.is_scored.sum()),
        "n_sites": len(sites),
        "rmse_ln_with_edges": result.rmse_ln_with_edges,
        "method": job["method"],
        "uses_elevation": heights_m is not None,
        "other_methods_rmse_ln": {
            k: v for k, v in result.others_rmse_ln.items() if math.isfinite(v)
        },
        "variogram": {
            "of": surface.transform,
            **{
                key: getattr(variogram, key)
                for key in (
                    "smoothness",
                    "sill",
                    "range_m",
                    "short_sill",
                    "short_range_m",
                    "nugget",
                )
            },
            "anisotropy_ratio": variogram.anisotropy[0],
            "anisotropy_azimuth_deg": variogram.anisotropy[1] if job["anisotropy"] else None,
        },
    }
    return told, result
