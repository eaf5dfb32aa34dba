"""Following a row's `components` cell, which names a sensor, three channels or their order."""

import fnmatch
import re
from collections.abc import Iterable
from dataclasses import replace

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Channel
from microzone.recordings.names import is_housekeeping, is_seed_code
from microzone.recordings.wording import HOW_TO_NAME, channel_list

ROLES = {"Z": "Z", "V": "Z", "U": "Z", "N": "N", "Y": "N", "1": "N", "E": "E", "X": "E", "2": "E"}


def apply_hint(channels: list[Channel], hint: str, notes: list[Message]) -> list[Channel]:
    """Return the channels that the cell chooses, with the components that it gives them."""
    if "=" in hint:
        return _assign_by_name(channels, hint)
    words = [word for word in re.split(r"[,;/\s]+", hint.upper()) if word]
    letters = "".join(words)
    if _names_each_once(letters.replace("-", "")):
        return _assign_by_order(channels, letters, hint)
    matching = [c for c in channels if any(_matches(c, word) for word in words)]
    if len(words) == 3 and not any(c.component == "Z" for c in matching):
        if all(re.fullmatch(r"\d+", word) for word in words):
            raise InputError(
                Message("recordings.hint_without_vertical", hint=hint, how=HOW_TO_NAME)
            )
        spelt_out = "Z={},N={},E={}".format(*words)
        notes.append(Message("recordings.hint_read_as", hint=hint, spelt_out=spelt_out))
        return _assign_by_name(channels, spelt_out)
    if not matching:
        raise InputError(
            Message(
                "recordings.hint_matches_none",
                hint=hint,
                channels=channel_list(channels),
                how=HOW_TO_NAME,
            )
        )
    return matching


def _names_each_once(letters: Iterable[str]) -> bool:
    return sorted(ROLES.get(letter, "") for letter in letters) == ["E", "N", "Z"]


def _matches(channel: Channel, pattern: str) -> bool:
    parts = channel.label.upper().split(".")
    forms = [".".join(parts[at:]) for at in range(len(parts))]
    forms += [channel.station.upper(), f"{channel.station}.{channel.name}".upper()]
    forms += [channel.sensor.upper(), parts[-1][:2] if is_seed_code(parts[-1]) else ""]
    return any(fnmatch.fnmatchcase(form, pattern) for form in forms if form)


def _assign_by_name(channels: list[Channel], hint: str) -> list[Channel]:
    pairs = re.findall(r"(\w+)\s*=\s*([^,;\s]+)", hint.upper())
    if not _names_each_once(role for role, _ in pairs):
        raise InputError(Message("recordings.hint_incomplete", hint=hint, how=HOW_TO_NAME))
    assigned, taken = [], set[int]()
    for role, pattern in pairs:
        found = [c for c in channels if _matches(c, pattern)]
        found = found or [c for c in channels if str(c.number) == pattern]
        if not found or len({c.name for c in found}) > 1 or taken & set(map(id, found)):
            raise InputError(
                Message(
                    "recordings.hint_not_one_channel",
                    hint=hint,
                    pattern=pattern,
                    channels=channel_list(channels),
                )
            )
        taken |= set(map(id, found))
        assigned += [_as_component(c, ROLES[role]) for c in found]
    return assigned


def _as_component(channel: Channel, component: str) -> Channel:
    same = ROLES.get(channel.component or "") == component
    return replace(channel, component=component, azimuth_deg=channel.azimuth_deg if same else None)


def _assign_by_order(channels: list[Channel], letters: str, hint: str) -> list[Channel]:
    if not any(channel.is_column for channel in channels):
        if any(channel.component == "Z" for channel in channels):
            return channels  # traces come in any order, so their own names stand
        channels = [c for c in channels if not is_housekeeping(c.name)] or channels
    by_name = all(c.name and not c.is_column for c in channels)

    def place(channel: Channel) -> tuple[int, str]:
        # The shorter name comes first, so that ch2 stands before ch10.
        return (len(channel.name), channel.name) if by_name else (channel.number, "")

    order = sorted(set(map(place, channels)))
    if len(order) != len(letters):
        raise InputError(
            Message(
                "recordings.hint_length",
                hint=hint,
                letters=len(letters),
                count=len(order),
                channels=channel_list(channels),
                how=HOW_TO_NAME,
            )
        )
    assigned = []
    for channel in channels:
        letter = letters[order.index(place(channel))]
        if channel.component == "Z" and ROLES.get(letter) != "Z":
            raise InputError(
                Message("recordings.hint_contradicts", hint=hint, channel=channel.name)
            )
        if letter != "-":
            assigned.append(_as_component(channel, ROLES[letter]))
    return assigned
