"""Finding the files that a `recording` or `curve` cell names."""

import glob
import os
import re
from pathlib import Path

from microzone import limits
from microzone.errors import InputError
from microzone.files.folder import resolve


def find_files(root: Path, cell: str) -> list[Path]:
    """Expand files, globs and folders joined by ``;``. Each of them must match something."""
    parts = [cell] if os.path.exists(resolve(root, cell)) else cell.split(";")
    found: dict[Path, None] = {}
    for part in filter(None, (part.strip().strip('"') for part in parts)):
        found.update(dict.fromkeys(_expand(root, part)))
        if len(found) > limits.FILES_PER_STATION:
            raise InputError(
                f"`{cell}` names more than {limits.FILES_PER_STATION:,} files, which is the "
                "limit. Name this station's files alone."
            )
    if not found:
        raise InputError(f"`{cell}` names no file. Give a file, a glob or a folder.")
    if sum(path.stat().st_size for path in found) > limits.RECORDING_BYTES:
        raise InputError(
            f"`{cell}` is larger than {limits.RECORDING_BYTES // limits.GIB} GB, which is the "
            "limit for a station. Name fewer or shorter files."
        )
    return list(found)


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
        raise InputError(f"`{typed}` holds no file. Put the files there, or set `exclude`.")
    if re.match(r"[A-Za-z]:[\\/]|\\\\", typed):
        raise InputError(
            f"`{typed}` is a path on a Windows drive, which this machine lacks. "
            "Write it relative to the campaign folder."
        )
    raise InputError(
        f"`{typed}` is missing. Paths are relative to the campaign folder; "
        "put the file there, correct the cell, or set `exclude`."
    )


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
