"""Stage 1: from a station's files to its curves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from microzone.hvsr.curves import WindowCurves
from microzone.hvsr.spectra import output_frequencies, window_curves
from microzone.hvsr.windows import window_length
from microzone.messages import Message
from microzone.recordings.assembly import Hints
from microzone.recordings.curve_files import read_curve
from microzone.recordings.model import ImportedCurve, Recording
from microzone.recordings.read import read_files
from microzone.settings.curves import CurveSettings
from microzone.station.recipes import CurvesRecipe


def curves_of(
    paths: Sequence[Path], labels: Sequence[str], recipe: CurvesRecipe, response: Path | None
) -> WindowCurves | ImportedCurve:
    """Read one station and return its curves."""
    if recipe.source == "curve":
        curve = read_curve(paths[0], labels[0])
        return replace(curve, window_s=curve.window_s or recipe.settings["window_s"])
    recording = read_files(paths, labels, Hints(**recipe.hints), response)
    return window_curves(recording, CurveSettings.model_validate(recipe.settings))


def inspect(
    paths: Sequence[Path], labels: Sequence[str], recipe: CurvesRecipe, response: Path | None
) -> tuple[list[Message], Recording | ImportedCurve]:
    """Read one station without computing. Return its notes, and what was read."""
    if recipe.source == "curve":
        curve = read_curve(paths[0], labels[0])
        return list(curve.notes), curve
    recording = read_files(paths, labels, Hints(**recipe.hints), response)
    settings, notes = CurveSettings.model_validate(recipe.settings), list(recording.notes)
    length = window_length(recording, settings.window_s)
    output_frequencies(settings, recording.sampling_rate_hz, length, notes)
    return notes, recording
