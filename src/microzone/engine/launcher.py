"""Snakemake, started early so that its second of imports passes while the run is planned.

It begins once the plan arrives on standard input, and ends unheard if that closes first. Its last
line lists its jobs.
"""

import gc
import pickle
import sys
import threading


def main(arguments: list[str]) -> None:
    """Run Snakemake's own command line."""
    gc.disable()  # imports make many objects and no garbage
    from snakemake import cli

    from microzone.engine.runner import JOBS_MARK
    from microzone.engine.workflow import Campaign
    from microzone.files.records import as_text

    gc.freeze()
    gc.enable()
    try:
        Campaign.handed_plan, lists_jobs, needs_pandas = pickle.load(sys.stdin.buffer)
    except EOFError:
        return
    if not needs_pandas:
        # Snakemake would spend a third of a second on importing it, in case `params` hold a table.
        sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        cli.main(arguments)
    except SystemExit as end:
        if lists_jobs and not end.code and Campaign.latest:
            print(f"\n{JOBS_MARK}{as_text(Campaign.latest.scheduled())}", flush=True)
        raise
    finally:
        # Snakemake leaves a timer running, which would hold the exit up for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()


if __name__ == "__main__":
    main(sys.argv[1:])
