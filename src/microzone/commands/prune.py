"""`microzone prune`: remove what the campaign, as it now stands, no longer needs."""

import argparse
import contextlib
import shutil

from microzone.engine import lock
from microzone.files.folder import CACHE, LOGS, PARTIAL, RESULTS, STATE, recall_json
from microzone.steps.catalogue import ARRAY_STEPS, receipt_file
from microzone.steps.plan import make_plan


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root = arguments.folder.resolve()
    plan = make_plan(root)
    with contextlib.ExitStack() as stack:
        if not arguments.dry_run:
            lock.acquire(root)
            stack.callback(lock.release, root)
        wanted = {root / name for t in plan.tasks for name in (t.curves_entry, t.assessment_entry)}
        sheets = recall_json(root / receipt_file("write_sheets")).get("details", [])
        wanted |= {root / name for name in sheets}
        for step in ARRAY_STEPS:
            details = recall_json(root / receipt_file(step)).get("details", {})
            wanted |= {root / name for name in details.get("entries", [])}
        cached = [path for path in (root / CACHE).rglob("*") if path.is_file()]
        spare = {path for path in cached if arguments.all or path not in wanted}
        spare |= {
            path for folder in (STATE, RESULTS) for path in (root / folder).rglob(f"{PARTIAL}*")
        }
        size_mb = sum(path.stat().st_size for path in spare) / 1e6
        left_mb = sum(path.stat().st_size for path in cached if path not in spare) / 1e6
        if not arguments.dry_run:
            for path in spare:
                path.unlink()
            for folder in (LOGS / "compute_curves", LOGS / "assess_stations", ".snakemake/log"):
                shutil.rmtree(root / folder, ignore_errors=True)
    verb = "Would remove" if arguments.dry_run else "Removed"
    print(f"{verb} {len(spare)} files ({size_mb:.1f} MB); the cache keeps {left_mb:.1f} MB.")
    return 0
