"""Joining runs of samples in time: pieces, overlaps, gaps, dead stretches and cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Channel, files_of

Moment = tuple[str, float]  # offset, clock or epoch, and seconds; see campaign.cells.moment

_DAY_S = 86_400

# These thresholds are our own choices.
_DEAD_S = 2.0  # a sensor on the ground never holds one value this long
_FEWEST_DEAD_SAMPLES = 16  # at a slow rate, fewer may be equal by chance
_LARGEST_TEAR_SAMPLES = 1.51  # two stamps, each up to three quarters of a sample off
_WHOLE_SAMPLE_TOLERANCE = 0.02  # of a sample: what a stamp's last digit is worth at 200 Hz
_MOVE_S = 300  # a longer pause leaves time to carry the sensor to another site
WHOLE_MEASUREMENT_S = 590  # ten minutes, less what a logger loses in starting and stopping
MAIN_SHARE = 0.8  # of the recorded time; what lies beside it in other files is a stray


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
    return str(time_for_message(time_s))


def time_for_message(time_s: float) -> str | Message:
    """Return seconds from 1970 as a date and time, or the message that no calendar has them."""
    try:
        time = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time_s)
    except OverflowError:
        return Message("recordings.impossible_time")
    return time.strftime("%Y-%m-%d %H:%M:%S")


def time_of(moment: Moment, first_s: float, has_clock: bool, last_s: float = 0.0) -> float:
    """Place a moment on a recording's clock. A time of day means the one within the recording."""
    kind, seconds = moment
    if kind == "offset":
        return first_s + seconds
    if not has_clock:
        raise InputError(Message("recordings.no_clock"))
    if kind == "epoch":
        return seconds
    after_s = first_s + (seconds - first_s) % _DAY_S
    if after_s + _DAY_S < last_s:
        raise InputError(Message("recordings.several_days"))
    before_s = after_s - _DAY_S
    early_by_s = first_s - before_s
    late_by_s = after_s - max(last_s, first_s)
    return before_s if early_by_s < late_by_s else after_s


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
        first_s, last_s = channel.span_s
        if first_s - end_s > _MOVE_S:
            sessions.append([])
        sessions[-1].append(channel)
        end_s = max(end_s, last_s)
    return sessions


def main_session(channels: list[Channel], notes: list[Message]) -> tuple[float, float]:
    """Return the span to use, leaving out short files recorded at another time."""
    sessions = sessions_of(channels)
    spans = [span_of(session) for session in sessions]
    lengths_s = [sum(channel.duration_s for channel in session) for session in sessions]
    main = int(np.argmax(lengths_s))
    other_files = files_of(c for at, session in enumerate(sessions) if at != main for c in session)
    in_own_files = set(files_of(sessions[main])).isdisjoint(other_files)
    if other_files and in_own_files and lengths_s[main] >= MAIN_SHARE * sum(lengths_s):
        notes.append(Message("recordings.strays_left_out", files=other_files[:3]))
        return spans[main]
    if len(spans) > 1:
        starts = [time_for_message(start_s) for start_s, _ in spans[:4]]
        whole_count = sum(end_s - start_s >= WHOLE_MEASUREMENT_S for start_s, end_s in spans)
        if in_own_files and whole_count > 1:
            raise InputError(
                Message("recordings.several_sessions", count=len(spans), starts=starts)
            )
        notes.append(Message("recordings.all_sessions_used", count=len(spans), starts=starts))
    return spans[0][0], spans[-1][1]


def span_of(channels: list[Channel]) -> tuple[float, float]:
    """Return the earliest start and the latest end, in seconds."""
    return min(c.span_s[0] for c in channels), max(c.span_s[1] for c in channels)


def cut(runs: list[Run], start_s: float, end_s: float, rate_hz: float) -> list[Run]:
    """Keep what lies between two times."""
    parts = []
    for run in runs:
        first = max(0, round((start_s - run.start_s) * rate_hz))
        stop = min(len(run.samples), round((end_s - run.start_s) * rate_hz))
        if stop > first:
            parts.append(run.part(first, stop, rate_hz))
    return parts


def mend_tears(runs: list[Run], rate_hz: float) -> tuple[list[Run], int]:
    """Join runs that miss each other by about a sample. Return them, and the tears mended.

    A miss of exactly one sample is a sample lost or added, which is made good so that the
    components stay in step. Any other is the error of a stamp, and the samples are left alone.
    """
    chains: list[list[Array]] = []
    starts_s, end_s, tears = [], -np.inf, 0
    previous = None
    for run in sorted(runs, key=lambda run: (run.start_s, -len(run.samples))):
        samples, miss = run.samples, (run.start_s - end_s) * rate_hz
        if miss < -_LARGEST_TEAR_SAMPLES:
            assert previous is not None
            if run.start_s == previous.start_s and np.array_equal(samples, previous.samples):
                continue  # a second copy
            return runs, 0  # overlaps are compared by their stamps, which must then stand
        previous = run
        end_s = run.end_s(rate_hz)
        if miss > _LARGEST_TEAR_SAMPLES or len(samples) < 2:
            chains.append([samples])
            starts_s.append(run.start_s)
            continue
        last = chains[-1][-1][-1]
        if miss < -0.5 and samples[0] == last:  # repeated, as many exports do
            samples = samples[1:]
        elif abs(miss) > 0.5:
            tears += 1
            if abs(miss - 1) <= _WHOLE_SAMPLE_TOLERANCE:
                chains[-1].append(np.array([last / 2 + samples[0] / 2]).astype(samples.dtype))
            elif abs(miss + 1) <= _WHOLE_SAMPLE_TOLERANCE:
                samples = samples[1:]
        chains[-1].append(samples)
    if not tears:
        return runs, 0
    joined = [Run(at_s, np.concatenate(c)) for at_s, c in zip(starts_s, chains, strict=True)]
    return joined, tears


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
    length = max(_FEWEST_DEAD_SAMPLES, round(_DEAD_S * rate_hz))
    # A dead stretch holds four probes in a row, so most runs need no closer look.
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
        ends_first = int(np.argmin([run.end_s(rate_hz) for run in current]))
        at[ends_first] += 1
    return stretches
