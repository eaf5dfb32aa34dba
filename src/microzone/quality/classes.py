"""Classes A, B and C, after Albarello et al. (2011), each with its reasons."""

from dataclasses import dataclass, replace

from microzone.messages import Message
from microzone.quality.sesame import Criterion
from microzone.settings.peaks import ClassSettings

FOR_A = ("stationarity", "isotropy", "artefacts", "plausibility", "robustness", "duration")
FOR_C = ("drift", "disturbance")
_FLAT_BELOW_HV = 2.0  # the least amplitude of a clear peak (SESAME 2004)
_RELIABILITY_CRITERIA = 3  # SESAME's, all of which must be met
# Our choices. The other thresholds are settings.
_LEAST_FLAT_HV = 0.5  # a flat curve lies near 1 if the components have one gain
_HIDING_DRIFT_SHARE = 0.5  # of the band: a longer ramp is named as why a peak is implausible


@dataclass(frozen=True)
class Measures:
    """What the criteria are judged on. None is what the source cannot show."""

    has_peak: bool
    stationary_share: float | None
    azimuth_variation: float | None
    machine_distortion: float | None
    machine_lines: int | None
    eye_opening: float | None
    highest: tuple[float, float]  # the curve's surely highest value, and its frequency
    reliability: tuple[Criterion, ...]
    duration_s: float | None
    drift_share: float
    may_be_overtone: bool  # of a peak that a ramp or the curve's end hides
    typical: float  # the median of the curve
    is_clipped: bool = False  # in most of the kept windows


@dataclass(frozen=True)
class Classification:
    """A class, its criteria by name, and why it is not A."""

    name: str
    criteria: dict[str, Criterion]
    shortfall: Message | None
    may_be_overtone: bool = False


def classify(measures: Measures, settings: ClassSettings) -> Classification:
    """Judge a station. What cannot be assessed keeps it from class A, but is no failure."""
    criteria = {
        "stationarity": _at_least(measures.stationary_share, settings.min_stationary_share),
        "isotropy": _at_most(measures.azimuth_variation, settings.max_azimuth_variation),
        "artefacts": _at_most(measures.machine_distortion, settings.max_machine_distortion),
        "plausibility": _plausibility(measures, settings),
        "robustness": _robustness(measures),
        "duration": _at_least(measures.duration_s, settings.min_duration_s),
        "drift": _at_most(measures.drift_share, settings.max_drift_share),
        "disturbance": _at_most(measures.machine_lines, settings.max_machine_lines),
    }
    if measures.is_clipped:
        criteria["artefacts"] = replace(criteria["artefacts"], passed=False)
    failed = [name for name, criterion in criteria.items() if criterion.passed is False]
    unknown = [name for name in FOR_A if criteria[name].passed is None]
    if not unknown and not set(failed) & set(FOR_A):
        return Classification("A", criteria, None)
    reasons = [_failure(name, criteria[name].value or 0.0, measures) for name in failed]
    if unknown:
        reasons.append(Message("quality.not_assessed", criteria=unknown))
    name = "C" if set(failed) & set(FOR_C) else "B"
    shortfall = Message("quality.shortfall", reasons=reasons)
    return Classification(name, criteria, shortfall, measures.may_be_overtone)


def _at_least(value: float | None, threshold: float) -> Criterion:
    return Criterion(value, threshold, None if value is None else value >= threshold)


def _at_most(value: float | None, threshold: float) -> Criterion:
    return Criterion(value, threshold, None if value is None else value <= threshold)


def _plausibility(measures: Measures, settings: ClassSettings) -> Criterion:
    if not measures.has_peak and measures.typical < _LEAST_FLAT_HV:
        return _at_least(measures.typical, _LEAST_FLAT_HV)
    if not measures.has_peak:  # then it must be truly flat, and not hide a peak under a ramp
        return _at_most(measures.highest[0], _FLAT_BELOW_HV)
    if measures.may_be_overtone or measures.drift_share > settings.max_drift_share:
        return Criterion(measures.eye_opening, settings.min_eye_opening, False)
    return _at_least(measures.eye_opening, settings.min_eye_opening)


def _robustness(measures: Measures) -> Criterion:
    if not measures.has_peak:
        return Criterion(None, _RELIABILITY_CRITERIA, True, waived=True)
    verdicts = [criterion.passed for criterion in measures.reliability]
    met = verdicts.count(True)
    if False in verdicts:
        return Criterion(met, _RELIABILITY_CRITERIA, False)
    if None in verdicts:
        return Criterion(met, _RELIABILITY_CRITERIA, None)
    return Criterion(met, _RELIABILITY_CRITERIA, True)


def _failure(name: str, value: float, measures: Measures) -> Message:
    """Say why a criterion failed, given the value that it was judged on."""
    if name == "plausibility":
        return _implausibility(measures)
    if name == "artefacts" and measures.is_clipped:
        return Message("quality.mostly_clipped")
    return {
        "stationarity": Message("quality.not_stationary", share=value),
        "isotropy": Message("quality.not_isotropic", variation=value),
        "artefacts": Message("quality.machine_distorts", distortion=value),
        "robustness": Message("quality.not_reliable", count=value),
        "duration": Message("quality.short_record", minutes=value / 60),
        "drift": Message("quality.drifts"),
        "disturbance": Message("quality.disturbed", count=value),
    }[name]


def _implausibility(measures: Measures) -> Message:
    if not measures.has_peak and measures.typical < _LEAST_FLAT_HV:
        return Message("quality.low_level", level=measures.typical)
    if not measures.has_peak:
        level, frequency_hz = measures.highest
        return Message("quality.not_flat", level=level, frequency_hz=frequency_hz)
    if measures.may_be_overtone:
        return Message("quality.may_be_overtone")
    if measures.drift_share > _HIDING_DRIFT_SHARE:
        return Message("quality.ramp_may_hide_peak")
    return Message("quality.no_eye")
