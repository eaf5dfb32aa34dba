"""Measuring what the criteria of the classes are judged on."""

from dataclasses import replace

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.hvsr import peaks
from microzone.hvsr.azimuths import Azimuthal
from microzone.hvsr.curves import MeanCurve, WindowCurves
from microzone.messages import Message
from microzone.quality import shape
from microzone.quality.classes import Measures
from microzone.quality.evidence import Evidence
from microzone.quality.judging import Peak
from microzone.quality.picking import Candidate
from microzone.settings.peaks import PeakSettings

# Our choices.
_DISTURBING_CHANGE = 0.5  # a line that changes the curve by this share is a disturbance of its own
_MOSTLY_CLIPPED_SHARE = 0.5  # of the kept windows; beyond it the typical window is a clipped one
_OVERTONE_PROBABILITY = 0.2  # that f0 is a much lower candidate
_FIRST_OVERTONE_RATIOS = (2.3, 3.5)  # 3 in a uniform layer, and less where it stiffens with depth
_SECOND_OVERTONE_RATIOS = (1.5, 1.85)  # over the first: 5/3 in a uniform layer
_SURE_STANDARD_ERRORS = 2  # taken off the curve, so that chance does not keep it from being flat


def measure_curve(
    evidence: Evidence,
    f0: Peak | None,
    candidates: list[Candidate],
    duration_s: float | None,
    settings: PeakSettings,
) -> Measures:
    """Measure what a mean curve alone can show."""
    curve = evidence.curve
    highest = _surely_highest(evidence, settings)
    _, drift_share = shape.ramp(curve)
    eye_opening, may_be_overtone = None, False
    if f0:
        may_be_overtone = _may_be_overtone(f0, candidates, curve)
    if f0 and evidence.ln_spectra is not None:
        eye_opening = shape.eye_opening(curve.frequency_hz, evidence.ln_spectra, f0.frequency_hz)
    return Measures(
        has_peak=f0 is not None,
        stationary_share=None,
        azimuth_variation=None,
        machine_distortion=None,
        machine_lines=None,
        eye_opening=eye_opening,
        highest=highest,
        reliability=f0.reliability if f0 else (),
        duration_s=duration_s,
        drift_share=drift_share,
        may_be_overtone=may_be_overtone,
        typical=float(np.median(curve.hv)),
    )


def _may_be_overtone(f0: Peak, candidates: list[Candidate], curve: MeanCurve) -> bool:
    """Whether the fundamental could be a lower candidate, or lie under the curve's low end."""
    lowest, highest = _FIRST_OVERTONE_RATIOS
    ratios = {own: f0.frequency_hz / own.frequency_hz for own in candidates}
    if sum(own.probability for own in candidates if ratios[own] > lowest) >= _OVERTONE_PROBABILITY:
        return True
    is_near_the_end = f0.frequency_hz / curve.frequency_hz[0] < highest
    lowest, highest = _SECOND_OVERTONE_RATIOS
    return bool(is_near_the_end) and any(lowest < 1 / ratio < highest for ratio in ratios.values())


def with_windows(
    measures: Measures, windows: WindowCurves, kept: Array, curve: MeanCurve, f0: Peak | None
) -> Measures:
    """Add how steady the windows are, and whether they are clipped."""
    f0_hz = f0.frequency_hz if f0 else None
    return replace(
        measures,
        stationary_share=shape.stationary_share(curve.frequency_hz, windows.ln_hv, curve.hv, f0_hz),
        is_clipped=bool(windows.clipped[kept].mean() > _MOSTLY_CLIPPED_SHARE),
    )


def with_machines(
    measures: Measures, windows: WindowCurves, curve: MeanCurve, with_lines: MeanCurve | None
) -> Measures:
    """Add by how much machines change the curve, and at how many frequencies."""
    change = np.zeros(len(curve.frequency_hz))
    if with_lines:
        change = np.exp(np.abs(np.log(with_lines.hv / curve.hv))) - 1
    at_lines = np.interp([line.frequency_hz for line in windows.lines], curve.frequency_hz, change)
    return replace(
        measures,
        machine_distortion=float(change.max()) if windows.sought_lines else None,
        machine_lines=int((at_lines > _DISTURBING_CHANGE).sum()),
    )


def with_directions(measures: Measures, directions: Azimuthal | None) -> Measures:
    """Add how the amplitude varies with azimuth."""
    return replace(measures, azimuth_variation=directions.variation if directions else None)


def with_drift(measures: Measures, curve: MeanCurve) -> Measures:
    """Take the drift from another curve: that of the windows before the windy ones went."""
    _, drift_share = shape.ramp(curve)
    return replace(measures, drift_share=drift_share)


def _surely_highest(evidence: Evidence, settings: PeakSettings) -> tuple[float, float]:
    """Return the most that H/V surely reaches where peaks are sought, and at what frequency."""
    frequency_hz = evidence.curve.frequency_hz
    first, stop = peaks.band_of(frequency_hz, settings.fmin_hz, settings.fmax_hz)
    if stop <= first:
        raise InputError(
            Message(
                "quality.outside_search_band",
                lowest_hz=frequency_hz[0],
                highest_hz=frequency_hz[-1],
            )
        )
    lower_bound = evidence.curve.hv * np.exp(-_SURE_STANDARD_ERRORS * evidence.error_ln)
    top = first + int(lower_bound[first:stop].argmax())
    return float(lower_bound[top]), float(frequency_hz[top])
