"""Coordinate systems, and conversion between them.

pyproj is imported only where it is called, so that a job pays nothing for the constants.
"""

import functools
import math
from dataclasses import dataclass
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
        raise InputError(Message("campaign.local_and_global")) from None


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
