"""Headers whose date or time is odd or impossible. H/V needs neither, so the samples are read."""

import contextlib
import re
import struct
from collections.abc import Callable, Iterator
from typing import Any

from obspy import UTCDateTime

from microzone.messages import Message

_NO_CLOCK = "has_no_clock"  # a key of our own in a trace's header
# The first letters of each month in English, Italian, Spanish, Portuguese, French and German.
_MONTHS = (
    "jan gen ene",
    "feb fev",
    "mar",
    "apr abr avr",
    "may mag mai",
    "jun giu juin",
    "jul lug juil",
    "aug ago aou",
    "sep set",
    "oct ott out okt",
    "nov",
    "dec dic dez",
)

# miniSEED 2's own numbers.
_RECORD_START = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]")
_CODES = slice(8, 20)
_TIME_AT_BYTE = 20
_BLOCKETTE_AT_BYTE = 46
_LENGTH_BLOCKETTE = 1000
_LENGTH_EXPONENTS = range(7, 21)


def without_clock(traces: list[Any], notes: list[Message]) -> list[Any]:
    """Mark traces whose start is not known, and say so."""
    notes.append(Message("recordings.clock_unreadable"))
    for trace in traces:
        trace.stats[_NO_CLOCK] = True
    return traces


def start_s(trace: Any) -> float | None:
    """Return a trace's start in seconds from 1970, if it has one."""
    return None if _NO_CLOCK in trace.stats else float(trace.stats.starttime.timestamp)


def read_despite_dates(read: Callable[[], Any], notes: list[Message]) -> list[Any]:
    """Call one of ObsPy's readers, and again without the clock if a date stops it."""
    try:
        return list(read())
    except (ValueError, TypeError, OverflowError):
        with _forgiving_dates() as refused:
            traces = list(read())
        if not refused:
            raise
    return without_clock(traces, notes)


@contextlib.contextmanager
def _forgiving_dates() -> Iterator[list[Exception]]:
    """Let an impossible date stand for 1970: ObsPy's readers have no option to skip one."""
    refused: list[Exception] = []
    construct, parse = UTCDateTime.__init__, UTCDateTime.strptime

    def forgiving_construct(self: Any, *args: Any, **kwargs: Any) -> None:
        try:
            construct(self, *args, **kwargs)
        except (ValueError, TypeError, OverflowError) as error:
            refused.append(error)
            construct(self, 0)

    def forgiving_parse(text: str, layout: str) -> Any:
        try:
            return parse(text, layout)
        except ValueError as error:
            refused.append(error)
            return UTCDateTime(0)

    UTCDateTime.__init__, UTCDateTime.strptime = forgiving_construct, staticmethod(forgiving_parse)
    try:
        yield refused
    finally:
        UTCDateTime.__init__, UTCDateTime.strptime = construct, staticmethod(parse)


def read_seg2(name: str, notes: list[Message]) -> list[Any]:
    """Read SEG-2, whose makers each write the date in their own way."""
    from obspy.io.seg2.seg2 import SEG2

    stated: dict[str, str] = {}

    class Undated(SEG2):
        def parse_free_form(self, text: bytes, fields: Any) -> None:
            super().parse_free_form(text, fields)
            if fields is self.stream.stats.seg2:
                stated.update(date=fields.pop("ACQUISITION_DATE", ""))
                stated.update(time=fields.pop("ACQUISITION_TIME", ""))

    with open(name, "rb") as file:
        traces = list(Undated().read_file(file))
    if not (stated["date"] and stated["time"]):
        return traces
    start = _seg2_time(stated["date"], stated["time"])
    if start is None:
        return without_clock(traces, notes)
    for trace in traces:
        trace.stats.starttime = start
    return traces


def _seg2_time(date: str, time: str) -> Any:
    """Read a date day first, as the standard has it, unless it can only be meant otherwise."""
    parts = re.findall(r"\d+|[a-z]+", date.lower())[:3]
    clock = re.match(r"(\d+)\D+(\d+)(?:\D(\d+(?:\.\d+)?))?\s*([ap]m)?", time.lower())
    if len(parts) < 3 or not clock:
        return None
    day, month, year = parts[::-1] if len(parts[0]) == 4 and parts[0].isdigit() else parts
    if day.isalpha() or (month.isdigit() and int(month) > 12):
        day, month = month, day
    for number, starts in enumerate(_MONTHS, start=1):
        if month.startswith(tuple(starts.split())):
            month = str(number)
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "pm" else 0)
    try:
        full_year = int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 70 else 1900)
        minute = UTCDateTime(full_year, int(month), int(day), hour, int(clock[2]))
    except (ValueError, OverflowError):
        return None
    return minute + float(clock[3] or 0)


def restamped_miniseed(content: bytes) -> bytes | None:
    """Return miniSEED 2 with each channel's records stamped one after another from 1970.

    Return None unless the file is all records, and one of them has an impossible time.
    """
    records, is_impossible, at = [], False, 0
    elapsed_s: dict[bytes, float] = {}
    while at < len(content) and (layout := _record_layout(content, at)):
        order, length = layout
        record = bytearray(content[at : at + length])
        year, day, hour, minute, second, ticks, count, factor, multiplier = struct.unpack_from(
            order + "HHBBBxHHhh", record, _TIME_AT_BYTE
        )
        is_date = 1900 <= year <= 2100 and 1 <= day <= 366
        is_impossible |= not (is_date and hour < 24 and minute < 60 and second < 60 and ticks < 1e4)
        codes = bytes(record[_CODES])
        time = UTCDateTime(elapsed_s.setdefault(codes, 0.0))
        stamp = time.year, time.julday, time.hour, time.minute, time.second, time.microsecond // 100
        struct.pack_into(order + "HHBBBxH", record, _TIME_AT_BYTE, *stamp)
        if factor and multiplier:  # each of them divides if it is negative
            rate_hz = (factor if factor > 0 else -1 / factor) * (
                multiplier if multiplier > 0 else -1 / multiplier
            )
            elapsed_s[codes] += count / rate_hz
        records.append(record)
        at += length
    return b"".join(records) if is_impossible and not content[at:].strip(b"\0") else None


def _record_layout(content: bytes, at: int) -> tuple[str, int] | None:
    """Return a whole record's byte order and length, found without the help of its date."""
    if not _RECORD_START.match(content, at):
        return None
    for order in "><":
        with contextlib.suppress(struct.error):
            passed, (offset,) = 0, struct.unpack_from(order + "H", content, at + _BLOCKETTE_AT_BYTE)
            while offset > passed:
                kind, following, exponent = struct.unpack_from(
                    order + "HHxxB", content, at + offset
                )
                if kind == _LENGTH_BLOCKETTE and exponent in _LENGTH_EXPONENTS:
                    return (order, 2**exponent) if at + 2**exponent <= len(content) else None
                passed, offset = offset, following
    return None
