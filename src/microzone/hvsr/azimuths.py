"""H/V against azimuth, with the statistics of Cheng et al. (2020)."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks, rejection
from microzone.hvsr.peaks import Band

# The peak's amplitude at an azimuth is the highest within this factor of f0. Our choice: it lets
# the peak shift a little with direction, and keeps other peaks out.
_NEAR_F0_FACTOR = 1.15


@dataclass(frozen=True)
class Azimuthal:
    """How a curve depends on direction. What needs a peak is None without one."""

    azimuth_deg: Array
    ln_hv: Array  # the mean curve at each azimuth
    amplitude: Array
    variation: float  # (highest - lowest) / highest
    direction_deg: float
    peak_hz: Array | None = None
    windows_hz: float | None = None
    sigma_ln: float | None = None
    f0_hz: float | None = None  # the peak of the mean over all azimuths, for the caller to place
    a0: float | None = None


def azimuthal(
    frequency_hz: Array,
    azimuth_deg: Array,
    ln_hv: Array,
    kept: Array,
    f0: tuple[float, Band] | None,
    cox_n: float | None,
) -> Azimuthal:
    """Reject windows at each azimuth, and weigh them so that every azimuth counts the same."""
    ln_hv = ln_hv.astype(np.float32)
    kept_by_azimuth = np.broadcast_to(kept, ln_hv.shape[:2])
    if f0 is None:
        means = _mean_curves(ln_hv, kept_by_azimuth)
        amplitude = np.exp(np.median(means, axis=1))
        return Azimuthal(azimuth_deg, means, amplitude, *_polarisation(azimuth_deg, amplitude))
    f0_hz, band = f0
    kept_by_azimuth, ln_peaks = rejection.cox(
        frequency_hz, ln_hv, kept_by_azimuth, band, cox_n or np.inf
    )
    means = _mean_curves(ln_hv, kept_by_azimuth)
    distance = np.abs(np.log(frequency_hz / f0_hz))
    near_f0 = distance <= max(np.log(_NEAR_F0_FACTOR), distance.min())
    amplitude = np.exp(means[:, near_f0].max(axis=1))
    variation, direction_deg = _polarisation(azimuth_deg, amplitude)
    peak_hz = peaks.peak_frequencies(frequency_hz, means, band)
    windows_hz, sigma_ln = _weighted(ln_peaks, kept_by_azimuth & ~np.isnan(ln_peaks))
    return Azimuthal(
        azimuth_deg, means, amplitude, variation, direction_deg, peak_hz, windows_hz, sigma_ln
    )


def _mean_curves(ln_hv: Array, kept: Array) -> Array:
    """Average, at each azimuth, the windows that are kept there."""
    weights = (kept / kept.sum(axis=1, keepdims=True)).astype(np.float32)
    return (weights[:, None] @ ln_hv)[:, 0]


def _weighted(ln_peaks: Array, used: Array) -> tuple[float | None, float | None]:
    """Return the weighted median of the peaks in hertz, and the deviation of their logarithms."""
    if used.sum() < 2:
        return None, None
    weights = (used / np.maximum(used.sum(axis=1, keepdims=True), 1))[used]
    weights /= weights.sum()
    mean = weights @ ln_peaks[used]
    variance = weights @ (ln_peaks[used] - mean) ** 2 / (1 - weights @ weights)
    return float(np.exp(mean)), float(np.sqrt(variance))


def _polarisation(azimuth_deg: Array, amplitude: Array) -> tuple[float, float]:
    """Return strength and direction. Power follows cos 2θ, whose phase places the direction."""
    phase = np.angle(amplitude.astype(float) ** 2 @ np.exp(2j * np.radians(azimuth_deg)))
    return float(1 - amplitude.min() / amplitude.max()), float(np.degrees(phase) / 2 % 180)
