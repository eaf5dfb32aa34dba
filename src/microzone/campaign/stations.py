"""The station table. A row that cannot be used keeps its place, with the reason."""

import contextlib
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from microzone.campaign import positions
from microzone.campaign.records import Moment, Station, StationTable
from microzone.campaign.review import apply_decisions
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, Place, convert
from microzone.files.folder import file_stems, resolve, shown
from microzone.files.sources import find_files
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables import cells
from microzone.tables.reader import (
    F0_SYNONYMS,
    NAME_SYNONYMS,
    POSITION_COLUMNS,
    Row,
    Synonyms,
    Table,
    read_table,
)

COLUMNS: Synonyms = {
    "station": NAME_SYNONYMS,
    **POSITION_COLUMNS,
    "recording": ("recordings",),
    "curve": ("hvfile", "curvefile"),
    "f0_hz": F0_SYNONYMS,
    "f0_sigma_ln": (),
    "a0": (),
    "class": (),
    "elevation_m": ("elevation", "elev", "altitude", "alt", "z"),
    "azimuth_deg": (),
    "components": (),
    "start": (),
    "end": (),
    "window_s": (),
    "fmin_hz": (),
    "fmax_hz": (),
    "sampling_rate_hz": ("samplerate",),
    "response": ("stationxml",),
    "reject_spans": (),
    "zone": (),
    "exclude": ("excluded",),
}
_FILE_SYNONYMS = ("file", "files", "filename", "path")
_RANGES = {
    "f0_hz": (0.001, 1000.0),
    "f0_sigma_ln": (0.0, 5.0),
    "a0": (0.0, 1e4),
    "elevation_m": (-40_000.0, 9_000.0),
    "azimuth_deg": (-360.0, 360.0),
    "window_s": (0.5, 7200.0),
    "fmin_hz": (0.0, 1e4),
    "fmax_hz": (0.001, 1e4),
    "sampling_rate_hz": (0.1, 1e6),
}
_NO_ELEVATION = (-999, -9999, -32767, -32768)  # what DEMs write for no data
_SAME_PLACE_M = 25.0
_SMALLEST_SURVEY_M = 15.0


def read_stations(root: Path, settings: Settings, problems: Problems) -> StationTable:
    """Read the station table, find each row's files and put it on the map."""
    table = _read(root, settings, problems)
    decisions, unapplied = apply_decisions(root, table.rows, settings.encoding, problems)
    stations, places = [], {}
    for row in table.rows:
        station = Station(row.text("station") or f"row {row.number}", row.number, row.others)
        station.decision = decisions.get(row.number)
        stations.append(station)
        if row.fault:
            station.failure = row.fault
            continue
        faults = [] if row.text("station") else [Message("campaign.no_station_name")]
        with _collected(faults):
            station.excluded = row.flag("exclude")
        with _collected(faults):
            place = positions.read_place(row, table, settings.crs)
            if place is None:
                raise InputError(Message("campaign.no_station_position"))
            places[len(stations) - 1] = place
        with _collected(faults):
            _read_cells(station, row)
        with _collected(faults):
            _find_source(station, row, root, settings)
        station.failure = _all_of(faults)
    for station, stem in zip(stations, file_stems([s.name for s in stations]), strict=True):
        station.stem = stem
    map_crs = _place_on_map(stations, places, table, settings.crs, problems)
    result = StationTable(table.label, stations, map_crs, unapplied)
    _check_repeats(result, problems)
    if apart := [row.number for row in table.rows if positions.pairs_differ(row, settings.crs)]:
        problems.rows.append(
            Message(
                "campaign.pairs_apart",
                file=table.label,
                rows=apart,
                apart_m=positions.PAIRS_APART_M,
                used="lon,lat" if "lon" in table.mapped else "x,y",
            )
        )
    problems.rows += [
        result.at(station, station.failure)
        for station in stations
        if station.failure and not station.excluded
    ]
    return result


@contextlib.contextmanager
def _collected(faults: list[Message]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(error.message)
    except OSError as error:
        faults.append(Message("common.unreadable", file=str(error.filename), reason=error.strerror))


def _all_of(faults: list[Message]) -> Message | None:
    if not faults:
        return None
    first, rest = faults[0], _all_of(faults[1:])
    return first if rest is None else Message("campaign.also", first=first, rest=rest)


def lone_station(name: str, given: dict[str, str], root: Path, settings: Settings) -> Station:
    """Read one station's cells that come from no table, and need no position."""
    row = Row(1, given, {}, None, ".")
    station = Station(name, row.number, {}, stem=file_stems([name])[0])
    _read_cells(station, row)
    _find_source(station, row, root, settings)
    return station


def _read(root: Path, settings: Settings, problems: Problems) -> Table:
    def read(synonyms: Synonyms, problems: Problems) -> Table:
        path = resolve(root, settings.stations)
        return read_table(
            path, settings.stations, synonyms, problems, settings.columns, settings.encoding
        )

    synonyms = COLUMNS
    table = read(synonyms, problems)
    # Beside picks, a column of file names is only a record of where they came from.
    if not {"recording", "curve", "f0_hz"} & set(table.columns):
        synonyms = {**COLUMNS, "recording": _FILE_SYNONYMS}
        table = read(synonyms, Problems())
    classes = {row.text("class").upper() for row in table.rows if row.has("class")}
    if classes & set("DEF") and "class" not in table.mapped:
        problems.notes.append(
            Message("campaign.soil_class", file=table.label, column=table.columns["class"])
        )
        table = read({name: own for name, own in synonyms.items() if name != "class"}, Problems())
    for name in table.header if "recording" in table.columns else []:
        if match := re.fullmatch(r"(?i)(start|end)[\W_]*time\W*", name):
            problems.notes.append(
                Message(
                    "campaign.unused_time_column",
                    file=table.label,
                    column=name,
                    name=match[1].lower(),
                )
            )
    table.require(Message("campaign.wanted_station"), "columns", ("station",))
    if not table.has_points:
        table.require(Message("campaign.wanted_position"), "columns", ("lon", "lat"), ("x", "y"))
    table.require(
        Message("campaign.wanted_data"), "columns", ("recording",), ("curve",), ("f0_hz",)
    )
    if not table.rows:
        raise InputError(Message("campaign.no_stations", file=table.label))
    return table


def _read_cells(station: Station, row: Row) -> None:
    for column, (low, high) in _RANGES.items():
        if (value := row.value(column, low, high)) is not None:
            station.values[column] = value  # type: ignore[literal-required]
    if station.values.get("elevation_m") in _NO_ELEVATION:
        del station.values["elevation_m"]
    if station.values.get("fmin_hz", 0) >= station.values.get("fmax_hz", math.inf):
        raise InputError(Message("campaign.band_reversed"))
    station.zone = row.text("zone") or None
    if row.has("class"):
        station.site_class = cells.quality_class(row.text("class"))


def _find_source(station: Station, row: Row, root: Path, settings: Settings) -> None:
    given = [column for column in ("recording", "curve") if row.has(column)]
    if len(given) == 2:
        raise InputError(Message("campaign.recording_and_curve"))
    if not given:
        if not row.has("f0_hz"):
            raise InputError(Message("campaign.no_data"))
        station.source = "pick"
        return
    station.source = given[0]
    if station.excluded:
        return
    files = [shown(path, root) for path in find_files(root, row.text(given[0]))]
    if station.source == "recording":
        _read_hints(station, row, root, settings)
    elif len(files) > 1:
        raise InputError(Message("campaign.several_curves", count=len(files)))
    station.files = files


def _read_hints(station: Station, row: Row, root: Path, settings: Settings) -> None:
    station.components = row.text("components") if row.has("components") else None
    station.start = cells.moment(row.text("start")) if row.has("start") else None
    station.end = cells.moment(row.text("end")) if row.has("end") else None
    if row.has("reject_spans"):
        station.reject_spans = [_span(part) for part in row.text("reject_spans").split(";") if part]
    station.needs_response = row.has("response")
    if response := (row.text("response") if row.has("response") else settings.response):
        files = find_files(root, response)
        if len(files) > 1:
            raise InputError(Message("campaign.several_responses", count=len(files)))
        station.response = shown(files[0], root)


def _span(text: str) -> list[Moment]:
    ends = re.split(r"\s+to\s+|\s+-\s+|\.\.", text.strip())
    ends = ends if len(ends) == 2 else text.split("-")
    if len(ends) != 2:
        raise InputError(Message("campaign.not_a_span", cell=text))
    span = [cells.moment(end.strip()) for end in ends]
    if span[0][0] == span[1][0] != "clock" and span[0][1] >= span[1][1]:
        raise InputError(Message("campaign.span_reversed", cell=text))
    return span


def _place_on_map(
    stations: list[Station],
    places: dict[int, Place],
    table: Table,
    crs: str | None,
    problems: Problems,
) -> str:
    _drop_degrees_in_xy(stations, places, table.label)
    map_crs, note = positions.choose_map_crs(list(places.values()), crs)
    if note:
        problems.notes.append(note)
    if places and map_crs == LOCAL:
        problems.notes.append(Message("campaign.local_metres", file=table.label))
    outside = [
        stations[at].row for at, place in places.items() if positions.outside_crs_area(place)
    ]
    if outside:
        problems.rows.append(Message("campaign.outside_crs_area", file=table.label, rows=outside))
    points = {}
    for at, place in places.items():
        station = stations[at]
        try:
            if map_crs != LOCAL:
                lon, station.lat = convert(place, WGS84)
                station.lon = lon - 360 if lon > 180 else lon
            points[at] = station.x, station.y = convert(place, map_crs)
        except InputError as error:
            station.failure = error.message
    different = set(points.values())
    if len(different) > 2 and all(
        math.dist(next(iter(points.values())), p) < _SMALLEST_SURVEY_M for p in different
    ):
        problems.rows.append(
            Message("campaign.survey_too_small", file=table.label, within_m=_SMALLEST_SURVEY_M)
        )
    if survey := positions.Survey.of(list(points.values())):
        strays = {list(points)[index] for index in survey.strays(list(points.values()))}
        for at, place in places.items():
            station = stations[at]
            if at in points and survey.holds(points[at]):
                continue
            if _swapped(place, map_crs, survey):
                if place.crs == WGS84:
                    station.failure = Message("campaign.lon_lat_swapped")
                else:
                    station.failure = Message("campaign.x_y_swapped")
                station.x = station.y = station.lon = station.lat = None
            elif at in strays:
                station.stray = True
                station.notes.append(
                    Message(
                        "campaign.stray", distance_km=math.dist(points[at], survey.centre) / 1000
                    )
                )
                if not station.excluded:
                    problems.rows.append(
                        Message(
                            "common.in_named_row",
                            file=table.label,
                            row=station.row,
                            name=station.name,
                            cause=station.notes[-1],
                        )
                    )
    return map_crs


def _drop_degrees_in_xy(stations: list[Station], places: dict[int, Place], label: str) -> None:
    everywhere = list(places.values())
    wrong = [at for at, place in places.items() if positions.looks_like_degrees(place, everywhere)]
    if len(wrong) > len(places) / 2:
        rows = [stations[at].row for at in wrong]
        raise InputError(Message("campaign.table_in_degrees", file=label, rows=rows))
    for at in wrong:
        stations[at].failure = Message("campaign.row_in_degrees")
        del places[at]


def _swapped(place: Place, map_crs: str, survey: positions.Survey) -> bool:
    try:
        return survey.holds(convert(Place(place.y, place.x, place.crs), map_crs))
    except InputError:
        return False


def _check_repeats(table: StationTable, problems: Problems) -> None:
    by_name, by_data = defaultdict(list), defaultdict(list)
    for station in table.stations:
        if not station.excluded and not station.failure:
            by_name[station.name].append(station)
            if station.files:
                data = (*station.files, station.start, station.end, station.components)
                by_data[data].append(station)
    for name, same in by_name.items():
        if len(same) == 1:
            continue
        rows = [station.row for station in same]
        points = [(station.x or 0.0, station.y or 0.0) for station in same]
        apart_m = max(math.dist(points[0], point) for point in points)
        if apart_m > _SAME_PLACE_M:
            note = Message("campaign.name_reused", name=name, apart_m=apart_m)
            problems.rows.append(
                Message("campaign.in_rows", file=table.label, rows=rows, cause=note)
            )
            for station in same:
                station.notes.append(note)
        else:
            problems.notes.append(
                Message("campaign.measured_again", file=table.label, rows=rows, name=name)
            )
    for same in by_data.values():
        if len({station.name for station in same}) > 1:
            problems.notes.append(
                Message(
                    "campaign.shared_file",
                    file=table.label,
                    rows=[station.row for station in same],
                    shared=same[0].files[0],
                )
            )
