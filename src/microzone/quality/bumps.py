"""The bumps of a curve: every top that could be a peak, however unlikely."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array

# Every curve is first put on one scale of frequency, so that its own sampling and its own ends
# change nothing. Konno and Ohmachi's usual window is three of these steps wide.
STEPS_IN_AN_OCTAVE = 24
_SAMPLES_IN_A_STEP = 4
SIDE_OCTAVES = 2  # how far off a peak's fall is sought, as in SESAME (2004)
HALF_POWER_LN = 0.5 * np.log(2)

# Our choices. They only keep the list short, and ripples from splitting one peak's probability.
_LOWEST_HV = 1.4
_TOP_DEPTH_LN, _TOP_ERRORS = 0.28, 1.5  # two tops with no deeper valley between them are one peak
_RIPPLE_ERRORS = 2.0  # a valley under this many standard errors is chance,
_RIPPLE_OCTAVES = 0.6  # if higher ground is this near


@dataclass(frozen=True)
class Scale:
    """Even steps in octaves from 1 Hz, over the band of one curve."""

    octaves: Array
    _own_octaves: Array

    @classmethod
    def of(cls, frequency_hz: Array) -> "Scale":
        """Return the steps that lie within a curve."""
        own = np.log2(frequency_hz)
        first, last = np.ceil(own[0] * STEPS_IN_AN_OCTAVE), np.floor(own[-1] * STEPS_IN_AN_OCTAVE)
        return cls(np.arange(first, last + 1) / STEPS_IN_AN_OCTAVE, own)

    def resampled(self, values: Array) -> Array:
        """Average a curve round each step, over the width of two."""
        count = 2 * _SAMPLES_IN_A_STEP
        offsets = (np.arange(count) - (count - 1) / 2) / (_SAMPLES_IN_A_STEP * STEPS_IN_AN_OCTAVE)
        return np.interp(self.octaves[:, None] + offsets, self._own_octaves, values).mean(axis=1)


@dataclass(frozen=True)
class Bump:
    """A top and the lowest step on either side, before the curve is higher or two octaves away."""

    top: int
    low_foot: int
    high_foot: int


def find_bumps(ln_hv: Array, error_ln: Array) -> list[Bump]:
    """Return the bumps of a curve on the even scale, from low frequency to high."""
    is_top = (ln_hv[1:-1] > ln_hv[:-2]) & (ln_hv[1:-1] >= ln_hv[2:])
    tops = np.flatnonzero(is_top & (ln_hv[1:-1] >= np.log(_LOWEST_HV))) + 1
    kept: list[int] = []
    summits: list[int] = []
    for top in tops[np.argsort(-ln_hv[tops], kind="stable")].tolist():
        if not any(_is_part_of(top, taller, ln_hv, error_ln) for taller in summits):
            kept.append(top)
            # A ripple on a ramp is no summit, and must not swallow the peak at the ramp's foot.
            if (
                ln_hv[max(0, top - round(_RIPPLE_OCTAVES * STEPS_IN_AN_OCTAVE)) : top].max()
                <= ln_hv[top]
            ):
                summits.append(top)
    return [Bump(top, _foot(ln_hv, top, -1), _foot(ln_hv, top, 1)) for top in sorted(kept)]


def _is_part_of(top: int, taller: int, ln_hv: Array, error_ln: Array) -> bool:
    steps = abs(top - taller)
    if steps > SIDE_OCTAVES * STEPS_IN_AN_OCTAVE:
        return False
    valley = ln_hv[min(top, taller) : max(top, taller)].min()
    is_ripple = ln_hv[top] - valley < _RIPPLE_ERRORS * error_ln[top]
    is_near = steps < _RIPPLE_OCTAVES * STEPS_IN_AN_OCTAVE
    top_depth_ln = _TOP_DEPTH_LN + _TOP_ERRORS * error_ln[taller]
    return bool(ln_hv[taller] - valley < top_depth_ln or (is_ripple and is_near))


def _foot(ln_hv: Array, top: int, direction: int) -> int:
    side = ln_hv[top::direction][: SIDE_OCTAVES * STEPS_IN_AN_OCTAVE + 1]
    higher = np.flatnonzero(side > ln_hv[top])
    return top + direction * int(side[: higher[0] if len(higher) else None].argmin())
