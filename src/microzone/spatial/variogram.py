"""The covariance of a field, fitted by restricted maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from microzone.aliases import Array
from microzone.spatial.voronoi import distinct, typical_spacing_m

_BLOCK_SITES = 140
_MOST_BLOCKS = 8
_VAGUE = 100.0  # variance of the unknown mean, in units of the data's: as good as no prior
_FEWEST_FOR_SMOOTH = 12


@dataclass(frozen=True)
class Samples:
    """Values at sites, each with the variance of its own error.

    A point is x and y in metres and, where there is an external drift, its standardised value.
    """

    points: Array
    values: Array
    error_variance: Array

    def __getitem__(self, index: Array) -> "Samples":
        return Samples(self.points[index], self.values[index], self.error_variance[index])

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
    smoothness: float  # 0.5 is the exponential model; 1.5 and 2.5 are smoother
    short_sill: float
    short_range_m: float
    nugget: float  # only what repeated positions show
    mean_variance: float
    drift_sill: float = 0.0  # how much the drift's coefficient varies from place to place
    stretch: tuple[float, float] = (0.0, 0.0)  # ln of the anisotropy, along 0° and along 45°
    cost: float = 0.0  # minus the log likelihood, to compare fits

    @property
    def anisotropy(self) -> tuple[float, float]:
        """The longest range over the shortest, and the azimuth of the longest in degrees."""
        angle_deg = np.degrees(np.arctan2(self.stretch[1], self.stretch[0])) / 2
        return float(np.exp(np.hypot(*self.stretch))), float(angle_deg % 180)

    def distances_m(self, a: Array, b: Array, dtype: type = float) -> Array:
        """Return the distances between two sets of points, with the anisotropy evened out."""
        ratio, azimuth_deg = self.anisotropy
        sin, cos = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
        axes = np.array([[sin, cos], [cos, -sin]]) * [ratio**-0.5, ratio**0.5]
        a, b = (((points[:, :2] - b[0, :2]) @ axes).astype(dtype) for points in (a, b))
        along, across = a[:, :1] - b[:, 0], a[:, 1:] - b[:, 1]
        along *= along
        across *= across
        along += across
        return np.sqrt(along, out=along)

    def covariance(self, a: Array, b: Array, distance_m: Array | None = None) -> Array:
        """Return the covariance between two sets of points, without errors or nugget."""
        distance_m = self.distances_m(a, b) if distance_m is None else distance_m
        scaled = np.minimum(distance_m * ((2 * self.smoothness) ** 0.5 / self.range_m), 50)
        main = np.exp(-scaled)
        if self.smoothness > 1:
            main *= 1 + (scaled if self.smoothness < 2 else scaled * (1 + scaled / 3))
        short = np.exp(np.maximum(distance_m * (-1 / self.short_range_m), -50))
        short *= self.short_sill
        short += main * self.sill
        total = np.add(short, self.mean_variance, dtype=float)
        if a.shape[1] > 2:
            total += np.outer(a[:, 2], b[:, 2]) * (
                self.mean_variance / 10 + self.drift_sill * main.astype(float)
            )
        return total

    def variance(self, points: Array) -> Array:
        """Return the covariance of each point with itself."""
        drift = (points[:, 2:] ** 2).sum(axis=1) * (self.mean_variance / 10 + self.drift_sill)
        return self.sill + self.short_sill + self.mean_variance + drift

    def factor(self, samples: Samples, distance_m: Array | None = None) -> Array:
        """Return the lower Cholesky factor of the samples' covariance."""
        matrix = self.covariance(samples.points, samples.points, distance_m)
        floor = self.nugget + 1e-9 * (self.sill + self.mean_variance)
        matrix.flat[:: len(matrix) + 1] += samples.error_variance + floor
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            raise np.linalg.LinAlgError("the covariance is not positive definite")
        return factor


def fit_variogram(
    samples: Samples, *, anisotropic: bool = False, like: Variogram | None = None
) -> Variogram:
    """Fit the sills, the range and the smoothness; with ``like``, keep its smoothness."""
    points_m = samples.points[:, :2]
    spacing_m = typical_spacing_m(points_m) or 100.0
    extent_m = max(float(np.hypot(*np.ptp(points_m, axis=0))), 2 * spacing_m)
    # A handful of sites that happen to agree do not show that the field is even.
    variance = float(samples.values.var()) + 0.1 / len(samples) ** 2
    base = Variogram(
        variance, max(extent_m / 4, spacing_m), 0.5, variance / 20, spacing_m / 2,
        _repeat_variance(samples), _VAGUE * variance, variance / 10,
    )  # fmt: skip
    # For each number that is fitted: its bounds, and a prior width that tells only with few sites.
    free = np.array([True] * 3 + [samples.points.shape[1] > 2] + [anisotropic] * 2)
    bounds = np.log(
        [[1e-3, 300], [spacing_m, 20 * extent_m], [1e-5, 10], [1e-5, 30], [0.1, 10], [0.1, 10]]
    )
    bounds[[0, 2, 3]] += np.log(variance)
    widths = np.array([2, 2, 4, 3, 1, 1])[free]
    centre = _numbers(base)
    blocks = _blocks(replace(samples, values=samples.values - samples.values.mean()))
    distances_m = [None if anisotropic else base.distances_m(b.points, b.points) for b in blocks]

    def model(fitted: Array, smoothness: float) -> Variogram:
        numbers = centre.copy()
        numbers[free] = fitted
        sill, range_m, short_sill, drift_sill = np.exp(numbers[:4]).tolist()
        return replace(
            base, sill=sill, range_m=range_m, short_sill=short_sill, drift_sill=drift_sill,
            stretch=tuple(numbers[4:].tolist()), smoothness=smoothness,
        )  # fmt: skip

    def cost(fitted: Array, smoothness: float) -> float:
        variogram = model(fitted, smoothness)
        total = 0.5 * (((fitted - centre[free]) / widths) ** 2).sum()
        for block, distance_m in zip(blocks, distances_m, strict=True):
            factor = variogram.factor(block, distance_m)
            whitened = lapack.dtrtrs(factor, block.values, lower=True)[0]
            total += np.log(factor.diagonal()).sum() + 0.5 * whitened @ whitened
        return float(total)

    start = np.clip(_numbers(like or base), *bounds.T)[free]
    options = (
        [like.smoothness]
        if like
        else [0.5, 1.5, 2.5][: 3 if len(samples) >= _FEWEST_FOR_SMOOTH else 1]
    )
    best = replace(base, cost=np.inf)
    for smoothness in options:
        fit = optimize.minimize(
            cost, start, (smoothness,), bounds=bounds[free], options={"ftol": 3e-5, "eps": 1e-4}
        )
        if fit.fun > best.cost:
            break
        best = replace(model(fit.x, smoothness), cost=float(fit.fun))
    return best


def _numbers(variogram: Variogram) -> Array:
    sizes = variogram.sill, variogram.range_m, variogram.short_sill, variogram.drift_sill
    return np.array([*np.log(sizes), *variogram.stretch])


def _repeat_variance(samples: Samples) -> float:
    """Return how much repeats at one position differ beyond their stated errors."""
    positions_m, owner = distinct(samples.points[:, :2])
    repeats = len(samples) - len(positions_m)
    if not repeats:
        return 0.0
    counts = np.bincount(owner)
    deviations = samples.values - (np.bincount(owner, samples.values) / counts)[owner]
    stated = samples.error_variance[counts[owner] > 1].mean()
    # Shared among all positions, so that one bad repeat does not blur the whole map.
    return max(0.0, float((deviations**2).sum() / repeats - stated)) * float((counts > 1).mean())


def fitted_sites(points: Array) -> list[Array]:
    """Split many sites into compact blocks, whose likelihoods are cheap and nearly independent."""
    parts = [np.arange(len(points))]
    while len(parts[0]) > _BLOCK_SITES:
        halves = []
        for part in parts:
            points_m = points[part, :2]
            order = np.argsort(points_m[:, np.ptp(points_m, axis=0).argmax()], kind="stable")
            halves += np.array_split(part[order], 2)
        parts = halves
    return parts[:: max(1, len(parts) // _MOST_BLOCKS)]


def _blocks(samples: Samples) -> list[Samples]:
    return [samples[part] for part in fitted_sites(samples.points)]
