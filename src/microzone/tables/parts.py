"""What every container gives: named parts, each of them rows of text within the limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from microzone import limits
from microzone.errors import InputError
from microzone.messages import Message

_LARGEST_WHOLE_NUMBER = 1e15  # Excel keeps 15 digits


@dataclass(frozen=True)
class Sheet:
    """One way to read a file as rows of text, each with the number that a user would see."""

    rows: list[tuple[int, list[str]]]
    separator: str | None = None
    note: Message | None = None
    layer_crs: str | None = None
    points: list[tuple[float, float] | None] | None = None  # a GIS layer's, one for each data row


@dataclass(frozen=True)
class Part:
    """A worksheet, a layer, a folder of a KML, or a file in a zipped folder."""

    name: str
    read: Callable[[], list[Sheet]]  # text has a reading for each possible separator
    kind: str = "sheet"  # or layer, or folder
    is_hidden: bool = False


def check_rows(count: int, label: str) -> None:
    """Refuse a table that is too long."""
    if count > limits.TABLE_ROWS:
        raise InputError(Message("tables.too_many_rows", file=label, limit=limits.TABLE_ROWS))


def within_width(cells: list[str], label: str) -> list[str]:
    """Refuse a row that is too wide. The empty cells that spreadsheets pad with do not count."""
    if len(cells) <= limits.TABLE_COLUMNS:
        return cells
    count = len(cells) - cells.count("")
    if count > limits.TABLE_COLUMNS:
        raise InputError(
            Message("sheets.too_many_columns", file=label, count=count, limit=limits.TABLE_COLUMNS)
        )
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=0)]


def as_cell(value: Any) -> str:
    """Return a stored value as it would be typed."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE_NUMBER:
        return str(int(value))
    return str(value).strip()
