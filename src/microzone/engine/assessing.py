"""The work of assessing a station from its cached curves."""

from functools import partial

from microzone.engine import cache
from microzone.engine.filling import Work
from microzone.engine.tasks import AssessmentTask
from microzone.hvsr.curves import WindowCurves
from microzone.recordings.model import ImportedCurve
from microzone.station.assessment import assess_station
from microzone.station.record import Assessed


def assessment_work(task: AssessmentTask) -> Work:
    """Return what makes a station's entry: its findings and mean curves, or why it has none."""
    return Work(task.entry, partial(_assessed, task))


def _assessed(task: AssessmentTask) -> Assessed | cache.Failure:
    curves: WindowCurves | ImportedCurve | cache.Failure
    if task.is_recording:
        curves = cache.load(task.curves_entry, WindowCurves)
    else:
        curves = cache.load(task.curves_entry, ImportedCurve)
    return curves if isinstance(curves, cache.Failure) else assess_station(curves, task.recipe)
