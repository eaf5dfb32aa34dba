"""The uncertainty of a depth, against sampling and numerical slopes."""

import numpy as np
import pytest

from microzone.depth.power_law import PowerLaw, QuarterWavelength


@pytest.mark.parametrize("f0_hz", [0.4, 6.0])
def test_the_deviation_of_a_depth_matches_sampling(f0_hz):
    rng, count = np.random.default_rng(0), 100_000
    ln_a, b = rng.multivariate_normal([np.log(90), 1.4], [[0.01, 0.004], [0.004, 0.005]], count).T
    ln_depth = ln_a - b * rng.normal(np.log(f0_hz), 0.08, count) + rng.normal(0, 0.12, count)
    law = PowerLaw(90, 1.4, 0.12, (0.01, 0.004, 0.005))
    assert law.depth_m(f0_hz) == pytest.approx(np.exp(ln_depth.mean()), rel=0.005)
    assert law.depth_sigma_ln(f0_hz, 0.08) == pytest.approx(ln_depth.std(), rel=0.01)


@pytest.mark.parametrize(
    "law",
    [
        PowerLaw(90, 1.4),
        QuarterWavelength(50, 1),
        QuarterWavelength(50, 1, vs_exponent=0.3),
        QuarterWavelength(50, 1, vs_gradient_per_s=2.5),
    ],
)
def test_a_law_without_scatter_passes_on_f0_s_error_by_its_slope(law):
    f0_hz = np.array([0.3, 2, 15])
    slope = np.log(law.depth_m(f0_hz * np.exp(-1e-5)) / law.depth_m(f0_hz * np.exp(1e-5))) / 2e-5
    np.testing.assert_allclose(law.depth_sigma_ln(f0_hz, 0.1), 0.1 * slope, rtol=1e-6)


def test_a_law_extrapolates_only_outside_its_range():
    law = PowerLaw(90, 1.4, f0_range_hz=(0.5, 4))
    assert [law.extrapolates(f0_hz) for f0_hz in (0.4, 0.5, 4, 5)] == [True, False, False, True]
    assert PowerLaw(90, 1.4).extrapolates(1) is None
