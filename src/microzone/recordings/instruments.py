"""Text formats with a header of their own: SESAME ASCII, CityShark, MiniShark and Tromino."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.model import Channel, position
from microzone.recordings.names import component_of
from microzone.recordings.numbers import Numbers, header_time, leading_number

Reader = Callable[[Numbers, list[Message]], list[Channel]]

# These thresholds are our own choices.
_COUNT_TOLERANCE_SAMPLES = 1  # a header may count both ends of the recording, or one
_TROMINO_FULL_SHARE = 0.98  # its header has no count, only a start and an end in whole seconds


def reader_for(head: str) -> Reader | None:
    """Recognise a format by the start of its text."""
    if re.search(r"(?i)SESAME ASCII|^SAMP_FREQ\s*=", head, re.MULTILINE):
        return _sesame
    if re.search(r"(?i)ReadCity|(Mini|City) ?Shark|Sample rate \(sps\)", head) or (
        "Conversion factor" in head and "Sample number" in head
    ):
        return _shark
    if re.search(r"(?im)^\s*Site ID:", head) and re.search(
        r"(?i)Sampling rate|Channel labels", head
    ):
        return _tromino
    return None


def _channels(numbers: Numbers, names: list[str], rate: str | None, **shared: Any) -> list[Channel]:
    rate_hz = leading_number(rate)
    return [
        Channel(
            name,
            numbers.values[:, at],
            rate_hz if rate_hz and rate_hz > 0 else None,
            component=component_of(name),
            number=at + 1,
            is_column=True,
            **shared,
        )
        for at, name in enumerate(names)
    ]


def _check_count(numbers: Numbers, stated: float | None, notes: list[Message]) -> None:
    present = len(numbers.values)
    if stated and present < stated - _COUNT_TOLERANCE_SAMPLES:
        notes.append(Message("recordings.samples_cut_off", present=present, stated=stated))
    elif stated and present > stated + _COUNT_TOLERANCE_SAMPLES:
        notes.append(Message("recordings.extra_samples", present=present, stated=stated))


def _sesame(numbers: Numbers, notes: list[Message]) -> list[Channel]:
    """Read SAF, whose CHn_ID lines name the columns in any order."""
    fields = replace(numbers, header=[h for h in numbers.header if h[:1] != "#"]).fields()
    _check_count(numbers, leading_number(fields.get("ndat")), notes)
    first = 0 if "ch0id" in fields or "ch1id" not in fields else 1
    names = [fields.get(f"ch{first + at}id", "") for at in range(numbers.values.shape[1])]
    place = position(leading_number(fields.get("stax")), leading_number(fields.get("stay")))
    channels = _channels(
        numbers,
        [name.split()[-1] if re.fullmatch(r"\w\w? +\w", name) else name for name in names],
        fields.get("sampfreq"),
        start_s=header_time(fields.get("starttime"), day_first=False),
        sensor=fields.get("stacode", "").replace(".", "_"),
        is_acceleration=fields.get("sensortype", "").lower().startswith("acc"),
        position=None if leading_number(fields.get("stacoordtype")) else place,
        elevation_m=leading_number(fields.get("staz")) or None,
    )
    rotation_deg = leading_number(fields.get("northrot"))
    return [
        replace(c, azimuth_deg=rotation_deg) if c.component in ("N", "1") else c for c in channels
    ]


def _shark(numbers: Numbers, notes: list[Message]) -> list[Channel]:
    """Read CityShark and MiniShark: vertical, north and east for each sensor."""
    fields = numbers.fields()
    width = numbers.values.shape[1]
    if width % 3:
        raise InputError(Message("recordings.shark_columns", count=width))
    _check_count(numbers, leading_number(fields.get("samplenumber")), notes)
    gain = leading_number(fields.get("gain")) or 1
    conversion = leading_number(fields.get("conversionfactor")) or 1
    date = fields.get("startingdate") or fields.get("startdate")
    time = fields.get("startingtime") or fields.get("starttime")
    stated = numbers.names() or []
    named = width == 3 and {component_of(name) for name in stated} == set("ZNE")
    channels = _channels(
        numbers,
        stated if named else list("ZNE" * (width // 3)),
        fields.get("samplerate") or fields.get("sampleratesps"),
        start_s=header_time(f"{date} {time}", day_first=True),
        scale=1 / (gain * conversion),
        position=_position(fields),
        elevation_m=leading_number(fields.get("altitude")) or None,
    )
    if width == 3:
        return channels
    return [replace(c, sensor=f"sensor{at // 3 + 1}") for at, c in enumerate(channels)]


def _tromino(numbers: Numbers, notes: list[Message]) -> list[Channel]:
    """Read the text that Grilla exports from a Tromino."""
    fields = numbers.fields()
    width = numbers.values.shape[1]
    names = numbers.names() or []
    if not any(map(component_of, names)):
        labels = re.search(r"(?is)Channel labels:(.*)", "\n".join(numbers.header))
        names = [n.strip() for n in re.split(r"[\n;]", labels[1] if labels else "") if n.strip()]
    names = (names + [""] * width)[:width]
    rate = fields.get("samplingrate")
    start_s = header_time(fields.get("startrecording"), day_first=True)
    end_s = header_time(fields.get("endrecording"), day_first=True)
    expected = (end_s - start_s) * (leading_number(rate) or 0) if start_s and end_s else 0
    if len(numbers.values) < _TROMINO_FULL_SHARE * expected:
        _check_count(numbers, expected, notes)
    altitude = next((value for key, value in fields.items() if key.startswith("altitude")), None)
    channels = _channels(
        numbers,
        names,
        rate,
        start_s=start_s,
        position=_position(fields),
        elevation_m=leading_number(altitude) or None,
    )
    # Larger models add low-gain and accelerometer channels after the three velocimeters.
    if {channel.component for channel in channels[:3]} == set("ZNE"):
        channels[3:] = [replace(channel, component=None) for channel in channels[3:]]
    return channels


def _position(fields: dict[str, str]) -> tuple[float, float] | None:
    return position(_angle(fields.get("longitude")), _angle(fields.get("latitude")))


def _angle(text: str | None) -> float | None:
    """Read degrees, minutes and perhaps seconds, with a sign or a hemisphere."""
    parts = re.findall(r"[0-9]{1,3}(?:[.,][0-9]+)?", text or "")
    if not text or not 1 <= len(parts) <= 3:
        return None
    value = sum(float(part.replace(",", ".")) / 60**place for place, part in enumerate(parts))
    return -value if re.search(r"^\s*-|[SW]", text) else value
