"""Writing and reading the GeoTIFFs of a campaign."""

from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from microzone.aliases import Array
from microzone.files.folder import write_bytes

NODATA = -9999.0


def write_raster(
    path: Path, values: Array, transform: Any, crs: str, title: str, unit: str
) -> None:
    """Write a float32 cloud-optimised GeoTIFF, in which NaN becomes nodata."""
    # Made in memory, because GDAL can meet a full disk without raising.
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=values.shape[1],
            height=values.shape[0],
            count=1,
            dtype="float32",
            crs=crs,
            transform=transform,
            nodata=NODATA,
            compress="deflate",
            level=1,
            predictor="yes",
            overview_resampling="nearest",
        ) as raster:
            raster.write(np.where(np.isfinite(values), values, NODATA).astype(np.float32), 1)
            raster.set_band_description(1, title)
            raster.set_band_unit(1, unit)
            raster.update_tags(units=unit)
        write_bytes(path, memory.read())


def read_raster(path: Path, longest: int | None = None) -> tuple[Array, tuple[float, ...]]:
    """Return values with NaN for nodata, thinned to ``longest`` cells a side, and the bounds."""
    with rasterio.open(path) as raster:
        thinning = max(1.0, max(raster.shape) / longest) if longest else 1.0
        shape = tuple(max(1, round(side / thinning)) for side in raster.shape)
        return raster.read(1, out_shape=shape, masked=True).filled(np.nan), tuple(raster.bounds)
