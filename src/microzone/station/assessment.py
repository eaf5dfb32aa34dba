"""Stage 2: from a station's curves to its findings. No recording is read."""

import numpy as np

from microzone.aliases import Array
from microzone.campaign.records import Moment
from microzone.hvsr.curves import WindowCurves
from microzone.quality.assessment import Assessment, assess, assess_imported
from microzone.recordings.model import ImportedCurve
from microzone.recordings.timeline import time_of
from microzone.settings.model import Settings
from microzone.settings.validation import validate
from microzone.station.findings import findings_of
from microzone.station.recipes import AssessmentRecipe
from microzone.station.record import REJECTIONS, Assessed

_MOST_TIMES = 120  # rows of H/V against time; a figure shows no more


def assess_station(curves: WindowCurves | ImportedCurve, recipe: AssessmentRecipe) -> Assessed:
    """Reject windows, pick f0 and class a station."""
    settings = validate(Settings, recipe.settings, "its row")
    if isinstance(curves, WindowCurves):
        result = assess(
            curves,
            settings,
            recipe.pick_hz,
            _spans_s(curves, recipe.reject_spans),
            recipe.preferred_hz,
        )
    else:
        result = assess_imported(curves, settings, recipe.pick_hz, recipe.preferred_hz)
    findings = findings_of(result, curves, is_pick=recipe.pick_hz is not None)
    return Assessed(findings, _arrays(result, curves))


def _spans_s(curves: WindowCurves, spans: list[list[Moment]]) -> list[tuple[float, float]]:
    """Return the analyst's spans in seconds from the start of the recording."""
    first_s, has_clock = curves.start_s or 0.0, curves.start_s is not None
    last_s = first_s + float(curves.offset_s[-1]) + curves.window_s

    def offset_s(moment: Moment) -> float:
        return time_of(moment, first_s, has_clock, last_s) - first_s

    return [(offset_s(start), offset_s(end)) for start, end in spans]


def _arrays(result: Assessment, curves: WindowCurves | ImportedCurve) -> dict[str, Array]:
    """Return the mean curves, and H/V against time and azimuth."""
    evidence = result.evidence
    shown = result.curve_with_lines or evidence.curve
    arrays = {"frequency_hz": shown.frequency_hz, "hv": shown.hv, "hv_sigma_ln": shown.hv_sigma_ln}
    if result.curve_with_lines:
        arrays["hv_without_lines"] = evidence.curve.hv
    if evidence.ln_spectra is not None:
        vertical, north, east = np.exp(evidence.ln_spectra, dtype=float)
        arrays |= {"vertical": vertical, "north": north, "east": east}
        arrays |= {"hv_north": north / vertical, "hv_east": east / vertical}
    if isinstance(curves, WindowCurves) and result.window_peaks:
        ln_hv = curves.ln_hv if curves.ln_hv_with_lines is None else curves.ln_hv_with_lines
        ln_hv = ln_hv[:, -len(shown.frequency_hz) :]  # without the deep end, if that is not shown
        starts = np.arange(0, len(ln_hv), -(-len(ln_hv) // _MOST_TIMES))
        by_time = np.add.reduceat(ln_hv, starts) / np.diff(starts, append=len(ln_hv))[:, None]
        arrays |= {
            "window_start_s": curves.offset_s,
            "window_rejection": np.array([REJECTIONS.index(r) for r in result.rejected_for], "u1"),
            "window_peak_hz": result.window_peaks[0],
            "window_amplitude": result.window_peaks[1],
            "time_s": curves.offset_s[starts],
            "ln_hv_by_time": by_time.astype(np.float16),
        }
    if directions := result.azimuthal:
        arrays |= {
            "azimuth_deg": directions.azimuth_deg,
            "azimuth_amplitude": directions.amplitude,
            "azimuth_peak_hz": directions.peak_hz,
            "ln_hv_by_azimuth": directions.ln_hv.astype(np.float16),
        }
    return {name: array for name, array in arrays.items() if array is not None}
