"""`microzone prune`: remove what the campaign, as it now stands, no longer needs."""

import argparse
import contextlib
import shutil

from microzone.engine import lock
from microzone.engine.job import MANIFESTS, Manifest
from microzone.engine.planning import make_plan
from microzone.files.folder import CACHE, LOGS, PARTIAL, RESULTS, STATE
from microzone.files.records import recall
from microzone.messages import Message


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root = arguments.folder.resolve()
    keyed = make_plan(root).keyed
    with contextlib.ExitStack() as stack:
        if not arguments.dry_run:
            lock.acquire(root)
            stack.callback(lock.release, root)
        wanted = {root / task.entry for own in keyed for task in (own.curves, own.assessment)}
        for path in (root / MANIFESTS).glob("*.json"):
            if manifest := recall(path, Manifest):
                wanted |= {root / entry for entry in manifest.outcome.entries}
        cached = [path for path in (root / CACHE).rglob("*") if path.is_file()]
        spare = {path for path in cached if arguments.all or path not in wanted}
        for folder in (STATE, RESULTS):
            spare.update((root / folder).rglob(f"{PARTIAL}*"))
        size_mb = sum(path.stat().st_size for path in spare) / 1e6
        left_mb = sum(path.stat().st_size for path in cached if path not in spare) / 1e6
        if arguments.dry_run:
            print(
                Message("commands.would_prune", count=len(spare), size_mb=size_mb, left_mb=left_mb)
            )
            return 0
        for path in spare:
            path.unlink()
        for logs in (LOGS / "compute_curves", LOGS / "assess_stations", ".snakemake/log"):
            shutil.rmtree(root / logs, ignore_errors=True)
    print(Message("commands.pruned", count=len(spare), size_mb=size_mb, left_mb=left_mb))
    return 0
