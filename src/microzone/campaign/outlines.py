"""The boundary and other shapes that the user draws, brought into the CRS of the maps."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from microzone import limits
from microzone.aliases import Array
from microzone.campaign import drawings, positions
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, convert, parse_crs, transformer
from microzone.files.folder import resolve
from microzone.files.text import decode, read_limited
from microzone.files.vectors import Layer, read_layers
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.reader import read_table
from microzone.tables.synonyms import POSITION_COLUMNS

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
_LARGEST_DEG = 360  # a shape with a larger coordinate cannot be in degrees


def read_shapes(
    root: Path, label: str, settings: Settings, map_crs: str, problems: Problems
) -> list[tuple[str, Any]]:
    """Return the named shapes of a GIS file, or the line through a table of vertices."""
    path = resolve(root, label)
    if path.suffix.lower() in _TABLE_ENDINGS:
        return _lines_of_vertices(path, label, settings, map_crs, problems)
    layers = _chosen_layers(path, label, drawings.section_layers, problems)
    return _shapes_of(layers, label, settings, map_crs, problems)


def _chosen_layers(
    path: Path,
    label: str,
    choose: Callable[[list[Layer], bool, str], list[Layer]],
    problems: Problems,
) -> list[Layer]:
    content = read_limited(path, label, limits.TABLE_BYTES)
    is_json = path.suffix.lower() in (".json", ".geojson")
    layers = []
    for layer in read_layers(decode(content)[0].encode() if is_json else path, label):
        layers += drawings.cad_layers(layer) if layer.ending == ".dxf" else [layer]
    drawn = [layer for layer in layers if any(shapely.get_dimensions(layer.geometries) > 0)]
    chosen = choose(drawn, all(layer.ending == ".kml" for layer in drawn), label)
    names = [layer.name for layer in chosen]
    if others := [layer.name for layer in drawn if layer.name not in names]:
        problems.readings.append(
            Message("ground.layers_chosen", file=label, layers=names, others=others)
        )
    elif len(layers) > 1 and names:
        problems.readings.append(Message("ground.layers_read", file=label, layers=names))
    return chosen


def _shapes_of(
    layers: list[Layer], label: str, settings: Settings, map_crs: str, problems: Problems
) -> list[tuple[str, Any]]:
    shapes: list[tuple[str, Any]] = []
    systems = set()
    for layer in layers:
        names = next((v for key, v in layer.fields.items() if key.lower() in ("name", "id")), None)
        for index, shape in enumerate(layer.geometries):
            if shape is not None and not shape.is_empty and shapely.get_dimensions(shape) > 0:
                name = str(names[index]) if names and names[index] else f"{len(shapes) + 1}"
                crs = _believable_crs(layer.crs, shape, settings.crs or map_crs, label, problems)
                shapes.append((name, _project(shape, crs, map_crs, label)))
                systems.add(crs)
    for crs in sorted(systems):
        problems.readings.append(Message("ground.shapes_crs", file=label, crs=parse_crs(crs).name))
    return shapes


def _drawn_areas(
    path: Path, label: str, settings: Settings, map_crs: str, problems: Problems
) -> list[Any]:
    layers = _chosen_layers(path, label, drawings.boundary_layers, problems)
    if len(layers) > 1 and layers[0].ending == ".kml":
        names = [layer.name for layer in layers]
        problems.notes.append(Message("ground.folders_joined", file=label, layers=names))
    shapes = [shape for _, shape in _shapes_of(layers, label, settings, map_crs, problems)]
    if polygons := drawings.parts_of(shapes, "Polygon"):
        if lines := drawings.parts_of(shapes, "LineString"):
            problems.notes.append(Message("ground.lines_beside", file=label, count=len(lines)))
        return polygons
    lines = drawings.parts_of(shapes, "LineString")
    return drawings.with_holes(drawings.rings_of_lines(lines, label, problems))


def read_boundary(root: Path, settings: Settings, map_crs: str, problems: Problems) -> Any:
    """Return the area that `boundary` names as one valid polygon or multipolygon."""
    label = settings.boundary or ""
    path = resolve(root, label)
    if path.suffix.lower() in _TABLE_ENDINGS:  # whose rings need not repeat their first vertex
        lines = [line for _, line in _lines_of_vertices(path, label, settings, map_crs, problems)]
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        areas = drawings.with_holes(
            [shapely.Polygon(line.coords) for line in joined if len(line.coords) > 2]
        )
    else:
        areas = _drawn_areas(path, label, settings, map_crs, problems)
    if not all(area.is_valid for area in areas):
        problems.notes.append(Message("campaign.outline_repaired", file=label))
    repaired = [shapely.make_valid(area, method="structure") for area in areas]
    boundary = shapely.union_all([area for area in repaired if area.area > 0])
    if not boundary.area > 0:
        raise InputError(Message("campaign.no_area", file=label))
    parts = shapely.get_parts(boundary)
    problems.readings.append(
        Message(
            "ground.boundary_read",
            file=label,
            area_km2=boundary.area / 1e6,
            parts=len(parts),
            holes=int(shapely.get_num_interior_rings(parts).sum()),
        )
    )
    return boundary


def _believable_crs(
    stated: str | None, shape: Any, fallback: str, label: str, problems: Problems
) -> str:
    fits_degrees = max(abs(bound) for bound in shape.bounds) <= _LARGEST_DEG
    if fallback == LOCAL and (stated in (None, WGS84) or "local" in stated):
        return fallback
    if stated and (fits_degrees or not parse_crs(stated).is_geographic):
        return stated
    # GeoJSON claims degrees whatever it holds, and a shapefile may lack its .prj.
    assumed = WGS84 if fits_degrees else fallback
    note = Message("campaign.assumed_crs", file=label, crs=assumed)
    if note not in problems.notes:
        problems.notes.append(note)
    return assumed


def _project(shape: Any, crs: str, map_crs: str, label: str) -> Any:
    if crs == map_crs:
        return shape
    try:
        conversion = transformer(crs, map_crs)
    except InputError as error:
        raise InputError(Message("common.in_file", file=label, cause=error.message)) from None

    def move(points: Array) -> Array:
        moved = np.column_stack(conversion.transform(*points.T))
        if not np.isfinite(moved).all():
            raise InputError(Message("campaign.outline_far_away", file=label))
        return moved

    return shapely.transform(shape, move)


def _lines_of_vertices(
    path: Path, label: str, settings: Settings, map_crs: str, problems: Problems
) -> list[tuple[str, Any]]:
    synonyms = {**POSITION_COLUMNS, "part": ("ring", "polygon", "line", "section", "name")}
    table = read_table(path, label, synonyms, problems, encoding=settings.encoding)
    table.require(Message("campaign.wanted_vertices"), "", ("lon", "lat"), ("x", "y"))
    parts = defaultdict(list)
    for row in table.rows:
        try:
            place = None if row.fault else positions.read_place(row, table, settings.crs)
            if place is None:
                raise InputError(row.fault or Message("campaign.no_vertex_position"))
            parts[row.text("part") or path.stem].append(convert(place, map_crs))
        except InputError as error:
            raise InputError(
                Message("common.in_row", file=label, row=row.number, cause=error.message)
            ) from None
    if len(parts) > 1 and (lone := [name for name, points in parts.items() if len(points) < 2]):
        raise InputError(Message("campaign.lone_vertex", file=label, part=lone[0]))
    if min(map(len, parts.values()), default=0) < 2:
        raise InputError(Message("campaign.no_outline", file=label))
    return [(name, shapely.LineString(points)) for name, points in parts.items()]
