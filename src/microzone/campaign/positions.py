"""Positions of table rows, the CRS of the maps, and the mistakes that positions come with."""

import math
import re
import statistics
from collections.abc import Sequence

from pyproj import Geod

from microzone.campaign.records import Point
from microzone.campaign.utm import utm_at, zoned_place
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, Place, convert, parse_crs, stated_crs
from microzone.messages import Message
from microzone.tables import cells
from microzone.tables.table import Row, Table

# Our choice: well over the error of a hand-held GPS, and about what a wrong datum makes.
PAIRS_APART_M = 100
# Our choice: the share by which the maps' CRS may distort areas. UTM stays far below it.
_LARGEST_AREA_ERROR = 0.02
# Our choice: grids are often used a little past their zone, but a wrong CRS lands far away.
_CRS_AREA_MARGIN_DEG = 4.0
BORDER_MARGIN_DEG = 0.5  # the same, where x and y fit the region once exchanged
# Our choice: local metres are given to the centimetre at best, and a survey in degrees has most
# of its points within this span. So many points are enough to tell, and keep the test quick.
_METRE_DECIMALS = 2
_SURVEY_SPAN_DEG = 2
_COMPARED_POINTS = 200
_KINDS_OF_FOOT_SHARE = 1e-4  # the feet of the world's grids differ by less
_SCALE_STEP_M = 10  # short enough for a projection to be linear


def read_place(row: Row, table: Table, crs: str | None) -> Place | None:
    """Return a row's position, or None if it has none.

    Of both pairs, x,y is used where `crs` says what it is, and lon,lat otherwise.
    """
    if row.point and not table.mapped & {"x", "lon"}:
        return _checked(Place(*row.point, _layer_crs(table, row.point, crs)))
    x, y = ("utm_x", "utm_y") if row.has("utm_x") else ("x", "y")
    has_degrees, has_xy = row.has("lon") and row.has("lat"), row.has(x) and row.has(y)
    if has_degrees and (not has_xy or crs is None or "lon" in table.mapped):
        return _checked(Place(*_angles(row, "lon", "lat"), WGS84))
    if not has_xy:
        return None
    crs = _row_crs(row, table, crs)
    if crs and parse_crs(crs).is_geographic and not row.has("utm_zone"):
        return _checked(Place(*_angles(row, "x", "y"), crs))
    point = _in_units_of(crs, row, x, y)
    in_own_zone = zoned_place(row, *point, crs) if any(point) else None
    return _checked(in_own_zone or Place(*point, crs or LOCAL))


def _row_crs(row: Row, table: Table, crs: str | None) -> str | None:
    """Return the CRS of a row's x,y. Beside lon,lat, a geographic code is theirs."""
    if not row.has("epsg"):
        return crs
    is_of_degrees = "lon" in table.columns and parse_crs(row.text("epsg")).is_geographic
    return crs if is_of_degrees else row.text("epsg")


def _in_units_of(crs: str | None, row: Row, x: str, y: str) -> Point:
    """Return x,y in the unit of their CRS. A cell that stated a unit holds metres by now."""
    system = parse_crs(crs or LOCAL)
    unit_m = 1.0 if system.is_geographic else system.axis_info[0].unit_conversion_factor

    def length(column: str, stated: str) -> float:
        value = row.value(column) or 0.0
        if not stated:
            return value
        # Feet on a grid in feet are that grid's own kind of foot.
        is_same = math.isclose(float(stated), unit_m, rel_tol=_KINDS_OF_FOOT_SHARE)
        return value / (float(stated) if is_same else unit_m)

    return length(x, row.text("x_unit")), length(y, row.text("y_unit"))


def _layer_crs(table: Table, point: Point, crs: str | None) -> str:
    if known := stated_crs(table.layer_crs) or crs:
        return known
    claims_degrees = table.layer_crs and parse_crs(table.layer_crs).is_geographic
    return WGS84 if claims_degrees and max(map(abs, point)) <= 360 else LOCAL


def pairs_differ(row: Row, crs: str | None) -> bool:
    """Whether a row's lon,lat and x,y are two different places."""
    has_both = all(map(row.has, ("lon", "lat", "x", "y")))
    if not has_both or not crs or not parse_crs(crs).is_projected:
        return False
    try:
        if row.has("epsg") and parse_crs(row.text("epsg")).is_projected:
            crs = row.text("epsg")
        given = _in_units_of(crs, row, "x", "y")
        in_own_zone = zoned_place(row, *given, crs)
        degrees = Place(*_angles(row, "lon", "lat"), WGS84)
        expected = convert(degrees, in_own_zone.crs if in_own_zone else crs)
    except InputError:  # a pair that is unreadable contradicts nothing
        return False
    unit_m = parse_crs(crs).axis_info[0].unit_conversion_factor
    return math.dist(expected, given) * unit_m > PAIRS_APART_M


def _angles(row: Row, lon: str, lat: str) -> Point:
    for cell in (row.text(lon), row.text(lat)):
        if re.search(r"(?i)^o\s*\d|[\d\W]o$", cell):
            raise InputError(Message("places.east_or_west", cell=cell))
        if "?" in cell:
            raise InputError(Message("places.part_missing", cell=cell))
    x, y = cells.degrees(row.text(lon), "EW"), cells.degrees(row.text(lat), "NS")
    if lon == "lon" and abs(y) > 180:
        if _could_be_packed(x, y, pairs=1):
            raise InputError(Message("places.perhaps_packed", x=x, y=y, form="ddmm.mmm"))
        if _could_be_packed(x, y, pairs=2):
            raise InputError(Message("places.perhaps_packed", x=x, y=y, form="ddmmss.s"))
    return x, y


def _could_be_packed(lon: float, lat: float, pairs: int) -> bool:
    """Whether both are degrees followed by so many pairs of digits, each under 60."""
    are_sixtieths = all(
        abs(angle) // 100**pair % 100 < 60 for angle in (lon, lat) for pair in range(pairs)
    )
    return are_sixtieths and abs(lon) < 180 * 100**pairs and abs(lat) < 90 * 100**pairs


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
    if all(round(value, _METRE_DECIMALS) == value for value in (place.x, place.y)):
        return False
    compared = others[:_COMPARED_POINTS]
    near = sum(
        abs(other.x - place.x) < _SURVEY_SPAN_DEG and abs(other.y - place.y) < _SURVEY_SPAN_DEG
        for other in compared
    )
    return near > len(compared) / 2


def choose_map_crs(places: Sequence[Place], crs: str | None) -> tuple[str, Message | None]:
    """Return the CRS of the maps, and a note if it is not the one that was asked for."""
    on_globe = [place for place in places if place.crs != LOCAL]
    if not on_globe:
        return LOCAL, None
    degrees = [convert(place, WGS84) for place in on_globe]
    lon = statistics.median_low(point[0] for point in degrees)
    lat = statistics.median_low(point[1] for point in degrees)
    utm = utm_at(lon, lat)
    asked = crs or on_globe[0].crs
    system = parse_crs(asked)
    if not system.is_projected:
        return utm, None
    if system.axis_info[0].unit_conversion_factor != 1:
        return utm, Message("campaign.crs_not_in_metres", crs=system.name, used=utm)
    if not _has_north_up(asked):
        return utm, Message("places.crs_turned", crs=system.name, used=utm)
    try:
        scale = _areal_scale(asked, lon, lat)
    except InputError as error:
        return utm, Message("places.crs_unusable", cause=error.message, used=utm)
    if not abs(scale - 1) <= _LARGEST_AREA_ERROR:
        return utm, Message("campaign.crs_distorts", crs=system.name, used=utm)
    return asked, None


def _has_north_up(crs: str) -> bool:
    """Whether x runs east and y north. Both axes of a polar grid run along meridians."""
    directions = {axis.direction for axis in parse_crs(crs).axis_info[:2]}
    return directions == {"east", "north"} or len(directions) == 1


def _areal_scale(crs: str, lon: float, lat: float) -> float:
    """Measure a small square on the map, whatever meridian the CRS counts from."""
    corners = [Geod(ellps="WGS84").fwd(lon, lat, turn, _SCALE_STEP_M)[:2] for turn in (90, 0)]
    (x, y), (east_x, east_y), (north_x, north_y) = (
        convert(Place(*corner, WGS84), crs) for corner in [(lon, lat), *corners]
    )
    return ((east_x - x) * (north_y - y) - (east_y - y) * (north_x - x)) / _SCALE_STEP_M**2


def outside_crs_area(place: Place, margin_deg: float = _CRS_AREA_MARGIN_DEG) -> bool:
    """Whether projected coordinates fall well outside the region that their CRS is made for."""
    area = None if place.crs == LOCAL else parse_crs(place.crs).area_of_use
    if area is None:
        return False
    lon, lat = convert(place, WGS84)
    # Longitudes are counted eastwards from the western edge, since a region may cross 180°.
    width_deg = (area.east - area.west) % 360 or 360
    holds_lon = (lon - area.west + margin_deg) % 360 <= width_deg + 2 * margin_deg
    holds_lat = area.south - margin_deg <= lat <= area.north + margin_deg
    return not (holds_lon and holds_lat)
