"""The borehole table."""

import re
from pathlib import Path

from microzone.campaign import positions, ranges
from microzone.campaign.records import Borehole
from microzone.errors import InputError
from microzone.files.crs import convert
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.reader import read_table
from microzone.tables.synonyms import F0_SYNONYMS, POSITION_COLUMNS, Synonyms
from microzone.tables.table import Table

COLUMNS: Synonyms = {
    "depth_m": ("bedrockdepth", "depthtobedrock", "thickness", "sedimentthickness"),
    "f0_hz": F0_SYNONYMS,
    "station": ("stationid", "stationname", "site"),
    "borehole": ("boreholeid", "well", "name", "id"),
    **POSITION_COLUMNS,
    "f0_sigma_hz": ("f0error", "f0std", "error"),
    "depth_sigma_m": (),
    "zone": (),
    "exclude": ("excluded",),
    "reached_bedrock": (),
}
_ROCK = re.compile(r"(?i)rock|basement|substrat")
_NO_DEPTH = re.compile(r"(?i)elev|level|alt|asl|vs|vel|type|code|age")


def _check_which_depth(table: Table) -> None:
    """Refuse to take a hole's total depth for the depth of bedrock."""
    used = table.columns["depth_m"]
    if used == "depth_m" or "depth_m" in table.mapped or _ROCK.search(used) or not table.rows:
        return
    for name in table.rows[0].others:
        numbers = {r.others[name] for r in table.rows if re.fullmatch(r"[\d.,]+", r.others[name])}
        if _ROCK.search(name) and not _NO_DEPTH.search(name) and numbers - {"0", "1"}:
            raise InputError(
                Message("campaign.two_depths", file=table.label, used=used, other=name)
            )


def read_boreholes(
    root: Path, settings: Settings, map_crs: str, station_names: set[str], problems: Problems
) -> list[Borehole]:
    """Read the table that `depth.boreholes` names; a bad row costs that row alone."""
    label = settings.depth.boreholes
    if label is None:
        return []
    table = read_table(
        resolve(root, label), label, COLUMNS, problems, settings.depth.columns, settings.encoding
    )
    table.require(Message("campaign.wanted_depth"), "depth.columns", ("depth_m",))
    _check_which_depth(table)
    if not table.has_points:
        choices = ("f0_hz",), ("station",), ("lon", "lat"), ("x", "y")
        table.require(Message("campaign.wanted_f0"), "depth.columns", *choices)
    zones = {row.text("zone") for row in table.rows}
    if unknown := [zone for zone in settings.depth.exclude_zones if zone not in zones]:
        raise InputError(Message("campaign.unknown_zone", file=label, zone=unknown[0]))
    boreholes = []
    for row in table.rows:
        name = row.text("borehole") or row.text("station") or f"row {row.number}"
        hole = Borehole(name, row.number, zone=row.text("zone") or None)
        boreholes.append(hole)
        try:
            if row.fault:
                raise InputError(row.fault)
            if row.flag("exclude") or hole.zone in settings.depth.exclude_zones:
                hole.unused = Message("campaign.excluded")
                continue
            hole.depth_m = row.value("depth_m", *ranges.DEPTH_M)
            if hole.depth_m is None:
                raise InputError(Message("campaign.no_depth"))
            hole.depth_sigma_m = row.value("depth_sigma_m", *ranges.DEPTH_SIGMA_M)
            hole.f0_hz = row.value("f0_hz", *ranges.F0_HZ)
            hole.f0_sigma_hz = row.value("f0_sigma_hz", *ranges.F0_SIGMA_HZ)
            hole.reached_bedrock = row.flag("reached_bedrock", default=True)
            hole.station = row.text("station") or None
            try:
                if place := positions.read_place(row, table, settings.crs):
                    hole.x, hole.y = convert(place, map_crs)
            except InputError as error:
                if hole.f0_hz is None and hole.station is None:
                    raise
                problems.notes.append(
                    Message(
                        "campaign.unplaced_borehole",
                        file=label,
                        row=row.number,
                        name=name,
                        cause=error.message,
                    )
                )
            if hole.f0_hz is None and hole.station and hole.station not in station_names:
                raise InputError(Message("campaign.unknown_station", name=hole.station))
            if hole.f0_hz is None and hole.station is None and hole.x is None:
                raise InputError(Message("campaign.no_borehole_f0"))
        except InputError as error:
            hole.unused = error.message
            problems.rows.append(
                Message(
                    "common.in_named_row",
                    file=label,
                    row=row.number,
                    name=name,
                    cause=error.message,
                )
            )
    return boreholes
