"""The search and its ensemble, on problems whose answer is known in closed form."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import optimize

import microzone as mz
from microzone.arrays.dispersion import Curve
from microzone.inversion.data import HvData
from microzone.inversion.layers import Prior, unknowns_of
from microzone.inversion.profiles import Options, invert
from microzone.inversion.search import Problem, ensemble, global_starts, least_squares

START = unknowns_of(np.array([150, 190, 220, 250, 280, 1300.0]), 40)


def unknowns_in(profile):
    return np.log(np.r_[profile.vs_m_s, profile.thickness_m[:-1]])


@dataclass
class Direct:
    """Measurements of the unknowns themselves, which make the inversion linear."""

    values: np.ndarray
    sigma: float

    def residuals(self, trial):
        return (unknowns_in(trial.profile) - self.values) / self.sigma


@dataclass
class Fixed:
    misses: list

    def residuals(self, trial):
        return np.array(self.misses)


def problem(*data, water_table_m=0.0):
    return Problem(list(data), Prior(START), np.ones(1), 1, water_table_m)


def test_small_misses_count_by_their_square_and_large_ones_linearly():
    small, large, larger, missing = problem(Fixed([-0.1, 100, 200, np.nan])).misses(START)
    assert small == pytest.approx(-0.1, rel=1e-3) and missing > 3
    assert (large**2, larger**2) == pytest.approx((2.5 * 100, 2.5 * 200), rel=1e-3)
    prior = np.sum(Prior(START).residuals(START) ** 2)
    assert problem(Fixed([0.03, 0.04])).cost(START) == pytest.approx(prior + 0.05**2, abs=1e-6)


@pytest.mark.parametrize("offset", [0.2, -1.0])
@pytest.mark.parametrize("noise", [0, 1])
def test_least_squares_reaches_scipy_s_minimum(offset, noise):
    rng = np.random.default_rng(0)
    own = problem(Direct(START + offset + rng.normal(0, 0.1, 11), 0.05))
    target = noise * rng.normal(size=len(own.residuals(START)))
    expected = optimize.least_squares(lambda x: own.residuals(x) - target, START)
    unknowns, cost = least_squares(own, START, target)
    np.testing.assert_allclose(unknowns, expected.x, atol=0.005)
    assert cost == pytest.approx(2 * expected.cost, abs=0.02)


def test_the_global_search_leaves_a_false_minimum():
    class TwoValleys:
        def residuals(self, trial):
            step = np.log(trial.profile.vs_m_s[-1] / 1300)
            return np.array([min(abs(step) + 0.2, abs(step - 0.5)) / 0.02])

    own = problem(TwoValleys())
    starts = global_starts(own, np.random.default_rng(0))
    np.testing.assert_array_equal(starts[0], START)
    assert least_squares(own, START)[0][5] == pytest.approx(START[5], abs=0.05)
    assert starts[1][5] == pytest.approx(START[5] + 0.5, abs=0.05)
    costs = [own.cost(start) for start in starts[1:]]
    assert costs == sorted(costs)
    # A start in the false valley is no rival of the best.
    members, best, _ = ensemble(own, starts[:2], 6, np.random.default_rng(0))
    assert min(member.vs_m_s[-1] for member in [*members, best.profile]) > 1800


def test_the_ensemble_samples_the_posterior_of_a_linear_problem():
    own = problem(Direct(START + 0.03, 0.05))
    members, best, misfit = ensemble(own, [START], 100, np.random.default_rng(0))
    slopes = np.array([own.prior.residuals(START + step) for step in np.eye(11)])
    slopes -= own.prior.residuals(START)
    covariance = np.linalg.inv(slopes @ slopes.T + np.eye(11) / 0.05**2)
    mean = START + covariance @ (0.03 / 0.05**2 - slopes @ own.prior.residuals(START))
    np.testing.assert_allclose(unknowns_in(best.profile), mean, atol=0.002)
    assert misfit == pytest.approx(np.std((mean - START - 0.03) / 0.05, mean=0), rel=0.05)
    drawn = np.array([unknowns_in(member) for member in members])
    assert len(drawn) >= 95
    np.testing.assert_allclose(drawn.mean(axis=0), mean, atol=0.025)
    # The softened misses give the tails more weight, which widens the ensemble a little.
    assert 0.95 < np.mean(drawn.std(axis=0) / np.sqrt(covariance.diagonal() + 0.03**2)) < 1.25
    shared = np.sqrt(covariance.mean() + 0.03**2)  # the 3 % that all of a curve shares
    assert drawn.mean(axis=1).std() == pytest.approx(shared, rel=0.2)


def test_an_unknown_water_table_is_drawn_from_the_top_ten_metres():
    members = ensemble(
        problem(Fixed([0]), water_table_m=None), [START], 30, np.random.default_rng(0)
    )
    water_m = [own.top_m[np.argmax(own.vp_m_s > 2.001 * own.vs_m_s)] for own in members[0]]
    assert 0 <= min(water_m) < 2 and 8 < max(water_m) <= 10


def test_data_that_cannot_be_fitted_widen_the_ensemble():
    def spread(*data):
        members, _, misfit = ensemble(problem(*data), [START], 25, np.random.default_rng(0))
        return np.std([unknowns_in(member) for member in members], axis=0).mean(), misfit

    narrow, _ = spread(Direct(START, 0.05), Fixed([0] * 11))
    wide, misfit = spread(Direct(START, 0.05), Fixed([8] * 11))
    assert misfit > 3 and wide > 1.8 * narrow


SOIL = mz.Profile([20, 0], [1512, 2400], [200, 1000], [1650, 2060])
QUICK = Options(method="least_squares", modes=1, members=4, water_table_m=0)


def fundamental(low_hz):
    frequency_hz = np.geomspace(low_hz, 20, 12)
    velocity_m_s = mz.surface_wave_modes(SOIL, frequency_hz, count=1).velocity_m_s[0]
    return Curve(frequency_hz, velocity_m_s, np.full(12, 0.02))


def test_an_exact_curve_gives_its_earth_within_each_range():
    hz = np.geomspace(1, 6, 30)
    hv = HvData(hz, mz.diffuse_field_hv(SOIL, hz) / 2**0.5, 2.5)
    found = invert(fundamental(3), [], hv, QUICK)
    assert found.fits and found.resolved_m == fundamental(3).wavelength_m.max() / 2
    truths = (found.vs30_m_s, 30 / 0.11), (found.bedrock_m, 20), (found.f0_hz, 2.5)
    for (low, median, high), truth in truths:
        assert low < median < high and median == pytest.approx(truth, rel=0.15)


def test_bedrock_below_the_longest_wave_s_reach_is_not_claimed():
    hz = np.geomspace(1, 6, 30)
    hv = HvData(hz, mz.diffuse_field_hv(SOIL, hz) / 2**0.5, 2.5)
    found = invert(fundamental(7), [], hv, replace(QUICK, anchor_depth_m=20))
    assert found.fits and found.resolved_m < 17 and found.bedrock_m is found.vs30_m_s is None
    assert found.f0_hz[1] == pytest.approx(2.5, rel=0.15)


def test_a_curve_that_no_layers_explain_gives_no_number():
    curve = fundamental(3)
    jagged = Curve(
        curve.frequency_hz, curve.velocity_m_s * np.tile([1.3, 1.3, 0.8, 0.8], 3), curve.sigma_ln
    )
    found = invert(jagged, [], None, QUICK)
    assert not found.fits and found.vs30_m_s is found.bedrock_m is found.f0_hz is None
