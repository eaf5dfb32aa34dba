"""`microzone check`: every problem in one pass, with nothing computed or written."""

import argparse
import math
from pathlib import Path

import numpy as np

from microzone.aliases import Json
from microzone.campaign.elevation import elevation_at
from microzone.campaign.inputs import Inputs, read_inputs
from microzone.campaign.records import Station
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain
from microzone.files import crs as positions
from microzone.files.folder import resolve
from microzone.messages.sentences import listing
from microzone.spatial.grid import Grid
from microzone.steps.compute_curves import inspect, time_limit_s
from microzone.steps.tasks import as_json, stage_inputs

_HEADER_APART_M = 500.0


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
    for note in problems.notes:
        print(f"note: {note}")
    for message in [*problems.fatal, *problems.rows]:
        for line in str(message).splitlines():
            print(f"problem: {line}")
    count = sum(len(str(message).splitlines()) for message in [*problems.fatal, *problems.rows])
    verdict = f"{count} problem{'s' * (count != 1)}." if count else "no problems."
    if problems.fatal:
        verdict += " A run cannot start."
    elif count:
        verdict += " A run goes on past these."
    print(f"{len(inputs.table.stations)} stations checked: {verdict}")
    return 2 if count else 0


def _check_files(root: Path, inputs: Inputs) -> None:
    settings = inputs.settings.model_dump(mode="json")

    def look(station: Station) -> tuple[Station, list[str], list[str]]:
        paths = [root / name for name in station.files]
        response = root / station.response if station.response else None
        try:
            given = stage_inputs(station, settings)[0]
            notes, position = inspect(paths, station.files, given, response)
        except Exception as error:
            return station, [str(explain(error))], []
        return station, [], [*notes, *_compare_positions(station, position, inputs.table.map_crs)]

    def tell(result: tuple[Station, list[str], list[str]]) -> None:
        station, faults, notes = result
        inputs.problems.rows += [inputs.table.at(station, fault) for fault in faults]
        inputs.problems.notes += [inputs.table.at(station, note) for note in notes]

    run_each(
        [station for station in inputs.table.stations if station.files],
        look,
        lambda station: time_limit_s(sum((root / name).stat().st_size for name in station.files)),
        lambda station, fate: (station, [f"reading {station.files[0]} {fate}. Copy it again."], []),
        tell,
    )


def _check_sensors(root: Path, inputs: Inputs) -> None:
    def look(pair: tuple[str, Json]) -> list[str]:
        from microzone.steps.measure_arrays import read_sensor

        try:
            read_sensor(root, pair[1], [])
        except Exception as error:
            return lost(pair, str(explain(error)))
        return []

    def lost(pair: tuple[str, Json], fate: str) -> list[str]:
        return [f"{inputs.settings.arrays}, array {pair[0]} ({pair[1]['name']}): {fate}"]

    sensors = [(site.name, as_json(row)) for site in inputs.arrays for row in site.sensors]
    run_each(sensors, look, lambda pair: 600, lost, inputs.problems.rows.extend)


def _compare_positions(station: Station, header: tuple[float, float] | None, crs: str) -> list[str]:
    if header is None or station.lon is None or station.lat is None:
        return []
    try:
        point = positions.convert(positions.Place(*header, positions.WGS84), crs)
        if math.dist(point, (station.x or 0.0, station.y or 0.0)) < _HEADER_APART_M:
            return []
    except InputError:
        pass  # too far apart to share a map
    swapped = math.dist(header, (station.lat, station.lon)) < 0.01
    return [
        f"its file says lon {header[0]:.5f}, lat {header[1]:.5f}, but the table's position is "
        f"used. {'Are lon and lat swapped?' if swapped else 'Check which is right.'}"
    ]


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
        heights_m = elevation_at(resolve(root, label), label, points_m, inputs.table.map_crs)
        if lacking := [
            s.name for s, height_m in zip(placed, heights_m, strict=True) if np.isnan(height_m)
        ]:
            inputs.problems.rows.append(
                f"{label}: has no elevation at {listing(lacking)}. Extend it."
            )
