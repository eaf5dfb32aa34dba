"""A table once it is read: its rows, with cells under our names for the columns."""

from dataclasses import dataclass

from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables import cells

_LARGEST_NUMBER = 1e15  # our choice: a float holds every whole number up to here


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

    def value(
        self, column: str, low: float = -_LARGEST_NUMBER, high: float = _LARGEST_NUMBER
    ) -> float | None:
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
