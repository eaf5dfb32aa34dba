"""Reading a station's files, each recognised by its content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from microzone import limits
from microzone.errors import InputError
from microzone.files.text import decode, marked_encoding
from microzone.messages import Message
from microzone.recordings import archives, columns, instruments, peer, seismological
from microzone.recordings.assembly import Hints, assemble
from microzone.recordings.curve_files import HEAD_BYTES, looks_like_curve
from microzone.recordings.gains import with_own_gains, with_responses
from microzone.recordings.model import Channel, Recording
from microzone.recordings.names import component_in_file_name
from microzone.recordings.numbers import read_numbers
from microzone.recordings.responses import Responses
from microzone.recordings.wording import in_file

# By extension, since their content is not documented.
_PROPRIETARY = {
    ".trc": Message("recordings.tromino_trc"),
    ".gpy": Message("recordings.geopsy_database"),
}
_CODES_OF_LOSS = {
    "recordings.bytes_lost",
    "recordings.compressed_cut_off",
    "recordings.damaged",
    "recordings.member_damaged",
    "recordings.samples_cut_off",
}


class CurveFileError(InputError):
    """A file that was to be a recording is an H/V curve."""


def read_files(
    paths: Sequence[Path], labels: Sequence[str], hints: Hints, response: Path | None = None
) -> Recording:
    """Read one station. ``labels`` are what messages call its files."""
    notes: list[Message] = []
    channels, unread = read_all(paths, labels, notes)
    responses = Responses(response) if response else None
    try:
        if responses:
            recording = with_responses(channels, responses, hints, notes)
        else:
            recording = assemble(with_own_gains(channels), hints, notes)[0]
    except InputError as error:
        # What could not be read, or was lost, is often the very thing that is missing.
        lost = [note for note in notes if _tells_of_loss(note)]
        raise InputError(_joined([error.message, *unread[:2], *lost[:1]])) from None
    notes += _left_out(unread)
    return replace(recording, notes=tuple(dict.fromkeys(notes)))


def _tells_of_loss(note: Message) -> bool:
    cause = note.values.get("cause")
    return note.code in _CODES_OF_LOSS or (cause is not None and _tells_of_loss(cause))


def _joined(messages: list[Message]) -> Message:
    return messages[0] if len(messages) == 1 else Message("common.sentences", parts=messages)


def _left_out(causes: list[Message]) -> list[Message]:
    return [Message("recordings.left_out", cause=cause) for cause in causes[:3]]


def read_all(
    paths: Sequence[Path], labels: Sequence[str], notes: list[Message]
) -> tuple[list[Channel], list[Message]]:
    """Return the channels of the files that can be read, and why the others cannot."""
    channels, unread = [], []
    for path, label in zip(paths, labels, strict=True):
        try:
            channels += read_channels(path, label, notes)
        except InputError as error:
            unread.append(error.message)
    if unread and not channels:
        raise InputError(_joined(unread[:3]))
    return channels, unread


def read_channels(path: Path, label: str, notes: list[Message]) -> list[Channel]:
    """Read every channel of one file, or of every file in it."""
    content = path.read_bytes()
    remarks: list[Message] = []
    try:
        members = archives.unpack(path.name, content, remarks)
    except InputError as error:
        raise InputError(in_file(label, error.message)) from None
    notes += [in_file(label, remark) for remark in remarks]
    if members is None:
        return _read_member(content, path.name, path, label, notes)
    channels, errors = [], []
    for name, member in members:
        member_label = label if len(members) == 1 else f"{label}/{name}"
        try:
            channels += _read_member(member, PurePosixPath(name).name, None, member_label, notes)
        except InputError as error:
            errors.append(error)
    if errors and not channels:
        raise errors[0]
    if not channels:
        raise InputError(Message("recordings.empty_archive", file=label))
    notes += _left_out([error.message for error in errors])
    return channels


def _read_member(
    content: bytes, name: str, path: Path | None, label: str, notes: list[Message]
) -> list[Channel]:
    remarks: list[Message] = []
    try:
        with np.errstate(all="ignore"):  # wild samples are dealt with once they are channels
            channels = _recognise(content, name, path, remarks)
    except InputError as error:
        raise type(error)(in_file(label, error.message)) from None
    notes += [in_file(label, remark) for remark in remarks]
    named = component_in_file_name(name)
    # Traces of one name are pieces of one channel, but each column is a channel of its own.
    distinct = {(c.name, c.number if c.is_column else None) for c in channels}
    if named and len(distinct) == 1:
        if channels[0].component is None:
            channels = [replace(channel, component=named) for channel in channels]
        elif (channels[0].component == "Z") != (named == "Z"):
            notes.append(
                Message(
                    "recordings.header_believed",
                    file=label,
                    suggested=named,
                    channel=channels[0].name,
                )
            )
    return [replace(channel, file=label) for channel in channels]


def _recognise(content: bytes, name: str, path: Path | None, notes: list[Message]) -> list[Channel]:
    if not content:
        raise InputError(Message("recordings.empty_file"))
    head = content[:HEAD_BYTES]
    has_control_bytes = re.search(rb"[\0-\x08\x0e-\x19]", head.rstrip(b"\0"))
    is_text = marked_encoding(head) or not has_control_bytes
    advice = _PROPRIETARY.get(PurePosixPath(name).suffix.lower())
    if seismological.has_signature(content):
        channels = seismological.read(content, path, notes)
    elif is_text:
        channels = _read_text(content, path, notes)
    elif advice:
        raise InputError(advice)
    else:
        channels = seismological.read(content, path, notes)
    if channels is None:
        raise InputError(advice or Message("recordings.unknown_format"))
    return channels


def _read_text(content: bytes, path: Path | None, notes: list[Message]) -> list[Channel] | None:
    if len(content) > limits.TEXT_RECORDING_BYTES:
        raise InputError(
            Message("recordings.text_too_large", limit_gb=limits.TEXT_RECORDING_BYTES // limits.GIB)
        )
    head = decode(content[:HEAD_BYTES], "cp1252")[0]
    if peer.is_peer(head):
        return peer.read(decode(content, "cp1252")[0], notes)
    if looks_like_curve(head):
        raise CurveFileError(Message("recordings.is_a_curve"))
    reader = instruments.reader_for(head)
    if reader is None and (channels := seismological.read(content, path, notes, is_text=True)):
        return channels
    numbers = read_numbers(decode(content, "cp1252")[0], notes)
    if numbers is None and reader:
        raise InputError(Message("recordings.header_only"))
    return None if numbers is None else (reader or columns.read)(numbers, notes)
