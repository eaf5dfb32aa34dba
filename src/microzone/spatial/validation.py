"""Five-fold cross-validation of a map."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.depth.power_law import Z90
from microzone.spatial.surface import Surface, simple_estimate, triangles
from microzone.spatial.voronoi import first_visits

FOLDS = 5  # our choice: each fold costs a fit of the variogram, and keeps four fifths of the sites
FEWEST_SITES = 6  # our choice: more sites than folds, and at least four to predict from
_LEAST_DISTINCT_SHARE = 0.95  # of the sites; our choice, as a few revisits hardly flatter a map
_LEAST_INSIDE_SHARE = 0.5  # of the sites; our choice, so that the score speaks for most of them
_SIMPLE_METHODS = ("inverse_distance", "linear", "nearest")


@dataclass(frozen=True)
class Validation:
    """What each site is predicted to be without its fold, and the errors in sum."""

    predicted_ln: Array
    sigma_ln: Array
    is_scored: Array
    rmse_ln: float
    coverage_90: float
    rmse_ln_with_edges: float
    others_rmse_ln: dict[str, float]
    median_rmse_ln: float  # of no map at all: the median of the other sites, everywhere


def folds_of(points_m: Array) -> Array:
    """Deal sites into folds in turn; or places, if enough were revisited to flatter the map."""
    places, place = np.unique(first_visits(points_m), return_inverse=True)
    if len(places) < _LEAST_DISTINCT_SHARE * len(place):
        return place % FOLDS
    return np.arange(len(place)) % FOLDS


def cross_validate(surface: Surface, folds: Array) -> Validation:
    """Predict each fold from the rest, with the variogram's numbers fitted anew.

    Sites outside the hull of the rest are extrapolated, which not every method can do. They are
    scored apart, unless the survey is so small or thin that most sites are.
    """
    samples = surface.samples
    predicted, sigma, medians = np.full((3, len(samples)), np.nan)
    others = {method: np.full(len(samples), np.nan) for method in _SIMPLE_METHODS}
    for fold in np.unique(folds):
        out = folds == fold
        rest, points = samples[~out], samples.points[out]
        medians[out] = np.median(rest.values)
        has_hull = triangles(rest.points[:, :2] - rest.points[0, :2]) is not None
        for method in _SIMPLE_METHODS:
            if method != "linear" or has_hull:
                others[method][out] = simple_estimate(method, rest, points[:, :2])
        if surface.recipe.method != "linear" or has_hull:
            refit = Surface(rest, surface.recipe, like=surface)
            predicted[out], sigma[out] = refit.predict(points)
            nugget: Array | float = refit.kriging.variogram.nugget
            if refit.transform == "period":  # from a variance of the period to one of its logarithm
                nugget = nugget * np.exp(2 * (predicted[out] - rest.values.mean()))
            sigma[out] = np.sqrt(sigma[out] ** 2 + samples.error_variance[out] + nugget)
    inside = np.isfinite(others["linear"])
    scored = inside if inside.mean() >= _LEAST_INSIDE_SHARE else np.isfinite(predicted)

    def rmse(estimate: Array, chosen: Array) -> float:
        if not chosen.any():
            return np.nan
        return float(np.sqrt(np.mean((estimate - samples.values)[chosen] ** 2)))

    covered = np.abs(predicted - samples.values) <= Z90 * sigma
    return Validation(
        predicted,
        sigma,
        scored,
        rmse(predicted, scored),
        float(covered[scored].mean()) if scored.any() else np.nan,
        rmse(predicted, np.isfinite(predicted)),
        {method: rmse(estimate, scored) for method, estimate in others.items()},
        rmse(medians, scored),
    )
