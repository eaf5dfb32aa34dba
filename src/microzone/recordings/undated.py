"""WIN and SU files with impossible dates.

Neither has a signature, so ObsPy knows them by a sound date. Here their lengths tell instead.
"""

import struct

# The formats' own numbers.
_WIN_DATE = slice(4, 10)
_WIN_CHANNEL_HEADER_BYTES = 8  # with the first sample
_WIN_WIDEST_SAMPLE_BYTES = 4
_WIN_ANY_DATE = bytes([0, 1, 1, 0, 0, 0])
_SU_HEADER_BYTES = 240
_SU_SAMPLE_BYTES = 4
_SU_COUNT_AND_INTERVAL = slice(114, 118)
_SU_DATE = slice(156, 166)


def redated(content: bytes) -> tuple[str, bytes] | None:
    """Return the file's format and its bytes with harmless dates, if it is WIN or SU."""
    if blocks := _win_blocks(content):
        return "WIN", b"".join(_with(block, _WIN_DATE, _WIN_ANY_DATE) for block in blocks)
    if traces := _su_traces(content):
        no_date = bytes(_SU_DATE.stop - _SU_DATE.start)
        return "SU", b"".join(_with(trace, _SU_DATE, no_date) for trace in traces)
    return None


def _with(part: bytes, place: slice, date: bytes) -> bytes:
    return part[: place.start] + date + part[place.stop :]


def _win_blocks(content: bytes) -> list[bytes]:
    """Return the blocks of one second, or none unless they make up the file."""
    blocks, at = [], 0
    while length := int.from_bytes(content[at : at + _WIN_DATE.start], "big"):
        block = content[at : at + length]
        if len(block) < length or not _is_filled_by_channels(block):
            return []
        blocks.append(block)
        at += length
    return [] if content[at:].strip(b"\0") else blocks


def _is_filled_by_channels(block: bytes) -> bool:
    at = _WIN_DATE.stop
    while at + _WIN_CHANNEL_HEADER_BYTES <= len(block):
        width, count = divmod(int.from_bytes(block[at + 2 : at + 4], "big"), 2**12)
        if width > _WIN_WIDEST_SAMPLE_BYTES or not count:
            return False
        # A width of zero stands for half a byte.
        at += _WIN_CHANNEL_HEADER_BYTES + ((count - 1) * width if width else count // 2)
    return _WIN_DATE.stop < at == len(block)


def _su_traces(content: bytes) -> list[bytes]:
    """Return the traces, or none unless they are alike and make up the file."""
    if len(content) <= _SU_HEADER_BYTES:
        return []
    stated = content[_SU_COUNT_AND_INTERVAL]
    for order in "<>":
        count, interval_us = struct.unpack(order + "hh", stated)
        length = _SU_HEADER_BYTES + _SU_SAMPLE_BYTES * count
        if count > 0 and interval_us > 0 and len(content) % length == 0:
            traces = [content[at : at + length] for at in range(0, len(content), length)]
            if all(trace[_SU_COUNT_AND_INTERVAL] == stated for trace in traces):
                return traces
    return []
