"""Stage 2: reject windows, pick f0 and class each station of a batch. No recording is read."""

from functools import partial

from microzone.engine import cache
from microzone.engine.filling import Work, fill
from microzone.engine.job import Job
from microzone.engine.tasks import AssessmentTask
from microzone.hvsr.curves import WindowCurves
from microzone.recordings.model import ImportedCurve
from microzone.station.assessment import assess_station
from microzone.station.record import Assessed


def run(job: Job) -> None:
    """Leave an entry for every station: its findings and mean curves, or why it has none."""
    tasks = job.read("stations", list[AssessmentTask])
    with job.counting() as tick:
        fill([Work(task.entry, partial(_assessed, task)) for task in tasks], job.threads, tick=tick)


def _assessed(task: AssessmentTask) -> Assessed | cache.Failure:
    curves: WindowCurves | ImportedCurve | cache.Failure
    if task.is_recording:
        curves = cache.load(task.curves_entry, WindowCurves)
    else:
        curves = cache.load(task.curves_entry, ImportedCurve)
    return curves if isinstance(curves, cache.Failure) else assess_station(curves, task.recipe)
