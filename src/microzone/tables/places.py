"""Positions as tables spread them over columns and headers, gathered into one cell an axis."""

from dataclasses import replace

from microzone.problems import Problems
from microzone.tables.angles import gather_angles
from microzone.tables.grid_units import convert_lengths, find_grid_columns
from microzone.tables.grid_zones import gather_zones, strip_letters
from microzone.tables.packed_angles import unpack_angles
from microzone.tables.table import Table


def joined_places(table: Table, problems: Problems) -> Table:
    """Return a table whose position cells can each be read alone."""
    rows = [replace(row, cells=dict(row.cells), others=dict(row.others)) for row in table.rows]
    table = replace(table, columns=dict(table.columns), rows=rows)
    is_placed_by_layer = table.has_points and not table.mapped & {"x", "lon"}
    if rows and not is_placed_by_layer:
        gather_angles(table, problems)
        unpack_angles(table, problems)
        find_grid_columns(table)
        for row in rows:
            strip_letters(row)
        convert_lengths(table, problems)
        gather_zones(table, problems)
    return table
