"""The block of numbers in a text file, and the header above it."""

import re
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message

# These thresholds are our own choices.
_HEAD_CHARACTERS = 2**20  # searched for the first numbers; far more than any header
_LONGEST_LINE_CHARACTERS = 100_000  # a longer line is no row of a table, and is slow to split
_FEWEST_ALIKE_LINES = 5  # in a row; a header may have a line or two of bare numbers
_NAME_SEARCH_LINES = 6  # above the numbers; units and rules may stand below the names
_FEWEST_NUMERIC_CELLS = 2  # between separators; one number beside a word is a header's field
_FEWEST_NUMERIC_SHARE = 0.5  # of such cells; the rest may be flags and remarks
_MOST_BAD_LINES_SHARE = 0.5  # beyond it, the first lines did not show the file's layout

_CHUNK_LINES = 5_000  # only a chunk with a bad line is read line by line
_NUMBER = re.compile(r"(?i)[+-]?((\d+[.,]?\d*|[.,]\d+)([ed][+-]?\d+)?|nan|inf)", re.ASCII)
_STAMP = (
    r"(?:(?:\d{4}[-/]\d\d[-/]\d\d|\d\d?[-/.]\d\d?[-/.]\d{4})[ T,;\t])?\d\d:\d\d:\d\d"
    r"(?:\.\d{1,9}|,\d{1,9}(?=[;\t ]))?(?:Z|[+-]\d\d:?\d\d)?"
)
_STAMPED = re.compile(rf"^ *\"?({_STAMP})\"?[ ,;\t] *", re.MULTILINE | re.ASCII)
_UNIT = re.compile(r"(?i)[(\[].*|[mnuµ]?s|hz|[cmnuµ]?m/s.?.?|counts?|gal|g|m?v|units?|-|")


@dataclass(frozen=True)
class Layout:
    """How a line splits into cells, and which of them are numbers."""

    separator: str | None
    width: int
    numeric: tuple[int, ...]


@dataclass(frozen=True)
class Numbers:
    """Rows of numbers. A line that cannot be read is a row of NaN."""

    header: list[str]
    values: Array  # (row, column)
    layout: Layout
    stamps: list[str] | None = None  # dates or times of day that stood before the numbers

    def names(self) -> list[str] | None:
        """Return the names of the columns, from the nearest line above that has one for each."""
        filled = [line for line in self.header if line.strip()]
        for line in reversed(filled[-_NAME_SEARCH_LINES:]):
            for separator in dict.fromkeys((self.layout.separator, "\t", ",", ";", None)):
                if names := self._names_in(line, separator):
                    return names
        return None

    def _names_in(self, line: str, separator: str | None) -> list[str] | None:
        width = self.layout.width
        bare = line.strip().lstrip("#% ").rstrip(separator)
        if separator is None:
            bare = re.sub(r"\s+(?=[(\[])", "", bare)  # a unit in brackets stays with its name
        names = [name.strip().strip('"') for name in bare.split(separator)]
        if self.stamps and len(names) in (width + 1, width + 2):
            names = names[-width:]  # without those of the date and the time
        is_marked = separator is not None and separator == self.layout.separator
        if len(names) < width or (len(names) > width and not is_marked):
            return None
        names = [names[at] for at in self.layout.numeric]
        if any(map(_NUMBER.fullmatch, names)) or all(map(_UNIT.fullmatch, names)):
            return None
        return names

    def fields(self) -> dict[str, str]:
        """Return the header's `key: value` and `key = value` lines, by lower-case plain key."""
        fields: dict[str, str] = {}
        for line in self.header:
            if match := re.match(r"[#%\s]*([^:=]{1,60})[:=](.*)", line):
                fields.setdefault(re.sub(r"[\W_]", "", match[1]).lower(), match[2].strip())
        return fields


def _layout(line: str) -> Layout | None:
    """Describe a line of numbers. Between explicit separators, some cells may be text."""
    line = _STAMPED.sub("", line).replace('"', "").strip(" ")
    # A comma is a decimal mark where something else separates.
    if ";" in line:
        separator: str | None = ";"
    elif "," in line and (re.search(r", | ,|\.|[a-df-z]", line) or not re.search(r"\s", line)):
        separator = ","
    else:
        separator = "\t" if re.search(r"\t[^\d\s+.-]|^[^\d\s+.-].*\t", line) else None
    cells = [cell.strip() for cell in line.rstrip(separator).split(separator)]
    numeric = tuple(at for at, cell in enumerate(cells) if _NUMBER.fullmatch(cell))
    if separator:
        enough = max(_FEWEST_NUMERIC_CELLS, _FEWEST_NUMERIC_SHARE * len(cells))
    else:
        enough = max(1, len(cells))
    is_data = len(numeric) >= enough and not line.startswith(("#", "%"))
    return Layout(separator, len(cells), numeric) if is_data else None


def _first_rows(lines: list[str]) -> tuple[int, Layout] | None:
    """Return the index of the line where the numbers start, and their layout."""
    first, alike, previous = 0, 0, None
    for at, line in enumerate(lines):
        if not line.strip():
            continue
        layout = _layout(line) if len(line) < _LONGEST_LINE_CHARACTERS else None
        if layout != previous:
            first, alike, previous = at, 0, layout
        alike += 1
        if layout and alike == _FEWEST_ALIKE_LINES:
            return first, layout
    return None


def read_numbers(text: str, notes: list[Message]) -> Numbers | None:
    """Find the first run of lines that hold equally many numbers, and read from there on."""
    text = text.replace("−", "-")
    head = text[:_HEAD_CHARACTERS].split("\n")
    found = _first_rows(head)
    if found is None:
        return None
    first, layout = found
    separator = layout.separator
    body = text[sum(len(line) + 1 for line in head[:first]) :].rstrip()
    stamps = None
    if _STAMPED.match(body):
        parts = _STAMPED.split(body)
        stamps = parts[1::2]
        # A stamp with nothing after it stays a line, a bad one, so that rows and stamps pair up.
        body = "\n".join(part.partition("\n")[0] or "?" for part in parts[2::2])
    if '"' in head[first]:
        body = body.replace('"', "")
    if separator != "," and "," in body:
        body = body.replace(",", ".")
    if re.search(r"\d[dD][+-]?\d", head[first]):  # Fortran's exponents
        body = body.replace("D", "E").replace("d", "e")
    if separator and head[first].rstrip().endswith(separator):
        body = re.sub(rf"{separator}+ *$", "", body, flags=re.MULTILINE)
    return Numbers(head[:first], _parse(body, layout, first + 1, notes), layout, stamps)


def _load(text: str, layout: Layout) -> Array | None:
    # Without `usecols`, NumPy also checks that every line has the same number of cells.
    columns = layout.numeric if len(layout.numeric) < layout.width else None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about a chunk of blank lines
            values = np.loadtxt(
                text.split("\n"),
                delimiter=layout.separator,
                usecols=columns,
                ndmin=2,
                comments=None,
            )
    except ValueError:
        return None
    return values if values.shape[1] == len(layout.numeric) else None


def _parse(body: str, layout: Layout, first_line: int, notes: list[Message]) -> Array:
    if (values := _load(body, layout)) is not None:
        return values
    lines, count = body.split("\n"), len(layout.numeric)
    blocks, bad = [], []
    for first in range(0, len(lines), _CHUNK_LINES):
        chunk = lines[first : first + _CHUNK_LINES]
        if (values := _load("\n".join(chunk), layout)) is None:
            rows = {at: _row(line, layout) for at, line in enumerate(chunk) if line.strip()}
            bad += [first_line + first + at for at, row in rows.items() if row is None]
            values = np.array([row or [np.nan] * count for row in rows.values()]).reshape(-1, count)
        blocks.append(values)
    values = np.concatenate(blocks)
    if len(bad) > _MOST_BAD_LINES_SHARE * len(values):
        raise InputError(Message("recordings.most_lines_bad", first_line=bad[0], columns=count))
    if bad:
        notes.append(
            Message("recordings.bad_lines", count=len(bad), columns=count, first_line=bad[0])
        )
    return values


def _row(line: str, layout: Layout) -> list[float] | None:
    cells = line.split(layout.separator)
    try:
        row = [float(cells[at].strip() or "nan") for at in layout.numeric]
    except (ValueError, IndexError):
        return None
    return row if len(cells) == layout.width else None


def leading_number(text: str | None) -> float | None:
    """Return the number that a header's value starts with."""
    match = re.match(r"\s*([+-]?\d{1,15}(?:[.,]\d+)?(?:[eE][+-]?\d{1,2})?)", text or "", re.ASCII)
    return float(match[1].replace(",", ".")) if match else None


def header_time(text: str | None, *, day_first: bool) -> float | None:
    """Return a header's date and time as seconds from 1970, or None if it is not one."""
    parts = re.findall(r"[0-9]{1,9}", text or "")
    if len(parts) < 6:
        return None
    year, month, day, hour, minute, second = map(int, parts[:6])
    starts_with_year = len(parts[0]) >= len("YYYY")
    if day_first and not starts_with_year:
        year, day = day, year
    if year < 100:  # written with two digits
        year += 2000
    try:
        time = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    fraction_s = float(f"0.{parts[6]}") if len(parts) > 6 else 0.0
    return time.timestamp() + fraction_s
