"""The progress bar of `microzone run`."""

import contextlib
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from microzone.engine.job import PROGRESS
from microzone.engine.plan import Plan
from microzone.messages import Message

# On the bar, in stations read: what an assessment counts for, and all the later steps.
_ASSESSMENT_WEIGHT = 0.25
_STEPS_WEIGHT = 300
_JOBS_DONE = re.compile(r"(\d+) of (\d+) steps")  # in Snakemake's output


@contextlib.contextmanager
def progress_bar(root: Path, plan: Plan, output: list[str]) -> Iterator[Callable[[], None]]:
    """Yield what redraws the bar from the jobs' counts and Snakemake's ``output`` so far."""
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    to_read = sum(batch.n_without_curves for batch in plan.batches)
    to_assess = sum(batch.n_unassessed for batch in plan.batches)

    def done_by(step: str, most: int) -> int:
        try:
            return min(most, (root / PROGRESS / step).stat().st_size)
        except OSError:
            return 0

    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=to_read + _ASSESSMENT_WEIGHT * to_assess + _STEPS_WEIGHT)

        def refresh() -> None:
            jobs = next(filter(None, map(_JOBS_DONE.match, reversed(output))), None)
            if jobs is None:  # nothing has run yet, and the counts are the last run's
                return
            read, assessed = (
                done_by("compute_curves", to_read),
                done_by("assess_stations", to_assess),
            )
            if read < to_read:
                doing = Message("engine.reading", done=read, count=to_read)
            elif assessed < to_assess:
                doing = Message("engine.assessing", done=assessed, count=to_assess)
            else:
                doing = Message("engine.working", done=int(jobs[1]), count=int(jobs[2]))
            share = int(jobs[1]) / int(jobs[2])
            done = read + _ASSESSMENT_WEIGHT * assessed + _STEPS_WEIGHT * share**2
            progress.update(task, completed=done, description=str(doing))

        yield refresh
