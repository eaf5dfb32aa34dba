"""Estimates, their uncertainty, cross-validation and proposals, against plain linear algebra."""

import numpy as np
import pytest
import shapely
from scipy import stats
from scipy.interpolate import griddata
from scipy.spatial.distance import cdist

from microzone.spatial import voronoi
from microzone.spatial.kriging import Kriging
from microzone.spatial.proposals import propose
from microzone.spatial.surface import Recipe, Surface, simple_estimate, triangles
from microzone.spatial.validation import cross_validate, folds_of
from microzone.spatial.variogram import Samples, Variogram

MODEL = Variogram(0.1, 500, 0.5, 0.0, 10, 0.0, 10.0)
PROBES_M = np.random.default_rng(9).uniform(200, 2800, (40, 2))
LATTICE_M = np.mgrid[:6, :6].reshape(2, -1).T * 100.0 + [500_000, 5_100_000]


def prior(a, b):
    return 10 + 0.1 * np.exp(-cdist(a, b) / 500)


def field(count, error_variance=1e-3):
    rng = np.random.default_rng(3)
    points_m = rng.uniform(0, 3000, (count, 2))
    covariance = prior(points_m, points_m) - 10 + error_variance * np.eye(count)
    values = 1 + np.linalg.cholesky(covariance) @ rng.normal(size=count)
    return Samples(points_m, values, np.full(count, error_variance))


def conditioned(samples):
    links = prior(samples.points, PROBES_M)
    known = prior(samples.points, samples.points) + np.diag(samples.error_variance)
    return prior(PROBES_M, PROBES_M) - links.T @ np.linalg.solve(known, links)


def test_the_covariance_left_is_that_of_a_conditioned_gaussian():
    samples = field(50)
    found = Kriging(samples, MODEL).covariance_after(PROBES_M)
    np.testing.assert_allclose(found, conditioned(samples), atol=1e-6)


def test_the_nearest_of_many_sites_leave_slightly_more_variance_than_all():
    samples = field(400)
    found = Kriging(samples, MODEL).covariance_after(PROBES_M)
    ratios = found.diagonal() / conditioned(samples).diagonal()
    assert ratios.min() > 1 - 1e-6 and ratios.max() < 1.05


@pytest.mark.parametrize("count", [150, 400])
@pytest.mark.parametrize("roughness", [1, 9])
def test_the_variance_follows_how_rough_the_ground_really_is(count, roughness):
    samples = field(count)
    rough = Samples(samples.points, samples.values * roughness**0.5, samples.error_variance)
    variance = Kriging(rough, MODEL).predict(PROBES_M)[1]
    assert np.median(variance / conditioned(samples).diagonal()) == pytest.approx(roughness, 0.25)


def test_one_wild_site_raises_the_variance_beside_it_most():
    samples = field(150)
    before = Kriging(samples, MODEL).predict(np.vstack([samples.points[0] + 30, PROBES_M]))[1]
    samples.values[0] += 3
    after = Kriging(samples, MODEL).predict(np.vstack([samples.points[0] + 30, PROBES_M]))[1]
    assert after[0] / before[0] > 3 * np.median(after / before)


def test_each_proposal_is_the_site_that_removes_most_variance():
    surface = Surface(field(30), Recipe())
    sigma_ln, slope = np.linspace(0.1, 0.3, 40), np.linspace(2, 0, 40) ** 2
    covariance = surface.kriging.covariance_after(PROBES_M)
    scale = sigma_ln / np.sqrt(covariance.diagonal())
    covariance, weights = covariance * np.outer(scale, scale), 1 + slope / slope.mean()

    def left(sites):
        known = covariance[np.ix_(sites, sites)] + 0.02**2 * np.eye(len(sites))
        after = covariance - covariance[:, sites] @ np.linalg.solve(known, covariance[sites])
        return weights @ after.diagonal() / (weights @ sigma_ln**2)

    chosen, gains = propose(surface, PROBES_M, sigma_ln, slope, 4)
    for count in range(4):
        shares = [left([*chosen[:count], site]) for site in range(40)]
        assert chosen[count] == np.argmin(shares)
        assert gains[: count + 1].sum() == pytest.approx(1 - min(shares))


def test_inverse_distance_is_shepard_s_method_with_weights_that_fade():
    samples = field(30)
    distance_m = cdist(PROBES_M, samples.points)
    radius_m = np.sort(distance_m)[:, [12]]
    weights = (np.maximum(radius_m - distance_m, 0) / (radius_m * distance_m)) ** 2
    found = simple_estimate("inverse_distance", samples, PROBES_M)
    np.testing.assert_allclose(found, weights @ samples.values / weights.sum(axis=1))


def test_repeats_are_averaged_by_precision_and_two_sites_by_distance():
    points_m = np.array([[0, 0], [0, 0], [90.0, 0]])
    samples = Samples(points_m, np.array([1.0, 6, 7]), np.array([0.01, 0.04, 0.02]))
    at_m = np.array([[30.0, 0]])
    assert simple_estimate("nearest", samples, at_m) == pytest.approx([2])
    assert simple_estimate("inverse_distance", samples, at_m) == pytest.approx([(4 * 2 + 7) / 5])
    assert triangles(points_m) is None and triangles(PROBES_M[:3]) is not None


@pytest.mark.parametrize("truth", ["log", "period"])
def test_the_transform_that_makes_the_field_gaussian_is_chosen(truth):
    samples = field(120, 1e-4)
    values = 2 * samples.values if truth == "log" else -np.log(samples.values)
    surface = Surface(Samples(samples.points, values, np.full(120, 1e-4)), Recipe(transform="auto"))
    assert surface.transform == truth
    np.testing.assert_allclose(surface.predict(samples.points)[0], values, atol=0.02)


def test_over_slight_relief_period_and_logarithm_give_one_map_and_one_deviation():
    samples = field(60, 0.02)
    slight = Samples(samples.points, 2 + samples.values / 10, samples.error_variance / 100)
    log, period = (Surface(slight, Recipe(transform=name)) for name in ("log", "period"))
    np.testing.assert_allclose(period.predict(PROBES_M)[0], log.predict(PROBES_M)[0], atol=0.003)
    np.testing.assert_allclose(period.predict(PROBES_M)[1], log.predict(PROBES_M)[1], rtol=0.15)


def test_a_drift_is_followed_to_half_the_sites_range_beyond_them():
    points_m = field(30).points
    heights_m = np.random.default_rng(0).permutation(np.linspace(300, 400, 30))
    samples = Samples(np.column_stack([points_m, heights_m]), heights_m / 100, np.full(30, 1e-6))
    probes = np.column_stack([PROBES_M[:5], [200, 251, 330, 449, 480]])
    surface = Surface(samples, Recipe())
    assert surface.is_beyond(probes[:, 2:]).tolist() == [True, False, False, False, True]
    np.testing.assert_allclose(surface.placed(samples.points)[:, 2], stats.zscore(heights_m))
    value, sigma = surface.predict(probes)
    np.testing.assert_allclose(value, [2.5, 2.51, 3.3, 4.49, 4.5], atol=0.005)
    np.testing.assert_allclose(sigma[[0, 4]], [0.5, 0.3], rtol=0.05)
    nearest = samples.values[cdist(probes[:, :2], points_m).argmin(axis=1)]
    simple, simple_sigma = Surface(samples, Recipe("nearest")).predict(probes)
    np.testing.assert_allclose(simple, nearest)
    np.testing.assert_allclose(simple_sigma, np.hypot(sigma, nearest - value))


@pytest.mark.parametrize("transform", ["log", "period"])
def test_cross_validation_scores_held_out_sites_within_the_hull(transform):
    samples = field(100, 0.03)
    folds = folds_of(samples.points)
    assert folds.tolist() == [0, 1, 2, 3, 4] * 20
    found = cross_validate(Surface(samples, Recipe(transform=transform)), folds)
    others = {"linear": np.empty(100), "nearest": np.empty(100)}
    for method, estimate in others.items():
        for out in folds == np.arange(5)[:, None]:
            rest = samples[~out]
            estimate[out] = griddata(rest.points, rest.values, samples.points[out], method)
    inside, miss = np.isfinite(others["linear"]), found.predicted_ln - samples.values
    np.testing.assert_array_equal(found.is_scored, inside)
    for method, estimate in others.items():
        expected = np.sqrt(np.mean((estimate - samples.values)[inside] ** 2))
        assert found.others_rmse_ln[method] == pytest.approx(expected)
    assert found.rmse_ln == pytest.approx(np.sqrt(np.mean(miss[inside] ** 2)))
    assert found.rmse_ln_with_edges == pytest.approx(np.sqrt(np.mean(miss**2)))
    scores = miss / found.sigma_ln
    assert found.coverage_90 == np.mean(np.abs(scores[inside]) <= stats.norm.ppf(0.95))
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=0.15)  # twice its chance error


def test_a_revisit_shares_its_place_and_its_fold():
    points_m = np.vstack([LATTICE_M, LATTICE_M[:9] + np.array([2, -3])])
    assert voronoi.first_visits(points_m).tolist() == [*range(36), *range(9)]
    assert folds_of(points_m).tolist() == [place % 5 for place in (*range(36), *range(9))]
    assert voronoi.typical_spacing_m(points_m) == pytest.approx(100, abs=4)


def test_a_lattice_reaches_three_spacings_and_is_outlined_at_half_of_one():
    assert voronoi.reach_m(LATTICE_M) == pytest.approx(300)
    far_m = LATTICE_M + np.array([50_000, 0])
    parts = shapely.get_parts(voronoi.outline(np.vstack([LATTICE_M, far_m])))
    assert len(parts) == 2
    area_m2 = 500**2 + 4 * 500 * 50 + np.pi * 50**2
    assert voronoi.outline(LATTICE_M).area == pytest.approx(area_m2, rel=1e-3)
    assert voronoi.typical_spacing_m(LATTICE_M[:2]) == 100
    assert voronoi.typical_spacing_m(LATTICE_M[:1]) == 0
