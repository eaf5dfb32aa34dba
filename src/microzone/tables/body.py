"""The rows under a header: what is data, and how its numbers are written."""

import re

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.header import header_of, plain_name
from microzone.tables.sheets import Sheet
from microzone.tables.table import Row

# A comment (but #12 is a name, and #N/A a spreadsheet's error), or the sums under a spreadsheet.
_NO_DATA = re.compile(r"#(?!\d+\w*$|N/A$|[\w/]+[!?]$|#+$)|(?i:total|sum|mean|average):?$")
# Our choice: a skipped row with this many filled cells could be data, so the user is told.
_DATA_LIKE_CELLS = 3
_FOREIGN_UNITS = ("ft", "feet", "foot", "cm", "km", "s", "sec", "khz", "mhz")

_Line = tuple[int, list[str]]  # the number that a user would see, and the cells


def read_body(
    sheet: Sheet, at: int, places: dict[str, int], label: str, problems: Problems
) -> list[Row]:
    """Return the data under the header in row ``at``. ``places`` says where our columns are."""
    header = header_of(sheet.rows[at][1])
    body = _data_rows(sheet, at, header, label, problems)
    if body and _holds_units(body[0][1]):
        number, units = body.pop(0)
        _check_units(number, units, header, places, label)
    mark = _decimal_mark(body, places, sheet.separator)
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
                point=sheet.points[number - 1] if sheet.points else None,
            )
        )
    _add_hemispheres(rows, {ours: header[place] for ours, place in places.items()})
    return rows


def _decimal_mark(body: list[_Line], places: dict[str, int], separator: str | None) -> str | None:
    mark = cells.decimal_mark(
        row[place] for _, row in body for place in places.values() if place < len(row)
    )
    # Spreadsheets separate by semicolons or tabs where the comma is the decimal mark.
    if mark is None and separator in (";", "\t"):
        numbers = [cell for _, row in body for cell in row if re.fullmatch(r"[\d.,+-]+", cell)]
        return None if any("." in cell for cell in numbers) else ","
    return mark


def _add_hemispheres(rows: list[Row], columns: dict[str, str]) -> None:
    """Put a hemisphere that stands in the header, or in a column of its own, into each cell."""
    for ours, letters in (("lat", "NS"), ("lon", "EW")):
        if ours not in columns or not rows:
            continue
        in_header = re.search(rf"[\W_]({letters[1]})\W*$", columns[ours])
        pattern = rf"{letters}|{letters[::-1]}|.*hemi.*|{ours}.*(dir|ref|{letters}).*"
        beside = [
            name
            for name in rows[0].others
            if re.fullmatch(pattern, plain_name(name), re.IGNORECASE)
            and {row.others[name].upper() for row in rows} <= {*letters, ""}
        ]
        for row in rows:
            letter = in_header[1] if in_header else ""
            if beside:
                letter = row.others[beside[0]]
            if row.has(ours) and not re.search(rf"(?i)[{letters}]", row.cells[ours]):
                row.cells[ours] = f"{row.cells[ours]} {letter}".strip()


def _unescaped(cell: str) -> str:
    """Drop the apostrophe that keeps a formula-like text as text in the tables we write."""
    return cell[1:] if re.match(r"'[=+\-@#]", cell) else cell


def _data_rows(
    sheet: Sheet, at: int, header: list[str], label: str, problems: Problems
) -> list[_Line]:
    body, comments = [], []
    for number, row in sheet.rows[at + 1 :]:
        if not any(row) and not sheet.points:
            continue
        if sheet.points is None and _NO_DATA.match(row[0]):
            if sum(map(bool, row)) >= _DATA_LIKE_CELLS:
                comments.append(number)
        elif header_of(row) != header:  # tables pasted together repeat their header
            body.append((number, row))
    if comments:
        problems.notes.append(Message("tables.skipped_rows", file=label, rows=comments))
    return body


def _holds_units(row: list[str]) -> bool:
    units = {plain_name(cell) for cell in row} - {""}
    has_number = any(re.search(r"^\d|\d\d", unit) for unit in units)  # kg/m3 is none
    return bool(units & {"m", "hz", *_FOREIGN_UNITS}) and not has_number


def _check_units(
    number: int, row: list[str], header: list[str], places: dict[str, int], label: str
) -> None:
    for ours, place in places.items():
        unit = plain_name(row[place]) if place < len(row) else ""
        if unit not in _FOREIGN_UNITS:
            continue
        if ours.endswith("_m"):
            cause = Message("tables.not_in_metres", column=header[place], unit=row[place])
        elif ours.endswith("_hz"):
            cause = Message("tables.not_in_hertz", column=header[place], unit=row[place])
        else:
            continue
        raise InputError(Message("common.in_row", file=label, row=number, cause=cause))


def _other_names(header: list[str], used: set[int]) -> dict[int, str]:
    names: dict[int, str] = {}
    for at, name in enumerate(header):
        if at not in used and name:
            names[at] = f"{name}_{at + 1}" if name in names.values() else name
    return names
