"""Stage 2: reject windows, pick f0 and class each station of a batch. No recording is read."""

from microzone.engine.assessing import assessment_work
from microzone.engine.filling import fill
from microzone.engine.job import Job
from microzone.engine.tasks import AssessmentTask


def run(job: Job) -> None:
    """Leave an entry for every station: its findings and mean curves, or why it has none."""
    tasks = job.read("stations", list[AssessmentTask])
    with job.counting() as tick:
        fill(map(assessment_work, tasks), job.threads, tick=tick)
