import numpy as np
import pytest
from support import resonance

from microzone.hvsr.curves import MeanCurve
from microzone.quality import sesame

FREQUENCY_HZ = np.geomspace(0.02, 40, 1000)
BAND = (1, 999)


def curve(f0_hz, factor=1.3, height=1.0):
    hv = 1 + height * (resonance(FREQUENCY_HZ, f0_hz) - 1)
    return MeanCurve(FREQUENCY_HZ, hv, np.full(1000, np.log(factor)))


def passes(criteria):
    return [criterion.passed for criterion in criteria]


def test_reliability_by_hand():
    criteria = sesame.reliability(curve(0.4, factor=2.5), 0.4, 20, 24)
    assert [c.value for c in criteria] == pytest.approx([0.4, 192, 2.5])
    assert [c.threshold for c in criteria] == [0.5, 200, 3]
    assert passes(criteria) == [False, False, True]
    assert passes(sesame.reliability(curve(0.6, factor=2.5), 0.6, 20, 24)) == [True, True, False]


@pytest.mark.parametrize(
    ("f0_hz", "epsilon", "theta"),
    [(0.15, 0.25, 3), (0.3, 0.2, 2.5), (0.7, 0.15, 2), (1.5, 0.1, 1.78), (5, 0.05, 1.58)],
)
def test_thresholds_follow_the_published_table(f0_hz, epsilon, theta):
    criteria = sesame.clarity(curve(f0_hz), f0_hz, 5, 0.01 * f0_hz, BAND)
    assert [c.threshold for c in criteria] == pytest.approx(
        [2.5, 2.5, 2, 0.05, epsilon * f0_hz, theta]
    )
    assert all(passes(criteria))


def test_a_low_peak_is_clear_for_wang_but_not_for_sesame():
    low = curve(2.5, height=0.2)
    assert passes(sesame.clarity(low, 2.5, 1.8, 0.3, BAND)) == [False] * 3 + [True, False, True]
    assert passes(sesame.clarity(low, 2.5, 1.8, 0.3, BAND, "wang")) == [True] * 4 + [None, True]


def test_scatter_that_moves_the_peak_fails_the_fourth_criterion():
    sigma_ln = 0.1 + np.exp(-((np.log(FREQUENCY_HZ / 2.4) / 0.1) ** 2))
    skewed = MeanCurve(FREQUENCY_HZ, resonance(FREQUENCY_HZ, 2), sigma_ln)
    assert sesame.clarity(skewed, 2, 5, 0.01, BAND)[3].passed is False


def test_what_a_curve_cannot_show_is_not_assessed():
    bare = MeanCurve(FREQUENCY_HZ, resonance(FREQUENCY_HZ, 2))
    assert passes(sesame.reliability(bare, 2, None, None)) == [None] * 3
    assert passes(sesame.clarity(bare, 2, 5, None, BAND)) == [True] * 3 + [None] * 3
