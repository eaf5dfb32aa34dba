"""Typed records as JSON, which is how they pass between jobs."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from microzone.files.folder import write_text

Record = TypeVar("Record")


def _number(value: Any) -> Any:
    return value.tolist()  # NumPy's numbers are all that msgspec does not know


def plain(record: Any, other: Callable[[Any], Any] = _number) -> Any:
    """Return a record as dicts, lists, text and numbers. ``other`` converts what is none."""
    return msgspec.to_builtins(record, enc_hook=other)


def as_text(record: Any) -> str:
    """Return a record as strict JSON. Unlike msgspec's, Python's holds any file name."""
    return json.dumps(plain(record), allow_nan=False)


def save(path: Path, record: Any) -> None:
    """Write a record atomically."""
    write_text(path, as_text(record))


def load(path: Path, kind: type[Record]) -> Record:
    """Read a record, and check it against its type."""
    content = path.read_bytes()
    try:
        return msgspec.json.decode(content, type=kind)
    except msgspec.DecodeError:  # as for a file name that is not Unicode
        return msgspec.convert(json.loads(content), kind)


def recall(path: Path, kind: type[Record]) -> Record | None:
    """Read a record that may be missing, damaged or from another release."""
    try:
        return load(path, kind)
    except (OSError, ValueError, msgspec.ValidationError):
        return None
