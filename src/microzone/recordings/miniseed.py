"""miniSEED, of which a damaged file still gives its sound records."""

import io
import re
import warnings
from typing import Any

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.clocks import restamped_miniseed, without_clock
from microzone.recordings.plugins import plugin

# A record's fixed header: sequence number, quality, codes, date, and an hour below 24.
_RECORD = re.compile(rb"[0-9 \0]{6}[DRQM][ \0].{16}[\0-\x17]", re.DOTALL)
_SHORTEST_RECORD_BYTES = 128  # the least that ObsPy reads; every length is a power of two

# These are our own choices.
_HEADER_BYTES = 512  # room for the fixed header and the blockette that gives the length
_USUAL_RECORD_BYTES = (256, 512, 1024, 4096, 8192)
_SMALLEST_SALVAGED_BYTES = 1024  # a smaller file has too little left to be worth saving


def starts_with_record(content: bytes) -> bool:
    """Whether a file starts as miniSEED does."""
    return _RECORD.match(content) is not None


def has_later_record(content: bytes) -> bool:
    """Whether a file may be miniSEED whose first record is damaged."""
    if len(content) < _SMALLEST_SALVAGED_BYTES:
        return False
    return any(_RECORD.match(content, at) for at in _USUAL_RECORD_BYTES)


def _read_strictly(content: bytes) -> list[Any] | None:
    """Return the traces, or None if any record is unsound."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = list(plugin("MSEED", "readFormat")(io.BytesIO(content)))
        except MemoryError:
            raise
        except Exception:  # libmseed's complaints arrive as bare exceptions
            return None
    unsound = re.compile(r"(?i)integrity|not a seed|end of file|last record|only decoded|skip")
    return None if any(unsound.search(str(w.message)) for w in caught) else traces


def read(content: bytes, notes: list[Message]) -> list[Any]:
    """Return the traces of the whole file, or else of its sound records."""
    traces = _read_strictly(content) if len(content) % _SHORTEST_RECORD_BYTES == 0 else None
    if traces:
        lengths = {trace.stats.mseed.record_length for trace in traces}
        if len(content) % min(lengths) == 0:
            return traces
    if traces := salvage(content, notes) or read_undated(content, notes):
        return traces
    raise InputError(Message("recordings.no_sound_record"))


def read_undated(content: bytes, notes: list[Message]) -> list[Any]:
    """Return the traces of a file that is sound but for its times, or none."""
    restamped = restamped_miniseed(content)
    traces = _read_strictly(restamped) if restamped else None
    return without_clock(traces, notes) if traces else []


def salvage(content: bytes, notes: list[Message]) -> list[Any]:
    """Read the records that decode and pass their own integrity check, and no others."""
    from obspy.io.mseed.util import get_record_information

    records, at = [], 0
    while found := _RECORD.search(content, at):
        at = found.start()
        try:
            head = io.BytesIO(content[at : at + _HEADER_BYTES].ljust(_HEADER_BYTES, b"\0"))
            length = get_record_information(head)["record_length"]
        except Exception:  # not a header after all
            length = 0
        record = content[at : at + length]
        if length >= _SHORTEST_RECORD_BYTES and len(record) == length:
            records.append(record)
            at += length
        else:
            at += 1

    def sound(some: list[bytes]) -> list[bytes]:
        if not some or _read_strictly(b"".join(some)):
            return some
        half = len(some) // 2
        return sound(some[:half]) + sound(some[half:]) if half else []

    kept = b"".join(sound(records))
    if kept and len(kept) < len(content.rstrip(b"\0")):
        lost = len(content) - len(kept)
        notes.append(Message("recordings.bytes_lost", lost_bytes=lost, size_bytes=len(content)))
    return (_read_strictly(kept) or []) if kept else []
