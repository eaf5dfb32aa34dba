"""The colour scale of each map, shared by pictures, the report and GIS styles."""

import math
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.spatial.rounding import round_step

# Perceptually uniform and safe for colour-blind readers. Deep and slow ground is dark in all.
_COLOUR_MAPS = {"f0": "viridis", "t0": "viridis_r", "depth": "viridis_r", "a0": "plasma"}
CLASS_COLOURS = ("#cfcfcf", "#fde725", "#5ec962", "#21918c", "#3b528b")
CLASS_LABELS = ("none", "I: < 0.2 s", "II: to 0.4 s", "III: to 0.6 s", "IV: longer")
_LOGARITHMIC = ("f0", "t0")
_MANTISSAS = ((1,), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8))


@dataclass(frozen=True)
class Scale:
    """A colour map stretched over a range, with round ticks in real units."""

    colour_map: str
    low: float
    high: float
    logarithmic: bool
    ticks: tuple[float, ...]

    def share(self, values: Array) -> Array:
        """Place values along the scale, from 0 to 1."""
        stretch = np.log if self.logarithmic else np.asarray
        return (stretch(values) - stretch(self.low)) / (stretch(self.high) - stretch(self.low))

    def colours(self, values: Array) -> Array:
        """Return RGBA bytes, clear where there is no value."""
        from matplotlib import colormaps

        return colormaps[self.colour_map](self.share(values), bytes=True)


def scale_of(stem: str, values: Array) -> Scale:
    """Fit a raster's scale to its values."""
    known = values[np.isfinite(values)]
    if stem == "period_class":
        return Scale("classes", -0.5, 4.5, False, (0, 1, 2, 3, 4))
    low, high = (float(known.min()), float(known.max())) if len(known) else (1.0, 1.0)
    if high - low <= 0.02 * abs(high):  # an even map must not magnify its rounding errors
        low, high = low - 0.02 * abs(low), high + (0.02 * abs(high) or 1.0)
    logarithmic = stem in _LOGARITHMIC
    colour_map = "magma_r" if stem.endswith("_sigma_ln") else _COLOUR_MAPS.get(stem, "cividis")
    ticks = (_log_ticks(low, high) if logarithmic else ()) or linear_ticks(low, high)
    return Scale(colour_map, low, high, logarithmic, ticks)


def linear_ticks(low: float, high: float, most: int = 8) -> tuple[float, ...]:
    """Return round values within a range."""
    step = round_step((high - low) / most)
    counts = range(math.ceil(low / step), math.floor(high / step) + 1)
    return tuple(float(f"{count * step:.12g}") for count in counts)


def _log_ticks(low: float, high: float) -> tuple[float, ...]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for mantissas in _MANTISSAS:
        ticks = [float(f"{m}e{decade}") for decade in decades for m in mantissas]
        if len(ticks := [tick for tick in ticks if low <= tick <= high]) >= 4:
            return tuple(ticks)
    return ()
