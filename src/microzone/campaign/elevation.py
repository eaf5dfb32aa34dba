"""The digital elevation model, in whatever CRS it comes."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject, transform
from rasterio.windows import Window

from microzone.aliases import Array
from microzone.campaign.dem_file import height_unit, read_heights_m, refuse_picture
from microzone.errors import InputError
from microzone.files.crs import LOCAL, parse_crs
from microzone.messages import Message
from microzone.problems import Problems
from microzone.spatial.grid import Grid

# Our choice: no neighbour's weight is quite zero, so a point on a void cell takes those beside it.
_WEIGHT_AT_CENTRE = 1.001
# Our choice: the error allowed in reprojecting, too small to show in an elevation.
_WARP_TOLERANCE_CELLS = 0.01
_MOST_CELLS_READ = 16_000_000  # our choice, which bounds the memory; a finer DEM is thinned
_PROBES_A_SIDE = 21  # points across the map that find its place in the DEM
_MARGIN_CELLS = 2  # of the coarser raster, which is as far as bilinear weights reach
_TURN_DEG = 360


@contextlib.contextmanager
def _opened(path: Path, label: str, crs: str) -> Iterator[tuple[Any, Any]]:
    """Yield the raster, and its CRS if that differs from the maps'."""
    if not path.is_file():
        raise InputError(Message("campaign.no_dem", file=label))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)  # told below, by its coverage
            # Overviews may have undeclared voids blended in.
            raster = rasterio.open(path, OVERVIEW_LEVEL="NONE")
        with raster:
            refuse_picture(raster, label)
            if raster.crs is None and crs != LOCAL:
                raise InputError(Message("campaign.dem_without_crs", file=label))
            if crs == LOCAL or raster.crs == crs:
                yield raster, None
            else:  # without its vertical part, for which GDAL would convert the heights again
                yield raster, parse_crs(raster.crs.to_wkt()).to_2d().to_wkt()
    except RasterioError as error:
        raise InputError(Message("campaign.bad_dem", file=label, reason=str(error))) from None


def _wrapped(longitudes_deg: Array, west_deg: float) -> Array:
    """Count longitudes eastward from a meridian, as a DEM from 0° to 360° does."""
    with np.errstate(invalid="ignore"):  # a point that cannot be converted is infinite
        return west_deg + (longitudes_deg - west_deg) % _TURN_DEG


def _cells_of(raster: Any, x: Array, y: Array) -> tuple[Array, Array]:
    to_cell = ~raster.transform
    return to_cell.a * x + to_cell.b * y + to_cell.c, to_cell.d * x + to_cell.e * y + to_cell.f


def _linear_weights(count: int, offset_cells: float) -> Array:
    return _WEIGHT_AT_CENTRE - np.abs(np.arange(count) - offset_cells).clip(0, 1)


def elevation_at(
    path: Path, label: str, points_m: Array, crs: str, problems: Problems | None = None
) -> Array:
    """Return the elevation at points, bilinearly; NaN where the model has none.

    ``problems`` is told how the file was read, and what was assumed.
    """
    heights_m = np.full(len(points_m), np.nan)
    with _opened(path, label, crs) as (raster, dem_crs):
        unit = height_unit(raster, label)
        x, y = np.array(transform(crs, dem_crs, *points_m.T)) if dem_crs else points_m.T
        if dem_crs and raster.crs.is_geographic:
            x = _wrapped(x, min(raster.bounds.left, raster.bounds.right))
        columns, rows = _cells_of(raster, x, y)
        within = (columns >= 0) & (columns <= raster.width) & (rows >= 0) & (rows <= raster.height)
        for at in np.flatnonzero(within):
            column, row = columns[at] - 0.5, rows[at] - 0.5
            left, top = max(0, int(column)), max(0, int(row))
            values = read_heights_m(raster, unit, window=Window(left, top, 2, 2))
            by_row = _linear_weights(values.shape[0], row - top)
            by_column = _linear_weights(values.shape[1], column - left)
            weights = np.outer(by_row, by_column) * np.isfinite(values)
            if weights.any():
                heights_m[at] = np.nansum(weights * values) / weights.sum()
    if np.isnan(heights_m).all():
        raise InputError(Message("campaign.dem_covers_nothing", file=label))
    if problems is not None:
        low_m, high_m = float(np.nanmin(heights_m)), float(np.nanmax(heights_m))
        problems.readings.append(
            Message("ground.dem_read", file=label, unit=unit.name, low_m=low_m, high_m=high_m)
        )
        if unit.doubt:
            problems.notes.append(unit.doubt)
    return heights_m


def elevation_on(path: Path, label: str, grid: Grid, crs: str) -> Array:
    """Return the elevation of every cell; NaN where the model has none."""
    heights_m = np.full(grid.shape, np.nan, np.float32)
    with _opened(path, label, crs) as (raster, dem_crs):
        unit = height_unit(raster, label)
        same = "EPSG:3857"  # any will do where nothing is to be converted
        for window, shift_deg in _windows_under(grid, crs, raster, dem_crs):
            thinning = max(1.0, math.sqrt(window.width * window.height / _MOST_CELLS_READ))
            rows, columns = (math.ceil(side / thinning) for side in (window.height, window.width))
            placing = (
                Affine.translation(-shift_deg, 0)
                @ raster.transform
                @ Affine.translation(window.col_off, window.row_off)
                @ Affine.scale(window.width / columns, window.height / rows)
            )
            # Voids go before the warp, which would blend them into their neighbours.
            reproject(
                read_heights_m(raster, unit, window=window, out_shape=(rows, columns)),
                heights_m,
                src_transform=placing,
                src_crs=dem_crs or same,
                src_nodata=np.nan,
                dst_transform=grid.transform,
                dst_crs=crs if dem_crs else same,
                dst_nodata=np.nan,
                init_dest_nodata=False,
                resampling=Resampling.bilinear,
                tolerance=_WARP_TOLERANCE_CELLS,
            )
    return heights_m


def _windows_under(
    grid: Grid, crs: str, raster: Any, dem_crs: str | None
) -> Iterator[tuple[Any, int]]:
    """Yield each part of the DEM under a grid, and by how much its longitudes exceed the grid's.

    There are two where the grid lies across the seam of a DEM of the whole world.
    """
    height_m, width_m = np.array(grid.shape) * grid.cell_m
    margin_m = _MARGIN_CELLS * grid.cell_m
    east_m, south_m = np.meshgrid(
        np.linspace(-margin_m, width_m + margin_m, _PROBES_A_SIDE),
        np.linspace(-margin_m, height_m + margin_m, _PROBES_A_SIDE),
    )
    x, y = grid.west_m + east_m.ravel(), grid.north_m - south_m.ravel()
    if dem_crs:
        x, y = np.array(transform(crs, dem_crs, x, y))
    x, y = x[np.isfinite(x + y)], y[np.isfinite(x + y)]
    if not len(x):
        return
    shifts_deg = [0]
    if dem_crs and raster.crs.is_geographic:
        x, shifts_deg = _wrapped(x, x[0] - _TURN_DEG / 2), [0, _TURN_DEG, -_TURN_DEG]
    for shift_deg in shifts_deg:
        columns, rows = _cells_of(raster, x + shift_deg, y)
        left, top = (max(0, math.floor(at.min()) - _MARGIN_CELLS) for at in (columns, rows))
        right = min(raster.width, math.ceil(columns.max()) + _MARGIN_CELLS)
        bottom = min(raster.height, math.ceil(rows.max()) + _MARGIN_CELLS)
        if left < right and top < bottom:
            yield Window(left, top, right - left, bottom - top), shift_deg
