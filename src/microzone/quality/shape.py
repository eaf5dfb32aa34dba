"""Measures of a curve's shape."""

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.rejection import coarse

BROAD_OCTAVES = 1.0  # at half power
PLATEAU_OCTAVES = 0.5  # within 10 % of the top
NARROW_OCTAVES = 0.2  # at half power; a pure tone has 0.12 under the default smoothing
INVERSION_OCTAVES = 2.0
# Equal noise on all components gives 0.93 with the geometric mean, so "below 1" needs a margin.
_INVERSION_LEVEL = 0.8
_SAME_SHAPE = np.log(1.5)


def width_octaves(curve: MeanCurve, index: int, level: float) -> float:
    """Return the span around a sample in which the curve stays above a level."""
    octaves, height = np.log2(curve.frequency_hz), np.log(curve.hv / level)
    below = np.flatnonzero(height < 0)
    if height[index] < 0:
        return 0.0
    ends = [octaves[0], octaves[-1]]
    for side, (outside, step) in enumerate(
        ((below[below < index][-1:], 1), (below[below > index][:1], -1))
    ):
        for at in outside:
            ends[side] = np.interp(0, height[[at, at + step]], octaves[[at, at + step]])
    return float(ends[1] - ends[0])


def inversion_octaves(curve: MeanCurve) -> float:
    """Return the longest span in which H/V is well below 1, as under a stiff layer."""
    edges = np.flatnonzero(np.diff(curve.hv < _INVERSION_LEVEL, prepend=False, append=False))
    spans = np.log2(curve.frequency_hz[edges[1::2] - 1] / curve.frequency_hz[edges[::2]])
    return float(spans.max(initial=0))


def ramp(curve: MeanCurve) -> tuple[float | None, float]:
    """Return up to where H/V ramps down from the low end, and the share of the band that is.

    A ramp starts at 3 or more, and ends where the curve is down to 2 or turns up into a peak.
    """
    centres_hz, ln_hv = coarse(curve.frequency_hz, np.log(curve.hv))
    on_it = (ln_hv > np.log(2)) & (ln_hv < np.minimum.accumulate(ln_hv) + np.log(1.5))
    count = int(np.cumprod(on_it).sum())
    if not count or ln_hv[:count].max() < np.log(3):
        return None, 0.0
    falls = ln_hv[0] - ln_hv[count - 1] >= np.log(4)
    return float(centres_hz[count - 1] * 2**0.25), count / len(ln_hv) * bool(falls)


def stationary_share(frequency_hz: Array, ln_hv: Array, mean: Array, f0_hz: float | None) -> float:
    """Return the share of all windows that have the mean curve's shape around f0."""
    centres_hz, deviations = coarse(frequency_hz, ln_hv - np.log(mean))
    distance = np.abs(np.log(centres_hz / f0_hz)) if f0_hz else np.zeros(len(centres_hz))
    near = distance <= max(np.log(3), distance.min())
    return float(np.mean(np.sqrt((deviations[:, near] ** 2).mean(axis=1)) < _SAME_SHAPE))


def eye_opening(frequency_hz: Array, ln_spectra: Array, f0_hz: float) -> float:
    """Return the factor by which the vertical dips at f0 against the weaker-peaked horizontal."""
    octaves = np.log2(frequency_hz / f0_hz)
    at = np.abs(octaves) <= max(0.15, np.abs(octaves).min())
    sides = [(octaves >= -2) & (octaves <= 0) | at, (octaves >= 0) & (octaves <= 2) | at]
    gaps = ln_spectra[1:] - ln_spectra[0]
    closed = np.maximum(*(gaps[:, side].min(axis=1) for side in sides))
    return float(np.exp((gaps[:, at].max(axis=1) - closed).min()))
