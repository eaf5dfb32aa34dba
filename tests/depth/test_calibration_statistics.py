"""The intervals and checks of a calibration, against the textbook forms of each fit."""

import numpy as np
import pytest
from scipy import optimize, stats

from microzone.depth.calibration import Pairs, calibrate
from microzone.errors import InputError


def pairs(f0_hz, depth_m, bounded=False, depth_sigma_ln=0.0, f0_sigma_hz=np.nan, weight=1.0):
    return Pairs(*np.broadcast_arrays(f0_hz, depth_m, bounded, depth_sigma_ln, f0_sigma_hz, weight))


def survey(count, sigma_ln=0.15):
    rng = np.random.default_rng(4)
    f0_hz = np.exp(rng.uniform(-0.7, 2, count))
    return f0_hz, 90 * f0_hz**-1.4 * rng.lognormal(0, sigma_ln, count)


def design_of(f0_hz):
    return np.column_stack([np.ones(len(f0_hz)), -np.log(f0_hz)])


def covariance_of(law):
    of_a, between, of_b = law.covariance
    return np.array([[of_a, between], [between, of_b]])


@pytest.mark.parametrize("count", [2, 3, 9])
def test_with_b_held_the_interval_is_student_s_for_a_mean(count):
    f0_hz, depth_m = survey(count)
    ln_a = np.log(depth_m * f0_hz**1.3)
    fit = calibrate(pairs(f0_hz, depth_m), b=1.3)
    expected = stats.t.interval(0.95, count - 1, ln_a.mean(), stats.sem(ln_a))
    np.testing.assert_allclose(np.log(fit.a_interval), expected)
    np.testing.assert_allclose(fit.loo_residual_ln, (ln_a - ln_a.mean()) * count / (count - 1))
    assert fit.b_interval is None and fit.law.sigma_ln == pytest.approx(ln_a.std(ddof=1))
    assert fit.law.widening == pytest.approx(stats.t.ppf(0.95, count - 1) / stats.norm.ppf(0.95))


def test_one_borehole_gives_a_law_and_claims_no_precision():
    fit = calibrate(pairs(np.array([2.0]), 25.0), b=2)
    assert fit.law.a == pytest.approx(100) and not fit.is_outlier.any()
    assert fit.law.sigma_ln is fit.a_interval is fit.loo_rmse_ln is fit.loo_coverage_90 is None
    assert fit.law.depth_sigma_ln(2, 0.1) == pytest.approx(0.2, rel=1e-4)


def test_three_boreholes_are_enough_and_bounds_are_not_counted():
    f0_hz, depth_m = np.array([0.5, 1, 2, 4]), np.array([100.0, 101, 35, 12.6])
    fit = calibrate(pairs(f0_hz, depth_m, [True, False, False, False]))
    assert (fit.n, fit.n_lower_bounds) == (3, 1) and not fit.is_outlier.any()
    assert (fit.depth_range_m, fit.law.f0_range_hz) == ((12.6, 101), (1, 4))
    with pytest.raises(InputError, match="only 2"):
        calibrate(pairs(f0_hz, depth_m, [True, True, False, False]))


def test_half_an_octave_of_exact_depths_fixes_b():
    f0_hz = np.array([1, 1.2, 1.4])
    assert calibrate(pairs(f0_hz, 90 * f0_hz**-1.4)).law.b == pytest.approx(1.4)


def test_doubtful_depths_are_weighed_by_their_whole_variance():
    f0_hz, depth_m = survey(20)
    doubt_ln = np.tile([0, 0.05, 0.1, 0.2], 5)
    law = calibrate(pairs(f0_hz, depth_m, depth_sigma_ln=doubt_ln)).law
    spread = np.hypot(law.sigma_ln, doubt_ln)
    line, covariance = np.polyfit(-np.log(f0_hz), np.log(depth_m), 1, w=1 / spread, cov="unscaled")
    assert (law.b, np.log(law.a)) == pytest.approx(line)
    np.testing.assert_allclose(covariance_of(law), covariance[::-1, ::-1], rtol=1e-5)


def test_leave_one_out_scores_follow_from_studentised_residuals():
    f0_hz, depth_m = survey(40)
    design = design_of(f0_hz)
    hat = design @ np.linalg.pinv(design)
    residuals, rest = np.log(depth_m) - hat @ np.log(depth_m), 1 - hat.diagonal()
    variance = (residuals @ residuals - residuals**2 / rest) / 37
    covered = np.abs(residuals) / np.sqrt(variance * rest) <= stats.t.ppf(0.95, 37)
    fit = calibrate(pairs(f0_hz, depth_m))
    assert fit.loo_rmse_ln == pytest.approx(np.sqrt(np.mean((residuals / rest) ** 2)))
    assert fit.loo_coverage_90 == covered.mean() < 1


def test_weights_for_area_give_the_sandwich_covariance():
    f0_hz, depth_m = survey(15)
    weight, design = np.random.default_rng(1).uniform(0.2, 3, 15), design_of(f0_hz)
    estimator = np.linalg.pinv(design * weight[:, None] ** 0.5) * weight**0.5
    solution = estimator @ np.log(depth_m)
    variance = np.average((np.log(depth_m) - design @ solution) ** 2, weights=weight) * 15 / 13
    law = calibrate(pairs(f0_hz, depth_m, weight=weight)).law
    assert (np.log(law.a), law.b, law.sigma_ln**2) == pytest.approx((*solution, variance))
    np.testing.assert_allclose(covariance_of(law), variance * estimator @ estimator.T, rtol=1e-5)


def test_the_depths_own_error_leaves_the_scatter_but_stays_in_the_intervals():
    f0_hz, depth_m = survey(15, 0.25)
    plain, doubted = (calibrate(pairs(f0_hz, depth_m, depth_sigma_ln=s)) for s in (0.0, 0.1))
    assert doubted.law.sigma_ln**2 == pytest.approx(plain.law.sigma_ln**2 - 0.1**2)
    assert doubted.b_interval == pytest.approx(plain.b_interval)


def test_lower_bounds_give_the_scatter_and_precision_of_the_censored_likelihood():
    f0_hz, true_m = survey(60, 0.3)
    bounded, depth_m, design = true_m > 60, np.minimum(true_m, 60), design_of(f0_hz)

    def surprise(line, sigma_ln):
        z = (np.log(depth_m) - design @ line) / sigma_ln
        return np.where(bounded, -stats.norm.logsf(z), z**2 / 2 + np.log(sigma_ln)).sum()

    law = calibrate(pairs(f0_hz, depth_m, bounded)).law
    best = optimize.minimize(lambda x: surprise(x[:2], np.exp(x[2])), [4, 1, -1]).x
    count = (~bounded).sum()
    assert law.sigma_ln == pytest.approx(np.exp(best[2]) * (count / (count - 2)) ** 0.5, rel=0.02)
    line, steps = np.array([np.log(law.a), law.b]), 1e-3 * np.eye(2)

    def bend(step):
        return surprise(line + step, law.sigma_ln) + surprise(line - step, law.sigma_ln)

    hessian = np.array([[bend(u + v) - bend(u - v) for u in steps] for v in steps]) / 4e-6
    np.testing.assert_allclose(covariance_of(law), np.linalg.inv(hessian), rtol=1e-3)


@pytest.mark.parametrize("b", [None, 1.4])
def test_the_robust_fit_solves_tukey_s_equations(b):
    f0_hz, depth_m = survey(21, 0.1)
    depth_m[:5] *= [1.3, 0.7, 3, 3, 3]
    law = calibrate(pairs(f0_hz, depth_m), "robust", b).law
    residuals = np.log(depth_m / law.depth_m(f0_hz))
    scaled = residuals / (4.685 * np.median(np.abs(residuals)) / stats.norm.ppf(0.75))
    influence = np.where(np.abs(scaled) < 1, scaled * (1 - scaled**2) ** 2, 0)
    np.testing.assert_allclose((influence @ design_of(f0_hz))[: 1 if b else 2], 0, atol=1e-5)
    assert law.a == pytest.approx(90, rel=0.08) and law.sigma_ln < 0.2


def test_an_outlier_is_three_deviations_off_and_a_shallow_bound_is_none():
    f0_hz = np.geomspace(0.5, 8, 45)
    offsets_ln = 0.1 * stats.norm.ppf((np.arange(40) + 0.5) / 40)
    depth_m = 90 * f0_hz**-1.4 * np.exp(np.r_[offsets_ln, 0.27, -0.45, 0.5, -2, 0.5])
    bounded, doubt_ln = np.isin(np.arange(45), [42, 43]), 0.3 * (np.arange(45) == 44)
    fit = calibrate(pairs(f0_hz, depth_m, bounded, doubt_ln), b=1.4)
    assert np.flatnonzero(fit.is_outlier).tolist() == [41, 42]


def test_van_noten_s_fit_with_b_held_is_weighted_least_squares_in_f0():
    f0_hz, depth_m = survey(12)
    sigma_hz = np.random.default_rng(1).uniform(0.05, 0.3, 12)
    (a,), _ = optimize.curve_fit(lambda z, a: (a / z) ** (1 / 1.3), depth_m, f0_hz, [80], sigma_hz)
    law = calibrate(pairs(f0_hz, depth_m, f0_sigma_hz=sigma_hz), "van_noten", 1.3).law
    assert law.a == pytest.approx(a, rel=1e-5)
    with pytest.raises(InputError, match="f0_sigma_hz"):
        calibrate(pairs(f0_hz, depth_m, f0_sigma_hz=np.r_[0, sigma_hz[1:]]), "van_noten")
