"""The formats that ObsPy reads: miniSEED, SAC, SEG-2, GCF, WIN, K-NET and the rest."""

import contextlib
import functools
import io
import math
import re
import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from obspy.core.util.base import ENTRY_POINTS
from obspy.core.util.misc import buffered_load_entry_point

from microzone.errors import InputError
from microzone.recordings.model import Channel, position
from microzone.recordings.names import component_of, is_seed_code

_MSEED_RECORD = re.compile(rb"[0-9 \0]{6}[DRQM][ \0].{16}[\0-\x17]", re.DOTALL)
_WITHOUT_SIGNATURE = ("WIN", "SU", "SEGY")  # any bytes may look like these at first
_SAC_HEADER_BYTES = 632
_SAC_HEADER_LINES = 30
_SAC_ACCELERATION = 8
# Above this, SAC's SCALE is a sensitivity in counts for each m/s, as data centres write it.
_SAC_SENSITIVITY = 1e4
_ROUTINE_WARNINGS = re.compile(
    r"Many companies use custom|Sample spacing read from SAC|2-digit year|Calibration factor set"
    r"|fractional seconds|Failed to decode (network|station|location|channel) code"
)


def has_signature(content: bytes) -> bool:
    """Whether a file is surely miniSEED or SAC."""
    return bool(_MSEED_RECORD.match(content) or _sac_byte_order(content))


def read(
    content: bytes, path: Path | None, notes: list[str], *, is_text: bool = False
) -> list[Channel] | None:
    """Read a file's channels, or return None if it is in none of these formats."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = _traces(content, path, notes, is_text)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each of ObsPy's readers has its own types
            raise InputError(
                f"damaged beyond reading ({_one_line(error)}). Copy it from the instrument again."
            ) from None
    if traces is None:
        return None
    remarks = [
        _one_line(warning.message)
        for warning in caught
        if issubclass(warning.category, UserWarning)
        and not _ROUTINE_WARNINGS.search(str(warning.message))
    ]
    if remarks and not notes:
        notes.append(f"the reader warned: {remarks[0]}")
    return [
        _channel(trace, number)
        for number, trace in enumerate(traces, start=1)
        if trace.data.dtype.kind in "iuf" and len(trace.data)
        if 1e-6 < trace.stats.sampling_rate < 1e7
    ]


def _one_line(message: object) -> str:
    return " ".join(str(message).split())[:160] or type(message).__name__


@functools.cache
def _plugin(format_name: str, function: str) -> Callable[..., Any]:
    entry = ENTRY_POINTS["waveform"][format_name]
    group = f"obspy.plugin.waveform.{format_name}"
    return buffered_load_entry_point(entry.dist.name, group, function)


def _traces(content: bytes, path: Path | None, notes: list[str], is_text: bool) -> list[Any] | None:
    if _MSEED_RECORD.match(content):
        return _miniseed(content, notes)
    if order := _sac_byte_order(content):
        return _sac(content, order, notes)
    with _on_disk(content, path) as name:
        # Trying a format imports its reader, so a telling start saves time.
        likely = ["SEG2"] if content[:2] in (b"\x55\x3a", b"\x3a\x55") else []
        for format_name in [*likely, *ENTRY_POINTS["waveform"]]:
            # Even ObsPy's test for a pickle unpickles it, which runs whatever the file says.
            if format_name == "PICKLE" or (is_text and format_name in _WITHOUT_SIGNATURE):
                continue
            if _is_format(format_name, name):
                if format_name == "SACXY":
                    return _text_sac(content)
                try:
                    return list(_plugin(format_name, "readFormat")(name))
                except Exception:
                    if format_name not in _WITHOUT_SIGNATURE:
                        raise
    if len(content) >= 1024 and any(
        _MSEED_RECORD.match(content, at) for at in (256, 512, 1024, 4096, 8192)
    ):
        return _salvage(content, notes) or None
    return None


def _is_format(format_name: str, name: str) -> bool:
    try:
        return bool(_plugin(format_name, "isFormat")(name))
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


def _read_miniseed_strictly(content: bytes) -> list[Any] | None:
    """Return the traces, or None if any record is unsound."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = list(_plugin("MSEED", "readFormat")(io.BytesIO(content)))
        except MemoryError:
            raise
        except Exception:  # libmseed's complaints arrive as bare exceptions
            return None
    unsound = re.compile(r"(?i)integrity|not a seed|end of file|last record|only decoded|skip")
    return None if any(unsound.search(str(w.message)) for w in caught) else traces


def _miniseed(content: bytes, notes: list[str]) -> list[Any]:
    traces = _read_miniseed_strictly(content) if len(content) % 128 == 0 else None
    if traces:
        lengths = {trace.stats.mseed.record_length for trace in traces}
        if len(content) % min(lengths) == 0:
            return traces
    if traces := _salvage(content, notes):
        return traces
    raise InputError("no miniSEED record in it is sound. Copy it from the instrument again.")


def _salvage(content: bytes, notes: list[str]) -> list[Any]:
    """Read the records that decode and pass their own integrity check, and no others."""
    from obspy.io.mseed.util import get_record_information

    records, at = [], 0
    while found := _MSEED_RECORD.search(content, at):
        at = found.start()
        try:
            head = io.BytesIO(content[at : at + 512].ljust(512, b"\0"))
            length = get_record_information(head)["record_length"]
        except Exception:  # not a header after all
            length = 0
        record = content[at : at + length]
        if length >= 128 and len(record) == length:
            records.append(record)
            at += length
        else:
            at += 1

    def sound(some: list[bytes]) -> list[bytes]:
        if not some or _read_miniseed_strictly(b"".join(some)):
            return some
        half = len(some) // 2
        return sound(some[:half]) + sound(some[half:]) if half else []

    kept = b"".join(sound(records))
    if kept and len(kept) < len(content.rstrip(b"\0")):
        lost = len(content) - len(kept)
        notes.append(
            f"cut off or damaged: {lost:,} of its {len(content):,} bytes are lost, "
            "and the sound records are used."
        )
    return (_read_miniseed_strictly(kept) or []) if kept else []


def _sac_byte_order(content: bytes) -> str | None:
    """Recognise binary SAC by its version, interval and count; ObsPy's test rejects valid files."""
    if len(content) >= _SAC_HEADER_BYTES:
        for order in "<>":
            (interval_s,) = struct.unpack_from(order + "f", content)
            version, _, _, count = struct.unpack_from(order + "4i", content, 304)
            if version in (6, 7) and count > 0 and 0 < interval_s < 1e4:
                return order
    return None


def _sac(content: bytes, order: str, notes: list[str]) -> list[Any]:
    count, _, _, _, _, _, kind = struct.unpack_from(order + "7i", content, 316)
    if kind not in (1, -12345):
        raise InputError("this SAC file is not a time series. Give the recording itself.")
    present = (len(content) - _SAC_HEADER_BYTES) // 4
    if present < count:
        notes.append(f"cut off: it holds {present:,} of {count:,} samples, and those are used.")
        content = content[:316] + struct.pack(order + "i", present) + content[320:]
    traces = _plugin("SAC", "readFormat")(
        io.BytesIO(content), fsize=False, round_sampling_interval=False
    )
    return _with_exact_rates(traces)


def _text_sac(content: bytes) -> list[Any]:
    lines = content.splitlines()
    # ObsPy needs all lines of samples equally long, and the last one seldom is.
    joined = b"\n".join([*lines[:_SAC_HEADER_LINES], b" ".join(lines[_SAC_HEADER_LINES:])])
    return _with_exact_rates(_plugin("SACXY", "readFormat")(io.BytesIO(joined)))


def _with_exact_rates(traces: Any) -> list[Any]:
    """Undo ObsPy's rounding of SAC's interval, which turns 128 Hz into 128.008 Hz."""
    for trace in traces:
        trace.stats.sampling_rate = float(f"{1 / float(trace.stats.sac.delta):.6g}")
    return list(traces)


def _channel(trace: Any, number: int) -> Channel:
    stats = trace.stats
    name = stats.channel.strip()
    scale = float(stats.calib)
    channel = Channel(
        name=name,
        samples=trace.data,
        rate_hz=float(stats.sampling_rate),
        start_s=stats.starttime.timestamp,
        component=component_of(name),
        sensor=f"{stats.network}.{stats.station}.{stats.location}",
        number=number,
        scale=scale if scale and math.isfinite(scale) else 1.0,
        is_acceleration="knet" in stats or (is_seed_code(name) and name[1].upper() == "N"),
    )
    if "sac" in stats:
        return _with_sac_header(channel, stats.sac)
    if "seg2" in stats:
        return _with_seg2_header(channel, stats.seg2)
    if "knet" in stats:
        return replace(channel, position=position(stats.knet.stlo, stats.knet.stla))
    return channel


def _with_sac_header(channel: Channel, header: Any) -> Channel:
    component, azimuth_deg = channel.component, None
    incidence_deg = header.get("cmpinc")
    if incidence_deg == 90 and component != "Z" and "cmpaz" in header:
        azimuth_deg = float(header["cmpaz"])
        component = component or "H"
    elif incidence_deg in (0, 180) and component is None:
        component = "Z"
    return replace(
        channel,
        component=component,
        azimuth_deg=azimuth_deg,
        scale=1.0 if channel.scale > _SAC_SENSITIVITY else channel.scale,
        sensitivity=channel.scale if channel.scale > _SAC_SENSITIVITY else 1.0,
        is_acceleration=channel.is_acceleration or header.get("idep") == _SAC_ACCELERATION,
        position=position(header.get("stlo"), header.get("stla")),
        elevation_m=float(header["stel"]) if header.get("stel") else None,
    )


def _with_seg2_header(channel: Channel, header: Any) -> Channel:
    keys = ("REGISTRATION_DIRECTION", "RECEIVER_COMPONENT", "COMPONENT", "CHANNEL_NAME", "AXIS")
    name = next((str(header[key]).strip() for key in keys if key in header), "")
    lat, lon, *_ = [*str(header.get("GPS_POSITION", "")).split(), "", ""]
    start_s = channel.start_s or None
    with contextlib.suppress(ValueError):
        start_s = start_s and start_s + 1e-6 * int(header.get("ACQUISITION_TIME_MICROSECONDS", 0))
    return replace(
        channel,
        name=name,
        component=component_of(name),
        sensor=str(header.get("STATION_NAME", "")).replace(".", "_"),
        start_s=start_s,
        position=position(lon, lat),
    )
