"""Reading a station's files, each recognised by its content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from microzone import limits
from microzone.errors import InputError
from microzone.files.text import decode, marked_encoding
from microzone.recordings import archives, columns, instruments, seismological
from microzone.recordings.assembly import Hints, assemble
from microzone.recordings.curve_files import looks_like_curve
from microzone.recordings.model import Channel, Recording
from microzone.recordings.names import component_in_file_name
from microzone.recordings.numbers import read_numbers
from microzone.recordings.responses import Responses

_HEAD_BYTES = 8192
# By extension, since their content is not documented.
_PROPRIETARY = {
    ".trc": "Tromino's own .trc format is not documented. Open the trace in Grilla, export it "
    "as ASCII text or SESAME (.saf), and name that file.",
    ".gpy": "this is a Geopsy database, which only points to recordings. Name those.",
}


class CurveFileError(InputError):
    """A file that was to be a recording is an H/V curve."""


def read_files(
    paths: Sequence[Path], labels: Sequence[str], hints: Hints, response: Path | None = None
) -> Recording:
    """Read one station. ``labels`` are what messages call its files."""
    notes: list[str] = []
    channels, unread = read_all(paths, labels, notes)
    responses = Responses(response) if response else None
    if responses:
        channels = [responses.orient(channel) for channel in channels]
    else:
        channels = [replace(c, scale=c.scale / c.sensitivity) for c in channels]
    try:
        recording, trio = assemble(channels, hints, notes)
    except InputError as error:
        # What could not be read, or was lost, is often the very thing that is missing.
        lost = [note for note in notes if re.search("cut off|damaged", note)]
        raise InputError(" ".join([str(error), *unread[:2], *lost[:1]])) from None
    notes += [f"Left out {message}" for message in unread[:3]]
    if responses:
        used = [part[0] for part in trio]
        lacking = responses.lacks(used)
        if len(lacking) == 3 and not hints.needs_response:
            notes.append(f"No response is applied: the `response` file lacks {', '.join(lacking)}.")
        elif lacking:
            raise InputError(
                f"its `response` file has nothing for {', '.join(lacking)} at the time of the "
                "recording. Add the channel to it, or correct its codes or dates."
            )
        else:
            recording = replace(
                recording, response=responses.evaluate(used, recording.sampling_rate_hz)
            )
    return replace(recording, notes=tuple(dict.fromkeys(notes)))


def read_all(
    paths: Sequence[Path], labels: Sequence[str], notes: list[str]
) -> tuple[list[Channel], list[str]]:
    """Return the channels of the files that can be read, and why the others cannot."""
    channels, unread = [], []
    for path, label in zip(paths, labels, strict=True):
        try:
            channels += read_channels(path, label, notes)
        except InputError as error:
            unread.append(str(error))
    if unread and not channels:
        raise InputError(" ".join(unread[:3]))
    return channels, unread


def read_channels(path: Path, label: str, notes: list[str]) -> list[Channel]:
    """Read every channel of one file, or of every file in it."""
    content = path.read_bytes()
    remarks: list[str] = []
    try:
        members = archives.unpack(path.name, content, remarks)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    notes += [f"{label}: {remark}" for remark in remarks]
    if members is None:
        return _read_member(content, path.name, path, label, notes)
    channels, errors = [], []
    for name, member in members:
        own_label = label if len(members) == 1 else f"{label}/{name}"
        try:
            channels += _read_member(member, PurePosixPath(name).name, None, own_label, notes)
        except InputError as error:
            errors.append(error)
    if not channels:
        raise errors[0] if errors else InputError(f"{label}: holds no file. Copy it again.")
    notes += [f"Left out {error}" for error in errors[:3]]
    return channels


def _read_member(
    content: bytes, name: str, path: Path | None, label: str, notes: list[str]
) -> list[Channel]:
    remarks: list[str] = []
    try:
        with np.errstate(all="ignore"):  # wild samples are dealt with once they are channels
            channels = _recognise(content, name, path, remarks)
    except InputError as error:
        raise type(error)(f"{label}: {error}") from None
    notes += [f"{label}: {remark}" for remark in remarks]
    named = component_in_file_name(name)
    if named and len({(c.name, c.number if c.is_column else 0) for c in channels}) == 1:
        if channels[0].component is None:
            channels = [replace(channel, component=named) for channel in channels]
        elif (channels[0].component == "Z") != (named == "Z"):
            notes.append(
                f"{label}: its name suggests {named}, but its header says {channels[0].name}, "
                "which is believed."
            )
    return [replace(channel, file=label) for channel in channels]


def _recognise(content: bytes, name: str, path: Path | None, notes: list[str]) -> list[Channel]:
    if not content:
        raise InputError("the file is empty. Copy it from the instrument again.")
    head = content[:_HEAD_BYTES]
    is_text = bool(marked_encoding(head)) or not re.search(
        rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0")
    )
    if seismological.has_signature(content) or not is_text:
        advice = _PROPRIETARY.get(PurePosixPath(name).suffix.lower())
        if advice and not seismological.has_signature(content):
            raise InputError(advice)
        channels = seismological.read(content, path, notes)
    else:
        channels = _read_text(content, path, notes)
    if channels is None:
        raise InputError(
            _PROPRIETARY.get(PurePosixPath(name).suffix.lower())
            or "not a recording in a known format. Export it as miniSEED, SAF or text columns."
        )
    return channels


def _read_text(content: bytes, path: Path | None, notes: list[str]) -> list[Channel] | None:
    if len(content) > limits.TEXT_RECORDING_BYTES:
        raise InputError(
            f"a text recording may have {limits.TEXT_RECORDING_BYTES // limits.GIB} GB at most. "
            "Convert it to miniSEED."
        )
    head = decode(content[:_HEAD_BYTES], "cp1252")[0]
    if looks_like_curve(head):
        raise CurveFileError("this is an H/V curve, not a recording. Put it in the `curve` column.")
    reader = instruments.reader_for(head)
    if reader is None and (channels := seismological.read(content, path, notes, is_text=True)):
        return channels
    numbers = read_numbers(decode(content, "cp1252")[0], notes)
    if numbers is None and reader:
        raise InputError("has a header but no samples. Export it again.")
    return None if numbers is None else (reader or columns.read)(numbers, notes)
