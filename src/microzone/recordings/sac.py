"""SAC, binary or text, with the directions and position that its header gives."""

import io
import struct
from dataclasses import replace
from typing import Any

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.clocks import without_clock
from microzone.recordings.model import Channel, position
from microzone.recordings.oblique import is_oblique
from microzone.recordings.plugins import plugin

# The format's own numbers: a header is 70 floats, 40 integers and 192 characters.
_HEADER_BYTES = 632
_HEADER_LINES = 30  # as text
_BEGIN_AT_BYTE = 20  # B
_VERSION_AT_BYTE = 304  # NVHDR
_COUNT_AT_BYTE = 316  # NPTS
_KIND_AT_BYTE = 340  # IFTYPE
_WORD_BYTES = 4  # of a sample, and of a number in the header
_VERSIONS = (6, 7)
_TIME_SERIES = 1  # ITIME
_ACCELERATION = 8  # IACC
_UNDEFINED = -12345

# These thresholds are our own choices.
_LONGEST_INTERVAL_S = 1e4  # far beyond any logger
_LATEST_BEGIN_S = 1e10  # three centuries from the reference time
# A SCALE of either sign beyond this is a sensitivity, as data centres write it, and no factor.
_SMALLEST_SENSITIVITY_COUNTS_PER_M_S = 1e4


def byte_order(content: bytes) -> str | None:
    """Recognise binary SAC by its version, interval and count; ObsPy's test rejects valid files."""
    if len(content) >= _HEADER_BYTES:
        for order in "<>":
            (interval_s,) = struct.unpack_from(order + "f", content)
            (version,) = struct.unpack_from(order + "i", content, _VERSION_AT_BYTE)
            (count,) = struct.unpack_from(order + "i", content, _COUNT_AT_BYTE)
            if version in _VERSIONS and count > 0 and 0 < interval_s < _LONGEST_INTERVAL_S:
                return order
    return None


def read(content: bytes, order: str, notes: list[Message]) -> list[Any]:
    """Return the trace of a binary file, even if it is cut off."""
    (count,) = struct.unpack_from(order + "i", content, _COUNT_AT_BYTE)
    (kind,) = struct.unpack_from(order + "i", content, _KIND_AT_BYTE)
    if kind not in (_TIME_SERIES, _UNDEFINED):
        raise InputError(Message("recordings.sac_not_time_series"))
    present = (len(content) - _HEADER_BYTES) // _WORD_BYTES
    if present < count:
        notes.append(Message("recordings.samples_cut_off", present=present, stated=count))
        before, after = content[:_COUNT_AT_BYTE], content[_COUNT_AT_BYTE + _WORD_BYTES :]
        content = before + struct.pack(order + "i", present) + after
    (begin_s,) = struct.unpack_from(order + "f", content, _BEGIN_AT_BYTE)
    has_clock = abs(begin_s) < _LATEST_BEGIN_S
    if not has_clock:
        before, after = content[:_BEGIN_AT_BYTE], content[_BEGIN_AT_BYTE + _WORD_BYTES :]
        content = before + bytes(_WORD_BYTES) + after
    traces = plugin("SAC", "readFormat")(
        io.BytesIO(content), fsize=False, round_sampling_interval=False
    )
    return _with_exact_rates(traces if has_clock else without_clock(traces, notes))


def read_text(content: bytes) -> list[Any]:
    """Return the trace of a text file."""
    lines = content.splitlines()
    # ObsPy needs all lines of samples equally long, and the last one seldom is.
    joined = b"\n".join([*lines[:_HEADER_LINES], b" ".join(lines[_HEADER_LINES:])])
    return _with_exact_rates(plugin("SACXY", "readFormat")(io.BytesIO(joined)))


def _with_exact_rates(traces: Any) -> list[Any]:
    """Undo ObsPy's rounding of SAC's interval, which turns 128 Hz into 128.008 Hz."""
    for trace in traces:
        trace.stats.sampling_rate = float(f"{1 / float(trace.stats.sac.delta):.6g}")
    return list(traces)


def with_header(channel: Channel, header: Any) -> Channel:
    """Return a channel with the direction, scale and position that its header gives."""
    is_sensitivity = abs(channel.scale) > _SMALLEST_SENSITIVITY_COUNTS_PER_M_S
    component, azimuth_deg, dip_deg = channel.component, None, None
    incidence_deg = header.get("cmpinc")
    if incidence_deg == 90 and component != "Z" and "cmpaz" in header:
        azimuth_deg = float(header["cmpaz"])
        component = component or "H"
    elif incidence_deg in (0, 180) and component is None:
        component = "Z"
    elif incidence_deg is not None and "cmpaz" in header and is_oblique(incidence_deg - 90):
        azimuth_deg, dip_deg = float(header["cmpaz"]), float(incidence_deg) - 90
    return replace(
        channel,
        component=component,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        scale=1.0 if is_sensitivity else channel.scale,
        sensitivity=channel.scale if is_sensitivity else 1.0,
        is_acceleration=channel.is_acceleration or header.get("idep") == _ACCELERATION,
        position=position(header.get("stlo"), header.get("stla")),
        elevation_m=float(header["stel"]) if header.get("stel") else None,
    )
