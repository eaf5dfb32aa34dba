"""Stage 2: reject windows, pick f0 and class each station of a batch. No recording is read."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from microzone.aliases import Array, Json
from microzone.engine import cache
from microzone.errors import InputError, explain
from microzone.hvsr.curves import Line, WindowCurves
from microzone.quality.assessment import assess, assess_imported
from microzone.recordings.model import ImportedCurve
from microzone.recordings.timeline import time_of
from microzone.settings.model import Settings
from microzone.settings.validation import validate
from microzone.steps import station_rows


def run(tasks: list[Json], tick: Callable[[], Any]) -> None:
    """Leave an entry for every station: its rows and its mean curves, or why it has none."""
    for task in tasks:
        path = Path(task["assessment_entry"])
        if not (path.is_file() and cache.is_reusable(path)):
            cache.store(path, *_assessed(task))
        tick()


def _assessed(task: Json) -> tuple[Json, dict[str, Array]]:
    curves = cache.load(Path(task["curves_entry"]))
    if "failure" in curves.facts:
        return curves.facts, {}
    parts: Json = {**curves.facts, **curves.arrays}
    if "lines" in parts:
        parts["lines"] = [Line(**line) for line in parts["lines"]]
    kind = WindowCurves if task["curves"]["source"] == "recording" else ImportedCurve
    try:
        return describe(kind(**parts), task["assessment"])
    except Exception as error:
        return cache.failure(str(explain(error)), retry=not isinstance(error, InputError)), {}


def describe(curves: WindowCurves | ImportedCurve, given: Json) -> tuple[Json, dict[str, Array]]:
    """Return a station's rows and notes, and the arrays behind its curve file and its figures."""
    settings = validate(Settings, given["settings"], "its row")
    if isinstance(curves, WindowCurves):
        first_s, has_clock = curves.start_s or 0.0, curves.start_s is not None
        last_s = first_s + float(curves.offset_s[-1]) + curves.window_s
        spans_s = [
            (
                time_of(start, first_s, has_clock, last_s) - first_s,
                time_of(end, first_s, has_clock, last_s) - first_s,
            )
            for start, end in given["reject_spans"]
        ]
        result = assess(curves, settings, given["pick_hz"], spans_s)
    else:
        result = assess_imported(curves, settings, given["pick_hz"])
    facts = {
        "site": station_rows.site_row(result, curves, is_pick=given["pick_hz"] is not None),
        "peaks": station_rows.peak_rows(result, curves),
        "notes": [str(note) for note in (*curves.notes, *result.notes)],
    }
    return facts, station_rows.arrays_of(result, curves)
