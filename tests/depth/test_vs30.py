"""Vs30 from travel times worked by hand."""

import numpy as np
import pytest
from scipy import stats

from microzone.depth.vs30 import estimate_vs30_m_s, nehrp_class

MEMBER = np.array([[0, 150.0], [6, 300], [20, 900], [50, 2000]])


@pytest.mark.parametrize(
    ("limit_m_s", "below", "above"),
    [(180, "E", "D"), (360, "D", "C"), (760, "C", "B"), (1500, "B", "A")],
)
def test_nehrp_classes_change_at_the_published_limits(limit_m_s, below, above):
    assert (nehrp_class(limit_m_s - 1), nehrp_class(limit_m_s + 1)) == (below, above)


@pytest.mark.parametrize(
    ("bedrock_m", "depth_m", "time_s"),
    [
        (20, 4, 4 / 150 + 26 / 900),
        (20, 20, 6 / 150 + 14 / 300 + 10 / 900),
        (20, 25, 6 / 150 + 19 / 300 + 5 / 900),
        (50, 12, 6 / 150 + 6 / 300 + 18 / 2000),
        (50, 200, 6 / 150 + 14 / 300 + 10 / 900),
        (1e6, 35, 6 / 150 + 14 / 300 + 10 / 900),
    ],
)
def test_bedrock_is_moved_to_the_station_s_depth(bedrock_m, depth_m, time_s):
    found = estimate_vs30_m_s([MEMBER] * 5, [bedrock_m] * 5, depth_m, 0)
    expected = stats.lognorm.ppf([0.05, 0.5, 0.95], 0.1, scale=30 / time_s)  # the assumed 10 %
    np.testing.assert_allclose(found, expected)


def test_an_uncertain_depth_widens_the_range_as_sampling_does():
    member = np.array([[0, 150.0], [40, 1500]])
    depth_m = np.minimum(np.random.default_rng(0).lognormal(np.log(10), 0.3, 200_000), 30)
    ln_vs30 = np.log(30 / (depth_m / 150 + (30 - depth_m) / 1500))
    sigma_ln = np.hypot(ln_vs30.std(), 0.1)
    expected = stats.lognorm.ppf([0.05, 0.5, 0.95], sigma_ln, scale=np.exp(np.median(ln_vs30)))
    found = estimate_vs30_m_s([member] * 200, [40] * 200, 10, 0.3)
    np.testing.assert_allclose(found, expected, rtol=0.005)


def test_most_members_must_have_seen_what_lies_under_the_station():
    assert estimate_vs30_m_s([MEMBER] * 10, [20] * 10, 29, 0) is None
    assert estimate_vs30_m_s([MEMBER] * 10, [20] * 9 + [6], 20, 0) is not None
    assert estimate_vs30_m_s([MEMBER] * 10, [20] * 6 + [6] * 4, 20, 0) is None
