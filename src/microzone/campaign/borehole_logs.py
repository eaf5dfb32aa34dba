"""Telling a log, with a row for each layer, from a table with a row for each borehole.

A log is refused and not read, since which of its layers is seismic bedrock is a judgement.
"""

import itertools
import re
from collections import defaultdict

from microzone.campaign.records import Borehole
from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.header import plain_name
from microzone.tables.table import Row, Table

_TOP = re.compile(r"(layer|depth)?(from|top|von|da|desde)(depth)?(m|ft|feet|cm)?")
_BASE = re.compile(r"(layer|depth)?(to|base|bottom|bis|a|hasta)(depth)?(m|ft|feet|cm)?")
_LAYER = re.compile(r"(litho|layer|strat|soil|material|formation|uscs).*")


def _column(table: Table, pattern: re.Pattern[str]) -> str | None:
    return next((name for name in table.header if pattern.fullmatch(plain_name(name))), None)


def check_intervals(table: Table) -> None:
    """Refuse a table whose only depths are the tops, bases and thicknesses of layers."""
    top, base = _column(table, _TOP), _column(table, _BASE)
    used = table.columns.get("depth_m")
    is_thickness = used is not None and plain_name(used).startswith(("thick", "layerthick"))
    if not top or not (base or is_thickness) or not (used in (None, top, base) or is_thickness):
        return

    def cell(row: Row, name: str) -> str:
        return row.text("depth_m") if name == used else row.others.get(name, "")

    rows = [row for row in table.rows if not row.has("exclude")]
    for upper, lower in itertools.pairwise(rows):
        same_hole = lower.text("borehole") in ("", upper.text("borehole"))
        if same_hole and base and cell(upper, base) and cell(upper, base) == cell(lower, top):
            raise InputError(
                Message("ground.layer_log", file=table.label, rows=[upper.number, lower.number])
            )
    if is_thickness and "depth_m" not in table.mapped:
        raise InputError(Message("ground.layer_thickness", file=table.label, used=used, top=top))


def check_repeats(table: Table, holes: list[Borehole], problems: Problems) -> None:
    """Find the rows that are layers of one borehole, and use it once if they agree on a depth."""
    has_layers = _column(table, _LAYER) is not None
    groups = defaultdict(list)
    for row, hole in zip(table.rows, holes, strict=True):
        name = row.text("borehole")
        # Unnamed holes may well share a station or an f0.
        if not hole.unused and (name or hole.x is not None or has_layers):
            groups[name, hole.x, hole.y, hole.station, hole.f0_hz].append(hole)
    logs, copies = [], []
    for (name, *_), group in groups.items():
        if len({(hole.depth_m, hole.reached_bedrock) for hole in group}) > 1:
            logs.append((name, group))
        elif name:
            copies += group[1:]
    if 2 * sum(len(group) for _, group in logs) > sum(map(len, groups.values())):
        rows = [hole.row for hole in logs[0][1]]
        raise InputError(Message("ground.layer_log", file=table.label, rows=rows))
    for name, group in logs:
        if name:
            cause = Message("ground.several_depths", name=name, rows=[hole.row for hole in group])
            problems.rows.append(Message("common.in_file", file=table.label, cause=cause))
            for hole in group:
                hole.unused = cause
    # Outside a log, a few like rows are repeated measurements at one hole, and each counts.
    has_intervals = _column(table, _TOP) and _column(table, _BASE)
    if not has_intervals and not (has_layers and 2 * len(copies) >= len(groups)):
        return
    for hole in copies:
        hole.unused = Message("ground.repeated_hole")
    if copies:
        rows = sorted(hole.row for hole in copies)
        problems.notes.append(Message("ground.repeated_holes", file=table.label, rows=rows))


def check_continuations(table: Table) -> None:
    """Refuse a log that names and places each hole in its first row only, as merged cells do."""
    identity = ("borehole", "station", "f0_hz", "lon", "lat", "x", "y")
    bare = [
        row.number
        for row in table.rows
        if row.has("depth_m") and not row.point and not any(map(row.has, identity))
    ]
    if len(table.rows) > len(bare) > 1 and 2 * len(bare) >= len(table.rows):
        raise InputError(Message("ground.layer_log", file=table.label, rows=bare))
