"""Run one job of the workflow: ``python -m microzone.steps STEP LOG [BATCH]``."""

import contextlib
import gc
import importlib
import sys
import traceback
from pathlib import Path
from typing import Any

from microzone.errors import MicrozoneError, explain
from microzone.files.folder import PARTIAL, read_json, write_json, write_text
from microzone.steps.catalogue import BATCHES, ERROR_MARK, STEPS, job_file, receipt_file
from microzone.threads import use_one_thread

_MARKS = {"compute_curves": "curves", "assess_stations": "assessed"}


def _module(step: str) -> Any:
    gc.disable()  # imports make many objects and no garbage
    try:
        return importlib.import_module(f"microzone.steps.{step}")
    finally:
        gc.freeze()
        gc.enable()


def _run_batch(step: str, batch: str) -> None:
    mark = BATCHES / f"{batch}.{_MARKS[step]}"
    tasks = read_json(BATCHES / f"{batch}.json")
    module = _module(step)
    with Path(f"{mark}.progress").open("wb", buffering=0) as progress:
        module.run(tasks, lambda: progress.write(b"."))
    write_text(mark, "")


def _run_step(step: str) -> None:
    def own_files() -> list[Path]:
        paths = (path for pattern in STEPS[step].owns for path in Path().glob(pattern))
        return sorted(path for path in paths if not path.name.startswith(PARTIAL))

    job = read_json(job_file(step))
    receipt_file(step).unlink(missing_ok=True)
    for path in own_files():
        path.unlink(missing_ok=True)
    outcome = _module(step).run(job)
    files = {str(path): path.stat().st_size for path in own_files()}
    write_json(
        receipt_file(step),
        {"digest": job["digest"], "parts": job["parts"], "files": files, **vars(outcome)},
    )


def main(step: str, log: str, batch: str | None = None) -> int:
    """Run a job, and tell a failure both to Snakemake's output and to the job's log."""
    use_one_thread()
    try:
        if batch:
            _run_batch(step, batch)
        else:
            _run_step(step)
        Path(log).write_text(f"{step} finished\n")
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        message = str(explain(error))
        if not isinstance(error, MicrozoneError | OSError):
            message = f"{step}: {message} The details are in {log}."
        line = f"{ERROR_MARK}{' '.join(message.split())}\n"
        sys.stderr.write(line)
        with contextlib.suppress(OSError):
            Path(log).write_text(traceback.format_exc() + line, errors="replace")
        return 1
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    gc.freeze()  # spares the interpreter a last collection
    sys.exit(status)
