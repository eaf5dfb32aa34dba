"""Everything that a campaign's folder says, read and checked in one pass."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microzone.aliases import Json
from microzone.campaign import positions
from microzone.campaign.arrays import ArraySite, read_arrays
from microzone.campaign.boreholes import Borehole, read_boreholes
from microzone.campaign.config_file import load_settings
from microzone.campaign.emr import read_emr
from microzone.campaign.stations import StationTable, read_stations
from microzone.errors import InputError
from microzone.files.folder import CONFIG, REVIEW, resolve, shown
from microzone.files.vectors import with_sidecars
from microzone.problems import Problems, listing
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
    emr: list[Json] = field(default_factory=list)
    files: list[str] = field(default_factory=list)  # all but the stations' recordings and curves


def read_inputs(root: Path, overrides: Mapping[str, Any] | None = None) -> Inputs:
    """Read the settings, the tables and the boundary, going on past each problem."""
    problems = Problems()
    settings = load_settings(root, problems, overrides)
    inputs = Inputs(settings, StationTable(settings.stations, [], positions.WGS84), problems)
    try:
        positions.parse_crs(settings.crs or positions.WGS84)
    except InputError as error:
        problems.fatal.append(f"{CONFIG}: {error}")
        settings = inputs.settings = settings.model_copy(update={"crs": None})
    with problems.caught():
        # Arrays need no stations, unless a table of them is named.
        is_wanted = not settings.arrays or "stations" in settings.model_fields_set
        if is_wanted or resolve(root, settings.stations).exists():
            inputs.table = read_stations(root, settings, problems)
        else:
            inputs.table = StationTable(settings.stations, [], positions.LOCAL)
            problems.notes.append(f"There is no {settings.stations}, so only the arrays are run.")
    table = inputs.table
    with problems.caught():
        names = {station.name for station in table.stations}
        # Without stations, every borehole that names one would be blamed for it.
        heard = problems if names else Problems()
        inputs.boreholes = read_boreholes(root, settings, table.map_crs, names, heard)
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
            problems.fatal.append(f"{CONFIG}: `{key}` names {name}, which is no file.")
    named = (
        str(CONFIG),
        str(REVIEW),
        settings.stations,
        settings.depth.boreholes,
        settings.boundary,
        settings.arrays,
    )
    for name in filter(
        None, (*named, settings.peaks.emr_table, settings.maps.dem, settings.maps.sections)
    ):
        path = resolve(root, name)
        if path.is_file():
            inputs.files += [shown(file, root) for file in with_sidecars(path)]
    inputs.files += [f for site in inputs.arrays for own in site.sensors for f in own["files"]]
    return inputs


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
        raise InputError(f"{label}: each section must be one unbroken line. Redraw them.")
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
        raise InputError(
            f"{settings.boundary}: no station lies inside it. Check its coordinate system and "
            "`crs`, and whether latitude and longitude are swapped in it or in the station table."
        )
    if outside:
        problems.notes.append(
            f"{len(outside)} station(s) lie outside {settings.boundary}; they inform the maps but "
            f"have no weight in the statistics: {listing(outside)}."
        )
    for station, within in zip(placed, inside, strict=True):
        if within and station.stray:  # the user drew the boundary round it
            station.stray = False
            told = station.notes.pop(0)
            problems.rows.remove(f"{table.where(station)}: {told}")
    return shapely.to_wkb(boundary, hex=True)
