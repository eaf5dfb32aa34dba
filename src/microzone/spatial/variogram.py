"""The covariance of a field, fitted by restricted maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from microzone.aliases import Array
from microzone.spatial.voronoi import distinct, typical_spacing_m

# Every number here is our choice. docs/benchmarks.md has the errors of the maps that they give.
_BLOCK_SITES = 140  # a likelihood's cost is the cube of this
_MOST_BLOCKS = 8  # roughly; a thousand sites are enough for a handful of numbers
_SMOOTHNESSES = (0.5, 1.5, 2.5)  # the Matérn models that need no Bessel function
_FEWEST_SITES_FOR_SMOOTH = 12  # fewer cannot show it, and the roughest model claims least
_LONE_SPACING_M = 100.0  # stands in where all sites are at one place
_FEW_SITES_VARIANCE = 0.1  # over the count squared: a few sites that agree show no even field
_MEAN_VARIANCE_RATIO = 100.0  # the unknown mean's over the data's: as good as no prior
_MEAN_OVER_DRIFT_VARIANCE = 10  # the drift's mean coefficient is a little less vague

# Where the fit starts, which is also the centre of its prior: a field that is mostly smooth.
_RANGES_IN_EXTENT = 4
_SHORT_RANGES_IN_SPACING = 2  # not fitted, since the sites are too far apart to show it
_VARIANCE_OVER_SHORT_SILL = 20
_VARIANCE_OVER_DRIFT_SILL = 10
# Wide bounds, which only keep the search finite. Sills are in units of the data's variance.
_SILL_BOUNDS = (1e-3, 300)
_SHORT_SILL_BOUNDS = (1e-5, 10)
_DRIFT_SILL_BOUNDS = (1e-5, 30)
_STRETCH_BOUNDS = (0.1, 10)  # one range over the other
_LONGEST_RANGE_EXTENTS = 20
_PRIOR_SIGMA_LN = (2, 2, 4, 3, 1, 1)  # in the order of `_numbers`; they tell only with few sites
_SETTLED_COST_SHARE = 3e-5  # a map does not show a finer fit
_NUDGE_LN = 1e-4  # for derivatives, well above the rounding of the cost

_LARGEST_EXPONENT = 50  # a covariance is nothing by then, and would soon underflow
_JITTER_SHARE = 1e-9  # of the variance, added so that rounding cannot make a matrix singular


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

    @property
    def _drift_mean_variance(self) -> float:
        return self.mean_variance / _MEAN_OVER_DRIFT_VARIANCE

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
        scaled = np.minimum(
            distance_m * ((2 * self.smoothness) ** 0.5 / self.range_m), _LARGEST_EXPONENT
        )
        main = np.exp(-scaled)
        if self.smoothness >= 2:  # the Matérn functions of order 5/2 and 3/2
            main *= 1 + scaled * (1 + scaled / 3)
        elif self.smoothness > 1:
            main *= 1 + scaled
        short = np.exp(np.maximum(distance_m * (-1 / self.short_range_m), -_LARGEST_EXPONENT))
        short *= self.short_sill
        short += main * self.sill
        total = np.add(short, self.mean_variance, dtype=float)
        if a.shape[1] > 2:
            total += np.outer(a[:, 2], b[:, 2]) * (
                self._drift_mean_variance + self.drift_sill * main.astype(float)
            )
        return total

    def variance(self, points: Array) -> Array:
        """Return the covariance of each point with itself."""
        drift = (points[:, 2:] ** 2).sum(axis=1) * (self._drift_mean_variance + self.drift_sill)
        return self.sill + self.short_sill + self.mean_variance + drift

    def factor(self, samples: Samples, distance_m: Array | None = None) -> Array:
        """Return the lower Cholesky factor of the samples' covariance."""
        matrix = self.covariance(samples.points, samples.points, distance_m)
        floor = self.nugget + _JITTER_SHARE * (self.sill + self.mean_variance)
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
    spacing_m = typical_spacing_m(points_m) or _LONE_SPACING_M
    extent_m = max(float(np.hypot(*np.ptp(points_m, axis=0))), 2 * spacing_m)
    variance = float(samples.values.var()) + _FEW_SITES_VARIANCE / len(samples) ** 2
    base = Variogram(
        sill=variance,
        range_m=max(extent_m / _RANGES_IN_EXTENT, spacing_m),
        smoothness=_SMOOTHNESSES[0],
        short_sill=variance / _VARIANCE_OVER_SHORT_SILL,
        short_range_m=spacing_m / _SHORT_RANGES_IN_SPACING,
        nugget=_repeat_variance(samples),
        mean_variance=_MEAN_VARIANCE_RATIO * variance,
        drift_sill=variance / _VARIANCE_OVER_DRIFT_SILL,
    )
    has_drift = samples.points.shape[1] > 2
    free = np.array([True, True, True, has_drift, anisotropic, anisotropic])  # of `_numbers`
    bounds = _bounds(variance, spacing_m, extent_m)
    widths = np.array(_PRIOR_SIGMA_LN)[free]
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
    if like:
        smoothnesses: tuple[float, ...] = (like.smoothness,)
    elif len(samples) >= _FEWEST_SITES_FOR_SMOOTH:
        smoothnesses = _SMOOTHNESSES
    else:
        smoothnesses = _SMOOTHNESSES[:1]
    options = {"ftol": _SETTLED_COST_SHARE, "eps": _NUDGE_LN}
    best = replace(base, cost=np.inf)
    for smoothness in smoothnesses:
        fit = optimize.minimize(cost, start, (smoothness,), bounds=bounds[free], options=options)
        if fit.fun > best.cost:
            break
        best = replace(model(fit.x, smoothness), cost=float(fit.fun))
    return best


def _bounds(variance: float, spacing_m: float, extent_m: float) -> Array:
    """Return the least and the most of each of `_numbers`."""
    range_m = (spacing_m, _LONGEST_RANGE_EXTENTS * extent_m)
    bounds = np.log(
        [
            _SILL_BOUNDS,
            range_m,
            _SHORT_SILL_BOUNDS,
            _DRIFT_SILL_BOUNDS,
            _STRETCH_BOUNDS,
            _STRETCH_BOUNDS,
        ]
    )
    sills = [0, 2, 3]
    bounds[sills] += np.log(variance)
    return bounds


def _numbers(variogram: Variogram) -> Array:
    """Return what is fitted: ln of sill, range, short sill and drift sill, then both stretches."""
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
