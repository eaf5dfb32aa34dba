"""Finding the stations and boreholes on sheets that were not read."""

from collections.abc import Callable
from pathlib import Path

from microzone.errors import InputError
from microzone.files.folder import resolve, split_choice
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.sheets import parts_left_out


def report_left_out(
    root: Path, label: str, names_in: Callable[[str], list[str]], problems: Problems
) -> None:
    """Make a problem of each unread sheet that is a table of this kind with other names in it.

    ``names_in`` reads such a table, given its path as typed.
    """
    parts = parts_left_out(problems.notes, label)
    if not parts:
        return
    choice = split_choice(resolve(root, label))[1]
    file = label.removesuffix(f"#{choice or ''}")
    read = set(names_in(label))
    for part in dict.fromkeys(parts):
        try:
            names = [name for name in names_in(f"{file}#{part}") if name not in read]
        except InputError:
            continue  # some other table, which the note names
        if names:
            cure = Message("sheets.join_or_choose", file=file)
            if choice:
                cure = Message("sheets.make_alike")
            problems.rows.append(
                Message(
                    "sheets.left_out",
                    file=label,
                    part=part,
                    count=len(names),
                    names=names,
                    cure=cure,
                )
            )
