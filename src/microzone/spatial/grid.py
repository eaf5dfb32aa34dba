"""The raster grid."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from rasterio.features import geometry_mask
from rasterio.transform import Affine

from microzone import limits
from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message

# The cell size when none is set. All are our choice.
_DEFAULT_CELLS = 250_000  # 500 by 500: smooth on a page, and quick to krige
_CELLS_PER_SITE = 400  # in a large survey, some 20 cells from one site to the next
_MOST_DEFAULT_CELLS = limits.RASTER_CELLS // 10  # well clear of the size that is refused
_NICE_STEPS = (1, 2, 2.5, 5, 10)  # times a power of ten, in metres


@dataclass(frozen=True)
class Grid:
    """Square cells in rows from north to south."""

    west_m: float
    north_m: float
    cell_m: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, bounds_m: tuple[float, ...], cell_m: float | None, sites: int = 0) -> "Grid":
        """Cover an area with cells whose edges are multiples of their size."""
        west, south, east, north = bounds_m
        if cell_m is None:
            cells = min(max(_DEFAULT_CELLS, _CELLS_PER_SITE * sites), _MOST_DEFAULT_CELLS)
            least_m = math.sqrt((east - west) * (north - south) / cells)
            decade = 10 ** math.floor(math.log10(least_m))
            cell_m = next(step * decade for step in _NICE_STEPS if step * decade >= least_m)
        left, right = math.floor(west / cell_m), math.ceil(east / cell_m)
        bottom, top = math.floor(south / cell_m), math.ceil(north / cell_m)
        shape = (max(1, top - bottom), max(1, right - left))
        if shape[0] * shape[1] > limits.RASTER_CELLS:
            raise InputError(
                Message(
                    "spatial.too_many_cells",
                    cell_m=cell_m,
                    width_km=(east - west) / 1000,
                    height_km=(north - south) / 1000,
                    count=shape[0] * shape[1],
                    limit=limits.RASTER_CELLS,
                )
            )
        return cls(left * cell_m, top * cell_m, cell_m, shape)

    @property
    def transform(self) -> Any:
        """From column and row to x and y."""
        return Affine(self.cell_m, 0, self.west_m, 0, -self.cell_m, self.north_m)

    def cell_of(self, points_m: Array) -> tuple[Array, Array]:
        """Return the row and the column of the cell nearest to each point."""
        rows = (self.north_m - points_m[:, 1]) // self.cell_m
        columns = (points_m[:, 0] - self.west_m) // self.cell_m
        rows = rows.clip(0, self.shape[0] - 1)
        columns = columns.clip(0, self.shape[1] - 1)
        return rows.astype(int), columns.astype(int)

    def within(self, area: Any) -> Array:
        """Mark the cells whose centres lie in an area."""
        return geometry_mask([area], self.shape, self.transform, invert=True)

    def centres_m(self, mask: Array, first_row: int = 0) -> Array:
        """Return x,y of the marked cells, for a mask that starts at ``first_row``."""
        rows, columns = np.nonzero(mask)
        x = self.west_m + (columns + 0.5) * self.cell_m
        return np.column_stack([x, self.north_m - (rows + first_row + 0.5) * self.cell_m])
