"""The cache of stations and arrays: one immutable, checksummed file for each key.

An entry holds a record as JSON, followed by its arrays. It appears by one rename and never
changes, so jobs on a shared file system need no lock.
"""

import json
import struct
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from microzone.aliases import Json
from microzone.errors import MicrozoneError
from microzone.files.folder import CACHE, write_bytes
from microzone.files.records import plain
from microzone.messages import Message

Record = TypeVar("Record")

# The checksum of all that follows it, the kind of entry, and the length of the JSON.
_PREFIX = struct.Struct("<III4x")
_RECORD, _FAILURE, _PASSING_FAILURE = range(3)
_ALIGNMENT_BYTES = 8


@dataclass(frozen=True)
class Failure:
    """Why there is no record. One that may pass, as a crash may, is tried again next time."""

    message: Message
    may_pass: bool = False


def entry_name(stage: str, key: str) -> str:
    """Return an entry's path within the campaign folder."""
    return f"{CACHE}/{stage}/{key[:2]}/{key}"


def store(path: str | Path, record: Any) -> None:
    """Write a record, which may hold arrays at any depth, or a failure."""
    body = bytearray()

    def set_aside(value: Any) -> Any:
        if not value.shape:
            return value.item()
        body.extend(bytes(-len(body) % _ALIGNMENT_BYTES))
        place = {"$array": [value.dtype.str, value.shape, len(body)]}
        body.extend(value.tobytes())
        return place

    header = json.dumps(plain(record, set_aside), allow_nan=False).encode()
    header += b" " * (-len(header) % _ALIGNMENT_BYTES)
    kind = _RECORD
    if isinstance(record, Failure):
        kind = _PASSING_FAILURE if record.may_pass else _FAILURE
    content = bytearray(_PREFIX.size) + header + body
    _PREFIX.pack_into(content, 0, 0, kind, len(header))
    _PREFIX.pack_into(content, 0, zlib.crc32(memoryview(content)[4:]), kind, len(header))
    write_bytes(Path(path), bytes(content))


def load(path: str | Path, kind: type[Record], *, with_arrays: bool = True) -> Record | Failure:
    """Read an entry. Without its arrays, which are then None, it needs no NumPy."""
    content = Path(path).read_bytes() if Path(path).is_file() else b""
    if not _is_sound(content):
        raise MicrozoneError(Message("engine.entry_damaged", file=path))
    _, stored_kind, length = _PREFIX.unpack_from(content)
    body_at = _PREFIX.size + length

    def restored(value: Json) -> Any:
        if "$array" not in value:
            return value
        if not with_arrays:
            return None
        import numpy as np

        dtype, shape, at = value["$array"]
        return np.ndarray(shape, dtype, content, body_at + at)

    header = json.loads(content[_PREFIX.size : body_at], object_hook=restored)
    if stored_kind == _RECORD:
        return msgspec.convert(header, kind)
    return msgspec.convert(header, Failure)


def load_record(path: str | Path | None, kind: type[Record]) -> Record:
    """Read an entry that an earlier step has found to be no failure."""
    assert path is not None
    record = load(path, kind)
    if isinstance(record, Failure):
        raise MicrozoneError(record.message)
    return record


def is_reusable(path: str | Path) -> bool:
    """Whether an entry is there, is whole, and is not a failure that may pass."""
    try:
        content = Path(path).read_bytes()
    except FileNotFoundError:
        return False
    return _is_sound(content) and _PREFIX.unpack_from(content)[1] != _PASSING_FAILURE


def _is_sound(content: bytes) -> bool:
    if len(content) < _PREFIX.size:
        return False
    return bool(_PREFIX.unpack_from(content)[0] == zlib.crc32(memoryview(content)[4:]))
