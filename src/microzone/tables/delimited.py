"""Cutting delimited text into cells."""

import csv
import re

from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables.parts import Sheet, check_rows, within_width

_SEPARATORS = (",", ";", "\t", "|", " ")
# Our choice, far more than a title and a header take: this much of a file shows its separator.
_SAMPLED_CHARACTERS = 100_000
_SAMPLED_LINES = 1000
# Our choice: more than a remark in one cell takes, and a bound on the work for a stray quote.
_QUOTED_CELL_LINES = 20


def read_delimited(text: str, assumed: str | None, label: str) -> list[Sheet]:
    """Return a reading for each possible separator. ``assumed`` is a guessed code page."""
    if "\0" in text:
        raise InputError(Message("tables.not_a_table", file=label))
    check_rows(text.count("\n"), label)
    note = None
    if assumed == "utf-8":
        note = Message("tables.stray_bytes", file=label)
    elif assumed:
        note = Message("tables.assumed_encoding", file=label, encoding=assumed)
    lines = text.split("\n")
    sheets, too_wide = [], None
    for mark in _possible_separators(text, lines):
        try:
            sheets.append(Sheet(_split(lines, mark, label), mark, note))
        except InputError as error:
            too_wide = too_wide or error
    # One long cell, such as an outline, is too wide only when cut at the wrong mark.
    if too_wide and not any(map(_has_columns, sheets)):
        raise too_wide
    return sheets


def _has_columns(sheet: Sheet) -> bool:
    widths = [len(row) for _, row in sheet.rows if any(row)]
    return sheet.separator != " " and sum(width > 1 for width in widths) > len(widths) / 2


def _possible_separators(text: str, lines: list[str]) -> list[str]:
    """Return the comma, the other marks that occur, and the space if most lines have one."""
    sample = text[:_SAMPLED_CHARACTERS]
    separators = [mark for mark in _SEPARATORS if mark == "," or mark in sample]
    filled = [line.strip() for line in lines[:_SAMPLED_LINES] if line.strip()]
    is_spaced = "\t" not in sample and sum(" " in line for line in filled) > len(filled) / 2
    return [mark for mark in separators if mark != " " or is_spaced]


def _split(lines: list[str], separator: str, label: str) -> list[tuple[int, list[str]]]:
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
        rows.append((at + 1, within_width([cell.strip() for cell in cells], label)))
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
