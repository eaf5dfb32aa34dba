"""The criteria of SESAME (2004) for a reliable curve and a clear peak, and Wang's (2020) variant.

Both as given by Molnar et al. (2022), appendix 3 and table 1.
"""

import bisect
from dataclasses import dataclass

import numpy as np

from microzone.hvsr.curves import MeanCurve
from microzone.hvsr.peaks import Band, peak_frequencies

# A reliable curve.
LEAST_CYCLES_IN_WINDOW = 10
_LEAST_CYCLES_IN_ALL = 200
_SCATTER_BAND_FACTOR = 2  # to either side of f0
_MOST_SCATTER_FACTOR = 2
_MOST_SCATTER_FACTOR_AT_LOW_F0 = 3
_LOW_F0_HZ = 0.5

# A clear peak.
_FALL_BAND_FACTOR = 4  # to either side of f0
_FALL_SHARE = {"sesame": 0.5, "wang": 0.6}  # of A0, under which the curve must fall
LEAST_AMPLITUDE = {"sesame": 2.0, "wang": 1.6}
_MOST_SHIFT_SHARES = {"sesame": (0.05, 0.05), "wang": (0.15, 0.12)}  # of the lower and upper curve
_RANGE_ENDS_HZ = (0.2, 0.5, 1.0, 2.0)  # of f0, for the next two
_EPSILON = (0.25, 0.20, 0.15, 0.10, 0.05)  # the most that the windows' peaks deviate, over f0
_THETA = (3.0, 2.5, 2.0, 1.78, 1.58)  # the greatest scatter factor of the amplitude at f0
# SESAME lets one of six fail. Our choice: none may, if fewer than this can be assessed.
_FEWEST_ASSESSED_TO_FAIL_ONE = 5


@dataclass(frozen=True)
class Criterion:
    """A measured value against its threshold. ``passed`` is None where it was not assessed."""

    value: float | None = None
    threshold: float | None = None
    passed: bool | None = None
    waived: bool = False

    @classmethod
    def above(cls, value: float | None, threshold: float) -> "Criterion":
        """Pass if the value exceeds the threshold."""
        if value is None:
            return cls(None, threshold)
        return cls(float(value), float(threshold), bool(value > threshold))

    @classmethod
    def below(cls, value: float | None, threshold: float) -> "Criterion":
        """Pass if the value is under the threshold."""
        if value is None:
            return cls(None, threshold)
        return cls(float(value), float(threshold), bool(value < threshold))

    @property
    def verdict(self) -> str:
        """The word that result tables show."""
        if self.waived:
            return "waived"
        return {True: "pass", False: "fail", None: "not_assessed"}[self.passed]


def reliability(
    curve: MeanCurve, f0_hz: float, window_s: float | None, n_windows: int | None
) -> tuple[Criterion, ...]:
    """Return the three criteria for a reliable curve."""
    low_hz, high_hz = f0_hz / _SCATTER_BAND_FACTOR, f0_hz * _SCATTER_BAND_FACTOR
    near = (curve.frequency_hz > low_hz) & (curve.frequency_hz < high_hz)
    scatter = None
    if curve.hv_sigma_ln is not None and near.any():
        scatter = np.exp(curve.hv_sigma_ln[near].max())
    cycles = window_s * n_windows * f0_hz if window_s and n_windows else None
    most_scatter = _MOST_SCATTER_FACTOR if f0_hz > _LOW_F0_HZ else _MOST_SCATTER_FACTOR_AT_LOW_F0
    return (
        Criterion.above(f0_hz, LEAST_CYCLES_IN_WINDOW / window_s) if window_s else Criterion(),
        Criterion.above(cycles, _LEAST_CYCLES_IN_ALL),
        Criterion.below(scatter, most_scatter),
    )


def clarity(
    curve: MeanCurve,
    f0_hz: float,
    a0: float,
    sigma_f_hz: float | None,
    band: Band,
    criteria: str = "sesame",
) -> tuple[Criterion, ...]:
    """Return the six criteria for a clear peak; ``band`` is the peak's own part of the curve."""
    wang = criteria == "wang"
    frequency_hz = curve.frequency_hz
    fall = a0 * _FALL_SHARE[criteria]

    def lowest(low_hz: float, high_hz: float) -> float:
        return float(curve.hv[(frequency_hz >= low_hz) & (frequency_hz <= high_hz)].min(initial=a0))

    at = bisect.bisect_right(_RANGE_ENDS_HZ, f0_hz)
    scatter = None
    if curve.hv_sigma_ln is not None:
        scatter = np.exp(np.interp(f0_hz, frequency_hz, curve.hv_sigma_ln))
    return (
        Criterion.below(lowest(f0_hz / _FALL_BAND_FACTOR, f0_hz), fall),
        Criterion.below(lowest(f0_hz, _FALL_BAND_FACTOR * f0_hz), fall),
        Criterion.above(a0, LEAST_AMPLITUDE[criteria]),
        _steadiness(curve, f0_hz, band, wang),
        Criterion() if wang else Criterion.below(sigma_f_hz, _EPSILON[at] * f0_hz),
        Criterion.below(scatter, _THETA[at]),
    )


def _steadiness(curve: MeanCurve, f0_hz: float, band: Band, wang: bool) -> Criterion:
    """Measure how far the peaks of the curves one deviation below and above lie from f0."""
    limits = np.array(_MOST_SHIFT_SHARES["wang" if wang else "sesame"])
    if curve.hv_sigma_ln is None:
        return Criterion(None, float(limits[0]))
    bounds = np.log(curve.hv) + np.outer([-1, 1], curve.hv_sigma_ln)
    ratios = peak_frequencies(curve.frequency_hz, bounds, band) / f0_hz
    if np.isnan(ratios).any():
        return Criterion(None, float(limits[0]), False)
    shifts = np.maximum(ratios, 1 / ratios) - 1 if wang else np.abs(ratios - 1)
    worst = int((shifts / limits).argmax())
    return Criterion.below(shifts[worst], limits[worst])


def is_clear(criteria: tuple[Criterion, ...]) -> bool:
    """Whether at most one of the assessed criteria fails: five of six, where all are assessed."""
    failed = sum(criterion.passed is False for criterion in criteria)
    assessed = sum(criterion.passed is not None for criterion in criteria)
    return failed <= (1 if assessed >= _FEWEST_ASSESSED_TO_FAIL_ONE else 0)


def count(criteria: tuple[Criterion, ...]) -> int:
    """Count the criteria that pass."""
    return sum(criterion.passed is True for criterion in criteria)
