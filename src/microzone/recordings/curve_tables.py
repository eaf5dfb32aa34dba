"""Finding a curve's numbers, also in a table that has empty cells and columns of text."""

import csv

import numpy as np

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings import curve_names
from microzone.recordings.numbers import Layout, Numbers, read_numbers

# These limits are our own choices, far beyond any such table.
_HEADER_LINES = 200
_LONGEST_HEADER_CHARACTERS = 2000
_MOST_CELLS = 2_000_000


def curve_numbers(text: str, notes: list[Message]) -> Numbers | None:
    """Return the block of numbers, by the header if the first rows do not show all columns."""
    remarks: list[Message] = []
    try:
        numbers = read_numbers(text, remarks)
    except InputError:
        if table := _under_header(text):
            return table
        raise
    is_whole = numbers is not None and len(numbers.layout.numeric) == numbers.layout.width
    if not is_whole and (table := _under_header(text)):
        return table
    notes += remarks
    return numbers


def _under_header(text: str) -> Numbers | None:
    """Read the rows under a line that names a frequency or a period, and H/V."""
    lines = text.split("\n")
    for at, line in enumerate(lines[:_HEADER_LINES]):
        if len(line) > _LONGEST_HEADER_CHARACTERS:
            continue
        for separator in ("\t", ";", ","):
            names = [name.strip('#" \r') for name in line.split(separator)]
            if (
                len(names) > 1
                and any(map(curve_names.is_axis, names))
                and any(map(curve_names.says_hv, names))
                and len(names) * len(lines) < _MOST_CELLS
            ):
                return _rows(lines[: at + 1], lines[at + 1 :], separator, len(names))
    return None


def _rows(header: list[str], lines: list[str], separator: str, width: int) -> Numbers | None:
    try:
        rows = [row[:width] for row in csv.reader(lines, delimiter=separator) if row]
    except csv.Error:
        return None
    values = np.full((len(rows), width), np.nan)
    for at, row in enumerate(rows):
        values[at, : len(row)] = [_number(cell) for cell in row]
    numeric = tuple(int(at) for at in np.flatnonzero(np.isfinite(values).any(axis=0)))
    if not numeric:
        return None
    return Numbers(header, values[:, numeric], Layout(separator, width, numeric))


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
