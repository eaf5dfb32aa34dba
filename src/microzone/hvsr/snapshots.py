"""A quick look for tones that the mean spectrum smears, in a few short stretches of a recording.

This only says where to look. It decides nothing, and is there so that a station with no machine
is spared the transform of its whole recording. The numbers are our choices.
"""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.recordings.model import Recording

_SNAPSHOTS = 6
_SNAPSHOT_S = 20
_FEWEST_SHOWING = 2  # of the snapshots, so that a machine may rest and a transient is passed over
_BAND_SHARE = 0.04  # of the frequency
_FLANK_BANDS = (2, 3, 4)  # to either side of a band: what it is compared with
_WANDER_BANDS = 2  # by which a tone may move to either side between snapshots
_LEAST_CONTRAST = 14  # of power, over the higher flank
_MOST_PEAKS = 8


@dataclass(frozen=True)
class _Bands:
    """Averages as matrices, for speed. The bands that have both flanks are the inner ones."""

    centres_hz: Array  # of the inner bands
    averaging: Array  # (bin, band)
    below: Array  # (band, inner band): the mean of the lower flank
    above: Array
    nearby: Array  # (inner band, inner band)


def narrow_peaks(recording: Recording, low_hz: float, high_hz: float) -> list[tuple[int, float]]:
    """Return the component and frequency of peaks that are narrow in several snapshots."""
    rate_hz = recording.sampling_rate_hz
    length = fft.next_fast_len(round(_SNAPSHOT_S * rate_hz), real=True)
    bands = _bands(length, rate_hz, high_hz)
    samples = _snapshots(recording, length)
    if samples is None or bands is None:
        return []
    spectra = fft.rfft(samples.reshape(-1, length))[:, : len(bands.averaging)]
    power = np.abs(spectra) ** 2 @ bands.averaging
    flank = np.maximum(power @ bands.below, power @ bands.above)
    contrast = (power[:, _FLANK_BANDS[-1] : -_FLANK_BANDS[-1]] / (flank + 1e-30)).reshape(
        3, -1, len(bands.centres_hz)
    )
    is_near_peak = (contrast > _LEAST_CONTRAST) @ bands.nearby > 0
    is_shown = (is_near_peak.sum(axis=1) >= _FEWEST_SHOWING) & (bands.centres_hz >= low_hz)
    if not is_shown.any():
        return []
    score = np.log1p(contrast).sum(axis=1) * is_shown
    peaks: list[tuple[int, float]] = []
    while score.any() and len(peaks) < _MOST_PEAKS:
        component, band = np.unravel_index(score.argmax(), score.shape)
        peaks.append((int(component), float(bands.centres_hz[band])))
        score[:, max(0, band - 2 * _WANDER_BANDS) : band + 2 * _WANDER_BANDS + 1] = 0
    return peaks


def _snapshots(recording: Recording, length: int) -> Array | None:
    """Return stretches spread over the recording, as (component, snapshot, sample)."""
    stretches = [
        (segment.components, first)
        for segment in recording.segments
        for first in range(0, len(segment.components[0]) - length, length)
    ]
    if len(stretches) < _FEWEST_SHOWING:
        return None
    count = min(_SNAPSHOTS, len(stretches))
    samples = np.empty((3, count, length), np.float32)
    for at in range(count):
        components, first = stretches[(2 * at + 1) * len(stretches) // (2 * count)]
        for row, component in zip(samples, components, strict=True):
            # Differences keep the offset and the microseisms from leaking, as a taper would.
            piece = component[first : first + length + 1]
            np.subtract(piece[1:], piece[:-1], out=row[at], casting="unsafe")
    samples /= max(samples.max(), np.finfo(np.float32).tiny)
    return samples


@functools.lru_cache(maxsize=8)
def _bands(length: int, rate_hz: float, high_hz: float) -> _Bands | None:
    """Return the bands up to a frequency, or nothing if none has both its flanks."""
    reach = _FLANK_BANDS[-1]
    last = min(length // 2, high_hz * (1 + _BAND_SHARE) ** (reach + 1) * length / rate_hz)
    starts = [1]
    while (start := starts[-1] + max(1, round(_BAND_SHARE * starts[-1]))) <= last:
        starts.append(start)
    edges = np.array(starts)
    if len(edges) <= 2 * reach + 1:
        return None
    bins, every = np.arange(edges[-1])[:, None], np.arange(len(edges) - 1)
    is_inside = (bins >= edges[:-1]) & (bins < edges[1:])
    steps = every[:, None] - every[reach:-reach]
    return _Bands(
        centres_hz=((edges[1:] + edges[:-1] - 1) / 2 * rate_hz / length)[reach:-reach],
        averaging=(is_inside / np.diff(edges)).astype(np.float32),
        below=(np.isin(-steps, _FLANK_BANDS) / len(_FLANK_BANDS)).astype(np.float32),
        above=(np.isin(steps, _FLANK_BANDS) / len(_FLANK_BANDS)).astype(np.float32),
        nearby=(np.abs(steps[reach:-reach]) <= _WANDER_BANDS).astype(np.float32),
    )
