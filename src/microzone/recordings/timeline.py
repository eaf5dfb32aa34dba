"""Joining runs of samples in time: pieces, overlaps, gaps, dead stretches and cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.recordings.model import Channel

Moment = tuple[str, float]  # offset, clock or epoch, and seconds; see campaign.cells.moment

_DAY_S = 86_400
_DEAD_S = 2.0  # a sensor on the ground never holds one value this long
_MOVE_S = 300
WHOLE_MEASUREMENT_S = 590
_MAIN_SHARE = 0.8


@dataclass(frozen=True)
class Run:
    """Samples without a break, the first of them at a time in seconds."""

    start_s: float
    samples: Array

    def end_s(self, rate_hz: float) -> float:
        """Return the time just after the last sample."""
        return self.start_s + len(self.samples) / rate_hz

    def part(self, first: int, stop: int, rate_hz: float) -> "Run":
        """Return a slice."""
        return Run(self.start_s + first / rate_hz, self.samples[first:stop])


def show_time(time_s: float) -> str:
    """Write seconds from 1970 as a date and time."""
    try:
        time = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)
    except OverflowError:
        return "an impossible time"
    return time.strftime("%Y-%m-%d %H:%M:%S")


def time_of(moment: Moment, first_s: float, has_clock: bool, last_s: float = 0.0) -> float:
    """Place a moment on a recording's clock. A time of day means the one within the recording."""
    kind, seconds = moment
    if kind == "offset":
        return first_s + seconds
    if not has_clock:
        raise InputError(
            "the recording has no clock, so times in its row must be seconds from its start."
        )
    if kind == "epoch":
        return seconds
    after_s = first_s + (seconds - first_s) % _DAY_S
    if after_s + _DAY_S < last_s:
        raise InputError("the recording spans several days. Give `start` and `end` a date too.")
    before_s = after_s - _DAY_S
    return before_s if first_s - before_s < after_s - max(last_s, first_s) else after_s


def in_sequence(channels: list[Channel], rate_hz: float) -> list[Channel]:
    """Give files without a clock times one after another, a sample apart, so none is joined."""
    timed, at_s = [], 0.0
    for channel in channels:
        timed.append(replace(channel, start_s=at_s))
        at_s += (len(channel.samples) + 1) / rate_hz
    return timed


def sessions_of(channels: list[Channel]) -> list[list[Channel]]:
    """Group channels by the pauses between them that are long enough to move to another site."""
    sessions: list[list[Channel]] = []
    end_s = -np.inf
    for channel in sorted(channels, key=lambda channel: channel.start_s or 0.0):
        if (channel.start_s or 0.0) - end_s > _MOVE_S:
            sessions.append([])
        sessions[-1].append(channel)
        end_s = max(end_s, (channel.start_s or 0.0) + channel.duration_s)
    return sessions


def main_session(channels: list[Channel], notes: list[str]) -> tuple[float, float]:
    """Return the span to use, leaving out short files recorded at another time."""
    sessions = sessions_of(channels)
    spans = [_span(session) for session in sessions]
    lengths_s = [sum(channel.duration_s for channel in session) for session in sessions]
    main = int(np.argmax(lengths_s))
    main_files = {channel.file for channel in sessions[main]}
    others = {c.file: None for s in sessions if s is not sessions[main] for c in s}
    apart = not main_files & set(others)
    if others and apart and lengths_s[main] >= _MAIN_SHARE * sum(lengths_s):
        notes.append(
            f"Left out {', '.join(list(others)[:3])}: recorded at another time than the rest. "
            "To use it, set `start` and `end`."
        )
        return spans[main]
    if len(spans) > 1:
        starts = ", ".join(show_time(start_s) for start_s, _ in spans[:4])
        message = f"{len(spans)} separate sessions (from {starts}), perhaps at different sites"
        if apart and sum(end_s - start_s >= WHOLE_MEASUREMENT_S for start_s, end_s in spans) > 1:
            raise InputError(
                f"its files hold {message}. List this site's files alone, or set `start` and `end`."
            )
        notes.append(f"It holds {message}. All are used; `start` and `end` choose one.")
    return spans[0][0], spans[-1][1]


def _span(channels: list[Channel]) -> tuple[float, float]:
    starts_s = [channel.start_s or 0.0 for channel in channels]
    return min(starts_s), max(s + c.duration_s for s, c in zip(starts_s, channels, strict=True))


def cut(runs: list[Run], start_s: float, end_s: float, rate_hz: float) -> list[Run]:
    """Keep what lies between two times."""
    parts = []
    for run in runs:
        first = max(0, round((start_s - run.start_s) * rate_hz))
        stop = min(len(run.samples), round((end_s - run.start_s) * rate_hz))
        if stop > first:
            parts.append(run.part(first, stop, rate_hz))
    return parts


def join(runs: list[Run], rate_hz: float) -> tuple[list[Run], float]:
    """Join runs that touch. Return them, and the seconds dropped where two runs disagree."""
    chains: list[list[Run]] = []
    disputed = []
    for run in sorted(runs, key=lambda run: (run.start_s, -len(run.samples))):
        last = chains[-1][-1] if chains else None
        overlap = round((last.end_s(rate_hz) - run.start_s) * rate_hz) if last else -1
        if overlap < 0:
            chains.append([run])
            continue
        if overlap:
            held = _tail(chains[-1], overlap)
            shared = min(len(held), len(run.samples))
            if not np.array_equal(held[:shared], run.samples[:shared], equal_nan=True):
                disputed.append((run.start_s, run.start_s + shared / rate_hz))
        if overlap < len(run.samples):
            chains[-1].append(run.part(overlap, len(run.samples), rate_hz))
    joined = [
        Run(chain[0].start_s, np.concatenate([run.samples for run in chain]))
        if len(chain) > 1
        else chain[0]
        for chain in chains
    ]
    before = sum(len(run.samples) for run in joined)
    for start_s, end_s in disputed:
        first_s, last_s = joined[0].start_s, joined[-1].end_s(rate_hz)
        joined = cut(joined, first_s, start_s, rate_hz) + cut(joined, end_s, last_s, rate_hz)
        if not joined:
            break
    return joined, (before - sum(len(run.samples) for run in joined)) / rate_hz


def _tail(chain: list[Run], count: int) -> Array:
    parts = []
    for run in reversed(chain):
        parts.append(run.samples[-count:])
        count -= len(parts[-1])
        if count <= 0:
            break
    return np.concatenate(parts[::-1])


def live_parts(run: Run, rate_hz: float) -> list[Run]:
    """Split a run where it is not a number, or holds one value as a zero-filled gap does."""
    samples = run.samples
    length = max(16, round(_DEAD_S * rate_hz))
    probes = samples[:: length // 4]
    steady = probes[1:] == probes[:-1]
    suspect = (steady[2:] & steady[1:-1] & steady[:-2]).any()
    finite = samples.dtype.kind != "f" or np.isfinite(samples.min() + samples.max())
    if finite and not suspect:
        return [run]
    good = np.isfinite(samples)
    starts, stops = _stretches(samples[1:] == samples[:-1])
    long = stops - starts >= length
    for first, stop in zip(starts[long], stops[long], strict=True):
        good[first : stop + 1] = False
    return [run.part(first, stop, rate_hz) for first, stop in zip(*_stretches(good), strict=True)]


def _stretches(mask: Array) -> tuple[Array, Array]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def common(channels: Sequence[list[Run]], rate_hz: float) -> list[tuple[float, list[Array]]]:
    """Return the stretches that every channel covers, aligned to the nearest sample."""
    stretches = []
    at = [0] * len(channels)
    while all(index < len(runs) for index, runs in zip(at, channels, strict=True)):
        current = [runs[index] for index, runs in zip(at, channels, strict=True)]
        start_s = max(run.start_s for run in current)
        rests = [run.samples[round((start_s - run.start_s) * rate_hz) :] for run in current]
        if count := min(map(len, rests)):
            stretches.append((start_s, [rest[:count] for rest in rests]))
        at[int(np.argmin([run.end_s(rate_hz) for run in current]))] += 1
    return stretches
