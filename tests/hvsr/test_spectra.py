"""Absolute levels, instrument responses and oscillators, against closed forms."""

import numpy as np
import pytest
from scipy import signal
from support import noise

from microzone.errors import InputError
from microzone.hvsr import smoothing
from microzone.hvsr.curves import mean_curve
from microzone.hvsr.response_spectra import Oscillators, response_spectrum
from microzone.hvsr.spectra import output_frequencies, window_curves
from microzone.recordings.model import Recording, Segment
from microzone.settings.curves import CurveSettings, Smoothing


def curves(samples, settings=None, **header):
    recording = Recording((Segment(0.0, *samples),), 50.0, **header)
    return window_curves(recording, CurveSettings(**settings or {}))


def test_an_impulse_has_a_flat_spectrum_at_its_area():
    samples = np.zeros((3, 3000))
    samples[:, 1500] = 100, 300, 1200
    found = curves(samples, {"fmin_hz": 1}, scales=(0.5, 0.5, 0.5))
    for ln_spectrum, area in ((found.ln_vertical, 1), (found.ln_north, 3), (found.ln_east, 12)):
        np.testing.assert_allclose(np.exp(ln_spectrum), area, rtol=5e-3)


@pytest.mark.parametrize("azimuth_deg", [30, 200, -75])
def test_three_different_geophones_on_a_turned_sensor_are_undone(azimuth_deg):
    def geophones(frequency_hz):
        s = 1j * frequency_hz / np.array([[1.0], [2.0], [4.5]])
        return np.array([[30], [80], [50]]) * s**2 / (s**2 + 1.4 * s + 1)

    ground = noise(seconds=120)
    angle = np.radians(azimuth_deg)
    axes = [[1, 0, 0], [0, np.cos(angle), np.sin(angle)], [0, -np.sin(angle), np.cos(angle)]]
    counts = np.fft.irfft(np.fft.rfft(axes @ ground) * geophones(np.fft.rfftfreq(6000, 1 / 50)))
    table_hz = np.geomspace(0.01, 25, 300)
    response = table_hz, geophones(table_hz)
    found = curves(counts, {"fmin_hz": 1}, azimuth_deg=azimuth_deg, response=response)
    expected = curves(ground, {"fmin_hz": 1})
    # The taper and the geophones' delay do not quite commute.
    for name in ("ln_vertical", "ln_north", "ln_east", "ln_hv"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=0.06)


def test_a_curve_runs_from_one_cycle_in_a_window_to_the_nyquist_frequency():
    settings, notes = CurveSettings(fmin_hz=0.125, fmax_hz=32, n_frequencies=17), []
    frequency_hz = output_frequencies(settings, 20, 50, notes)
    np.testing.assert_allclose(frequency_hz, np.geomspace(0.5, 8, 9))
    assert "10 Hz" in str(notes[0]) and "0.4 Hz" in str(notes[1])
    assert len(output_frequencies(settings, 100, 1000, notes)) == 17 and len(notes) == 2


@pytest.mark.parametrize(("component", "name"), list(enumerate(["vertical", "north", "east"])))
def test_a_dead_component_is_named_with_its_weakness(component, name):
    samples = np.array([noise(None, 60)[0]] * 3, float)
    samples[component] /= 200
    with pytest.raises(InputError, match=f"{name} component is 200 times"):
        curves(samples)


def test_the_scatter_of_windows_is_the_sample_deviation():
    ln_hv = np.log([[2.0], [8.0]])
    curve = mean_curve(np.ones(1), ln_hv)
    assert (curve.hv[0], curve.hv_sigma_ln[0]) == pytest.approx((4, np.log(4) / 2**0.5))
    assert mean_curve(np.ones(1), ln_hv[:1]).hv_sigma_ln is None


def test_smoothing_narrower_than_a_bin_interpolates_between_bins():
    bins_hz, centres_hz = np.fft.rfftfreq(100, 1 / 50), (0.5, 0.7, 1.2, 3.1, 24.9)
    spectrum = np.random.default_rng(0).uniform(1, 2, 51)
    smooth = smoothing.smoother(Smoothing(window="hann", bandwidth=0.1), 100, 50, centres_hz)
    np.testing.assert_allclose(smooth(spectrum), np.interp(centres_hz, bins_hz, spectrum), 1e-6)


@pytest.mark.parametrize("damping", [0.02, 0.2])
def test_random_vibration_under_white_acceleration(damping):
    bins_hz, own_hz = np.arange(1, 20_000) / 200, np.array([0.7, 3.0])
    # The integral of an oscillator's squared gain over frequency is πf / 4ζ.
    expected = np.sqrt(200 * np.pi * own_hz / (4 * damping))
    for is_acceleration, amplitudes in ((True, bins_hz**0), (False, 1 / (2 * np.pi * bins_hz))):
        oscillators = Oscillators(own_hz, damping, bins_hz, 200, is_acceleration)
        np.testing.assert_allclose(oscillators.random_vibration(amplitudes), expected, rtol=2e-3)


def test_a_response_spectrum_is_the_peak_of_the_simulated_oscillator():
    acceleration = np.r_[0, np.random.default_rng(0).normal(size=299)]
    for own_hz in (0.8, 6.0):
        omega = 2 * np.pi * own_hz
        oscillator = signal.lti([1], [1, 0.2 * omega, omega**2])
        _, displacement, _ = signal.lsim(oscillator, acceleration, np.arange(300) / 50)
        found = response_spectrum(acceleration, 50, np.array([own_hz]), 0.1)
        assert found == pytest.approx([omega**2 * np.abs(displacement).max()])


@pytest.mark.parametrize("azimuth_deg", [30, 160])
def test_a_response_spectrum_along_an_azimuth(azimuth_deg):
    vertical, angle = noise(seconds=60)[0], np.radians(azimuth_deg)
    settings = {"method": "response_spectrum", "n_frequencies": 16, "horizontal": "azimuth"}
    settings["horizontal_azimuth_deg"] = azimuth_deg
    found = curves([vertical, 3 * vertical, 4 * vertical], settings)
    expected = abs(3 * np.cos(angle) + 4 * np.sin(angle))
    np.testing.assert_allclose(np.exp(found.ln_hv), expected, rtol=1e-3)
