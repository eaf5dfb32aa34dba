"""The hard stations' labels, against spectral ratios from SciPy."""

import numpy as np
import pytest
from scipy import signal

from microzone.synthetic.ground import hard_station


@pytest.fixture(scope="module")
def stations():
    return [hard_station(1, index) for index in range(150)]


def plain_ratio(station):
    """Return the root of the ratio of powers, in bands 16 % wide."""
    bins_hz, power = signal.welch(station.samples.astype(float), station.rate_hz, nperseg=8192)
    centres_hz = np.geomspace(0.11, 22, 300)
    bands = np.abs(bins_hz / centres_hz[:, None] - 1) < 0.08
    vertical, north, east = power @ bands.T
    return centres_hz, np.sqrt((north + east) / 2 / vertical)


def test_the_same_arguments_give_the_same_station(stations):
    assert np.array_equal(hard_station(1, 3).samples, stations[3].samples)
    assert not np.array_equal(hard_station(2, 3).samples, stations[3].samples)


def test_recordings_have_the_stated_form(stations):
    for station in stations:
        assert (station.samples.dtype, len(station.samples), station.rate_hz) == (np.int32, 3, 50)
        least_minutes = 20 if station.ground == "deep basin" else 5
        assert least_minutes <= station.samples.shape[1] / 50 / 60 <= 40
        assert (station.f0_hz is None) == (station.ground == "no resonance")
    # Three binomial deviations.
    assert np.mean([bool(s.disturbances) for s in stations]) == pytest.approx(0.6, abs=0.12)


def test_an_undisturbed_ratio_peaks_at_f0(stations):
    errors_ln = []
    for station in stations:
        if station.disturbances or station.ground in ("no resonance", "plateau"):
            continue
        frequency_hz, ratio = plain_ratio(station)
        if station.ground == "two contrasts":  # the upper peak may be the taller
            ratio[frequency_hz > 1.6 * station.f0_hz] = 0
        errors_ln.append(abs(np.log(frequency_hz[ratio.argmax()] / station.f0_hz)))
    assert len(errors_ln) > 30
    # Chance moves the top of a broad peak, so a few may stray by more than a band's width.
    assert np.median(errors_ln) < 0.04
    assert np.quantile(errors_ln, 0.9) < 0.16


def test_undisturbed_rock_has_no_peak(stations):
    rock = [s for s in stations if s.f0_hz is None and not s.disturbances]
    assert len(rock) > 4
    for station in rock:
        frequency_hz, ratio = plain_ratio(station)
        assert ratio[frequency_hz > 0.5].max() < 2
