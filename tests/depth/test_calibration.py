import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats
from support import column, read_table

from microzone.depth.calibration import Pairs, calibrate
from microzone.depth.power_law import QuarterWavelength
from microzone.errors import InputError
from microzone.settings.relations import published_relations


def pairs(f0_hz, depth_m, bounded=False, depth_sigma_ln=0.0, f0_sigma_hz=np.nan, weight=1.0):
    columns = np.broadcast_arrays(
        np.array(f0_hz, float), depth_m, bounded, depth_sigma_ln, f0_sigma_hz, weight
    )
    return Pairs(*columns)


def survey(count=30, sigma_ln=0.1, seed=0):
    rng = np.random.default_rng(seed)
    f0_hz = np.exp(rng.uniform(-0.7, 2, count))
    return f0_hz, 90 * f0_hz**-1.4 * rng.lognormal(0, sigma_ln, count)


@pytest.mark.parametrize("method", ["least_squares", "robust", "van_noten"])
@given(a=st.floats(20, 300), b=st.floats(0.6, 2.5))
def test_an_exact_law_is_recovered(method, a, b):
    f0_hz = np.array([0.5, 1, 3, 4, 9])
    law = calibrate(pairs(f0_hz, a * f0_hz**-b, f0_sigma_hz=0.1), method).law
    assert (law.a, law.b) == pytest.approx((a, b))


def test_least_squares_and_its_intervals_match_the_textbook():
    f0_hz, depth_m = survey(12)
    x, y = np.log(f0_hz), np.log(depth_m)
    fit, line = calibrate(pairs(f0_hz, depth_m)), stats.linregress(x, y)
    t = stats.t.ppf(0.975, 10) * np.array([-1, 1])
    np.testing.assert_allclose(fit.b_interval, -line.slope + t * line.stderr)
    np.testing.assert_allclose(np.log(fit.a_interval), line.intercept + t * line.intercept_stderr)
    residuals = y - line.intercept - line.slope * x
    leverage = 1 / 12 + (x - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum()
    np.testing.assert_allclose(fit.loo_residual_ln, residuals / (1 - leverage))
    half = stats.t.ppf(0.95, 10) * np.sqrt(residuals @ residuals / 10 * (1 + leverage))
    np.testing.assert_allclose(stats.norm.ppf(0.95) * fit.law.depth_sigma_ln(f0_hz, 0.0), half)


def test_van_notens_fit_matches_curve_fit():
    f0_hz, depth_m = survey()
    sigma_hz = f0_hz * np.random.default_rng(1).uniform(0.02, 0.1, 30)
    (scale, power), _ = optimize.curve_fit(
        lambda z, c, p: c * z**p, depth_m, f0_hz, (20, -0.7), sigma_hz
    )
    law = calibrate(pairs(f0_hz, depth_m, f0_sigma_hz=sigma_hz), "van_noten").law
    assert (law.a, law.b) == pytest.approx((scale ** (-1 / power), -1 / power), rel=1e-4)


def test_outliers_are_flagged_and_do_not_move_the_robust_fit():
    f0_hz, depth_m = survey(sigma_ln=0.05)
    spoilt = f0_hz.argsort()[-3:]
    depth_m[spoilt] *= 4
    robust = calibrate(pairs(f0_hz, depth_m), "robust")
    assert (
        robust.law.b == pytest.approx(1.4, abs=0.04)
        and calibrate(pairs(f0_hz, depth_m)).law.b < 1.2
    )
    assert set(np.flatnonzero(robust.is_outlier)) == set(spoilt)


def test_lower_bounds_give_the_maximum_likelihood_fit():
    f0_hz, true_m = survey(80, 0.25)
    bounded, depth_m = true_m > 70, np.minimum(true_m, 70)

    def surprise(numbers):
        model = stats.norm(numbers[0] - numbers[1] * np.log(f0_hz), np.exp(numbers[2]))
        return -np.where(bounded, model.logsf(np.log(depth_m)), model.logpdf(np.log(depth_m))).sum()

    ln_a, b, _ = optimize.minimize(surprise, [4, 1, -1]).x
    fit = calibrate(pairs(f0_hz, depth_m, bounded))
    assert (fit.law.a, fit.law.b) == pytest.approx((np.exp(ln_a), b), rel=0.005)
    assert fit.n_lower_bounds == bounded.sum() > 20 and calibrate(pairs(f0_hz, depth_m)).law.b < 1.1


def test_a_doubtful_depth_counts_for_little():
    f0_hz, depth_m = survey(10, 0.03)
    depth_m[0] *= 2
    law = calibrate(pairs(f0_hz, depth_m, depth_sigma_ln=np.eye(10)[0])).law
    assert law.a == pytest.approx(calibrate(pairs(f0_hz[1:], depth_m[1:])).law.a, rel=0.003)


@pytest.mark.parametrize(
    ("f0_hz", "depth_m", "message"),
    [
        ([1, 3], [90, 20], "only 2 borehole"),
        ([1, 1.1, 1.2], [90, 80, 70], "too narrow"),
        ([1, 2, 4], [30, 60, 40], "do not fix"),
    ],
)
def test_poor_boreholes_are_refused_unless_b_is_given(f0_hz, depth_m, message):
    with pytest.raises(InputError, match=f"{message}.*`depth.b`"):
        calibrate(pairs(f0_hz, depth_m))
    expected = stats.gmean(np.multiply(depth_m, np.power(f0_hz, 1.3)))
    assert calibrate(pairs(f0_hz, depth_m), b=1.3).law.a == pytest.approx(expected)


@pytest.mark.parametrize(
    ("f0_hz", "depth_m", "cause"),
    [
        ([1, 3], [90, 20], "only 2 {kind}(s) reach bedrock and have an f0."),
        ([1, 1.1, 1.2], [90, 80, 70], "the {kind}s' f0 spans only 1 to 1.2 Hz, too narrow a range"),
        ([1, 2, 4], [30, 60, 120], "the 3 {kind}s do not fix how depth falls with f0 (b = -1.00 ±"),
    ],
)
@pytest.mark.parametrize("kind", ["borehole", "array"])
def test_a_refusal_names_its_kind_and_keeps_cause_from_cure(f0_hz, depth_m, cause, kind):
    with pytest.raises(InputError) as refusal:
        calibrate(pairs(f0_hz, depth_m), kind=kind)
    message = refusal.value.message
    assert message.code == "depth.refused"
    assert str(message.values["cause"]).startswith(cause.format(kind=kind))
    assert "Add" not in str(message.values["cause"])
    assert str(message.values["cure"]).startswith("Add")


@given(st.floats(0.3, 15), st.sampled_from([(0, 0), (0.3, 0), (0, 2.5)]))
def test_a_shear_wave_reaches_that_depth_in_a_quarter_period(f0_hz, gradient):
    law = QuarterWavelength(50, 1, vs_exponent=gradient[0], vs_gradient_per_s=gradient[1])
    time_s = integrate.quad(
        lambda z: 1 / (200 * (1 + z) ** gradient[0] + gradient[1] * z), 0, law.depth_m(f0_hz)
    )[0]
    assert time_s == pytest.approx(1 / (4 * f0_hz))
    assert law.exponent(f0_hz) == pytest.approx(
        np.log(law.depth_m(f0_hz / 1.0001) / law.depth_m(f0_hz)) / 1e-4, rel=1e-3
    )


def test_each_published_relation_spans_its_own_depths():
    assert len(published_relations()) == 7
    for relation in published_relations().values():
        middle_m = relation.a * stats.gmean(relation.f0_range_hz) ** -relation.b
        assert relation.depth_range_m[0] < middle_m < relation.depth_range_m[1]


def test_pairing_zones_and_intervals_in_a_campaign(campaign):
    f0_hz = np.tile(np.geomspace(0.7, 6, 8), 3)
    zones = np.repeat(["clay", "sand", "till"], 8)
    rows = [
        {
            "station": f"S{n}",
            "x": n // 8 * 900,
            "y": n % 8 * 300,
            "f0_hz": f0_hz[n],
            "f0_sigma_ln": 0.1,
            "zone": zones[n],
        }
        for n in range(24)
    ]
    rows[23]["f0_hz"] = 15
    holes = [{"station": f"S{n}", "depth_m": 60 / f0_hz[n]} for n in range(8)]
    holes[0]["zone"] = "CLAY"
    holes += [{"x": 930, "y": n % 8 * 300, "depth_m": 120 * f0_hz[n] ** -1.5} for n in range(8, 16)]
    holes += [{"station": "S16", "depth_m": 130}, {"x": 5000, "y": 0, "depth_m": 9}]
    campaign.stations(rows).configure(
        depth={"boreholes": campaign.boreholes(holes)}, maps={"cell_m": 20}
    ).run()
    fit, sites = campaign.json("calibration.json"), campaign.rows
    assert [(round(z["a"]), round(z["b"], 3)) for z in list(fit["zones"].values())[:2]] == [
        (60, 1),
        (120, 1.5),
    ]
    assert fit["zones"]["clay"]["n"] == 8
    assert "only 1" in fit["zones"]["till"]["regional_because"] and fit["n"] == 17
    assert [site["depth_relation"] for site in sites[::8]] == ["clay", "sand", "regional"]
    assert float(sites[9]["depth_high_m"]) / float(sites[9]["depth_m"]) == pytest.approx(
        np.exp(1.645 * 1.5 * 0.1), rel=1e-3
    )
    assert [site["depth_extrapolated"] for site in sites[22:]] == ["false", "true"]
    assert (
        "no mapped station within" in read_table(campaign.results / "boreholes.csv")[-1]["unused"]
    )
    through_f0 = campaign.sample("depth", sites[:16]) * campaign.sample(
        "f0", sites[:16]
    ) ** np.repeat([1, 1.5], 8)
    np.testing.assert_allclose(through_f0, np.repeat([60, 120], 8), rtol=1e-4)


def test_crowded_boreholes_count_for_their_area(campaign):
    holes = [
        {"x": 500 * n, "y": 300 * (n % 2), "f0_hz": 1 + n, "depth_m": 100 / (1 + n)}
        for n in range(6)
    ]
    holes += [{"x": 1000 + n, "y": n % 3, "f0_hz": 3, "depth_m": 50} for n in range(30)]
    campaign.stations([{"station": "S", "x": 0, "y": 0, "f0_hz": 2}])
    fitted = []
    for decluster in (False, True):
        campaign.configure(
            depth={"boreholes": campaign.boreholes(holes), "b": 1, "decluster": decluster}
        )
        fitted.append(campaign.run("sites").json("calibration.json")["a"])
    assert fitted[0] > 140 and 100 < fitted[1] < 112


def test_a_refused_calibration_still_gives_the_f0_map(campaign):
    campaign.stations([{"station": n, "x": 99 * n, "y": 0, "f0_hz": n} for n in (1, 2)])
    campaign.configure(depth={"relation": {"vs_m_s": 400}}, maps={"cell_m": 5}).run()
    assert (
        column(campaign.rows, "depth_m").tolist() == [100, 50]
        and "assume a scatter" in campaign.output
    )
    campaign.configure(
        depth={"boreholes": campaign.boreholes([{"station": 1, "depth_m": 80}])}, maps={"cell_m": 5}
    ).run()
    assert campaign.summary.unmade and "only 1 borehole" in campaign.output
    assert campaign.raster("f0").count() and not (campaign.results / "maps/depth.tif").exists()
    assert not (campaign.results / "calibration.json").exists()
