"""Plain text or CSV columns of samples, with or without names and a time column."""

import re

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings import curve_shapes
from microzone.recordings.model import RATE_TOLERANCE, Channel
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
_STAMP_PARTS = re.compile(r"(?:(.{8,10})[ T,;\t])?(\d\d:\d\d:\d\d(?:[.,]\d+)?)(?:Z|[+-].*)?")

# No standard covers plain columns, so these thresholds are our own choices.
_MOST_COLUMNS = 64  # a wider table probably has a channel in each row
_MOST_WORDS_IN_NAME = 2  # a component and its unit
_HEADER_RATE_TOLERANCE = 0.01  # as a share; it allows for a rounded rate and a drifting clock
_EPOCH_S = 3e8  # later than 1979: a larger time is a date, not seconds into the recording
_EPOCH_RANGE_MS = (1e11, 1e13)  # the years 1973 to 2286
# A time column all but never falls, and rises now and then even if it is coarsely rounded.
_NOT_FALLING_SHARE = 0.999
_RISING_SHARE = 0.001
# Smaller steps would be a spreadsheet's days, and larger ones row numbers or milliseconds.
_STEP_IN_SECONDS_RANGE = (1e-5, 0.5)
_STEP_RANGE_S = (1e-7, 1e4)  # far beyond any seismic logger, either way
# The step is measured over many rows, to even out rounding, but over few enough to miss most gaps.
_LONGEST_LAG_ROWS = 256
_FEWEST_LAGS = 8
# A jump is over half a step, and well above the errors that rounding leaves in the other steps.
_SMALLEST_JUMP_STEPS = 0.6
_ROUNDING_QUANTILE = 0.999
_JUMP_TO_ROUNDING_RATIO = 1.5
# A column with so many steps so far off has no rate at all.
_WILD_ERROR_STEPS = 5
_MOST_WILD_SHARE = 0.05
_FEWEST_TIMED_SHARE = 0.5  # of the rows; with fewer possible times, the column is not believed
_MOST_FILLED_PER_ROW = 4  # missing rows; a clock that is reset by years must not fill the memory


def read(numbers: Numbers, notes: list[Message]) -> list[Channel]:
    """Return a channel for each column but the time."""
    values = numbers.values
    if values.shape[1] > _MOST_COLUMNS:
        raise InputError(Message("recordings.too_many_columns"))
    if curve_shapes.is_bare_curve(numbers) and not _stated_rate_hz(numbers):
        raise InputError(Message("recordings.is_a_curve"))
    if curve_shapes.is_against_frequency(numbers):
        raise InputError(Message("curves.spectra_as_recording"))
    stated = numbers.names()
    names = stated or [""] * values.shape[1]
    if len(names) == 1 and _is_prose(names[0]):
        names = [""]  # a line of prose above a single column is no name
    rate_hz, start_s = _stated_rate_hz(numbers), None
    data = [at for at in range(len(names)) if not _counts_up(values[:, at])]
    if data and all(curve_shapes.is_like_amplitudes(values[:, at]) for at in data):
        notes.append(Message("curves.like_spectra"))
    if numbers.stamps:
        times_s, has_clock = _stamped_times_s(numbers.stamps, notes)
    else:
        times_s, has_clock = _times_s(numbers, names, data), False
    if times_s is not None:
        values, timed_hz = _on_even_times(values, times_s, notes)
        if rate_hz and abs(timed_hz / rate_hz - 1) > _HEADER_RATE_TOLERANCE:
            raise InputError(
                Message("recordings.rates_disagree", header_hz=rate_hz, column_hz=timed_hz)
            )
        rate_hz = timed_hz
        first_s = float(times_s[np.isfinite(times_s)][0])
        start_s = first_s if first_s > _EPOCH_S or has_clock else None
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


def _is_prose(line: str) -> bool:
    return bool(re.search(r"[:=]", line)) or len(line.split()) > _MOST_WORDS_IN_NAME


def _scales(names: dict[int, str]) -> dict[int, float]:
    """Return the factors to metres, if the columns name units that differ."""
    found = {at: _PREFIXES[unit[1]] for at, name in names.items() if (unit := _UNIT.search(name))}
    return found if len(found) == len(names) and len(set(found.values())) > 1 else {}


def _stated_rate_hz(numbers: Numbers) -> float | None:
    for key, text in numbers.fields().items():
        without_thousands_mark = re.sub(r"^([1-9]\d?),(000)\b", r"\1\2", text)
        value = leading_number(without_thousands_mark) or 0
        if value > 0 and _RATE_KEYS.fullmatch(key):
            return value * (1000 if re.search(r"(?i)\d\s*khz", text) else 1)
        if value > 0 and (interval := _INTERVAL_KEYS.fullmatch(key)):
            stated = re.search(r"\d\s*(m(?=s|illi)|[uµμ]|micro)", text)
            prefix = stated[1] if stated else interval["prefix"]
            if not prefix:
                return 1 / value
            units_per_s = 1e3 if prefix == "m" else 1e6
            return units_per_s / value
    return None


def _counts_up(column: Array) -> bool:
    """Whether a column is a time or a row number, which ground noise never resembles."""
    steps = np.diff(column[np.isfinite(column)])
    if not len(steps):
        return False
    return bool(np.mean(steps >= 0) > _NOT_FALLING_SHARE and np.mean(steps > 0) > _RISING_SHARE)


def _times_s(numbers: Numbers, names: list[str], data: list[int]) -> Array | None:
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
            if _EPOCH_RANGE_MS[0] < known[0] < _EPOCH_RANGE_MS[1]:
                return column / 1e3
            mean_step = np.ptp(known) / len(known)
            if _STEP_IN_SECONDS_RANGE[0] < mean_step < _STEP_IN_SECONDS_RANGE[1]:
                return column
    return None


def _stamped_times_s(stamps: list[str], notes: list[Message]) -> tuple[Array | None, bool]:
    """Return the times of the rows, if they tell any, and whether they are a clock's."""
    try:
        return _parse_stamps(stamps), True
    except ValueError:  # an impossible date or time; the steps may be sound all the same
        pass
    of_day = [part[2] for part in map(_STAMP_PARTS.fullmatch, stamps) if part]
    hours, minutes, seconds = np.array(
        [time.replace(",", ".").split(":") for time in of_day], float
    ).T
    # A leap second is a real time, and so are hours that count on past midnight.
    known = (minutes < 60) & (seconds < 61)
    times_s = np.full(len(stamps), np.nan)
    times_s[known] = np.unwrap((hours * 3600 + minutes * 60 + seconds)[known], period=86_400)
    if known.mean() < _FEWEST_TIMED_SHARE or not np.ptp(times_s[known]):
        notes.append(Message("recordings.clock_unreadable"))
        return None, False
    notes.append(Message("recordings.times_impossible"))
    return times_s, False


def _parse_stamps(stamps: list[str]) -> Array:
    # Only steps matter for the rate, so a date that could be read two ways is let go.
    has_date = re.match(r"\d{4}[-/]", stamps[0]) is not None
    parts = [_STAMP_PARTS.fullmatch(stamp) for stamp in stamps]
    lines = [
        f"{part[1] if has_date else '1970-01-01'}T{part[2]}".replace("/", "-").replace(",", ".")
        for part in filter(None, parts)
    ]
    if len(lines) < len(stamps) or any(line[4:5] != "-" for line in lines):
        raise InputError(Message("recordings.times_unalike"))
    times_s = np.array(lines, "datetime64[us]").astype(np.int64) / 1e6
    if zone := re.search(r":\d\d.*([+-])(\d\d):?(\d\d)$", stamps[0]):
        sign, hours, minutes = zone.groups()
        offset_s = int(hours) * 3600 + int(minutes) * 60
        times_s -= offset_s if sign == "+" else -offset_s
    return times_s if has_date else np.unwrap(times_s, period=86_400)


def _on_even_times(values: Array, times_s: Array, notes: list[Message]) -> tuple[Array, float]:
    """Return the rows, with NaN wherever the time jumps, and the rate."""
    known = np.isfinite(times_s)
    values, times_s = values[known], times_s[known]
    lag = max(1, min(_LONGEST_LAG_ROWS, len(times_s) // _FEWEST_LAGS))
    step_s = float(np.median(times_s[lag:] - times_s[:-lag])) / lag if len(times_s) > lag else 0
    if not _STEP_RANGE_S[0] < step_s < _STEP_RANGE_S[1]:
        raise InputError(Message("recordings.times_stand_still"))
    steps_s = np.diff(times_s)
    error_s = np.abs(steps_s - step_s)
    # Times rounded to few digits are uneven without any sample missing.
    rounding_s = float(np.quantile(error_s, _ROUNDING_QUANTILE))
    jumps = error_s > max(_SMALLEST_JUMP_STEPS * step_s, _JUMP_TO_ROUNDING_RATIO * rounding_s)
    wild_share = np.mean(error_s > _WILD_ERROR_STEPS * step_s)
    if not steps_s[~jumps].sum() > 0 or wild_share > _MOST_WILD_SHARE:
        raise InputError(Message("recordings.uneven_times"))
    rate_hz = int(np.count_nonzero(~jumps)) / float(steps_s[~jumps].sum())
    if abs(rate_hz - round(rate_hz)) < RATE_TOLERANCE * rate_hz:
        rate_hz = round(rate_hz)
    if jumps.any():
        missing = np.maximum(1, np.round(steps_s[jumps] * rate_hz) - 1)
        if missing.sum() > _MOST_FILLED_PER_ROW * len(values):
            missing[:] = 1
            notes.append(Message("recordings.times_jump_far"))
        before = np.repeat(np.flatnonzero(jumps) + 1, missing.astype(int))
        values = np.insert(values, before, np.nan, axis=0)
    return values, float(rate_hz)
