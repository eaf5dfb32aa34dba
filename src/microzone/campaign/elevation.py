"""The digital elevation model, in whatever CRS it comes."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.vrt import WarpedVRT
from rasterio.warp import Resampling, transform
from rasterio.windows import Window

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.crs import LOCAL
from microzone.messages import Message
from microzone.spatial.grid import Grid

# Just past the Dead Sea's shore and Everest. Outside, a value is nodata that is not declared.
_LOWEST_M, _HIGHEST_M = -500, 9000
_FOOT_M = 0.3048
# Our choice: no neighbour's weight is quite zero, so a point on a void cell takes those beside it.
_WEIGHT_AT_CENTRE = 1.001
# Our choice: the error allowed in reprojecting, too small to show in an elevation.
_WARP_TOLERANCE_CELLS = 0.01


@contextlib.contextmanager
def _opened(path: Path, label: str, crs: str) -> Iterator[tuple[Any, Any]]:
    """Yield the raster, and its CRS if that differs from the maps'."""
    if not path.is_file():
        raise InputError(Message("campaign.no_dem", file=label))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)  # told below, by its coverage
            raster = rasterio.open(path)
        with raster:
            if raster.crs is None and crs != LOCAL:
                raise InputError(Message("campaign.dem_without_crs", file=label))
            yield raster, None if crs == LOCAL or raster.crs == crs else raster.crs
    except RasterioError as error:
        raise InputError(Message("campaign.bad_dem", file=label, reason=str(error))) from None


def _in_metres(values: Array, raster: Any) -> Array:
    feet = (raster.units[0] or "").lower().startswith(("f", "us"))
    metres = (values * raster.scales[0] + raster.offsets[0]) * (_FOOT_M if feet else 1)
    return np.where((metres > _LOWEST_M) & (metres < _HIGHEST_M), metres, np.nan)


def _linear_weights(count: int, offset_cells: float) -> Array:
    return _WEIGHT_AT_CENTRE - np.abs(np.arange(count) - offset_cells).clip(0, 1)


def elevation_at(path: Path, label: str, points_m: Array, crs: str) -> Array:
    """Return the elevation at points, bilinearly; NaN where the model has none."""
    heights_m = np.full(len(points_m), np.nan)
    with _opened(path, label, crs) as (raster, dem_crs):
        x, y = np.array(transform(crs, dem_crs, *points_m.T)) if dem_crs else points_m.T
        to_cell = ~raster.transform
        columns, rows = (
            to_cell.a * x + to_cell.b * y + to_cell.c,
            to_cell.d * x + to_cell.e * y + to_cell.f,
        )
        within = (columns >= 0) & (columns <= raster.width) & (rows >= 0) & (rows <= raster.height)
        for at in np.flatnonzero(within):
            column, row = columns[at] - 0.5, rows[at] - 0.5
            left, top = max(0, int(column)), max(0, int(row))
            cells = raster.read(1, window=Window(left, top, 2, 2), masked=True)
            values = _in_metres(cells.astype(float).filled(np.nan), raster)
            by_row = _linear_weights(values.shape[0], row - top)
            by_column = _linear_weights(values.shape[1], column - left)
            weights = np.outer(by_row, by_column) * np.isfinite(values)
            if weights.any():
                heights_m[at] = np.nansum(weights * values) / weights.sum()
    if np.isnan(heights_m).all():
        raise InputError(Message("campaign.dem_covers_nothing", file=label))
    return heights_m


def elevation_on(path: Path, label: str, grid: Grid, crs: str) -> Array:
    """Return the elevation of every cell; NaN where the model has none."""
    with _opened(path, label, crs) as (raster, dem_crs):
        same = "EPSG:3857"  # any will do where nothing is to be converted
        with WarpedVRT(
            raster,
            src_crs=dem_crs or same,
            crs=crs if dem_crs else same,
            transform=grid.transform,
            height=grid.shape[0],
            width=grid.shape[1],
            resampling=Resampling.bilinear,
            dtype="float32",
            nodata=np.nan,
            tolerance=_WARP_TOLERANCE_CELLS,
        ) as warped:
            return _in_metres(warped.read(1), raster).astype(np.float32)
