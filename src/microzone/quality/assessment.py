"""One station's curves turned into peaks, f0 and a class."""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.hvsr import peaks, rejection
from microzone.hvsr.azimuths import Azimuthal, azimuthal
from microzone.hvsr.curves import MeanCurve, WindowCurves, mean_curve
from microzone.quality import credibility, sesame, shape
from microzone.quality.classes import Classification, Measures, classify
from microzone.quality.credibility import Candidate
from microzone.quality.sesame import Criterion
from microzone.recordings.model import ImportedCurve
from microzone.settings.model import Settings
from microzone.settings.peaks import RejectionSettings

_FEWEST_WINDOWS = 3
_DISTURBING = 0.5  # a line that changes the curve by half is a disturbance of its own
_RESPONSE_SPECTRUM_LONGEST_S = 0.8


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
    doubt: str | None


@dataclass(frozen=True)
class Evidence:
    """A mean curve, with as much of what lies behind it as its source has."""

    curve: MeanCurve
    ln_hv: Array | None  # of the kept windows
    ln_spectra: Array | None  # vertical, north and east
    n_windows: int | None
    window_s: float | None
    n_independent: int | None  # fewer than the windows, if those overlap

    @functools.cached_property
    def error_ln(self) -> Array:
        """The standard error of the curve."""
        return credibility.standard_error_ln(self.curve, self.n_independent, self.window_s)

    def candidates(self, settings: Settings) -> list[Candidate]:
        """Find the curve's peaks."""
        vertical = None if self.ln_spectra is None else self.ln_spectra[0]
        return credibility.candidates(
            self.curve, self.error_ln, vertical, self.ln_hv, self.window_s, settings.peaks
        )

    def located(self, found: list[Candidate]) -> list[Candidate]:
        """Place peaks on this curve."""
        return [credibility.located(candidate, self.curve, self.error_ln) for candidate in found]


@dataclass(frozen=True)
class Assessment:
    """What a station's data say."""

    evidence: Evidence
    peaks: list[Peak]
    f0: Peak | None
    automatic_f0_hz: float | None
    classification: Classification
    rejected_for: list[str] = field(default_factory=list)  # for each window; empty if it is kept
    window_peaks: tuple[Array, Array] | None = None  # frequency and amplitude, for every window
    azimuthal: Azimuthal | None = None
    curve_with_lines: MeanCurve | None = None
    notes: list[str] = field(default_factory=list)


def assess(
    windows: WindowCurves,
    settings: Settings,
    pick_hz: float | None = None,
    spans_s: list[tuple[float, float]] | None = None,
) -> Assessment:
    """Reject windows, find the peaks and class the station. ``pick_hz`` is the analyst's f0."""
    frequency_hz, notes = windows.frequency_hz, list[str]()
    reasons = _reject(windows, settings.rejection, spans_s or [], notes)
    evidence = _evidence(windows, reasons == "")
    drift_share = shape.ramp(evidence.curve)[1]
    found = evidence.candidates(settings)
    if "wind" in settings.rejection.methods and (
        calm := _calm(windows, reasons == "", evidence, found, settings)
    ):
        reasons[(reasons == "") & ~calm[0]] = "wind"
        _, evidence, found = calm
    sound = reasons == ""
    chosen = _chosen(evidence, found, pick_hz, notes)
    cox_n = settings.rejection.cox_n if "cox" in settings.rejection.methods else None
    if chosen and cox_n:
        (kept,), _ = rejection.cox(
            frequency_hz, windows.ln_hv[None], sound[None], chosen.band, cox_n
        )
        reasons[sound & ~kept] = "cox"
        # Cox sharpens whichever bump it is given, so what is credible was settled without it.
        evidence = _evidence(windows, kept)
    found = evidence.located(found)
    automatic, chosen = credibility.fundamental(found), _chosen(evidence, found, pick_hz, [])
    kept = reasons == ""
    directions = None
    if len(windows.azimuth_deg):
        at = (chosen.frequency_hz, chosen.band) if chosen else None
        directions = azimuthal(
            frequency_hz, windows.azimuth_deg, windows.ln_hv_by_azimuth, sound, at, cox_n
        )
        if chosen:
            over_all = MeanCurve(frequency_hz, np.exp(directions.ln_hv.mean(axis=0, dtype=float)))
            peak = credibility.located(chosen, over_all, evidence.error_ln)
            directions = replace(directions, f0_hz=peak.frequency_hz, a0=peak.amplitude)
    with_lines, distortion = None, np.zeros(len(frequency_hz))
    if windows.ln_hv_with_lines is not None:
        with_lines = _mean(windows, windows.ln_hv_with_lines, kept)
        distortion = np.exp(np.abs(np.log(with_lines.hv / evidence.curve.hv))) - 1
    at_lines = np.interp([line["frequency_hz"] for line in windows.lines], frequency_hz, distortion)
    f0 = _judge(chosen, evidence, settings) if chosen else None
    f0_hz = f0.frequency_hz if f0 else None
    if windows.method != "fourier" and f0_hz and 1 / f0_hz > _RESPONSE_SPECTRUM_LONGEST_S:
        notes.append(
            f"T0 is over {_RESPONSE_SPECTRUM_LONGEST_S} s, where response spectra flatten and "
            "shift a peak; `curves.method: fourier` does not."
        )
    measures = replace(
        _measures(evidence, f0, found, windows.duration_s, settings),
        stationary_share=shape.stationary_share(
            frequency_hz, windows.ln_hv, evidence.curve.hv, f0_hz
        ),
        azimuth_variation=directions.variation if directions else None,
        drift_share=drift_share,
        machine_distortion=float(distortion.max()) if windows.sought_lines else None,
        machine_lines=int((at_lines > _DISTURBING).sum()),
        is_clipped=bool(windows.clipped[kept].mean() > 0.5),
    )
    band = chosen.band if chosen else peaks.band_of(frequency_hz, None, None)
    return Assessment(
        evidence,
        _all_peaks(found, chosen, f0, evidence, settings),
        f0,
        automatic.frequency_hz if automatic else None,
        classify(measures, settings.classes),
        reasons.tolist(),
        peaks.refine(frequency_hz, windows.ln_hv, peaks.tallest(windows.ln_hv, band)),
        directions,
        with_lines,
        notes,
    )


def assess_imported(
    imported: ImportedCurve, settings: Settings, pick_hz: float | None
) -> Assessment:
    """Find the peaks of a curve made elsewhere, and class it as far as its file allows."""
    curve = MeanCurve(imported.frequency_hz, imported.hv, imported.hv_sigma_ln)
    evidence = Evidence(
        curve,
        imported.ln_hv,
        imported.ln_spectra,
        imported.n_windows,
        imported.window_s,
        imported.n_windows,
    )
    notes: list[str] = []
    found = evidence.candidates(settings)
    automatic, chosen = credibility.fundamental(found), _chosen(evidence, found, pick_hz, notes)
    f0 = _judge(chosen, evidence, settings, imported) if chosen else None
    duration_s = imported.duration_s
    if not duration_s and imported.n_windows and imported.window_s:
        duration_s = imported.n_windows * imported.window_s
    return Assessment(
        evidence,
        _all_peaks(found, chosen, f0, evidence, settings),
        f0,
        automatic.frequency_hz if automatic else None,
        classify(_measures(evidence, f0, found, duration_s, settings), settings.classes),
        notes=notes,
    )


def _reject(
    windows: WindowCurves,
    settings: RejectionSettings,
    spans_s: list[tuple[float, float]],
    notes: list[str],
) -> Array:
    """Return why each window is rejected by the tests that need no peak."""
    reasons = np.full(len(windows.offset_s), "", "U8")
    for start_s, end_s in spans_s:
        within = (windows.offset_s < end_s) & (windows.offset_s + windows.window_s > start_s + 1e-6)
        reasons[within] = "analyst"
        if not within.any():
            notes.append("A span in `reject_spans` lies outside the windows; check its clock.")
    if (reasons != "").all():
        raise InputError("`reject_spans` covers every window. Shorten it, or set `exclude`.")
    tests = {
        "clipping": lambda kept: ~windows.clipped,
        "sta_lta": lambda kept: rejection.sta_lta(
            windows.envelope,
            windows.window_s,
            *(settings.sta_s, settings.lta_s, settings.sta_lta_min, settings.sta_lta_max),
        ),
        "shape": lambda kept: rejection.main_cluster(
            windows.frequency_hz, windows.ln_hv, kept, settings.shape_n
        ),
    }
    for method, test in tests.items():
        if method in settings.methods:
            kept = reasons == ""
            passed = kept & test(kept)
            if passed.sum() >= min(_FEWEST_WINDOWS, kept.sum()):
                reasons[kept & ~passed] = method
            else:
                notes.append(
                    f"Rejection by {method} would leave {passed.sum()} windows, and is not applied."
                )
    return reasons


def _calm(
    windows: WindowCurves,
    kept: Array,
    evidence: Evidence,
    found: list[Candidate],
    settings: Settings,
) -> tuple[Array, Evidence, list[Candidate]] | None:
    """Return the calmest windows and their peaks, if a ramp that comes and goes hides f0."""
    ramp_hz, f0 = shape.ramp(evidence.curve)[0], credibility.fundamental(found)
    if ramp_hz is None:
        return None
    calm = rejection.calmest(windows.frequency_hz, windows.ln_hv, kept, ramp_hz)
    calm_evidence = _evidence(windows, calm)
    calm_found = calm_evidence.candidates(settings)
    calm_f0 = credibility.fundamental(calm_found)
    # They may uncover a lower peak, or free a peak that the ramp leans on, but nothing else.
    highest_hz = np.inf if f0 is None else f0.frequency_hz * (1.25 if f0.prominence < 2 else 0.7)
    if calm_f0 is None or calm_f0.frequency_hz > highest_hz:
        return None
    return (calm, calm_evidence, calm_found) if calm.sum() < kept.sum() else None


def _mean(windows: WindowCurves, ln_hv: Array, kept: Array) -> MeanCurve:
    ln_vertical = windows.ln_vertical[kept] if windows.average == "power_ratio" else None
    return mean_curve(windows.frequency_hz, ln_hv[kept], ln_vertical)


def _evidence(windows: WindowCurves, kept: Array) -> Evidence:
    shares = (kept / kept.sum()).astype(np.float32)
    spectra = np.array(
        [shares @ s for s in (windows.ln_vertical, windows.ln_north, windows.ln_east)]
    )
    curve = _mean(windows, windows.ln_hv, kept)
    unshared = 1 + np.minimum(np.diff(windows.offset_s[kept]) / windows.window_s, 1).sum()
    return Evidence(
        curve, windows.ln_hv[kept], spectra, int(kept.sum()), windows.window_s, round(unshared)
    )


def _chosen(
    evidence: Evidence, found: list[Candidate], pick_hz: float | None, notes: list[str]
) -> Candidate | None:
    if pick_hz is None:
        return credibility.fundamental(found)
    if not evidence.curve.frequency_hz[0] <= pick_hz <= evidence.curve.frequency_hz[-1]:
        notes.append("The analyst's f0 lies outside the curve, which cannot confirm it.")
        return None
    return credibility.around(evidence.curve, pick_hz, found)


def _all_peaks(
    found: list[Candidate],
    chosen: Candidate | None,
    f0: Peak | None,
    evidence: Evidence,
    settings: Settings,
) -> list[Peak]:
    others = [c for c in found if not chosen or c.index != chosen.index]
    judged = [_judge(candidate, evidence, settings) for candidate in others] + ([f0] if f0 else [])
    return sorted(judged, key=lambda peak: peak.frequency_hz)


def _judge(
    candidate: Candidate,
    evidence: Evidence,
    settings: Settings,
    stated: ImportedCurve | None = None,
) -> Peak:
    curve, peak_hz, amplitude = evidence.curve, candidate.frequency_hz, candidate.amplitude
    windows_hz = sigma_ln = sigma_hz = None
    if evidence.ln_hv is not None:
        own_hz = peaks.peak_frequencies(curve.frequency_hz, evidence.ln_hv, candidate.band)
        own_hz = own_hz[~np.isnan(own_hz)]
        if len(own_hz):
            windows_hz = float(np.exp(np.log(own_hz).mean()))
        if len(own_hz) > 1:
            sigma_ln, sigma_hz = float(np.log(own_hz).std(ddof=1)), float(own_hz.std(ddof=1))
    elif stated and stated.windows_hz and abs(np.log(stated.windows_hz / peak_hz)) < np.log(1.25):
        windows_hz, sigma_ln, sigma_hz = stated.windows_hz, stated.sigma_ln, stated.sigma_hz
    return Peak(
        peak_hz,
        amplitude,
        candidate.prominence,
        shape.width_octaves(curve, candidate.index, amplitude / np.sqrt(2)),
        shape.width_octaves(curve, candidate.index, 0.9 * amplitude),
        windows_hz,
        sigma_ln,
        sesame.reliability(curve, peak_hz, evidence.window_s, evidence.n_independent),
        sesame.clarity(
            curve, peak_hz, amplitude, sigma_hz, candidate.band, settings.peaks.criteria
        ),
        candidate.doubt,
    )


def _measures(
    evidence: Evidence,
    f0: Peak | None,
    found: list[Candidate],
    duration_s: float | None,
    settings: Settings,
) -> Measures:
    """Measure what a mean curve alone can show."""
    curve, spectra = evidence.curve, evidence.ln_spectra
    first, stop = peaks.band_of(curve.frequency_hz, settings.peaks.fmin_hz, settings.peaks.fmax_hz)
    if stop <= first:
        raise InputError(
            f"its curve covers {curve.frequency_hz[0]:.3g} to {curve.frequency_hz[-1]:.3g} Hz, "
            "outside the band in which peaks are sought. Widen `fmin_hz` to `fmax_hz`."
        )
    ramp_hz, drift_share = shape.ramp(curve)
    surely = curve.hv * np.exp(-2 * evidence.error_ln)
    top = first + int(surely[first:stop].argmax())
    eye = (
        None
        if not f0 or spectra is None
        else shape.eye_opening(curve.frequency_hz, spectra, f0.frequency_hz)
    )
    return Measures(
        has_peak=f0 is not None,
        stationary_share=None,
        azimuth_variation=None,
        machine_distortion=None,
        machine_lines=None,
        eye_opening=eye,
        highest=(float(surely[top]), float(curve.frequency_hz[top])),
        reliability=f0.reliability if f0 else (),
        duration_s=duration_s,
        drift_share=drift_share,
        may_be_overtone=f0 is not None
        and credibility.may_be_overtone(
            curve, f0.frequency_hz, f0.amplitude, ramp_hz, [c.frequency_hz for c in found]
        ),
        typical=float(np.median(curve.hv)),
    )
