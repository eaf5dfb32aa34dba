"""Finding the files that a `recording` or `curve` cell names."""

import glob
import os
import re
from pathlib import Path

from microzone import limits
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.messages import Message

_MOST_SEMICOLONS = 4  # in one path; our choice, which bounds the search


def find_files(root: Path, cell: str) -> list[Path]:
    """Expand files, globs and folders joined by ``;``. Each of them must match something."""
    parts = [cell] if os.path.exists(resolve(root, cell)) else _split(root, cell)
    found: dict[Path, None] = {}
    for part in filter(None, (part.strip().strip('"') for part in parts)):
        found.update(dict.fromkeys(_expand(root, part)))
        if len(found) > limits.FILES_PER_STATION:
            raise InputError(
                Message("files.too_many_files", cell=cell, limit=limits.FILES_PER_STATION)
            )
    if not found:
        raise InputError(Message("files.names_no_file", cell=cell))
    if sum(path.stat().st_size for path in found) > limits.RECORDING_BYTES:
        raise InputError(
            Message(
                "files.station_too_large", cell=cell, limit_gb=limits.RECORDING_BYTES // limits.GIB
            )
        )
    return list(found)


def _split(root: Path, cell: str) -> list[str]:
    """Cut a cell at each ``;`` that is not part of the name of a file or folder."""
    pieces = cell.split(";")
    parts = []
    at = 0
    while at < len(pieces):
        ends = range(min(at + 1 + _MOST_SEMICOLONS, len(pieces)), at + 1, -1)
        end = next((end for end in ends if _is_one_path(root, pieces[at:end])), at + 1)
        parts.append(";".join(pieces[at:end]))
        at = end
    return parts


def _is_one_path(root: Path, pieces: list[str]) -> bool:
    typed = ";".join(pieces).strip().strip('"')
    if os.path.exists(resolve(root, typed)):
        return True
    is_pattern = glob.has_magic(typed) and not glob.has_magic(pieces[0])
    return is_pattern and any(glob.iglob(typed.replace("\\", "/"), root_dir=root, recursive=True))


def files_below(folder: Path, most: int = limits.FILES_PER_STATION) -> list[Path]:
    """List a folder's files at any depth, without hidden ones; stops just past ``most``."""
    files: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__MACOSX"))]
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        files += [path for path in paths if path.is_file()]
        if len(files) > most:
            break
    return sorted(files, key=natural_order)


def natural_order(path: Path | str) -> list[tuple[int, str]]:
    """Sort key that puts piece2 before piece10."""
    parts = re.split(r"([0-9]{1,18})", str(path))
    return [(int(part), "") if index % 2 else (-1, part) for index, part in enumerate(parts)]


def _expand(root: Path, typed: str) -> list[Path]:
    path = resolve(root, typed)
    matches = [path] if os.path.exists(path) else []
    if not matches and glob.has_magic(typed):
        pattern = os.path.expanduser(typed.replace("\\", "/"))
        names = glob.glob(pattern, root_dir=root, recursive=True)
        matches = sorted((root / name for name in names), key=natural_order)
    if not matches and (same := _ignoring_case(path)):
        matches = [same]
    files = [
        file
        for match in matches
        for file in (files_below(match) if match.is_dir() else [match])
        if file.is_file()
    ]
    if files:
        return files
    if matches:
        raise InputError(Message("files.empty_folder", path=typed))
    if re.match(r"[A-Za-z]:[\\/]|\\\\", typed):
        raise InputError(Message("files.windows_drive", path=typed))
    raise InputError(Message("files.missing", path=typed))


def _ignoring_case(path: Path) -> Path | None:
    """Find the one file that Windows would open for this path."""
    if os.path.exists(path):
        return path
    parent = _ignoring_case(path.parent) if path.parent != path else None
    try:
        names = os.listdir(parent) if parent else []
    except OSError:
        return None
    same = [name for name in names if name.casefold() == path.name.casefold()]
    return parent / same[0] if parent and len(same) == 1 else None
