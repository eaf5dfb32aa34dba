"""The borehole table."""

import re
from pathlib import Path

from microzone.campaign import borehole_logs, positions, ranges
from microzone.campaign.bedrock import find_rock_column, read_depth
from microzone.campaign.place_checks import check_spread, check_systems
from microzone.campaign.records import Borehole
from microzone.errors import InputError
from microzone.files.crs import convert
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.header import plain_name
from microzone.tables.reader import read_table
from microzone.tables.readings import count_as_used
from microzone.tables.synonyms import F0_SYNONYMS, POSITION_COLUMNS, Synonyms
from microzone.tables.table import Table

COLUMNS: Synonyms = {
    "depth_m": (
        *("bedrockdepth", "depthtobedrock", "thickness", "sedimentthickness"),
        *("depthtorock", "rockdepth", "depthtobasement", "basementdepth"),
    ),
    "f0_hz": F0_SYNONYMS,
    "station": ("stationid", "stationname", "site"),
    "borehole": (
        "boreholeid",
        "well",
        "name",
        "id",
        "holeid",
        "wellid",
        "wellname",
        "bhid",
        "hole",
    ),
    **POSITION_COLUMNS,
    "f0_sigma_hz": ("f0error", "f0std", "error"),
    "depth_sigma_m": (),
    "zone": (),
    "exclude": ("excluded",),
    "reached_bedrock": (),
    "total_depth_m": (
        "holedepth",
        "boreholedepth",
        "welldepth",
        "finaldepth",
        "drilleddepth",
        "td",
    ),
}
_ROCK = re.compile(r"(?i)rock|basement|substrat")
_DEPTH = re.compile(r"[>≥]? ?[\d.,]+ ?(m|ft)?")
# Words for a height, and the national datums that heights are given above.
_LEVEL_WORDS = {
    *("elev", "elevation", "level", "altitude", "alt", "quota", "cota", "cote", "rl"),
    *("asl", "masl", "msl", "amsl", "slm", "snm", "msnm", "od", "aod", "maod", "ahd"),
    *("nap", "taw", "ngf", "nhn", "navd", "ngvd"),
}
_BELOW_WORDS = {"below", "bgl", "bgs", "under", "from"}
_LENGTH_WORDS = {"drilled", "total", "final", "td", "eoh", "length"}
_NO_DEPTH = re.compile(r"(?i)elev|level|alt|asl|vs|vel|type|code|age")


def _check_kind_of_depth(table: Table, problems: Problems) -> None:
    """Refuse a level above a datum as a depth, and say when a hole's length is taken for one."""
    used = table.columns["depth_m"]
    # Part the words of `RockLevel`, and join the letters of `a.s.l.`.
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", used).replace(".", "")
    words = set(re.findall(r"[^\W\d_]+", parted.lower()))
    if words & _LEVEL_WORDS and not words & _BELOW_WORDS:
        raise InputError(Message("ground.level_as_depth", file=table.label, used=used))
    if words & _LENGTH_WORDS and not _ROCK.search(used) and not find_rock_column(table, Problems()):
        problems.notes.append(Message("ground.length_as_depth", file=table.label, used=used))


def _check_which_depth(table: Table) -> None:
    """Refuse to take a hole's total depth for the depth of bedrock."""
    used = table.columns["depth_m"]
    if used == "depth_m" or "depth_m" in table.mapped or _ROCK.search(used) or not table.rows:
        return
    for name in table.rows[0].others:
        numbers = {r.others[name] for r in table.rows if _DEPTH.fullmatch(r.others[name])}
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
    borehole_logs.check_intervals(table)
    table.require(Message("campaign.wanted_depth"), "depth.columns", ("depth_m",))
    _check_which_depth(table)
    _check_kind_of_depth(table, problems)
    if not table.has_points:
        choices = ("f0_hz",), ("station",), ("lon", "lat"), ("x", "y")
        table.require(Message("campaign.wanted_f0"), "depth.columns", *choices)
    zones = {row.text("zone") for row in table.rows}
    if unknown := [zone for zone in settings.depth.exclude_zones if zone not in zones]:
        raise InputError(Message("campaign.unknown_zone", file=label, zone=unknown[0]))
    borehole_logs.check_continuations(table)
    rock_column = find_rock_column(table, problems)
    if rock_column:
        count_as_used(problems, label, rock_column.name)
    localities = _localities(table, station_names)
    boreholes, placed_by_position = [], []
    places, points = {}, {}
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
            hole.depth_m, hole.reached_bedrock = read_depth(row, rock_column)
            hole.depth_sigma_m = row.value("depth_sigma_m", *ranges.DEPTH_SIGMA_M)
            hole.f0_hz = row.value("f0_hz", *ranges.F0_HZ)
            hole.f0_sigma_hz = row.value("f0_sigma_hz", *ranges.F0_SIGMA_HZ)
            hole.station = row.text("station") or None
            try:
                if place := positions.read_place(row, table, settings.crs):
                    hole.x, hole.y = points[row.number] = convert(place, map_crs)
                    places[row.number] = place
            except InputError as error:
                if hole.f0_hz is None and hole.station not in station_names:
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
            if hole.f0_hz is None and hole.x is not None and hole.station in localities:
                placed_by_position.append(hole.station)
                hole.station = None
            if hole.f0_hz is None and hole.station and hole.station not in station_names:
                if hole.station in localities:
                    raise InputError(Message("ground.unplaced_site", name=hole.station))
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
    if placed_by_position:
        column, names = table.columns["station"], list(dict.fromkeys(placed_by_position))
        problems.notes.append(
            Message("ground.site_is_a_place", file=label, column=column, names=names)
        )
    check_systems(label, places, settings.crs, problems)
    if len({hole.name for hole in boreholes}) > 1:
        check_spread(label, list(places.values()), points, problems)
    borehole_logs.check_repeats(table, boreholes, problems)
    problems.readings += _readings(table, [hole for hole in boreholes if not hole.unused])
    return boreholes


def _localities(table: Table, station_names: set[str]) -> set[str]:
    """Return the names in a `Site` column that are places, and not stations."""
    if "station" in table.mapped or plain_name(table.columns.get("station", "")) != "site":
        return set()
    names = {row.text("station") for row in table.rows} - {""}
    unknown = names - station_names
    # Where most are places, one that a station shares may still be far from that station.
    return names if 2 * len(unknown) > len(names) else unknown


def _readings(table: Table, holes: list[Borehole]) -> list[Message]:
    readings = []
    if depths_m := [hole.depth_m for hole in holes if hole.depth_m and hole.reached_bedrock]:
        readings.append(
            Message(
                "ground.boreholes_read",
                file=table.label,
                count=len(depths_m),
                low_m=min(depths_m),
                high_m=max(depths_m),
                column=table.columns["depth_m"],
            )
        )
    stopped = [hole for hole in holes if not hole.reached_bedrock]
    if lengths_m := [hole.depth_m for hole in stopped if hole.depth_m]:
        readings.append(
            Message(
                "ground.bounds_read",
                file=table.label,
                count=len(stopped),
                low_m=min(lengths_m),
                high_m=max(lengths_m),
                names=[hole.name for hole in stopped],
            )
        )
    if holes:
        own = sum(hole.f0_hz is not None for hole in holes)
        named = sum(hole.f0_hz is None and hole.station is not None for hole in holes)
        nearest = len(holes) - own - named
        readings.append(
            Message("ground.f0_sources", file=table.label, own=own, named=named, nearest=nearest)
        )
    return readings
