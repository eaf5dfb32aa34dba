"""A curve's candidates for f0, each with its probability, and the choice among them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks
from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.peaks import Band
from microzone.messages import Message
from microzone.quality import odds
from microzone.quality.breadth import Broad
from microzone.quality.clues import Clues, Examined, examine
from microzone.quality.evidence import Evidence
from microzone.quality.placing import chance_within_tenth, place
from microzone.quality.sesame import LEAST_AMPLITUDE
from microzone.settings.peaks import PeakSettings

# Our choices, which move no probability. A bump is listed if it has some chance of being f0, or
# if it stands out to the eye and against the curve's error.
_LISTED_PROBABILITY = 0.03
_LISTED_HV, _LISTED_FALL_FACTOR, _LISTED_ERRORS = 1.5, 1.15, 4.0
_USUAL_AMPLITUDE, _USUAL_PROMINENCE = LEAST_AMPLITUDE["sesame"], 1.5  # for which the weights hold
_SAME_PEAK_FACTOR = 1.1  # of frequency: a pick this near to a peak means that peak
_PICK_BAND_FACTOR = 1.5  # of frequency: the band of a pick that is near to none

_DOUBTS = {
    "too_low": Message("quality.too_weak"),
    "shoulder": Message("quality.shoulder"),
    "chance": Message("quality.chance"),
    "on_ramp": Message("quality.on_ramp"),
    "narrow": Message("quality.narrow"),
    "outranked": Message("quality.outranked"),
    "weak_at_edge": Message("quality.weak_at_edge"),
    "too_deep": Message("quality.too_deep"),
    "too_shallow": Message("quality.too_shallow"),
    "too_slow": Message("quality.too_slow"),
    "few_windows": Message("quality.few_windows"),
    "no_dip": Message("quality.no_dip"),
    "directional": Message("quality.directional"),
}


@dataclass(frozen=True)
class Candidate:
    """A peak of the mean curve."""

    index: int
    frequency_hz: float
    amplitude: float
    prominence: float  # the smaller factor by which the curve falls on its two sides
    band: Band  # its own part of the curve, in which the windows' peaks are sought
    doubt: Message | None  # why it is more likely no resonance than one
    probability: float = 0.0  # that it is f0
    placement: float = 1.0  # the chance that, if it is, its frequency is within 10 %
    range_hz: tuple[float, float] | None = None
    broad: Broad | None = None


def candidates_of(evidence: Evidence, settings: PeakSettings) -> list[Candidate]:
    """Return the peaks within the search band, from low to high."""
    examined = examine(evidence, settings.fmin_hz or 0.0, settings.fmax_hz or np.inf)
    penalties = odds.penalties([_as_the_user_asks(own, settings) for own in examined.clues])
    refusals = [_refusal(own, settings) for own in examined.clues]
    chances = odds.resonance_chances(penalties) * [refusal is None for refusal in refusals]
    probabilities = odds.f0_probabilities(chances)
    listed = [
        at
        for at, clues in enumerate(examined.clues)
        if probabilities[at] >= _LISTED_PROBABILITY or chances[at] > 0.5 or _stands_out(clues)
    ]
    # What the bumps that are not listed had of the probability is shared out among all the rest.
    probabilities /= 1 - np.delete(probabilities, listed).sum()
    search = peaks.band_of(evidence.curve.frequency_hz, settings.fmin_hz, settings.fmax_hz)
    rivals = [
        at
        for at in listed
        if chances[at] > 0.5 or examined.clues[at].height >= math.log(_USUAL_AMPLITUDE)
    ]
    found = []
    for at in listed:
        peak_hz, axis_hz = (
            2 ** examined.scale.octaves[examined.bumps[at].top],
            evidence.curve.frequency_hz,
        )
        first, stop = peaks.band_of(axis_hz, *_own_part_hz(examined, at, rivals))
        index = int(np.clip(np.abs(np.log(axis_hz / peak_hz)).argmin(), 1, len(axis_hz) - 2))
        bump = examined.bumps[at]
        fall = examined.ln_hv[bump.top] - examined.ln_hv[[bump.low_foot, bump.high_foot]].max()
        doubt = None if chances[at] > 0.5 else refusals[at] or _doubt(penalties[at])
        band = min(max(first, search[0]), index), max(min(stop, search[1]), index + 1)
        broad = examined.broads[at]
        amplitude = float(evidence.curve.hv[index])
        found.append(
            Candidate(
                index,
                peak_hz,
                amplitude,
                math.exp(fall),
                band,
                doubt,
                float(probabilities[at]),
                broad=broad,
            )
        )
    return found


def _as_the_user_asks(clues: Clues, settings: PeakSettings) -> Clues:
    """Grade a bump against the user's own least amplitude, prominence and band."""
    least = settings.min_amplitude or LEAST_AMPLITUDE[settings.criteria]
    raised = max(0.0, math.log(_USUAL_AMPLITUDE / least))
    deepened = max(0.0, math.log(_USUAL_PROMINENCE / (settings.min_prominence or np.inf) + 1e-9))
    clues = replace(
        clues,
        height=clues.height + raised,
        fall_below=clues.fall_below + deepened,
        fall_above=clues.fall_above + deepened,
    )
    # Nothing is held against a bump for its frequency that holds against the whole band.
    if settings.fmax_hz and settings.fmax_hz < 1:
        return replace(clues, octaves=clues.octaves - math.log2(settings.fmax_hz))
    if settings.fmin_hz and settings.fmin_hz > 10:
        return replace(clues, octaves=math.log2(10))
    return clues


def _refusal(clues: Clues, settings: PeakSettings) -> Message | None:
    if settings.min_amplitude and clues.height < math.log(settings.min_amplitude):
        return Message("quality.too_low", least=settings.min_amplitude)
    fall = min(clues.fall_below_far, clues.fall_above)
    if settings.min_prominence and fall < math.log(settings.min_prominence):
        return Message("quality.shoulder")
    return None


def _stands_out(clues: Clues) -> bool:
    is_raised = clues.height >= math.log(_LISTED_HV) and clues.errors >= _LISTED_ERRORS
    return is_raised and min(clues.fall_below, clues.fall_above) >= math.log(_LISTED_FALL_FACTOR)


def _doubt(penalties: Array) -> Message:
    """Name the kind of fault that costs a bump most."""
    totals = dict.fromkeys(_DOUBTS, 0.0)
    for term, penalty in zip(odds.TERMS.values(), penalties, strict=True):
        totals[term.doubt] += penalty
    return _DOUBTS[max(totals, key=totals.__getitem__)]


def _own_part_hz(examined: Examined, at: int, rivals: list[int]) -> tuple[float, float]:
    """Return a bump's feet, or the valleys towards others that could draw the windows' peaks."""
    bump = examined.bumps[at]
    first, last = bump.low_foot, bump.high_foot
    for other in (examined.bumps[rival].top for rival in rivals if rival != at):
        low, high = sorted((bump.top, other))
        valley = low + int(examined.ln_hv[low : high + 1].argmin())
        first, last = (max(first, valley), last) if other < bump.top else (first, min(last, valley))
    return 2 ** examined.scale.octaves[first], 2 ** examined.scale.octaves[last]


def placed(candidate: Candidate, curve: MeanCurve, evidence: Evidence) -> Candidate:
    """Give a candidate its frequency, amplitude and range on the final curve."""
    found = place(curve, evidence, candidate.frequency_hz, candidate.band, candidate.prominence)
    peak_hz, (low_hz, high_hz), amplitude = found.frequency_hz, found.range_hz, found.amplitude
    if broad := candidate.broad:
        peak_hz *= (broad.frequency_hz / peak_hz) ** broad.share
        low_hz = min(peak_hz, low_hz * (broad.range_hz[0] / low_hz) ** broad.range_share)
        high_hz = max(peak_hz, high_hz * (broad.range_hz[1] / high_hz) ** broad.range_share)
    return replace(
        candidate,
        index=found.index,
        frequency_hz=peak_hz,
        amplitude=amplitude,
        placement=chance_within_tenth((low_hz, high_hz)),
        range_hz=(low_hz, high_hz),
    )


def no_peak_probability(found: list[Candidate]) -> float:
    """Return the probability that the ground has no resonance in the band."""
    return max(0.0, 1 - sum(candidate.probability for candidate in found))


def likeliest(found: list[Candidate]) -> Candidate | None:
    """Return the likeliest f0, unless it is likelier that there is none at all."""
    if no_peak_probability(found) >= 0.5:
        return None
    return max(found, key=lambda candidate: candidate.probability)


def nearest(found: list[Candidate], frequency_hz: float) -> Candidate:
    """Return the candidate that is nearest to a frequency."""
    return min(found, key=lambda candidate: abs(math.log(candidate.frequency_hz / frequency_hz)))


def around(curve: MeanCurve, frequency_hz: float, found: list[Candidate]) -> Candidate:
    """Describe the curve at a frequency that the analyst chose."""
    axis_hz = curve.frequency_hz
    amplitude = float(np.exp(np.interp(frequency_hz, axis_hz, np.log(curve.hv))))
    if found:
        candidate = nearest(found, frequency_hz)
        if abs(math.log(candidate.frequency_hz / frequency_hz)) < math.log(_SAME_PEAK_FACTOR):
            return replace(candidate, frequency_hz=frequency_hz, amplitude=amplitude, doubt=None)
    index = int(np.clip(np.abs(np.log(axis_hz / frequency_hz)).argmin(), 1, len(axis_hz) - 2))
    first, stop = peaks.band_of(
        axis_hz, frequency_hz / _PICK_BAND_FACTOR, frequency_hz * _PICK_BAND_FACTOR
    )
    band = min(first, index), max(stop, index + 1)
    return Candidate(index, frequency_hz, amplitude, 1.0, band, None)


def without_lowest(found: list[Candidate], count: int) -> list[Candidate]:
    """Return the candidates as they lie on a curve that has lost its first samples."""
    kept = [candidate for candidate in found if candidate.index > count + 1]
    left = 1 - sum(own.probability for own in found) + sum(own.probability for own in kept)
    return [
        replace(
            own,
            index=own.index - count,
            band=(max(own.band[0] - count, 1), own.band[1] - count),
            probability=own.probability / left,
        )
        for own in kept
    ]
