"""Saying how a table was understood, so that a user can see a misread."""

import contextlib
import re

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.table import Table
from microzone.tables.units import unit_of_column

_PLAIN_NUMBERS = ("a0", "f0_sigma_ln", "emr", "f_over_f0", "damping_s", "damping_p")


def readings_of(table: Table, unit_columns: list[str]) -> list[Message]:
    """Say which column became what, in which unit and over what range, and which did not."""
    columns = [
        Message("tables.read_as", theirs=theirs, ours=ours)
        for ours, theirs in table.columns.items()
    ]
    readings = [
        Message("tables.read_rows", file=table.label, count=len(table.rows), columns=columns)
    ]
    for ours in table.columns:
        if unit_of_column(ours) or ours in _PLAIN_NUMBERS:
            readings += _numbers(table, ours)
        elif ours in ("start", "end"):
            readings += _dates(table, ours)
    if unit_columns:
        readings.append(Message("tables.read_unit_columns", file=table.label, columns=unit_columns))
    others = table.rows[0].others if table.rows else {}
    if unused := [name for name in others if name not in unit_columns]:
        readings.append(Message("tables.not_read", file=table.label, columns=unused))
    return readings


def count_as_used(problems: Problems, label: str, column: str) -> None:
    """Strike a column from those that are said to be unused, once a later reader has used it."""
    for at, reading in enumerate(problems.readings):
        if reading.code == "tables.not_read" and reading.values["file"] == label:
            left = [name for name in reading.values["columns"] if name != column]
            unused = [Message("tables.not_read", file=label, columns=left)] if left else []
            problems.readings[at : at + 1] = unused
            return


def _numbers(table: Table, ours: str) -> list[Message]:
    values, units = [], []
    for row in table.rows:
        with contextlib.suppress(InputError):  # whoever uses the row says what is wrong with it
            value = row.value(ours)
            is_code = value in cells.NO_ELEVATION or (ours == "f0_hz" and value == 0)
            if value is not None and not is_code and not row.fault:
                values.append(value)
                units.append(row.unit_of(ours, row.text(ours)))
    if not values:
        return []
    theirs, wanted = table.columns[ours], unit_of_column(ours)
    span = Message("tables.span", low=min(values), high=max(values))
    found = [unit for unit in dict.fromkeys(units) if unit]
    symbols = [unit.symbol for unit in found]
    if wanted:
        span = Message("tables.span_in_unit", span=span, unit=wanted.symbol)
    gives = Message("tables.gives", ours=ours, span=span, count=len(values))
    if wanted is None:
        return [Message("tables.read_numbers", file=table.label, theirs=theirs, gives=gives)]
    if all(unit.ours != wanted.ours for unit in found):
        how = Message("tables.as_periods", units=symbols)
    else:
        how = Message("tables.in_units", units=symbols)
    return [Message("tables.read_measures", file=table.label, theirs=theirs, how=how, gives=gives)]


def _dates(table: Table, ours: str) -> list[Message]:
    dates = [row.text(ours) for row in table.rows if re.match(r"\d{4}-\d\d-", row.text(ours))]
    if not dates:
        return []
    return [
        Message(
            "tables.read_times",
            file=table.label,
            theirs=table.columns[ours],
            ours=ours,
            first=min(dates),
            last=max(dates),
        )
    ]
