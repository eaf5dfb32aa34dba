"""miniSEED 3, whose records each carry a checksum. pymseed is imported only for such a file."""

import re
import struct
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from obspy import Trace, UTCDateTime

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.clocks import without_clock

# The format's own numbers.
_SIGNATURE = b"MS\x03"
_FIXED_HEADER_BYTES = 40
_LENGTHS_AT_BYTE = 33  # of the identifier, the extra headers and the samples
_TIME_BYTES = slice(4, 15)  # nanosecond, year, day, hour, minute and second
_ANY_TIME = struct.pack("<IHHBBB", 0, 1970, 1, 0, 0, 0)
_RECORD_START = re.compile(re.escape(_SIGNATURE) + rb".{37}FDSN:", re.DOTALL)

_SEARCHED_BYTES = 2**16  # our choice: room for a second record, if the first is damaged


@dataclass(frozen=True)
class _Record:
    source: str
    rate_hz: float
    start_ns: int
    samples: Array
    size_bytes: int


def starts_with_record(content: bytes) -> bool:
    """Whether a file starts as miniSEED 3 does."""
    return content.startswith(_SIGNATURE)


def has_later_record(content: bytes) -> bool:
    """Whether a file may be miniSEED 3 whose first record is damaged."""
    return _RECORD_START.search(content, 0, _SEARCHED_BYTES) is not None


def read(content: bytes, notes: list[Message]) -> list[Any]:
    """Return the traces of the sound records."""
    records = _records(content, has_clock=True)
    has_clock = bool(records)
    records = records or _records(content, has_clock=False)
    if not records:
        raise InputError(Message("recordings.no_sound_record"))
    kept_bytes = sum(record.size_bytes for record in records)
    if kept_bytes < len(content.rstrip(b"\0")):
        lost = len(content) - kept_bytes
        notes.append(Message("recordings.bytes_lost", lost_bytes=lost, size_bytes=len(content)))
    streams: dict[tuple[str, float], list[list[_Record]]] = defaultdict(list)
    for record in records:
        if len(record.samples) and record.rate_hz > 0:
            chains = streams[record.source, record.rate_hz]
            if not chains or (has_clock and not _follows(chains[-1][-1], record)):
                chains.append([])
            chains[-1].append(record)
    traces = [_trace(chain) for chains in streams.values() for chain in chains]
    return traces if has_clock else without_clock(traces, notes)


def _records(content: bytes, *, has_clock: bool) -> list[_Record]:
    records, at = [], 0
    while 0 <= (at := content.find(_SIGNATURE, at)) <= len(content) - _FIXED_HEADER_BYTES:
        size = _FIXED_HEADER_BYTES + sum(struct.unpack_from("<BHI", content, at + _LENGTHS_AT_BYTE))
        is_whole = at + size <= len(content)
        if is_whole and (record := _parse(bytearray(content[at : at + size]), has_clock)):
            records.append(record)
            at += size
        else:
            at += 1
    return records


def _parse(raw: bytearray, has_clock: bool) -> _Record | None:
    import pymseed

    if not has_clock:
        if _has_possible_time(raw):
            return None  # then it was refused for damage
        raw[_TIME_BYTES] = _ANY_TIME
    elif not _has_possible_time(raw):
        return None
    try:
        record = pymseed.MS3Record.parse(bytes(raw), unpack_data=True, validate_crc=has_clock)
    except pymseed.PymseedError:
        return None
    is_numeric = record.numsamples and record.sampletype != "t"
    samples = record.np_datasamples.copy() if is_numeric else np.empty(0)
    return _Record(record.sourceid, record.samprate, record.starttime, samples, len(raw))


def _has_possible_time(raw: bytearray) -> bool:
    nanosecond, year, day, hour, minute, second = struct.unpack("<IHHBBB", raw[_TIME_BYTES])
    is_date = 1678 <= year <= 2261 and 1 <= day <= 366  # the years that 64-bit nanoseconds hold
    return bool(is_date and hour < 24 and minute < 60 and second <= 60 and nanosecond < 10**9)


def _follows(last: _Record, record: _Record) -> bool:
    apart_samples = (record.start_ns - last.start_ns) * 1e-9 * last.rate_hz
    return abs(apart_samples - len(last.samples)) < 0.5


def _trace(chain: list[_Record]) -> Any:
    first = chain[0]
    codes = first.source.removeprefix("FDSN:").split("_")
    # FDSN's identifier is network, station, location, band, source and subsource.
    network, station, location, *channel = codes if len(codes) > 3 else ["", "", "", first.source]
    header = {
        "network": network,
        "station": station,
        "location": location,
        "channel": ("" if all(len(code) <= 1 for code in channel) else "_").join(channel),
        "sampling_rate": first.rate_hz,
        "starttime": UTCDateTime(ns=first.start_ns),
    }
    return Trace(np.concatenate([record.samples for record in chain]), header)
