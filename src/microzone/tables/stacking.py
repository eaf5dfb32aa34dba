"""Putting the rows of several sheets or layers under one header."""

import re
from collections import Counter
from dataclasses import dataclass

from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables.parts import Sheet, within_width

_SEARCHED_ROWS = 50  # our choice: more than the titles above a header take
_SMALLEST_ROW_STEP = 1000
# Any placemark may have these, so they do not show that two folders hold the same kind of thing.
_KML_OWN_FIELDS = {"id", "name", "description", "snippet", "timestamp", "begin", "end"}

_Key = tuple[str, int]  # a column's name, and which of the columns of that name it is


@dataclass(frozen=True)
class Piece:
    """A sheet, cut into its header and the rows below."""

    name: str
    sheet: Sheet
    header: list[list[str]]  # more than one row if cells are merged, or units follow
    body: list[tuple[int, list[str]]]

    @property
    def keys(self) -> list[_Key]:
        """What matches each column to one of another sheet."""
        seen: Counter[str] = Counter()
        keys = []
        for name in map(_folded, self.header[0]):
            seen[name] += 1
            keys.append((name, seen[name]))
        return keys

    @property
    def names(self) -> set[str]:
        """The words of its header."""
        return {_folded(cell) for row in self.header for cell in row} - {""}


def piece_of(name: str, readings: list[Sheet]) -> Piece:
    """Take the row with the most words for the header, since data has numbers."""
    sheet, at, most = readings[0], 0, 0.0
    for reading in readings:
        searched = reading.rows[: 1 if reading.points else _SEARCHED_ROWS]
        for index, (_, row) in enumerate(searched):
            words = sum(bool(cell) and not _has_number([cell]) for cell in row)
            # The words of a title are cut apart at spaces too.
            score = min(words, 1.5) if reading.separator == " " else words
            if score > most:
                sheet, at, most = reading, index, score
    rows = [row for _, row in sheet.rows]
    first, last = at, at
    if rows and not sheet.points:
        is_complete = all(rows[at]) and len(set(rows[at])) == len(rows[at])
        if at and not is_complete and _is_header_row(rows[at - 1], fewest_cells=2):
            first -= 1
        while last + 1 < len(rows) and _is_header_row(rows[last + 1], fewest_cells=1):
            if rows[last + 1][0] and sum(map(bool, rows[last + 1])) == 1:
                break  # a heading between the rows, or a station with nothing but its name
            last += 1
    return Piece(name, sheet, rows[first : last + 1] or [[]], sheet.rows[last + 1 :])


def _has_number(row: list[str]) -> bool:
    return any(re.match(r"[NSEW]?[\s+\-\u2212<>~.,]*\d", cell) for cell in row)


def _is_header_row(row: list[str], fewest_cells: int) -> bool:
    is_data = _has_number([cell for cell in row if cell != "1/s"])
    return sum(map(bool, row)) >= fewest_cells and not is_data


def _folded(name: str) -> str:
    return re.sub(r"[\s_()\[\]]", "", name.casefold())


def alike(pieces: list[Piece], *, are_folders: bool) -> list[list[Piece]]:
    """Group the pieces that hold one kind of table, so that a page of remarks stays apart."""
    groups: list[list[Piece]] = []
    for piece in pieces:
        for group in groups:
            if any(_are_alike(piece, other, are_folders) for other in group):
                group.append(piece)
                break
        else:
            groups.append([piece])
    return groups


def _are_alike(one: Piece, other: Piece, are_folders: bool) -> bool:
    if bool(one.sheet.points) != bool(other.sheet.points):
        return False
    if are_folders:
        own, others = one.names - _KML_OWN_FIELDS, other.names - _KML_OWN_FIELDS
        return own == others or bool(own & others)
    if one.sheet.points:
        return True
    shared = len(one.names & other.names)
    return shared >= 2 and shared > min(len(one.names), len(other.names)) / 2


def stacked(pieces: list[Piece], label: str) -> tuple[Sheet, list[Message]]:
    """Return the pieces as one sheet, and what a user needs to know of it."""
    first = pieces[0]
    for piece in pieces[1:]:
        pair = [first.name, piece.name]
        if piece.sheet.layer_crs != first.sheet.layer_crs:
            raise InputError(Message("sheets.systems_differ", file=label, names=pair))
        # A second row may hold units, which must never be lent to another sheet's numbers.
        is_simple = len(first.header) == len(piece.header) == 1
        if not is_simple and _header_cells(first) != _header_cells(piece):
            raise InputError(Message("sheets.headers_differ", file=label, names=pair))
    names: dict[_Key, str] = {}
    for piece in pieces:
        for key, name in zip(piece.keys, piece.header[0], strict=True):
            names.setdefault(key, name)
    header = [within_width(list(names.values()), label), *first.header[1:]]
    longest = max((piece.body[-1][0] for piece in pieces if piece.body), default=0)
    step = max(_SMALLEST_ROW_STEP, 10 ** len(str(longest)))
    body: list[tuple[int, list[str]]] = []
    for place, piece in enumerate(pieces, start=1):
        keys = piece.keys
        for number, row in piece.body:
            cells = dict(zip(keys, row, strict=False))
            moved = [cells.get(key, "") for key in names] + row[len(keys) :]
            # A layer's points are found by the row's number.
            body.append((len(body) + 1 if piece.sheet.points else place * step + number, moved))
    counts = [
        Message("sheets.counted", name=piece.name, count=sum(any(row) for _, row in piece.body))
        for piece in pieces
    ]
    notes = [Message("sheets.stacked", file=label, parts=counts)]
    if not first.sheet.points:
        notes.append(Message("sheets.row_numbers", example=2 * step + 5, name=pieces[1].name))
    everywhere = set.intersection(*(set(piece.keys) for piece in pieces))
    if partial := [name for key, name in names.items() if name and key not in everywhere]:
        notes.append(Message("sheets.not_everywhere", columns=partial))
    points = [point for piece in pieces for point in piece.sheet.points or []]
    separator = next((piece.sheet.separator for piece in pieces if piece.sheet.separator), None)
    rows = [*((0, row) for row in header), *body]
    return Sheet(rows, separator, None, first.sheet.layer_crs, points or None), notes


def _header_cells(piece: Piece) -> set[tuple[int, int, str]]:
    return {
        (line, column, _folded(cell))
        for line, row in enumerate(piece.header)
        for column, cell in enumerate(row)
        if cell
    }
