"""What the benchmarks share: running campaigns and the peer, and printing tables."""

import contextlib
import json
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from microzone.steps.__main__ import main as run_job
from microzone.steps.plan import make_plan, save_plan


def call_peer(python: str, work: str, paths: Iterable[Path], pool: int | None = None) -> Any:
    """Run hvsrpy on some files, with the Python of its own environment."""
    with tempfile.NamedTemporaryFile("w") as listing:
        listing.write("\n".join(map(str, paths)))
        listing.flush()
        command = [python, str(Path(__file__).with_name("peer.py")), work, listing.name]
        command += ["--pool", str(pool)] if pool else []
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def run_here(root: Path, steps: list[str], cores: int = 2) -> Any:
    """Run a campaign's planned jobs in this process, without Snakemake, and return the plan."""
    plan = save_plan(root, make_plan(root), cores)
    jobs: list[tuple[str, str | None]] = []
    if "collect_sites" in plan["stale"]:
        for name, batch in plan["batches"].items():
            jobs += [("compute_curves", name)] * batch["reads"] + [("assess_stations", name)]
    jobs += [(step, None) for step in steps if step in plan["stale"]]
    with contextlib.chdir(root), tempfile.NamedTemporaryFile("r") as log:
        for step, name in jobs:
            if run_job(step, log.name, name):
                raise RuntimeError(log.read())
    return plan
