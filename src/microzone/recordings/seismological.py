"""The formats that ObsPy reads: miniSEED, SAC, SEG-2, GCF, WIN, K-NET and the rest."""

import contextlib
import functools
import math
import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy.core.util.base import ENTRY_POINTS

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings import clocks, miniseed, miniseed3, sac, undated
from microzone.recordings.model import Channel, position
from microzone.recordings.names import component_of, is_seed_code
from microzone.recordings.plugins import plugin

_WITHOUT_SIGNATURE = ("WIN", "SU", "SEGY")  # any bytes may look like these at first
_RATE_RANGE_HZ = (1e-6, 1e7)  # our choice, far beyond any logger; a log channel has a rate of zero
_ROUTINE_WARNINGS = re.compile(
    r"Many companies use custom|Sample spacing read from SAC|2-digit year|Calibration factor set"
    r"|fractional seconds|Failed to decode (network|station|location|channel) code"
)


def has_signature(content: bytes) -> bool:
    """Whether a file is surely miniSEED or SAC."""
    is_miniseed = miniseed.starts_with_record(content) or miniseed3.starts_with_record(content)
    return bool(is_miniseed or sac.byte_order(content))


def read(
    content: bytes, path: Path | None, notes: list[Message], *, is_text: bool = False
) -> list[Channel] | None:
    """Read a file's channels, or return None if it is in none of these formats."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = _traces(content, path, notes, is_text)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each of ObsPy's readers has its own types
            raise InputError(Message("recordings.damaged", reason=_one_line(error))) from None
    if traces is None:
        return None
    remarks = [
        _one_line(warning.message)
        for warning in caught
        if issubclass(warning.category, UserWarning)
        and not _ROUTINE_WARNINGS.search(str(warning.message))
    ]
    if remarks and not notes:
        notes.append(Message("recordings.reader_warned", warning=remarks[0]))
    return [
        _channel(trace, number)
        for number, trace in enumerate(traces, start=1)
        if trace.data.dtype.kind in "iuf" and len(trace.data)
        if _RATE_RANGE_HZ[0] < trace.stats.sampling_rate < _RATE_RANGE_HZ[1]
    ]


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:160] or type(message).__name__


def _traces(
    content: bytes, path: Path | None, notes: list[Message], is_text: bool
) -> list[Any] | None:
    if miniseed.starts_with_record(content):
        return miniseed.read(content, notes)
    if miniseed3.starts_with_record(content):
        return miniseed3.read(content, notes)
    if order := sac.byte_order(content):
        return sac.read(content, order, notes)
    if not miniseed.has_later_record(content) and (traces := miniseed.read_undated(content, notes)):
        return traces
    with _on_disk(content, path) as name:
        # Trying a format imports its reader, so a telling start saves time.
        likely = ["SEG2"] if content[:2] in (b"\x55\x3a", b"\x3a\x55") else []
        for format_name in [*likely, *ENTRY_POINTS["waveform"]]:
            # Even ObsPy's test for a pickle unpickles it, which runs whatever the file says.
            if format_name == "PICKLE" or (is_text and format_name in _WITHOUT_SIGNATURE):
                continue
            if _is_format(format_name, name):
                if format_name == "SACXY":
                    return sac.read_text(content)
                if format_name == "SEG2":
                    return clocks.read_seg2(name, notes)
                read_file = functools.partial(plugin(format_name, "readFormat"), name)
                if format_name not in _WITHOUT_SIGNATURE:
                    return clocks.read_despite_dates(read_file, notes)
                with contextlib.suppress(Exception):  # then it is not of this format after all
                    return clocks.read_despite_dates(read_file, notes)
    if not is_text and (redated := undated.redated(content)):
        with _on_disk(redated[1], None) as name, contextlib.suppress(Exception):
            return clocks.without_clock(list(plugin(redated[0], "readFormat")(name)), notes)
    if miniseed.has_later_record(content):
        return miniseed.salvage(content, notes) or None
    if miniseed3.has_later_record(content):
        return miniseed3.read(content, notes)
    return None


def _is_format(format_name: str, name: str) -> bool:
    try:
        return bool(plugin(format_name, "isFormat")(name))
    except Exception:  # some tests for a format stumble over files of another
        return False


@contextlib.contextmanager
def _on_disk(content: bytes, path: Path | None) -> Iterator[str]:
    if path is not None:
        yield str(path)
        return
    with tempfile.NamedTemporaryFile() as file:
        file.write(content)
        file.flush()
        yield file.name


def _channel(trace: Any, number: int) -> Channel:
    stats = trace.stats
    name = stats.channel.strip()
    scale = float(stats.calib)
    channel = Channel(
        name=name,
        samples=trace.data,
        rate_hz=float(stats.sampling_rate),
        start_s=clocks.start_s(trace),
        component=component_of(name),
        sensor=f"{stats.network}.{stats.station}.{stats.location}",
        number=number,
        scale=scale if scale and math.isfinite(scale) else 1.0,
        is_acceleration="knet" in stats or (is_seed_code(name) and name[1].upper() == "N"),
    )
    if "sac" in stats:
        return sac.with_header(channel, stats.sac)
    if "seg2" in stats:
        return _with_seg2_header(channel, stats.seg2)
    if "gcf" in stats:
        # A stream's ID ends in its component and its tap. ObsPy assumes four letters before them.
        return replace(channel, sensor=f".{stats.gcf.stream_id.strip()[:-2]}.")
    if "knet" in stats:
        return replace(channel, position=position(stats.knet.stlo, stats.knet.stla))
    return channel


def _with_seg2_header(channel: Channel, header: Any) -> Channel:
    keys = ("REGISTRATION_DIRECTION", "RECEIVER_COMPONENT", "COMPONENT", "CHANNEL_NAME", "AXIS")
    name = next((str(header[key]).strip() for key in keys if key in header), "")
    lat, lon, *_ = [*str(header.get("GPS_POSITION", "")).split(), "", ""]
    start_s = channel.start_s or None
    if start_s:
        with contextlib.suppress(ValueError):
            start_s += 1e-6 * int(header.get("ACQUISITION_TIME_MICROSECONDS", 0))
    return replace(
        channel,
        name=name,
        component=component_of(name),
        sensor=str(header.get("STATION_NAME", "")).replace(".", "_"),
        start_s=start_s,
        position=position(lon, lat),
    )
