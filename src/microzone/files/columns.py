"""Tables of records: each column knows its name, its meaning and where its value is."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from microzone.aliases import Json
from microzone.files.spreadsheet import write_csv

Record = TypeVar("Record")


@dataclass(frozen=True)
class Column(Generic[Record]):
    """One column. Floats are written with ``digits`` significant digits."""

    name: str
    kind: type
    meaning: str
    value: Callable[[Record], Any]
    digits: int = 6

    def cell(self, record: Record) -> Any:
        """Return the value as it is shown: a message in words, and no number for NaN."""
        value = self.value(record)
        if value is None:
            return None
        if self.kind is float:
            return float(f"{value:.{self.digits}g}") if math.isfinite(value) else None
        return str(value) if self.kind is str else value


def row_of(record: Record, columns: Sequence[Column[Record]]) -> Json:
    """Return a record's cells by the names of their columns."""
    return {column.name: column.cell(record) for column in columns}


def write_table(path: Path, columns: Sequence[Column[Record]], records: Iterable[Record]) -> None:
    """Write records as CSV."""
    rows = (row_of(record, columns) for record in records)
    write_csv(path, [column.name for column in columns], rows)
