"""From the channels of a station's files to one three-component recording."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings import oblique, timeline
from microzone.recordings.model import Channel, Recording, Segment, files_of
from microzone.recordings.selection import Trio, choose
from microzone.recordings.timeline import Moment, Run

VERTICAL = Message("recordings.vertical")
_NAMES = (VERTICAL, Message("recordings.north"), Message("recordings.east"))
_DEGREE_M = 111_000  # of latitude
_PROBED_SAMPLES = 50  # compared first, only to save time

# These thresholds are our own choices.
_LARGEST_SKEW_DEG = 5.0  # from a right angle, as two compass readings may be
_SAME_SITE_M = 50.0  # well above the scatter of a logger's GPS
_NOTED_SCALE_RATIO = 1.2  # more than the calibrations of one sensor's components differ by
_FULL_SHARE = 0.9  # of the expected time; a smaller loss is not worth a note
_STATED_RATE_TOLERANCE = 1e-3  # as a share; it allows for a rate typed with few digits


@dataclass(frozen=True)
class Hints:
    """What the station's row says about its files."""

    station: str = ""
    components: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    azimuth_deg: float | None = None
    sampling_rate_hz: float | None = None
    needs_response: bool = False  # its own row names the response file


def assemble(channels: list[Channel], hints: Hints, notes: list[Message]) -> tuple[Recording, Trio]:
    """Return the recording, and the channels whose samples are in it."""
    channels, hint = oblique.marked(with_rates(channels, hints, notes), hints.components, notes)
    trio = choose(channels, hint, hints.station, notes)
    rate_hz = max(trio[0], key=lambda channel: len(channel.samples)).rate_hz or 0.0
    runs, scales, has_clock = runs_of(list(trio), _NAMES, rate_hz, hints, notes)
    stretches = timeline.common(runs, rate_hz)
    if not stretches:
        starts = [
            Message(
                "recordings.component_start",
                component=name,
                time=timeline.time_for_message(parts[0].start_s),
            )
            for name, parts in zip(_NAMES, runs, strict=True)
        ]
        raise InputError(Message("recordings.no_shared_time", starts=starts))
    first_s = stretches[0][0]
    segments = tuple(Segment(start_s - first_s, *samples) for start_s, samples in stretches)
    _check_distinct(max(segments, key=lambda segment: len(segment.vertical)))
    if has_clock:
        last_s = stretches[-1][0] + len(segments[-1].vertical) / rate_hz
        vertical, north, east = (_within(part, first_s, last_s, rate_hz) for part in trio)
        trio = vertical, north, east
    if trio[0][0].dip_deg is None:
        azimuth_deg, handedness = _orientation(trio, hints, notes)
        signed_scales = scales[0], scales[1], scales[2] * handedness
    else:
        segments = oblique.upright(segments, trio, scales, notes)
        azimuth_deg, signed_scales = hints.azimuth_deg or 0.0, (1.0, 1.0, 1.0)
    if not (hints.start or hints.end) and (apart_m := _positions_apart_m(trio)) > _SAME_SITE_M:
        notes.append(Message("recordings.positions_apart", apart_m=apart_m))
    recording = Recording(
        segments,
        rate_hz,
        first_s if has_clock else None,
        signed_scales,
        azimuth_deg,
        trio[0][0].is_acceleration,
        position=next((c.position for part in trio for c in part if c.position), None),
        channels=tuple(replace(part[0], samples=np.empty(0)) for part in trio),
    )
    if max(map(abs, scales)) > _NOTED_SCALE_RATIO * min(map(abs, scales)):
        notes.append(
            Message("recordings.scaled", vertical=scales[0], north=scales[1], east=scales[2])
        )
    longest_s = max(sum(len(run.samples) for run in parts) for parts in runs) / rate_hz
    if len(segments) > 1 and has_clock:
        span_s = segments[-1].offset_s + len(segments[-1].vertical) / rate_hz
        notes.append(
            Message(
                "recordings.gaps", count=len(segments) - 1, total_s=span_s - recording.duration_s
            )
        )
    elif recording.duration_s < _FULL_SHARE * longest_s:
        notes.append(
            Message(
                "recordings.little_shared_time", shared_s=recording.duration_s, longest_s=longest_s
            )
        )
    return recording, trio


def _within(part: list[Channel], first_s: float, last_s: float, rate_hz: float) -> list[Channel]:
    """Return the pieces that have more than a sample between two times, the earliest first."""
    inside = [c for c in part if min(c.span_s[1], last_s) - max(c.span_s[0], first_s) > 1 / rate_hz]
    return sorted(inside or part, key=lambda channel: channel.span_s)


def with_rates(channels: list[Channel], hints: Hints, notes: list[Message]) -> list[Channel]:
    """Fill in the row's rate for files that state none."""
    stated = {channel.rate_hz for channel in channels if channel.rate_hz is not None}
    if hints.sampling_rate_hz is None:
        if not stated and channels:
            raise InputError(Message("recordings.no_rate", file=channels[0].file))
        unrated = files_of(channel for channel in channels if channel.rate_hz is None)
        if unrated:
            notes.append(Message("recordings.no_rate_left_out", files=unrated[:3]))
        return [channel for channel in channels if channel.rate_hz]
    mismatches = [abs(rate_hz / hints.sampling_rate_hz - 1) for rate_hz in stated]
    if mismatches and min(mismatches) > _STATED_RATE_TOLERANCE:
        notes.append(Message("recordings.own_rate_used"))
    return [replace(c, rate_hz=c.rate_hz or hints.sampling_rate_hz) for c in channels]


def runs_of(
    parts: list[list[Channel]],
    names: tuple[Message, ...],
    rate_hz: float,
    hints: Hints,
    notes: list[Message],
    *,
    exact_clock: bool = False,
) -> tuple[list[list[Run]], list[float], bool]:
    """Return each component's sound runs and its scale, and whether the times are a clock's.

    An array needs an ``exact_clock``, so there a tear of one sample stays a gap.
    """
    has_clock = all(channel.start_s is not None for part in parts for channel in part)
    if not has_clock:
        parts = [timeline.in_sequence(part, rate_hz) for part in parts]
        if len(parts[0]) > 1:
            notes.append(Message("recordings.pieces_without_clock", count=len(parts[0])))
    start_s, end_s = _span([c for part in parts for c in part], hints, has_clock, notes)
    all_runs, scales, most_tears = [], [], 0
    for name, part in zip(names, parts, strict=True):
        scale = part[0].scale
        runs = [
            Run(c.start_s or 0.0, c.samples if c.scale == scale else c.samples * (c.scale / scale))
            for c in part
        ]
        runs = timeline.cut(runs, start_s, end_s, rate_hz)
        if len(runs) > 1 and has_clock and not exact_clock:
            runs, tears = timeline.mend_tears(runs, rate_hz)
            most_tears = max(most_tears, tears)
        runs, disputed_s = timeline.join(runs, rate_hz)
        held_s = sum(len(run.samples) for run in runs) / rate_hz
        where = Message(
            "recordings.component_in_file", component=name, channel=part[0].label, file=part[0].file
        )
        if disputed_s > held_s:
            raise InputError(Message("recordings.two_signals", where=where))
        if disputed_s:
            notes.append(
                Message("recordings.disputed_dropped", dropped_s=disputed_s, component=name)
            )
        live = [piece for run in runs for piece in timeline.live_parts(run, rate_hz)]
        live_s = sum(len(run.samples) for run in live) / rate_hz
        if not runs:
            raise InputError(Message("recordings.no_samples_then", where=where))
        if not live:
            raise InputError(Message("recordings.dead", where=where))
        if live_s < held_s:
            notes.append(
                Message("recordings.dead_dropped", dropped_s=held_s - live_s, component=name)
            )
        all_runs.append(live)
        scales.append(scale)
    if most_tears:
        notes.append(Message("recordings.tears_mended", count=most_tears))
    return all_runs, scales, has_clock


def _span(
    channels: list[Channel], hints: Hints, has_clock: bool, notes: list[Message]
) -> tuple[float, float]:
    if hints.start is None and hints.end is None:
        return timeline.main_session(channels, notes)
    first_s, last_s = timeline.span_of(channels)
    start_s = timeline.time_of(hints.start, first_s, has_clock, last_s) if hints.start else first_s
    end_s = timeline.time_of(hints.end, first_s, has_clock, last_s) if hints.end else last_s
    kinds = [moment[0] for moment in (hints.start, hints.end) if moment]
    # Only these have an order of their own: times of day may lie either side of midnight.
    if kinds in (["offset", "offset"], ["epoch", "epoch"]) and end_s <= start_s:
        raise InputError(Message("recordings.end_before_start"))
    if has_clock:
        covers = Message(
            "recordings.covers_times",
            first=timeline.time_for_message(first_s),
            last=timeline.time_for_message(last_s),
        )
    else:
        covers = Message("recordings.covers_seconds", duration_s=last_s)
    shared_s = min(end_s, last_s) - max(start_s, first_s)
    if shared_s <= 0:
        raise InputError(Message("recordings.nothing_in_span", covers=covers))
    if shared_s < _FULL_SHARE * (end_s - start_s):
        notes.append(Message("recordings.little_in_span", shared_s=shared_s, covers=covers))
    return start_s, end_s


def _positions_apart_m(trio: Trio) -> float:
    degrees = np.array([c.position for part in trio for c in part if c.position] or [(0.0, 0.0)])
    # Centred on the first position, so that a site on the date line is not torn apart.
    centred_deg = (degrees - degrees[0] + 180) % 360
    east_m, north_m = np.ptp(centred_deg, axis=0) * _DEGREE_M
    return float(np.hypot(east_m * np.cos(np.radians(degrees[0, 1])), north_m))


def _check_distinct(segment: Segment) -> None:
    named = zip(_NAMES, segment.components, strict=True)
    for (first_name, first), (second_name, second) in combinations(named, 2):
        start_alike = np.array_equal(first[:_PROBED_SAMPLES], second[:_PROBED_SAMPLES])
        if start_alike and np.array_equal(first, second):
            raise InputError(
                Message("recordings.same_samples", first=first_name, second=second_name)
            )


def _orientation(trio: Trio, hints: Hints, notes: list[Message]) -> tuple[float, float]:
    """Return the first horizontal's azimuth, and -1 if the second is anticlockwise from it."""
    first, second = trio[1][0], trio[2][0]
    if any(len({c.azimuth_deg for c in part} - {None}) > 1 for part in trio[1:]):
        notes.append(Message("recordings.azimuths_change"))
    handedness = 1.0
    stated_deg = first.azimuth_deg
    if stated_deg is not None and second.azimuth_deg is not None:
        turn_deg = (second.azimuth_deg - stated_deg) % 360
        if abs(turn_deg - 270) <= _LARGEST_SKEW_DEG:
            handedness = -1.0
        elif abs(turn_deg - 90) > _LARGEST_SKEW_DEG:
            notes.append(Message("recordings.skewed_azimuths"))
            stated_deg = None
    if hints.azimuth_deg is not None:
        return hints.azimuth_deg, handedness
    if stated_deg is None and first.component != "N":
        notes.append(Message("recordings.north_assumed"))
    return stated_deg or 0.0, handedness
