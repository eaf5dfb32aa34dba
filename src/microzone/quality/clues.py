"""What speaks for and against a bump being the ground's resonance, as continuous measures.

No clue for a peak looks further than an octave below it, so that a curve which starts there gives
the same answer. A clue that a source cannot show, such as azimuths in an imported curve, is NaN.
"""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.quality.breadth import Broad, broad_place
from microzone.quality.bumps import (
    HALF_POWER_LN,
    SIDE_OCTAVES,
    STEPS_IN_AN_OCTAVE,
    Bump,
    Scale,
    find_bumps,
)
from microzone.quality.evidence import Evidence

# Where each measure is taken, in octaves from the top. All are our choices.
_BELOW_OCTAVES = 0.95
_RAMP_OCTAVES = (-2.5, -1.1)
_NEAR_OCTAVES = 1.5  # of a taller peak, on whose flank this one may be a shoulder
_TWIN_OCTAVES = 0.8
_TOP_OCTAVES = 0.12
_DIP_SIDE_OCTAVES = (0.55, 0.95)
_GUST_OCTAVES = 0.5
_SAMPLE_STEPS = 8


@dataclass(frozen=True)
class Clues:
    """The measures of one bump. Heights, falls and levels are natural logarithms of H/V."""

    octaves: float  # from 1 Hz
    height: float
    fall_below: float
    fall_below_far: float  # within two octaves; only for the user's `min_prominence`
    fall_above: float
    errors: float  # the smaller fall, in standard errors of the curve's mean over the peak
    bulge: float  # its height over the slope that it sits on
    trough: float  # the lowest level in the two octaves above it
    width_octaves: float  # at half power, or half way down a tall peak, whose top is always sharp
    untested_width_octaves: float  # the same, if no test for machines could be made
    under_twin: float  # by how much the other top of a double peak, above it, is taller
    under_near: float  # by how much a peak just above it is taller
    under_any: float  # and any peak above it
    under_ramp: float  # by how much the curve is higher, far below it
    room_octaves: float  # from the curve's low end
    cycles: float  # in a window
    gusts: float  # the deviation between windows of a whole octave's mean, which wind lifts at once
    few_windows: float  # by how much the windows' mean lies over their median
    azimuth_variation: float  # (highest - lowest) / highest
    vertical_dip: float  # how far the vertical spectrum lies under its level on both sides
    vertical_rise: float  # and under that on the high side


@dataclass(frozen=True)
class Examined:
    """A curve on the even scale, its bumps, and the clues of each."""

    scale: Scale
    ln_hv: Array
    bumps: list[Bump]
    broads: list[Broad | None]
    clues: list[Clues]


def examine(evidence: Evidence, low_hz: float = 0.0, high_hz: float = np.inf) -> Examined:
    """Find the bumps of a curve that lie in a band, and measure each."""
    curve = evidence.curve
    scale = Scale.of(curve.frequency_hz)
    ln_hv, error_ln = scale.resampled(np.log(curve.hv)), scale.resampled(evidence.error_ln)
    bumps = [
        b for b in find_bumps(ln_hv, error_ln) if low_hz <= 2 ** scale.octaves[b.top] <= high_hz
    ]
    ln_vertical = None if evidence.ln_spectra is None else scale.resampled(evidence.ln_spectra[0])
    broads = [broad_place(scale.octaves, ln_hv, ln_vertical, bump) for bump in bumps]
    clues = []
    for bump, broad in zip(bumps, broads, strict=True):
        # A broad peak's highest ripple is no place to look for the vertical's dip, or for wind.
        at = scale.octaves[bump.top]
        if broad:
            at += broad.share * (np.log2(broad.frequency_hz) - at)
        step = round((at - scale.octaves[0]) * STEPS_IN_AN_OCTAVE)
        of_shape = _of_shape(bump, bumps, scale.octaves, ln_hv, error_ln)
        untested = np.nan if evidence.is_free_of_machines else of_shape["width_octaves"]
        clues.append(
            Clues(
                at,
                untested_width_octaves=untested,
                **of_shape,
                **_of_windows(2**at, evidence),
                **_of_vertical(step, ln_vertical),
            )
        )
    return Examined(scale, ln_hv, bumps, broads, clues)


def _span(values: Array, top: int, from_octaves: float, to_octaves: float) -> Array:
    first = top + round(from_octaves * STEPS_IN_AN_OCTAVE)
    return values[max(first, 0) : max(top + round(to_octaves * STEPS_IN_AN_OCTAVE) + 1, 0)]


def _width_steps(bump: Bump, ln_hv: Array, depth_ln: float) -> int:
    is_beneath = ln_hv[bump.low_foot : bump.high_foot + 1] < ln_hv[bump.top] - depth_ln
    edges = np.flatnonzero(np.diff(is_beneath, prepend=True, append=True))
    after = np.searchsorted(edges, bump.top - bump.low_foot, "right")
    return int(edges[after] - edges[after - 1])


def _of_shape(
    bump: Bump, bumps: list[Bump], octaves: Array, ln_hv: Array, error_ln: Array
) -> dict[str, float]:
    top, height = bump.top, ln_hv[bump.top]
    reach = min(top - bump.low_foot, round(_BELOW_OCTAVES * STEPS_IN_AN_OCTAVE))
    fall_below, fall_above = (
        height - ln_hv[top - reach : top + 1].min(),
        height - ln_hv[bump.high_foot],
    )
    above = [other.top for other in bumps if other.top > top]
    near = [other for other in above if octaves[other] - octaves[top] <= _NEAR_OCTAVES]
    twins = [other for other in above if octaves[other] - octaves[top] <= _TWIN_OCTAVES]
    sides = np.interp(octaves[top] + np.array([-0.9, -0.7, 0.7, 0.9]), octaves, ln_hv)
    power_steps = _width_steps(bump, ln_hv, HALF_POWER_LN)
    steps = _width_steps(bump, ln_hv, max(HALF_POWER_LN, min(fall_below, fall_above) / 2))
    is_whole = min(fall_below, fall_above) > HALF_POWER_LN
    # A broad peak rests on more independent samples of the curve than a narrow one.
    samples = max(1, min(power_steps, 1.5 * STEPS_IN_AN_OCTAVE) / _SAMPLE_STEPS)
    return {
        "height": height,
        "fall_below": fall_below,
        "fall_below_far": height - ln_hv[bump.low_foot],
        "fall_above": fall_above,
        "errors": min(fall_below, fall_above) / error_ln[top] * np.sqrt(samples),
        "bulge": height - sides.mean(),
        "trough": _span(ln_hv, top, 0, SIDE_OCTAVES).min(),
        "width_octaves": steps / STEPS_IN_AN_OCTAVE if is_whole else np.nan,
        "under_twin": ln_hv[twins].max(initial=-np.inf) - height,
        "under_near": ln_hv[near].max(initial=-np.inf) - height,
        "under_any": ln_hv[above].max(initial=-np.inf) - height,
        "under_ramp": _span(ln_hv, top, *_RAMP_OCTAVES).max(initial=-np.inf) - height,
        "room_octaves": octaves[top] - octaves[0],
    }


def _of_windows(peak_hz: float, evidence: Evidence) -> dict[str, float]:
    curve = evidence.curve
    apart = np.abs(np.log2(curve.frequency_hz / peak_hz))
    on_top = apart <= max(_TOP_OCTAVES, apart.min())
    clues = dict.fromkeys(("cycles", "gusts", "few_windows", "azimuth_variation"), np.nan)
    if evidence.window_s:
        clues["cycles"] = peak_hz * evidence.window_s
    if evidence.ln_hv is not None and len(evidence.ln_hv) > 2:
        clues["gusts"] = (
            evidence.ln_hv[:, apart <= max(_GUST_OCTAVES, apart.min())].mean(axis=1).std(ddof=1)
        )
        heights = np.sort(evidence.ln_hv[:, on_top].mean(axis=1))
        clues["few_windows"] = heights.mean() - heights[len(heights) // 2]
    if evidence.ln_hv_by_azimuth is not None:
        heights = evidence.ln_hv_by_azimuth[:, on_top].mean(axis=1)
        clues["azimuth_variation"] = 1 - np.exp(heights.min() - heights.max())
    return clues


def _of_vertical(top: int, ln_vertical: Array | None) -> dict[str, float]:
    clues = {"vertical_dip": np.nan, "vertical_rise": np.nan}
    if ln_vertical is None:
        return clues
    near, far = _DIP_SIDE_OCTAVES
    below, above = _span(ln_vertical, top, -far, -near), _span(ln_vertical, top, near, far)
    level = _span(ln_vertical, top, -_TOP_OCTAVES, _TOP_OCTAVES).mean()
    if len(above):
        clues["vertical_rise"] = above.mean() - level
    if len(above) and len(below):
        clues["vertical_dip"] = (below.mean() + above.mean()) / 2 - level
    return clues
