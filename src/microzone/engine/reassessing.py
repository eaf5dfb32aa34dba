"""Assessing stations again, each at the one of its peaks that its neighbours prefer."""

from dataclasses import replace
from pathlib import Path

from microzone.engine import cache
from microzone.engine.filling import fill
from microzone.engine.tasks import AssessmentTask
from microzone.files import records
from microzone.files.hashes import digest

Wish = tuple[str, float]  # the entry of a station's own assessment, and the frequency in Hz


def assess_again(wishes: list[Wish], batches: list[str], processes: int) -> list[str]:
    """Leave an entry for each wish, and return them. ``batches`` hold the stations' tasks."""
    # The first entry's name stands for the files, the settings and the code.
    entries = [cache.entry_name("assessments", digest(list(wish))) for wish in wishes]
    if all(map(cache.is_reusable, entries)):
        return entries
    from microzone.engine.assessing import assessment_work

    wanted = {first for first, _ in wishes}
    tasks = {
        task.entry: task
        for batch in batches
        for task in records.load(Path(batch), list[AssessmentTask])
        if task.entry in wanted
    }
    again = [
        replace(tasks[first], entry=entry, recipe=replace(tasks[first].recipe, preferred_hz=hz))
        for (first, hz), entry in zip(wishes, entries, strict=True)
    ]
    fill(map(assessment_work, again), processes)
    return entries
