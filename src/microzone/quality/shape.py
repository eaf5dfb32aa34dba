"""Measures of a curve's shape."""

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.rejection import coarse

# Our choices, which only flag a shape for the reader and move no f0.
BROAD_OCTAVES = 1.0  # at half power
PLATEAU_OCTAVES = 0.5  # of the top
TOP_SHARE = 0.9  # of a peak's amplitude, above which the curve is its top
INVERSION_OCTAVES = 2.0
# Equal noise on all components gives 0.93 with the geometric mean, so "below 1" needs a margin.
_INVERSION_HV = 0.8

# The rest are our choices too, scored by benchmarks/classification.py. A ramp:
_RAMP_TOP_HV = 3  # reaches this,
_RAMP_END_HV = 2  # and ends where it is down to this,
_RAMP_UPTURN_FACTOR = 1.5  # or has climbed again by this, into a peak.
_DRIFT_FALL_FACTOR = 4  # One that falls by this much is a drift.
# A window has the mean curve's shape if it differs by a smaller factor, as a root mean square,
_SAME_SHAPE_FACTOR = 1.5
_SHAPE_BAND_FACTOR = 3  # within this factor of f0.
# The eye is open within the first of these from f0, and closes within the second.
_EYE_CENTRE_OCTAVES = 0.15
_EYE_SIDE_OCTAVES = 2  # as far as SESAME (2004) looks for a clear peak's fall


def width_octaves(curve: MeanCurve, index: int, level: float) -> float:
    """Return the span around a sample in which the curve stays above a level."""
    octaves, height = np.log2(curve.frequency_hz), np.log(curve.hv / level)
    if height[index] < 0:
        return 0.0

    def crossing(outside: int, inside: int) -> float:
        return float(np.interp(0, height[[outside, inside]], octaves[[outside, inside]]))

    below = np.flatnonzero(height < 0)
    before, after = below[below < index], below[below > index]
    start = crossing(before[-1], before[-1] + 1) if len(before) else octaves[0]
    end = crossing(after[0], after[0] - 1) if len(after) else octaves[-1]
    return float(end - start)


def inversion_octaves(curve: MeanCurve) -> float:
    """Return the longest span in which H/V is well below 1, as under a stiff layer."""
    edges = np.flatnonzero(np.diff(curve.hv < _INVERSION_HV, prepend=False, append=False))
    firsts, lasts = edges[::2], edges[1::2] - 1
    spans = np.log2(curve.frequency_hz[lasts] / curve.frequency_hz[firsts])
    return float(spans.max(initial=0))


def ramp(curve: MeanCurve) -> tuple[float | None, float]:
    """Return up to where H/V ramps down from the low end, and the share of the band that drifts."""
    centres_hz, ln_hv = coarse(curve.frequency_hz, np.log(curve.hv))
    is_high = ln_hv > np.log(_RAMP_END_HV)
    is_falling = ln_hv < np.minimum.accumulate(ln_hv) + np.log(_RAMP_UPTURN_FACTOR)
    count = int(np.logical_and.accumulate(is_high & is_falling).sum())
    if not count or ln_hv[:count].max() < np.log(_RAMP_TOP_HV):
        return None, 0.0
    end_hz = float(centres_hz[count - 1] * 2**0.25)  # the upper edge of a half-octave band
    is_drift = ln_hv[0] - ln_hv[count - 1] >= np.log(_DRIFT_FALL_FACTOR)
    return end_hz, count / len(ln_hv) if is_drift else 0.0


def stationary_share(frequency_hz: Array, ln_hv: Array, mean: Array, f0_hz: float | None) -> float:
    """Return the share of all windows that have the mean curve's shape around f0."""
    centres_hz, deviations = coarse(frequency_hz, ln_hv - np.log(mean))
    distance = np.abs(np.log(centres_hz / f0_hz)) if f0_hz else np.zeros(len(centres_hz))
    near = distance <= max(np.log(_SHAPE_BAND_FACTOR), distance.min())
    misfit_ln = np.sqrt((deviations[:, near] ** 2).mean(axis=1))
    return float(np.mean(misfit_ln < np.log(_SAME_SHAPE_FACTOR)))


def eye_opening(frequency_hz: Array, ln_spectra: Array, f0_hz: float) -> float:
    """Return the factor by which the vertical dips at f0 against the weaker-peaked horizontal."""
    octaves = np.log2(frequency_hz / f0_hz)
    centre = np.abs(octaves) <= max(_EYE_CENTRE_OCTAVES, np.abs(octaves).min())
    below = centre | ((octaves >= -_EYE_SIDE_OCTAVES) & (octaves <= 0))
    above = centre | ((octaves >= 0) & (octaves <= _EYE_SIDE_OCTAVES))
    gaps = ln_spectra[1:] - ln_spectra[0]  # north and east, over the vertical
    widest = gaps[:, centre].max(axis=1)
    at_corners = np.maximum(gaps[:, below].min(axis=1), gaps[:, above].min(axis=1))
    return float(np.exp((widest - at_corners).min()))
