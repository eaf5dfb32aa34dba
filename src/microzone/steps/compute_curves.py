"""Stage 1: read each station of a batch, and cache the curves of its windows."""

from functools import partial
from pathlib import Path

from microzone.engine.filling import Work, fill, reading_limit_s
from microzone.engine.job import Job
from microzone.engine.tasks import CurvesTask
from microzone.errors import MicrozoneError, explain
from microzone.files.hashes import hash_file
from microzone.hvsr.curves import WindowCurves
from microzone.messages import Message
from microzone.recordings.model import ImportedCurve
from microzone.station.curves import curves_of
from microzone.station.labels import placeholders

_FIRST_FILE = placeholders(1)[0]


def run(job: Job) -> None:
    """Leave an entry for every station: its curves, or why it has none."""
    work = [
        Work(task.entry, partial(_curves, task), reading_limit_s(task.size_bytes))
        for task in job.read("stations", list[CurvesTask])
    ]
    with job.counting() as tick:
        fill(work, job.threads, _reader_lost, tick)


def _reader_lost(fate: Message) -> Message:
    return Message("steps.reader_lost", file=_FIRST_FILE, fate=fate)


def _curves(task: CurvesTask) -> WindowCurves | ImportedCurve:
    paths = [Path(name) for name in task.files]
    response = Path(task.response) if task.response else None
    try:
        try:
            return curves_of(paths, placeholders(len(paths)), task.recipe, response)
        finally:
            # The key stands for the bytes that were planned, and no others may be stored under it.
            if [hash_file(path) for path in filter(None, [*paths, response])] != task.hashes:
                raise MicrozoneError(Message("steps.file_changed", file=_FIRST_FILE))
    except MicrozoneError:
        raise
    except OSError as error:
        file = str(error.filename or _FIRST_FILE)
        raise MicrozoneError(
            Message("common.unreadable", file=file, reason=error.strerror)
        ) from None
    except Exception as error:
        message = Message("common.in_file", file=_FIRST_FILE, cause=explain(error))
        raise MicrozoneError(message) from None
