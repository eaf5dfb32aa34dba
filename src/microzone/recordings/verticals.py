"""The vertical component of an array's sensor, with its clock kept to the microsecond."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.assembly import VERTICAL, Hints, runs_of, with_rates
from microzone.recordings.model import Channel
from microzone.recordings.read import read_all
from microzone.recordings.timeline import Run


def read_vertical(
    paths: Sequence[Path], labels: Sequence[str], hints: Hints, notes: list[Message]
) -> tuple[list[Run], Channel]:
    """Return the sound runs, and the first channel that they came from."""
    channels = read_all(paths, labels, notes)[0]
    if len({channel.label for channel in channels}) == 1 and channels[0].component is None:
        channels = [replace(channel, component="Z") for channel in channels]
    channels = with_rates([c for c in channels if c.component == "Z"], hints, notes)
    # One file may hold the whole array.
    named = [c for c in channels if hints.station in (c.station, c.sensor.rstrip("."), c.label)]
    channels = named or channels
    found = sorted({channel.label for channel in channels})
    if not found:
        raise InputError(Message("recordings.no_vertical_in_file", file=labels[0]))
    if len(found) > 1:
        raise InputError(
            Message("recordings.several_verticals", file=labels[0], channels=found[:4])
        )
    if len({channel.rate_hz for channel in channels}) > 1:
        raise InputError(Message("recordings.different_rates"))
    rate_hz = channels[0].rate_hz or 0
    runs, _, has_clock = runs_of([channels], (VERTICAL,), rate_hz, hints, notes, exact_clock=True)
    if not has_clock:
        raise InputError(Message("recordings.no_start_time", file=labels[0]))
    return runs[0], channels[0]
