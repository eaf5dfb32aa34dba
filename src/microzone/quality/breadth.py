"""Where f0 lies on a broad peak or a plateau, whose highest point is chance.

It is placed before Cox's rejection, which would sharpen whichever ripple is highest.
"""

import functools
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.quality.bumps import STEPS_IN_AN_OCTAVE, Bump

# All of these are our choices, set on the permanent stations and arrays of the field data.
# A peak's width is measured at some depth on its outline, which a Gaussian of this deviation
# smooths. Between the two widths it passes to a broad one.
_OUTLINE_OCTAVES, _BROAD_DEPTH_LN = 0.28, 0.25
_BROAD_OCTAVES = (1.2, 1.35)
_NEARLY_BROAD_OCTAVES = (1.05, 1.2)
_LOW_SIDE_OCTAVES = 0.95  # beyond this its low side counts for less, since curves are cut there
_SMOOTHING_OCTAVES = 0.12  # the deviation of the Gaussian that evens out its ripples
# Noise lifts a broad peak's low side and never its high side, which is the ground's own.
_TILT_LN_PER_OCTAVE = 0.1
# The vertical's dip at f0 is narrower than a broad peak, and is measured against this smoothing.
_DIP_OCTAVES = 0.3
# A broad peak passes to a plateau as its top grows wide, and both its flanks short.
_PLATEAU_OCTAVES = (0.6, 0.8)
_FLANK_DEPTHS_LN = (0.12, 0.3)
_FLANK_OCTAVES = (0.47, 0.57)
_CENTRE_DEPTH_LN = 0.5  # of the top whose centre a plateau's f0 is
_RANGE_DEPTH_LN = 0.2


@dataclass(frozen=True)
class Broad:
    """The frequency and range that a peak has, in as far as it is broad."""

    share: float  # from 0 for a peak that is not broad at all, to 1
    range_share: float  # a level top has a broad one's range before it has its frequency
    frequency_hz: float
    range_hz: tuple[float, float]


def broad_place(
    octaves: Array, ln_hv: Array, ln_vertical: Array | None, bump: Bump
) -> Broad | None:
    """Place a bump of a curve on the even scale, or return None if it is not broad."""
    is_cut = bump.low_foot < _OUTLINE_OCTAVES * STEPS_IN_AN_OCTAVE  # by the curve's own end
    part = slice(bump.low_foot, bump.high_foot + 1)
    octaves, outline = octaves[part], _smoothed(ln_hv, _OUTLINE_OCTAVES)[part]
    crest = _climbed(outline, bump.top - bump.low_foot)
    low, high = _span(outline, crest, _BROAD_DEPTH_LN)
    width = min(octaves[crest] - octaves[low], _LOW_SIDE_OCTAVES) + octaves[high] - octaves[crest]
    width = max(width, octaves[high] - octaves[low] - _LOW_SIDE_OCTAVES / 2)
    even = _smoothed(ln_hv, _SMOOTHING_OCTAVES)[part]
    flatness = _flatness(octaves, outline, crest, even[0] if is_cut else None)
    share = float(np.interp(width, _BROAD_OCTAVES, (0, 1)))
    range_share = max(share, flatness * float(np.interp(width, _NEARLY_BROAD_OCTAVES, (0, 1))))
    if not range_share:
        return None
    marks = even.copy()
    if ln_vertical is not None:
        dip = _smoothed(ln_vertical, _DIP_OCTAVES) - _smoothed(ln_vertical, _SMOOTHING_OCTAVES)
        marks += dip[part]
    top = low + int((marks + _TILT_LN_PER_OCTAVE * octaves)[low : high + 1].argmax())
    at = octaves[top] + flatness * (_centre(octaves, marks, low, high) - octaves[top])
    first, last = _span(even, top, _RANGE_DEPTH_LN)
    return Broad(
        share, range_share, 2 ** float(at), (2 ** float(octaves[first]), 2 ** float(octaves[last]))
    )


@functools.cache
def _gaussian(sigma_octaves: float) -> Array:
    sigma = sigma_octaves * STEPS_IN_AN_OCTAVE
    reach = int(3 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return kernel / kernel.sum()


def _smoothed(values: Array, sigma_octaves: float) -> Array:
    kernel = _gaussian(sigma_octaves)
    reach = len(kernel) // 2
    padded = values.take(np.arange(-reach, len(values) + reach), mode="clip")
    return np.convolve(padded, kernel, "valid")


def _span(values: Array, top: int, depth_ln: float) -> tuple[int, int]:
    """Return the first and last step round a top at which the curve has not yet fallen so far."""
    fallen = np.flatnonzero(values < values[top] - depth_ln)
    return int(fallen[fallen < top].max(initial=-1)) + 1, int(
        fallen[fallen > top].min(initial=len(values))
    ) - 1


def _flatness(octaves: Array, values: Array, top: int, cut_level: float | None) -> float:
    """Return 0 for a peak with sloping sides, and 1 for a level top between two edges."""
    (first, last), (low, high) = (_span(values, top, depth_ln) for depth_ln in _FLANK_DEPTHS_LN)
    if (low == 0 and cut_level is None) or first == 0 or high == len(values) - 1:
        return 0.0
    is_wide = np.interp(octaves[last] - octaves[first], _PLATEAU_OCTAVES, (0, 1))
    low_flank = octaves[first] - octaves[low]
    if low == 0 and cut_level is not None:  # it is taken to run on as steeply as it began
        fallen_ln = max(values[first] - cut_level, 1e-3)
        low_flank *= (_FLANK_DEPTHS_LN[1] - _FLANK_DEPTHS_LN[0]) / fallen_ln
    longer_flank = max(low_flank, octaves[high] - octaves[last])
    return float(is_wide * np.interp(longer_flank, _FLANK_OCTAVES, (1, 0)))


def _centre(octaves: Array, values: Array, low: int, high: int) -> float:
    own = values[low : high + 1]
    return float(
        np.average(
            octaves[low : high + 1], weights=np.maximum(own - own.max() + _CENTRE_DEPTH_LN, 0)
        )
    )


def _climbed(values: Array, at: int) -> int:
    """Return the top that is reached by going uphill from a step."""
    for direction in (-1, 1):
        while 0 <= at + direction < len(values) and values[at + direction] > values[at]:
            at += direction
    return at
