"""The rows under a header: what is data, and how its numbers are written."""

import re

from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.header import header_of
from microzone.tables.heading import Heading
from microzone.tables.sheets import Sheet
from microzone.tables.table import Row
from microzone.tables.units import split_cell

# A comment (but #12 is a name, and #N/A a spreadsheet's error), or the sums under a spreadsheet.
_NO_DATA = re.compile(r"#(?!\d+\w*$|N/A$|[\w/]+[!?]$|#+$)|(?i:total|sum|mean|average):?$")
# Our choice: a skipped row with this many filled cells could be data, so the user is told.
_DATA_LIKE_CELLS = 3

_Line = tuple[int, list[str]]  # the number that a user would see, and the cells


def read_body(
    sheet: Sheet, heading: Heading, places: dict[str, int], label: str, problems: Problems
) -> list[Row]:
    """Return the data under a heading. ``places`` says where our columns are."""
    header = heading.names
    body = _data_rows(sheet, heading, label, problems)
    mark = _decimal_mark(body, places, sheet.separator)
    column_marks = {
        ours: _decimal_mark(body, {ours: place}, None) for ours, place in places.items() if not mark
    }
    others = _other_names(header, set(places.values()))
    rows = []
    for number, row in body:
        fault = None
        if sheet.separator and any(row[len(header) :]):
            fault = Message(
                "tables.too_many_cells",
                cells=len(row),
                columns=len(header),
                separator=sheet.separator,
            )
        padded = row + [""] * (len(header) - len(row))
        rows.append(
            Row(
                number=number,
                cells={ours: _unescaped(padded[place]) for ours, place in places.items()},
                others={name: _unescaped(padded[place]) for place, name in others.items()},
                fault=fault,
                decimal_mark=mark,
                column_marks=column_marks,
                point=sheet.points[number - 1] if sheet.points else None,
            )
        )
    _settle_dates(rows)
    return rows


def _settle_dates(rows: list[Row]) -> None:
    timed = [(row, column) for row in rows for column in ("start", "end") if row.has(column)]
    dates = cells.with_iso_dates([row.text(column) for row, column in timed])
    for (row, column), date in zip(timed, dates, strict=True):
        row.cells[column] = date


def _decimal_mark(body: list[_Line], places: dict[str, int], separator: str | None) -> str | None:
    mark = cells.decimal_mark(
        split_cell(row[place])[0]
        for _, row in body
        for place in places.values()
        if place < len(row)
    )
    # Spreadsheets separate by semicolons or tabs where the comma is the decimal mark.
    if mark is None and separator in (";", "\t"):
        numbers = [cell for _, row in body for cell in row if re.fullmatch(r"[\d.,+-]+", cell)]
        return None if any("." in cell for cell in numbers) else ","
    return mark


def _unescaped(cell: str) -> str:
    """Drop the apostrophe that keeps a formula-like text as text in the tables we write."""
    return cell[1:] if re.match(r"'[=+\-@#]", cell) else cell


def _data_rows(sheet: Sheet, heading: Heading, label: str, problems: Problems) -> list[_Line]:
    body, comments = [], []
    repeats = [header_of(row) for _, row in sheet.rows[heading.first : heading.last + 1]]
    for number, row in sheet.rows[heading.last + 1 :]:
        # Dashes alone rule off a header, or say that its columns have no unit.
        if not any(cell.strip("-–—()[]") for cell in row) and not sheet.points:
            continue
        if sheet.points is None and _NO_DATA.match(row[0]):
            if sum(map(bool, row)) >= _DATA_LIKE_CELLS:
                comments.append(number)
        elif header_of(row) not in repeats:  # tables pasted together repeat their header
            body.append((number, row))
    if comments:
        problems.notes.append(Message("tables.skipped_rows", file=label, rows=comments))
    return body


def _other_names(header: list[str], used: set[int]) -> dict[int, str]:
    names: dict[int, str] = {}
    taken = set()
    for at, name in enumerate(header):
        if at not in used and name:
            names[at] = f"{name}_{at + 1}" if name in taken else name
            taken.add(names[at])
    return names
