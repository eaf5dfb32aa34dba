"""The vertical component of an array's sensor, with its clock kept to the microsecond."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from microzone.errors import InputError
from microzone.recordings.assembly import Hints, runs_of, with_rates
from microzone.recordings.model import Channel
from microzone.recordings.read import read_all
from microzone.recordings.timeline import Run


def read_vertical(
    paths: Sequence[Path], labels: Sequence[str], hints: Hints, notes: list[str]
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
    if len(found) != 1:
        raise InputError(
            f"{labels[0]} holds several verticals ({', '.join(found[:4])}). Give the code of the "
            "one to use as its `station`."
            if found
            else f"{labels[0]} holds no vertical component. Name the file that does."
        )
    if len({channel.rate_hz for channel in channels}) > 1:
        raise InputError("its files have different sampling rates. List one recording alone.")
    runs, _, has_clock = runs_of([channels], ("vertical",), channels[0].rate_hz or 0, hints, notes)
    if not has_clock:
        raise InputError(f"{labels[0]} has no start time. Export it in a format with a clock.")
    return runs[0], channels[0]
