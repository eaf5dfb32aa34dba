"""One job of a rule: what it is given, and the manifest of what it leaves."""

import contextlib
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from microzone.aliases import Json
from microzone.errors import MicrozoneError, explain
from microzone.files import records
from microzone.files.folder import PARTIAL, WORK
from microzone.files.hashes import hash_file
from microzone.messages import Message
from microzone.survey.records import Remarks

Record = TypeVar("Record")

MANIFESTS = WORK / "manifests"
PROGRESS = WORK / "progress"  # holds a file for each stage, with a byte for each station done
ERROR_MARK = "microzone error: "  # starts the line in which a failed job says why


@dataclass
class Outcome(Remarks):
    """What a job has to tell the user, and `microzone prune`."""

    failed_stations: list[Message] = field(default_factory=list)
    rows_with_curves: list[int] = field(default_factory=list)
    n_failed_arrays: int = 0
    entries: list[str] = field(default_factory=list)  # those of the cache that only it knows


@dataclass(frozen=True)
class Manifest:
    """What a job made, and from what."""

    given: Json
    inputs: dict[str, str]  # the SHA-256 of each that an earlier job made
    files: dict[str, int]  # the size of each that it wrote
    void: list[str]  # outputs of its rule that the data did not allow; they are empty files
    outcome: Outcome


@dataclass(frozen=True)
class Job:
    """A rule's `params`, and its named inputs and outputs."""

    given: Json
    inputs: dict[str, Any]
    outputs: dict[str, Any]
    threads: int = 1

    def settings(self, kind: type[Record], section: str = "") -> Record:
        """Return the settings that the rule names, as a dataclass that must find all its fields."""
        chosen = self.given["settings"]
        return msgspec.convert(chosen[section] if section else chosen, kind)

    def setting(self, name: str) -> Any:
        """Return one of the settings that the rule names, such as ``maps.cell_m``."""
        value = self.given["settings"]
        for key in name.split("."):
            value = value[key]
        return value

    def has_input(self, name: str) -> bool:
        """Whether the rule has an input of this name, in this campaign."""
        return bool(self.inputs.get(name))

    def read(self, name: str, kind: type[Record]) -> Record:
        """Read the record in an input."""
        return records.load(Path(self.inputs[name]), kind)

    def output(self, name: str) -> Path:
        """Return the path of an output."""
        return Path(self.outputs[name])

    def write(self, name: str, record: Any) -> None:
        """Write a record to an output."""
        records.save(self.output(name), record)

    @contextlib.contextmanager
    def counting(self) -> Iterator[Callable[[], Any]]:
        """Yield what to call for each station done, for the progress bar."""
        PROGRESS.mkdir(parents=True, exist_ok=True)
        with (PROGRESS / self.given["step"]).open("ab", buffering=0) as file:
            yield lambda: file.write(b".")


def carry_out(job: Job, work: Callable[[Job], Outcome | None]) -> None:
    """Clear away what the job wrote last time, do its work, and write its manifest."""
    manifest = job.output("manifest")
    declared = [path for name, path in job.outputs.items() if name != "manifest"]
    _clear(job.given["may_write"])
    outcome = work(job) or Outcome()
    # Snakemake fails a job that lacks an output, and would then not make the report that says why.
    void = [path for path in declared if not Path(path).exists()] if outcome.unmade else []
    written = {*declared, *map(str, _matching(job.given["may_write"]))}.difference(void)
    for path in map(Path, void):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    earlier = [path for path in job.inputs.values() if str(path).startswith(str(WORK))]
    hashes = {path: hash_file(Path(path)) for path in earlier}
    sizes = {path: Path(path).stat().st_size for path in sorted(written)}
    records.save(manifest, Manifest(job.given, hashes, sizes, void, outcome))


def _clear(patterns: list[str]) -> None:
    for path in _matching(patterns):
        path.unlink(missing_ok=True)
    for pattern in patterns:
        parent, is_nested, _ = pattern.partition("/*/")  # as each array has a folder of its own
        for folder in [*Path(parent).glob("*/"), Path(parent)] if is_nested else []:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _matching(patterns: list[str]) -> list[Path]:
    paths = (path for pattern in patterns for path in Path().glob(pattern))
    return [path for path in paths if not path.name.startswith(PARTIAL)]


@contextlib.contextmanager
def logged(step: str, log: str) -> Iterator[None]:
    """Tell a failure both to Snakemake's output and to the job's log, and raise it again."""
    try:
        yield
        Path(log).write_text(f"{step} finished\n")
    except Exception as error:
        message = explain(error)
        if not isinstance(error, MicrozoneError | OSError):
            message = Message("engine.step_failed", step=step, cause=message, log=log)
        line = f"{ERROR_MARK}{' '.join(str(message).split())}\n"
        sys.stderr.write(line)
        with contextlib.suppress(OSError):
            Path(log).write_text(traceback.format_exc() + line, errors="replace")
        raise
