"""One run at a time in a campaign, by a lock that ends with its process however that ends."""

import fcntl
import os
import shutil
from pathlib import Path

from microzone.errors import MicrozoneError
from microzone.files.folder import STATE

_held: dict[Path, int] = {}


def acquire(root: Path) -> int:
    """Lock a campaign for the life of this process, and return the lock's descriptor."""
    path = root.resolve() / STATE / "lock"
    if path in _held:
        return _held[path]
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise MicrozoneError(
            f"another run is working on {root}. Wait for it to end, or stop it."
        ) from None
    except OSError:
        pass  # a file system without locks leaves the matter to Snakemake's own lock
    else:
        # No run is alive, so a lock of Snakemake's was left by one that was killed.
        shutil.rmtree(root / ".snakemake/locks", ignore_errors=True)
    _held[path] = descriptor
    return descriptor


def release(root: Path) -> None:
    """Let others run, for a process that lives on."""
    descriptor = _held.pop(root.resolve() / STATE / "lock", None)
    if descriptor is not None:
        os.close(descriptor)
