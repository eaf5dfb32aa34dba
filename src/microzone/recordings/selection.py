"""Choosing a station's three components among all the channels of its files."""

import fnmatch
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from microzone.errors import InputError
from microzone.recordings.model import Channel
from microzone.recordings.names import is_housekeeping, is_seed_code

Trio = tuple[list[Channel], list[Channel], list[Channel]]  # vertical, first and second horizontal

_ROLES = {"Z": "Z", "V": "Z", "U": "Z", "N": "N", "Y": "N", "1": "N", "E": "E", "X": "E", "2": "E"}
_RATE_TOLERANCE = 1e-4
_MAIN_SHARE = 0.8  # of the recorded time; what lies beside it in other files is a stray
_HOW = "`components`, as Z=<channel>,N=<channel>,E=<channel> or as the columns' order (ZNE)"


def choose(channels: list[Channel], components: str | None, station: str, notes: list[str]) -> Trio:
    """Return the runs of samples of the three components of one sensor."""
    if components:
        channels = _apply_hint(channels, components, notes)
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
            f"Used {_names(chosen)} at {chosen[0].rate_hz:g} Hz. Not used: {_names(others)} "
            f"at {others[0].rate_hz:g} Hz in {_files(others)}; `components` chooses otherwise."
        )
    trio = _trio(chosen)
    assert trio is not None
    for part in trio:
        names = {(channel.file, channel.name) for channel in part}
        if len(names) > len({file for file, _ in names}):
            raise InputError(
                f"{_files(part)} has several channels for one component ({_names(part)}). "
                f"Set {_HOW}."
            )
    return trio


def _apply_hint(channels: list[Channel], hint: str, notes: list[str]) -> list[Channel]:
    if "=" in hint:
        return _assign_by_name(channels, hint)
    words = [word for word in re.split(r"[,;/\s]+", hint.upper()) if word]
    letters = "".join(words)
    if re.fullmatch(r"[ZVUNYEX12-]{3,}", letters) and sorted(
        _ROLES[letter] for letter in letters.replace("-", "")
    ) == ["E", "N", "Z"]:
        return _assign_by_order(channels, letters, hint)
    matching = [c for c in channels if any(_matches(c, word) for word in words)]
    if len(words) == 3 and not any(c.component == "Z" for c in matching):
        if all(re.fullmatch(r"\d+", word) for word in words):
            raise InputError(f"components `{hint}` does not say which is the vertical. Set {_HOW}.")
        spelt_out = "Z={},N={},E={}".format(*words)
        notes.append(f"components `{hint}` is read as {spelt_out}; write it so to be sure.")
        return _assign_by_name(channels, spelt_out)
    if not matching:
        raise InputError(
            f"components `{hint}` matches none of {_names(channels)}. Name a sensor (such as "
            f"EH? or STN11), or set {_HOW}."
        )
    return matching


def _matches(channel: Channel, pattern: str) -> bool:
    parts = channel.label.upper().split(".")
    forms = [".".join(parts[at:]) for at in range(len(parts))]
    forms += [channel.station.upper(), f"{channel.station}.{channel.name}".upper()]
    forms += [channel.sensor.upper(), parts[-1][:2] if is_seed_code(parts[-1]) else ""]
    return any(fnmatch.fnmatchcase(form, pattern) for form in forms if form)


def _assign_by_name(channels: list[Channel], hint: str) -> list[Channel]:
    pairs = re.findall(r"(\w+)\s*=\s*([^,;\s]+)", hint.upper())
    if sorted(_ROLES.get(role, "") for role, _ in pairs) != ["E", "N", "Z"]:
        raise InputError(f"components `{hint}` does not name Z, N and E once each. Set {_HOW}.")
    assigned, taken = [], set[int]()
    for role, pattern in pairs:
        found = [c for c in channels if _matches(c, pattern)]
        found = found or [c for c in channels if str(c.number) == pattern]
        if not found or len({c.name for c in found}) > 1 or taken & set(map(id, found)):
            raise InputError(
                f"components `{hint}`: `{pattern}` is not one channel of its own among "
                f"{_names(channels)}. Correct it."
            )
        taken |= set(map(id, found))
        assigned += [_as(c, _ROLES[role]) for c in found]
    return assigned


def _as(channel: Channel, component: str) -> Channel:
    same = _ROLES.get(channel.component or "") == component
    return replace(channel, component=component, azimuth_deg=channel.azimuth_deg if same else None)


def _assign_by_order(channels: list[Channel], letters: str, hint: str) -> list[Channel]:
    if not any(channel.is_column for channel in channels):
        if any(channel.component == "Z" for channel in channels):
            return channels  # traces come in any order, so their own names stand
        channels = [c for c in channels if not is_housekeeping(c.name)] or channels
    by_name = all(c.name and not c.is_column for c in channels)
    order = sorted({(len(c.name), c.name) if by_name else (c.number, "") for c in channels})
    if len(order) != len(letters):
        raise InputError(
            f"components `{hint}` has {len(letters)} letters for the {len(order)} channels "
            f"{_names(channels)}. Put - for each that is not used, or set {_HOW}."
        )
    assigned = []
    for c in channels:
        letter = letters[order.index((len(c.name), c.name) if by_name else (c.number, ""))]
        if c.component == "Z" and _ROLES.get(letter) != "Z":
            raise InputError(
                f"components `{hint}` contradicts the header, where `{c.name}` is the vertical. "
                "Empty the cell, or overrule the header with Z=<column>,N=<column>,E=<column>."
            )
        if letter != "-":
            assigned.append(_as(c, _ROLES[letter]))
    return assigned


def _sensors(channels: list[Channel]) -> list[list[Channel]]:
    """Group channels by station, kind of sensor and rate."""
    rates_hz: list[float] = []
    groups = defaultdict(list)
    for channel in channels:
        own_hz = channel.rate_hz or 0.0
        rate_hz = next(
            (rate for rate in rates_hz if math.isclose(rate, own_hz, rel_tol=_RATE_TOLERANCE)), None
        )
        if rate_hz is None:
            rates_hz.append(rate_hz := own_hz)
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
    azimuths_deg = sorted({c.azimuth_deg or 0.0 for c in by_component["H"]})
    if len(azimuths_deg) == 2:
        for channel in by_component["H"]:
            by_component["1" if channel.azimuth_deg == azimuths_deg[0] else "2"].append(channel)
    for first, second in ("NE", "12"):
        if by_component["Z"] and by_component[first] and by_component[second]:
            return by_component["Z"], by_component[first], by_component[second]
    return None


def _best(groups: list[list[Channel]], station: str) -> list[Channel]:
    def narrow(keep: Callable[[list[Channel]], bool]) -> None:
        groups[:] = [group for group in groups if keep(group)] or groups

    def seconds(group: list[Channel]) -> float:
        return sum(channel.duration_s for channel in group)

    def files(group: list[Channel]) -> set[str]:
        return {channel.file for channel in group}

    narrow(lambda group: station.upper() in (group[0].station.upper(), group[0].sensor.upper()))
    total_s, main = sum(map(seconds, groups)), max(groups, key=seconds)
    if seconds(main) >= _MAIN_SHARE * total_s and not any(
        files(main) & files(group) for group in groups if group is not main
    ):
        return main
    if len({group[0].station for group in groups}) == 1:
        narrow(lambda group: not group[0].is_acceleration)
        # One sensor streamed at several rates: the fastest has the widest band.
        if len({(group[0].sensor, group[0].name[1:2]) for group in groups}) == 1:
            fastest = max(groups, key=lambda group: group[0].rate_hz or 0)
            if len({group[0].rate_hz for group in groups}) == len(groups):
                narrow(lambda group: group is fastest and seconds(group) > 0.5 * seconds(main))
    if len(groups) > 1:
        sensors = "; ".join(f"{_names(group)} at {group[0].rate_hz:g} Hz" for group in groups[:6])
        raise InputError(
            f"{_files([c for group in groups for c in group])} holds {len(groups)} sensors "
            f"({sensors}). Name one in `components`, such as {groups[-1][0].label[:-1]}?, "
            "or list this station's files alone."
        )
    return groups[0]


def _what_is_missing(groups: list[list[Channel]], channels: list[Channel]) -> str:
    found = f"in {_files(channels)} (found {_names(channels) or 'no samples'})"
    present = {_ROLES.get(channel.component or "") for channel in channels}
    if present >= {"Z", "N", "E"} and len(groups) > 1:
        rates = ", ".join(f"{_names(group)} at {group[0].rate_hz:g} Hz" for group in groups[:6])
        return (
            f"no three components of one sensor and one rate in {_files(channels)} ({rates}). "
            "Give the three of one sensor."
        )
    if None in present and (len(channels) >= 3 or "Z" not in present):
        which = "the horizontals" if "Z" in present else "which channel is the vertical"
        return f"cannot tell {which} {found}. Set {_HOW}."
    if len(present) == 1 and len({channel.label for channel in channels}) == 3:
        return (
            f"all three channels name one direction {found}. If they do not share one, set {_HOW}."
        )
    missing = "vertical" if "Z" not in present else "second horizontal"
    missing = "horizontal" if not present & {"N", "E"} else missing
    return (
        f"no {missing} component {found}. Add the missing file to its `recording` cell, "
        "or set `exclude`."
    )


def _names(channels: list[Channel]) -> str:
    labels = list(dict.fromkeys(channel.label for channel in channels))
    return ", ".join(labels[:12]) + (", ..." if len(labels) > 12 else "")


def _files(channels: list[Channel]) -> str:
    files = list(dict.fromkeys(channel.file for channel in channels))
    return ", ".join(files[:3]) + (f" and {len(files) - 3} more" if len(files) > 3 else "")
