"""Finding the stations and boreholes on sheets that were not read."""

from collections.abc import Callable
from pathlib import Path

from microzone.errors import InputError
from microzone.files.folder import resolve, split_choice
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.sheets import parts_left_out

# A name, and two numbers such as its position, since names may start anew on each sheet.
Entry = tuple[str, float | None, float | None]


def report_left_out(
    root: Path,
    label: str,
    other_label: str | None,
    entries_in: Callable[[str], list[Entry]],
    problems: Problems,
) -> None:
    """Make a problem of each unread sheet that is a table of this kind with further entries.

    ``entries_in`` reads such a table, given its path as typed. A sheet that serves as the other
    table, ``other_label``, is not left out.
    """
    parts = list(dict.fromkeys(parts_left_out(problems.notes, label)))
    if not parts:
        return
    path, choice = split_choice(resolve(root, label))
    file = label.removesuffix(f"#{choice or ''}")
    if other_label:
        other_path, other_choice = split_choice(resolve(root, other_label))
        if other_path == path and other_label == label:
            # Each of the two readings has a note, and a sheet that neither read is in both.
            named = parts_left_out(problems.notes, label)
            parts = [part for part in parts if named.count(part) > 1]
        elif other_path == path and other_choice is None:
            parts = [part for part in parts if part in parts_left_out(problems.notes, other_label)]
        elif other_path == path:
            parts = [part for part in parts if part.casefold() != str(other_choice).casefold()]
    read = set(entries_in(label))
    for part in parts:
        try:
            names = [entry[0] for entry in entries_in(f"{file}#{part}") if entry not in read]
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
