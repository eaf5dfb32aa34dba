"""A station's assessment as the plain record that is cached and tabled."""

import numpy as np

from microzone.hvsr.curves import Line, MeanCurve, WindowCurves
from microzone.messages import Message
from microzone.quality import sesame, shape
from microzone.quality.assessment import Assessment, Peak
from microzone.quality.sesame import Criterion
from microzone.recordings.model import ImportedCurve
from microzone.station.record import (
    Directions,
    Findings,
    ListedPeak,
    Processing,
    Resonance,
    Sesame,
    Verdict,
)

Curves = WindowCurves | ImportedCurve

# In a valley the two directions resonate at different frequencies. The top of a plateau wanders by
# chance, so there the shift must also pass the plateau's width. Both are our choice.
_SHIFT_WITH_AZIMUTH_FACTOR = 1.2
_SHIFT_IN_TOP_WIDTHS = 1.5
# A line is hidden under a natural peak if it is this near, raises the curve less, and is no
# sharper. Set on benchmarks/classification.py.
_HIDDEN_WITHIN_LN = 0.3
_HIDDEN_RAISE_FACTOR = 1.2
_HIDDEN_SHARPNESS_FACTOR = 8


def findings_of(result: Assessment, curves: Curves, *, is_pick: bool) -> Findings:
    """Return all that a station's own data decide."""
    curve, criteria = result.evidence.curve, result.classification.criteria
    lines = curves.lines if isinstance(curves, WindowCurves) else []
    was_tested = isinstance(curves, WindowCurves) and curves.sought_lines
    peaks = [_listed(peak, peak is result.f0, was_tested) for peak in result.peaks]
    shown_lines = [line for line in lines if not _is_hidden(line, result)]
    peaks += [_listed_line(line, result.curve_with_lines or curve) for line in shown_lines]
    is_distorted = criteria["artefacts"].passed is False
    return Findings(
        f0=_resonance(result, peaks),
        automatic_f0_hz=result.automatic_f0_hz,
        no_peak_probability=result.no_peak_probability,
        peaks=sorted(peaks, key=lambda peak: peak.frequency_hz),
        quality_class=result.classification.name,
        criteria={name: _verdict(criterion) for name, criterion in criteria.items()},
        reason=Message(
            "station.reason",
            finding=_finding(result, is_pick),
            shortfall=result.classification.shortfall or Message("station.all_criteria_met"),
        ),
        processing=_processing(result, curves),
        directions=_directions(result),
        has_velocity_inversion=shape.inversion_octaves(curve) >= shape.INVERSION_OCTAVES,
        ramp_below_hz=shape.ramp(curve)[0],
        machine_lines_hz=[
            line.frequency_hz
            for line in lines
            if line.components == 3 or is_distorted or line in shown_lines
        ],
        unseen_hz=None if result.f0 else _raised_band_hz(curve),
        notes=[*curves.notes, *result.notes],
    )


def _verdict(criterion: Criterion) -> Verdict:
    return Verdict(criterion.verdict, criterion.value, criterion.threshold)


def _listed(peak: Peak, is_f0: bool, was_tested: bool) -> ListedPeak:
    verdicts = {
        f"{kind}_{number}": _verdict(criterion)
        for kind, criteria in (("reliable", peak.reliability), ("clear", peak.clarity))
        for number, criterion in enumerate(criteria, start=1)
    }
    return ListedPeak(
        peak.frequency_hz,
        peak.amplitude,
        peak.doubt,
        is_industrial=False if was_tested else None,
        is_f0=is_f0,
        probability=peak.probability,
        placement=peak.placement,
        range_hz=peak.range_hz,
        is_clear=sesame.is_clear(peak.clarity),
        prominence=peak.prominence,
        width_octaves=peak.width_octaves,
        windows_hz=peak.windows_hz,
        sigma_ln=peak.sigma_ln,
        sesame=Sesame(sesame.count(peak.reliability), sesame.count(peak.clarity), verdicts),
    )


def _listed_line(line: Line, recorded: MeanCurve) -> ListedPeak:
    return ListedPeak(
        line.frequency_hz,
        float(np.interp(line.frequency_hz, recorded.frequency_hz, recorded.hv)),
        Message("station.machine_line"),
        is_industrial=True,
        damping=line.damping,
        sharpness=line.sharpness,
        components=line.components,
    )


def _is_hidden(line: Line, result: Assessment) -> bool:
    """Whether a weak line lies under one of the ground's peaks, and makes no peak of its own."""
    curve, line_hz = result.evidence.curve, line.frequency_hz
    recorded = result.curve_with_lines or curve
    raised = np.interp(line_hz, curve.frequency_hz, recorded.hv / curve.hv)
    is_under = any(
        abs(np.log(peak.frequency_hz / line_hz)) < _HIDDEN_WITHIN_LN
        for peak in result.peaks
        if peak.doubt is None
    )
    is_weak = raised < _HIDDEN_RAISE_FACTOR and line.sharpness < _HIDDEN_SHARPNESS_FACTOR
    return bool(is_under and is_weak)


def _resonance(result: Assessment, peaks: list[ListedPeak]) -> Resonance | None:
    if result.f0 is None:
        return None
    credible = [peak for peak in peaks if peak.doubt is None]
    return Resonance(
        peak=next(peak for peak in peaks if peak.is_f0),
        may_be_overtone=result.classification.may_be_overtone,
        is_broad=result.f0.width_octaves > shape.BROAD_OCTAVES,
        is_plateau=result.f0.top_octaves > shape.PLATEAU_OCTAVES,
        tallest_peak_hz=max(credible, key=lambda peak: peak.amplitude).frequency_hz,
    )


def _raised_band_hz(curve: MeanCurve) -> tuple[float, float] | None:
    raised_hz = curve.frequency_hz[curve.hv >= sesame.LEAST_AMPLITUDE["sesame"]]
    return (float(raised_hz[0]), float(raised_hz[-1])) if len(raised_hz) else None


def _processing(result: Assessment, curves: Curves) -> Processing:
    return Processing(
        n_windows=len(result.rejected_for) or result.evidence.n_windows,
        n_windows_kept=result.evidence.n_windows,
        duration_s=curves.duration_s,
        window_s=curves.window_s,
        sampling_rate_hz=curves.sampling_rate_hz if isinstance(curves, WindowCurves) else None,
        horizontal=curves.horizontal if isinstance(curves, WindowCurves) else None,
    )


def _directions(result: Assessment) -> Directions | None:
    azimuthal, f0 = result.azimuthal, result.f0
    if azimuthal is None:
        return None
    is_2d_or_3d = None
    if f0 and azimuthal.peak_hz is not None:
        peaks_hz = np.append(azimuthal.peak_hz[np.isfinite(azimuthal.peak_hz)], f0.frequency_hz)
        allowed = max(_SHIFT_WITH_AZIMUTH_FACTOR, 2 ** (_SHIFT_IN_TOP_WIDTHS * f0.top_octaves))
        is_directional = result.classification.criteria["isotropy"].passed is False
        is_2d_or_3d = bool(peaks_hz.max() / peaks_hz.min() > allowed or is_directional)
    return Directions(
        polarisation_deg=azimuthal.direction_deg,
        strength=azimuthal.variation,
        f0_hz=azimuthal.f0_hz,
        a0=azimuthal.a0,
        windows_hz=azimuthal.windows_hz,
        sigma_ln=azimuthal.sigma_ln,
        is_2d_or_3d=is_2d_or_3d,
    )


def _finding(result: Assessment, is_pick: bool) -> Message:
    f0 = result.f0
    if f0 is None:
        if not result.peaks:
            return Message("station.no_peak")
        tallest = max(result.peaks, key=lambda peak: peak.amplitude)
        return Message("station.no_credible_peak", hz=tallest.frequency_hz, doubt=tallest.doubt)
    is_clear = sesame.is_clear(f0.clarity)
    if is_clear:
        finding = Message("station.clear_peak", hz=f0.frequency_hz)
    else:
        finding = Message("station.unclear_peak", hz=f0.frequency_hz)
    if is_pick:
        finding = Message("station.picked", finding=finding)
    failed = sum(criterion.passed is False for criterion in f0.clarity)
    if failed and not is_clear:
        return Message("station.tests_fail", finding=finding, failed=failed, tests=len(f0.clarity))
    return finding
