"""Reading a station's files, each recognised by its content."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from microzone.errors import InputError
from microzone.recordings import seismological
from microzone.recordings.assembly import Hints, assemble
from microzone.recordings.model import Channel, Recording
from microzone.recordings.names import component_in_file_name


def read_channels(path: Path, label: str, notes: list[str]) -> list[Channel]:
    """Read every channel of one file."""
    content = path.read_bytes()
    remarks: list[str] = []
    try:
        if not content:
            raise InputError("the file is empty. Copy it from the instrument again.")
        channels = seismological.read(content, path, remarks)
        if channels is None:
            raise InputError("not a recording in a known format. Export it as miniSEED.")
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    notes += [f"{label}: {remark}" for remark in remarks]
    if len(channels) == 1 and channels[0].component is None:
        channels = [replace(channels[0], component=component_in_file_name(path.name))]
    return [replace(channel, file=label) for channel in channels]


def read_files(paths: Sequence[Path], labels: Sequence[str], hints: Hints) -> Recording:
    """Read one station. ``labels`` are what messages call its files."""
    notes: list[str] = []
    channels = []
    for path, label in zip(paths, labels, strict=True):
        channels += read_channels(path, label, notes)
    recording, _ = assemble(channels, hints, notes)
    return replace(recording, notes=tuple(notes))
