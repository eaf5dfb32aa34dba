"""The one reader of tables: it finds the header, and matches its names to ours."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.sheets import Sheet, read_sheets

Synonyms = Mapping[str, tuple[str, ...]]  # our name: other names for it, the likeliest first

POSITION_COLUMNS: Synonyms = {
    "lon": ("longitude", "long", "lng", "longitud", "longitudine", "londd"),
    "lat": ("latitude", "latitud", "latitudine", "latdd"),
    "x": ("easting", "east", "eastings", "xcoord", "coordx", "utmx", "utme", "pointx"),
    "y": ("northing", "north", "northings", "ycoord", "coordy", "utmy", "utmn", "pointy"),
}
F0_SYNONYMS = ("f0", "fo", "f0hv", "peakfrequency", "resonancefrequency", "fundamentalfrequency")
NAME_SYNONYMS = (
    *("stationid", "stationname", "stationcode", "site", "siteid", "sitename"),
    *("name", "id", "code", "sta", "point", "estacion", "stazione"),
)

# A comment (but #12 is a name, and #N/A a spreadsheet's error), or the sums under a spreadsheet.
_NO_DATA = re.compile(r"#(?!\d+\w*$|N/A$|[\w/]+[!?]$|#+$)|(?i:total|sum|mean|average):?$")
_HEADER_SEARCH_ROWS = 500
_DEGREES = ("deg", "degrees", "decimal", "decimaldegrees", "dd", "dms", "wgs84")
_FOREIGN_UNITS = ("ft", "feet", "foot", "cm", "km", "s", "sec", "khz", "mhz")
_UNITS = {
    "lon": (*_DEGREES, "e", "w", "dege"),
    "lat": (*_DEGREES, "n", "s", "degn"),
    "start": ("utc", "timeutc"),
    "end": ("utc", "timeutc"),
    "x": ("m", *_DEGREES),
    "y": ("m", *_DEGREES),
}


@dataclass(frozen=True)
class Row:
    """A data row: our columns by our names, and the others by theirs."""

    number: int
    cells: dict[str, str]
    others: dict[str, str]
    fault: Message | None
    decimal_mark: str | None
    point: tuple[float, float] | None = None

    def text(self, column: str) -> str:
        """Return a cell as typed."""
        return self.cells.get(column, "")

    def has(self, column: str) -> bool:
        """Whether a cell holds a value."""
        return not cells.is_blank(self.text(column))

    def value(self, column: str, low: float = -1e15, high: float = 1e15) -> float | None:
        """Return a cell's number, which must lie in a range, or None if it is empty."""
        if not self.has(column):
            return None
        unit = column.rpartition("_")[2] if column.endswith(("_hz", "_m", "_s")) else ""
        try:
            value = cells.number(self.text(column), self.decimal_mark, unit)
        except InputError as error:
            raise InputError(
                Message("tables.in_column", column=column, cause=error.message)
            ) from None
        if not low <= value <= high:
            raise InputError(
                Message(
                    "tables.out_of_range", column=column, cell=self.text(column), low=low, high=high
                )
            )
        return value

    def flag(self, column: str, default: bool = False) -> bool:
        """Return a cell's yes or no."""
        try:
            return cells.flag(self.text(column)) if self.has(column) else default
        except InputError as error:
            raise InputError(
                Message("tables.in_column", column=column, cause=error.message)
            ) from None


@dataclass(frozen=True)
class Table:
    """The data rows of a table."""

    label: str
    columns: dict[str, str]  # ours: theirs
    header: list[str]
    rows: list[Row]
    mapped: frozenset[str]  # those of ours that the user named in `columns`
    has_points: bool = False
    layer_crs: str | None = None

    def require(self, wanted: Message | str, setting: str, *choices: tuple[str, ...]) -> None:
        """Raise unless the table has every column of at least one of the choices.

        ``wanted`` says what they are for, and ``setting`` is where other names may be given.
        """
        if any(all(name in self.columns for name in choice) for choice in choices):
            return
        options = [",".join(f"`{name}`" for name in choice) for choice in choices]
        cure = Message("tables.add_columns", options=options)
        if setting:
            cure = Message("tables.add_or_name_columns", options=options, setting=setting)
        raise InputError(
            Message(
                "tables.no_column", file=self.label, wanted=wanted, header=self.header, cure=cure
            )
        )


def read_table(
    path: Path,
    label: str,
    synonyms: Synonyms,
    problems: Problems,
    mapping: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a table. ``mapping`` names their column for one of ours, and outranks synonyms."""
    mapping = mapping or {}
    for ours in mapping:
        if ours not in synonyms:
            raise InputError(
                Message("tables.mapped_to_unknown", file=label, column=ours, known=list(synonyms))
            )
    sheet, at = _find_header(read_sheets(path, label, encoding), synonyms, mapping, label)
    if sheet.note:
        problems.notes.append(sheet.note)
    header = _header(sheet.rows[at][1])
    places = _match(header, synonyms, mapping)
    _check_header(header, places, synonyms, mapping, label, problems)
    body = _data_rows(sheet, at, header, label, problems)
    if body and _holds_units(body[0][1]):
        _check_units(*body.pop(0), header, places, label)
    mark = cells.decimal_mark(
        row[place] for _, row in body for place in places.values() if place < len(row)
    )
    if mark is None and sheet.separator in (";", "\t"):
        numbers = [cell for _, row in body for cell in row if re.fullmatch(r"[\d.,+-]+", cell)]
        mark = None if any("." in cell for cell in numbers) else ","
    others = _other_names(header, set(places.values()))
    rows = []
    for number, row in body:
        fault = None
        if any(row[len(header) :]):
            fault = Message(
                "tables.too_many_cells",
                cells=len(row),
                columns=len(header),
                separator=sheet.separator,
            )
        row = row + [""] * (len(header) - len(row))
        rows.append(
            Row(
                number,
                {ours: _unescaped(row[place]) for ours, place in places.items()},
                {name: _unescaped(row[place]) for place, name in others.items()},
                fault if sheet.separator else None,
                mark,
                sheet.points[number - 1] if sheet.points else None,
            )
        )
    _add_hemispheres(rows, {ours: header[at] for ours, at in places.items()})
    columns = {ours: header[place] for ours, place in places.items()}
    names = [name for name in header if name]
    return Table(
        label, columns, names, rows, frozenset(mapping), bool(sheet.points), sheet.layer_crs
    )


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
            if re.fullmatch(pattern, _plain(name), re.IGNORECASE)
            and {row.others[name].upper() for row in rows} <= {*letters, ""}
        ]
        for row in rows:
            letter = row.others[beside[0]] if beside else in_header[1] if in_header else ""
            if row.has(ours) and not re.search(rf"(?i)[{letters}]", row.cells[ours]):
                row.cells[ours] = f"{row.cells[ours]} {letter}".strip()


def _unescaped(cell: str) -> str:
    """Drop the apostrophe that keeps a formula-like text as text in the tables we write."""
    return cell[1:] if re.match(r"'[=+\-@#]", cell) else cell


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def _header(row: list[str]) -> list[str]:
    return [row[0].lstrip("#% "), *row[1:]] if row else []


def _spellings(ours: str, synonyms: tuple[str, ...]) -> list[str]:
    """List the plain names that mean a column. A unit other than ours matches none of them."""
    stem, _, unit = ours.rpartition("_")
    units = _UNITS.get(ours, (unit,) if unit in ("m", "hz", "s", "deg") else ())
    stems = [_plain(stem)] if stem and units else []
    names = [_plain(ours), *synonyms, *stems]
    return list(dict.fromkeys(name + end for name in names for end in ("", *units)))


def _match(header: list[str], synonyms: Synonyms, mapping: Mapping[str, str]) -> dict[str, int]:
    plain = [_plain(name) for name in header]
    places = {}
    for ours, theirs in mapping.items():
        if theirs in header:
            places[ours] = header.index(theirs)
        elif _plain(theirs) in plain:
            places[ours] = plain.index(_plain(theirs))
    free = {name: at for at, name in reversed(list(enumerate(plain))) if at not in places.values()}
    for ours, others in synonyms.items():
        if ours not in mapping:
            found = next((name for name in _spellings(ours, others) if name in free), None)
            if found is not None:
                places[ours] = free.pop(found)
    return places


def _find_header(
    sheets: list[Sheet], synonyms: Synonyms, mapping: Mapping[str, str], label: str
) -> tuple[Sheet, int]:
    """Return the reading, and the row in it, with the most names that we know."""
    known = {name for ours, others in synonyms.items() for name in _spellings(ours, others)}
    known |= {_plain(name) for name in mapping.values()}
    best, best_score = None, (0.0, 0)
    for sheet in sheets:
        for at, (_, row) in enumerate(sheet.rows[: 1 if sheet.points else _HEADER_SEARCH_ROWS]):
            count = len(known & {_plain(name) for name in _header(row)[:1000]})
            # Words of a title or a comment may match too, so they count for less than a header.
            prose = sheet.separator == " " or (bool(row) and row[0].startswith("#"))
            weight = (0.3 if sheet.separator == " " else 0.6) if prose else 1.0
            score = (count * weight + (2 if sheet.points else 0), -at)
            if score[0] and score > best_score:
                best, best_score = (sheet, at), score
    if best is None:
        raise InputError(Message("tables.no_header", file=label, examples=list(synonyms)[:5]))
    return best


def _check_header(
    header: list[str],
    places: dict[str, int],
    synonyms: Synonyms,
    mapping: Mapping[str, str],
    label: str,
    problems: Problems,
) -> None:
    for ours, theirs in mapping.items():
        if ours not in places:
            near = difflib.get_close_matches(theirs, header, 1)
            cure = (
                Message("tables.nearest_column", nearest=near[0])
                if near
                else Message("tables.columns_found", header=header)
            )
            raise InputError(
                Message("tables.no_mapped_column", file=label, theirs=theirs, ours=ours, cure=cure)
            )
    spare = [name for at, name in enumerate(header) if at not in places.values() and name]
    for ours, others in synonyms.items():
        if ours not in places:
            typos = [
                name
                for name in spare
                if len(ours) > 5
                and difflib.get_close_matches(_plain(name), [_plain(ours)], 1, 0.85)
            ]
            if typos:
                problems.notes.append(
                    Message("tables.misspelt_column", file=label, theirs=typos[0], ours=ours)
                )
            continue
        used = header[places[ours]]
        if used in spare:
            raise InputError(Message("tables.repeated_column", file=label, column=used))
        rivals = [name for name in spare if _plain(name) in _spellings(ours, others)]
        if rivals and ours not in mapping and _plain(used) != _plain(ours):
            problems.notes.append(
                Message("tables.rival_columns", file=label, used=used, ours=ours, rival=rivals[0])
            )


def _data_rows(
    sheet: Sheet, at: int, header: list[str], label: str, problems: Problems
) -> list[tuple[int, list[str]]]:
    body, comments = [], []
    for number, row in sheet.rows[at + 1 :]:
        if not any(row) and not sheet.points:
            continue
        if sheet.points is None and _NO_DATA.match(row[0]):
            if sum(map(bool, row)) > 2:
                comments.append(number)
        elif _header(row) != header:  # tables pasted together repeat their header
            body.append((number, row))
    if comments:
        problems.notes.append(Message("tables.skipped_rows", file=label, rows=comments))
    return body


def _holds_units(row: list[str]) -> bool:
    units = {_plain(cell) for cell in row} - {""}
    has_number = any(re.search(r"^\d|\d\d", unit) for unit in units)  # kg/m3 is none
    return bool(units & {"m", "hz", *_FOREIGN_UNITS}) and not has_number


def _check_units(
    number: int, row: list[str], header: list[str], places: dict[str, int], label: str
) -> None:
    for ours, place in places.items():
        unit = _plain(row[place]) if place < len(row) else ""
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
