"""From unknowns to a profile, and what is read off a profile, by hand."""

import numpy as np
import pytest

import microzone as mz
from microzone.arrays.dispersion import Curve
from microzone.inversion import layers, profiles


def profile(thickness_m, vs_m_s):
    return mz.Profile([*thickness_m, 0], np.multiply(vs_m_s, 2), vs_m_s, [2000] * len(vs_m_s))


def test_vp_is_twice_vs_above_the_water_and_hayashi_s_equation_below():
    found = layers.tied_profile(np.array([10.0, 20]), np.array([200.0, 500, 3000]), 4)
    assert (found.top_m.tolist(), found.vs_m_s.tolist()) == ([0, 4, 10, 30], [200, 200, 500, 3000])
    # In hard rock the equation would give too low a Poisson's ratio.
    np.testing.assert_allclose(found.vp_m_s, [400, 1512, 1845, 4800])
    vp = np.array([1.512, 1.512, 1.845, 4.8])
    brocher = 1.6612 * vp - 0.4721 * vp**2 + 0.0671 * vp**3 - 0.0043 * vp**4 + 0.000106 * vp**5
    np.testing.assert_allclose(found.density_kg_m3, 1000 * brocher)


def test_unknowns_give_back_their_layers_over_a_half_space_that_is_fastest():
    vs_m_s = np.array([40, 180, 150, 300, 420, 3500.0])
    found = layers.profile_of(layers.unknowns_of(vs_m_s, 80), 0)
    np.testing.assert_allclose(found.vs_m_s, vs_m_s)
    assert found.top_m[-1] == pytest.approx(80) and (np.diff(found.thickness_m[:-1]) > 0).all()
    found = layers.profile_of(layers.unknowns_of(np.r_[vs_m_s[:-1], 200], 80), 0)
    assert 420 < found.vs_m_s[-1] < 460


@pytest.mark.parametrize(("vs_m_s", "depth_m"), [(240, None), (None, 30), (240, 30)])
def test_an_anchored_start_is_a_quarter_wavelength_thick(vs_m_s, depth_m):
    found = layers.profile_of(layers.anchored_start(2, vs_m_s, depth_m), 0)
    np.testing.assert_allclose(found.vs_m_s[:-1], 240)
    assert found.top_m[-1] == pytest.approx(30) and found.vs_m_s[-1] > 760


def test_a_start_puts_each_velocity_at_a_third_of_its_wavelength():
    wavelength_m = np.linspace(120, 0.3, 30)
    velocity_m_s = 150 + wavelength_m
    curve = Curve(velocity_m_s / wavelength_m, velocity_m_s, np.ones(30))
    found = layers.profile_of(layers.third_wavelength_start(curve, None), 0)
    middle_m = (found.top_m[:-1] + found.top_m[1:]) / 2
    np.testing.assert_allclose(found.vs_m_s[:-1], 1.1 * (150 + 3 * middle_m))
    assert found.top_m[-1] == pytest.approx(40)
    # Through Vs = 165 + 3.3 z, a wave reaches 50 (exp(3.3 t) - 1) metres in a time t.
    found = layers.profile_of(layers.third_wavelength_start(curve, 2.5), 0)
    assert found.top_m[-1] == pytest.approx(50 * np.expm1(3.3 * 0.1), rel=0.01)


def test_the_prior_is_content_with_a_power_law_and_pulls_back_from_either_side():
    top_m = layers.profile_of(layers.unknowns_of(np.full(6, 200), 50), 0).top_m
    start = layers.unknowns_of(np.r_[120 * (top_m[:-1] + top_m[1:]) ** 0.18, 1300], 50)
    prior = layers.Prior(start)
    np.testing.assert_allclose(prior.residuals(start), 0, atol=1e-12)
    slopes = np.array([prior.residuals(start + step) for step in np.eye(11)]).T
    sigma_ln = np.sqrt(np.linalg.inv(slopes.T @ slopes).diagonal())
    assert sigma_ln.min() > 0.3 and sigma_ln.max() < 1.1  # every unknown is held, and loosely
    assert (prior.bounds[:, 0] < start - 0.4).all() and (prior.bounds[:, 1] > start + 0.4).all()
    assert np.count_nonzero(prior.residuals(start + np.repeat([0, 0.5], [6, 5])).round(9)) == 1


@pytest.mark.parametrize(
    ("vs_m_s", "expected_m"),
    [
        ([200, 300, 760, 1500], 15),
        ([200, 900, 500, 1500], 35),  # a stiff layer over a soft one is not bedrock
        ([800, 900, 1000, 1500], 0),
        ([200, 300, 400, 620], 35),
        ([200, 300, 620, 620], 15),
        ([200, 400, 450, 620], np.inf),
    ],
)
def test_the_depth_of_bedrock(vs_m_s, expected_m):
    assert profiles.bedrock_depth_m(profile([5, 10, 20], vs_m_s), 760) == expected_m


def test_vs_on_a_boundary_is_that_below_it():
    found = profiles.vs_at(profile([5, 10], [100, 200, 900]), np.array([0, 4.9, 5, 14, 15, 99]))
    assert found.tolist() == [100, 100, 200, 200, 900, 900]


def test_f0_is_the_lowest_clear_resonance():
    assert profiles.predicted_f0_hz(profile([25], [200, 1200])) == pytest.approx(2, rel=0.04)
    two_peaks = profile([6, 100], [100, 400, 2000])
    assert profiles.predicted_f0_hz(two_peaks) == pytest.approx(400 / (4 * 106), rel=0.1)


@pytest.mark.parametrize("rock_m_s", [260, 400])
def test_a_weak_contrast_has_no_f0(rock_m_s):
    weak = profile([25], [200, rock_m_s])
    assert mz.diffuse_field_hv(weak, np.geomspace(1, 12, 40)).max() / 2**0.5 < 2
    assert profiles.predicted_f0_hz(weak) == np.inf


def test_a_range_is_the_outermost_of_nineteen_and_infinity_ranks_last():
    assert profiles.range_of(list(range(19, 0, -1))) == pytest.approx((1, 10, 19))
    assert profiles.range_of(list(range(1, 100))) == pytest.approx((5, 50, 95))
    assert profiles.range_of([np.inf, *range(1, 19)]) == pytest.approx((1, 10, np.inf))


def test_a_prediction_explains_f0_within_a_quarter():
    verdicts = [profiles.explains(hz, 4) for hz in (3.1, 3.3, 4.9, 5.1, np.inf)]
    assert verdicts == [False, True, True, False, False]
