"""One station's curves turned into peaks, f0 and a class."""

from dataclasses import dataclass, field, replace

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks
from microzone.hvsr.azimuths import Azimuthal, azimuthal
from microzone.hvsr.curves import MeanCurve, WindowCurves
from microzone.messages import Message
from microzone.quality import measures, picking
from microzone.quality.classes import Classification, classify
from microzone.quality.evidence import Evidence, curve_with_lines, evidence_of_imported
from microzone.quality.judging import Peak, judge_all
from microzone.quality.picking import Candidate
from microzone.quality.windows import reject_stray_peaks, reject_wind, screen, without_deep
from microzone.recordings.model import ImportedCurve
from microzone.settings.model import Settings

__all__ = ["Assessment", "Peak", "assess", "assess_imported"]

# Beyond this period response spectra may smooth the fundamental away (Han et al. 2025).
_RESPONSE_SPECTRUM_LONGEST_S = 0.8


@dataclass(frozen=True)
class Assessment:
    """What a station's data say."""

    evidence: Evidence
    peaks: list[Peak]
    f0: Peak | None
    automatic_f0_hz: float | None
    no_peak_probability: float
    classification: Classification
    rejected_for: list[str] = field(default_factory=list)  # for each window; empty if it is kept
    window_peaks: tuple[Array, Array] | None = None  # frequency and amplitude, for every window
    azimuthal: Azimuthal | None = None
    curve_with_lines: MeanCurve | None = None
    notes: list[Message] = field(default_factory=list)


def assess(
    windows: WindowCurves,
    settings: Settings,
    pick_hz: float | None = None,
    spans_s: list[tuple[float, float]] | None = None,
    preferred_hz: float | None = None,
) -> Assessment:
    """Reject windows, find the peaks and class the station.

    ``pick_hz`` is the analyst's f0, and ``preferred_hz`` the candidate that its neighbours favour.
    """
    cox_n = settings.rejection.cox_n if "cox" in settings.rejection.methods else None
    screened = screen(windows, settings, spans_s or [])
    before_wind = screened.evidence.curve.from_sample(windows.n_deep)
    calm = reject_wind(windows, screened, settings)
    if pick_hz is None or pick_hz >= windows.frequency_hz[windows.n_deep]:
        windows, calm = without_deep(windows, calm)
    first_choice = _choose_f0(calm.evidence.curve, calm.candidates, pick_hz, preferred_hz)
    final = reject_stray_peaks(windows, calm, first_choice, cox_n)

    evidence = final.evidence
    candidates = _placed(final.candidates, evidence)
    chosen = _choose_f0(evidence.curve, candidates, pick_hz, preferred_hz)
    judged, f0 = judge_all(candidates, chosen, evidence, settings.peaks)
    directions = _directions(windows, calm.kept, chosen, evidence, cox_n)
    with_lines = curve_with_lines(windows, final.kept)

    measured = measures.measure_curve(evidence, f0, candidates, windows.duration_s, settings.peaks)
    measured = measures.with_windows(measured, windows, final.kept, evidence.curve, f0)
    measured = measures.with_machines(measured, windows, evidence.curve, with_lines)
    measured = measures.with_directions(measured, directions)
    measured = measures.with_drift(measured, before_wind)
    return Assessment(
        evidence=evidence,
        peaks=judged,
        f0=f0,
        automatic_f0_hz=_automatic_f0_hz(candidates),
        no_peak_probability=picking.no_peak_probability(candidates),
        classification=classify(measured, settings.classes),
        rejected_for=final.reasons.tolist(),
        window_peaks=_window_peaks(windows, chosen),
        azimuthal=directions,
        curve_with_lines=with_lines,
        notes=[*final.notes, *_notes_on_pick(pick_hz, f0), *_notes_on_method(windows.method, f0)],
    )


def assess_imported(
    imported: ImportedCurve,
    settings: Settings,
    pick_hz: float | None,
    preferred_hz: float | None = None,
) -> Assessment:
    """Find the peaks of a curve made elsewhere, and class it as far as its file allows."""
    evidence = evidence_of_imported(imported)
    candidates = _placed(picking.candidates_of(evidence, settings.peaks), evidence)
    chosen = _choose_f0(evidence.curve, candidates, pick_hz, preferred_hz)
    judged, f0 = judge_all(candidates, chosen, evidence, settings.peaks, imported)
    duration_s = imported.duration_s
    if not duration_s and imported.n_windows and imported.window_s:
        duration_s = imported.n_windows * imported.window_s
    measured = measures.measure_curve(evidence, f0, candidates, duration_s, settings.peaks)
    return Assessment(
        evidence=evidence,
        peaks=judged,
        f0=f0,
        automatic_f0_hz=_automatic_f0_hz(candidates),
        no_peak_probability=picking.no_peak_probability(candidates),
        classification=classify(measured, settings.classes),
        notes=_notes_on_pick(pick_hz, f0),
    )


def _placed(candidates: list[Candidate], evidence: Evidence) -> list[Candidate]:
    return [picking.placed(own, evidence.curve, evidence) for own in candidates]


def _choose_f0(
    curve: MeanCurve, candidates: list[Candidate], pick_hz: float | None, preferred_hz: float | None
) -> Candidate | None:
    """Return the analyst's pick, or else the neighbours' choice, or else the likeliest peak."""
    if pick_hz is not None:
        is_on_curve = curve.frequency_hz[0] <= pick_hz <= curve.frequency_hz[-1]
        return picking.around(curve, pick_hz, candidates) if is_on_curve else None
    chosen = picking.likeliest(candidates)
    if chosen and preferred_hz:
        chosen = picking.nearest(candidates, preferred_hz)
    return chosen and replace(chosen, doubt=None)


def _automatic_f0_hz(candidates: list[Candidate]) -> float | None:
    likeliest = picking.likeliest(candidates)
    return likeliest.frequency_hz if likeliest else None


def _directions(
    windows: WindowCurves,
    kept: Array,
    f0: Candidate | None,
    evidence: Evidence,
    cox_n: float | None,
) -> Azimuthal | None:
    """Describe H/V against azimuth. Cox's rejection is done anew at each, so ``kept`` lacks it."""
    if len(windows.azimuth_deg) == 0:
        return None
    peak = (f0.frequency_hz, f0.band) if f0 else None
    directions = azimuthal(
        windows.frequency_hz, windows.azimuth_deg, windows.ln_hv_by_azimuth, kept, peak, cox_n
    )
    if f0 is None:
        return directions
    mean_hv = np.exp(directions.ln_hv.mean(axis=0, dtype=float))
    placed = picking.placed(f0, MeanCurve(windows.frequency_hz, mean_hv), evidence)
    return replace(directions, f0_hz=placed.frequency_hz, a0=placed.amplitude)


def _window_peaks(windows: WindowCurves, f0: Candidate | None) -> tuple[Array, Array]:
    """Return each window's tallest peak, within f0's part of the curve if there is an f0."""
    band = f0.band if f0 else peaks.band_of(windows.frequency_hz, None, None)
    return peaks.refine(windows.frequency_hz, windows.ln_hv, peaks.tallest(windows.ln_hv, band))


def _notes_on_pick(pick_hz: float | None, f0: Peak | None) -> list[Message]:
    if pick_hz is not None and f0 is None:
        return [Message("quality.pick_outside_curve")]
    return []


def _notes_on_method(method: str, f0: Peak | None) -> list[Message]:
    if method != "fourier" and f0 and 1 / f0.frequency_hz > _RESPONSE_SPECTRUM_LONGEST_S:
        return [Message("quality.period_too_long", longest_s=_RESPONSE_SPECTRUM_LONGEST_S)]
    return []
