"""A peak's width, its scatter over the windows, and its verdicts by SESAME's criteria."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from microzone.hvsr import peaks
from microzone.messages import Message
from microzone.quality import sesame, shape
from microzone.quality.evidence import Evidence
from microzone.quality.picking import Candidate
from microzone.quality.sesame import Criterion
from microzone.recordings.model import ImportedCurve
from microzone.settings.peaks import PeakSettings

# Our choice: the scatter that a file states is of its own peak, which is ours if it is this near.
_SAME_PEAK_FACTOR = 1.25


@dataclass(frozen=True)
class Peak:
    """A peak of the mean curve, with the statistics of the windows' own peaks around it."""

    frequency_hz: float
    amplitude: float
    prominence: float
    width_octaves: float
    top_octaves: float
    windows_hz: float | None
    sigma_ln: float | None
    reliability: tuple[Criterion, ...]
    clarity: tuple[Criterion, ...]
    doubt: Message | None
    probability: float
    placement: float
    range_hz: tuple[float, float] | None


class _Scatter(NamedTuple):
    """The statistics of the frequencies at which single windows peak."""

    median_hz: float | None = None
    sigma_ln: float | None = None
    sigma_hz: float | None = None


def judge(
    candidate: Candidate,
    evidence: Evidence,
    settings: PeakSettings,
    imported: ImportedCurve | None = None,
) -> Peak:
    """Judge a peak. Without windows, the scatter is what the file of ``imported`` states."""
    curve, peak_hz, amplitude = evidence.curve, candidate.frequency_hz, candidate.amplitude
    scatter = _scatter(candidate, evidence, imported)
    return Peak(
        frequency_hz=peak_hz,
        amplitude=amplitude,
        prominence=candidate.prominence,
        width_octaves=shape.width_octaves(curve, candidate.index, amplitude / np.sqrt(2)),
        top_octaves=shape.width_octaves(curve, candidate.index, shape.TOP_SHARE * amplitude),
        windows_hz=scatter.median_hz,
        sigma_ln=scatter.sigma_ln,
        reliability=sesame.reliability(curve, peak_hz, evidence.window_s, evidence.n_independent),
        clarity=sesame.clarity(
            curve, peak_hz, amplitude, scatter.sigma_hz, candidate.band, settings.criteria
        ),
        doubt=candidate.doubt,
        probability=candidate.probability,
        placement=candidate.placement,
        range_hz=candidate.range_hz,
    )


def judge_all(
    candidates: list[Candidate],
    chosen: Candidate | None,
    evidence: Evidence,
    settings: PeakSettings,
    imported: ImportedCurve | None = None,
) -> tuple[list[Peak], Peak | None]:
    """Return every peak from low to high, and the one among them that is f0."""
    others = [other for other in candidates if chosen is None or other.index != chosen.index]
    judged = [judge(other, evidence, settings) for other in others]
    f0 = None
    if chosen:
        f0 = judge(chosen, evidence, settings, imported)
        judged.append(f0)
    return sorted(judged, key=lambda peak: peak.frequency_hz), f0


def _scatter(candidate: Candidate, evidence: Evidence, imported: ImportedCurve | None) -> _Scatter:
    if evidence.ln_hv is None:
        return _stated_scatter(candidate, imported)
    peaks_hz = peaks.peak_frequencies(evidence.curve.frequency_hz, evidence.ln_hv, candidate.band)
    peaks_hz = peaks_hz[~np.isnan(peaks_hz)]
    if len(peaks_hz) == 0:
        return _Scatter()
    median_hz = float(np.exp(np.log(peaks_hz).mean()))
    if len(peaks_hz) == 1:
        return _Scatter(median_hz)
    return _Scatter(median_hz, float(np.log(peaks_hz).std(ddof=1)), float(peaks_hz.std(ddof=1)))


def _stated_scatter(candidate: Candidate, imported: ImportedCurve | None) -> _Scatter:
    if imported is None or not imported.windows_hz:
        return _Scatter()
    if abs(np.log(imported.windows_hz / candidate.frequency_hz)) < np.log(_SAME_PEAK_FACTOR):
        return _Scatter(imported.windows_hz, imported.sigma_ln, imported.sigma_hz)
    return _Scatter()
