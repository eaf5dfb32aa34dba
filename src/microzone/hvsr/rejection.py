"""Rejection of windows."""

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.peaks import Band, peak_frequencies

_MOST_ITERATIONS = 50


def cox(frequency_hz: Array, ln_hv: Array, kept: Array, band: Band, n: float) -> Array:
    """Return the windows that the frequency-domain rejection of Cox et al. (2020) keeps."""
    ln_peaks = np.log(peak_frequencies(frequency_hz, ln_hv, band))
    if np.count_nonzero(kept & ~np.isnan(ln_peaks)) < 3:
        return kept
    kept = kept & ~np.isnan(ln_peaks)

    def describe(kept: Array) -> tuple[float, float, float]:
        mean, sigma = ln_peaks[kept].mean(), ln_peaks[kept].std(ddof=1)
        curve_hz = peak_frequencies(frequency_hz, ln_hv[kept].mean(axis=0)[None], band)[0]
        return mean, sigma, abs(np.exp(mean) - curve_hz)

    mean, sigma, distance_hz = describe(kept)
    for _ in range(_MOST_ITERATIONS):
        inside = kept & (np.abs(ln_peaks - mean) <= n * sigma)
        if not sigma > 0 or not distance_hz > 0 or not 2 <= inside.sum() < kept.sum():
            break
        kept, sigma_before, distance_before_hz = inside, sigma, distance_hz
        mean, sigma, distance_hz = describe(kept)
        if abs(distance_hz / distance_before_hz - 1) < 0.01 and abs(sigma - sigma_before) < 0.01:
            break
    return kept
