"""The one reader of tables: it finds the header, and matches its names to ours."""

from collections.abc import Mapping
from pathlib import Path

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.body import read_body
from microzone.tables.column_units import settle_units
from microzone.tables.header import PERIOD, PERIOD_NAMES, check_header, find_header, match_columns
from microzone.tables.heading import read_heading
from microzone.tables.periods import choose_f0_or_period, with_periods_as_f0
from microzone.tables.places import joined_places
from microzone.tables.readings import readings_of
from microzone.tables.sheets import read_sheets
from microzone.tables.synonyms import Synonyms
from microzone.tables.table import Table


def read_table(
    path: Path,
    label: str,
    synonyms: Synonyms,
    problems: Problems,
    mapping: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Table:
    """Read a table. ``mapping`` names their column for one of ours, and outranks synonyms."""
    mapping = mapping or {}
    if "f0_hz" in synonyms:
        synonyms = {**synonyms, PERIOD: PERIOD_NAMES}
    for ours in mapping:
        if ours not in synonyms:
            raise InputError(
                Message("tables.mapped_to_unknown", file=label, column=ours, known=list(synonyms))
            )
    sheet, at = find_header(read_sheets(path, label, encoding), synonyms, mapping, label)
    if sheet.note:
        problems.notes.append(sheet.note)
    heading = read_heading(sheet, at, synonyms, mapping)
    header = heading.names
    places = match_columns(header, synonyms, mapping)
    check_header(header, places, synonyms, mapping, label, problems)
    choose_f0_or_period(places, sheet, heading, mapping, label, problems)
    table = Table(
        label=label,
        columns={ours: header[place] for ours, place in places.items()},
        header=[name for name in header if name],
        rows=read_body(sheet, heading, places, label, problems),
        mapped=frozenset(mapping),
        has_points=bool(sheet.points),
        layer_crs=sheet.layer_crs,
    )
    unit_columns = settle_units(table, heading, places, problems)
    table = with_periods_as_f0(table, problems)
    if {"lon", "x"} & set(synonyms):
        table = joined_places(table, problems)
    problems.readings += readings_of(table, unit_columns)
    return table
