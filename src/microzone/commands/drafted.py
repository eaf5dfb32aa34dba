"""Which files `init` leaves out: those that the table has, and copies of others."""

import contextlib
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from microzone.campaign.stations import COLUMNS
from microzone.errors import InputError
from microzone.files.folder import resolve, shown
from microzone.files.hashes import hash_file
from microzone.files.sources import find_files, natural_order
from microzone.messages import Message
from microzone.problems import Problems
from microzone.recordings.grouping import Group, set_of
from microzone.settings.model import Settings
from microzone.tables.reader import read_table

_BACKUP_WORD = re.compile(r"(?i)(?<![a-z])(backups?|bak|copy|copia|copie|kopie|old|orig)(?![a-z])")
_BACKUP_ENDING = re.compile(r"(?i)(\.(bak|backup|old|orig)|~)$")


@dataclass
class Listed:
    """What a station table holds already."""

    header: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)  # ours: theirs
    names: set[str] = field(default_factory=set)
    files: set[Path] = field(default_factory=set)


def read_listed(root: Path, settings: Settings) -> Listed:
    """Find the files of every row, also of those that are excluded or have no position yet."""
    label = settings.stations
    synonyms = {
        **COLUMNS,
        "recording": (*COLUMNS["recording"], "file", "files", "filename", "path"),
    }
    table = read_table(
        resolve(root, label), label, synonyms, Problems(), settings.columns, settings.encoding
    )
    listed = Listed(table.header, table.columns, {row.text("station") for row in table.rows})
    for row in table.rows:
        for cell in filter(None, (row.text("recording"), row.text("curve"))):
            try:
                found = find_files(root, cell)
            except InputError:  # `check` reports it; the cell's other files are still not new
                found = []
                for part in cell.split(";"):
                    with contextlib.suppress(InputError):
                        found += find_files(root, part)
            listed.files.update(path.resolve() for path in found)
    return listed


def _originals_first(files: list[Path], folder: Path) -> list[Path]:
    """Order files so that, of two that are the same, the copy comes second."""

    def rank(path: Path) -> tuple:
        name = shown(path, folder)
        return bool(_BACKUP_WORD.search(name)), name.count("/"), len(name), natural_order(name)

    return sorted(files, key=rank)


def without_copies(
    files: list[Path], listed: set[Path], folder: Path
) -> tuple[list[Path], list[Message]]:
    """Return the files that are neither listed nor backups, and a word on each backup."""
    new = [path for path in files if path.resolve() not in listed]
    present = set(files)
    by_size = defaultdict(list)
    for path in [*sorted(listed), *_originals_first(new, folder)]:
        by_size[path.stat().st_size].append(path)
    originals: dict[Path, Path] = {}
    for size, paths in by_size.items():
        if size and len(paths) > 1 and not listed.issuperset(paths):
            first: dict[str, Path] = {}
            for path in paths:
                with contextlib.suppress(OSError):  # told when the file is read
                    originals[path] = first.setdefault(hash_file(path), path)
    kept, copies = [], []
    for path in new:
        original = originals.get(path, path)
        if (bare := Path(_BACKUP_ENDING.sub("", str(path)))) != path and bare in present:
            original = bare
        if original == path:
            kept.append(path)
        else:
            copies.append(
                Message("commands.copy", file=shown(path, folder), original=shown(original, folder))
            )
    return kept, copies


def without_same_samples(
    groups: list[Group], listed: list[Group], folder: Path
) -> tuple[list[Group], list[Message]]:
    """Leave out the recordings whose samples another has too, as a packed copy does."""
    ordered = _originals_first([group.files[0] for group in groups], folder)
    ranks = {path: rank for rank, path in enumerate(ordered)}
    # One dead channel is like another, so a file with one component is judged with its fellows.
    sets = defaultdict(list)
    for group in sorted(groups, key=lambda group: ranks[group.files[0]]):
        sets[id(group) if group.is_whole else set_of(group)].append(group)
    holders = {digest: group.files[0] for group in listed for digest in group.digests}
    dropped, copies = set(), []
    for members in sets.values():
        is_copy = all(group.digests <= holders.keys() for group in members)
        for group in members:
            own = {digest: holders.get(digest) for digest in group.digests}
            original = own[min(own)]
            in_set = any(other.files[0] == original for other in members)
            if original and all(own.values()) and (is_copy or in_set):
                dropped.add(id(group))
                file = shown(group.files[0], folder)
                copies.append(Message("commands.copy", file=file, original=shown(original, folder)))
            else:
                holders.update(dict.fromkeys(group.digests, group.files[0]))
    return [group for group in groups if id(group) not in dropped], copies
