"""Run one job of the workflow: ``python -m microzone.steps GIVEN FILES THREADS LOG``."""

import ast
import gc
import importlib
import os
import sys

from microzone.engine.job import Job, Outcome, carry_out, logged
from microzone.threads import use_one_thread


def _run_step(job: Job) -> Outcome | None:
    gc.disable()  # imports make many objects and no garbage
    try:
        module = importlib.import_module(f"microzone.steps.{job.given['step']}")
    finally:
        gc.freeze()
        gc.enable()
    return module.run(job)


def main(given: str, files: str, threads: str, log: str) -> int:
    """Run a job, whose first two arguments are its rule's `params`, and return the exit status."""
    use_one_thread()
    job = Job(ast.literal_eval(given), **ast.literal_eval(files), threads=int(threads))
    try:
        with logged(job.given["step"], log):
            carry_out(job, _run_step)
    except KeyboardInterrupt:
        return 130
    except Exception:
        return 1
    return 0


if __name__ == "__main__":
    status = main(*sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # every file is closed, and taking the libraries down costs a tenth of a job
