"""The station cache: one immutable, checksummed file for each key.

An entry appears by one rename and never changes, so jobs on a shared file system need no lock.
"""

import io
import json
import re
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from microzone.aliases import Array, Json
from microzone.errors import MicrozoneError
from microzone.files.folder import CACHE, write_bytes

_PREFIX = struct.Struct("<II")  # checksum of all that follows it, length of the JSON header


@dataclass(frozen=True)
class Entry:
    """Plain facts, and arrays by name."""

    facts: Json
    arrays: dict[str, Array]


def entry_name(stage: str, key: str) -> str:
    """Return an entry's path within the campaign folder."""
    return f"{CACHE}/{stage}/{key[:2]}/{key}"


def store(path: Path, facts: Json, arrays: Mapping[str, Array] | None = None) -> None:
    """Write an entry."""
    arrays = arrays or {}
    shapes = {name: [array.dtype.str, array.shape] for name, array in arrays.items()}
    header = json.dumps([facts, shapes], allow_nan=False, default=str).encode()
    body = io.BytesIO()
    body.write(_PREFIX.pack(0, len(header)) + header)
    for array in arrays.values():
        body.write(bytes(-body.tell() % 8))
        body.write(array.tobytes())
    content = body.getbuffer()
    _PREFIX.pack_into(content, 0, zlib.crc32(content[4:]), len(header))
    write_bytes(path, bytes(content))


def load(path: Path, *, with_arrays: bool = True) -> Entry:
    """Read an entry."""
    content = path.read_bytes() if path.is_file() else b""
    if not _is_sound(content):
        raise MicrozoneError(
            f"{path} was removed or damaged during the run. Run again to recompute it."
        )
    at = _PREFIX.size + _PREFIX.unpack_from(content)[1]
    facts, shapes = json.loads(content[_PREFIX.size : at])
    arrays = {}
    if with_arrays:
        import numpy as np

        for name, (dtype, shape) in shapes.items():
            at += -at % 8
            arrays[name] = np.ndarray(shape, dtype, content, at)
            at += arrays[name].nbytes
    return Entry(facts, arrays)


def is_reusable(path: Path) -> bool:
    """Whether an entry is whole, and is not a failure that may pass, such as a crash."""
    content = path.read_bytes()
    return _is_sound(content) and not content.startswith(b'[{"retry": true', _PREFIX.size)


def failure(message: str, *, retry: bool = False) -> Json:
    """Return the facts of a station that failed."""
    return {"retry": retry, "failure": message}


def placeholder(index: int) -> str:
    """Stand for a station's file in cached messages, which must outlive the file's name."""
    return f"<file {index}>"


def with_file_names(message: str, files: Sequence[str]) -> str:
    """Put a station's present file names into a cached message."""
    return re.sub(r"<file (\d+)>", lambda match: files[int(match[1])], str(message))


def _is_sound(content: bytes) -> bool:
    if len(content) < _PREFIX.size:
        return False
    return bool(_PREFIX.unpack_from(content)[0] == zlib.crc32(memoryview(content)[4:]))
