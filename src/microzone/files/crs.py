"""Coordinate systems, and conversion between them.

pyproj is imported only where it is called, so that a job pays nothing for the constants.
"""

import contextlib
import functools
import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from microzone.errors import InputError
from microzone.messages import Message

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
LOCAL = 'LOCAL_CS["local metres",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'


@dataclass(frozen=True)
class Place:
    """A position as a table gives it."""

    x: float
    y: float
    crs: str
    from_row_zone: bool = field(default=False, compare=False)  # the row named its UTM zone


@functools.cache
def parse_crs(text: str) -> "CRS":
    """Return a CRS, or say that the text names none."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        return CRS.from_user_input(text)
    except ProjError:
        raise InputError(Message("campaign.unknown_crs", crs=text)) from None


@functools.cache
def transformer(source: str, target: str) -> "Transformer":
    """Return the conversion between two CRS, always with x or longitude first."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except ProjError:
        systems = parse_crs(source), parse_crs(target)
        if any(system.is_engineering for system in systems):
            raise InputError(Message("campaign.local_and_global")) from None
        odd = systems[1] if source == WGS84 else systems[0]
        raise InputError(Message("places.no_conversion", crs=odd.name)) from None


def stated_crs(text: str | None) -> str | None:
    """Return a file's CRS, or None for a placeholder, such as a GeoPackage's srs_id -1 or 0."""
    if not text:
        return None
    system = parse_crs(text)
    is_local = system.is_engineering and system.axis_info[0].unit_conversion_factor == 1
    return None if is_local or system.name.casefold().startswith("undefined") else text


def is_ballpark(place: Place) -> bool:
    """Whether a place reaches WGS 84 with no shift of datum, for want of a known one."""
    from pyproj.exceptions import ProjError

    if place.crs in (WGS84, LOCAL):
        return False
    conversion = transformer(place.crs, WGS84)
    conversion.transform(place.x, place.y)
    # Of several ways between two datums, PROJ chooses by the place. A lone way has no record.
    with contextlib.suppress(ProjError):
        conversion = conversion.get_last_used_operation()
    return "ballpark" in conversion.description.casefold()


def convert(place: Place, target: str) -> tuple[float, float]:
    """Return a place's coordinates in another CRS."""
    if place.crs == target:
        return place.x, place.y
    x, y = transformer(place.crs, target).transform(place.x, place.y)
    if not math.isfinite(x + y):
        system = parse_crs(target if place.crs == WGS84 else place.crs)
        raise InputError(
            Message("campaign.impossible_position", x=place.x, y=place.y, crs=system.name)
        )
    return x, y
