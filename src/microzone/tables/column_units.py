"""Which unit each column is in: by its header, a column of units, its cells or its neighbours."""

import re

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.header import PERIOD, PERIOD_NAMES, plain_name
from microzone.tables.heading import Heading
from microzone.tables.synonyms import F0_SYNONYMS
from microzone.tables.table import Table
from microzone.tables.units import (
    PERIOD_WORD,
    SECOND,
    Unit,
    lone_unit,
    split_cell,
    split_name,
    unit_of_column,
    units_in,
)

_UNIT_WORD = re.compile(
    r"unites?|unita|units?(of(measure(ment)?)?)?|uom|unidade?s?|einheit|eenheid|satuan|birim|单位"
)
_POSITION_WORD = re.compile(r"xy|en|coord\w*|positions?|horizontal|grid|map")
_ERROR_OF = {"depth_sigma_m": "depth_m", "f0_sigma_hz": "f0_hz"}
# A title states a column's unit if it speaks of that quantity, or of all lengths.
_ALL_LENGTHS = r"units?\b|all (values|measurements|lengths|dimensions)"
_IN_A_TITLE = {
    "depth_m": rf"depth|thickness|{_ALL_LENGTHS}",
    "total_depth_m": rf"depth|{_ALL_LENGTHS}",
    "elevation_m": rf"elevation|altitude|{_ALL_LENGTHS}",
}
_TAKE_PERIODS = ("f0_hz", "f0_sigma_hz")


def settle_units(
    table: Table, heading: Heading, places: dict[str, int], problems: Problems
) -> list[str]:
    """Fill in each row's ``units``, and return the names of the columns of units that served."""
    unit_columns, unstated = [], []
    for ours in table.columns:
        wanted = unit_of_column(ours)
        if ours in ("x", "y"):
            unit_columns += _take_grid_unit(table, ours, heading, places[ours])
        if wanted is None:
            continue
        stated = _stated(table, ours, wanted, heading.unit_texts[places[ours]])
        group = heading.group_units[places[ours]]
        if stated is None and group and group.ours == wanted.ours:
            stated = group
        if name := _unit_column(table, ours, wanted, stated, heading.names, places[ours]):
            unit_columns.append(name)
            _take_unit_column(table, ours, wanted, stated, name)
        elif stated:
            for row in table.rows:
                row.units[ours] = stated
        elif not _take_cell_units(table, ours, wanted):
            unstated.append(ours)
    for ours in unstated:
        if _take_title_unit(table, ours, heading.titles, problems):
            continue
        _note_unknown_unit(table, ours, heading.unit_texts[places[ours]], problems)
        _heed_neighbours(table, ours, heading, problems)
    return list(dict.fromkeys(unit_columns))


def _take_grid_unit(table: Table, axis: str, heading: Heading, place: int) -> list[str]:
    """Pass on the length that is stated for x or y, and return the column of units, if one does.

    With none, `crs` gives their unit.
    """
    own = *units_in(table.columns[axis]), lone_unit(heading.unit_texts[place])
    lengths = [unit for unit in (*own, heading.group_units[place]) if unit and unit.ours == "m"]
    for row in table.rows if lengths else ():
        row.units[axis] = lengths[0]
    # A plain `Unit` is more often that of a depth or an elevation, so this one must name them.
    for name in table.rows[0].others if table.rows and not lengths else ():
        subject, count = _UNIT_WORD.subn("", plain_name(name))
        if count and (subject == axis or _POSITION_WORD.fullmatch(subject)):
            for row in table.rows:
                if (unit := lone_unit(row.others[name])) and unit.ours == "m":
                    row.units[axis] = unit
            return [name]
    return []


def _fits(unit: Unit, ours: str, wanted: Unit) -> bool:
    return unit.ours == wanted.ours or (unit.ours == "s" and ours in _TAKE_PERIODS)


def _stated(table: Table, ours: str, wanted: Unit, unit_text: str) -> Unit | None:
    """Return the unit that a column's header gives it, and refuse one that is in doubt."""
    name = table.columns[ours]
    stem, ending = split_name(name)
    below = [lone_unit(unit_text)] if lone_unit(unit_text) else units_in(f"({unit_text})")
    # `f0_min` is a lowest frequency, and nobody gives a site's period in minutes.
    units = [unit for unit in dict.fromkeys((*units_in(name), *below)) if unit]
    units = [unit for unit in units if unit.symbol != "min" or ours == "window_s"]
    fitting = [unit for unit in units if _fits(unit, ours, wanted)]
    if len(fitting) > 1:
        symbols = [unit.symbol for unit in fitting]
        raise InputError(Message("tables.two_units", file=table.label, column=name, units=symbols))
    # Outside brackets, a letter such as the m of `f0_m` need not be a unit.
    is_explicit = any(below) or (ending and (name.endswith((")", "]")) or len(ending.symbol) > 1))
    if units and not fitting and is_explicit:
        raise InputError(
            Message(
                "tables.wrong_unit",
                file=table.label,
                column=name,
                unit=units[-1].symbol,
                ours=ours,
                wanted=wanted.symbol,
            )
        )
    unit = fitting[0] if fitting else None
    if ours != "f0_hz":
        return unit
    says_frequency = plain_name(stem) in F0_SYNONYMS or "freq" in plain_name(stem)
    says_period = not says_frequency and bool(
        plain_name(stem) in PERIOD_NAMES
        or PERIOD_WORD.search(stem)
        or re.search(r"(?i)^t[\W_]?[0o]?(\b|_)", stem)
    )
    if unit and unit.ours == "s" and says_frequency:
        raise InputError(
            Message("tables.frequency_in_seconds", file=table.label, column=name, unit=unit.symbol)
        )
    if unit and unit.ours == "Hz" and says_period:
        raise InputError(
            Message("tables.period_in_hertz", file=table.label, column=name, unit=unit.symbol)
        )
    return unit or (SECOND if says_period else None)


def _unit_column(
    table: Table, ours: str, wanted: Unit, stated: Unit | None, header: list[str], place: int
) -> str | None:
    """Return the column that holds this one's unit for each row, if there is one."""
    stems = plain_name(split_name(table.columns[ours])[0]), plain_name(split_name(ours)[0])
    general = None
    for name in table.rows[0].others if table.rows else ():
        subject, count = _UNIT_WORD.subn("", plain_name(name))
        if not count:
            continue
        filled = [row.others[name] for row in table.rows if row.others[name]]
        # A lone capital is more likely the code of a geological unit than seconds.
        units = [lone_unit(cell) for cell in filled if cell != "S"]
        if 2 * sum(bool(unit and _fits(unit, ours, wanted)) for unit in units) <= len(filled):
            continue
        is_beside = name in (*header[place + 1 : place + 2], f"{_bare(name)}_{place + 2}")
        subject = _bare(subject)
        if (subject and any(subject in stem for stem in stems)) or (is_beside and not subject):
            return name
        is_general = subject in ("", "length", "vertical", "measurement", "measure")
        if is_general and not stated and ours not in _ERROR_OF:
            general = general or name
    return general


def _bare(name: str) -> str:
    """Drop the number that tells a repeated name from the first."""
    return re.sub(r"_\d+$|^\d+$", "", name)


def _take_unit_column(
    table: Table, ours: str, wanted: Unit, stated: Unit | None, name: str
) -> None:
    for row in table.rows:
        cell = row.others[name]
        unit = lone_unit(cell) if cell else stated
        if unit is None or not _fits(unit, ours, wanted):
            row.units[ours] = Message(
                "tables.no_unit_in_cell", unit_column=name, cell=cell, wanted=wanted.symbol
            )
        elif stated and unit != stated:
            row.units[ours] = Message(
                "tables.unit_cell_disagrees",
                stated=stated.symbol,
                unit=unit.symbol,
                unit_column=name,
            )
        else:
            row.units[ours] = unit


def _take_cell_units(table: Table, ours: str, wanted: Unit) -> bool:
    """Put a bare number in doubt where other cells are not in our unit. Say if any has a unit."""
    units = [split_cell(row.text(ours).lstrip("<>≥=~ "))[1] for row in table.rows]
    foreign = [unit for unit in units if unit and unit != wanted and _fits(unit, ours, wanted)]
    for row in table.rows if foreign else ():
        row.units[ours] = Message("tables.bare_among_units", unit=foreign[0].symbol)
    return any(units)


def _take_title_unit(table: Table, ours: str, titles: list[str], problems: Problems) -> bool:
    """Take the unit from a line above the header, such as `All depths in feet`."""
    clauses = [clause for title in titles for clause in re.split(r"[;,]|\. ", title)]
    for clause in clauses if ours in _IN_A_TITLE else ():
        lengths = [unit for unit in units_in(clause) if unit.ours == "m"]
        is_statement = re.search(rf"(?i)({_IN_A_TITLE[ours]})\D*(\bin\b|[:=(\[])\D*$", clause)
        if len(lengths) == 1 and lengths[0].factor != 1 and is_statement:
            for row in table.rows:
                row.units[ours] = lengths[0]
            problems.notes.append(
                Message(
                    "tables.unit_from_title",
                    file=table.label,
                    column=table.columns[ours],
                    unit=lengths[0].symbol,
                    title=clause.strip(),
                )
            )
            return True
    return False


def _note_unknown_unit(table: Table, ours: str, unit_text: str, problems: Problems) -> None:
    """Say so where something that we cannot read stands in the place of a column's unit."""
    name, wanted = table.columns[ours], unit_of_column(ours)
    bracketed = re.search(r"[(\[（]([^()\[\]]+)[)\]）]$", name)
    text = unit_text.strip() or (bracketed[1] if bracketed else "")
    if wanted and any(map(str.isalpha, text)):
        problems.notes.append(
            Message(
                "tables.unknown_unit", file=table.label, column=name, text=text, unit=wanted.symbol
            )
        )


def _heed_neighbours(table: Table, ours: str, heading: Heading, problems: Problems) -> None:
    """Give an error the unit of its value, and note feet beside a length with no unit."""
    name = table.columns[ours]
    value = _ERROR_OF.get(ours)
    if value == "f0_hz" and value not in table.columns:
        value = PERIOD
    if value in table.columns:
        foreign = None
        for row in table.rows:
            unit = split_cell(row.text(value))[1] or row.units.get(value) or unit_of_column(value)
            # `f0 error` is in hertz by its name, even beside a period.
            if unit and not (isinstance(unit, Unit) and unit.ours == "s" and "f0" in name.lower()):
                row.units[ours] = unit
                foreign = unit if unit != unit_of_column(ours) else foreign
        if isinstance(foreign, Unit):
            problems.notes.append(
                Message(
                    "tables.unit_inherited",
                    file=table.label,
                    column=name,
                    unit=foreign.symbol,
                    neighbour=table.columns[value],
                )
            )
    elif ours.endswith("_m"):
        beside = [" ".join(pair) for pair in zip(heading.names, heading.unit_texts, strict=True)]
        for text in (*beside, *heading.titles):
            if any(unit.symbol == "ft" for unit in units_in(text)):
                problems.notes.append(
                    Message(
                        "tables.unit_assumed", file=table.label, column=name, neighbour=text.strip()
                    )
                )
                return
