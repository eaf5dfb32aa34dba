"""From the channels of a station's files to one three-component recording."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from microzone.errors import InputError
from microzone.recordings import timeline
from microzone.recordings.model import Channel, Recording, Segment
from microzone.recordings.selection import Trio, choose
from microzone.recordings.timeline import Moment, Run

_NAMES = ("vertical", "north", "east")
_LARGEST_SKEW_DEG = 5.0
_SAME_SITE_M = 50.0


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


def assemble(channels: list[Channel], hints: Hints, notes: list[str]) -> tuple[Recording, Trio]:
    """Return the recording, and the channels that it was made of."""
    trio = choose(with_rates(channels, hints, notes), hints.components, hints.station, notes)
    rate_hz = max(trio[0], key=lambda channel: len(channel.samples)).rate_hz or 0.0
    runs, scales, has_clock = runs_of(list(trio), _NAMES, rate_hz, hints, notes)
    stretches = timeline.common(runs, rate_hz)
    if not stretches:
        spans = ", ".join(
            f"{name} from {timeline.show_time(parts[0].start_s)}"
            for name, parts in zip(_NAMES, runs, strict=True)
        )
        raise InputError(
            f"the three components share no time ({spans}). Give the files of one recording."
        )
    first_s = stretches[0][0]
    segments = tuple(Segment(start_s - first_s, *samples) for start_s, samples in stretches)
    _check_distinct(max(segments, key=lambda segment: len(segment.vertical)))
    azimuth_deg, handedness = _orientation(trio, hints, notes)
    if not (hints.start or hints.end) and (apart_m := _positions_apart_m(trio)) > _SAME_SITE_M:
        notes.append(
            f"The headers of its files give positions {apart_m:,.0f} m apart. If they are of "
            "several sites, give each its own row."
        )
    recording = Recording(
        segments,
        rate_hz,
        first_s if has_clock else None,
        (scales[0], scales[1], scales[2] * handedness),
        azimuth_deg,
        trio[0][0].is_acceleration,
        position=next((c.position for part in trio for c in part if c.position), None),
    )
    if max(map(abs, scales)) > 1.2 * min(map(abs, scales)):
        factors = ", ".join(map("{} {:.4g}".format, _NAMES, scales))
        notes.append(f"The samples are multiplied by the files' own factors: {factors}.")
    longest_s = max(sum(len(run.samples) for run in parts) for parts in runs) / rate_hz
    if len(segments) > 1 and has_clock:
        span_s = segments[-1].offset_s + len(segments[-1].vertical) / rate_hz
        notes.append(
            f"It has {len(segments) - 1} gap(s), {span_s - recording.duration_s:.4g} s in all; "
            "no window spans one."
        )
    elif recording.duration_s < 0.9 * longest_s:
        notes.append(f"The components share only {recording.duration_s:.0f} of {longest_s:.0f} s.")
    return recording, trio


def with_rates(channels: list[Channel], hints: Hints, notes: list[str]) -> list[Channel]:
    """Fill in the row's rate for files that state none."""
    stated = {channel.rate_hz for channel in channels} - {None}
    if hints.sampling_rate_hz is None:
        if not stated and channels:
            raise InputError(
                f"{channels[0].file} states no sampling rate, and has no readable time column. "
                "Give the rate in `sampling_rate_hz`."
            )
        unrated = list(dict.fromkeys(c.file for c in channels if c.rate_hz is None))
        if unrated:
            notes.append(f"Left out {', '.join(unrated[:3])}: no sampling rate.")
        return [channel for channel in channels if channel.rate_hz]
    if stated and all(abs((rate or 0) / hints.sampling_rate_hz - 1) > 1e-3 for rate in stated):
        notes.append("The file's own sampling rate is used, which differs from `sampling_rate_hz`.")
    return [replace(c, rate_hz=c.rate_hz or hints.sampling_rate_hz) for c in channels]


def runs_of(
    parts: list[list[Channel]],
    names: tuple[str, ...],
    rate_hz: float,
    hints: Hints,
    notes: list[str],
) -> tuple[list[list[Run]], list[float], bool]:
    """Return each component's sound runs and its scale, and whether the times are a clock's."""
    has_clock = all(channel.start_s is not None for part in parts for channel in part)
    if not has_clock:
        parts = [timeline.in_sequence(part, rate_hz) for part in parts]
        if len(parts[0]) > 1:
            notes.append(
                f"Its {len(parts[0])} files have no clock, and are taken as pieces from one site."
            )
    start_s, end_s = _span([c for part in parts for c in part], hints, has_clock, notes)
    all_runs, scales = [], []
    for name, part in zip(names, parts, strict=True):
        scale = part[0].scale
        runs = [
            Run(c.start_s or 0.0, c.samples if c.scale == scale else c.samples * (c.scale / scale))
            for c in part
        ]
        runs, disputed_s = timeline.join(timeline.cut(runs, start_s, end_s, rate_hz), rate_hz)
        held_s = sum(len(run.samples) for run in runs) / rate_hz
        where = f"the {name} component ({part[0].label} in {part[0].file})"
        if disputed_s > held_s:
            raise InputError(
                f"{where} has two different signals for the same time. "
                "List the files of one recording alone."
            )
        if disputed_s:
            notes.append(f"Dropped {disputed_s:.3g} s where pieces of the {name} disagree.")
        live = [piece for run in runs for piece in timeline.live_parts(run, rate_hz)]
        live_s = sum(len(run.samples) for run in live) / rate_hz
        if not live:
            state = "is dead: constant or not a number" if runs else "has no samples at that time"
            raise InputError(f"{where} {state}. Record the site again, or set `exclude`.")
        if live_s < held_s:
            notes.append(
                f"Dropped {held_s - live_s:.3g} s where the {name} is constant or not a number."
            )
        all_runs.append(live)
        scales.append(scale)
    return all_runs, scales, has_clock


def _span(
    channels: list[Channel], hints: Hints, has_clock: bool, notes: list[str]
) -> tuple[float, float]:
    if hints.start is None and hints.end is None:
        return timeline.main_session(channels, notes)
    first_s = min(channel.start_s or 0.0 for channel in channels)
    last_s = max((channel.start_s or 0.0) + channel.duration_s for channel in channels)
    start_s = timeline.time_of(hints.start, first_s, has_clock, last_s) if hints.start else first_s
    end_s = timeline.time_of(hints.end, first_s, has_clock, last_s) if hints.end else last_s
    if hints.start and hints.end and hints.start[0] == hints.end[0] != "clock" and end_s <= start_s:
        raise InputError("`end` is not after `start`. Exchange or correct them.")
    covers = f"{timeline.show_time(first_s)} to {timeline.show_time(last_s)}"
    covers = f"the recording covers {covers if has_clock else f'{last_s:.0f} s'}"
    shared_s = min(end_s, last_s) - max(start_s, first_s)
    if shared_s <= 0:
        raise InputError(
            f"nothing lies between `start` and `end`: {covers}. Give them on the file's own "
            "clock, which is usually UTC."
        )
    if shared_s < 0.9 * (end_s - start_s):
        notes.append(f"Only {shared_s:.0f} s lie between `start` and `end`: {covers}.")
    return start_s, end_s


def _positions_apart_m(trio: Trio) -> float:
    degrees = np.array([c.position for part in trio for c in part if c.position] or [(0.0, 0.0)])
    east, north = np.ptp((degrees - degrees[0] + 180) % 360, axis=0) * 111_000
    return float(np.hypot(east * np.cos(np.radians(degrees[0, 1])), north))


def _check_distinct(segment: Segment) -> None:
    for (a, first), (b, second) in combinations(zip(_NAMES, segment.components, strict=True), 2):
        if np.array_equal(first[:50], second[:50]) and np.array_equal(first, second):
            raise InputError(
                f"the {a} and {b} components are the same samples. Export the recording again."
            )


def _orientation(trio: Trio, hints: Hints, notes: list[str]) -> tuple[float, float]:
    """Return the first horizontal's azimuth, and -1 if the second is anticlockwise from it."""
    first, second = trio[1][0], trio[2][0]
    handedness = 1.0
    stated_deg = first.azimuth_deg
    if stated_deg is not None and second.azimuth_deg is not None:
        turn_deg = (second.azimuth_deg - stated_deg) % 360
        if abs(turn_deg - 270) <= _LARGEST_SKEW_DEG:
            handedness = -1.0
        elif abs(turn_deg - 90) > _LARGEST_SKEW_DEG:
            notes.append("The header's azimuths are not at right angles, and are not used.")
            stated_deg = None
    if hints.azimuth_deg is not None:
        return hints.azimuth_deg, handedness
    if stated_deg is None and first.component != "N":
        notes.append("Channel 1 is taken to point north; `azimuth_deg` says otherwise.")
    return stated_deg or 0.0, handedness
