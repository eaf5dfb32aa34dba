"""Choosing a station's three components among all the channels of its files."""

import math
import re
from collections import defaultdict
from collections.abc import Callable

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.components import ROLES, apply_hint
from microzone.recordings.model import RATE_TOLERANCE, Channel, files_of
from microzone.recordings.names import is_housekeeping, is_seed_code
from microzone.recordings.timeline import MAIN_SHARE
from microzone.recordings.wording import HOW_TO_NAME, channel_list

Trio = tuple[list[Channel], list[Channel], list[Channel]]  # vertical, first and second horizontal

_FASTEST_STREAM_SHARE = 0.5  # of the longest stream; our choice, to pass over triggered bursts


def choose(
    channels: list[Channel], components: str | None, station: str, notes: list[Message]
) -> Trio:
    """Return the runs of samples of the three components of one sensor."""
    if components:
        channels = apply_hint(channels, components, notes)
    else:
        channels = [c for c in channels if not is_housekeeping(c.name)] or channels
    groups = _sensors(channels)
    complete = [group for group in groups if _trio(group)]
    if not complete:
        raise InputError(_what_is_missing(groups, channels))
    chosen = _best(complete, station)
    others = [c for group in groups if group is not chosen for c in group]
    if others and not components:
        notes.append(
            Message(
                "recordings.sensor_chosen",
                used=_sensor(chosen),
                unused=_sensor(others),
                files=files_of(others),
            )
        )
    trio = _trio(chosen)
    assert trio is not None
    for part in trio:
        names = {(channel.file, channel.name) for channel in part}
        if len(names) > len({file for file, _ in names}):
            raise InputError(
                Message(
                    "recordings.several_channels",
                    files=files_of(part),
                    channels=channel_list(part),
                    how=HOW_TO_NAME,
                )
            )
    return trio


def _sensors(channels: list[Channel]) -> list[list[Channel]]:
    """Group channels by station, kind of sensor and rate."""
    rates_hz: list[float] = []
    groups = defaultdict(list)
    for channel in channels:
        rate_hz = channel.rate_hz or 0.0
        alike_hz = [hz for hz in rates_hz if math.isclose(hz, rate_hz, rel_tol=RATE_TOLERANCE)]
        if alike_hz:
            rate_hz = alike_hz[0]
        else:
            rates_hz.append(rate_hz)
        is_coded = is_seed_code(channel.name) and not channel.is_column
        kind = channel.name[:2].upper() if is_coded else ""
        if re.fullmatch(r"(UD|NS|EW)[12]", channel.name):  # KiK-net: borehole and surface
            kind = channel.name[2]
        groups[channel.sensor, kind, rate_hz].append(channel)
    found = list(groups.values())
    if not any(map(_trio, found)):
        # A Raspberry Shake 3D may pair SHZ with EHN, and some crews name each file's station.
        same_rate = len(rates_hz) == 1 and len({c.is_acceleration for c in channels}) == 1
        if same_rate and len({c.station for c in channels} - {""}) <= 1 and _trio(channels):
            return [channels]
    return found


def _trio(group: list[Channel]) -> Trio | None:
    by_component = defaultdict(list)
    for channel in group:
        by_component[channel.component].append(channel)
    if by_component["H"]:
        numbered = by_component["1"] + by_component["2"]
        by_component["1"], by_component["2"] = _two_horizontals(numbered + by_component["H"]) or (
            by_component["1"],
            by_component["2"],
        )
    for first, second in ("NE", "12"):
        if by_component["Z"] and by_component[first] and by_component[second]:
            return by_component["Z"], by_component[first], by_component[second]
    return None


def _two_horizontals(channels: list[Channel]) -> tuple[list[Channel], list[Channel]] | None:
    """Order horizontals that their names do not, so that the second is clockwise from the first."""
    is_named = len({channel.name for channel in channels}) == 2
    axes = defaultdict(list)
    for channel in sorted(channels, key=lambda channel: channel.name):
        axes[channel.name if is_named else channel.azimuth_deg].append(channel)
    if len(axes) != 2:
        return None
    first, second = axes.values()
    turn_deg = ((second[0].azimuth_deg or 0.0) - (first[0].azimuth_deg or 0.0)) % 360
    is_numbered = any(channel.component != "H" for channel in channels)
    return (first, second) if is_numbered or turn_deg <= 180 else (second, first)


def _best(groups: list[list[Channel]], station: str) -> list[Channel]:
    def narrow(keep: Callable[[list[Channel]], bool]) -> None:
        groups[:] = [group for group in groups if keep(group)] or groups

    def seconds(group: list[Channel]) -> float:
        return sum(channel.duration_s for channel in group)

    narrow(lambda group: station.upper() in (group[0].station.upper(), group[0].sensor.upper()))
    total_s, main = sum(map(seconds, groups)), max(groups, key=seconds)
    other_files = files_of(channel for group in groups if group is not main for channel in group)
    if seconds(main) >= MAIN_SHARE * total_s and set(files_of(main)).isdisjoint(other_files):
        return main
    if len({group[0].station for group in groups}) == 1:
        narrow(lambda group: not group[0].is_acceleration)
        # One sensor streamed at several rates: the fastest has the widest band.
        if len({(group[0].sensor, group[0].name[1:2]) for group in groups}) == 1:
            fastest = max(groups, key=lambda group: group[0].rate_hz or 0)
            if len({group[0].rate_hz for group in groups}) == len(groups):
                narrow(
                    lambda group: (
                        group is fastest and seconds(group) > _FASTEST_STREAM_SHARE * seconds(main)
                    )
                )
    if len(groups) > 1:
        raise InputError(
            Message(
                "recordings.several_sensors",
                files=files_of(channel for group in groups for channel in group),
                count=len(groups),
                sensors=[_sensor(group) for group in groups[:6]],
                example=_pattern(groups[-1][0]),
            )
        )
    return groups[0]


def _pattern(channel: Channel) -> str:
    """Return what `components` needs to choose a channel's sensor."""
    if is_seed_code(channel.name) or not channel.sensor.strip("."):
        return channel.label[:-1] + "?"
    is_kiknet = re.fullmatch(r"(UD|NS|EW)[12]", channel.name)
    return f"{channel.sensor}.??{channel.name[2]}" if is_kiknet else f"{channel.sensor}.*"


def _what_is_missing(groups: list[list[Channel]], channels: list[Channel]) -> Message:
    files = files_of(channels)
    present = {ROLES.get(channel.component or "") for channel in channels}
    if horizontals := {c.azimuth_deg for c in channels if c.component == "H"}:
        present = {ROLES.get(c.component or "") for c in channels if c.component != "H"}
        present |= {"N", "E"} if len(horizontals) > 1 else {"N"}
    if present >= {"Z", "N", "E"} and len(groups) > 1:
        sensors = [_sensor(group) for group in groups[:6]]
        return Message("recordings.mixed_sensors", files=files, sensors=sensors)
    if channels:
        found = Message("recordings.found_channels", files=files, channels=channel_list(channels))
    else:
        found = Message("recordings.found_nothing", files=files)
    if None in present and "Z" not in present:
        return Message("recordings.vertical_unknown", found=found, how=HOW_TO_NAME)
    if None in present and len(channels) >= 3:
        return Message("recordings.horizontals_unknown", found=found, how=HOW_TO_NAME)
    if len(present) == 1 and len({channel.label for channel in channels}) == 3:
        return Message("recordings.one_direction", found=found, how=HOW_TO_NAME)
    if not present & {"N", "E"}:
        return Message("recordings.no_horizontal", found=found)
    if "Z" not in present:
        return Message("recordings.no_vertical", found=found)
    return Message("recordings.no_second_horizontal", found=found)


def _sensor(channels: list[Channel]) -> Message:
    return Message(
        "recordings.sensor", channels=channel_list(channels), rate_hz=channels[0].rate_hz
    )
