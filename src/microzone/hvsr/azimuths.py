"""H/V against azimuth, with the statistics of Cheng et al. (2020)."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.hvsr import peaks, rejection
from microzone.hvsr.peaks import Band

_NEAR = 1.15  # the peak's amplitude at an azimuth is the highest within this factor of f0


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
    each = np.broadcast_to(kept, ln_hv.shape[:2])
    if f0:
        each, ln_peaks = rejection.cox(frequency_hz, ln_hv, each, f0[1], cox_n or np.inf)
    shares = (each / each.sum(axis=1, keepdims=True)).astype(np.float32)
    means = (shares[:, None] @ ln_hv)[:, 0]
    if f0 is None:
        amplitude = np.exp(np.median(means, axis=1))
        return Azimuthal(azimuth_deg, means, amplitude, *_polarisation(azimuth_deg, amplitude))
    distance = np.abs(np.log(frequency_hz / f0[0]))
    amplitude = np.exp(means[:, distance <= max(np.log(_NEAR), distance.min())].max(axis=1))
    peak_hz = peaks.peak_frequencies(frequency_hz, means, f0[1])
    polarisation, statistics = (
        _polarisation(azimuth_deg, amplitude),
        _weighted(ln_peaks, each & ~np.isnan(ln_peaks)),
    )
    return Azimuthal(azimuth_deg, means, amplitude, *polarisation, peak_hz, *statistics)


def _weighted(ln_peaks: Array, used: Array) -> tuple[float | None, float | None]:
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
