"""Instrument responses and orientations from StationXML."""

import functools
import io
import warnings
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from microzone import limits
from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.text import read_limited
from microzone.messages import Message
from microzone.recordings.model import Channel
from microzone.recordings.oblique import is_oblique

# These are our own choices.
_FREQUENCIES = 600  # about a hundred a decade, between which a response is smooth
_LOWEST_HZ = 1e-4  # far below any H/V curve
_ROUNDING_S = 1  # an epoch's dates are often rounded to the second


class Responses:
    """The channels that one StationXML file describes."""

    def __init__(self, path: Path) -> None:
        label = Message("recordings.response_file")
        self._entries = _entries(read_limited(path, label, limits.TABLE_BYTES))

    def _epochs(self, channel: Channel) -> list[Any]:
        network, station, location = [*channel.sensor.split("."), "", ""][:3]
        if channel.sensor.count(".") < 2:
            network, station = "", channel.sensor
        return [
            entry
            for codes, entry in self._entries
            if (not network or codes[0] == network)
            and codes[1:] == (station, location.strip("-"), channel.name)
        ]

    def epoch_of(self, channel: Channel) -> Any:
        """Return the entry in force for a piece that `by_epoch` gave, or None."""
        middle_s = sum(channel.span_s) / 2 if channel.start_s else None
        found = [entry for entry in self._epochs(channel) if _is_in_force(entry, middle_s)]
        return found[-1] if found else None

    def by_epoch(self, channels: list[Channel], notes: list[Message]) -> list[Channel]:
        """Cut channels where an epoch ends, and give each piece the direction of its own."""
        pieces = [piece for channel in channels for piece in self._split(channel)]
        oriented = [self._orient(piece) for piece in pieces]
        verticals = defaultdict(set)
        for piece in oriented:
            if piece.component == "Z":
                verticals[piece.sensor, piece.name[:-1]].add(piece.name)
        for at, piece in enumerate(pieces):
            has_several = len(verticals[piece.sensor, piece.name[:-1]]) > 1
            if has_several and oriented[at].component != piece.component:
                notes.append(Message("recordings.placeholder_dips"))
                oriented[at] = piece
        return oriented

    def _split(self, channel: Channel) -> list[Channel]:
        if not (channel.start_s and channel.rate_hz):
            return [channel]
        first_s, last_s = channel.span_s
        edges = [0]
        dates = [date for e in self._epochs(channel) for date in (e.start_date, e.end_date) if date]
        for time_s in sorted(date.timestamp for date in dates):
            if first_s + edges[-1] / channel.rate_hz + _ROUNDING_S < time_s < last_s - _ROUNDING_S:
                edges.append(round((time_s - first_s) * channel.rate_hz))
        return [
            replace(
                channel, samples=channel.samples[at:stop], start_s=first_s + at / channel.rate_hz
            )
            for at, stop in pairwise([*edges, len(channel.samples)])
            if stop > at
        ]

    def _orient(self, channel: Channel) -> Channel:
        entry = self.epoch_of(channel)
        if entry is None or entry.dip is None:
            return channel
        if abs(entry.dip) == 90:
            return replace(channel, component="Z")
        if entry.azimuth is None:
            return channel
        if is_oblique(entry.dip):
            return replace(channel, dip_deg=float(entry.dip), azimuth_deg=float(entry.azimuth))
        if entry.dip == 0 and channel.component != "Z":
            component = channel.component or "H"
            return replace(channel, component=component, azimuth_deg=float(entry.azimuth))
        return channel

    def describes(self, channel: Channel) -> bool:
        """Whether a piece has a response at the time of its samples."""
        entry = self.epoch_of(channel)
        response = entry.response if entry else None
        return bool(response and (response.response_stages or response.instrument_sensitivity))

    def evaluate(self, channels: list[Channel], rate_hz: float) -> tuple[Array, Array]:
        """Return frequencies, and each channel's complex response to the sensor's own input."""
        frequency_hz = np.geomspace(_LOWEST_HZ, rate_hz / 2, _FREQUENCIES)
        rows = []
        for channel in channels:
            try:
                values = _values(self.epoch_of(channel).response, frequency_hz)
                is_sound = np.isfinite(values).all() and np.abs(values).max() > 0
            except Exception as error:  # evalresp raises many types
                raise InputError(
                    Message("recordings.bad_response", channel=channel.label, reason=str(error))
                ) from None
            if not is_sound:
                reason = Message("recordings.zero_response")
                raise InputError(
                    Message("recordings.bad_response", channel=channel.label, reason=reason)
                )
            rows.append(values)
        return frequency_hz, np.array(rows)


def _is_in_force(entry: Any, time_s: float | None) -> bool:
    if not time_s:
        return True
    is_early = entry.start_date and time_s < entry.start_date.timestamp - _ROUNDING_S
    is_late = entry.end_date and time_s >= entry.end_date.timestamp
    return not (is_early or is_late)


def _values(response: Any, frequency_hz: Array) -> Array:
    if not response.response_stages:
        return np.full(len(frequency_hz), response.instrument_sensitivity.value, complex)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # on units, which H/V cancels
        return response.get_evalresp_response_for_frequencies(
            frequency_hz, "DEF", hide_sensitivity_mismatch_warning=True
        )


@functools.lru_cache(maxsize=4)
def _entries(content: bytes) -> list[tuple[tuple[str, ...], Any]]:
    import obspy

    try:
        inventory = obspy.read_inventory(io.BytesIO(content), format="STATIONXML")
    except Exception as error:  # lxml and ObsPy each have their own types
        raise InputError(
            Message("recordings.not_stationxml", reason=" ".join(str(error).split())[:120])
        ) from None
    return [
        ((network.code, station.code, channel.location_code.strip("-"), channel.code), channel)
        for network in inventory
        for station in network
        for channel in station
    ]
