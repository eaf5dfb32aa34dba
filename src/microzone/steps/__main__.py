"""Run one job of the workflow: ``python -m microzone.steps STEP LOG [BATCH]``."""

import contextlib
import importlib
import sys
import traceback
from pathlib import Path

from microzone.campaign.folder import read_json, write_json, write_text
from microzone.errors import MicrozoneError, explain
from microzone.steps.catalogue import BATCHES, ERROR_MARK, STEPS, job_file, receipt_file
from microzone.threads import use_one_thread

_MARKS = {"compute_curves": "curves", "assess_stations": "assessed"}


def _run_batch(step: str, batch: str) -> None:
    mark = BATCHES / f"{batch}.{_MARKS[step]}"
    tasks = read_json(BATCHES / f"{batch}.json")
    module = importlib.import_module(f"microzone.steps.{step}")
    with Path(f"{mark}.progress").open("wb", buffering=0) as progress:
        module.run(tasks, lambda: progress.write(b"."))
    write_text(mark, "")


def _run_step(step: str) -> None:
    def own_files() -> list[Path]:
        return sorted(path for pattern in STEPS[step].owns for path in Path().glob(pattern))

    job = read_json(job_file(step))
    for path in own_files():
        path.unlink()
    outcome = importlib.import_module(f"microzone.steps.{step}").run(job)
    files = {str(path): path.stat().st_size for path in own_files()}
    write_json(receipt_file(step), {"digest": job["digest"], "files": files, **vars(outcome)})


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
        message = explain(error)
        if not isinstance(error, MicrozoneError | OSError):
            message = f"{step}: {message} The details are in {log}."
        line = f"{ERROR_MARK}{' '.join(message.split())}\n"
        sys.stderr.write(line)
        with contextlib.suppress(OSError):
            Path(log).write_text(traceback.format_exc() + line, errors="replace")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
