"""Cutting a recording into detrended windows, a block of them at a time."""

import functools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Recording, Segment

_BLOCK_SAMPLES = 2**16  # of one component; larger blocks are slower, by their page faults
_UNIT_SAMPLES = 4096  # from which a typical amplitude is taken; any rough one will do

# Our choices.
_FEWEST_SAMPLES = 16  # in a window: they give the eight frequencies that a curve needs
ENVELOPE_STEP_S = 0.25  # finer than a short-term average, and far smaller to keep than the samples
_FILTER_ORDER = 4
_FILTER_PADDING_CYCLES = 3  # of the lowest corner, in which the filter settles
_FEWEST_RAIL_HITS = 3  # samples at an extreme, which noise reaches once or by chance twice
_RAIL_MARGIN_SHARE = 0.002  # of the range: the values this near to an extreme are just inside it
_TAIL_SHARE = 0.02  # of the range: over so little, noise thins out by about a half
_RAIL_CHANCE = 1e-4  # that noise puts as many samples on its extreme
_STEP_SAMPLES = 4096  # among which two differ by one step of the digitiser


def window_length(recording: Recording, window_s: float) -> int:
    """Return the samples in a window, or say that the recording holds none."""
    rate_hz = recording.sampling_rate_hz
    length = round(window_s * rate_hz)
    longest = max(len(segment.vertical) for segment in recording.segments)
    if longest < length:
        duration_s = longest / rate_hz
        if len(recording.segments) > 1:
            raise InputError(
                Message(
                    "hvsr.stretches_shorter_than_window", duration_s=duration_s, window_s=window_s
                )
            )
        raise InputError(
            Message("hvsr.shorter_than_window", duration_s=duration_s, window_s=window_s)
        )
    if length < _FEWEST_SAMPLES:
        raise InputError(
            Message("hvsr.too_few_samples", window_s=window_s, count=length, rate_hz=rate_hz)
        )
    return length


def unit_of(recording: Recording) -> float:
    """Return a typical amplitude, so that single precision suits any physical unit."""
    head = recording.segments[0].vertical[:_UNIT_SAMPLES].astype(float)
    return float(np.abs(head - head[0]).mean() or 1.0) * abs(recording.scales[0])


def _step(length: int, overlap: float) -> int:
    return max(1, round(length * (1 - overlap)))


def _views(samples: Array, length: int, overlap: float) -> Array:
    """Return every whole window of an unbroken run, without copying."""
    if len(samples) < length:
        return np.empty((0, length), samples.dtype)
    return sliding_window_view(samples, length)[:: _step(length, overlap)]


def offsets_s(recording: Recording, length: int, overlap: float) -> Array:
    """Return when each window starts, from the start of the recording."""
    step = _step(length, overlap)
    step_s = step / recording.sampling_rate_hz
    return np.concatenate(
        [
            segment.offset_s + step_s * np.arange((len(segment.vertical) - length) // step + 1)
            for segment in recording.segments
        ]
    )


def blocks(recording: Recording, length: int, overlap: float) -> Iterator[Array]:
    """Yield detrended windows as (component, window, time), in units of `unit_of`."""
    unit = unit_of(recording)
    trends = _trends(length)
    per_block = max(1, _BLOCK_SAMPLES // length)
    for segment in recording.segments:
        views = [_views(part, length, overlap) for part in segment.components]
        for first in range(0, len(views[0]), per_block):
            samples = np.empty((3, min(per_block, len(views[0]) - first), length), np.float32)
            for view, scale, out in zip(views, recording.scales, samples, strict=True):
                raw = view[first : first + per_block]
                # A large offset goes first, in full precision, or it would eat the mantissa.
                exact = np.float64 if raw.dtype.itemsize < 4 or raw.dtype.kind == "u" else None
                np.subtract(raw, raw[:, :1], out=out, dtype=exact, casting="unsafe")
                out *= scale / unit
                out -= (out @ trends.T) @ trends
            yield samples


@functools.lru_cache(maxsize=8)
def _trends(length: int) -> Array:
    ramp = np.linspace(-1, 1, length)
    return np.array([np.ones(length) / np.sqrt(length), ramp / np.linalg.norm(ramp)], np.float32)


def envelope(samples: Array, rate_hz: float) -> Array:
    """Return the mean absolute amplitude in steps of about a quarter of a second."""
    step = min(max(1, round(ENVELOPE_STEP_S * rate_hz)), samples.shape[-1])
    whole = np.abs(samples[..., : samples.shape[-1] // step * step])
    means = whole.reshape(-1, step) @ np.full(step, 1 / step, np.float32)
    return means.reshape(*samples.shape[:-1], -1)


def clipped(recording: Recording, length: int, overlap: float) -> Array:
    """Mark the windows in which any component sits at its limit."""
    marks = np.zeros(len(offsets_s(recording, length, overlap)), bool)
    for component in range(3):
        parts = [segment.components[component] for segment in recording.segments]
        for rail in _rails(parts):
            marks |= np.concatenate([_views(p == rail, length, overlap).any(axis=1) for p in parts])
    return marks


def band_passed(recording: Recording, low_hz: float | None, high_hz: float | None) -> Recording:
    """Filter each segment forwards and backwards with a fourth-order Butterworth filter."""
    from scipy import signal

    rate_hz = recording.sampling_rate_hz
    if (low_hz or 0) >= rate_hz / 2:
        raise InputError(Message("hvsr.empty_pass_band", rate_hz=rate_hz))
    corners = {"highpass": low_hz, "lowpass": high_hz}
    stages = [
        signal.butter(_FILTER_ORDER, corner_hz, kind, fs=rate_hz, output="sos")
        for kind, corner_hz in corners.items()
        if corner_hz and corner_hz < rate_hz / 2
    ]
    if not stages:
        return recording

    def filtered(samples: Array) -> Array:
        lowest_hz = low_hz or high_hz or 1
        padding = min(len(samples) - 1, round(_FILTER_PADDING_CYCLES * rate_hz / lowest_hz))
        return signal.sosfiltfilt(
            np.vstack(stages), samples - samples.mean(dtype=float), padlen=padding
        )

    segments = [Segment(s.offset_s, *map(filtered, s.components)) for s in recording.segments]
    return replace(recording, segments=tuple(segments))


def _rails(parts: list[Array]) -> list[float]:
    """Return the extreme values at which a component is clipped.

    Noise reaches its extreme once. A rail is reached repeatedly, and more often than the few
    values just inside it, which tells it from the top step of a coarsely digitised signal.
    Noise of a few counts has so few values that its extreme may recur, so chance is ruled out too.
    """
    rails = []
    low, high = min(part.min() for part in parts), max(part.max() for part in parts)
    one_count = 0.0 if low.dtype.kind == "f" else 1.0
    margin = max(_RAIL_MARGIN_SHARE * (float(high) - float(low)), one_count)
    for extreme in (low, high):
        hits = sum(int(np.count_nonzero(part == extreme)) for part in parts)
        if hits >= _FEWEST_RAIL_HITS:
            is_heaped = hits > _count_near(parts, extreme, margin) - hits
            if is_heaped and _chance(parts, extreme, hits, float(high) - float(low)) < _RAIL_CHANCE:
                rails.append(extreme)
    return rails


def _count_near(parts: list[Array], value: float, margin: float) -> int:
    lower, upper = float(value) - margin, float(value) + margin
    return sum(int(np.count_nonzero((part >= lower) & (part <= upper))) for part in parts)


def _chance(parts: list[Array], extreme: float, hits: int, span: float) -> float:
    """Return how likely so many hits are, if the extreme is no likelier than the steps inside."""
    from scipy.special import bdtrc

    longest = max(parts, key=len)
    levels = np.unique(longest[:: max(1, len(longest) // _STEP_SAMPLES)]).astype(float)
    step = float(np.diff(levels).min()) if len(levels) > 1 else span
    if not step:
        return 0.0
    chances = []
    for share in (_RAIL_MARGIN_SHARE, _TAIL_SHARE):
        steps_inside = max(1.0, np.floor(share * span / step))
        near = _count_near(parts, extreme, (steps_inside + 0.5) * step)
        chances.append(float(bdtrc(hits - 1, near, 1 / (steps_inside + 1))))
    return min(chances)


@functools.lru_cache(maxsize=8)
def tukey(length: int, taper: float) -> Array:
    """Return a Tukey window whose two tapered ends together take the fraction ``taper``."""
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) / (length - 1)
    rise = np.minimum(1.0, from_end / (taper / 2)) if taper else np.ones(length)
    return (0.5 - 0.5 * np.cos(np.pi * rise)).astype(np.float32)
