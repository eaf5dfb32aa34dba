"""A table once it is read: its rows, with cells under our names for the columns."""

from dataclasses import dataclass, field

from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables import cells
from microzone.tables.units import Unit, split_cell, unit_of_column

_LARGEST_NUMBER = 1e15  # our choice: a float holds every whole number up to here
# What programs and people write where a value is missing.
_NO_VALUE_CODES = (
    -99,
    -999,
    -9999,
    -99999,
    99,
    99.9,
    99.99,
    999,
    999.9,
    999.99,
    9999,
    99999,
)


@dataclass(frozen=True)
class Row:
    """A data row: our columns by our names, and the others by theirs."""

    number: int
    cells: dict[str, str]
    others: dict[str, str]
    fault: Message | None
    decimal_mark: str | None
    point: tuple[float, float] | None = None
    # By column: the unit of a cell that states none, or why that is in doubt. Else it is ours.
    units: dict[str, Unit | Message] = field(default_factory=dict)
    # In a table with no one decimal mark, those that single columns prove.
    column_marks: dict[str, str | None] = field(default_factory=dict)

    def text(self, column: str) -> str:
        """Return a cell as typed."""
        return self.cells.get(column, "")

    def has(self, column: str) -> bool:
        """Whether a cell holds a value."""
        return not cells.is_blank(self.text(column))

    def value(
        self, column: str, low: float = -_LARGEST_NUMBER, high: float = _LARGEST_NUMBER
    ) -> float | None:
        """Return a cell's number in our unit, which must lie in a range; None if it is empty."""
        if not self.has(column):
            return None
        value = self.number_of(column, self.text(column))
        if not low <= value <= high:
            raise InputError(
                Message(
                    "tables.out_of_range", column=column, cell=self.text(column), low=low, high=high
                )
            )
        return value

    def number_of(self, column: str, text: str) -> float:
        """Read a text as if it were this row's cell in a column, and return it in our unit."""
        try:
            return self._converted(column, text)
        except InputError as error:
            raise InputError(
                Message("tables.in_column", column=column, cause=error.message)
            ) from None

    def unit_of(self, column: str, text: str) -> Unit | None:
        """Return the unit that a text in a column is in: its own, or else the column's."""
        unit = split_cell(text)[1] or self.units.get(column) or unit_of_column(column)
        if isinstance(unit, Message):
            raise InputError(unit)
        return unit

    def _converted(self, column: str, text: str) -> float:
        ours = unit_of_column(column)
        mark = self.decimal_mark or self.column_marks.get(column)
        if ours is None:
            return cells.number(text, mark)
        value = cells.number(split_cell(text)[0], mark)
        unit = self.unit_of(column, text) or ours
        is_code = value in _NO_VALUE_CODES and (value < 0 or unit.factor >= 1)
        if column == "f0_hz" and is_code:
            raise InputError(Message("tables.no_value_code", cell=text))
        if column == "elevation_m" and value in cells.NO_ELEVATION:
            return value  # converted, it would no longer be known for a code
        if unit.ours == ours.ours:
            return value * unit.factor
        if unit.ours == "s" and column == "f0_hz":
            return 1 / (value * unit.factor) if value * unit.factor else 0.0
        if unit.ours == "s" and column == "f0_sigma_hz":  # f = 1/T, so df = f² dT
            return value * unit.factor * (self.value("f0_hz") or 0.0) ** 2
        raise InputError(Message("tables.wrong_cell_unit", cell=text, wanted=ours.symbol))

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
