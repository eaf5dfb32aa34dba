"""Plain text or CSV columns of samples, with or without names and a time column."""

import re

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.recordings.model import Channel
from microzone.recordings.names import component_of
from microzone.recordings.numbers import Numbers, leading_number

_TIME_NAME = re.compile(
    r"(?i)(t|time\w*|secs?|seconds|millis\w*|tiempo|tempo|temps|zeit)(\W.*|_.*)?"
)
_RATE_KEYS = re.compile(
    r"((adc|data|signal)?sampl(e|ing)(rate|freq|frequency)|fs|sps|rate)(hz|sps)?"
)
_INTERVAL_KEYS = re.compile(r"(dt|delta|sampl(e|ing)(interval|period))((?P<prefix>[mu]?)s(ec)?)?")
_UNIT = re.compile(r"[\W_]([cmnuµμ]?)m[/_]s")
_PREFIXES = {"": 1.0, "c": 1e-2, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_EPOCH_S = 3e8  # later than 1979: a larger time is a date, not seconds into the recording
_MOST_COLUMNS = 64
_STAMP_PARTS = re.compile(r"(?:(.{8,10})[ T,;\t])?(\d\d:\d\d:\d\d(?:[.,]\d+)?)(?:Z|[+-].*)?")


def read(numbers: Numbers, notes: list[str]) -> list[Channel]:
    """Return a channel for each column but the time."""
    values = numbers.values
    if values.shape[1] > _MOST_COLUMNS:
        raise InputError("has too many columns for a recording. Give each channel one column.")
    stated = numbers.names()
    names = stated or [""] * values.shape[1]
    if len(names) == 1 and (re.search(r"[:=]", names[0]) or len(names[0].split()) > 2):
        names = [""]  # a line of prose above a single column is no name
    rate_hz, start_s = _stated_rate_hz(numbers), None
    data = [at for at in range(len(names)) if not _counts_up(values[:, at])]
    times_s = _times_s(numbers, names, data)
    if times_s is not None:
        values, timed_hz = _on_even_times(values, times_s, notes)
        if rate_hz and abs(timed_hz / rate_hz - 1) > 0.01:
            raise InputError(
                f"its header says {rate_hz:g} Hz but its time column {timed_hz:.6g} Hz. "
                "Remove the wrong one."
            )
        rate_hz = timed_hz
        first_s = float(times_s[np.isfinite(times_s)][0])
        start_s = first_s if first_s > _EPOCH_S or numbers.stamps else None
    scales = _scales({at: names[at] for at in data if component_of(names[at])})
    return [
        Channel(
            names[at],
            values[:, at],
            rate_hz,
            start_s,
            component_of(names[at]),
            number=number,
            scale=scales.get(at, 1.0),
            is_column=True,
        )
        for number, at in enumerate(data, start=1)
    ]


def _scales(names: dict[int, str]) -> dict[int, float]:
    """Return the factors to metres, if the columns name units that differ."""
    found = {at: _PREFIXES[unit[1]] for at, name in names.items() if (unit := _UNIT.search(name))}
    return found if len(found) == len(names) and len(set(found.values())) > 1 else {}


def _stated_rate_hz(numbers: Numbers) -> float | None:
    for key, text in numbers.fields().items():
        value = leading_number(re.sub(r"^([1-9]\d?),(000)\b", r"\1\2", text)) or 0
        if value > 0 and _RATE_KEYS.fullmatch(key):
            return value * (1000 if re.search(r"(?i)\d\s*khz", text) else 1)
        if value > 0 and (interval := _INTERVAL_KEYS.fullmatch(key)):
            stated = re.search(r"\d\s*(m(?=s|illi)|[uµμ]|micro)", text)
            prefix = stated[1] if stated else interval["prefix"]
            return (1 if not prefix else 1e3 if prefix == "m" else 1e6) / value
    return None


def _counts_up(column: Array) -> bool:
    """Whether a column is a time or a row number, which ground noise never resembles."""
    steps = np.diff(column[np.isfinite(column)])
    return bool(len(steps) and np.mean(steps >= 0) > 0.999 and np.mean(steps > 0) > 0.001)


def _times_s(numbers: Numbers, names: list[str], data: list[int]) -> Array | None:
    if numbers.stamps:
        return _parse_stamps(numbers.stamps)
    rising = [at for at in range(len(names)) if at not in data]
    for at in sorted(rising, key=lambda at: not _TIME_NAME.fullmatch(names[at])):
        column = numbers.values[:, at]
        if re.search(r"(?i)(\b|_)ms(ec)?\b|milli", names[at]):
            return column / 1e3
        if re.search(r"(?i)(\b|_)[uµ]s(ec)?\b|micros", names[at]):
            return column / 1e6
        if _TIME_NAME.fullmatch(names[at]) and re.search(r"(?i)(\b|_)min(utes?)?\b", names[at]):
            return column * 60
        # Whole steps may be row numbers or milliseconds, so they tell no rate.
        is_seconds = not names[at] or _TIME_NAME.fullmatch(names[at])
        if is_seconds and not re.search(r"(?i)min|hour|day|\bh\b", names[at]):
            known = column[np.isfinite(column)]
            if 1e11 < known[0] < 1e13:  # milliseconds from 1970
                return column / 1e3
            if 1e-5 < np.ptp(known) / len(known) < 0.5:  # less would be a spreadsheet's days
                return column
    return None


def _parse_stamps(stamps: list[str]) -> Array:
    # Only steps matter for the rate, so a date that could be read two ways is let go.
    has_date = re.match(r"\d{4}[-/]", stamps[0]) is not None
    parts = [_STAMP_PARTS.fullmatch(stamp) for stamp in stamps]
    lines = [
        f"{part[1] if has_date else '1970-01-01'}T{part[2]}".replace("/", "-").replace(",", ".")
        for part in filter(None, parts)
    ]
    try:
        if len(lines) < len(stamps) or any(line[4:5] != "-" for line in lines):
            raise ValueError("its times are not all written alike")
        times = np.array(lines, "datetime64[us]")
    except ValueError as error:
        raise InputError(f"its time column cannot be read ({error}). Export it again.") from None
    times_s = times.astype(np.int64) / 1e6
    if zone := re.search(r":\d\d.*([+-])(\d\d):?(\d\d)$", stamps[0]):
        times_s -= float(f"{zone[1]}1") * (int(zone[2]) * 3600 + int(zone[3]) * 60)
    return times_s if has_date else np.unwrap(times_s, period=86_400)


def _on_even_times(values: Array, times_s: Array, notes: list[str]) -> tuple[Array, float]:
    """Return the rate, and the rows with NaN wherever the time jumps."""
    known = np.isfinite(times_s)
    values, times_s = values[known], times_s[known]
    lag = max(1, min(256, len(times_s) // 8))
    step_s = float(np.median(times_s[lag:] - times_s[:-lag])) / lag if len(times_s) > lag else 0
    if not 1e-7 < step_s < 1e4:
        raise InputError("its time column does not advance. Remove it, and set `sampling_rate_hz`.")
    steps_s = np.diff(times_s)
    error_s = np.abs(steps_s - step_s)
    # Times rounded to few digits are uneven without any sample missing.
    jumps = error_s > max(0.6 * step_s, 1.5 * float(np.quantile(error_s, 0.999)))
    if not steps_s[~jumps].sum() > 0 or np.mean(error_s > 5 * step_s) > 0.05:
        raise InputError("its samples are not evenly spaced in time. Resample it.")
    rate_hz = int(np.count_nonzero(~jumps)) / float(steps_s[~jumps].sum())
    if abs(rate_hz - round(rate_hz)) < 1e-4 * rate_hz:
        rate_hz = round(rate_hz)
    if jumps.any():
        missing = np.maximum(1, np.round(steps_s[jumps] * rate_hz) - 1)
        if missing.sum() > 4 * len(values):
            missing[:] = 1
            notes.append("its time column jumps far, so later times in it are not kept.")
        before = np.repeat(np.flatnonzero(jumps) + 1, missing.astype(int))
        values = np.insert(values, before, np.nan, axis=0)
    return values, float(rate_hz)
