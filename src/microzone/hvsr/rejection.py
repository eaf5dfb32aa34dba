"""Tests that reject windows. Each takes the windows kept so far, and returns fewer."""

import math

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.peaks import Band, peak_frequencies

# Cox et al. (2020) iterate at most this often, and until both of these change less.
_MOST_ITERATIONS = 50
_SETTLED_DISTANCE_SHARE = 0.01  # of the distance from the windows' median to the mean curve's peak
_SETTLED_SIGMA_LN = 0.01
# Our guards on their method, so that a deviation can always be taken.
_FEWEST_WINDOWS_TO_START = 3
_FEWEST_WINDOWS_LEFT = 2
_ZERO_SIGMA_LN = 1e-12  # what rounding leaves of the deviation of equal peaks

# The calmest windows. Our choices, scored by the wind of benchmarks/classification.py.
_FEWEST_WINDOWS_FOR_WIND = 15  # so that five are left
_CALM_QUANTILE = 0.15  # of the ramp's level in the windows: the level without wind
_CALM_FACTOR = 1.5  # a window is calm up to this factor over that level
_LEAST_CALM_SHARE = 1 / 3

# The main cluster. Our choices, scored by benchmarks/classification.py.
_FEWEST_WINDOWS_FOR_SHAPE = 8  # so that the tightest third holds three
_SCATTER_FLOOR_S = 0.3  # chance variance goes with the period plus this
_MOST_SEEDS = 200  # windows tried as the cluster's centre, which bounds the table of distances
_ROUNDING_DISTANCE = 1e-6  # keeps windows together that are equal but for rounding


def cox(
    frequency_hz: Array, ln_hv: Array, kept: Array, band: Band, n: float
) -> tuple[Array, Array]:
    """Apply the frequency-domain rejection of Cox et al. (2020) to each set of windows.

    ``ln_hv`` is (set, window, frequency), a set for each azimuth. Returns, as (set, window), the
    windows that stay and the logarithm of each window's peak frequency.
    """
    # Only the band and its two neighbours matter.
    part = slice(band[0] - 1, band[1] + 1)
    frequency_hz, ln_hv = frequency_hz[part], ln_hv[..., part].astype(np.float32, copy=False)
    band = 1, len(frequency_hz) - 1
    rows = ln_hv.reshape(-1, len(frequency_hz))
    ln_peaks = np.log(peak_frequencies(frequency_hz, rows, band)).reshape(ln_hv.shape[:2])
    peaked = kept & ~np.isnan(ln_peaks)
    active = (peaked.sum(axis=1) >= _FEWEST_WINDOWS_TO_START) & np.isfinite(n)
    kept = np.where(active[:, None], peaked, kept)
    known = np.nan_to_num(ln_peaks)

    def describe() -> tuple[Array, Array, Array]:
        """Return the mean and deviation of ln peak, and how far off the mean curve peaks."""
        count = np.maximum(kept.sum(axis=1), 2)
        mean = (known * kept).sum(axis=1) / count
        sigma = np.sqrt((((known - mean[:, None]) * kept) ** 2).sum(axis=1) / (count - 1))
        curves = (kept[:, None].astype(np.float32) @ ln_hv)[:, 0] / count[:, None]
        return mean, sigma, np.abs(np.exp(mean) - peak_frequencies(frequency_hz, curves, band))

    mean, sigma, distance_hz = describe()
    for _ in range(_MOST_ITERATIONS):
        reach = np.where(active, n, 0) * sigma
        inside = kept & (np.abs(known - mean[:, None]) <= reach[:, None])
        left = inside.sum(axis=1)
        active &= (sigma > _ZERO_SIGMA_LN) & (distance_hz > 0)
        active &= (left >= _FEWEST_WINDOWS_LEFT) & (left < kept.sum(axis=1))
        if not active.any():
            break
        kept = np.where(active[:, None], inside, kept)
        sigma_before, before_hz = sigma, distance_hz
        mean, sigma, distance_hz = describe()
        settled = np.abs(distance_hz - before_hz) < _SETTLED_DISTANCE_SHARE * before_hz
        settled &= np.abs(sigma - sigma_before) < _SETTLED_SIGMA_LN
        active &= ~settled
    return kept, ln_peaks


def sta_lta(
    envelope: Array, window_s: float, sta_s: float, lta_s: float, low: float, high: float
) -> Array:
    """Mark the windows whose short-term average stays near the long-term one on every component.

    The long-term average trails within the window, and starts as that of its first ``lta_s``.
    """
    steps = envelope.shape[-1]
    short, long = (int(np.clip(round(s * steps / window_s), 1, steps)) for s in (sta_s, lta_s))
    sums = np.cumsum(np.insert(envelope.astype(float), 0, 0, axis=-1), axis=-1)
    ends = np.arange(short, steps + 1)
    long_ends = np.maximum(ends, long)
    sta = (sums[..., ends] - sums[..., ends - short]) / short
    lta = (sums[..., long_ends] - sums[..., long_ends - long]) / long
    return ((sta >= low * lta) & (sta <= high * lta)).all(axis=(0, 2))


def calmest(frequency_hz: Array, ln_hv: Array, kept: Array, ramp_hz: float) -> Array:
    """Keep the windows in which the ramp below a frequency is near its lowest: a third at least."""
    if kept.sum() < _FEWEST_WINDOWS_FOR_WIND:
        return kept
    levels = ln_hv[:, frequency_hz <= ramp_hz].mean(axis=1)
    calm, third = np.quantile(levels[kept], [_CALM_QUANTILE, _LEAST_CALM_SHARE])
    return kept & (levels <= max(calm + np.log(_CALM_FACTOR), third))


def coarse(frequency_hz: Array, ln_hv: Array) -> tuple[Array, Array]:
    """Average curves over half-octave bands. Returns the bands' centres and the averages."""
    bands = np.floor(2 * np.log2(frequency_hz / frequency_hz[0]))
    sizes = np.bincount(bands.astype(int))
    sizes = sizes[sizes > 0]
    starts = sizes.cumsum() - sizes
    return frequency_hz[starts + sizes // 2], np.add.reduceat(ln_hv, starts, axis=-1) / sizes


def main_cluster(frequency_hz: Array, ln_hv: Array, kept: Array, reach: float) -> Array:
    """Keep the largest group of windows whose curves have one shape. It needs no peak.

    The group starts as the tightest third of the windows, and takes in every window within
    ``reach`` times its members' median distance from their mean, until that changes no more.
    """
    if kept.sum() < _FEWEST_WINDOWS_FOR_SHAPE:
        return kept
    centres_hz, shapes = coarse(frequency_hz, ln_hv[kept])
    # Chance scatter falls with the root of frequency, down to a floor; even that out.
    shapes = shapes / np.sqrt(_SCATTER_FLOOR_S + 1 / centres_hz)
    seeds = shapes[:: math.ceil(len(shapes) / _MOST_SEEDS)]
    # Squared distances as (seed, window), and how far each seed must reach to hold a third.
    squares = (seeds**2).sum(axis=1)[:, None] + (shapes**2).sum(axis=1) - 2 * seeds @ shapes.T
    to_hold_third = np.sort(squares, axis=1)[:, len(shapes) // 3]
    members = squares[to_hold_third.argmin()] <= to_hold_third.min()
    for _ in range(_MOST_ITERATIONS):
        distance = np.linalg.norm(shapes - shapes[members].mean(axis=0), axis=1)
        median = np.sort(distance[members])[members.sum() // 2]
        grown = distance <= reach * median + _ROUNDING_DISTANCE
        if (grown == members).all():
            break
        members = grown
    result = np.zeros(len(kept), bool)
    result[np.flatnonzero(kept)[members]] = True
    return result
