"""Sorting a folder's files into stations, by their headers first and their names second."""

import hashlib
import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from microzone.errors import InputError
from microzone.recordings.model import RATE_TOLERANCE, Channel
from microzone.recordings.names import component_in_file_name, is_housekeeping
from microzone.recordings.selection import choose
from microzone.recordings.timeline import WHOLE_MEASUREMENT_S, sessions_of, span_of

# These thresholds are our own choices.
_PIECE_GAP_S = 60.0  # nobody moves a sensor to the next site and levels it in less
_SAME_SITE_DEG = 0.0005  # about 50 m, well above the scatter of a logger's GPS
# Files that overlap by more are instruments that ran at once, and not pieces of one recording.
_OVERLAP_IN_FOLDER_SHARE = 0.25  # of the shorter one
_OVERLAP_ACROSS_FOLDERS_S = 1
_COMPARED_GROUPS = 200  # the latest ones, so that a large folder does not take quadratic time


@dataclass
class Group:
    """Files that belong to one station."""

    files: list[Path]
    code: str
    rate_hz: float | None
    components: set[str | None]
    span_s: tuple[float, float] | None
    duration_s: float
    position: tuple[float, float] | None = None
    elevation_m: float | None = None
    shares_file: bool = False  # with other station codes
    is_part: bool = False  # of a file that holds several visits
    name: str = ""
    headers: list[Channel] = field(default_factory=list)  # the channels, without their samples
    digests: set[str] = field(default_factory=set)  # of each channel, to know a copy by

    @property
    def is_whole(self) -> bool:
        """Whether it has all three components, or several channels that may be them."""
        return len(self.components) >= 3

    def absorb(self, other: "Group") -> None:
        """Take in another component or the next piece."""
        self.files += other.files
        self.components |= other.components
        self.headers += other.headers
        self.position = self.position or other.position
        if self.span_s and other.span_s:
            self.span_s = min(self.span_s[0], other.span_s[0]), max(self.span_s[1], other.span_s[1])
            self.duration_s = self.span_s[1] - self.span_s[0]


def describe(path: Path, channels: list[Channel]) -> list[Group]:
    """Return a group for each station in one file."""
    by_code = defaultdict(list)
    for channel in channels:
        if not is_housekeeping(channel.name):
            by_code[channel.station].append(channel)
    groups = []
    visits = [(code, visit) for code, coded in by_code.items() for visit in _visits(coded)]
    for code, visit in visits:
        timed = [channel for channel in visit if channel.start_s is not None]
        span_s = span_of(timed) if timed else None
        groups.append(
            Group(
                [path],
                code,
                max(channel.rate_hz or 0 for channel in visit) or None,
                {_role(channel) for channel in visit},
                span_s,
                span_s[1] - span_s[0] if span_s else max(c.duration_s for c in visit),
                next((c.position for c in visit if c.position), None),
                next((c.elevation_m for c in visit if c.elevation_m is not None), None),
                shares_file=len(by_code) > 1,
                is_part=len(visits) > len(by_code),
                headers=[_header(channel) for channel in visit],
                digests={_digest(channel) for channel in visit},
            )
        )
    return groups


def _header(channel: Channel) -> Channel:
    places: Any = range(len(channel.samples))  # as long as the samples, and takes no memory
    return replace(channel, samples=places)


def _digest(channel: Channel) -> str:
    start_s = None if channel.start_s is None else round(channel.start_s)
    digest = hashlib.sha256(repr((channel.station, _role(channel), start_s)).encode())
    digest.update(np.asarray(channel.samples, dtype=float).tobytes())
    return digest.hexdigest()


def rival_sensors(group: Group) -> list[str]:
    """Return a `components` cell for each sensor, if a run could not choose among them."""
    try:
        choose(group.headers, None, group.name, [])
    except InputError as error:
        if error.message.code != "recordings.several_sensors":
            return []
        sensors = defaultdict(set)
        for channel in group.headers:
            sensors[channel.label[:-1] + "?"].add(_role(channel))
        return sorted(pattern for pattern, roles in sensors.items() if len(roles) >= 3)
    return []


def _visits(channels: list[Channel]) -> list[list[Channel]]:
    """Split a file that holds several whole measurements, as a logger's day file does."""
    sessions = sessions_of(channels)
    whole = [max(c.duration_s for c in session) >= WHOLE_MEASUREMENT_S for session in sessions]
    return sessions if sum(whole) > 1 else [channels]


def _role(channel: Channel) -> str:
    if channel.component == "H":
        return f"H{channel.azimuth_deg}"
    return channel.component or channel.name or str(channel.number)


def set_of(group: Group) -> tuple[Path, str, str]:
    """Return what the files of one recording's components have in common."""
    return group.files[0].parent, _stem(group.files[0]), group.code


def stations_of(groups: list[Group], folder: Path) -> list[Group]:
    """Join components, then consecutive pieces, and name the results."""
    by_stem: dict[tuple, list[Group]] = defaultdict(list)
    for group in groups:
        siblings = by_stem[set_of(group)]
        partner = next((s for s in siblings if _completes(s, group)), None)
        if partner:
            partner.absorb(group)
        else:
            siblings.append(group)
    units = [group for siblings in by_stem.values() for group in siblings]
    units.sort(key=lambda group: group.span_s or (math.inf, 0))
    for joins in (_completes, _shares_logger, _continues):
        by_code: dict[str, list[Group]] = defaultdict(list)
        for unit in units:
            earlier = by_code[unit.code]
            latest = earlier[-_COMPARED_GROUPS:]
            options = [other for other in latest if unit.span_s and joins(other, unit)]
            # Several instruments may run at once without codes; their file names tell them apart.
            partner = max(options, key=lambda other: _likeness(other, unit), default=None)
            if partner:
                partner.absorb(unit)
            else:
                earlier.append(unit)
        units = sorted(
            (unit for coded in by_code.values() for unit in coded), key=lambda u: u.span_s or (0, 0)
        )
    _name(units, folder)
    return units


def _completes(group: Group, other: Group) -> bool:
    if group.is_whole or other.is_whole or group.components & other.components:
        return False
    if group.span_s and other.span_s:
        return group.span_s[0] < other.span_s[1] and other.span_s[0] < group.span_s[1]
    return True


def _shares_logger(group: Group, other: Group) -> bool:
    """Whether these are two sensors of a six-channel logger that writes a file for each."""
    if not (group.code and group.span_s and other.span_s and group.is_whole and other.is_whole):
        return False
    if group.files[0].parent != other.files[0].parent or group.position != other.position:
        return False
    if {own.label for own in group.headers} & {own.label for own in other.headers}:
        return False
    return group.span_s[0] < other.span_s[1] and other.span_s[0] < group.span_s[1]


def _continues(group: Group, other: Group) -> bool:
    if not (group.span_s and other.span_s):
        return False
    if not math.isclose(group.rate_hz or 0, other.rate_hz or 0, rel_tol=RATE_TOLERANCE):
        return False
    places = [place for place in (group.position, other.position) if place]
    if len(places) == 2 and math.dist(*places) > _SAME_SITE_DEG:
        return False
    gap_s = other.span_s[0] - group.span_s[1]
    if gap_s > _PIECE_GAP_S:
        return False
    in_one_folder = group.files[-1].parent == other.files[0].parent
    if not (group.is_whole and other.is_whole):  # each component cut into pieces at its own times
        return in_one_folder
    overlap_s = -gap_s
    if in_one_folder:
        return overlap_s < _OVERLAP_IN_FOLDER_SHARE * min(other.duration_s, group.duration_s)
    return overlap_s < _OVERLAP_ACROSS_FOLDERS_S


def _likeness(group: Group, other: Group) -> int:
    return len(_shared_start([str(group.files[-1]), str(other.files[0])]))


def _shared_start(texts: list[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in columns)


def _stem(path: Path) -> str:
    """Return a file's name without its extensions and the word for its component."""
    name = re.sub(r"\.(gz|bz2|xz|zip)$", "", path.name, flags=re.IGNORECASE)
    name = re.sub(r"\.[A-Za-z][A-Za-z0-9]{0,7}$", "", name)
    parts = re.split(r"([^A-Za-z0-9]+)", name)
    words = [at for at in range(0, len(parts), 2) if component_in_file_name(parts[at])]
    if words:
        # The last such word goes, and the separator before it.
        del parts[max(words[-1] - 1, 0) : words[-1] + 1]
    return "".join(parts).strip(" ._-")


def _name(groups: list[Group], folder: Path) -> None:
    """Name a station by its code if that is its own, and otherwise by its folder or files."""
    codes = Counter(group.code for group in groups)
    parents = Counter(group.files[0].parent for group in groups)
    for group in groups:
        first = group.files[0]
        stems = [_stem(file) if len(group.files) > 1 else _whole_stem(file) for file in group.files]
        if group.code and (codes[group.code] == 1 or group.shares_file):
            group.name = group.code
        elif parents[first.parent] == 1 and first.parent != folder:
            group.name = first.parent.name
        else:
            group.name = _shared_start(stems).strip(" ._-") or stems[0] or first.name
    names = Counter(group.name for group in groups)
    for group in groups:
        if names[group.name] > 1 and group.files[0].parent != folder:
            group.name = f"{group.files[0].parent.name}-{group.name}"
    names, seen = Counter(group.name for group in groups), Counter[str]()
    for group in groups:
        if names[group.name] > 1:
            seen[group.name] += 1
            group.name = f"{group.name}-{seen[group.name]}"


def _whole_stem(path: Path) -> str:
    return re.sub(r"(?i)(\.[a-z][a-z0-9]{0,7})?(\.(gz|bz2|xz|zip))?$", "", path.name, count=1)
