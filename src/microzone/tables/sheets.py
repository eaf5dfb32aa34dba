"""The cells of a table file, whatever its format, from the parts that its name chooses."""

import re
from dataclasses import replace
from pathlib import Path

from microzone import limits
from microzone.errors import InputError
from microzone.files.folder import split_choice
from microzone.files.text import read_limited
from microzone.messages import Message
from microzone.tables.containers import parts_of
from microzone.tables.parts import Part, Sheet, check_rows
from microzone.tables.stacking import alike, piece_of, stacked

__all__ = ["Sheet", "parts_left_out", "read_sheets"]


def read_sheets(path: Path, label: str, encoding: str | None) -> list[Sheet]:
    """Return the readings of a file: one a separator, worksheet or layer.

    ``survey.xlsx#Day 2`` chooses one part, and ``#*`` or ``#Day*`` joins several. The folders of
    a KML are joined without being asked, since they only tidy its placemarks.
    """
    path, choice = split_choice(path)
    parts = parts_of(path, read_limited(path, label, limits.TABLE_BYTES), label, encoding)
    if choice is None:
        chosen = [part for part in parts if not part.is_hidden]
    else:
        chosen = _chosen(parts, choice, label)
    hidden = [part.name for part in parts if part.is_hidden and choice in (None, "*")]
    are_folders = choice is None and all(part.kind == "folder" for part in chosen)
    sheets = []
    if len(chosen) > 1 and (choice is not None or are_folders):
        pieces = [piece_of(part.name, part.read()) for part in chosen]
        for group in alike(pieces, are_folders=are_folders):
            if len(group) > 1:
                sheet, notes = stacked(group, label)
            else:
                sheet = group[0].sheet
                notes = [Message("sheets.only", file=label, name=group[0].name)]
            joined = {id(piece) for piece in group}
            if others := [piece.name for piece in pieces if id(piece) not in joined]:
                notes.append(Message("sheets.unlike", others=others))
            notes += [piece.sheet.note for piece in group if piece.sheet.note]
            sheets.append(_noted(sheet, notes, hidden, label))
    else:
        for part in chosen:
            notes = _of_one_part(part, chosen, label)
            for sheet in part.read():
                own = [sheet.note] if sheet.note else []
                sheets.append(_noted(sheet, notes + own, hidden, label))
    for sheet in sheets:
        check_rows(len(sheet.rows), label)
    return sheets


def parts_left_out(notes: list[Message], label: str) -> list[str]:
    """Name the parts of a file that, by the notes on reading it, were passed over unasked."""
    return [
        name
        for note in notes
        if note.code == "common.sentences" and note.values["parts"][0].values.get("file") == label
        for part in note.values["parts"]
        for name in part.values.get("others", [])
    ]


def _chosen(parts: list[Part], choice: str, label: str) -> list[Part]:
    pattern = ".*".join(re.escape(word) for word in re.split(r"\*+", choice.strip()))
    found = [part for part in parts if part.name == choice] or [
        part
        for part in parts
        if re.fullmatch(f"(.*/)?{pattern}", part.name.strip(), re.IGNORECASE)
        and not (part.is_hidden and "*" in choice)
    ]
    if not found:
        names = [part.name for part in parts]
        raise InputError(Message("sheets.no_such_part", file=label, choice=choice, names=names))
    return found


def _of_one_part(part: Part, parts: list[Part], label: str) -> list[Message]:
    others = [other.name for other in parts if other is not part]
    if not others:
        return []
    how = Message("sheets.how_to_choose", file=label, name=others[0])
    if part.kind == "sheet":
        return [Message("tables.one_sheet", file=label, sheet=part.name, others=others), how]
    used = Message("tables.one_layer", file=label, layer=part.name)
    return [used, Message("sheets.not_read", others=others), how]


def _noted(sheet: Sheet, notes: list[Message], hidden: list[str], label: str) -> Sheet:
    if hidden:
        notes = [*notes, Message("sheets.hidden", file=label, names=hidden)]
    notes = list(dict.fromkeys(notes))
    if len(notes) > 1:
        return replace(sheet, note=Message("common.sentences", parts=notes))
    return replace(sheet, note=notes[0] if notes else None)
