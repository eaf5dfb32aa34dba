"""Where on a peak f0 lies: at its highest point, unless chance or a ramp has put that aside."""

import math
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks
from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.peaks import Band
from microzone.quality.evidence import Evidence
from microzone.quality.shape import TOP_SHARE

# All of these are our choices, scored by benchmarks/classification.py and benchmarks/ground.py.
_REACH_OCTAVES = 0.5  # how far a peak's highest point may move when windows are rejected
# The top of a peak reaches this many standard errors down, within these limits.
_TOP_ERRORS = 4.0
_DEEPEST_TOP_LN = 0.4
_OFF_CENTRE_LN = 0.025  # a highest point further from the centre of the top is noise
_SURE_WINDOWS = 300  # with this many, the highest point and that centre are trusted alike
_VALLEY_LN = 0.19  # under the top: a range does not reach across a deeper valley
# A ramp under a peak is fitted here, if the curve has enough of that, and falls fast enough.
_RAMP_OCTAVES = (-2.5, -0.7)
_SHORTEST_RAMP_OCTAVES = 0.25
_LEAST_RAMP_FALL_LN = math.log(1.3)  # in an octave
_UNPULLED_PROMINENCE = 4  # no ramp moves a peak that stands out by this factor
_LEAST_POWER_SHARE = 0.05  # that is left where a ramp is taken away
# The deviation of ln f0 about the truth is this share of the top's width in ln frequency.
_SIGMA_IN_TOP_WIDTHS = 0.09
_RIGHT_WITHIN_LN = math.log(1.1)


@dataclass(frozen=True)
class Place:
    """A peak's frequency and amplitude, and the range of its top."""

    index: int  # of its highest sample
    frequency_hz: float
    amplitude: float
    range_hz: tuple[float, float]


def chance_within_tenth(range_hz: tuple[float, float]) -> float:
    """Return the chance that a peak with such a top is placed within 10 % of its resonance."""
    sigma_ln = _SIGMA_IN_TOP_WIDTHS * math.log(range_hz[1] / range_hz[0])
    return math.erf(_RIGHT_WITHIN_LN / (max(sigma_ln, 1e-6) * math.sqrt(2)))


def place(
    curve: MeanCurve, evidence: Evidence, near_hz: float, band: Band, prominence: float
) -> Place:
    """Place the peak that lies near a frequency, on a curve that is as sure as the evidence."""
    frequency_hz, recorded = curve.frequency_hz, np.log(curve.hv)
    octaves = np.log2(frequency_hz / near_hz)
    ln_hv = recorded if prominence >= _UNPULLED_PROMINENCE else _without_ramp(octaves, recorded)
    first, stop = _within(band, octaves, _REACH_OCTAVES)
    tops = peaks.tallest(ln_hv[None], (first, stop))
    if tops[0] < 0:
        top = int(np.clip(np.abs(octaves).argmin(), 1, len(octaves) - 2))
        return Place(top, near_hz, float(curve.hv[top]), _range_hz(curve, top, band, near_hz))
    top = int(tops[0])
    (peak_hz,), (amplitude,) = peaks.refine(frequency_hz, ln_hv[None], tops)
    depth_ln = min(_TOP_ERRORS * float(np.median(evidence.error_ln[first:stop])), _DEEPEST_TOP_LN)
    steady_hz = _steadied(
        frequency_hz[first:stop], ln_hv[first:stop] - ln_hv[top] + depth_ln, peak_hz
    )
    peak_hz *= (steady_hz / peak_hz) ** (
        1 / (1 + ((evidence.n_independent or 0) / _SURE_WINDOWS) ** 2)
    )
    amplitude *= np.exp(recorded[top] - ln_hv[top])
    return Place(top, float(peak_hz), float(amplitude), _range_hz(curve, top, band, peak_hz))


def _within(band: Band, octaves: Array, reach_octaves: float) -> Band:
    first, stop = np.searchsorted(octaves, [-reach_octaves, reach_octaves])
    return max(int(first), band[0]), min(int(stop), band[1])


def _steadied(frequency_hz: Array, heights: Array, summit_hz: float) -> float:
    """Return the centre of what stands above zero, unless the summit agrees with it."""
    heights = np.maximum(heights, 0)
    if np.count_nonzero(heights) < 3:
        return summit_hz
    # A layer's resonance is symmetric in hertz, but smoothing is so in their logarithm.
    centre_hz = np.average(frequency_hz, weights=heights * np.gradient(frequency_hz))
    centres_ln = np.array([np.log(centre_hz), np.average(np.log(frequency_hz), weights=heights)])
    return centre_hz if np.abs(centres_ln - np.log(summit_hz)).min() > _OFF_CENTRE_LN else summit_hz


def _range_hz(curve: MeanCurve, top: int, band: Band, holding_hz: float) -> tuple[float, float]:
    """Return the span of a peak's own part of the curve that is within 10 % of its top."""
    frequency_hz, heights = curve.frequency_hz, np.log(curve.hv / (TOP_SHARE * curve.hv[top]))
    first, last = min(band[0], top), max(band[1] - 1, top)
    valleys = np.flatnonzero(heights[first : last + 1] + math.log(TOP_SHARE) < -_VALLEY_LN) + first
    first = max([first, *valleys[valleys < top][-1:]])
    last = min([last, *valleys[valleys > top][:1]])
    inside = np.flatnonzero(heights[first : last + 1] >= 0) + first

    def edge_hz(at: int, outside: int) -> float:
        if not first <= outside <= last:
            return float(frequency_hz[at])
        return float(np.interp(0, heights[[outside, at]], frequency_hz[[outside, at]]))

    low_hz, high_hz = edge_hz(inside[0], inside[0] - 1), edge_hz(inside[-1], inside[-1] + 1)
    return min(low_hz, float(holding_hz)), max(high_hz, float(holding_hz))


def _without_ramp(octaves: Array, ln_hv: Array) -> Array:
    """Take away the power of a ramp that runs on under a peak, and would pull it lower."""
    below = (octaves > _RAMP_OCTAVES[0]) & (octaves < _RAMP_OCTAVES[1])
    if not below.any() or np.ptp(octaves[below]) < _SHORTEST_RAMP_OCTAVES:
        return ln_hv
    centred = octaves[below] - octaves[below].mean()
    slope = centred @ ln_hv[below] / (centred @ centred)
    if slope > -_LEAST_RAMP_FALL_LN:
        return ln_hv
    ramp = ln_hv[below].mean() + slope * (octaves - octaves[below].mean())
    return ln_hv + np.log(np.maximum(1 - np.exp(2 * (ramp - ln_hv)), _LEAST_POWER_SHARE)) / 2
