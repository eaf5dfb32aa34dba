"""Choosing what is meant in a drawing: which of its layers, and which of its lines."""

import functools
import re
from collections import defaultdict
from typing import Any

import numpy as np
import shapely

from microzone.errors import InputError
from microzone.files.vectors import Layer
from microzone.messages import Message
from microzone.problems import Problems

_BOUNDARY_NAME = re.compile(r"(?i)(.*/)?((study|survey)[ _-]?(area|boundary)|outline|aoi)")
_SECTIONS_NAME = re.compile(r"(?i)(.*/)?(cross[ _-]?)?sections?")
_CLOSING_GAP_SHARE = 0.02  # of a line's length; our choice, for ends that were not snapped


def cad_layers(entities: Layer) -> list[Layer]:
    """Split a DXF by its own layers, which GDAL gives as a field."""
    groups = defaultdict(list)
    for name, shape in zip(entities.fields["Layer"], entities.geometries, strict=True):
        groups[str(name)].append(shape)
    return [
        Layer(name, entities.crs, shapes, {}, entities.ending) for name, shapes in groups.items()
    ]


def parts_of(shapes: list[Any], kind: str) -> list[Any]:
    """Return the simple shapes of one kind, out of any collections."""
    parts = shapely.get_parts(shapely.get_parts(np.array(shapes, dtype=object)))
    return [part for part in parts if part.geom_type == kind and not part.is_empty]


def _closed_and_open(lines: list[Any]) -> tuple[list[Any], list[Any]]:
    """Join lines where they meet, and return the rings as polygons and the rest as lines."""
    loose = shapely.MultiLineString([line for line in lines if not line.is_closed])
    joined = [line for line in lines if line.is_closed]
    joined += parts_of([shapely.line_merge(loose)], "LineString")
    rings, rest = [], []
    for line in joined:
        gap = shapely.Point(line.coords[0]).distance(shapely.Point(line.coords[-1]))
        if len(line.coords) > 3 and gap <= _CLOSING_GAP_SHARE * line.length:
            rings.append(shapely.Polygon(line.coords))
        else:
            rest.append(line)
    # Where a third line meets an outline, merging stops, though the outline closes.
    faces = shapely.union_all(shapely.get_parts(shapely.polygonize(rest)))
    rings += parts_of([faces], "Polygon")
    return rings, [line for line in rest if not faces.covers(line)]


def _has_area(layer: Layer) -> bool:
    shapes = layer.geometries
    return bool(parts_of(shapes, "Polygon") or _closed_and_open(parts_of(shapes, "LineString"))[0])


def boundary_layers(layers: list[Layer], are_folders: bool, label: str) -> list[Layer]:
    """Choose the layer that is named as the boundary, or else the one that encloses an area."""
    chosen = (
        [layer for layer in layers if layer.name.lower().rpartition("/")[2] == "boundary"]
        or [layer for layer in layers if _BOUNDARY_NAME.fullmatch(layer.name)]
        or [layer for layer in layers if _has_area(layer)]
    )
    if len(chosen) > 1 and not are_folders:
        names = [layer.name for layer in chosen]
        raise InputError(Message("ground.several_areas", file=label, layers=names))
    return chosen or layers  # whose lines may close together


def section_layers(layers: list[Layer], are_folders: bool, label: str) -> list[Layer]:
    """Choose the layer that is named as the sections, or else the one that has lines."""
    chosen = [layer for layer in layers if _SECTIONS_NAME.fullmatch(layer.name)]
    chosen = chosen or [layer for layer in layers if parts_of(layer.geometries, "LineString")]
    if len(chosen) > 1 and not are_folders:
        names = [layer.name for layer in chosen]
        raise InputError(Message("campaign.several_layers", file=label, layers=names))
    return chosen or layers


def rings_of_lines(lines: list[Any], label: str, problems: Problems) -> list[Any]:
    """Return the rings that lines make. An open line counts only if it must be the outline."""
    rings, rest = _closed_and_open(lines)
    closable = [shapely.Polygon(line.coords) for line in rest if len(line.coords) > 2]
    if not rings and closable and len(rest) > 1:
        raise InputError(Message("ground.lines_do_not_close", file=label, count=len(rest)))
    around = [area for area in closable if all(shapely.make_valid(area).covers(rings))]
    if len(around) == 1:
        rings.append(around[0])
        problems.notes.append(Message("ground.line_closed", file=label))
    if rings and (count := len(rest) - (len(around) == 1)):
        problems.notes.append(Message("ground.open_lines", file=label, count=count))
    return rings


def with_holes(rings: list[Any]) -> list[Any]:
    """Make a hole of a ring in a ring. A ring that was drawn twice counts once."""
    if not rings or not all(ring.is_valid for ring in rings):
        return rings
    distinct = {ring.normalize().wkb: ring for ring in rings}
    return [functools.reduce(shapely.symmetric_difference, distinct.values())]
