"""The choice of f0 on curves of a known form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import resonance

from microzone.quality.assessment import assess_imported
from microzone.recordings.model import ImportedCurve
from microzone.settings.model import Settings

AXIS_HZ = np.geomspace(0.1, 30, 400)


def bell(frequency_hz, f0_hz, height, sigma_octaves=0.3):
    return height ** np.exp(-0.5 * (np.log2(frequency_hz / f0_hz) / sigma_octaves) ** 2)


def assessed(hv, frequency_hz=AXIS_HZ, pick_hz=None, **peaks):
    return assess_imported(ImportedCurve(frequency_hz, hv), Settings(peaks=peaks), pick_hz)


TWO_PEAKS = bell(AXIS_HZ, 1.5, 4) * bell(AXIS_HZ, 9, 5)


@given(
    st.lists(st.tuples(st.floats(0.15, 25), st.floats(1, 6), st.floats(0.05, 0.8)), max_size=4),
    st.floats(0, 0.2),
    st.integers(0, 1000),
)
def test_the_probabilities_of_the_peaks_and_of_no_peak_sum_to_one(bells, scatter_ln, seed):
    hv = np.exp(np.random.default_rng(seed).normal(0, scatter_ln, len(AXIS_HZ)))
    for shape in bells:
        hv *= bell(AXIS_HZ, *shape)
    found = assessed(hv)
    probabilities = [peak.probability for peak in found.peaks]
    assert min([*probabilities, found.no_peak_probability]) >= 0
    assert sum(probabilities) + found.no_peak_probability == pytest.approx(1)
    assert (found.f0 is None) == (found.no_peak_probability >= 0.5)
    assert found.f0 is None or found.f0.probability == max(probabilities)


@given(st.floats(0.5, 10), st.integers(150, 2000))
def test_a_curves_own_sampling_does_not_change_the_pick(f0_hz, count):
    usual = assessed(resonance(AXIS_HZ, f0_hz, 0.2)).f0
    for axis_hz in (np.geomspace(0.1, 30, count), np.linspace(0.1, 30, 1000 + count)):
        found = assessed(resonance(axis_hz, f0_hz, 0.2), axis_hz).f0
        assert found.frequency_hz == pytest.approx(f0_hz, rel=0.01)
        assert found.amplitude == pytest.approx(5, rel=0.01)
        assert found.probability == pytest.approx(usual.probability, abs=0.02)


@given(st.floats(0.4, 8), st.floats(3, 8), st.floats(0.15, 0.5))
def test_a_curve_that_starts_an_octave_under_f0_gives_the_same_pick(f0_hz, height, sigma_octaves):
    hv = bell(AXIS_HZ, f0_hz, height, sigma_octaves) * bell(AXIS_HZ, 3 * f0_hz, height**0.5, 0.15)
    kept = f0_hz / 2 <= AXIS_HZ
    whole, cut = assessed(hv).f0, assessed(hv[kept], AXIS_HZ[kept]).f0
    assert whole.frequency_hz == pytest.approx(f0_hz, rel=0.05)
    assert cut.frequency_hz == pytest.approx(whole.frequency_hz, rel=0.01)
    assert cut.probability == pytest.approx(whole.probability, abs=0.02)


@given(st.floats(0.5, 3), st.integers(0, 1000))
def test_a_flat_curve_has_no_peak_at_any_level(level, seed):
    assert assessed(np.full(len(AXIS_HZ), level)).f0 is None
    ripples = np.exp(np.random.default_rng(seed).normal(0, 0.05, len(AXIS_HZ)))
    assert assessed(level * ripples).f0 is None


@given(st.floats(0.3, 2), st.floats(0.5, 2), st.integers(0, 1000))
def test_a_ramp_has_no_peak(corner_hz, slope, seed):
    ramp = np.hypot(1, (corner_hz / AXIS_HZ) ** slope)
    assert assessed(ramp).no_peak_probability == 1
    ripples = np.exp(np.random.default_rng(seed).normal(0, 0.05, len(AXIS_HZ)))
    assert assessed(ramp * ripples).f0 is None


def test_the_lower_of_two_clear_peaks_is_f0_though_the_other_is_taller():
    found = assessed(TWO_PEAKS)
    assert [peak.frequency_hz for peak in found.peaks] == pytest.approx([1.5, 9], rel=0.01)
    assert found.f0 is found.peaks[0]


@pytest.mark.parametrize(("band", "f0_hz"), [({"fmin_hz": 4}, 9), ({"fmax_hz": 4}, 1.5)])
def test_the_users_band_wins(band, f0_hz):
    found = assessed(TWO_PEAKS, **band)
    assert found.peaks == [found.f0] and found.f0.frequency_hz == pytest.approx(f0_hz, rel=0.01)


def test_a_band_between_the_peaks_has_none():
    assert assessed(TWO_PEAKS, fmin_hz=2.5, fmax_hz=5).f0 is None


@given(st.floats(0.11, 29))
def test_the_users_pick_wins_wherever_it_is(pick_hz):
    found = assessed(TWO_PEAKS, pick_hz=pick_hz)
    assert (found.f0.frequency_hz, found.f0.doubt) == (pick_hz, None)
    height = bell(pick_hz, 1.5, 4) * bell(pick_hz, 9, 5)
    assert found.f0.amplitude == pytest.approx(height, rel=0.01)
    assert found.automatic_f0_hz == pytest.approx(1.5, rel=0.01)


# Both peaks fall to 1, so that their prominence is their height.
@pytest.mark.parametrize("setting", ["min_amplitude", "min_prominence"])
@pytest.mark.parametrize(("least", "f0_hz"), [(3.9, 1.5), (4.1, 9), (4.9, 9), (5.1, None)])
def test_the_users_least_height_and_prominence_are_hard_cuts(setting, least, f0_hz):
    found = assessed(TWO_PEAKS, **{setting: least})
    assert found.automatic_f0_hz == (f0_hz and pytest.approx(f0_hz, rel=0.01))
    refused = [peak for peak in found.peaks if peak.amplitude < least]
    assert all(peak.probability == 0 and peak.doubt for peak in refused)


def test_a_lower_least_amplitude_admits_a_weak_peak():
    weak = 0.6 * bell(AXIS_HZ, 4, 2.5)
    assert assessed(weak).f0 is None
    assert assessed(weak, min_amplitude=1.2).automatic_f0_hz == pytest.approx(4, rel=0.01)
