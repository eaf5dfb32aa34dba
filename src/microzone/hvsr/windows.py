"""Cutting a recording into detrended windows, a block of them at a time."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.recordings.model import Recording

_BLOCK_SAMPLES = 2**19  # of one component; bounds the memory that a long recording takes
_FEWEST_SAMPLES = 16


@dataclass(frozen=True)
class Block:
    """Consecutive windows. Samples are (component, window, time), in units of `unit_of`."""

    offset_s: Array
    samples: Array
    clipped: Array  # for each window, whether any component sits at its limit


def window_length(recording: Recording, window_s: float) -> int:
    """Return the samples in a window, or say that the recording holds none."""
    rate_hz = recording.sampling_rate_hz
    length = round(window_s * rate_hz)
    longest = max(len(segment.vertical) for segment in recording.segments)
    if longest < length:
        what = "its longest stretch without a gap" if len(recording.segments) > 1 else "it"
        raise InputError(
            f"the recording is shorter than a window: {what} lasts {longest / rate_hz:.4g} s and "
            f"a window {window_s:g} s. Give this station a shorter `window_s`, or record longer."
        )
    if length < _FEWEST_SAMPLES:
        raise InputError(
            f"a window of {window_s:g} s holds only {length} samples at {rate_hz:g} Hz. "
            "Lengthen `window_s`."
        )
    return length


def unit_of(recording: Recording) -> float:
    """Return a typical amplitude, so that single precision suits any physical unit."""
    head = recording.segments[0].vertical[:4096].astype(float)
    return float(np.abs(head - head[0]).mean() or 1.0) * abs(recording.scales[0])


def blocks(recording: Recording, length: int, overlap: float) -> Iterator[Block]:
    """Yield every whole window that spans no gap."""
    step = max(1, round(length * (1 - overlap)))
    unit = unit_of(recording)
    rails = [_rails([s.components[c] for s in recording.segments]) for c in range(3)]
    ramp = np.linspace(-1, 1, length)
    trends = np.stack([np.ones(length) / np.sqrt(length), ramp / np.linalg.norm(ramp)])
    trends = trends.astype(np.float32)
    for segment in recording.segments:
        if len(segment.vertical) < length:
            continue
        views = [sliding_window_view(part, length)[::step] for part in segment.components]
        each = max(1, _BLOCK_SAMPLES // length)
        for first in range(0, len(views[0]), each):
            count = min(each, len(views[0]) - first)
            samples = np.empty((3, count, length), np.float32)
            clipped = np.zeros(count, bool)
            for component, view in enumerate(views):
                raw = view[first : first + count]
                # A large offset goes first, in full precision, or it would eat the mantissa.
                exact = np.float64 if raw.dtype.itemsize < 4 or raw.dtype.kind == "u" else None
                np.subtract(raw, raw[:, :1], out=samples[component], dtype=exact, casting="unsafe")
                samples[component] *= recording.scales[component] / unit
                samples[component] -= (samples[component] @ trends.T) @ trends
                for rail in rails[component]:
                    clipped |= (raw == rail).any(axis=1)
            starts = (first + np.arange(count)) * step
            yield Block(segment.offset_s + starts / recording.sampling_rate_hz, samples, clipped)


def _rails(parts: list[Array]) -> list[float]:
    """Return the extreme values at which a component is clipped.

    Noise reaches its extreme once. A rail is reached repeatedly, and more often than the few
    values just inside it, which tells it from the top step of a coarsely digitised signal.
    """
    rails = []
    low, high = min(part.min() for part in parts), max(part.max() for part in parts)
    for extreme in (low, high):
        hits = sum(np.count_nonzero(part == extreme) for part in parts)
        if hits >= 3:
            margin = max(0.002 * (float(high) - float(low)), float(low.dtype.kind != "f"))
            bounds = float(extreme) - margin, float(extreme) + margin
            near = sum(np.count_nonzero((p >= bounds[0]) & (p <= bounds[1])) for p in parts)
            if hits > near - hits:
                rails.append(extreme)
    return rails


@functools.lru_cache(maxsize=8)
def tukey(length: int, taper: float) -> Array:
    """Return a Tukey window whose two tapered ends together take the fraction ``taper``."""
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) / (length - 1)
    rise = np.minimum(1.0, from_end / (taper / 2)) if taper else np.ones(length)
    return (0.5 - 0.5 * np.cos(np.pi * rise)).astype(np.float32)
