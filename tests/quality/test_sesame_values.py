"""What each of SESAME's criteria measures, and where (Molnar et al. 2022, table 1)."""

import numpy as np
import pytest

from microzone.hvsr.curves import MeanCurve
from microzone.quality import sesame
from microzone.quality.sesame import Criterion

FREQUENCY_HZ = 2.0 ** (np.arange(-160, 161) / 32)
BAND = (1, 320)


@pytest.mark.parametrize(("criteria", "share", "least"), [("sesame", 0.5, 2), ("wang", 0.6, 1.6)])
def test_the_curve_is_read_from_a_quarter_to_four_times_f0(criteria, share, least):
    hv = 8 * np.minimum((FREQUENCY_HZ / 2) ** 0.25, 2 / FREQUENCY_HZ)
    curve = MeanCurve(FREQUENCY_HZ, hv, np.log(1 + FREQUENCY_HZ / 10))
    found = sesame.clarity(curve, 2, 8, 0.07, BAND, criteria)
    assert [c.value for c in found[:3]] == pytest.approx([8 / 4**0.25, 2, 8])
    assert [c.threshold for c in found[:3]] == pytest.approx([8 * share, 8 * share, least])
    assert [c.passed for c in found[:3]] == [False, True, True]
    assert found[5].value == pytest.approx(1.2)


@pytest.mark.parametrize("power", [-0.2, 0.2])
def test_scatter_is_read_from_half_to_twice_f0(power):
    curve = MeanCurve(FREQUENCY_HZ, np.ones(321), np.log(1.5 * (FREQUENCY_HZ / 3) ** power))
    assert sesame.reliability(curve, 3, 60, 20)[2].value == pytest.approx(1.5 * 2**0.2, rel=0.005)


@pytest.mark.parametrize(
    ("limit_hz", "below", "above"), [(0.2, 3, 2.5), (0.5, 2.5, 2), (1, 2, 1.78), (2, 1.78, 1.58)]
)
def test_thresholds_change_at_the_published_frequencies(limit_hz, below, above):
    curve = MeanCurve(FREQUENCY_HZ, np.ones(321))
    found = [sesame.clarity(curve, share * limit_hz, 3, None, BAND)[5] for share in (0.99, 1.01)]
    assert [criterion.threshold for criterion in found] == [below, above]


@pytest.mark.parametrize(
    ("criteria", "lower", "upper", "expected"),
    [
        ("sesame", 1.04, 0.98, (0.04, 0.05, True)),
        ("sesame", 0.99, 1.06, (0.06, 0.05, False)),
        ("wang", 1 / 1.14, 1.02, (0.14, 0.15, True)),
        ("wang", 1.14, 1 / 1.13, (0.13, 0.12, False)),
    ],
)
def test_the_peaks_one_deviation_off_must_stay_near_f0(criteria, lower, upper, expected):
    ln_lower = 1 - np.log(FREQUENCY_HZ / (2 * lower)) ** 2
    ln_upper = 3 - np.log(FREQUENCY_HZ / (2 * upper)) ** 2
    curve = MeanCurve(FREQUENCY_HZ, np.exp((ln_upper + ln_lower) / 2), (ln_upper - ln_lower) / 2)
    found = sesame.clarity(curve, 2, np.exp(2), None, BAND, criteria)[3]
    assert (found.value, found.threshold, found.passed) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("passed", "failed", "is_clear"),
    [(6, 0, True), (5, 1, True), (4, 2, False), (4, 1, True), (3, 1, False), (3, 0, True)],
)
def test_five_of_six_make_a_peak_clear(passed, failed, is_clear):
    verdicts = [True] * passed + [False] * failed + [None] * (6 - passed - failed)
    criteria = tuple(Criterion(passed=verdict) for verdict in verdicts)
    assert (sesame.is_clear(criteria), sesame.count(criteria)) == (is_clear, passed)
