"""Stage 1: read each station of a batch, and cache the curves of its windows."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from microzone.aliases import Json
from microzone.engine import cache
from microzone.engine.fingerprints import hash_file
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.hvsr.curves import WindowCurves
from microzone.hvsr.spectra import output_frequencies, window_curves
from microzone.hvsr.windows import window_length
from microzone.limits import MIB
from microzone.recordings.assembly import Hints
from microzone.recordings.curve_files import read_curve
from microzone.recordings.model import ImportedCurve
from microzone.recordings.read import read_files
from microzone.settings.curves import CurveSettings


def run(tasks: list[Json], tick: Callable[[], Any]) -> None:
    """Leave an entry for every station: its curves, or why it has none."""
    run_each(tasks, _compute, lambda t: time_limit_s(t["size_bytes"]), _lost, lambda _: tick())


def time_limit_s(size_bytes: int) -> float:
    """Return after how long a station's reader counts as hung."""
    return float(os.environ.get("MICROZONE_STATION_TIMEOUT_S", 120 + 2 * size_bytes / MIB))


def curves_of(
    paths: Sequence[Path], labels: Sequence[str], given: Json, response: Path | None = None
) -> WindowCurves | ImportedCurve:
    """Read one station and return its curves."""
    if given["source"] == "curve":
        curve = read_curve(paths[0], labels[0])
        return replace(curve, window_s=curve.window_s or given["window_s"])
    recording = read_files(paths, labels, Hints(**given["hints"]), response)
    return window_curves(recording, CurveSettings.model_validate(given["settings"]))


def inspect(
    paths: Sequence[Path], labels: Sequence[str], given: Json, response: Path | None
) -> tuple[list[str], tuple[float, float] | None]:
    """Read one station without computing. Return its notes, and its header's position."""
    if given["source"] == "curve":
        return [str(note) for note in read_curve(paths[0], labels[0]).notes], None
    recording = read_files(paths, labels, Hints(**given["hints"]), response)
    settings, notes = CurveSettings.model_validate(given["settings"]), list(recording.notes)
    length = window_length(recording, settings.window_s)
    output_frequencies(settings, recording.sampling_rate_hz, length, notes)
    return [str(note) for note in notes], recording.position


def _compute(task: Json) -> None:
    entry = Path(task["curves_entry"])
    if entry.is_file() and cache.is_reusable(entry):
        return
    paths = [Path(name) for name in task["files"]]
    response = Path(task["response"]) if task["response"] else None
    labels = [cache.placeholder(index) for index in range(len(paths))]
    arrays = None
    try:
        try:
            values = vars(curves_of(paths, labels, task["curves"], response))
            values["notes"] = [str(note) for note in values["notes"]]
            arrays = {name: value for name, value in values.items() if hasattr(value, "dtype")}
            facts = {name: value for name, value in values.items() if name not in arrays}
            if "lines" in facts:
                facts["lines"] = [vars(line) for line in facts["lines"]]
        except InputError as error:
            facts = cache.failure(str(error))
        # The key stands for the bytes that were planned, and no others may be stored under it.
        if [hash_file(path) for path in filter(None, [*paths, response])] != task["hashes"]:
            message = f"{labels[0]} changed while it was read. Run again once it is complete."
            facts, arrays = cache.failure(message, retry=True), None
    except OSError as error:
        message = f"{error.filename or labels[0]} cannot be read ({error.strerror})."
        facts, arrays = cache.failure(message, retry=True), None
    except Exception as error:
        facts, arrays = cache.failure(f"{labels[0]}: {explain(error)}", retry=True), None
    cache.store(entry, facts, arrays)


def _lost(task: Json, fate: str) -> None:
    message = (
        f"reading {cache.placeholder(0)} {fate}. The file is probably damaged: "
        "copy it again, or set `exclude`."
    )
    cache.store(Path(task["curves_entry"]), cache.failure(message, retry=True))
