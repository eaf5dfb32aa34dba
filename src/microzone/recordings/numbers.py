"""The block of numbers in a text file, and the header above it."""

import re
import warnings
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError

_HEAD_CHARACTERS = 2**20
_CHUNK_LINES = 5_000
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
        width = self.layout.width
        for line in reversed([line for line in self.header if line.strip()][-6:]):
            for separator in dict.fromkeys((self.layout.separator, "\t", ",", ";", None)):
                bare = line.strip().lstrip("#% ").rstrip(separator)
                bare = re.sub(r"\s+(?=[(\[])", "", bare) if separator is None else bare
                names = [name.strip().strip('"') for name in bare.split(separator)]
                if self.stamps and len(names) in (width + 1, width + 2):
                    names = names[-width:]
                is_marked = separator is not None and separator == self.layout.separator
                if len(names) == width or (is_marked and len(names) > width):
                    names = [names[at] for at in self.layout.numeric]
                    if not any(map(_NUMBER.fullmatch, names)) and not all(
                        map(_UNIT.fullmatch, names)
                    ):
                        return names
        return None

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
    enough = max(2, len(cells) / 2) if separator else max(1, len(cells))
    is_data = len(numeric) >= enough and not line.startswith(("#", "%"))
    return Layout(separator, len(cells), numeric) if is_data else None


def read_numbers(text: str, notes: list[str]) -> Numbers | None:
    """Find the first run of lines that hold equally many numbers, and read from there on."""
    text = text.replace("−", "-")
    head = text[:_HEAD_CHARACTERS].split("\n")
    filled = [at for at, line in enumerate(head) if line.strip()]
    run, first, layout = 0, 0, None
    for at in filled:
        own = _layout(head[at]) if len(head[at]) < 100_000 else None
        run, first = (run + 1, first) if own and own == layout else (int(bool(own)), at)
        layout = own
        if run == 5:
            break
    if layout is None or run < 5:
        return None
    separator = layout.separator
    body = text[sum(len(line) + 1 for line in head[:first]) :].rstrip()
    stamps = None
    if _STAMPED.match(body):
        parts = _STAMPED.split(body)
        stamps, body = (
            parts[1::2],
            "\n".join(part.partition("\n")[0] or "?" for part in parts[2::2]),
        )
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


def _parse(body: str, layout: Layout, first_line: int, notes: list[str]) -> Array:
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
    if len(bad) > len(values) / 2:
        raise InputError(
            f"most lines from line {bad[0]} on do not hold {count} numbers. Export it again."
        )
    if bad:
        notes.append(
            f"{len(bad)} line(s) do not hold {count} numbers and are left out, "
            f"the first of them line {bad[0]}."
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
    year, month, day = map(int, parts[2::-1] if day_first and len(parts[0]) < 4 else parts[:3])
    hour, minute, second = map(int, parts[3:6])
    try:
        time = datetime(year + 2000 * (year < 100), month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return None
    return time.timestamp() + float("0." + "".join(parts[6:7]))
