"""The station table. A row that cannot be used keeps its place, with the reason."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from microzone.campaign import picks, positions
from microzone.campaign.placing import place_on_map
from microzone.campaign.records import Station, StationTable
from microzone.campaign.repeats import check_repeats
from microzone.campaign.review import apply_decisions
from microzone.campaign.station_rows import find_source, read_cells
from microzone.errors import InputError
from microzone.files.folder import file_stems, resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.reader import read_table
from microzone.tables.synonyms import F0_SYNONYMS, NAME_SYNONYMS, POSITION_COLUMNS, Synonyms
from microzone.tables.table import Row, Table
from microzone.tables.units import Unit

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
            read_cells(station, row)
        with _collected(faults):
            find_source(station, row, root, settings)
        station.failure = _all_of(faults)
    for station, stem in zip(stations, file_stems([s.name for s in stations]), strict=True):
        station.stem = stem
    map_crs = place_on_map(stations, places, table.label, settings.crs, problems)
    result = StationTable(table.label, stations, map_crs, unapplied)
    check_repeats(result, problems)
    problems.notes += _cells_left_out(result)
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


def _cells_left_out(table: StationTable) -> list[Message]:
    """Gather the stations' notes of unusable cells into one for each column."""
    by_column = defaultdict(list)
    for station in table.stations:
        for note in station.notes:
            if note.code == "campaign.cell_left_out" and not station.excluded:
                by_column[note.values["column"]].append((station.row, note.values["cell"]))
    return [
        Message(
            "campaign.cells_left_out",
            file=table.label,
            rows=[row for row, _ in found],
            column=column,
            cells=list(dict.fromkeys(f"`{cell}`" for _, cell in found)),
        )
        for column, found in by_column.items()
    ]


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


def lone_station(name: str, cells: dict[str, str], root: Path, settings: Settings) -> Station:
    """Read one station's cells that come from no table, and need no position."""
    row = Row(number=1, cells=cells, others={}, fault=None, decimal_mark=".")
    station = Station(name, row.number, {}, stem=file_stems([name])[0])
    read_cells(station, row)
    find_source(station, row, root, settings)
    return station


def _may_be_no_pick(table: Table) -> bool:
    """Whether f0 would come from a column such as `T (s)`, which may describe a file instead."""
    if table.mapped & {"f0_hz", "t0_s"} or table.columns["f0_hz"] == "t0_s" or not table.rows:
        return False
    unit = table.rows[0].units.get("f0_hz")
    return isinstance(unit, Unit) and unit.ours == "s"


def _read(root: Path, settings: Settings, problems: Problems) -> Table:
    def read(synonyms: Synonyms) -> tuple[Table, Problems]:
        path, found = resolve(root, settings.stations), Problems()
        table = read_table(
            path,
            settings.stations,
            synonyms,
            found,
            settings.columns,
            settings.encoding,
        )
        return table, found

    synonyms = COLUMNS
    table, found = read(synonyms)
    # Beside picks, a column of file names is only a record of where they came from.
    has_picks = "f0_hz" in table.columns and not _may_be_no_pick(table)
    if not has_picks and not {"recording", "curve"} & set(table.columns):
        synonyms = {**COLUMNS, "recording": _FILE_SYNONYMS}
        table, found = read(synonyms)
    if note := picks.soil_class_note(table):
        table, found = read({name: others for name, others in synonyms.items() if name != "class"})
    # Only the last reading of the file is the one to tell of.
    problems.fatal += found.fatal
    problems.rows += found.rows
    problems.notes += found.notes
    problems.readings += found.readings
    if note := note or picks.class_c_note(table):
        problems.notes.append(note)
    for name in table.header:
        match = re.fullmatch(r"(?i)(start|end)[\W_]*time\W*", name)
        is_used = name in table.columns.values()
        if (
            match
            and "recording" in table.columns
            and not is_used
            and match[1].lower() not in table.columns
        ):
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
