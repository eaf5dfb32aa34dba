"""Running Snakemake quietly: its output goes to a log, and a progress bar takes its place."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Self

from microzone.aliases import Json
from microzone.errors import InputError, MicrozoneError
from microzone.files.folder import LOGS
from microzone.shipped import ROOT
from microzone.steps.catalogue import BATCHES, ERROR_MARK, STEPS, needed_for, receipt_file
from microzone.steps.summary import PLANNED

_PROFILES = ROOT / "workflow/profiles"
_LOG = LOGS / "snakemake.log"
# With one of these, Snakemake computes nothing, and its own output is what the user is after.
_QUESTIONS = re.compile(
    r"-n|-h|-l|-S|-D|--(dry-?run|help|version|list.*|dag|rulegraph|filegraph|d3dag|lint|unlock"
    r"|(detailed-)?summary|report|cleanup.*|delete-.*|touch)(=.*)?"
)
_STEP_WEIGHT = 25  # on the progress bar, a step counts for this many stations


@dataclass(frozen=True)
class Options:
    """How Snakemake is to run."""

    cores: int | None = None
    profile: str | None = None
    extra: list[str] = field(default_factory=list)
    debug: bool = False

    @property
    def is_remote(self) -> bool:
        """Whether jobs go to a cluster."""
        return self.profile not in (None, "default") or any(
            word.startswith("--executor") or word == "-e" for word in self.extra
        )

    @property
    def usable_cores(self) -> int:
        """The cores that this process may use, unless the user named a number."""
        usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return self.cores or (len(usable) if usable else os.cpu_count() or 1)


class Snakemake:
    """A Snakemake process that gets ready while the run is planned. Use it in a `with` block."""

    def __init__(self, root: Path, targets: list[str], options: Options, lock: int) -> None:
        self._root, self._targets, self._options = root, targets, options
        self._is_question = any(_QUESTIONS.fullmatch(word) for word in options.extra)
        self._process = subprocess.Popen(
            _command(root, targets, options),
            env={**os.environ, PLANNED: "1"},
            stdin=subprocess.PIPE,
            stdout=None if self._is_question else subprocess.PIPE,
            stderr=None if self._is_question else subprocess.STDOUT,
            pass_fds=[lock],  # it holds the lock too, in case it outlives this process
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()  # only if planning failed is it still there
        self._process.wait()

    def run(self, plan: Json) -> bool:
        """Run the workflow, or raise why it failed. Return False if it only answered a question."""
        root, process = self._root, self._process
        if self._is_question:
            process.communicate(b"\n")
            if process.returncode:
                raise MicrozoneError("Snakemake failed; its message is above.")
            return False
        (root / LOGS).mkdir(exist_ok=True)
        started_s, lines = time.time(), list[str]()
        with (root / _LOG).open("wb", buffering=0) as log:
            listener = threading.Thread(
                target=_listen, args=(process.stdout, log, lines), daemon=True
            )
            listener.start()
            try:
                assert process.stdin is not None
                with contextlib.suppress(BrokenPipeError), process.stdin:
                    process.stdin.write(b"\n")
                with _progress_bar(root, self._targets, plan) as refresh:
                    while listener.is_alive():
                        refresh()
                        listener.join(0.15)
                process.wait()
            except KeyboardInterrupt:
                _stop(process)
                raise
        if process.returncode:
            if self._options.debug:
                sys.stderr.writelines(lines)
            raise _failure(root, lines, started_s)
        return True


def _command(root: Path, targets: list[str], options: Options) -> list[str]:
    command = [sys.executable, "-P", "-m", "microzone.commands.launcher", *targets]
    command += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(root.resolve())]
    command += ["--workflow-profile", str(_PROFILES / "default")]
    if options.profile:
        is_ours = options.profile in os.listdir(_PROFILES)
        command += ["--profile", str(_PROFILES / options.profile) if is_ours else options.profile]
    cores = "--local-cores" if options.is_remote else "--cores"
    return [*command, cores, str(options.usable_cores), *options.extra]


def _listen(output: IO[bytes], log: IO[bytes], lines: list[str]) -> None:
    for line in output:
        lines.append(line.decode(errors="replace"))
        with contextlib.suppress(OSError):  # on a full disk, the reason must still reach the user
            log.write(line)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """Let Snakemake end its jobs, as it does on Ctrl-C, and end it if it does not."""
    import psutil

    try:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)  # a terminal's Ctrl-C has reached it already
        with contextlib.suppress(psutil.Error):
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                    member.send_signal(signal.SIGINT)
        process.wait(30)
    except (subprocess.TimeoutExpired, KeyboardInterrupt):
        with contextlib.suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
        process.kill()


def _failure(root: Path, lines: list[str], started_s: float) -> MicrozoneError:
    told = list(lines)
    for log in (root / LOGS).glob("**/*.log"):  # a cluster job's words reach only its own log
        if log.stat().st_mtime >= started_s:
            told += log.read_text(errors="replace").splitlines()
    reasons = [
        line.strip().removeprefix(ERROR_MARK) for line in told if line.startswith(ERROR_MARK)
    ]
    if reasons:
        return MicrozoneError("\n".join(list(dict.fromkeys(reasons))[:5]))
    if refused := [line for line in lines if re.match(r"(snakemake|__main__.py): error:", line)]:
        return InputError(f"Snakemake refused its arguments:{refused[0].partition('error:')[2]}")
    if full := next((line for line in lines if re.search(r"\[Errno (13|28|30|122)\]", line)), None):
        return MicrozoneError(
            f"cannot write in {root}: {full.strip()}. Make room or allow writing."
        )
    first = next((at for at, line in enumerate(lines) if re.search(r"Error|Exception", line)), -3)
    excerpt = " ".join("".join(lines[first:][:3]).split())[:400]
    return MicrozoneError(f"the workflow stopped: {excerpt}\nThe whole log is {root / _LOG}.")


@contextlib.contextmanager
def _progress_bar(root: Path, targets: list[str], plan: Json) -> Iterator[Callable[[], None]]:
    steps = [step for step in needed_for(targets) if step in plan["stale"]]
    if not steps or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

    batches = list(plan["batches"].values()) if "collect_sites" in steps else []
    to_read = sum(batch["stations"] for batch in batches if batch["reads"])
    to_assess = sum(batch["stations"] for batch in batches)
    columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), "{task.description}"
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("", total=to_read + to_assess / 4 + _STEP_WEIGHT * len(steps))

        def refresh() -> None:
            read, assessed = (
                sum(path.stat().st_size for path in (root / BATCHES).glob(f"*.{mark}.progress"))
                * bool(batches)
                for mark in ("curves", "assessed")
            )
            left = [step for step in steps if not (root / receipt_file(step)).exists()]
            if read < to_read:
                doing = f"curves: {read} of {to_read} stations"
            elif assessed < to_assess:
                doing = f"peaks and classes: {assessed} of {to_assess} stations"
            else:
                doing = f"making {STEPS[left[0]].makes}" if left else "finishing"
            done = read + assessed / 4 + _STEP_WEIGHT * (len(steps) - len(left))
            progress.update(task, completed=done, description=doing)

        yield refresh
