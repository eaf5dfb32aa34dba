"""Running Snakemake quietly: its output goes to a log, and a progress bar takes its place."""

import contextlib
import io
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Self

import msgspec

from microzone.engine.job import ERROR_MARK
from microzone.engine.plan import Plan
from microzone.engine.progress import progress_bar
from microzone.engine.summary import Scheduled
from microzone.errors import InputError, MicrozoneError
from microzone.files.folder import LOGS
from microzone.messages import Message
from microzone.shipped import ROOT

JOBS_MARK = "microzone jobs: "  # starts the launcher's last line

_PROFILES = ROOT / "workflow/profiles"
_LOG = LOGS / "snakemake.log"
# With one of these, Snakemake computes nothing, and its own output is what the user is after.
_QUESTIONS = re.compile(
    r"-n|-h|-l|-S|-D|--(dry-?run|help|version|list.*|dag|rulegraph|filegraph|d3dag|lint|unlock"
    r"|(detailed-)?summary|report|cleanup.*|delete-.*|touch)(=.*)?"
)
_MOST_REASONS = 5


@dataclass(frozen=True)
class Options:
    """How Snakemake is to run."""

    cores: int | None = None
    profile: str | None = None
    extra: list[str] = field(default_factory=list)
    debug: bool = False
    is_dry: bool = False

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

    def __init__(self, root: Path, targets: list[str], options: Options, lock: int | None) -> None:
        self._root, self._options = root, options
        self.is_question = any(_QUESTIONS.fullmatch(word) for word in options.extra)
        self._process = subprocess.Popen(
            command(root, targets, options),
            stdin=subprocess.PIPE,
            stdout=None if self.is_question else subprocess.PIPE,
            stderr=None if self.is_question else subprocess.STDOUT,
            pass_fds=[] if lock is None else [lock],  # in case it outlives this process
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._process.kill()  # only if planning failed is it still there
        self._process.wait()

    def _handed(self, plan: Plan) -> bytes:
        return pickle.dumps((plan, not self.is_question))

    def answer(self, plan: Plan) -> None:
        """Let Snakemake answer a question in its own words."""
        self._process.communicate(self._handed(plan))
        if self._process.returncode:
            raise MicrozoneError(Message("engine.snakemake_failed"))

    def run(self, plan: Plan) -> list[Scheduled]:
        """Run the workflow and return its jobs, or raise why it failed."""
        process, started_s, lines = self._process, time.time(), list[str]()
        with self._log() as log:
            listener = threading.Thread(
                target=_listen, args=(process.stdout, log, lines), daemon=True
            )
            listener.start()
            try:
                assert process.stdin is not None
                with contextlib.suppress(BrokenPipeError), process.stdin:
                    process.stdin.write(self._handed(plan))
                with progress_bar(self._root, plan, lines) as refresh:
                    while listener.is_alive():
                        refresh()
                        listener.join(0.15)
                process.wait()
            except KeyboardInterrupt:
                _stop(process)
                raise
        listed = next((line for line in reversed(lines) if line.startswith(JOBS_MARK)), None)
        if process.returncode or listed is None:
            if self._options.debug:
                sys.stderr.writelines(lines)
            raise _failure(self._root, lines, started_s)
        return msgspec.convert(json.loads(listed.removeprefix(JOBS_MARK)), list[Scheduled])

    def _log(self) -> IO[bytes]:
        if self._options.is_dry:
            return io.BytesIO()
        (self._root / LOGS).mkdir(exist_ok=True)
        return (self._root / _LOG).open("wb", buffering=0)


def command(root: Path, targets: list[str], options: Options) -> list[str]:
    """Return the command that starts Snakemake."""
    is_custom = options.profile or options.extra or "SNAKEMAKE_PROFILE" in os.environ
    words = [sys.executable, "-P", "-m", "microzone.engine.launcher"]
    words += ["custom" if is_custom else "plain", *targets]
    words += ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(root.resolve())]
    words += ["--workflow-profile", str(_PROFILES / "default")]
    if options.profile:
        is_ours = options.profile in os.listdir(_PROFILES)
        words += ["--profile", str(_PROFILES / options.profile) if is_ours else options.profile]
    if options.is_dry:
        words.append("--dry-run")
    cores = "--local-cores" if options.is_remote else "--cores"
    return [*words, cores, str(options.usable_cores), *options.extra]


def _listen(output: IO[bytes], log: IO[bytes], lines: list[str]) -> None:
    for line in output:
        lines.append(line.decode(errors="replace"))
        if not lines[-1].startswith(JOBS_MARK):
            with contextlib.suppress(OSError):  # on a full disk, the user must still get the reason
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
    """Find in another process's output why it failed."""
    output = list(lines)
    for log in (root / LOGS).glob("**/*.log"):  # a cluster job's words reach only its own log
        if log.stat().st_mtime >= started_s:
            output += log.read_text(errors="replace").splitlines()
    marked = (line for line in output if line.startswith(ERROR_MARK))
    if reasons := list(dict.fromkeys(line.strip().removeprefix(ERROR_MARK) for line in marked)):
        return MicrozoneError(Message("common.lines", parts=reasons[:_MOST_REASONS]))
    for line in lines:
        if refused := re.match(r"(?:snakemake|\w+\.py): error:(.*)", line):
            return InputError(Message("engine.arguments_refused", reason=refused[1].strip()))
        if re.search(r"\[Errno (13|27|28|30|122)\]", line):  # no right, or no room
            return MicrozoneError(Message("engine.cannot_write", folder=root, reason=line.strip()))
    first = next((at for at, line in enumerate(lines) if re.search(r"Error|Exception", line)), -3)
    excerpt = " ".join("".join(lines[first:][:3]).split())[:400]
    return MicrozoneError(Message("engine.stopped", excerpt=excerpt, log=root / _LOG))
