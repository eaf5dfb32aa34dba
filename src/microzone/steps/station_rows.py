"""A station's assessment as rows of the result tables, and as arrays."""

import numpy as np

from microzone.aliases import Array, Json
from microzone.hvsr.curves import Line, WindowCurves
from microzone.quality import sesame, shape
from microzone.quality.assessment import Assessment, Peak
from microzone.quality.sesame import Criterion
from microzone.recordings.model import ImportedCurve
from microzone.results.columns import REJECTIONS

Curves = WindowCurves | ImportedCurve

_SHIFT_WITH_AZIMUTH = 1.2  # in a valley, the two directions resonate at different frequencies
_MOST_TIMES = 120


def _criterion(name: str, criterion: Criterion) -> Json:
    return {
        name: criterion.verdict,
        f"{name}_value": criterion.value,
        f"{name}_threshold": criterion.threshold,
    }


def _sesame(peak: Peak) -> Json:
    row: Json = {}
    for kind, criteria in (("reliable", peak.reliability), ("clear", peak.clarity)):
        row[f"sesame_{kind}"] = sesame.count(criteria)
        for number, criterion in enumerate(criteria, start=1):
            row |= _criterion(f"sesame_{kind}_{number}", criterion)
    return row


def site_row(result: Assessment, curves: Curves, *, is_pick: bool) -> Json:
    """Return the columns of sites.csv that a station's own data decide."""
    evidence, f0 = result.evidence, result.f0
    is_clear = f0 is not None and sesame.is_clear(f0.clarity)
    row: Json = {
        "status": "ok" if f0 else "no_peak",
        "reason": _reason(result, is_clear, is_pick),
        "class": result.classification.name,
        "class_type": 1 if is_clear else 2,
        "f0_automatic_hz": result.automatic_f0_hz,
        "n_windows": len(result.rejected_for) or evidence.n_windows,
        "n_windows_kept": evidence.n_windows,
        "n_peaks": sum(peak.doubt is None for peak in result.peaks),
        "duration_s": curves.duration_s,
        "window_s": curves.window_s,
        "velocity_inversion": shape.inversion_octaves(evidence.curve) >= shape.INVERSION_OCTAVES,
        "ramp_below_hz": shape.ramp(evidence.curve)[0],
    }
    for name, criterion in result.classification.criteria.items():
        row |= _criterion(name, criterion)
    if f0:
        credible = [peak for peak in result.peaks if peak.doubt is None]
        row |= _sesame(f0) | {
            "f0_hz": f0.frequency_hz,
            "a0": f0.amplitude,
            "f0_windows_hz": f0.windows_hz,
            "f0_sigma_ln": f0.sigma_ln,
            "may_be_overtone": result.classification.may_be_overtone,
            "peak_width_octaves": f0.width_octaves,
            "broad_peak": f0.width_octaves > shape.BROAD_OCTAVES,
            "plateau_peak": f0.top_octaves > shape.PLATEAU_OCTAVES,
            "tallest_peak_hz": max(credible, key=lambda peak: peak.amplitude).frequency_hz,
        }
    elif evidence.curve.hv.max() >= 2:
        raised_hz = evidence.curve.frequency_hz[evidence.curve.hv >= 2]
        row["unseen_hz"] = [float(raised_hz[0]), float(raised_hz[-1])]
    if isinstance(curves, WindowCurves):
        sure = [
            line
            for line in curves.lines
            if line.components == 3 or row["artefacts"] == "fail" or not _is_hidden(line, result)
        ]
        lines = ";".join(f"{line.frequency_hz:.4g}" for line in sure)
        row |= {
            "sampling_rate_hz": curves.sampling_rate_hz,
            "horizontal": curves.horizontal,
            "machine_lines_hz": lines or None,
        }
    if directions := result.azimuthal:
        row |= {
            "polarisation_deg": directions.direction_deg,
            "polarisation_strength": directions.variation,
            "azimuthal_f0_hz": directions.f0_hz,
            "azimuthal_a0": directions.a0,
            "azimuthal_f0_windows_hz": directions.windows_hz,
            "azimuthal_f0_sigma_ln": directions.sigma_ln,
        }
        if f0 and directions.peak_hz is not None:
            own_hz = np.append(directions.peak_hz[np.isfinite(directions.peak_hz)], f0.frequency_hz)
            # The top of a plateau wanders by chance, so there a shift says nothing.
            shifts = own_hz.max() / own_hz.min() > max(
                _SHIFT_WITH_AZIMUTH, 2 ** (1.5 * f0.top_octaves)
            )
            row["likely_2d_3d"] = bool(shifts or row["isotropy"] == "fail")
    return row


def _reason(result: Assessment, is_clear: bool, is_pick: bool) -> str:
    if result.f0:
        finding = f"{'Clear' if is_clear else 'Unclear'} peak at {result.f0.frequency_hz:.3g} Hz"
        finding += ", picked by the analyst" * is_pick
    elif result.peaks:
        peak = max(result.peaks, key=lambda peak: peak.amplitude)
        finding = f"No credible peak (that at {peak.frequency_hz:.3g} Hz is {peak.doubt})"
    else:
        finding = "No peak"
    if result.f0 and not is_clear:
        clarity = result.f0.clarity
        failed = sum(criterion.passed is False for criterion in clarity)
        finding += f" ({failed} of its {len(clarity)} tests of clarity fail)" * bool(failed)
    shortfall = result.classification.shortfall
    return f"{finding}; {shortfall or 'every criterion of class A is met'}."


def peak_rows(result: Assessment, curves: Curves) -> list[Json]:
    """Return the rows of peaks.csv: the ground's peaks, and the machines' lines."""
    is_tested = isinstance(curves, WindowCurves) and curves.sought_lines
    rows = [
        {
            "frequency_hz": peak.frequency_hz,
            "amplitude": peak.amplitude,
            "clear": sesame.is_clear(peak.clarity),
            "industrial": False if is_tested else None,
            "is_f0": peak is result.f0,
            "credible": peak.doubt is None,
            "doubt": str(peak.doubt) if peak.doubt else None,
            "prominence": peak.prominence,
            "width_octaves": peak.width_octaves,
            "windows_hz": peak.windows_hz,
            "sigma_ln": peak.sigma_ln,
            **{key: value for key, value in _sesame(peak).items() if key.count("_") < 3},
        }
        for peak in result.peaks
    ]
    shown = result.curve_with_lines or result.evidence.curve
    rows += [
        {
            "frequency_hz": line.frequency_hz,
            "amplitude": float(np.interp(line.frequency_hz, shown.frequency_hz, shown.hv)),
            "clear": False,
            "industrial": True,
            "is_f0": False,
            "credible": False,
            "doubt": "a machine's line",
            **{key: getattr(line, key) for key in ("damping", "sharpness", "components")},
        }
        for line in (curves.lines if isinstance(curves, WindowCurves) else [])
        if not _is_hidden(line, result)
    ]
    return sorted(rows, key=lambda row: row["frequency_hz"] or 0)


def _is_hidden(line: Line, result: Assessment) -> bool:
    """Whether a weak line lies under one of the ground's peaks, and makes no peak of its own."""
    curve, line_hz = result.evidence.curve, line.frequency_hz
    raised = np.interp(
        line_hz, curve.frequency_hz, (result.curve_with_lines or curve).hv / curve.hv
    )
    is_under = any(abs(np.log(peak.frequency_hz / line_hz)) < 0.3 for peak in result.peaks)
    return bool(is_under and raised < 1.2 and line.sharpness < 8)


def arrays_of(result: Assessment, curves: Curves) -> dict[str, Array]:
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
