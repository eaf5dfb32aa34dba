"""Positions of table rows, the CRS of the maps, and the mistakes that positions come with."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from pyproj import Proj

from microzone.campaign.records import Point
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, Place, convert, parse_crs
from microzone.messages import Message
from microzone.tables import cells
from microzone.tables.reader import Row, Table

PAIRS_APART_M = 100

_LARGEST_AREA_ERROR = 0.02
_FAR_M = 5_000  # nearer than this to the others, a point is never called far
_FAR_SPREADS = 15


def read_place(row: Row, table: Table, crs: str | None) -> Place | None:
    """Return a row's position, or None if it has none.

    Of both pairs, x,y is used where `crs` says what it is, and lon,lat otherwise.
    """
    if row.point and not table.mapped & {"x", "lon"}:
        return _checked(Place(*row.point, table.layer_crs or crs or LOCAL))
    has_degrees, has_xy = row.has("lon") and row.has("lat"), row.has("x") and row.has("y")
    if has_degrees and (not has_xy or crs is None or "lon" in table.mapped):
        return _checked(Place(*_angles(row, "lon", "lat"), WGS84))
    if not has_xy:
        return None
    if crs and parse_crs(crs).is_geographic:
        return _checked(Place(*_angles(row, "x", "y"), crs))
    return _checked(Place(row.value("x") or 0.0, row.value("y") or 0.0, crs or LOCAL))


def pairs_differ(row: Row, crs: str | None) -> bool:
    """Whether a row's lon,lat and x,y are two different places."""
    has_both = all(map(row.has, ("lon", "lat", "x", "y")))
    if not has_both or not crs or not parse_crs(crs).is_projected:
        return False
    try:
        given = row.value("x") or 0.0, row.value("y") or 0.0
        expected = convert(Place(*_angles(row, "lon", "lat"), WGS84), crs)
    except InputError:  # a pair that is unreadable contradicts nothing
        return False
    unit_m = parse_crs(crs).axis_info[0].unit_conversion_factor
    return math.dist(expected, given) * unit_m > PAIRS_APART_M


def _angles(row: Row, lon: str, lat: str) -> Point:
    return cells.degrees(row.text(lon), "EW"), cells.degrees(row.text(lat), "NS")


def _checked(place: Place) -> Place:
    x, y = place.x, place.y
    if place.crs == LOCAL:
        return place
    if x == y == 0:
        raise InputError(Message("campaign.no_gps_fix"))
    if not parse_crs(place.crs).is_geographic:
        convert(place, WGS84)
    elif abs(x) <= 90 < abs(y) <= 180:
        raise InputError(Message("campaign.impossible_latitude", lat=y))
    elif abs(y) > 90 or not -180 <= x <= 360:
        raise InputError(Message("campaign.not_degrees", x=x, y=y))
    return place


def looks_like_degrees(place: Place, others: Sequence[Place]) -> bool:
    """Whether x,y that should be metres are degrees: small, fractional, and no local grid."""
    if abs(place.x) > 180 or abs(place.y) > 180 or parse_crs(place.crs).is_geographic:
        return False
    if place.crs != LOCAL:
        return not (place.x.is_integer() and place.y.is_integer())
    if round(place.x, 2) == place.x and round(place.y, 2) == place.y:
        return False
    near = sum(abs(p.x - place.x) < 2 and abs(p.y - place.y) < 2 for p in others[:200])
    return near > len(others[:200]) / 2


def choose_map_crs(places: Sequence[Place], crs: str | None) -> tuple[str, Message | None]:
    """Return the CRS of the maps, and a note if it is not the one that was asked for."""
    on_globe = [place for place in places if place.crs != LOCAL]
    if not on_globe:
        return LOCAL, None
    degrees = [convert(place, WGS84) for place in on_globe]
    lon = statistics.median_low(point[0] for point in degrees)
    lat = statistics.median_low(point[1] for point in degrees)
    if lat > 84 or lat < -80:
        utm = "EPSG:5041" if lat > 0 else "EPSG:5042"
    else:
        utm = f"EPSG:{(32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6)}"
    asked = crs or on_globe[0].crs
    system = parse_crs(asked)
    if not system.is_projected:
        return utm, None
    if system.axis_info[0].unit_conversion_factor != 1:
        return utm, Message("campaign.crs_not_in_metres", crs=system.name, used=utm)
    # The factor is relative to the CRS's own datum, which is near enough to WGS 84 for this.
    if not abs(Proj(system).get_factors(lon, lat).areal_scale - 1) <= _LARGEST_AREA_ERROR:
        return utm, Message("campaign.crs_distorts", crs=system.name, used=utm)
    return asked, None


def outside_crs_area(place: Place, margin_deg: float = 4.0) -> bool:
    """Whether projected coordinates fall well outside the region that their CRS is made for."""
    area = None if place.crs == LOCAL else parse_crs(place.crs).area_of_use
    if area is None:
        return False
    lon, lat = convert(place, WGS84)
    width = (area.east - area.west) % 360 or 360
    inside = (lon - area.west + margin_deg) % 360 <= width + 2 * margin_deg
    return not (inside and area.south - margin_deg <= lat <= area.north + margin_deg)


@dataclass(frozen=True)
class Survey:
    """Where most of the stations are."""

    centre: Point
    reach_m: float

    @classmethod
    def of(cls, points: Sequence[Point]) -> "Survey | None":
        """Describe three or more points by medians, which a few wrong ones do not move."""
        if len(points) < 3:
            return None
        centre = (
            statistics.median(point[0] for point in points),
            statistics.median(point[1] for point in points),
        )
        distances_m = sorted(math.dist(point, centre) for point in points)
        spread_m = distances_m[int(0.75 * (len(points) - 1))]
        return cls(centre, max(_FAR_M, _FAR_SPREADS * spread_m))

    def holds(self, point: Point) -> bool:
        """Whether a point is within reach of the others."""
        return math.dist(point, self.centre) <= self.reach_m

    def strays(self, points: Sequence[Point]) -> list[int]:
        """Index the points far from all others. Three or more together are a second area."""
        far = [index for index, point in enumerate(points) if not self.holds(point)]
        return [
            index
            for index in far
            if sum(math.dist(points[index], points[other]) <= self.reach_m for other in far) < 3
        ]
