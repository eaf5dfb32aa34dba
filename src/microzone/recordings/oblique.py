"""Sensors with three oblique axes (U, V and W), of which none is the vertical."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Channel, Segment, files_of
from microzone.recordings.names import is_housekeeping, is_seed_code
from microzone.recordings.selection import Trio
from microzone.recordings.wording import channel_list

# Three axes at right angles that rise equally. Makers differ only in the azimuths.
_SYMMETRIC_DIP_DEG = -math.degrees(math.asin(1 / math.sqrt(3)))
_SYMMETRIC_AZIMUTHS_DEG = (90.0, 330.0, 210.0)

# These thresholds are our own choices.
_LARGEST_TILT_DEG = 10  # an axis nearer than this to level or plumb is only set up carelessly
_SMALLEST_VOLUME = 0.5  # between the unit axes: 1 at right angles, and 0 for placeholders


def is_oblique(dip_deg: float) -> bool:
    """Whether an axis is neither level nor plumb."""
    return _LARGEST_TILT_DEG < abs(dip_deg) < 90 - _LARGEST_TILT_DEG


def marked(
    channels: list[Channel], hint: str | None, notes: list[Message]
) -> tuple[list[Channel], str | None]:
    """Let oblique axes stand in for Z, N and E until `upright` turns them.

    Return the channels, and what is left to follow of the `components` cell.
    """
    if not hint and all(c.dip_deg is None and c.name[-1:].upper() != "W" for c in channels):
        return channels, hint
    hint_letters = re.sub(r"[,;/\s]", "", hint or "").upper()
    is_asked = hint_letters == "UVW"
    sensors = defaultdict(list)
    for channel in channels:
        if not is_housekeeping(channel.name):
            kind = channel.name[:2] if is_seed_code(channel.name) else ""
            sensors[channel.sensor, kind].append(channel)
    upright_stations = {
        c.station for c in channels if c.component == "Z" and c.name[-1:].upper() not in "UVW"
    }
    changed = {}
    for (_, kind), group in sensors.items():
        axes = sorted({_axis(channel) for channel in group})
        if len(axes) != 3:
            continue
        is_named = [name[len(kind) :] for name, _ in axes] == ["U", "V", "W"]
        if "=" in hint_letters:
            if is_named and kind and all(name in hint_letters for name, _ in axes):
                notes.append(Message("recordings.oblique_overruled", channels=channel_list(group)))
            continue
        is_stated = all(c.dip_deg is not None for c in group) and _span_space(
            list({_axis(channel): channel for channel in group}.values())
        )
        if is_asked and {channel.component for channel in group} == {"Z", "N", "E"}:
            raise InputError(Message("recordings.oblique_denied", channels=channel_list(group)))
        if not (is_asked or is_stated):
            is_upright = {channel.component for channel in group} == {"Z", "H"}
            has_other_sensor = not hint and group[0].station in upright_stations
            if not is_named or is_upright or has_other_sensor:
                continue
            if not kind:  # outside SEED, u, v and w often stand for x, y and z
                raise InputError(Message("recordings.oblique_unsure", files=files_of(group)))
        for channel in group:
            at = axes.index(_axis(channel))
            turned = replace(channel, component="ZNE"[at])
            if not is_stated:
                turned = replace(turned, dip_deg=_SYMMETRIC_DIP_DEG, azimuth_deg=None)
            changed[id(channel)] = turned
    if is_asked and not changed:
        raise InputError(Message("recordings.oblique_not_three", channels=channel_list(channels)))
    channels = [
        changed.get(id(c)) or (c if c.dip_deg is None else replace(c, dip_deg=None))
        for c in channels
    ]
    return channels, None if is_asked else hint


def _axis(channel: Channel) -> tuple[str, int]:
    return channel.name.upper(), channel.number if not channel.name else 0


def _span_space(axes: list[Channel]) -> bool:
    return bool(abs(np.linalg.det(_directions(axes))) > _SMALLEST_VOLUME)


def _directions(axes: list[Channel]) -> Array:
    """Return each axis as a row of up, north and east."""
    dips = np.radians([axis.dip_deg or 0.0 for axis in axes])
    azimuths = np.radians(
        [
            usual_deg if axis.azimuth_deg is None else axis.azimuth_deg
            for axis, usual_deg in zip(axes, _SYMMETRIC_AZIMUTHS_DEG, strict=True)
        ]
    )
    level = np.cos(dips)
    return np.column_stack([-np.sin(dips), level * np.cos(azimuths), level * np.sin(azimuths)])


def upright(
    segments: tuple[Segment, ...], trio: Trio, scales: list[float], notes: list[Message]
) -> tuple[Segment, ...]:
    """Turn the three axes, each times its scale, to vertical, north and east."""
    axes = [part[0] for part in trio]
    if axes[0].azimuth_deg is None:
        notes.append(Message("recordings.oblique_assumed", channels=channel_list(axes)))
    else:
        notes.append(Message("recordings.oblique_turned", channels=channel_list(axes)))
    turn = np.linalg.inv(_directions(axes)) * scales
    return tuple(Segment(s.offset_s, *(turn @ np.array(s.components, float))) for s in segments)
