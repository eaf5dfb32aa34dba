import errno
import fcntl

import pytest

from microzone.engine import lock
from microzone.errors import MicrozoneError


def test_a_file_system_without_locks_gets_a_marker(tmp_path, monkeypatch):
    def refuse(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    lock.acquire(tmp_path)
    with monkeypatch.context() as another_process:
        another_process.setattr(lock, "_held", {})
        with pytest.raises(MicrozoneError, match="--unlock"):
            lock.acquire(tmp_path)
    lock.release(tmp_path)
    assert not (tmp_path / lock.MARKER).exists()
