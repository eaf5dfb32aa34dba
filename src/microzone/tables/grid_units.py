"""Eastings and northings that state a unit, which need not be that of their coordinate system.

Such a cell is rewritten in metres, and `x_unit` or `y_unit` keeps the metres in the stated unit.
"""

import contextlib

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.header import plain_name
from microzone.tables.synonyms import POSITION_COLUMNS
from microzone.tables.table import Table
from microzone.tables.units import Unit, split_cell, split_name


def find_grid_columns(table: Table) -> None:
    """Take a pair of columns such as `Easting (km)`, unless the table has positions already."""
    if {"lon", "lat"} <= set(table.columns):
        return
    for axis in ("x", "y"):
        for name in list(table.rows[0].others):
            stem, unit = split_name(name)
            is_axis = plain_name(stem) in (axis, *POSITION_COLUMNS[axis])
            if axis not in table.columns and is_axis and _is_length(unit):
                table.columns[axis] = name
                for row in table.rows:
                    row.cells[axis] = row.others.pop(name)


def convert_lengths(table: Table, problems: Problems) -> None:
    """Turn each x and y that has a unit, of its own or in its header, into metres."""
    for axis in ("x", "y"):
        if axis not in table.columns:
            continue
        in_header = split_name(table.columns[axis])[1]
        symbols = set()
        for row in table.rows:
            number, unit = split_cell(row.text(axis))
            stated = unit or row.units.get(axis) or in_header
            if not isinstance(stated, Unit) or not _is_length(stated):
                continue
            with contextlib.suppress(InputError):  # told when the row is read
                metres = cells.number(number, row.decimal_mark) * stated.factor
                # So many decimals cannot be taken for a group of thousands.
                row.cells.update({axis: f"{metres:.10f}", f"{axis}_unit": repr(stated.factor)})
                symbols.add(stated.symbol)
        if symbols - {"m"}:
            problems.readings.append(
                Message(
                    "places.grid_unit",
                    file=table.label,
                    column=table.columns[axis],
                    units=sorted(symbols),
                )
            )


def _is_length(unit: Unit | None) -> bool:
    return unit is not None and unit.ours == "m"
