"""A positive quantity interpolated between sites, with the deviation of its logarithm."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.spatial.kriging import Kriging
from microzone.spatial.variogram import Samples, fit_variogram, fitted_sites
from microzone.spatial.voronoi import distinct

# Whether the period is kriged in place of the logarithm. Both are our choice.
_FEWEST_SITES_TO_CHOOSE = 20  # fewer would choose by chance
_LEAST_GAIN_LN = 3.0  # in log likelihood: the period must be 20 times as likely

# Elevation as a drift. Both are our choice.
_LEAST_RELIEF_M = 1.0  # as a deviation, so that level ground is not magnified into hills
_DRIFT_MARGIN_SHARE = 0.5  # of the sites' range of heights: how far beyond it the drift is followed

_INVERSE_DISTANCE_SITES = 12  # our choice: about two rings of neighbours

# Our guards against underflow and division by zero.
_LOWEST_EXPONENT = -30
_LEAST_DISTANCE_M = 1e-6
_LEAST_WEIGHT = 1e-30


@dataclass(frozen=True)
class Recipe:
    """How to interpolate; see the `maps` settings."""

    method: str = "kriging"
    transform: str = "log"
    anisotropy: bool = False


class Surface:
    """Interpolates samples of a logarithm, whose third coordinate, if any, is elevation in metres.

    ``like`` is a surface whose choice of model this one keeps.
    """

    def __init__(self, samples: Samples, recipe: Recipe, like: "Surface | None" = None) -> None:
        self.samples, self.recipe = samples, recipe
        self._centre = float(samples.values.mean())
        heights_m = samples.points[:, 2:]
        self._height_m = heights_m.mean(axis=0), np.maximum(heights_m.std(axis=0), _LEAST_RELIEF_M)
        margin_m = np.ptp(heights_m, axis=0) * _DRIFT_MARGIN_SHARE
        self._height_range_m = heights_m.min(axis=0) - margin_m, heights_m.max(axis=0) + margin_m
        self.transform: str = like.transform if like else recipe.transform
        choices = [self.transform]
        if self.transform == "auto":
            choices = ["log", "period"] if len(samples) >= _FEWEST_SITES_TO_CHOOSE else ["log"]
        costs, models = {}, {}
        for choice in choices:
            transformed = self._transformed(choice)
            variogram = fit_variogram(
                transformed,
                anisotropic=recipe.anisotropy,
                like=like.kriging.variogram if like else None,
            )
            models[choice], costs[choice] = (transformed, variogram), variogram.cost
            if choice == "period":
                # The Jacobian makes likelihoods of the period and of the logarithm comparable.
                fitted = np.concatenate(fitted_sites(transformed.points))
                costs[choice] += (samples.values - self._centre)[fitted].sum() + _LEAST_GAIN_LN
        self.transform = min(costs, key=lambda choice: costs[choice])
        self.kriging: Kriging = Kriging(*models[self.transform])

    def placed(self, points: Array) -> Array:
        """Return points as the kriging takes them."""
        return np.column_stack(
            [points[:, :2], (points[:, 2:] - self._height_m[0]) / self._height_m[1]]
        )

    def is_beyond(self, heights_m: Array) -> Array:
        """Mark the rows of elevations so far from the sites' that the drift is not followed."""
        low_m, high_m = self._height_range_m
        return ((heights_m < low_m) | (heights_m > high_m)).any(axis=1)

    def _transformed(self, transform: str) -> Samples:
        values, variance = self.samples.values - self._centre, self.samples.error_variance
        if transform == "period":
            values = np.exp(-values)
            variance = variance * values**2
        return Samples(self.placed(self.samples.points), values, variance)

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the logarithm and its deviation; NaN where the method gives nothing."""
        held = np.column_stack([points[:, :2], np.clip(points[:, 2:], *self._height_range_m)])
        value, sigma = self._kriged(held)
        if (beyond := self.is_beyond(points[:, 2:])).any():  # the drift may well go on there
            followed, followed_sigma = self._kriged(points[beyond])
            sigma[beyond] = np.hypot(
                np.maximum(sigma[beyond], followed_sigma), followed - value[beyond]
            )
        if self.recipe.method == "kriging":
            return value, sigma
        # Any estimate errs by the kriging's error, and by its distance from the kriging's.
        simple = simple_estimate(self.recipe.method, self.samples, points[:, :2])
        return simple, np.hypot(sigma, simple - value)

    def _kriged(self, points: Array) -> tuple[Array, Array]:
        value, variance = self.kriging.predict(self.placed(points))
        sigma = np.sqrt(variance)
        if self.transform == "period":
            # A kriged period can undershoot to nothing; it is bent to stay above half the shortest.
            floor = self.kriging.samples.values.min() / 2
            low = value < 2 * floor
            value[low] = floor * (1 + np.exp(np.maximum(value[low] / floor - 2, _LOWEST_EXPONENT)))
            value, sigma = -np.log(value), np.arcsinh(sigma / value)
        return value + self._centre, sigma


def simple_estimate(method: str, samples: Samples, points_m: Array) -> Array:
    """Interpolate by inverse distance, linearly or from the nearest site. Repeats are averaged."""
    positions_m, owner = distinct(samples.points[:, :2])
    precision = np.bincount(owner, 1 / samples.error_variance)
    values = np.bincount(owner, samples.values / samples.error_variance) / precision
    origin_m = positions_m.mean(axis=0)
    positions_m, points_m = positions_m - origin_m, points_m - origin_m
    if method == "linear":
        mesh = triangles(positions_m)
        if mesh is None:
            raise InputError(Message("spatial.no_triangle"))
        index = mesh.find_simplex(points_m)
        shares = np.einsum(
            "ijk,ik->ij", mesh.transform[index, :2], points_m - mesh.transform[index, 2]
        )
        shares = np.column_stack([shares, 1 - shares.sum(axis=1)])
        return np.where(index < 0, np.nan, (shares * values[mesh.simplices[index]]).sum(axis=1))
    tree = KDTree(positions_m)
    if method == "nearest" or len(values) == 1:
        return values[tree.query(points_m)[1]]
    distance_m, near = tree.query(points_m, min(_INVERSE_DISTANCE_SITES, len(values)) + 1)
    distance_m = np.maximum(distance_m, _LEAST_DISTANCE_M)
    # Each weight fades to nothing at the first site left out, so that the surface has no steps.
    weights = (1 / distance_m[:, :-1] - 1 / distance_m[:, -1:]) ** 2 + _LEAST_WEIGHT
    return (weights * values[near[:, :-1]]).sum(axis=1) / weights.sum(axis=1)


def triangles(points_m: Array) -> Delaunay | None:
    """Return the triangulation, or None for fewer than three positions or a line of them."""
    try:
        return Delaunay(points_m) if len(points_m) >= 3 else None
    except QhullError:
        return None
