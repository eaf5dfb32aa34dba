"""The table of array sensors."""

import math
import statistics
from collections import defaultdict
from pathlib import Path

from pyproj import Geod

from microzone.campaign import positions, ranges
from microzone.campaign.records import ArraySite, Point, SensorRow, StationTable
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, Place, convert, parse_crs
from microzone.files.folder import file_stems, resolve, shown
from microzone.files.sources import find_files
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables import cells
from microzone.tables.reader import read_table
from microzone.tables.synonyms import POSITION_COLUMNS, Synonyms
from microzone.tables.table import Row, Table

# Our choice: sensors are about this wide, so positions that are nearer are degrees or kilometres.
_SMALLEST_ARRAY_M = 0.2
COLUMNS: Synonyms = {
    "array": ("arrayid", "arrayname"),
    "station": ("sensor", "stationid", "stationname", "sta"),
    "recording": ("file", "files", "filename", "path"),
    **POSITION_COLUMNS,
    **dict.fromkeys(("hv_station", "start", "end", "exclude", *ranges.ARRAY_VALUES), ()),
}


def read_arrays(
    root: Path, settings: Settings, stations: StationTable, problems: Problems
) -> list[ArraySite]:
    """Read the table that `arrays` names. A bad row costs its sensor alone."""
    label = settings.arrays
    if label is None:
        return []
    table = read_table(resolve(root, label), label, COLUMNS, problems, encoding=settings.encoding)
    table.require(Message("campaign.wanted_array"), "", ("array",))
    needs_sensors = settings.inversion.data != "hv"
    if needs_sensors:
        table.require(Message("campaign.wanted_files"), "", ("recording",))
    if needs_sensors and not table.has_points and not {"x", "y"} <= set(table.columns):
        table.require(Message("campaign.wanted_position"), "", ("x_m", "y_m"), ("lon", "lat"))
    if not table.rows:
        raise InputError(Message("campaign.no_sensors", file=label))
    _check_unit(table, settings.crs)
    sites: dict[str, ArraySite] = {}
    in_degrees: dict[str, list[tuple[SensorRow, Point]]] = defaultdict(list)
    for row in table.rows:
        try:
            if row.fault or not row.text("array"):
                raise InputError(row.fault or Message("campaign.no_array_name"))
            if row.flag("exclude"):
                continue
            site = sites.setdefault(row.text("array"), ArraySite(row.text("array"), row.number))
            _read_site_cells(site, row)
            if needs_sensors:
                sensor, degrees = _read_sensor(root, row, table)
                site.sensors.append(sensor)
                if degrees:
                    in_degrees[site.name].append((sensor, degrees))
        except InputError as error:
            problems.rows.append(_at_row(label, row, error.message))
        except OSError as error:
            problems.rows.append(_at_row(label, row, Message("common.text", text=str(error))))
    for site, stem in zip(sites.values(), file_stems(list(sites)), strict=True):
        site.stem = stem
        try:
            _place(site, in_degrees[site.name], stations.map_crs)
            _check(site, settings, stations)
        except InputError as error:
            site.failure = error.message
            problems.rows.append(
                Message("campaign.in_array", file=label, name=site.name, cause=error.message)
            )
    return list(sites.values())


def _check_unit(table: Table, crs: str | None) -> None:
    """Refuse a bare x and y beside a `crs` in feet, since they may be on that grid or in metres."""
    if crs and parse_crs(crs).is_projected:
        axis = parse_crs(crs).axis_info[0]
        is_bare = any(row.has("x") and not row.has("x_unit") for row in table.rows)
        if is_bare and axis.unit_conversion_factor != 1:
            raise InputError(Message("places.array_unit", file=table.label, unit=axis.unit_name))


def _at_row(label: str, row: Row, cause: Message) -> Message:
    name = row.text("station") or row.text("array") or Message("campaign.no_name")
    return Message("common.in_named_row", file=label, row=row.number, name=name, cause=cause)


def _read_site_cells(site: ArraySite, row: Row) -> None:
    cells_read = {name: row.value(name, *limits) for name, limits in ranges.ARRAY_VALUES.items()}
    values = {name: value for name, value in cells_read.items() if value is not None}
    for name, value in values.items():
        _check_agrees(name, site.values.get(name), value)
    if hv_station := row.text("hv_station"):
        _check_agrees("hv_station", site.hv_station, hv_station)
        site.hv_station = hv_station
    site.values |= values


def _check_agrees(column: str, earlier: float | str | None, value: float | str) -> None:
    if earlier is not None and earlier != value:
        raise InputError(Message("campaign.rows_disagree", column=column, earlier=earlier))


def _read_sensor(root: Path, row: Row, table: Table) -> tuple[SensorRow, Point | None]:
    """Return a sensor, and its lon,lat if `_place` is still to turn those into metres."""
    if not row.has("recording"):
        raise InputError(Message("campaign.no_sensor_recording"))
    sensor = SensorRow(
        name=row.text("station") or f"row {row.number}",
        files=[shown(path, root) for path in find_files(root, row.text("recording"))],
        start=cells.moment(row.text("start")) if row.has("start") else None,
        end=cells.moment(row.text("end")) if row.has("end") else None,
        position_m=(math.nan, math.nan),
    )
    if row.has("x") and row.has("y"):
        sensor.position_m = (row.value("x") or 0.0, row.value("y") or 0.0)
        return sensor, None
    place = positions.read_place(row, table, None)
    if place is None:
        raise InputError(Message("campaign.no_sensor_position"))
    if place.crs == LOCAL:
        sensor.position_m = (place.x, place.y)
        return sensor, None
    return sensor, convert(place, WGS84)


def _place(site: ArraySite, in_degrees: list[tuple[SensorRow, Point]], map_crs: str) -> None:
    """Turn degrees into true metres east and north of the array's middle."""
    if not in_degrees:
        return
    middle_lon = statistics.median_low(lon for _, (lon, _) in in_degrees)
    middle_lat = statistics.median_low(lat for _, (_, lat) in in_degrees)
    for sensor, (lon, lat) in in_degrees:
        azimuth_deg, _, distance_m = Geod(ellps="WGS84").inv(middle_lon, middle_lat, lon, lat)
        turn = math.radians(azimuth_deg)
        sensor.position_m = (distance_m * math.sin(turn), distance_m * math.cos(turn))
    if len(in_degrees) < len(site.sensors):
        raise InputError(Message("campaign.mixed_sensor_positions"))
    if map_crs != LOCAL:
        site.point = convert(Place(middle_lon, middle_lat, WGS84), map_crs)


def _check(site: ArraySite, settings: Settings, stations: StationTable) -> None:
    inversion = settings.inversion
    if site.hv_station and site.hv_station not in {s.name for s in stations.stations}:
        raise InputError(Message("campaign.unknown_hv_station", name=site.hv_station))
    if inversion.data == "hv":
        if not any(site.values.get(name) for name in ("anchor_depth_m", "anchor_vs_m_s")):
            raise InputError(Message("campaign.no_anchor"))
    elif len(site.sensors) < 2:
        raise InputError(Message("campaign.too_few_sensors"))
    elif _reach_m(site.sensors) < _SMALLEST_ARRAY_M:
        raise InputError(Message("campaign.array_too_small", apart_m=_SMALLEST_ARRAY_M))


def _reach_m(sensors: list[SensorRow]) -> float:
    """Return how far the sensors lie from the first, along x or along y."""
    first_x, first_y = sensors[0].position_m
    points_m = [sensor.position_m for sensor in sensors]
    return max(max(abs(x - first_x), abs(y - first_y)) for x, y in points_m)
