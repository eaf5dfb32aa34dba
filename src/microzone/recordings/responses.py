"""Instrument responses and orientations from StationXML."""

import functools
import io
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from microzone import limits
from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.text import read_limited
from microzone.messages import Message
from microzone.recordings.model import Channel

# These are our own choices.
_FREQUENCIES = 600  # about a hundred a decade, between which a response is smooth
_LOWEST_HZ = 1e-4  # far below any H/V curve
_EARLY_START_S = 1  # a channel's start date is often rounded to the second


class Responses:
    """The channels that one StationXML file describes."""

    def __init__(self, path: Path) -> None:
        label = Message("recordings.response_file")
        self._entries = _entries(read_limited(path, label, limits.TABLE_BYTES))

    def _find(self, channel: Channel) -> Any:
        network, station, location = [*channel.sensor.split("."), "", ""][:3]
        if channel.sensor.count(".") < 2:
            network, station = "", channel.sensor
        found = [
            entry
            for codes, entry in self._entries
            if (not network or codes[0] == network)
            and codes[1:] == (station, location.strip("-"), channel.name)
            and _is_in_force(entry, channel.start_s)
        ]
        return found[-1] if found else None

    def orient(self, channel: Channel) -> Channel:
        """Return a channel with the direction that the file gives it."""
        entry = self._find(channel)
        if entry is None or entry.dip is None:
            return channel
        if abs(entry.dip) == 90:
            return replace(channel, component="Z")
        if entry.dip == 0 and entry.azimuth is not None and channel.component != "Z":
            named = channel.component in ("N", "E")
            component = channel.component if named else "H"
            return replace(channel, component=component, azimuth_deg=float(entry.azimuth))
        return channel

    def lacks(self, channels: list[Channel]) -> list[str]:
        """Name the channels that have no response at the time of their samples."""
        entries = [self._find(channel) for channel in channels]
        return [
            channel.label
            for channel, entry in zip(channels, entries, strict=True)
            if not (entry and entry.response)
            or not (entry.response.response_stages or entry.response.instrument_sensitivity)
        ]

    def evaluate(self, channels: list[Channel], rate_hz: float) -> tuple[Array, Array]:
        """Return frequencies, and each channel's complex response to the sensor's own input."""
        frequency_hz = np.geomspace(_LOWEST_HZ, rate_hz / 2, _FREQUENCIES)
        rows = []
        for channel in channels:
            try:
                values = _values(self._find(channel).response, frequency_hz)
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
    is_early = entry.start_date and time_s < entry.start_date.timestamp - _EARLY_START_S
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
