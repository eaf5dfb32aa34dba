"""Tones planted in known noise: found, described and taken out."""

import numpy as np
import pytest
from support import noise

from microzone.hvsr.curves import Line
from microzone.hvsr.machines import random_decrement, without_lines
from microzone.hvsr.spectra import window_curves
from microzone.recordings.model import Recording, Segment
from microzone.settings.curves import CurveSettings

TIME_S = np.arange(30_000) / 50
QUIET = noise(None)


def tone(frequency_hz, sizes):
    return np.outer(sizes, np.sin(2 * np.pi * frequency_hz * TIME_S))


def recording(samples):
    return Recording((Segment(0.0, *samples),), 50.0)


def curves(samples, **settings):
    return window_curves(recording(samples), CurveSettings(azimuth_step_deg=None, **settings))


@pytest.mark.parametrize("fft_samples", [None, 8192])
def test_each_tone_is_listed_once_with_its_components(fft_samples):
    hum = tone(1.5, [0, 400, 0]) + tone(6.2, [900, 0, 900]) + tone(7, [600, 900, 1500])
    lines = curves(QUIET + hum, fft_samples=fft_samples).lines
    assert [line.frequency_hz for line in lines] == pytest.approx([1.5, 6.2, 7], rel=2e-3)
    assert [line.components for line in lines] == [1, 2, 3]
    assert all(line.distorts and line.damping < 1e-3 for line in lines)


def test_sharpness_is_a_tone_s_height_over_the_noise():
    (line,) = curves(QUIET + tone(5, [0, 0, 400]), taper=0).lines
    # A bin of Gaussian noise has a geometric mean of exp(-γ/2) times its RMS.
    floor = 500 * 3000**0.5 * np.exp(-np.euler_gamma / 2)
    assert line.sharpness == pytest.approx(400 * 3000 / 2 / floor, rel=0.1)


def test_noise_and_tones_outside_the_band_give_no_line():
    assert curves(QUIET).lines == []
    hum = tone(0.5, [0, 900, 900]) + tone(14, [0, 900, 900])
    found = curves(QUIET + hum, fmin_hz=1, fmax_hz=10)
    assert found.lines == [] and found.ln_hv_with_lines is None


@pytest.mark.parametrize(("sizes", "distorts"), [([250] * 3, False), ([0, 250, 250], True)])
def test_a_weak_tone_distorts_only_if_it_is_unlike_the_ground(sizes, distorts):
    (line,) = curves(QUIET[0] + tone(5, sizes)).lines
    assert line.distorts == distorts


def test_the_curve_without_a_machine_is_that_of_the_ground():
    found, ground = curves(QUIET + tone(4, [0, 1500, 1500])), curves(QUIET)
    assert np.abs((found.ln_hv - ground.ln_hv).mean(axis=0)).max() < 0.05
    left_in = curves(QUIET + tone(4, [0, 1500, 1500]), machine_damping=None)
    np.testing.assert_allclose(found.ln_hv_with_lines, left_in.ln_hv, atol=1e-5)


@pytest.mark.parametrize("frequency_hz", [0.8, 11.0])
def test_a_line_is_pressed_to_the_level_of_the_noise_and_the_rest_is_untouched(frequency_hz):
    noisy = recording(QUIET + tone(frequency_hz, [3000] * 3) + 10_000)
    (cleaned,) = without_lines(noisy, [Line(frequency_hz, 1e-4, 100, 3, True)]).segments
    found, ground = np.fft.rfft(cleaned.components), np.fft.rfft(QUIET)
    apart_hz = np.abs(np.fft.rfftfreq(30_000, 1 / 50) - frequency_hz)
    far = (apart_hz > 0.1 * frequency_hz) & (np.arange(15_001) > 0)
    np.testing.assert_allclose(found[:, far], ground[:, far], atol=50)  # of about 90,000
    assert np.abs(np.mean(cleaned.components, axis=1)).max() < 0.01
    power = np.mean(np.abs(found[:, apart_hz < 0.03 * frequency_hz]) ** 2)
    assert power == pytest.approx(500**2 * 30_000, rel=0.25)


@pytest.mark.parametrize("guess", [0.985, 1.0, 1.012])
def test_random_decrement_corrects_a_guess_and_ignores_a_transient(guess):
    samples = QUIET[0] + tone(3, [300])[0]
    samples[9000] += 3e6
    found_hz, damping = random_decrement(np.fft.rfft(samples), 1 / 600, 3 * guess)
    assert found_hz == pytest.approx(3, rel=1e-3) and damping < 1e-3
