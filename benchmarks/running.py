"""What the benchmarks share: running campaigns and the peer, and printing tables."""

import ast
import contextlib
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest import mock

import snakemake.shell  # noqa: F401
from snakemake import cli

from microzone.engine.guard import remove_void
from microzone.engine.planning import make_plan
from microzone.engine.runner import Options, command
from microzone.engine.summary import Summary, manifests_of, summarise
from microzone.engine.workflow import Campaign
from microzone.steps import __main__ as steps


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


def run_here(root: Path, targets: list[str], *extra: str) -> tuple[Summary, list[str]]:
    """Run a campaign as `microzone run` does, but with Snakemake and its jobs in this process.

    That spares the imports of a dozen processes. Returns the summary, and the steps that ran.
    """
    planned, ran, failures = make_plan(root.resolve()), [], []

    def run_job(command: str, **options: Any) -> subprocess.Popen:
        if "microzone.steps" not in command:
            return subprocess.Popen(command, **options)
        given, *others = shlex.split(command.partition("microzone.steps")[2])[:4]
        ran.append(ast.literal_eval(given)["step"])
        if status := steps.main(given, *others):
            failures.append(Path(others[-1]).read_text())
        return subprocess.Popen(["false" if status else "true"])

    shell = SimpleNamespace(**vars(subprocess) | {"Popen": run_job})
    words = command(root, targets, Options(cores=1, extra=[*extra, "--quiet", "all"]))[5:]
    with (
        mock.patch.object(Campaign, "handed_plan", planned.plan),
        mock.patch.object(sys.modules["snakemake.shell"], "sp", shell),
        contextlib.chdir(root),
        ThreadPoolExecutor(1) as apart,  # from any event loop that a test's browser runs
    ):
        end = apart.submit(cli.main, words).exception()
    if not isinstance(end, SystemExit) or end.code:
        raise RuntimeError(failures or "Snakemake failed") from end
    planned.memory.save()
    jobs = Campaign.latest.scheduled()
    manifests = manifests_of(root, jobs)
    remove_void(root, manifests)
    return summarise(root, planned.plan, manifests), ran
