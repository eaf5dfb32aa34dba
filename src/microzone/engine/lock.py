"""One run at a time in a campaign, by a lock that ends with its process however that ends."""

import atexit
import fcntl
import os
from pathlib import Path

from microzone.errors import MicrozoneError
from microzone.files.folder import STATE
from microzone.messages import Message

LOCK = STATE / "lock"
# On a file system without locks this file stands in for one, and a killed run leaves it behind.
MARKER = STATE / "running"

_held: dict[Path, int] = {}
_marked: set[Path] = set()


def acquire(root: Path, *, may_write: bool = True) -> int | None:
    """Lock a campaign for the life of this process, and return the lock's descriptor.

    Unless it ``may_write``, this takes only a lock that needs no new file.
    """
    folder = root.resolve()
    if folder in _held:
        return _held[folder]
    if may_write:
        (folder / STATE).mkdir(parents=True, exist_ok=True)
    elif not os.access(folder / LOCK, os.W_OK):
        return None
    descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise MicrozoneError(Message("engine.locked", folder=root)) from None
    except OSError:
        if not may_write:
            os.close(descriptor)
            return None
        _mark(folder, descriptor)
    _held[folder] = descriptor
    return descriptor


def _mark(folder: Path, descriptor: int) -> None:
    try:
        (folder / MARKER).touch(exist_ok=False)
    except FileExistsError:
        os.close(descriptor)
        raise MicrozoneError(Message("engine.marked", folder=folder)) from None
    _marked.add(folder)
    atexit.register(release, folder)


def release(root: Path) -> None:
    """Let others run, for a process that lives on."""
    folder = root.resolve()
    if folder in _marked:
        _marked.remove(folder)
        (folder / MARKER).unlink(missing_ok=True)
    if folder in _held:
        os.close(_held.pop(folder))
