"""Deep basins need no settings, and other sites do not see the band that is added for them."""

import numpy as np
import pytest
from support import noise, resonance

from microzone.hvsr.spectra import window_curves
from microzone.quality.assessment import assess
from microzone.recordings.model import Recording, Segment
from microzone.settings.model import Settings

RATE_HZ, SECONDS = 50.0, 2400
BINS_HZ = np.fft.rfftfreq(round(RATE_HZ * SECONDS), 1 / RATE_HZ)


def basin(f0_hz, seed=0):
    """Noise over a fundamental and its first overtone, with the vertical's dip at f0."""
    fundamental, overtone = resonance(BINS_HZ, f0_hz, 0.2), resonance(BINS_HZ, 3 * f0_hz) ** 0.6
    horizontal = fundamental**0.7 * overtone
    spectra = np.fft.rfft(noise(None, SECONDS, RATE_HZ, seed))
    return np.fft.irfft(spectra * [fundamental**-0.3, horizontal, horizontal])


def assessed(samples, pick_hz=None, **curves):
    settings = Settings(curves=curves)
    windows = window_curves(Recording((Segment(0.0, *samples),), RATE_HZ), settings.curves)
    return assess(windows, settings, pick_hz)


@pytest.mark.parametrize(("seed", "f0_hz"), list(enumerate([0.15, 0.18, 0.22, 0.28, 0.35])))
def test_a_deep_basin_is_right_by_default(seed, f0_hz):
    found = assessed(basin(f0_hz, seed))
    assert found.f0.frequency_hz == pytest.approx(f0_hz, rel=0.1)
    assert found.evidence.curve.frequency_hz[0] < f0_hz / 1.4


@pytest.mark.parametrize("f0_hz", [None, 0.6, 4.0])
def test_the_curve_of_an_ordinary_site_starts_at_fmin(f0_hz):
    samples = noise(f0_hz, 1200)
    found, without = assessed(samples), assessed(samples, deep_fmin_hz=None)
    curve = found.evidence.curve
    assert curve.frequency_hz == pytest.approx(np.geomspace(0.2, 20, 256))
    if f0_hz is None:
        assert found.f0 is None and without.f0 is None
    else:
        assert found.f0.frequency_hz == pytest.approx(f0_hz, rel=0.05)
        assert found.f0.frequency_hz == pytest.approx(without.f0.frequency_hz, rel=0.01)


def test_a_lowest_frequency_that_the_user_gives_is_kept():
    assert assessed(basin(0.17), fmin_hz=0.2).evidence.curve.frequency_hz[0] == pytest.approx(0.2)


def test_the_user_may_give_both_lowest_frequencies():
    found = assessed(basin(0.3), fmin_hz=0.5, deep_fmin_hz=0.15)
    assert found.evidence.curve.frequency_hz[0] == pytest.approx(0.15, rel=0.02)
    assert found.f0.frequency_hz == pytest.approx(0.3, rel=0.1)


def test_a_pick_under_fmin_keeps_the_deep_part_of_the_curve():
    found = assessed(noise(4.0, 1200), pick_hz=0.15)
    assert found.f0.frequency_hz == 0.15 and found.evidence.curve.frequency_hz[0] < 0.11
