"""Each kind of data misses its own earth by nothing, and another by a known amount."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import special
from scipy.spatial.distance import cdist

import microzone as mz
from microzone.arrays.coherency import Coherencies
from microzone.arrays.dispersion import Curve
from microzone.earth.hv import full_wavefield_hv
from microzone.inversion.data import Anchor, CoherencyData, DispersionData, HvData, Trial, thinned

FREQUENCY_HZ = np.geomspace(3, 15, 9)
RAYLEIGH_M_S = 275.82  # of a Poisson solid with a Vs of 300 m/s
CURVE = Curve(FREQUENCY_HZ, np.full(9, RAYLEIGH_M_S), np.linspace(0.01, 0.1, 9))
POSITIONS_M = np.array([[0, 0], [10, 0], [-5, 8.66], [-5, -8.66], [0, 31.0]])


def rock(factor=1.0):
    vs_m_s = 300 * factor
    return Trial(
        mz.Profile([10, 0], [vs_m_s * 3**0.5] * 2, [vs_m_s] * 2, [2e3] * 2), FREQUENCY_HZ, 2, 0
    )


def soil(depth_m=25, rock_m_s=1000):
    profile = mz.Profile([depth_m, 0], [1500, 2500], [200, rock_m_s], [1800, 2300])
    return Trial(profile, FREQUENCY_HZ, 3, 1)


@pytest.mark.parametrize("factor", [1, 0.8, 1.1])
def test_a_velocity_misses_by_its_ratio_over_its_own_and_the_model_s_error(factor):
    expected = np.log(factor) / np.hypot(CURVE.sigma_ln, 0.025)
    np.testing.assert_allclose(DispersionData(CURVE).residuals(rock(factor)), expected, atol=1e-3)


def test_a_trial_s_coherency_sums_its_modes_by_their_power():
    trial = soil()
    modes = mz.surface_wave_modes(trial.profile, FREQUENCY_HZ, count=3)
    k = 2 * np.pi * FREQUENCY_HZ / modes.velocity_m_s
    power, at, distance_m = (modes.medium_response_m_n / k) ** 2, [0, 4, 4, 8], [30, 5, 20, 9]
    expected = np.nansum(power[:, at] * special.j0(k[:, at] * distance_m), 0)
    expected /= np.nansum(power[:, at], 0)
    np.testing.assert_allclose(trial.coherency(at, np.array(distance_m)), expected, atol=1e-3)


@pytest.mark.parametrize("depth_m", [8, 60])
def test_a_trial_s_quick_search_skips_no_mode_in_a_layer_of_a_few_wavelengths(depth_m):
    trial = soil(depth_m)
    careful = mz.surface_wave_modes(trial.profile, FREQUENCY_HZ, count=3).velocity_m_s
    slow = careful < 900  # a long step may miss a mode near its cut-off, which has little power
    np.testing.assert_allclose(trial.modes.velocity_m_s[slow], careful[slow], rtol=1e-4)


def coherency_data(by_kr, coherent=1.0, positions_m=POSITIONS_M):
    kr = 2 * np.pi * FREQUENCY_HZ[:, None, None] * cdist(positions_m, positions_m) / RAYLEIGH_M_S
    matrix = coherent * special.j0(kr) + (1 - coherent) * np.eye(len(positions_m))
    measured = Coherencies(FREQUENCY_HZ, np.array([matrix] * 3, complex), positions_m, 30, 30)
    layout = SimpleNamespace(coherencies=measured, fit=SimpleNamespace(kept=np.arange(9) > 0))
    return CoherencyData(layout, CURVE, by_kr)


@pytest.mark.parametrize("by_kr", [False, True])
def test_coherencies_fit_their_own_earth_whatever_share_is_coherent(by_kr):
    for coherent in (1, 0.4):
        data = coherency_data(by_kr, coherent)
        np.testing.assert_allclose(data.residuals(rock()), 0, atol=2e-3)
    for factor in (0.8, 1.25):
        assert np.abs(coherency_data(by_kr).residuals(rock(factor))).max() > 3


def test_a_ring_is_trusted_more_than_a_pair_by_the_term_in_j2():
    ring, one = (coherency_data(False, 1, POSITIONS_M[1:stop]) for stop in (4, 3))
    kr = 2 * np.pi * FREQUENCY_HZ[1:] * np.hypot(15, 8.66) / RAYLEIGH_M_S
    np.testing.assert_allclose(ring.sigma, 0.03, rtol=1e-4)
    np.testing.assert_allclose(one.sigma, np.hypot(0.03, 0.4 * special.jv(2, kr)), rtol=1e-4)


def test_coherencies_at_equal_kr_are_pooled_across_frequencies():
    data = coherency_data(True, 1, POSITIONS_M[:2])
    kr = 2 * np.pi * FREQUENCY_HZ[1:] * 10 / RAYLEIGH_M_S
    assert len(data.residuals(rock())) == len(np.unique(kr // 0.4)) < 8


def hv_data(change):
    frequency_hz = np.geomspace(1, 3.6, 11)
    # A measured curve averages the two horizontals that the model sums.
    hv = full_wavefield_hv(soil().profile, frequency_hz, 0.06) / 2**0.5
    return HvData(frequency_hz * np.r_[0.999999, np.ones(9), 1.000001], change(hv), 2)


@pytest.mark.parametrize("change", [lambda hv: hv, lambda hv: hv / 2, lambda hv: hv**0.5])
def test_a_peak_that_damping_has_lowered_fits_the_elastic_earth(change):
    np.testing.assert_allclose(hv_data(change).residuals(soil()), np.zeros(13), atol=1e-3)


def test_a_peak_that_is_too_low_absent_or_elsewhere_is_missed():
    *shape, height, place = hv_data(lambda hv: 2 * hv).residuals(soil())
    assert (np.abs(shape).max(), height, place) == pytest.approx((0, -np.log(2) / 0.3, 0), abs=1e-3)
    assert np.abs(hv_data(np.ones_like).residuals(soil())).max() > 1
    for factor in (0.9, 1.1):
        place = hv_data(lambda hv: hv).residuals(soil(25 / factor))[-1]
        assert 0.05 * place == pytest.approx(np.log(factor), rel=0.2)


def test_the_band_of_a_peak_ends_with_the_curve():
    data = HvData(np.array([1.5, 3.0]), np.array([3.0, 12.0]), 2)
    assert data.frequency_hz.min() >= 1.5 and data.frequency_hz.max() <= 3
    np.testing.assert_allclose(np.exp(data.ln_hv), 3 * (data.frequency_hz / 1.5) ** 2)


def test_an_anchor_compares_depth_and_travel_time_velocity_in_tenths():
    profile = mz.Profile([10, 30, 0], [1500] * 3, [100, 300, 900], [2000] * 3)
    trial = Trial(profile, FREQUENCY_HZ, 1, 0)
    np.testing.assert_allclose(Anchor(50, 160).residuals(trial), 10 * np.log([0.8, 1.25]))
    np.testing.assert_allclose(Anchor(None, 200).residuals(trial), [0], atol=1e-12)


@pytest.mark.parametrize(("count", "expected"), [(3, 3), (7, 5), (24, 12), (90, 20)])
def test_thinning_keeps_both_ends_and_even_steps(count, expected):
    steps = np.arange(count)
    few = thinned(Curve(steps, 2 * steps, 3 * steps))
    assert len(few.frequency_hz) == expected and np.ptp(np.diff(few.frequency_hz)) <= 1
    assert few.frequency_hz[[0, -1]].tolist() == [0, count - 1]
    np.testing.assert_array_equal(few.velocity_m_s + few.frequency_hz, few.sigma_ln)
