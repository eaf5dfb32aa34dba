"""Quantities that follow from a peak."""

import bisect
import math

PERIOD_CLASSES = ("I", "II", "III", "IV")
PERIOD_BREAKS_S = (0.2, 0.4, 0.6)  # Zhao et al. (2006)
# The line of Hassani et al. (2019), between the decimal logarithms of two frequencies in hertz.
_EARTHQUAKE_INTERCEPT = -0.10
_EARTHQUAKE_SLOPE = 0.96


def period_class(t0_s: float) -> str:
    """Return the site class of Zhao et al. (2006)."""
    return PERIOD_CLASSES[bisect.bisect_right(PERIOD_BREAKS_S, t0_s)]


def vulnerability_index(f0_hz: float, a0: float) -> float:
    """Return Nakamura's Kg."""
    return a0**2 / f0_hz


def earthquake_peak_hz(predominant_hz: float) -> float:
    """Estimate the tallest peak of earthquake H/V from that of noise (Hassani et al. 2019)."""
    return 10 ** (_EARTHQUAKE_INTERCEPT + _EARTHQUAKE_SLOPE * math.log10(predominant_hz))
