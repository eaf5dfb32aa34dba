"""Where to measure next."""

import numpy as np

from microzone.aliases import Array
from microzone.spatial.surface import Surface

_NEW_SITE_ERROR_LN = 0.02  # assumed: the error of f0 from a good recording
# Our choice: one cliff must not draw every site. `benchmarks.maps` compares with random sites.
_MOST_SLOPE_RATIO = 4  # over the mean slope
# Our guards against division by zero, on a field that is known exactly or is level.
_LEAST_VARIANCE = 1e-12
_TINY = 1e-30


def propose(
    surface: Surface, points: Array, sigma_ln: Array, slope: Array, count: int
) -> tuple[Array, Array]:
    """Choose among points, one by one, those that most reduce the variance over all of them.

    Variance counts for more where the field is steep. Returns the points' indices, and the share
    of that weighted variance that each removes.
    """
    covariance = surface.kriging.covariance_after(surface.placed(points))
    # Rescaled to the map's own deviations, which are local and of the logarithm.
    scale = sigma_ln / np.sqrt(np.maximum(covariance.diagonal(), _LEAST_VARIANCE))
    covariance *= np.outer(scale, scale)
    weights = 1 + np.minimum(slope / max(slope.mean(), _TINY), _MOST_SLOPE_RATIO)
    total = weights @ covariance.diagonal() + _TINY
    chosen: list[int] = []
    gains = []
    for _ in range(min(count, len(points))):
        noise = np.maximum(covariance.diagonal(), 0) + _NEW_SITE_ERROR_LN**2
        gain = weights @ covariance**2 / noise
        gain[chosen] = -1
        best = int(gain.argmax())
        chosen.append(best)
        gains.append(gain[best] / total)
        covariance -= np.outer(covariance[best], covariance[best] / noise[best])
    return np.array(chosen, int), np.array(gains)
