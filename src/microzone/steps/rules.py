"""What the Snakefile and its rules call. Importing this is cheap, as cluster jobs need."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from microzone.aliases import Json
from microzone.errors import MicrozoneError
from microzone.files.folder import CONFIG, LOGS, read_json
from microzone.shipped import ROOT
from microzone.steps.catalogue import (
    BATCHES,
    PLAN,
    STEPS,
    TARGETS,
    job_file,
    needed_for,
    receipt_file,
)
from microzone.steps.summary import PLANNED, summarise

# Kept out of the commands, where a moved environment would look like changed code.
_PYTHON = "MICROZONE_PYTHON"


@dataclass(frozen=True)
class Rules:
    """The file names that tie the rules together, for one plan."""

    batches: Json
    stations: int
    steps: list[str]  # those that this campaign has
    arrays: int

    def inputs(self, step: str) -> list[str]:
        """Return a step's job and the receipts of the steps before it."""
        return [
            str(job_file(step)),
            *(self.receipt(n) for n in STEPS[step].after if n in self.steps),
        ]

    def receipt(self, step: str) -> str:
        """Return the file that shows a step to be done."""
        return str(receipt_file(step))

    def log(self, name: str) -> str:
        """Return a job's log file."""
        return str(LOGS / f"{name}.log")

    def command(self, step: str, batch: str = "") -> str:
        """Return the shell command of a job."""
        python = f'MICROZONE_THREADS={{threads}} "${_PYTHON}"'
        return f"{python} -P -m microzone.steps {step} {{log:q}} {batch}"

    def target(self, name: str) -> list[str]:
        """Return the receipts that a target asks for."""
        return [self.receipt(step) for step in TARGETS[name] if step in self.steps]

    def batch(self, ending: str, name: str = "{batch}") -> str:
        """Return one of a batch's files."""
        return str(BATCHES / f"{name}.{ending}")

    def assessed(self) -> list[str]:
        """Return the marks of every batch that is assessed."""
        return [self.batch("assessed", name) for name in self.batches]

    def before_assessing(self, wildcards: Any) -> str:
        """Return what a batch's assessment waits for: its curves, unless they are all cached."""
        reads = self.batches[wildcards.batch]["reads"]
        return self.batch("curves" if reads else "json", wildcards.batch)

    def memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return what a job asks a cluster for, doubled on each retry.

        A batch holds one station at a time, and a packed file may grow tenfold when it is read.
        """
        if name := getattr(wildcards, "batch", None):
            needed_mb = 600 + 15 * self.batches[name]["largest_bytes"] / 1e6
        else:
            needed_mb = 2000 + self.stations / 20
        return round(needed_mb * 2 ** (attempt - 1))

    def minutes(self, wildcards: Any, attempt: int) -> int:
        """Return the time that a job asks for: about ten times the usual, doubled on each retry."""
        if name := getattr(wildcards, "batch", None):
            batch = self.batches[name]
            needed_s = 0.2 * batch["stations"] + batch["total_bytes"] / 3e6
        else:
            needed_s = 600 + 0.05 * self.stations
        return round((10 + needed_s / 60) * 2 ** (attempt - 1))

    @property
    def array_threads(self) -> int:
        """How many arrays one job works on at once."""
        return min(self.arrays, 8)

    def array_memory_mb(self, wildcards: Any, attempt: int) -> int:
        """Return the memory of a job on arrays."""
        return 2000 * self.array_threads * 2 ** (attempt - 1)

    def array_minutes(self, wildcards: Any, attempt: int) -> int:
        """Return its time."""
        return round(10 + 15 * self.arrays / self.array_threads) * 2 ** (attempt - 1)

    def maker(self, wildcards: Any) -> str:
        """Return the receipt of the step that writes a result file."""
        path = Path("results", wildcards.result)
        for name, step in STEPS.items():
            if name in self.steps and any(path.match(pattern) for pattern in step.owns):
                return self.receipt(name)
        raise WorkflowError(f"{path} is not a result of microzone.")

    def tell(self) -> None:
        """Print the closing summary, unless `microzone run` is about to."""
        if PLANNED not in os.environ:
            print("\n".join(summarise(Path(), needed_for(["all"])).lines), file=sys.stderr)


def _rules(plan: Json) -> Rules:
    return Rules(plan["batches"], plan["stations"], plan["steps"], plan["arrays"])


def prepare(workflow: Any, config: Mapping[str, Any]) -> Rules:
    """Plan the campaign in the working directory, or pick up the plan that is already made."""
    os.environ[_PYTHON] = sys.executable
    if not workflow.is_main_process or (PLANNED in os.environ and not config):
        return _rules(read_json(PLAN))
    from microzone.engine import lock
    from microzone.steps.plan import make_plan, save_plan

    root = Path.cwd()
    try:
        if root == ROOT and not config and not (root / "config/stations.csv").exists():
            _write_the_checkouts_demo(root)
        if PLANNED not in os.environ:
            lock.acquire(root)
        resources = workflow.resource_settings  # only a cluster's executor is given nodes
        cores = None if resources.nodes else resources.cores or 1
        return _rules(save_plan(root, make_plan(root, config), cores))
    except MicrozoneError as error:
        raise WorkflowError(str(error)) from None


def _write_the_checkouts_demo(root: Path) -> None:
    from microzone.campaign.config_file import read_yaml
    from microzone.campaign.demo import write_demo

    if "stations" not in read_yaml(root / CONFIG, str(CONFIG)):
        write_demo(root)
