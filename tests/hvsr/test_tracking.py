"""Machines that wander or rest, and the sharp resonances that must not be taken for them."""

import numpy as np
import pytest
from support import noise

from microzone.hvsr import snapshots, tracking
from microzone.hvsr.spectra import window_curves
from microzone.recordings.model import Recording, Segment
from microzone.settings.curves import CurveSettings
from microzone.synthetic.noise import Faults, ambient_noise, site_response, soil

TIME_S = np.arange(60_000) / 50
GROUND = noise(2.0, seconds=1200)


def hum(frequency_hz, wander, sizes=(300, 2500, 1500)):
    """A tone whose speed has the deviation ``wander``, swinging in 75 s and in 200 s."""
    swing = np.sin(2 * np.pi * TIME_S / 75) + np.sin(2 * np.pi * TIME_S / 200)
    return np.outer(sizes, np.sin(2 * np.pi * np.cumsum(frequency_hz * (1 + wander * swing)) / 50))


def ringing(frequency_hz, damping, seconds, seed):
    """White noise, of which the horizontals drive an oscillator."""
    samples = np.random.default_rng(seed).normal(0, 500, (3, seconds * 50))
    ratio = np.fft.rfftfreq(seconds * 50, 1 / 50) / frequency_hz
    response = 1 / (1 - ratio**2 + 2j * damping * ratio)
    samples[1:] = 0.3 * samples[1:] + np.fft.irfft(np.fft.rfft(samples[1:]) * response)
    return samples


def recording(samples):
    return Recording((Segment(0.0, *samples),), 50.0)


def curves(samples):
    return window_curves(recording(samples), CurveSettings(azimuth_step_deg=None))


def ln_change(ln_hv):
    return np.abs((ln_hv - curves(GROUND).ln_hv).mean(axis=0)).max()


@pytest.mark.parametrize("wander", [0.005, 0.02, 0.05])
@pytest.mark.parametrize("frequency_hz", [0.9, 2.3, 9.0])
def test_a_wandering_tone_is_one_line_and_leaves_the_ground_s_curve(frequency_hz, wander):
    found = curves(GROUND + hum(frequency_hz, wander))
    (line,) = found.lines
    assert line.frequency_hz == pytest.approx(frequency_hz, rel=0.01)
    # Following the phase takes some of one component's noise along, so the curve is not exact.
    assert ln_change(found.ln_hv) < 0.2 and ln_change(found.ln_hv_with_lines) > 0.6


def test_a_wandering_machine_that_mostly_rests_is_removed():
    found = curves(GROUND + hum(5, 0.02) * (TIME_S % 600 < 240))
    assert [line.frequency_hz for line in found.lines] == pytest.approx([5], rel=0.01)
    assert ln_change(found.ln_hv) < 0.2 and ln_change(found.ln_hv_with_lines) > 0.6


def test_a_steady_neighbour_and_a_gap_do_not_hide_a_wandering_machine():
    samples = GROUND + hum(5, 0.02) + hum(7, 0)
    segments = Segment(0.0, *samples[:, :25_000]), Segment(560.0, *samples[:, 28_000:])
    found = window_curves(Recording(segments, 50.0), CurveSettings(azimuth_step_deg=None))
    assert [line.frequency_hz for line in found.lines] == pytest.approx([5, 7], rel=0.01)
    assert np.abs(found.ln_hv.mean(axis=0) - curves(GROUND).ln_hv.mean(axis=0))[
        found.frequency_hz > 4
    ].max() == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("damping", [0.015, 0.02])
@pytest.mark.parametrize(("frequency_hz", "seconds"), [(0.4, 600), (0.8, 1200), (6, 1200)])
def test_a_sharp_resonance_is_no_machine(frequency_hz, seconds, damping):
    for seed in range(5):
        assert curves(ringing(frequency_hz, damping, seconds, seed)).lines == []


def test_clipping_does_not_make_a_machine_of_a_resonance():
    assert curves(np.clip(ringing(4, 0.02, 1200, 0), -700, 700)).lines == []


def test_the_envelope_gives_a_known_damping_at_the_default_limit():
    spectrum = np.fft.rfft(ringing(8, 0.007, 1800, 1)[1])
    # 288 blocks leave a standard error of about a tenth.
    assert tracking.follow(spectrum, 1 / 1800, 8).damping == pytest.approx(0.007, rel=0.25)


def test_the_speed_is_followed_from_a_guess_to_one_side():
    tone = tracking.follow(np.fft.rfft((GROUND + hum(6, 0.03))[1]), 1 / 1200, 6.25)
    assert tone.frequency_hz == pytest.approx(6, rel=2e-3)
    assert tone.wander == pytest.approx(0.03, rel=0.1)


def test_silence_and_too_few_cycles_give_nothing_to_follow():
    assert tracking.follow(np.zeros(5000, complex), 1 / 600, 3) is None
    assert tracking.follow(np.fft.rfft(GROUND[1]), 1 / 1200, 0.03) is None
    assert snapshots.narrow_peaks(recording(np.zeros((3, 9000))), 0.2, 20) == []
    assert snapshots.narrow_peaks(recording(GROUND[:, :1200]), 0.2, 20) == []


def test_the_simulator_s_tone_wanders_as_far_as_it_is_told():
    faults = Faults(tone_hz=6, tone_strength=8, tone_wander=0.02)
    samples = ambient_noise(site_response(soil(40)), np.random.default_rng(0), 3600, 50, faults)
    tone = tracking.follow(np.fft.rfft(samples[1]), 1 / 3600, 6)
    # Straight lines between independent draws keep two thirds of their variance.
    assert tone.wander == pytest.approx(0.02 * (2 / 3) ** 0.5, rel=0.2)
