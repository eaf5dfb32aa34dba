"""Everything that a campaign's folder says, read and checked in one pass."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microzone.campaign.arrays import read_arrays
from microzone.campaign.boreholes import read_boreholes
from microzone.campaign.config_file import load_settings
from microzone.campaign.emr import read_emr
from microzone.campaign.left_out import Entry, report_left_out
from microzone.campaign.records import ArraySite, Borehole, EmrCategory, StationTable
from microzone.campaign.stations import read_stations
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, parse_crs
from microzone.files.folder import CONFIG, REVIEW, resolve, shown, split_choice
from microzone.files.vectors import with_sidecars
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings


@dataclass
class Inputs:
    """A campaign's input. Parts that could not be read are empty, and `problems` says why."""

    settings: Settings
    table: StationTable
    problems: Problems
    boreholes: list[Borehole] = field(default_factory=list)
    boundary: str | None = None  # hexadecimal WKB, in the CRS of the maps
    sections: list[tuple[str, str]] = field(default_factory=list)  # name, and a line as WKB
    arrays: list[ArraySite] = field(default_factory=list)
    emr: list[EmrCategory] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # all but the stations' recordings and curves


def read_inputs(root: Path, overrides: Mapping[str, Any] | None = None) -> Inputs:
    """Read the settings, the tables and the boundary, going on past each problem."""
    problems = Problems()
    settings = load_settings(root, problems, overrides)
    inputs = Inputs(settings, StationTable(settings.stations, [], WGS84), problems)
    try:
        parse_crs(settings.crs or WGS84)
    except InputError as error:
        problems.fatal.append(Message("common.in_file", file=CONFIG, cause=error.message))
        settings = inputs.settings = settings.model_copy(update={"crs": None})
    with problems.caught():
        # Arrays need no stations, unless a table of them is named.
        is_wanted = not settings.arrays or "stations" in settings.model_fields_set
        if is_wanted or resolve(root, settings.stations).exists():
            inputs.table = read_stations(root, settings, problems)
        else:
            inputs.table = StationTable(settings.stations, [], LOCAL)
            problems.notes.append(Message("campaign.only_arrays", file=settings.stations))
    table = inputs.table
    with problems.caught():
        names = {station.name for station in table.stations}
        # Without stations, every borehole that names one would be blamed for it.
        borehole_problems = problems if names else Problems()
        inputs.boreholes = read_boreholes(root, settings, table.map_crs, names, borehole_problems)
    with problems.caught():
        _look_at_other_sheets(root, inputs)
    with problems.caught():
        if settings.boundary:
            inputs.boundary = _read_boundary(root, settings, table, problems)
    with problems.caught():
        if settings.maps.sections:
            inputs.sections = _read_sections(root, settings, table.map_crs, problems)
    with problems.caught():
        inputs.emr = read_emr(root, settings, problems)
    with problems.caught():
        inputs.arrays = read_arrays(root, settings, table, problems)
    for key, name in (("response", settings.response), ("maps.dem", settings.maps.dem)):
        if name and not resolve(root, name).is_file():
            problems.fatal.append(
                Message("campaign.named_file_missing", file=CONFIG, key=key, name=name)
            )
    inputs.files = _named_files(root, settings)
    for site in inputs.arrays:
        inputs.files += [file for sensor in site.sensors for file in sensor.files]
    return inputs


def _look_at_other_sheets(root: Path, inputs: Inputs) -> None:
    settings, table = inputs.settings, inputs.table

    def stations_in(label: str) -> list[Entry]:
        changed = settings.model_copy(update={"stations": label})
        stations = read_stations(root, changed, Problems()).stations
        # Each sheet chooses a CRS for its maps, so degrees are compared where there are any.
        return [
            (own.name, round(own.lon, 5), round(own.lat, 5))
            if own.lon is not None and own.lat is not None
            else (own.name, own.x, own.y)
            for own in stations
        ]

    def boreholes_in(label: str) -> list[Entry]:
        depth = settings.depth.model_copy(update={"boreholes": label})
        changed = settings.model_copy(update={"depth": depth})
        names = {station.name for station in table.stations}
        boreholes = read_boreholes(root, changed, table.map_crs, names, Problems())
        return [(own.name, own.x, own.depth_m) for own in boreholes]

    stations, boreholes = settings.stations, settings.depth.boreholes
    if table.stations:
        report_left_out(root, stations, boreholes, stations_in, inputs.problems)
    if inputs.boreholes and boreholes:
        report_left_out(root, boreholes, stations, boreholes_in, inputs.problems)


def _named_files(root: Path, settings: Settings) -> list[str]:
    """List the settings, the review, and those files named in the settings that exist."""
    names = (
        str(CONFIG),
        str(REVIEW),
        settings.stations,
        settings.depth.boreholes,
        settings.boundary,
        settings.arrays,
        settings.peaks.emr_table,
        settings.maps.dem,
        settings.maps.sections,
    )
    paths = [split_choice(resolve(root, name))[0] for name in names if name]
    return [shown(file, root) for path in paths if path.is_file() for file in with_sidecars(path)]


def _read_sections(
    root: Path, settings: Settings, crs: str, problems: Problems
) -> list[tuple[str, str]]:
    import shapely

    from microzone.campaign.outlines import read_shapes

    label = settings.maps.sections or ""
    shapes = read_shapes(root, label, settings, crs, problems)
    lines = [
        (name, shapely.line_merge(shape) if shape.geom_type == "MultiLineString" else shape)
        for name, shape in shapes
    ]
    if not lines or any(line.geom_type != "LineString" or not line.length for _, line in lines):
        raise InputError(Message("campaign.broken_section", file=label))
    return [(name, shapely.to_wkb(line, hex=True)) for name, line in lines]


def _read_boundary(root: Path, settings: Settings, table: StationTable, problems: Problems) -> str:
    import shapely

    from microzone.campaign.outlines import read_boundary

    boundary = read_boundary(root, settings, table.map_crs, problems)
    shapely.prepare(boundary)
    placed = [s for s in table.stations if s.x is not None and not s.excluded]
    inside = shapely.intersects_xy(boundary, [s.x for s in placed], [s.y for s in placed])
    outside = [station.name for station, within in zip(placed, inside, strict=True) if not within]
    if placed and len(outside) == len(placed):
        raise InputError(Message("campaign.none_inside_boundary", file=settings.boundary))
    if outside:
        problems.notes.append(
            Message(
                "campaign.outside_boundary",
                count=len(outside),
                file=settings.boundary,
                names=outside,
            )
        )
    for station, within in zip(placed, inside, strict=True):
        if within and station.stray:  # the user drew the boundary round it
            station.stray = False
            note = next(note for note in station.notes if note.code == "campaign.stray")
            station.notes.remove(note)
            problems.rows.remove(table.at(station, note))
    return shapely.to_wkb(boundary, hex=True)
