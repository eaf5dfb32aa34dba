"""Peaks of curves on a logarithmic frequency axis, interpolated between the samples."""

import numpy as np

from microzone.aliases import Array

Band = tuple[int, int]  # the first sample at which a peak may lie, and the one after the last


def band_of(frequency_hz: Array, fmin_hz: float | None, fmax_hz: float | None) -> Band:
    """Return the samples within a range. The curve's two ends are never peaks."""
    first = int(np.searchsorted(frequency_hz, fmin_hz or 0.0))
    stop = int(np.searchsorted(frequency_hz, fmax_hz or np.inf, side="right"))
    return max(first, 1), min(stop, len(frequency_hz) - 1)


def tallest(ln_curves: Array, band: Band) -> Array:
    """Index the tallest local maximum of each row within a band; -1 where there is none."""
    first, stop = band
    if stop <= first:
        return np.full(len(ln_curves), -1)
    middle = ln_curves[:, first:stop]
    is_peak = (middle > ln_curves[:, first - 1 : stop - 1]) & (
        middle >= ln_curves[:, first + 1 : stop + 1]
    )
    index = np.where(is_peak, middle, -np.inf).argmax(axis=1) + first
    return np.where(is_peak.any(axis=1), index, -1)


def refine(frequency_hz: Array, ln_curves: Array, index: Array) -> tuple[Array, Array]:
    """Return frequency and amplitude at the top of a parabola through each row's peak.

    Both are NaN where the index is -1.
    """
    around = np.where(index < 0, 1, index)[:, None] + np.arange(-1, 2)
    x = np.log(frequency_hz[around])
    y = ln_curves[np.arange(len(x))[:, None], around].astype(float)
    left, right = ((y[:, 1:] - y[:, :-1]) / (x[:, 1:] - x[:, :-1])).T
    bend = (right - left) / (x[:, 2] - x[:, 0])
    slope = left + bend * (x[:, 1] - x[:, 0])
    shift = np.divide(-slope, 2 * bend, out=np.zeros(len(x)), where=(left > 0) & (right <= 0))
    missing = np.where(index < 0, np.nan, 0.0)
    return np.exp(x[:, 1] + shift) + missing, np.exp(y[:, 1] + slope * shift / 2) + missing


def peak_frequencies(frequency_hz: Array, ln_curves: Array, band: Band) -> Array:
    """Return the frequency of each row's tallest peak within a band, or NaN."""
    return refine(frequency_hz, ln_curves, tallest(ln_curves, band))[0]
