"""`microzone check`: how the input is read, and every problem. Nothing is computed or written."""

import argparse
import math
from pathlib import Path, PurePosixPath

import numpy as np

from microzone.campaign.elevation import elevation_at
from microzone.campaign.inputs import Inputs, read_inputs
from microzone.campaign.records import SensorRow, Station
from microzone.engine.filling import reading_limit_s
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.files.crs import WGS84, Place, convert
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.recordings.model import Channel, ImportedCurve
from microzone.report import readings
from microzone.report.station_readings import CurveRead, RecordingRead, StationRead, summary
from microzone.spatial.grid import Grid
from microzone.station.curves import inspect
from microzone.station.recipes import curves_recipe

# Our choice: a header's position is wrong by more than any GPS, or is the table's with its two
# angles exchanged.
_SWAPPED_WITHIN_DEG = 0.01
_HEADER_APART_M = 500.0

_Looked = tuple[Problems, StationRead | None]


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    root = arguments.folder
    inputs = read_inputs(root.resolve())
    _check_files(root, inputs)
    _check_sensors(root, inputs)
    problems = inputs.problems
    with problems.caught():
        _check_grid(inputs)
    with problems.caught():
        _check_dem(root, inputs)
    faults = [*problems.fatal, *problems.rows]
    for line in readings.as_text(problems.readings):
        print(line)
    for note in problems.notes:
        print(Message("engine.note", text=note))
    for fault in faults:
        print(Message("engine.problem", text=fault))
    checked, count = len(inputs.table.stations), len(faults)
    if problems.fatal:
        print(Message("commands.checked_fatal", stations=checked, count=count))
    elif faults:
        print(Message("commands.checked_with_problems", stations=checked, count=count))
    else:
        print(Message("commands.checked_sound", stations=checked))
    return 2 if faults else 0


def _check_files(root: Path, inputs: Inputs) -> None:
    settings = inputs.settings.model_dump(mode="json")

    def look(station: Station) -> _Looked:
        paths = [root / name for name in station.files]
        response = root / station.response if station.response else None
        try:
            recipe = curves_recipe(station, settings)
            notes, found = inspect(paths, station.files, recipe, response)
            read: StationRead
            if isinstance(found, ImportedCurve):
                low_hz, high_hz = found.frequency_hz[[0, -1]].tolist()
                has_scatter = found.hv_sigma_ln is not None or found.ln_hv is not None
                position, read = None, CurveRead(station.name, low_hz, high_hz, has_scatter)
            else:
                channels = _channels(found.channels, found.azimuth_deg, station.name)
                position, rate_hz = found.position, found.sampling_rate_hz
                read = RecordingRead(station.name, rate_hz, found.duration_s, channels)
        except Exception as error:
            return Problems(rows=[inputs.table.at(station, explain(error))]), None
        notes += _compare_positions(station, position, inputs.table.map_crs)
        return Problems(notes=[inputs.table.at(station, note) for note in notes]), read

    def lost(station: Station, fate: Message) -> _Looked:
        cause = Message("commands.reader_lost", file=station.files[0], fate=fate)
        return Problems(rows=[inputs.table.at(station, cause)]), None

    reads: list[StationRead] = []

    def keep(looked: _Looked) -> None:
        found, read = looked
        if read:
            reads.append(read)
        inputs.problems.rows += found.rows
        inputs.problems.notes += found.notes

    with_files = [station for station in inputs.table.stations if station.files]
    run_each(with_files, look, lambda station: _limit_s(root, station.files), lost, keep)
    inputs.problems.readings += summary(reads)


def _channels(used: tuple[Channel, ...], azimuth_deg: float, station: str) -> Message:
    """Say which channels were used, in words that like stations share."""

    def name_of(channel: Channel) -> str | Message:
        if len({own.file for own in used}) > 1 and len({own.name for own in used}) < len(used):
            return PurePosixPath(channel.file).name.replace(station, "*", 1)
        if channel.name:
            return channel.name
        if channel.is_column:
            return Message("commands.column_number", number=channel.number)
        return Message("commands.trace_number", number=channel.number)

    vertical, north, east = map(name_of, used)
    if used[0].dip_deg is not None:
        return Message("commands.channels_oblique", axes=[vertical, north, east])
    if azimuth_deg % 360:  # the angle is left out, or each station would be a kind of its own
        return Message("commands.channels_turned", vertical=vertical, north=north, east=east)
    return Message("commands.channels", vertical=vertical, north=north, east=east)


def _limit_s(root: Path, files: list[str]) -> float:
    return reading_limit_s(sum((root / name).stat().st_size for name in files))


def _check_sensors(root: Path, inputs: Inputs) -> None:
    def look(sensor: tuple[str, SensorRow]) -> list[Message]:
        from microzone.survey.dispersion import read_sensor

        try:
            read_sensor(root, sensor[1], [])
        except Exception as error:
            return fault(sensor, explain(error))
        return []

    def fault(sensor: tuple[str, SensorRow], cause: Message) -> list[Message]:
        file, (array, row) = inputs.settings.arrays, sensor
        return [Message("commands.of_sensor", file=file, array=array, name=row.name, cause=cause)]

    sensors = [(site.name, row) for site in inputs.arrays for row in site.sensors]
    run_each(
        sensors, look, lambda own: _limit_s(root, own[1].files), fault, inputs.problems.rows.extend
    )


def _compare_positions(
    station: Station, header: tuple[float, float] | None, crs: str
) -> list[Message]:
    if header is None or station.lon is None or station.lat is None:
        return []
    try:
        point = convert(Place(*header, WGS84), crs)
        if math.dist(point, (station.x or 0.0, station.y or 0.0)) < _HEADER_APART_M:
            return []
    except InputError:
        pass  # too far apart to share a map
    if math.dist(header, (station.lat, station.lon)) < _SWAPPED_WITHIN_DEG:
        cure = Message("commands.are_they_swapped")
    else:
        cure = Message("commands.check_which")
    return [Message("commands.header_position", lon=header[0], lat=header[1], cure=cure)]


def _check_grid(inputs: Inputs) -> None:
    import shapely

    points = [(s.x, s.y) for s in inputs.table.stations if s.x is not None and not s.stray]
    if points and inputs.settings.maps.cell_m:
        area = shapely.from_wkb(inputs.boundary) if inputs.boundary else shapely.MultiPoint(points)
        Grid.covering(area.bounds, inputs.settings.maps.cell_m)


def _check_dem(root: Path, inputs: Inputs) -> None:
    label = inputs.settings.maps.dem
    placed = [
        s for s in inputs.table.stations if s.x is not None and not s.excluded and not s.stray
    ]
    if label and placed and resolve(root, label).is_file():
        points_m = np.array([(station.x, station.y) for station in placed])
        heights_m = elevation_at(
            resolve(root, label), label, points_m, inputs.table.map_crs, inputs.problems
        )
        if lacking := [
            s.name for s, height_m in zip(placed, heights_m, strict=True) if np.isnan(height_m)
        ]:
            inputs.problems.rows.append(Message("commands.no_elevation", file=label, names=lacking))
