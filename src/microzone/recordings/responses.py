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
from microzone.recordings.model import Channel

_FREQUENCIES = 600


class Responses:
    """The channels that one StationXML file describes."""

    def __init__(self, path: Path) -> None:
        self._entries = _entries(read_limited(path, "its `response` file", limits.TABLE_BYTES))

    def _find(self, channel: Channel) -> Any:
        network, station, location = [*channel.sensor.split("."), "", ""][:3]
        if channel.sensor.count(".") < 2:
            network, station = "", channel.sensor
        time_s = channel.start_s
        found = [
            entry
            for codes, entry in self._entries
            if codes[0] == (network or codes[0])
            and codes[1:] == (station, location.strip("-"), channel.name)
            and not (time_s and entry.start_date and time_s < entry.start_date.timestamp - 1)
            and not (time_s and entry.end_date and time_s >= entry.end_date.timestamp)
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
        frequency_hz = np.geomspace(1e-4, rate_hz / 2, _FREQUENCIES)
        rows = []
        for channel in channels:
            response = self._find(channel).response
            try:
                if response.response_stages:
                    with warnings.catch_warnings():
                        warnings.simplefilter("ignore", UserWarning)  # on units, which H/V cancels
                        values = response.get_evalresp_response_for_frequencies(
                            frequency_hz, "DEF", hide_sensitivity_mismatch_warning=True
                        )
                else:
                    values = np.full(_FREQUENCIES, response.instrument_sensitivity.value, complex)
                if not (np.isfinite(values).all() and np.abs(values).max() > 0):
                    raise ValueError("it is zero or not finite")
            except Exception as error:  # evalresp raises many types
                raise InputError(
                    f"the response of {channel.label} cannot be evaluated ({error}). "
                    "Correct the StationXML file."
                ) from None
            rows.append(values)
        return frequency_hz, np.array(rows)


@functools.lru_cache(maxsize=4)
def _entries(content: bytes) -> list[tuple[tuple[str, ...], Any]]:
    import obspy

    try:
        inventory = obspy.read_inventory(io.BytesIO(content), format="STATIONXML")
    except Exception as error:  # lxml and ObsPy each have their own types
        raise InputError(
            f"its `response` file is not StationXML ({' '.join(str(error).split())[:120]}). "
            "Convert it, or name another."
        ) from None
    return [
        ((network.code, station.code, channel.location_code.strip("-"), channel.code), channel)
        for network in inventory
        for station in network
        for channel in station
    ]
