"""A column of periods, which stands in for one of frequencies."""

import re
from collections.abc import Mapping
from dataclasses import replace

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.header import PERIOD, plain_name
from microzone.tables.heading import Heading
from microzone.tables.sheets import Sheet
from microzone.tables.table import Table
from microzone.tables.units import SECOND, split_name

# A site's period has at most two digits before its decimal mark, which a year or a time has not.
_PERIOD_CELL = re.compile(r"(\d{1,2}|\d{0,2}[.,]\d+)\s*(s|sec)?")
# Our choice: periods are often rounded to one or two digits, which this much allows for.
_ROUNDING_S, _AGREEMENT = 0.05, 0.1


def choose_f0_or_period(
    places: dict[str, int],
    sheet: Sheet,
    heading: Heading,
    mapping: Mapping[str, str],
    label: str,
    problems: Problems,
) -> None:
    """Leave in ``places`` only the columns that give f0, where a period's name is among them."""
    if PERIOD not in places:
        return
    name = heading.names[places[PERIOD]]
    if PERIOD in mapping:
        if "f0_hz" not in mapping:
            places.pop("f0_hz", None)
        return
    if name == PERIOD and "f0_hz" not in mapping:
        return
    at = places[PERIOD]
    column = [row[at] for _, row in sheet.rows[heading.last + 1 :] if at < len(row)]
    # `Period` may be a geological one or the time of the survey.
    has_unit = split_name(name)[1] or heading.unit_texts[at].strip()
    is_period = has_unit or plain_name(name) == "t0" or any(map(_PERIOD_CELL.fullmatch, column))
    if "f0_hz" in places or not is_period:
        del places[PERIOD]
    elif places.keys() & {"recording", "curve"}:  # it may be a start time, or the sampling period
        del places[PERIOD]
        problems.notes.append(Message("tables.unused_period", file=label, column=name))


def with_periods_as_f0(table: Table, problems: Problems) -> Table:
    """Move periods into the cells of `f0_hz` that are empty, with their unit."""
    if PERIOD not in table.columns:
        return table
    columns = dict(table.columns)
    name = columns.pop(PERIOD)
    apart = []
    for row in table.rows:
        period, unit = row.cells.pop(PERIOD), row.units.pop(PERIOD, SECOND)
        if "f0_hz" in columns:
            row.others[name] = period
        if not row.has("f0_hz"):
            row.cells["f0_hz"], row.units["f0_hz"] = period, unit
            if "f0_hz" not in columns:
                row.column_marks["f0_hz"] = row.column_marks.get(PERIOD)
        elif _disagree(row.text("f0_hz"), period, row.decimal_mark):
            apart.append(row.number)
    columns.setdefault("f0_hz", name)
    if apart:
        problems.notes.append(
            Message(
                "tables.period_disagrees",
                file=table.label,
                rows=apart,
                period=name,
                frequency=columns["f0_hz"],
            )
        )
    return replace(table, columns=columns)


def _disagree(frequency: str, period: str, mark: str | None) -> bool:
    try:
        expected_s, period_s = 1 / cells.number(frequency, mark), cells.number(period, mark)
    except (InputError, ZeroDivisionError):  # what is no number contradicts nothing
        return False
    return abs(period_s - expected_s) > _ROUNDING_S + _AGREEMENT * expected_s
