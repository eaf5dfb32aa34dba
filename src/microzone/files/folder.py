"""The layout of a campaign folder, and writes that never leave half a file."""

import contextlib
import hashlib
import json
import os
import re
import unicodedata
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from microzone.messages import Message

CONFIG = Path("config/config.yaml")
REVIEW = Path("config/review.csv")
RESULTS = Path("results")
LOGS = Path("logs")
STATE = Path(".microzone")
CACHE = STATE / "cache"
WORK = STATE / "work"
PARTIAL = ".partial-"  # starts the name of a file that is being written

_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{PARTIAL}{uuid.uuid4().hex}{path.suffix}")
    try:
        yield temporary
        temporary.replace(path)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file atomically."""
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    write_bytes(path, text.encode(errors="replace"))


def write_json(path: Path, content: Any, *, indent: int | None = None) -> None:
    """Write strict JSON atomically; with ``indent`` it is meant for people."""
    text = json.dumps(
        content, indent=indent, ensure_ascii=indent is None, allow_nan=False, default=_in_words
    )
    write_text(path, text + "\n")


def _in_words(message: Message) -> str:
    if not isinstance(message, Message):
        raise TypeError(f"JSON cannot hold a {type(message).__name__}")
    return str(message)


def read_json(path: Path) -> Any:
    """Read a JSON file that a step wrote."""
    return json.loads(path.read_bytes())


def recall_json(path: Path) -> Any:
    """Read state that may be missing or damaged, in which case it is empty."""
    try:
        return read_json(path)
    except (OSError, ValueError):
        return {}


def resolve(root: Path, typed: str) -> Path:
    """Turn a path as typed in a config or table, perhaps on Windows, into one that opens."""
    path = root / os.path.expanduser(typed)
    if "\\" in typed and not os.path.lexists(path):
        return root / typed.replace("\\", "/")
    return path


def split_choice(path: Path) -> tuple[Path, str | None]:
    """Part ``survey.xlsx#Day 2`` into the file and the sheet. A file's own name may have a #."""
    text = str(path)
    if not os.path.exists(text):
        for mark in re.finditer("#", text):
            if os.path.isfile(text[: mark.start()]):
                return Path(text[: mark.start()]), text[mark.end() :] or None
    return path, None


def shown(path: Path, root: Path) -> str:
    """Name a file relative to the campaign folder if it is in it, so that the folder can move."""
    return str(path.relative_to(root) if path.is_relative_to(root) else path)


def file_stems(names: Sequence[str]) -> list[str]:
    """Give each name a file stem that is safe and distinct on any file system.

    An ordinary name is its own stem. Any other gets a short hash of the name as typed, so that
    ``a/b`` and ``a_b``, or ``s1`` and ``S1``, stay apart, whatever the order of the rows.
    """
    folded = Counter(_fold(name) for name in set(names))
    seen: Counter[str] = Counter()
    stems = []
    for name in names:
        stem = re.sub(r"^[.\- ]|[. ]$|[^\w.\-+ ]", "_", name).encode()[:120].decode(errors="ignore")
        if _WINDOWS_DEVICES.fullmatch(stem):
            stem = "_" + stem
        if stem != name or not stem or folded[_fold(name)] > 1:
            stem += "~" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
        seen[name] += 1
        stems.append(stem if seen[name] == 1 else f"{stem}~{seen[name]}")
    return stems


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
