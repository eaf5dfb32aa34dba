"""Snakemake, started early so that its second of imports passes while the run is planned.

It begins once the plan arrives on standard input, and ends unheard if that closes first. Its last
line lists its jobs.
"""

import gc
import pickle
import pkgutil
import sys
import threading


def _spare_imports() -> None:
    """Hide what a run with no profile and no arguments of the user's never needs.

    Snakemake imports every executor that is installed, and pandas in case `params` hold a table.
    That takes 0.4 s, which is a quarter of a run with nothing to do.
    """
    sys.modules["pandas"] = None  # type: ignore[assignment]
    list_all = pkgutil.iter_modules
    pkgutil.iter_modules = lambda path=None, prefix="": (
        module
        for module in list_all(path, prefix)
        if not module.name.startswith("snakemake_executor_plugin_")
    )


def main(arguments: list[str]) -> None:
    """Run Snakemake's own command line, which follows the word `plain` or `custom`."""
    if arguments[0] == "plain":
        _spare_imports()
    gc.disable()  # imports make many objects and no garbage
    from snakemake import cli

    from microzone.engine.runner import JOBS_MARK
    from microzone.engine.workflow import Campaign
    from microzone.files.records import as_text

    gc.freeze()
    gc.enable()
    try:
        Campaign.handed_plan, lists_jobs = pickle.load(sys.stdin.buffer)
    except EOFError:
        return
    try:
        cli.main(arguments[1:])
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
