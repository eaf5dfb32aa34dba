"""What may be wrong at a site, how likely that is, and how far it would move f0."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from microzone.messages import Message
from microzone.quality.sesame import LEAST_AMPLITUDE, LEAST_CYCLES_IN_WINDOW
from microzone.station.confidence import Alternative, alternatives_of, confidence_of, range_of
from microzone.station.record import Findings, Review, Site

# All of these are our choice.
LISTED_ABOVE_CHANCE = 0.12  # of being wrong
_NAMED_ABOVE_CHANCE = 0.05  # a lesser doubt is named only if it is the site's likeliest
_CHANCE_IF_APART = 0.25  # that a site which disagrees with its neighbours is wrong, however sure
_CHANCE_IF_UNSOUND = 0.5  # it only orders the list
_LARGE_STEP_LN = 1.0  # stands for a peak against none, and for an error of unknown size
_SMALL_STEP_LN = 0.1  # a pick that is just wrong, or the gap that a failed station leaves
_NARROW_OCTAVES = 0.2  # at half power; a pure tone has 0.12 under the default smoothing
_FLAT_TOP_OCTAVES = 0.5


@dataclass(frozen=True)
class Concern:
    """One thing to look at."""

    message: Message
    chance: float
    step_ln: float  # by which f0 would be off

    @property
    def harm_ln(self) -> float:
        """The error that is to be expected of it."""
        return self.chance * self.step_ln


def chance_wrong(site: Site, review: Review) -> float | None:
    """Return the chance that a site's answer is wrong, if anything tells."""
    confidence = confidence_of(site)
    if review.disagrees:
        confidence = (1.0 if confidence is None else confidence) * (1 - _CHANCE_IF_APART)
    return None if confidence is None else round(1 - confidence, 9)


def concerns_of(site: Site, review: Review) -> list[Concern]:
    """Return why a site is on the review list, the worst first; nothing if it is not."""
    if site.status == "failed":
        return [Concern(Message("survey.concern_failed", reason=site.reason), 1, _SMALL_STEP_LN)]
    is_classed = site.class_by == "analyst" and site.findings
    if site.status == "excluded" or is_classed or site.station.decision:
        return []  # a person has decided
    concerns = []
    if site.station.stray:
        concerns.append(Concern(Message("survey.concern_stray"), 1, _LARGE_STEP_LN))
    if site.findings and site.f0_by == "analyst":
        return concerns  # a person has seen its curve; a bare f0, though, may be mistyped
    if site.findings:
        faults = _faults(site, site.findings)
        concerns += [Concern(fault, _CHANCE_IF_UNSOUND, _LARGE_STEP_LN) for fault in faults]
    if (chance_wrong(site, review) or 0) > LISTED_ABOVE_CHANCE:
        doubts = sorted(_doubts(site, review), key=lambda doubt: -doubt.chance)
        concerns += doubts[:1] + [own for own in doubts[1:] if own.chance > _NAMED_ABOVE_CHANCE]
    return sorted(concerns, key=lambda concern: -concern.harm_ln)


def _faults(site: Site, found: Findings) -> Iterator[Message]:
    """Yield what makes the data unsound, which no probability read from them can show."""
    codes = set(_codes(found.reason))
    if found.quality_class == "C":
        yield Message("survey.concern_class_c", reason=site.reason)
    if "quality.mostly_clipped" in codes:
        yield Message("survey.concern_clipped")
    if "quality.low_level" in codes:
        yield Message("survey.concern_gain")
    window_s = found.processing.window_s
    if found.f0 and window_s and found.f0.peak.frequency_hz * window_s < LEAST_CYCLES_IN_WINDOW:
        yield Message("survey.concern_slow", hz=found.f0.peak.frequency_hz, window_s=window_s)
    # With no f0, a narrow peak that could not be tested may have been passed over wrongly.
    for peak in [found.f0.peak] if found.f0 else found.peaks:
        is_narrow = (peak.width_octaves or math.inf) < _NARROW_OCTAVES
        if peak.is_industrial is None and is_narrow and peak.amplitude >= LEAST_AMPLITUDE["sesame"]:
            yield Message("survey.concern_narrow", hz=peak.frequency_hz)
            break


def _codes(value: Any) -> Iterator[str]:
    if isinstance(value, Message):
        yield value.code
        yield from _codes(list(value.values.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _codes(item)


def _doubts(site: Site, review: Review) -> Iterator[Concern]:
    if review.disagrees:
        step_ln = _step_ln(site.f0_hz, review.neighbours_f0_hz)
        yield Concern(_disagreement(site, review), _CHANCE_IF_APART, step_ln)
    if site.findings is None:
        return
    others = alternatives_of(site)
    for other in others:
        step_ln = _step_ln(site.f0_hz, other.frequency_hz)
        yield Concern(_choice(site.findings, other), other.probability, step_ln)
    if site.resonance:
        peak = site.resonance.peak
        low_hz, high_hz = range_of(site) or (peak.frequency_hz, peak.frequency_hz)
        message = Message("survey.concern_placement", hz=peak.frequency_hz)
        if math.log2(high_hz / low_hz) > _FLAT_TOP_OCTAVES:
            message = Message("survey.concern_flat_top", low_hz=low_hz, high_hz=high_hz)
        step_ln = max(math.log(high_hz / low_hz) / 2, _SMALL_STEP_LN)
        yield Concern(message, peak.probability * (1 - peak.placement), step_ln)
    elif not others:
        chance = 1 - site.findings.no_peak_probability
        yield Concern(Message("survey.concern_hidden_peak"), chance, _LARGE_STEP_LN)


def _step_ln(one_hz: float | None, other_hz: float | None) -> float:
    return abs(math.log(one_hz / other_hz)) if one_hz and other_hz else _LARGE_STEP_LN


def _choice(found: Findings, other: Alternative) -> Message:
    other_hz, other_percent = other.frequency_hz, 100 * other.probability
    if found.f0 is None:
        return Message("survey.concern_missed_peak", hz=other_hz, percent=other_percent)
    hz, percent = found.f0.peak.frequency_hz, 100 * found.f0.peak.probability
    if other_hz is None:
        return Message("survey.concern_no_peak", hz=hz, percent=percent, none_percent=other_percent)
    return Message(
        "survey.concern_other_peak",
        hz=hz,
        percent=percent,
        other_hz=other_hz,
        other_percent=other_percent,
    )


def _disagreement(site: Site, review: Review) -> Message:
    if site.f0_hz is None:
        return Message("survey.concern_alone_flat")
    if review.neighbours_f0_hz is None:
        return Message("survey.concern_alone_peaked")
    return Message("survey.concern_apart", f0_hz=site.f0_hz, around_hz=review.neighbours_f0_hz)
