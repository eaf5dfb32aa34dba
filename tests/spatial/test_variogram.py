"""Covariances and their likelihood, against the textbook forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special
from scipy.spatial.distance import cdist

from microzone.spatial.variogram import Samples, Variogram, fit_variogram, fitted_sites

POINTS_M = np.random.default_rng(0).uniform(0, 1000, (12, 2))
MODEL = Variogram(0.2, 300, 0.5, 0.03, 40, 0.01, 5.0)


def matern(distance, smoothness):
    scaled = np.maximum(np.sqrt(2 * smoothness) * distance, 1e-12)
    bessel = scaled**smoothness * special.kv(smoothness, scaled)
    return 2 ** (1 - smoothness) / special.gamma(smoothness) * bessel


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_the_covariance_is_matern_s_with_errors_and_nugget_on_its_diagonal(smoothness):
    model, distance_m = replace(MODEL, smoothness=smoothness), cdist(POINTS_M, POINTS_M)
    expected = 0.2 * matern(distance_m / 300, smoothness) + 0.03 * np.exp(-distance_m / 40) + 5
    np.testing.assert_allclose(model.covariance(POINTS_M[:5], POINTS_M), expected[:5])
    errors = np.linspace(0.01, 0.05, 12)
    factor = model.factor(Samples(POINTS_M, np.zeros(12), errors))
    np.testing.assert_allclose(factor @ factor.T, expected + np.diag(errors + 0.01))


def test_a_drift_adds_a_coefficient_that_varies_like_the_field():
    drift = np.linspace(-2, 1.5, 12)
    points, model = np.column_stack([POINTS_M, drift]), replace(MODEL, drift_sill=0.07)
    np.testing.assert_allclose(model.variance(points), model.covariance(points, points).diagonal())
    added = model.covariance(points, points) - MODEL.covariance(points, points)
    expected = 0.07 * np.outer(drift, drift) * np.exp(-cdist(POINTS_M, POINTS_M) / 300)
    np.testing.assert_allclose(added, expected, atol=1e-12)


@pytest.mark.parametrize("azimuth_deg", [20, 75, 130])
def test_anisotropy_shortens_distances_along_its_azimuth_and_keeps_areas(azimuth_deg):
    twice = np.radians(2 * azimuth_deg)
    model = replace(MODEL, stretch=(np.log(4) * np.cos(twice), np.log(4) * np.sin(twice)))
    assert model.anisotropy == pytest.approx((4, azimuth_deg))
    angles = np.radians([azimuth_deg, azimuth_deg + 90])
    ends_m = POINTS_M[0] + 100 * np.column_stack([np.sin(angles), np.cos(angles)])
    np.testing.assert_allclose(model.distances_m(ends_m, POINTS_M[:1]), [[50], [200]])


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_a_field_s_smoothness_and_increments_are_recovered(smoothness):
    rng = np.random.default_rng(1)
    points_m = rng.uniform(0, 2000, (260, 2))
    covariance = 0.1 * matern(cdist(points_m, points_m) / 400, smoothness) + 1e-5 * np.eye(260)
    values = 7 + np.linalg.cholesky(covariance) @ rng.normal(size=260)
    found = fit_variogram(Samples(points_m, values, np.full(260, 1e-5)))
    pair = found.covariance(np.array([[0, 0], [100.0, 0]]), np.zeros((1, 2)))[:, 0]
    # With the short structure's help 2.5 can pass for 1.5, so only rough and smooth are told apart.
    assert (found.smoothness > 1) == (smoothness > 1) and found.nugget == 0
    assert found.smoothness in (0.5, 1.5, 2.5)
    assert pair[0] - pair[1] == pytest.approx(0.1 * (1 - matern(0.25, smoothness)), rel=0.25)


@pytest.mark.parametrize(("azimuth_deg", "size"), [(15, 0.1), (60, 1), (160, 30)])
def test_anisotropy_is_recovered_at_any_azimuth_and_in_any_unit(azimuth_deg, size):
    rng, angle = np.random.default_rng(2), np.radians(azimuth_deg)
    points_m = rng.uniform(0, 2000, (130, 2))
    turned = points_m @ [[np.sin(angle), np.cos(angle)], [np.cos(angle), -np.sin(angle)]]
    covariance = matern(cdist(turned / [900, 300], turned / [900, 300]), 1.5)
    values = size * np.linalg.cholesky(covariance) @ rng.normal(size=130)
    samples = Samples(points_m, values, np.full(130, 1e-6 * size**2))
    ratio, found_deg = fit_variogram(samples, anisotropic=True).anisotropy
    assert ratio == pytest.approx(3, rel=0.25) and found_deg == pytest.approx(azimuth_deg, abs=8)


@pytest.mark.parametrize(("stated", "nugget"), [(0.005, 0.015 / 4), (0.03, 0)])
def test_the_nugget_is_what_repeats_show_beyond_their_errors(stated, nugget):
    # A quarter of the positions are repeated, and each pair has a sample variance of 0.02.
    values = np.random.default_rng(0).normal(size=12)
    points_m, values = np.vstack([POINTS_M, POINTS_M[:3]]), np.r_[values, values[:3] + 0.2]
    errors = np.r_[[stated] * 3, [0.5] * 9, [stated] * 3]
    assert fit_variogram(Samples(points_m, values, errors)).nugget == pytest.approx(nugget)


def test_many_sites_are_fitted_in_compact_blocks():
    points_m = np.mgrid[:24, :20].reshape(2, -1).T * 100.0
    blocks = fitted_sites(points_m)
    assert sorted(np.concatenate(blocks)) == list(range(480))
    assert [np.ptp(points_m[block], axis=0).tolist() for block in blocks] == [[1100, 900]] * 4
