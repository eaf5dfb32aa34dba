"""The coordinate system of a row that states its own UTM zone."""

import functools

from pyproj.crs import CRS, ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion

from microzone.errors import InputError
from microzone.files.crs import WGS84, Place, convert, parse_crs
from microzone.messages import Message
from microzone.tables.grid_zones import ZONE, hemispheres
from microzone.tables.table import Row

# By the definition of UTM, beyond which the polar stereographic grids take over.
_SOUTH_DEG, _NORTH_DEG = -80, 84
_ZONE_DEG = 6
_SCALE, _FALSE_EASTING_M, _SOUTHERN_NORTHING_M = 0.9996, 500_000, 10_000_000
# Our choice: a receiver changes zone at the edge, give or take the error of a datum.
_EDGE_MARGIN_DEG = 0.05


def utm_at(lon: float, lat: float) -> str:
    """Return the UTM zone, or the polar grid, that holds a point."""
    if lat > _NORTH_DEG:
        return "EPSG:5041"
    if lat < _SOUTH_DEG:
        return "EPSG:5042"
    first_zone = 32601 if lat >= 0 else 32701
    return f"EPSG:{first_zone + int((lon + 180) % 360 // _ZONE_DEG)}"


@functools.cache
def zone_of(crs: str) -> tuple[int, str] | None:
    """Return the zone and hemisphere of a CRS that is UTM, under whatever name."""
    system = parse_crs(crs).to_2d()
    operation = (system.source_crs or system if system.is_bound else system).coordinate_operation
    if operation is None or operation.method_name != "Transverse Mercator":
        return None
    lat, lon, scale, east_m, north_m = (float(part.value) for part in operation.params)
    zone = (lon + 183) / _ZONE_DEG
    if (lat, scale, east_m) != (0, _SCALE, _FALSE_EASTING_M) or zone != round(zone):
        return None
    hemisphere = {0.0: "N", _SOUTHERN_NORTHING_M: "S"}.get(north_m)
    return (round(zone), hemisphere) if hemisphere else None


def zoned_place(row: Row, x: float, y: float, crs: str | None) -> Place | None:
    """Return x,y in the row's own UTM zone, or None if `crs` alone says what they are."""
    own = zone_of(crs) if crs else None
    cell = row.text("utm_zone")
    if not cell:
        if row.has("utm_x"):
            raise InputError(Message("places.no_zone"))
        return _in_numbered_zone(row.text("zone_number"), x, y, crs)
    match = ZONE.fullmatch(cell)
    if match is None:
        raise InputError(Message("places.not_a_zone", cell=cell))
    zone, meant = int(match[1]), hemispheres(match[2], y)
    if crs and own is None and parse_crs(crs).is_projected:
        if not _lies_in(Place(x, y, crs), zone):
            raise InputError(Message("places.zone_against_crs", zone=cell, crs=parse_crs(crs).name))
        return None
    if not meant:
        if own and own[0] == zone:  # a slip in the letter, where `crs` leaves no doubt
            return None
        raise InputError(Message("places.wrong_band", zone=cell, y=y))
    if len(meant) > 1:
        if own is None:
            if crs is None and not row.has("utm_x"):
                return None  # one plane, which serves as local metres
            raise InputError(Message("places.which_hemisphere", cell=cell, zone=zone))
        meant = {own[1]}
    hemisphere = meant.pop()
    if own == (zone, hemisphere):
        return None
    place = Place(x, y, _utm_crs(zone, hemisphere, crs or WGS84), from_row_zone=True)
    if crs and own and not _lies_in(place, zone) and _lies_in(Place(x, y, crs), zone):
        return None  # the zone says where the point is, on a grid carried past its edge
    return place


def _in_numbered_zone(cell: str, x: float, y: float, crs: str | None) -> Place | None:
    """Take a plain number in `zone` for UTM only just across the edge of the zone of `crs`."""
    own, match = zone_of(crs) if crs else None, ZONE.fullmatch(cell)
    if not crs or own is None or match is None:
        return None
    zone = int(match[1])
    is_across = zone - own[0] == (1 if x < _FALSE_EASTING_M else -1)
    if not is_across:
        return None
    place = Place(x, y, _utm_crs(zone, own[1], crs), from_row_zone=True)
    return place if _lies_in(place, zone) else None


def _lies_in(place: Place, zone: int) -> bool:
    lon, _ = convert(place, WGS84)
    from_middle_deg = (lon - (zone * _ZONE_DEG - 183) + 180) % 360 - 180
    return abs(from_middle_deg) <= _ZONE_DEG / 2 + _EDGE_MARGIN_DEG


@functools.cache
def _utm_crs(zone: int, hemisphere: str, datum_of: str) -> str:
    """Return a UTM zone on the datum of another CRS."""
    given = parse_crs(datum_of)
    datum = given.geodetic_crs or parse_crs(WGS84)
    system = ProjectedCRS(
        UTMConversion(str(zone), hemisphere),
        name=f"{datum.name} / UTM zone {zone}{hemisphere}",
        geodetic_crs=datum.to_2d(),
    )
    if given.is_bound:  # its shift to WGS 84 is part of the datum
        bound = {**given.to_json_dict(), "source_crs": system.to_json_dict()}
        return str(CRS.from_json_dict(bound).to_wkt())
    code = system.to_epsg(min_confidence=90)
    return f"EPSG:{code}" if code else str(system.to_wkt())
