"""The table of array sensors."""

import math
import statistics
from dataclasses import dataclass, field
from pathlib import Path

from pyproj import Geod

from microzone.aliases import Json
from microzone.campaign import positions
from microzone.campaign.stations import StationTable
from microzone.errors import InputError
from microzone.files.folder import file_stems, resolve, shown
from microzone.files.sources import find_files
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables import cells
from microzone.tables.reader import POSITION_COLUMNS, Row, Synonyms, Table, read_table

# Said once for an array, in any of its rows: lowest and highest value.
_SITE_VALUES = {
    "water_table_m": (0, 2000),
    "anchor_depth_m": (0.5, 5000),
    "anchor_vs_m_s": (30, 3000),
}
COLUMNS: Synonyms = {
    "array": ("arrayid", "arrayname"),
    "station": ("sensor", "stationid", "stationname", "sta"),
    "recording": ("file", "files", "filename", "path"),
    **POSITION_COLUMNS,
    **dict.fromkeys(("hv_station", "start", "end", "exclude", *_SITE_VALUES), ()),
}


@dataclass
class ArraySite:
    """The rows that share an `array` name."""

    name: str
    row: int
    stem: str = ""
    sensors: list[Json] = field(default_factory=list)
    values: Json = field(default_factory=dict)  # its own settings for the inversion
    hv_station: str | None = None
    point: positions.Point | None = None  # in the CRS of the maps, if the table places it
    failure: str | None = None


def read_arrays(
    root: Path, settings: Settings, stations: StationTable, problems: Problems
) -> list[ArraySite]:
    """Read the table that `arrays` names. A bad row costs its sensor alone."""
    label = settings.arrays
    if label is None:
        return []
    table = read_table(resolve(root, label), label, COLUMNS, problems, encoding=settings.encoding)
    table.require("the array's name", "", ("array",))
    needs_sensors = settings.inversion.data != "hv"
    if needs_sensors:
        table.require("the files", "", ("recording",))
    if needs_sensors and not table.has_points and not {"x", "y"} <= set(table.columns):
        table.require("the position", "", ("x_m", "y_m"), ("lon", "lat"))
    if not table.rows:
        raise InputError(f"{label}: the table has no sensors. Add a row for each.")
    sites: dict[str, ArraySite] = {}
    for row in table.rows:
        try:
            if row.fault or not row.text("array"):
                raise InputError(row.fault or "no array name. Fill in `array`.")
            if row.flag("exclude"):
                continue
            site = sites.setdefault(row.text("array"), ArraySite(row.text("array"), row.number))
            _read_site_cells(site, row)
            if needs_sensors:
                site.sensors.append(_sensor(root, row, table))
        except (InputError, OSError) as error:
            name = row.text("station") or row.text("array") or "no name"
            problems.rows.append(f"{label}, row {row.number} ({name}): {error}")
    for site, stem in zip(sites.values(), file_stems(list(sites)), strict=True):
        site.stem = stem
        try:
            _place(site, stations.map_crs)
            _check(site, settings, stations)
        except InputError as error:
            site.failure = str(error)
            problems.rows.append(f"{label}, array {site.name}: {error}")
    return list(sites.values())


def _read_site_cells(site: ArraySite, row: Row) -> None:
    said: Json = {name: row.value(name, *limits) for name, limits in _SITE_VALUES.items()}
    said["hv_station"] = row.text("hv_station") or None
    for name, value in said.items():
        before = site.hv_station if name == "hv_station" else site.values.get(name)
        if value is not None and before not in (None, value):
            raise InputError(f"`{name}` is {before} in an earlier row of this array. Keep one.")
    site.hv_station = said.pop("hv_station") or site.hv_station
    site.values |= {name: value for name, value in said.items() if value is not None}


def _sensor(root: Path, row: Row, table: Table) -> Json:
    if not row.has("recording"):
        raise InputError("no `recording`. Name its files, or set `exclude`.")
    sensor: Json = {
        "name": row.text("station") or f"row {row.number}",
        "files": [shown(path, root) for path in find_files(root, row.text("recording"))],
        **{key: cells.moment(row.text(key)) if row.has(key) else None for key in ("start", "end")},
    }
    if row.has("x") and row.has("y"):
        return sensor | {"position_m": (row.value("x"), row.value("y"))}
    place = positions.read_place(row, table, None)
    if place is None:
        raise InputError("no position. Fill in `x_m`,`y_m` or `lon`,`lat`.")
    if place.crs == positions.LOCAL:
        return sensor | {"position_m": (place.x, place.y)}
    return sensor | {"degrees": positions.convert(place, positions.WGS84)}


def _place(site: ArraySite, map_crs: str) -> None:
    """Turn degrees into true metres east and north of the array's middle."""
    degrees = [sensor.pop("degrees") for sensor in site.sensors if "degrees" in sensor]
    if not degrees:
        return
    if len(degrees) < len(site.sensors):
        raise InputError("some sensors have `x_m`,`y_m` and others `lon`,`lat`. Use one pair.")
    middle = [statistics.median_low(values) for values in zip(*degrees, strict=True)]
    for sensor, own in zip(site.sensors, degrees, strict=True):
        azimuth_deg, _, distance_m = Geod(ellps="WGS84").inv(*middle, *own)
        turn = math.radians(azimuth_deg)
        sensor["position_m"] = (distance_m * math.sin(turn), distance_m * math.cos(turn))
    if map_crs != positions.LOCAL:
        site.point = positions.convert(
            positions.Place(middle[0], middle[1], positions.WGS84), map_crs
        )


def _check(site: ArraySite, settings: Settings, stations: StationTable) -> None:
    inversion = settings.inversion
    if site.hv_station and site.hv_station not in {s.name for s in stations.stations}:
        raise InputError(f"no station is named `{site.hv_station}`. Correct `hv_station`.")
    if inversion.data == "hv":
        if not any(site.values.get(name) for name in ("anchor_depth_m", "anchor_vs_m_s")):
            raise InputError(
                "H/V alone cannot tell thick, stiff sediments from thin, soft ones. Give it an "
                "`anchor_vs_m_s` or an `anchor_depth_m`."
            )
    elif len(site.sensors) < 2:
        raise InputError("it has under two usable sensors. Add or correct its rows.")
    elif all(max(map(abs, _apart_m(site, sensor))) < 0.2 for sensor in site.sensors):
        raise InputError("its sensors are under 0.2 m apart. Give `x_m`,`y_m` in metres.")


def _apart_m(site: ArraySite, sensor: Json) -> list[float]:
    first = site.sensors[0]["position_m"]
    return [a - b for a, b in zip(sensor["position_m"], first, strict=True)]
