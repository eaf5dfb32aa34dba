"""Stage 2: reject windows, pick f0 and class each station of a batch. No recording is read."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from microzone.aliases import Array, Json
from microzone.campaign import cache
from microzone.campaign.config_file import validate
from microzone.campaign.settings import Settings
from microzone.errors import InputError, explain
from microzone.hvsr.curves import ImportedCurve, WindowCurves
from microzone.quality import sesame
from microzone.quality.assessment import assess, assess_imported


def run(tasks: list[Json], tick: Callable[[], Any]) -> None:
    """Leave an entry for every station: its row and its mean curve, or why it has none."""
    for task in tasks:
        curves = cache.load(Path(task["curves_entry"]))
        facts, arrays = curves.facts, None
        if "failure" not in facts:
            try:
                parts: Json = {**curves.facts, **curves.arrays}
                facts, arrays = describe(
                    (WindowCurves if "offset_s" in parts else ImportedCurve)(**parts),
                    task["assessment"],
                )
            except Exception as error:
                facts = cache.failure(explain(error), retry=not isinstance(error, InputError))
        cache.store(Path(task["assessment_entry"]), facts, arrays)
        tick()


def describe(windows: WindowCurves | ImportedCurve, given: Json) -> tuple[Json, dict[str, Array]]:
    """Return a station's row, peaks and notes, and the arrays of its curve file."""
    settings = validate(Settings, given, "its row")
    result = (
        assess(windows, settings)
        if isinstance(windows, WindowCurves)
        else assess_imported(windows, settings)
    )
    site: Json = {
        "status": "ok" if result.f0 else "no_peak",
        "reason": None if result.f0 else "The curve has no peak.",
        "class": result.site_class,
        "n_windows": len(result.kept),
        "n_windows_kept": int(result.kept.sum()),
        "duration_s": windows.duration_s,
        "sampling_rate_hz": getattr(windows, "sampling_rate_hz", None),
        "window_s": windows.window_s,
    }
    peaks = []
    if peak := result.f0:
        site |= {
            "f0_hz": peak.frequency_hz,
            "a0": peak.amplitude,
            "f0_windows_hz": peak.windows_hz,
            "f0_sigma_ln": peak.sigma_ln,
        }
        for kind, criteria in (("reliable", peak.reliability), ("clear", peak.clarity)):
            site[f"sesame_{kind}"] = sesame.count(criteria)
            for number, criterion in enumerate(criteria, start=1):
                name = f"sesame_{kind}_{number}"
                site[name] = criterion.verdict
                site[f"{name}_value"], site[f"{name}_threshold"] = (
                    criterion.value,
                    criterion.threshold,
                )
        clear = sesame.is_clear(peak.clarity)
        peaks.append(
            {"frequency_hz": peak.frequency_hz, "amplitude": peak.amplitude, "clear": clear}
        )
    arrays = {"frequency_hz": result.curve.frequency_hz, "hv": result.curve.hv}
    if result.curve.hv_sigma_ln is not None:
        arrays["hv_sigma_ln"] = result.curve.hv_sigma_ln
    for name in ("vertical", "north", "east") * isinstance(windows, WindowCurves):
        arrays[name] = np.exp(getattr(windows, f"ln_{name}")[result.kept].mean(axis=0, dtype=float))
    return {"site": site, "peaks": peaks, "notes": list(windows.notes)}, arrays
