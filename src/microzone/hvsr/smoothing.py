"""Spectral smoothing as a matrix from FFT bins to output frequencies."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.settings.curves import Smoothing

_CENTRES_IN_A_BLOCK = 24  # our choice, for speed alone
_NEGLIGIBLE_WEIGHT = 1e-20  # set to zero, since subnormal numbers slow the product manyfold
# Each from -1 to 1 across the window.
_SHAPES: dict[str, Callable[[Array], Array]] = {
    "konno_ohmachi": lambda place: np.sinc(place) ** 4,
    "parzen": lambda place: np.sinc(place) ** 4,
    "triangular": lambda place: 1 - np.abs(place),
    "rectangular": np.ones_like,
    "hann": lambda place: np.cos(np.pi / 2 * place) ** 2,
}


@dataclass(frozen=True)
class Smoother:
    """A banded matrix, kept as dense blocks along its band, which BLAS multiplies fastest."""

    blocks: tuple[tuple[int, Array], ...]  # first bin, and weights as (bin, output frequency)
    n_bins: int  # how many bins it reads

    def __call__(self, spectra: Array) -> Array:
        """Smooth along the last axis."""
        rows = spectra.reshape(-1, spectra.shape[-1])
        parts = [rows[:, first : first + len(block)] @ block for first, block in self.blocks]
        return np.concatenate(parts, axis=1).reshape(*spectra.shape[:-1], -1)


def weights(smoothing: Smoothing, bins_hz: Array, centres_hz: Array) -> Array:
    """Return a window's weights as (bin, centre), not yet normalised.

    Konno and Ohmachi (1998) is cut at its first zero, as in Geopsy, and so is Parzen.
    """
    width_hz = smoothing.bandwidth * (centres_hz if smoothing.relative else np.ones(1))
    offset_hz = bins_hz[:, None] - centres_hz
    if smoothing.window == "konno_ohmachi":
        place = smoothing.bandwidth / np.pi * (np.log10(bins_hz)[:, None] - np.log10(centres_hz))
    elif smoothing.window == "parzen":
        # The window is sinc⁴(u f / 2), and its bandwidth is 280 / (151 u).
        place = offset_hz * 140 / (151 * width_hz)
    else:
        place = 2 * offset_hz / width_hz
    inside = np.abs(place) < 1
    matrix = np.zeros(place.shape)
    if smoothing.window == "binomial":
        from scipy.special import gammaln

        # Pascal's triangle over the bins within the width, continued between whole numbers.
        half = np.broadcast_to(width_hz / bins_hz[0] / 2, place.shape)[inside]
        left, right = half * (1 + place[inside]), half * (1 - place[inside])
        matrix[inside] = np.exp(2 * gammaln(half + 1) - gammaln(left + 1) - gammaln(right + 1))
    else:
        matrix[inside] = _SHAPES[smoothing.window](place[inside])
    return matrix


@functools.lru_cache(maxsize=8)
def smoother(
    smoothing: Smoothing, length: int, rate_hz: float, centres_hz: tuple[float, ...]
) -> Smoother:
    """Build the matrix for windows of ``length`` samples."""
    bins_hz = np.fft.rfftfreq(length, 1 / rate_hz)[1:]  # the mean has no place in a spectrum
    blocks = []
    for at in range(0, len(centres_hz), _CENTRES_IN_A_BLOCK):
        centres = np.array(centres_hz[at : at + _CENTRES_IN_A_BLOCK])
        matrix = weights(smoothing, bins_hz, centres)
        for column in np.flatnonzero(np.count_nonzero(matrix, axis=0) < 2):
            # Narrower than the bins are apart: interpolate between the two nearest.
            place = np.clip(centres[column] / bins_hz[0], 1, len(bins_hz))
            matrix[:, column] = np.maximum(0, 1 - np.abs(bins_hz / bins_hz[0] - place))
        used = np.flatnonzero(matrix.any(axis=1))
        band = matrix[used[0] : used[-1] + 1] / matrix.sum(axis=0)
        band[band < _NEGLIGIBLE_WEIGHT] = 0
        blocks.append((int(used[0]) + 1, band.astype(np.float32)))
    return Smoother(tuple(blocks), max(first + len(block) for first, block in blocks))
