"""Which bumps of a curve are peaks, and which peaks can be the ground's."""

from dataclasses import dataclass, replace

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks
from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.peaks import Band
from microzone.messages import Message
from microzone.quality.sesame import LEAST_AMPLITUDE
from microzone.settings.peaks import PeakSettings

# Every threshold in this module is our choice, scored by benchmarks/classification.py.
_LISTED_AMPLITUDE = 1.5  # the H/V under which a bump is not even listed
_LISTED_FALL = 1.15  # the factor by which the curve must fall on both sides of a listed peak
_STANDARD_ERRORS = 3.0  # by which it must fall, to be no chance
_CLEAR_FALL = 2  # the factor of a full fall, as SESAME (2004) asks of a clear peak
_FEET_OCTAVES = 2  # how far off that fall is sought, as in SESAME (2004)
_RAISED_HV = 2  # a curve above this is not at rest
_FLOOR_HV = 1.5  # and one under this is
_VALLEY_FACTOR = 1.5  # by which the curve climbs again beyond a valley
_WIND_BELOW_HZ = 1.5  # where wind makes humps
_EYE_DIP = 1.35  # the factor by which the vertical dips, and H/V bulges, at a resonance
_FEWEST_CYCLES = 5  # in a window; half of what SESAME (2004) asks of a reliable curve
_FEW_WINDOWS = 1.4  # the mean of the windows over their median
_OVERTONE = (2.3, 3.5)  # over f0: 3 in a uniform layer, and less where it stiffens with depth
_SECOND_OVERTONE = (1.5, 1.85)  # over the first: 5/3 in a uniform layer
_EDGE = 1.6  # within this factor of the lowest frequency, microseisms and tilt make weak humps
_TRUSTED_WINDOWS = 10  # the scatter of fewer may be small by chance
_ASSUMED_WINDOWS = 20  # where a file gives a scatter and no count
_PLACING_FACTOR = 1.4  # of frequency: how far a peak may move on the final curve
_TOP_ERRORS = 4.0  # standard errors: how deep the top of a peak is
_OFF_CENTRE = 0.025  # in ln frequency: a highest point further from the top's centre is noise
_SAME_PEAK_FACTOR = 1.1  # of frequency: a pick this near to a peak means that peak
_PICK_BAND_FACTOR = 1.5  # of frequency: the band of a pick that is near to none
_PLATEAU_FACTOR = 2  # of frequency: two bumps this near share one eye
_EDGE_AMPLITUDES = 2  # times the least amplitude, which a peak at the edge must reach
_OVERTONE_HEIGHT = 1.15  # the most that an overtone stands over its fundamental, as a factor
_WEAK_HV = 3  # a first overtone is lower than this
_RAMP_OVERTONE = 3.3  # the most that it lies over the end of a ramp, as a factor
_HIDDEN_SHARE = 0.75  # of a peak's amplitude: a curve as high below it may hide the fundamental
_DIP_OCTAVES = 0.1  # from a peak: where the vertical's dip is measured,
_DIP_SIDE_OCTAVES = (0.3, 1.3)  # and where its sides are
_SLOPE_OCTAVES = (-1, -0.8, 0.8, 1)  # from a peak: where the slope under it is measured
_LEAST_TOP_FACTOR = 1.3  # a top may be this deep, however small the peak's prominence
_DEEPEST_TOP_LN = 0.4
_RAMP_OCTAVES = (-2.5, -0.7)  # from a peak: where a ramp under it is fitted,
_SHORTEST_RAMP_OCTAVES = 0.25  # if the curve has this much of that
_LEAST_RAMP_FALL = 1.3  # the factor in an octave
_UNPULLED_PROMINENCE = 4  # no ramp moves a peak that stands this far out
_LEAST_POWER_SHARE = 0.05  # that is left where a ramp is taken away


@dataclass(frozen=True)
class Candidate:
    """A peak of the mean curve."""

    index: int
    frequency_hz: float
    amplitude: float
    prominence: float  # the smaller factor by which the curve falls on its two sides
    band: Band  # its own part of the curve, in which the windows' peaks are sought
    doubt: Message | None  # why it cannot be f0


def standard_error_ln(curve: MeanCurve, n_windows: int | None, window_s: float | None) -> Array:
    """Return the error of ln H/V. A few windows that happen to agree do not make it small."""
    if curve.hv_sigma_ln is None and not (n_windows and window_s):
        return np.zeros(len(curve.hv))
    sigma_ln = np.zeros(len(curve.hv)) if curve.hv_sigma_ln is None else curve.hv_sigma_ln
    if window_s and (n_windows or 0) < _TRUSTED_WINDOWS:
        # Gaussian noise, averaged over the bins under a Konno-Ohmachi window with b = 40.
        chance = 0.72 / np.sqrt(np.maximum(1, 0.16 * curve.frequency_hz * window_s))
        sigma_ln = np.maximum(sigma_ln, chance)
    return sigma_ln / np.sqrt(n_windows or _ASSUMED_WINDOWS)


def candidates(
    curve: MeanCurve,
    error_ln: Array,
    ln_vertical: Array | None,
    ln_windows: Array | None,
    window_s: float | None,
    settings: PeakSettings,
) -> list[Candidate]:
    """Return the peaks within the search band, from low to high, each with its doubt if any."""
    frequency_hz, ln_hv = curve.frequency_hz, np.log(curve.hv)
    search = peaks.band_of(frequency_hz, settings.fmin_hz, settings.fmax_hz)
    least = settings.min_amplitude or LEAST_AMPLITUDE[settings.criteria]
    tops = np.flatnonzero((ln_hv[1:-1] > ln_hv[:-2]) & (ln_hv[1:-1] >= ln_hv[2:])) + 1
    tops = tops[(tops >= search[0]) & (tops < search[1])]
    tops = tops[curve.hv[tops] >= min(least, _LISTED_AMPLITUDE)]
    rows = np.broadcast_to(ln_hv, (len(tops), len(ln_hv)))
    found: list[Candidate] = []
    for top, peak_hz, amplitude in zip(
        tops.tolist(), *peaks.refine(frequency_hz, rows, tops), strict=True
    ):
        feet = _feet(frequency_hz, ln_hv, top)
        falls = ln_hv[top] - ln_hv[feet]
        margin = ln_hv[top] - ln_hv - _STANDARD_ERRORS * np.hypot(error_ln[top], error_ln)
        is_sure = np.array([margin[feet[0] : top].max(), margin[top + 1 : feet[1] + 1].max()]) > 0
        # Wind lifts the horizontals and so may fill in a peak's low side, but it cannot dig the
        # trough in the vertical that the ground's resonance does. Above the band of its humps, a
        # bulge on the slope of a tilting sensor needs no such proof.
        is_on_slope = (
            peak_hz > _WIND_BELOW_HZ
            and ln_hv[:top].min() > np.log(_RAISED_HV)
            and ln_hv[0] > ln_hv[top]
        )
        has_eye = (
            falls[1] >= np.log(_CLEAR_FALL)
            and is_sure[1]
            and (is_on_slope or _vertical_dip(frequency_hz, ln_vertical, top) >= _EYE_DIP)
            and _bulge(frequency_hz, ln_hv, top) >= _EYE_DIP
        )
        # A second bump on one plateau shares the first one's eye.
        has_eye &= not (found and peak_hz < _PLATEAU_FACTOR * found[-1].frequency_hz)
        if not has_eye and not (is_sure.all() and falls.min() >= np.log(_LISTED_FALL)):
            continue
        # Where the other side halves, a ramp or the end of the curve may cut one side short.
        is_cut_short = np.array([_has_valley(ln_hv, feet[0]), feet[1] >= len(ln_hv) - 2])
        is_cut_short &= falls[::-1] >= np.log(_CLEAR_FALL)
        doubt = None
        if amplitude < least:
            doubt = Message("quality.too_low", least=least)
        elif window_s and peak_hz * window_s < _FEWEST_CYCLES:
            doubt = Message("quality.too_slow")
        elif _is_raised_by_few(ln_windows, top, min(least, amplitude / _FEW_WINDOWS)):
            doubt = Message("quality.few_windows")
        elif (
            peak_hz < _EDGE * frequency_hz[0]
            and amplitude < _EDGE_AMPLITUDES * least
            and not _has_overtone(frequency_hz, ln_hv, top, tops)
        ):
            doubt = Message("quality.weak_at_edge")
        elif not has_eye and _is_on_ramp(frequency_hz, ln_hv, top, feet[0]):
            doubt = Message("quality.on_ramp")
        elif not has_eye and ((falls < np.log(settings.min_prominence)) & ~is_cut_short).any():
            doubt = Message("quality.shoulder")
        band = max(search[0], feet[0]), min(search[1], feet[1] + 1)
        prominence = float(np.exp(falls.min()))
        found.append(Candidate(top, float(peak_hz), float(amplitude), prominence, band, doubt))
    return _kept_apart(found, ln_hv)


def _is_raised_by_few(ln_windows: Array | None, top: int, level: float) -> bool:
    """Whether most windows stay under a level at a peak."""
    return ln_windows is not None and bool((ln_windows[:, top] < np.log(level)).mean() > 0.5)


def _feet(frequency_hz: Array, ln_hv: Array, top: int) -> Array:
    """Index the lowest point on either side, before the curve is higher or two octaves away."""
    beyond = (ln_hv > ln_hv[top]) | (
        np.abs(np.log2(frequency_hz / frequency_hz[top])) > _FEET_OCTAVES
    )
    beyond[top - 1 : top + 2] = False
    first = np.flatnonzero(beyond[:top]).max(initial=-1) + 1
    stop = top + np.flatnonzero(beyond[top:]).min(initial=len(ln_hv) - top)
    return np.array([first + ln_hv[first:top].argmin(), top + 1 + ln_hv[top + 1 : stop].argmin()])


def _has_overtone(frequency_hz: Array, ln_hv: Array, top: int, tops: Array) -> bool:
    """Whether a weaker peak, beyond a deep valley, lies where this one's first overtone would."""
    ratios = frequency_hz[tops] / frequency_hz[top]
    return any(
        ln_hv[top:other].min() + np.log(_CLEAR_FALL)
        < ln_hv[other]
        < ln_hv[top] + np.log(_OVERTONE_HEIGHT)
        for other in tops[(ratios > _OVERTONE[0]) & (ratios < _OVERTONE[1])]
    )


def may_be_overtone(
    curve: MeanCurve, f0_hz: float, a0: float, ramp_hz: float | None, others_hz: list[float]
) -> bool:
    """Whether the fundamental could lie below a peak: on a ramp, or under the curve's low end."""
    if ramp_hz and a0 < _WEAK_HV and 1 < f0_hz / ramp_hz < _RAMP_OVERTONE:
        return True
    ratios = f0_hz / curve.frequency_hz
    below = curve.hv[(ratios > _OVERTONE[0]) & (ratios < _OVERTONE[1])]
    if below.max(initial=0) > max(_RAISED_HV, _HIDDEN_SHARE * a0):
        return True
    lowest, highest = _SECOND_OVERTONE
    return bool(ratios[0] < _OVERTONE[1]) and any(lowest < hz / f0_hz < highest for hz in others_hz)


def _vertical_dip(frequency_hz: Array, ln_vertical: Array | None, top: int) -> float:
    """Return by what factor the vertical is higher on both sides of a peak than beside it."""
    octaves = np.log2(frequency_hz / frequency_hz[top])
    near, far = _DIP_SIDE_OCTAVES
    below, above = (octaves >= -far) & (octaves < -near), (octaves > near) & (octaves <= far)
    if ln_vertical is None or not below.any() or not above.any():
        return 1.0
    sides = [np.sort(ln_vertical[side])[side.sum() * 3 // 4] for side in (below, above)]
    return float(np.exp(min(sides) - ln_vertical[np.abs(octaves) <= _DIP_OCTAVES].mean()))


def _bulge(frequency_hz: Array, ln_hv: Array, top: int) -> float:
    """Return by what factor a peak stands above the slope that it sits on."""
    octaves = np.log2(frequency_hz / frequency_hz[top])
    return float(np.exp(ln_hv[top] - np.interp(_SLOPE_OCTAVES, octaves, ln_hv).mean()))


def _has_valley(ln_hv: Array, foot: int) -> bool:
    """Whether the curve climbs again below a peak's foot, up a ramp that is apart from it."""
    return bool(ln_hv[: foot + 1].max() - ln_hv[foot] >= np.log(_VALLEY_FACTOR))


def _is_on_ramp(frequency_hz: Array, ln_hv: Array, top: int, foot: int) -> bool:
    """Whether a low peak is just the crown of a ramp: it neither halves nor has a valley below."""
    halves = ln_hv[top] - ln_hv[foot] >= np.log(_CLEAR_FALL)
    reaches_floor = ln_hv[foot] < np.log(_FLOOR_HV)
    return frequency_hz[top] < _WIND_BELOW_HZ and not (
        halves or reaches_floor or _has_valley(ln_hv, foot)
    )


def _kept_apart(found: list[Candidate], ln_hv: Array) -> list[Candidate]:
    """End each peak's band at the valley towards any other that could draw the windows' peaks."""
    result = []
    for own in found:
        first, stop = own.band
        for other in found:
            if other is not own and (other.doubt is None or other.amplitude >= _RAISED_HV):
                low, high = sorted((own.index, other.index))
                valley = low + int(ln_hv[low : high + 1].argmin())
                if other.index < own.index:
                    first = max(first, valley)
                else:
                    stop = min(stop, valley + 1)
        result.append(replace(own, band=(int(first), int(stop))))
    return result


def located(candidate: Candidate, curve: MeanCurve, error_ln: Array) -> Candidate:
    """Place a peak on the final curve: at its highest point, unless chance put that aside.

    Where a top is flat within the curve's error, its highest point is mere noise. If that lies
    off the centre of the top, the centre is the better estimate.
    """
    frequency_hz, ln_hv = curve.frequency_hz, np.log(curve.hv)
    near = peaks.band_of(
        frequency_hz,
        candidate.frequency_hz / _PLACING_FACTOR,
        candidate.frequency_hz * _PLACING_FACTOR,
    )
    first, stop = max(near[0], candidate.band[0]), min(near[1], candidate.band[1])
    ln_hv = _without_ramp(frequency_hz, ln_hv, candidate)
    index = peaks.tallest(ln_hv[None], (first, stop))
    if index[0] < 0:
        return replace(candidate, amplitude=float(curve.hv[candidate.index]))
    (peak_hz,), (amplitude,) = peaks.refine(frequency_hz, ln_hv[None], index)
    top = int(index[0])
    amplitude *= curve.hv[top] / np.exp(ln_hv[top])
    depth = min(
        _TOP_ERRORS * np.median(error_ln[first:stop]),
        np.log(max(candidate.prominence, _LEAST_TOP_FACTOR)),
        _DEEPEST_TOP_LN,
    )
    heights = np.maximum(0, ln_hv[first:stop] - ln_hv[top] + depth)
    if np.count_nonzero(heights) > 2:
        # A layer's resonance is symmetric in hertz, but smoothing is so in their logarithm.
        own_hz = frequency_hz[first:stop]
        centre_hz = np.average(own_hz, weights=heights * np.gradient(frequency_hz)[first:stop])
        ln_centres = np.array([np.log(centre_hz), np.average(np.log(own_hz), weights=heights)])
        if np.abs(ln_centres - np.log(peak_hz)).min() > _OFF_CENTRE:
            peak_hz = centre_hz
    return replace(candidate, index=top, frequency_hz=float(peak_hz), amplitude=float(amplitude))


def _without_ramp(frequency_hz: Array, ln_hv: Array, candidate: Candidate) -> Array:
    """Take away the power of a ramp that runs on under a peak, and would pull it lower."""
    octaves = np.log2(frequency_hz / candidate.frequency_hz)
    below = (octaves > _RAMP_OCTAVES[0]) & (octaves < _RAMP_OCTAVES[1])
    span_octaves = np.ptp(octaves[below]) if below.any() else 0
    if candidate.prominence >= _UNPULLED_PROMINENCE or span_octaves < _SHORTEST_RAMP_OCTAVES:
        return ln_hv
    slope, level = np.polyfit(octaves[below], ln_hv[below], 1)
    if slope > -np.log(_LEAST_RAMP_FALL):
        return ln_hv
    ramp_share = np.exp(2 * (level + slope * octaves - ln_hv))  # of the curve's power
    return ln_hv + np.log(np.maximum(1 - ramp_share, _LEAST_POWER_SHARE)) / 2


def fundamental(found: list[Candidate]) -> Candidate | None:
    """Return the lowest credible peak."""
    return next((candidate for candidate in found if candidate.doubt is None), None)


def around(curve: MeanCurve, frequency_hz: float, found: list[Candidate]) -> Candidate:
    """Describe the curve at a frequency that was chosen by other means."""
    axis_hz = curve.frequency_hz
    index = int(np.clip(np.abs(np.log(axis_hz / frequency_hz)).argmin(), 1, len(axis_hz) - 2))
    amplitude = float(np.exp(np.interp(frequency_hz, axis_hz, np.log(curve.hv))))
    for candidate in found:
        if abs(np.log(candidate.frequency_hz / frequency_hz)) < np.log(_SAME_PEAK_FACTOR):
            return replace(candidate, frequency_hz=frequency_hz, amplitude=amplitude, doubt=None)
    first, stop = peaks.band_of(
        axis_hz, frequency_hz / _PICK_BAND_FACTOR, frequency_hz * _PICK_BAND_FACTOR
    )
    band = min(first, index), max(stop, index + 1)
    return Candidate(index, frequency_hz, amplitude, 1.0, band, None)
