"""Measures of shape, on curves whose answers are known."""

import numpy as np
import pytest

from microzone.hvsr.curves import MeanCurve
from microzone.quality import shape

# Twelve half-octave bands from 0.25 Hz, ten samples in each.
OCTAVES = np.r_[0, (np.arange(1, 120) + 0.5) / 20]
FREQUENCY_HZ = 0.25 * 2**OCTAVES


def steps(*levels):
    return MeanCurve(FREQUENCY_HZ, np.repeat([*levels, *[1.0] * (12 - len(levels))], 10))


@pytest.mark.parametrize(("fall", "expected"), [(0.2, 0.3), (1.23, 1.845), (2.5, 3.25), (9, 6)])
def test_the_width_of_a_lopsided_tent(fall, expected):
    octaves = np.linspace(-2, 4, 49)
    curve = MeanCurve(2**octaves, np.exp(np.minimum(octaves, -2 * octaves)))
    assert shape.width_octaves(curve, 16, np.exp(-fall)) == pytest.approx(expected)
    assert shape.width_octaves(curve, 16, 1.1) == 0


def test_an_inversion_is_the_longest_stretch_well_below_one():
    hv = np.array([0.5, 0.5, 1, 0.6, 0.7, 0.6, 0.5, 0.93, 0.93, 0.5])
    assert shape.inversion_octaves(MeanCurve(2.0 ** np.arange(10), hv)) == pytest.approx(3)
    assert shape.inversion_octaves(steps(0.93, 4)) == 0


@pytest.mark.parametrize(
    ("levels", "end_hz", "share"),
    [
        ((20, 12, 7, 2.5, 1.8), 1, 4 / 12),
        ((20, 7, 3, 6, 3), 2**-0.5, 3 / 12),  # it turns up into a peak
        ((20, 7, 8, 3), 1, 4 / 12),  # a ripple is no peak
        ((3.5, 2.5), 0.5, 0),  # too slight to be drift
    ],
)
def test_a_ramp_ends_at_the_edge_of_its_last_band(levels, end_hz, share):
    assert shape.ramp(steps(*levels)) == pytest.approx((end_hz, share), rel=0.02)


@pytest.mark.parametrize("levels", [(2.8, 2.5), (1, 6, 3)])
def test_a_low_start_is_no_ramp(levels):
    assert shape.ramp(steps(*levels)) == (None, 0)


def test_stationarity_counts_the_windows_like_the_mean_around_f0():
    mean = steps(1, 2, 5, 2).hv
    factors = np.ones((5, 120)) * np.array([1, 1.4, 1 / 1.4, 1.6, 1 / 1.6])[:, None]
    factors[0, FREQUENCY_HZ > 4] = 10
    ln_hv = np.log(mean * factors)
    assert shape.stationary_share(FREQUENCY_HZ, ln_hv, mean, 0.7) == 3 / 5
    assert shape.stationary_share(FREQUENCY_HZ, ln_hv, mean, None) == 2 / 5


@pytest.mark.parametrize(
    ("north", "east", "expected"),
    [
        ((1, 6, 1), (1, 4, 1), 4),
        ((2, 6, 1), (1, 4, 1), 3),
        ((1, 6, 1), (0.5, 4, 2), 2),
        ((1, 6, 6), (1, 4, 1), 1),
    ],
)
def test_the_eye_is_the_least_opening_of_either_side_and_horizontal(north, east, expected):
    octaves = np.log2(FREQUENCY_HZ / 2)
    part = np.digitize(octaves, [-2.2, -0.5, 0.5, 2.2])  # what is two octaves away does not count
    spectra = [np.array([0.1, *levels, 0.1])[part] for levels in (north, east)]
    ln_spectra = np.log([np.ones(120), *spectra]) - octaves
    assert shape.eye_opening(FREQUENCY_HZ, ln_spectra, 2) == pytest.approx(expected)
