"""The cells of a table file, whatever its format: delimited text, a workbook or a GIS layer."""

import csv
import io
import math
import re
import warnings
import zipfile
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from microzone import limits
from microzone.errors import InputError
from microzone.files.text import decode, read_limited
from microzone.messages import Message

_OLD_EXCEL_START = b"\xd0\xcf\x11\xe0"
_ZIP_START = b"PK\x03\x04"
_GEOPACKAGE_START = b"SQLite format 3"
_SHAPEFILE_START = b"\x00\x00\x27\x0a"

_SEPARATORS = (",", ";", "\t", "|", " ")
# Our choice, far more than a title and a header take: this much of a file shows its separator.
_SAMPLED_CHARACTERS = 100_000
_SAMPLED_LINES = 1000
# Our choice: more than a remark in one cell takes, and a bound on the work for a stray quote.
_QUOTED_CELL_LINES = 20
_LARGEST_WHOLE_NUMBER = 1e15  # Excel keeps 15 digits


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as rows of text, each with the number that a user would see."""

    rows: list[tuple[int, list[str]]]
    separator: str | None = None
    note: Message | None = None
    layer_crs: str | None = None
    points: list[tuple[float, float] | None] | None = None  # a GIS layer's, one for each data row


def read_sheets(path: Path, label: str, encoding: str | None) -> list[Sheet]:
    """Return the readings of a file: one a separator, worksheet or layer."""
    content = read_limited(path, label, limits.TABLE_BYTES)
    if content.startswith(_OLD_EXCEL_START):
        raise InputError(Message("tables.old_excel", file=label))
    if content.startswith(_ZIP_START):
        sheets = _unzipped(path, content, label)
    elif content.startswith((_GEOPACKAGE_START, _SHAPEFILE_START)):
        sheets = _layers(path, label)
    else:
        text, assumed = decode(content, encoding)
        if text.lstrip().startswith("{"):
            sheets = _layers(text.encode(), label)
        elif re.match(r"\s*<(\?xml|kml|gpx)", text):
            sheets = _layers(path, label)
        else:
            sheets = _delimited(text, assumed, label)
    for sheet in sheets:
        _check_rows(len(sheet.rows), label)
    return sheets


def _check_rows(count: int, label: str) -> None:
    if count > limits.TABLE_ROWS:
        raise InputError(Message("tables.too_many_rows", file=label, limit=limits.TABLE_ROWS))


def _delimited(text: str, assumed: str | None, label: str) -> list[Sheet]:
    if "\0" in text:
        raise InputError(Message("tables.not_a_table", file=label))
    _check_rows(text.count("\n"), label)
    note = None
    if assumed == "utf-8":
        note = Message("tables.stray_bytes", file=label)
    elif assumed:
        note = Message("tables.assumed_encoding", file=label, encoding=assumed)
    lines = text.split("\n")
    return [Sheet(_split(lines, mark), mark, note) for mark in _possible_separators(text, lines)]


def _possible_separators(text: str, lines: list[str]) -> list[str]:
    """Return the comma, the other marks that occur, and the space if most lines have one."""
    sample = text[:_SAMPLED_CHARACTERS]
    separators = [mark for mark in _SEPARATORS if mark == "," or mark in sample]
    filled = [line.strip() for line in lines[:_SAMPLED_LINES] if line.strip()]
    is_spaced = "\t" not in sample and sum(" " in line for line in filled) > len(filled) / 2
    return [mark for mark in separators if mark != " " or is_spaced]


def _split(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """Split lines into cells. A stray quote costs its own line, never the lines below."""
    rows = []
    at = 0
    while at < len(lines):
        line, used = lines[at], 1
        if '"' not in line:
            cells = line.split() if separator == " " else line.split(separator)
        else:
            following = [part + "\n" for part in lines[at : at + _QUOTED_CELL_LINES]]
            try:
                reader = csv.reader(
                    following, delimiter=separator, skipinitialspace=True, strict=True
                )
                cells, used = next(reader), reader.line_num
            except csv.Error:
                cells = _split_loosely(line, separator)
            if any(_swallows_a_row(cell, separator, len(cells)) for cell in cells):
                cells, used = _split_loosely(line, separator), 1
            if separator in cells:  # two ditto marks side by side
                cells, used = line.split(separator), 1
        rows.append((at + 1, [cell.strip() for cell in cells]))
        at += used
    return rows


def _swallows_a_row(cell: str, separator: str, width: int) -> bool:
    """Whether a cell of several lines is really what lies between two ditto marks."""
    parts = cell.split(separator)
    has_number = any(re.fullmatch(r"\s*[+-]?\d[\d.,]*\s*", part) for part in parts)
    return "\n" in cell and len(parts) >= max(2, width) and has_number


def _split_loosely(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _unzipped(path: Path, content: bytes, label: str) -> list[Sheet]:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except Exception:
        raise InputError(Message("tables.damaged", file=label)) from None
    if sum(member.file_size for member in members) > limits.TABLE_BYTES:
        raise InputError(
            Message(
                "tables.unpacks_too_large", file=label, limit_mb=limits.TABLE_BYTES // limits.MIB
            )
        )
    if any(member.filename.lower().endswith(".shp") for member in members):
        return _layers(path, label)
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = []
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            for page in pages:
                page.reset_dimensions()  # some writers state a wrong size
                rows = enumerate(islice(page.iter_rows(), limits.TABLE_ROWS + 1), start=1)
                cells = [(number, [_cell_text(cell) for cell in row]) for number, row in rows]
                rest = [other.title for other in pages if other is not page]
                note = Message("tables.one_sheet", file=label, sheet=page.title, others=rest)
                sheets.append(Sheet(cells, note=note if rest else None))
            return sheets
    except Exception as error:  # openpyxl raises many types on damaged files
        raise InputError(Message("tables.bad_workbook", file=label, reason=str(error))) from None


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch(r"00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # shown as 007
    return _text(cell.value)


def _text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE_NUMBER:
        return str(int(value))
    return str(value).strip()


def _layers(source: Path | bytes, label: str) -> list[Sheet]:
    import shapely

    from microzone.files.vectors import read_layers

    layers = read_layers(source, label)
    sheets = []
    for layer in layers:
        rows = [(0, list(layer.fields))]
        for index in range(len(layer.geometries)):
            rows.append((index + 1, [_text(values[index]) for values in layer.fields.values()]))
        points = []
        for geometry in layer.geometries:
            places = shapely.get_coordinates(geometry)
            points.append((float(places[0, 0]), float(places[0, 1])) if len(places) == 1 else None)
        note = (
            Message("tables.one_layer", file=label, layer=layer.name) if len(layers) > 1 else None
        )
        sheets.append(Sheet(rows, None, note, layer.crs, points if any(points) else None))
    return sheets
