"""The covariance of a field, fitted by restricted maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from microzone.aliases import Array
from microzone.spatial.voronoi import distinct, typical_spacing_m

_BLOCK_SITES = 150
_MOST_BLOCKS = 8
_VAGUE = 100.0  # variance of the unknown mean, in units of the data's: as good as no prior


@dataclass(frozen=True)
class Samples:
    """Values at sites, each with the variance of its own error."""

    points_m: Array
    values: Array
    error_variance: Array

    def __getitem__(self, index: Array) -> "Samples":
        return Samples(self.points_m[index], self.values[index], self.error_variance[index])

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True)
class Variogram:
    """A Matérn structure plus a short exponential one.

    The short one stands where a nugget usually does. It lets the map pass through each site,
    within that site's own error, where a nugget would leave the two in disagreement.
    """

    sill: float
    range_m: float
    smoothness: float  # 0.5 is the exponential model; 1.5 is smoother
    short_sill: float
    short_range_m: float
    nugget: float  # only what repeated positions show
    mean_variance: float

    def covariance(self, a_m: Array, b_m: Array) -> Array:
        """Return the covariance between two sets of points, without errors or nugget."""
        distance_m = cdist(a_m, b_m)
        scaled = distance_m * (np.sqrt(2 * self.smoothness) / self.range_m)
        main = np.exp(-scaled)
        if self.smoothness > 1:
            main *= 1 + scaled
        main *= self.sill
        main += self.short_sill * np.exp(np.maximum(distance_m / -self.short_range_m, -50))
        return main + self.mean_variance

    @property
    def variance(self) -> float:
        """The covariance of a point with itself."""
        return self.sill + self.short_sill + self.mean_variance

    def factor(self, samples: Samples) -> Array:
        """Return the lower Cholesky factor of the samples' covariance."""
        matrix = self.covariance(samples.points_m, samples.points_m)
        errors = samples.error_variance + self.nugget + 1e-10 * self.variance
        matrix[np.diag_indices_from(matrix)] += errors
        return linalg.cholesky(matrix, lower=True, check_finite=False)


def fit_variogram(samples: Samples) -> Variogram:
    """Fit the sills, the range and the smoothness."""
    spacing_m = typical_spacing_m(samples.points_m) or 100.0
    extent_m = max(float(np.hypot(*np.ptp(samples.points_m, axis=0))), 2 * spacing_m)
    # A handful of sites that happen to agree do not show that the field is even.
    variance = float(samples.values.var()) + 0.1 / len(samples) ** 2
    base = Variogram(
        sill=variance,
        range_m=max(extent_m / 4, spacing_m),
        smoothness=0.5,
        short_sill=variance / 20,
        short_range_m=spacing_m / 2,
        nugget=_repeat_variance(samples),
        mean_variance=_VAGUE * variance,
    )
    blocks = _blocks(replace(samples, values=samples.values - samples.values.mean()))
    start = np.log([base.sill, base.range_m, base.short_sill])
    bounds = np.log([[1e-3 * variance, 100 * variance], [spacing_m, 5 * extent_m]])
    bounds = np.vstack([bounds, np.log([1e-5 * variance, 10 * variance])])

    def model(logs: Array, smoothness: float) -> Variogram:
        sill, range_m, short_sill = np.exp(logs).tolist()
        return replace(
            base, sill=sill, range_m=range_m, short_sill=short_sill, smoothness=smoothness
        )

    def cost(logs: Array, smoothness: float) -> float:
        prior = 0.5 * (((logs - start) / [1.5, 1.5, 4]) ** 2).sum()  # tells only with few sites
        return prior + sum(_surprise(model(logs, smoothness), block) for block in blocks)

    options = {"ftol": 1e-5, "eps": 1e-4}
    fits = {
        smoothness: optimize.minimize(cost, start, (smoothness,), bounds=bounds, options=options)
        for smoothness in (0.5, 1.5)
    }
    best = min(fits, key=lambda smoothness: fits[smoothness].fun)
    return model(fits[best].x, best)


def _surprise(variogram: Variogram, samples: Samples) -> float:
    factor = variogram.factor(samples)
    whitened = linalg.solve_triangular(factor, samples.values, lower=True, check_finite=False)
    return float(np.log(factor.diagonal()).sum() + 0.5 * whitened @ whitened)


def _repeat_variance(samples: Samples) -> float:
    """Return how much repeats at one position differ beyond their stated errors."""
    positions_m, owner = distinct(samples.points_m)
    repeats = len(samples) - len(positions_m)
    if not repeats:
        return 0.0
    counts = np.bincount(owner)
    deviations = samples.values - (np.bincount(owner, samples.values) / counts)[owner]
    stated = samples.error_variance[counts[owner] > 1].mean()
    # Shared among all positions, so that one bad repeat does not blur the whole map.
    return max(0.0, float((deviations**2).sum() / repeats - stated)) * (counts > 1).mean()


def _blocks(samples: Samples) -> list[Samples]:
    """Split many sites into compact blocks, whose likelihoods are cheap and nearly independent."""
    parts = [np.arange(len(samples))]
    while len(parts[0]) > _BLOCK_SITES:
        halves = []
        for part in parts:
            points_m = samples.points_m[part]
            order = np.argsort(points_m[:, np.ptp(points_m, axis=0).argmax()], kind="stable")
            halves += np.array_split(part[order], 2)
        parts = halves
    return [samples[part] for part in parts[:: max(1, len(parts) // _MOST_BLOCKS)]]
