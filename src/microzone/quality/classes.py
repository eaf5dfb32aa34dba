"""Classes A, B and C, after Albarello et al. (2011), each with a sentence of reason."""

from dataclasses import dataclass, replace

from microzone.quality.sesame import Criterion
from microzone.settings.peaks import ClassSettings

FOR_A = ("stationarity", "isotropy", "artefacts", "plausibility", "robustness", "duration")
FOR_C = ("drift", "disturbance")
_FLAT_BELOW = 2.0
_LEAST_LEVEL = 0.5  # of a flat curve, which lies near 1 if the components have one gain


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
    shortfall: str | None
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
    said = [_failure(name, criteria[name].value or 0.0, measures) for name in failed]
    if unknown:
        said.append(f"{_joined(unknown)} could not be assessed")
    name = "C" if set(failed) & set(FOR_C) else "B"
    return Classification(name, criteria, _joined(said), measures.may_be_overtone)


def _at_least(value: float | None, threshold: float) -> Criterion:
    return Criterion(value, threshold, None if value is None else value >= threshold)


def _at_most(value: float | None, threshold: float) -> Criterion:
    return Criterion(value, threshold, None if value is None else value <= threshold)


def _plausibility(measures: Measures, settings: ClassSettings) -> Criterion:
    if not measures.has_peak and measures.typical < _LEAST_LEVEL:
        return _at_least(measures.typical, _LEAST_LEVEL)
    if not measures.has_peak:  # then it must be truly flat, and not hide a peak under a ramp
        return _at_most(measures.highest[0], _FLAT_BELOW)
    if measures.may_be_overtone or measures.drift_share > settings.max_drift_share:
        return Criterion(measures.eye_opening, settings.min_eye_opening, False)
    return _at_least(measures.eye_opening, settings.min_eye_opening)


def _robustness(measures: Measures) -> Criterion:
    if not measures.has_peak:
        return Criterion(None, 3, True, waived=True)
    verdicts = [criterion.passed for criterion in measures.reliability]
    passed = False if False in verdicts else None if None in verdicts else True
    return Criterion(verdicts.count(True), 3, passed)


def _failure(name: str, value: float, measures: Measures) -> str:
    if name == "artefacts" and measures.is_clipped:
        return "most windows are clipped"
    if name == "plausibility" and not measures.has_peak and measures.typical < _LEAST_LEVEL:
        return f"H/V lies near {measures.typical:.2g}, as when the vertical has a higher gain"
    if name == "plausibility" and not measures.has_peak:
        return f"H/V reaches {value:.1f} near {measures.highest[1]:.2g} Hz, which may hide a peak"
    if name == "plausibility" and measures.may_be_overtone:
        return "it may be the overtone of a peak on a ramp or below `curves.fmin_hz`"
    if name == "plausibility" and measures.drift_share > 0.5:
        return "a ramp may hide a lower peak"
    return {
        "stationarity": f"only {value:.0%} of the record has this shape",
        "isotropy": f"it varies by {value:.0%} with azimuth",
        "artefacts": f"a machine distorts the curve by {value:.0%}",
        "plausibility": "the spectra lack the eye of a natural peak",
        "robustness": f"it meets {value:.0f} of SESAME's 3 reliability criteria",
        "duration": f"the record lasts only {value / 60:.3g} minutes",
        "drift": "the curve drifts across the band as when a sensor moves",
        "disturbance": f"machines disturb it at {value:.0f} frequencies",
    }[name]


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
