"""What a column's values say of it: an H/V curve, a spectrum, or a recording's samples."""

from itertools import combinations

import numpy as np

from microzone.aliases import Array
from microzone.recordings import curve_names
from microzone.recordings.numbers import Numbers

# These thresholds are our own choices.
FEWEST_POINTS = 8  # fewer cannot show a peak with both its flanks
_MEDIAN_HV_RANGE = (0.05, 30)  # H/V is of the order of 1 away from its peaks
_MOST_NEGATIVE_SHARE = 0.1  # no ratio is negative, and about half of a recording's samples are
_BRACKETED_SHARE = 0.9  # of the rows; two columns that so often enclose H/V are its bounds
_RATIO_TOLERANCE_LN = 0.05  # a mean of ratios is not quite the ratio of the means
_MOST_COLUMNS_COMPARED = 12  # the search for a ratio grows with the fourth power of this
_STEP_GROWTH = 1.3  # from each third of an axis to the next; a clock's steps do not grow
_EVEN_STEP_SPREAD = 0.1  # of the median step; it allows for numbers with few digits
# On an even axis, which could be a time, a curve must also be short, smooth and not level.
_MOST_EVEN_ROWS = 40_000
_HIGHEST_EVEN_HZ = 512
_SMALLEST_RANGE_LN = 0.4
_ROUGHEST_STEP_SHARE = 0.05  # the median step, of the range
# Amplitudes reach down to zero and have a long upper tail. Of Rayleigh's distribution, the first
# percentile is 0.12 medians and the last 2.6; samples about an offset are symmetric.
_LOW_AMPLITUDE_MEDIANS = 0.3
_HIGH_AMPLITUDE_MEDIANS = 2.2


def typical(column: Array) -> float:
    """Return the median of a column's positive values, or 0 if it has none."""
    positive = column[np.isfinite(column) & (column > 0)]
    return float(np.median(positive)) if len(positive) else 0.0


def is_signed(column: Array) -> bool:
    """Whether a column is negative too often to be a ratio."""
    return bool(np.mean(column < 0) > _MOST_NEGATIVE_SHARE)


def could_be_hv(column: Array) -> bool:
    """Whether a column's values are of the size of H/V."""
    return not is_signed(column) and _MEDIAN_HV_RANGE[0] < typical(column) < _MEDIAN_HV_RANGE[1]


def encloses(low: Array, middle: Array, high: Array) -> bool:
    """Whether a column lies between two others, wherever it is known."""
    inside = ((low <= middle) & (middle <= high))[np.isfinite(middle)]
    return bool(inside.sum() > _BRACKETED_SHARE * len(inside))


def ratio_columns(values: Array, among: list[int]) -> list[int]:
    """Return the columns that are two others' mean over a third, or one other over another.

    The second kind cannot tell H/V from V, since H/V = H / V just as V = H / (H/V).
    """
    rows = values[(values[:, among] > 0).all(axis=1)]
    if len(among) > _MOST_COLUMNS_COMPARED or len(rows) < FEWEST_POINTS:
        return []
    found = []
    for at in among:
        for vertical in set(among) - {at}:
            others = [rows[:, other] for other in among if other not in (at, vertical)]
            horizontals = list(others)
            for north, east in combinations(others, 2):
                total = np.hypot(north, east)
                horizontals += [np.sqrt(north * east), (north + east) / 2, total / 2**0.5, total]
            implied = rows[:, at] * rows[:, vertical]
            misfits = [np.quantile(np.abs(np.log(h / implied)), 0.95) for h in horizontals]
            if min(misfits, default=np.inf) < _RATIO_TOLERANCE_LN:
                found.append(at)
                break
    return found


def is_even(axis: Array) -> bool:
    """Whether an axis has steps of one size."""
    steps = np.abs(np.diff(axis[np.isfinite(axis)]))
    if len(steps) < FEWEST_POINTS:
        return False
    low, middle, high = np.quantile(steps, [0.1, 0.5, 0.9])
    return bool(high - low < _EVEN_STEP_SPREAD * middle)


def _steps(axis: Array) -> Array | None:
    """Return the steps of an axis from its low end, or None if it is no axis of frequencies."""
    known = axis[np.isfinite(axis)]
    if len(known) < FEWEST_POINTS or known.min() < 0:
        return None
    steps = np.diff(known if known[0] < known[-1] else known[::-1])
    return steps if steps.min() >= 0 and np.median(steps) > 0 else None


def _widens(steps: Array) -> bool:
    first, second, third = (np.median(part) for part in np.array_split(steps, 3))
    return bool(second > _STEP_GROWTH * first and third > _STEP_GROWTH * second)


def is_against_frequency(numbers: Numbers) -> bool:
    """Whether a table runs along frequency or period, by its names or by widening steps."""
    values, names = numbers.values, curve_names.names_of(numbers)
    if values.shape[1] < 2 or numbers.stamps:
        return False
    if not names:
        steps = _steps(values[:, 0])
        return steps is not None and _widens(steps)
    has_hv = any(map(curve_names.says_hv, names))
    return any(
        curve_names.is_axis(name)
        and (has_hv or name.lower().startswith(("fr", "per")) or "hz" in name.lower())
        and _steps(column) is not None
        for name, column in zip(names, values.T, strict=True)
    )


def is_bare_curve(numbers: Numbers) -> bool:
    """Whether a whole table without names is an H/V curve, even if its axis could be a time."""
    values = numbers.values
    if not 2 <= values.shape[1] <= 4 or len(values) > _MOST_EVEN_ROWS or numbers.stamps:
        return False
    axis, hv = values[:, 0], values[:, 1]
    if curve_names.names_of(numbers) or _steps(axis) is None or np.nanmax(axis) > _HIGHEST_EVEN_HZ:
        return False
    if values.shape[1] == 4:
        low, high = np.sort(values[:, 2:], axis=1).T
        if not encloses(low, hv, high):
            return False
    if not could_be_hv(hv) or (hv < 0).any():
        return False
    ln_hv = np.log(hv[np.isfinite(hv) & (hv > 0)])
    if len(ln_hv) < FEWEST_POINTS or np.ptp(ln_hv) < _SMALLEST_RANGE_LN:
        return False
    # One spike in a level recording gives a range too, but hardly raises the deviation.
    step_ln = np.median(np.abs(np.diff(ln_hv)))
    return bool(step_ln < min(_ROUGHEST_STEP_SHARE * np.ptp(ln_hv), ln_hv.std() / 3))


def is_like_amplitudes(column: Array) -> bool:
    """Whether a column is distributed as amplitudes are, and as samples are not."""
    if (column < 0).any():
        return False
    known = column[np.isfinite(column)]
    if len(known) < FEWEST_POINTS:
        return False
    low, middle, high = np.quantile(known, [0.01, 0.5, 0.99])
    return bool(low < _LOW_AMPLITUDE_MEDIANS * middle and high > _HIGH_AMPLITUDE_MEDIANS * middle)
