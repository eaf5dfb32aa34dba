"""Where f0 lies on plateaus and broad peaks whose centre is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from microzone.quality.assessment import assess_imported
from microzone.quality.placing import chance_within_tenth
from microzone.recordings.model import ImportedCurve
from microzone.settings.model import Settings

AXIS_HZ = np.geomspace(0.1, 40, 400)


def plateau(centre_hz, width_octaves=2.2):
    apart = np.abs(np.log2(AXIS_HZ / centre_hz))
    return 3.5 ** expit((width_octaves / 2 - apart) / 0.08)


def bell(f0_hz, sigma_octaves):
    return 4 ** np.exp(-0.5 * (np.log2(AXIS_HZ / f0_hz) / sigma_octaves) ** 2)


def ripples(seed):
    """Scatter of 5 %, about as smooth as a Konno-Ohmachi window leaves it."""
    smooth = gaussian_filter1d(np.random.default_rng(seed).normal(size=len(AXIS_HZ)), 3)
    return np.exp(0.05 * smooth / smooth.std())


def f0_of(hv):
    return assess_imported(ImportedCurve(AXIS_HZ, hv), Settings(), None).f0


@pytest.mark.parametrize("centre_hz", [1.0, 3.2, 7.0])
def test_a_wide_noisy_plateau_gives_a_steady_centre_and_a_range_that_holds_it(centre_hz):
    days = [plateau(centre_hz) * ripples(seed) for seed in range(40)]
    found = [f0_of(hv) for hv in days]
    assert all(peak.range_hz[0] < centre_hz < peak.range_hz[1] for peak in found)
    errors_ln = np.log([peak.frequency_hz / centre_hz for peak in found])
    assert np.mean(np.abs(errors_ln) < np.log(1.1)) >= 0.9
    # The days are hard enough: their highest points wander over the plateau.
    assert np.std(np.log([AXIS_HZ[hv.argmax()] for hv in days])) > 0.2


@given(st.floats(1, 8), st.floats(1.7, 2.2))
def test_the_range_of_a_plateau_is_its_top(centre_hz, width_octaves):
    found = f0_of(plateau(centre_hz, width_octaves))
    assert found.frequency_hz == pytest.approx(centre_hz, rel=0.03)
    low, high = np.log2(np.array(found.range_hz) / centre_hz)
    # The edges are rounded over about a third of an octave.
    assert [-low, high] == pytest.approx([width_octaves / 2 - 0.15] * 2, abs=0.15)


@given(st.floats(0.8, 8), st.floats(0.3, 1.0))
def test_an_ordinary_or_broad_peak_is_placed_within_a_tenth(f0_hz, sigma_octaves):
    found = f0_of(bell(f0_hz, sigma_octaves))
    assert found.frequency_hz == pytest.approx(f0_hz, rel=0.1)
    assert found.range_hz[0] < f0_hz < found.range_hz[1]


def test_the_range_of_a_sharp_peak_is_where_it_is_within_a_tenth_of_its_height():
    half_octaves = 0.25 * np.sqrt(-2 * np.log(np.log(0.9 * 4) / np.log(4)))
    expected_hz = (3 / 2**half_octaves, 3 * 2**half_octaves)
    assert f0_of(bell(3, 0.25)).range_hz == pytest.approx(expected_hz, rel=0.005)


def test_a_wider_top_is_placed_less_surely():
    assert chance_within_tenth((2, 2)) == 1
    sharp, broad, level = (f0_of(hv).placement for hv in (bell(3, 0.2), bell(3, 0.9), plateau(3)))
    assert 1 >= sharp > broad > level > 0
