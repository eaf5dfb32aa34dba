"""What the numbers in a DEM mean: whether they are heights, in what unit, and which are voids."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.crs import parse_crs
from microzone.messages import Message

# Just past the Dead Sea's shore and Everest. Outside, a value is nodata that is not declared.
_LOWEST_M, _HIGHEST_M = -500, 9000
# The usual codes for a void. In feet or centimetres they would pass for heights.
_VOID_CODES = (-999, -9999, -99999, -32767, -32768)
_UNITS_M = {
    r"(m|met(er|re|ro)s?|masl|mamsl)\b": 1.0,
    r"(us[ _-]?(survey)?[ _-]?(f(oo|ee)?t)|(f(oo|ee)?t)[ _-]?us)": 1200 / 3937,
    r"(international )?(f|ft|foot|feet)(\b|_)": 0.3048,
    r"(dm|decimet(er|re)s?)\b": 0.1,
    r"(cm|centimet(er|re)s?)\b": 0.01,
    r"(mm|millimet(er|re)s?)\b": 0.001,
    r"(km|kilomet(er|re)s?)\b": 1000.0,
}
_SAME_UNIT_SHARE = 1e-4  # the two kinds of foot differ by less
_COLOURS = {ColorInterp.red, ColorInterp.green, ColorInterp.blue, ColorInterp.palette}
_PICTURE_BANDS = 3


@dataclass(frozen=True)
class HeightUnit:
    """The unit of a DEM's values."""

    name: str
    metres: float  # negative where the values are depths
    doubt: Message | None = None


def refuse_picture(raster: Any, label: str) -> None:
    """Refuse an orthophoto, a scanned map or a coloured relief."""
    is_bytes = raster.dtypes[0] == "uint8"
    has_colours = raster.count >= _PICTURE_BANDS and raster.colorinterp[0] in _COLOURS
    if has_colours or (
        is_bytes and (raster.count >= _PICTURE_BANDS or raster.colorinterp[0] in _COLOURS)
    ):
        raise InputError(Message("ground.dem_is_picture", file=label))


def height_unit(raster: Any, label: str) -> HeightUnit:
    """Return the unit that the band states, or else the coordinate system, or else metres."""
    axes = parse_crs(raster.crs.to_wkt()).axis_info if raster.crs else []
    vertical = next((axis for axis in axes if axis.direction in ("up", "down")), None)
    sign = -1 if vertical and vertical.direction == "down" else 1
    stated = (raster.units[0] or "").strip()
    for spelling, metres in _UNITS_M.items():
        if re.match(spelling, stated.lower()):
            doubt = None
            if vertical and abs(metres / vertical.unit_conversion_factor - 1) > _SAME_UNIT_SHARE:
                doubt = Message(
                    "ground.dem_two_units", file=label, used=stated, other=vertical.unit_name
                )
            return HeightUnit(stated, sign * metres, doubt)
    if vertical:
        return HeightUnit(vertical.unit_name, sign * vertical.unit_conversion_factor)
    doubt = None
    if stated:
        doubt = Message("ground.dem_unknown_unit", file=label, unit=stated)
    elif axes and "foot" in axes[0].unit_name.lower():
        doubt = Message("ground.dem_perhaps_feet", file=label)
    elif raster.dtypes[0] == "uint8" and raster.scales[0] == 1:
        doubt = Message("ground.dem_perhaps_picture", file=label)
    return HeightUnit("m", 1.0, doubt)


def read_heights_m(raster: Any, unit: HeightUnit, **part: Any) -> Array:
    """Read a part of the first band in metres, with NaN for every void, declared or not."""
    stored = raster.read(1, masked=True, **part)
    is_void = np.ma.getmaskarray(stored) | np.isin(stored.data, _VOID_CODES)
    if stored.dtype in (np.int16, np.uint16):
        is_void |= stored.data == np.iinfo(stored.dtype).max
    with np.errstate(over="ignore", invalid="ignore"):  # a void may be the largest float
        heights_m = (stored.data.astype(float) * raster.scales[0] + raster.offsets[0]) * unit.metres
    heights_m[is_void | ~((heights_m > _LOWEST_M) & (heights_m < _HIGHEST_M))] = np.nan
    return heights_m
