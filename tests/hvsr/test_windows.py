"""Cutting, tapering, filtering and clipping, against SciPy and planted faults."""

import numpy as np
import pytest
from scipy import signal
from support import noise

from microzone.errors import InputError
from microzone.hvsr import windows
from microzone.recordings.model import Recording, Segment


def recording(samples):
    return Recording((Segment(0.0, *samples),), 50.0)


@pytest.mark.parametrize("taper", [0, 0.1, 0.5, 1])
@pytest.mark.parametrize("length", [16, 101])
def test_the_taper_is_scipy_s(length, taper):
    expected = signal.windows.tukey(length, taper)
    np.testing.assert_allclose(windows.tukey(length, taper), expected, atol=1e-6)


def test_windows_are_scaled_detrended_slices_that_cross_no_gap():
    samples = noise(seconds=20) + 7 * np.arange(1000)
    parts = [(0.0, 0, 400), (9.0, 450, 500), (11.0, 550, 1000)]
    segments = tuple(Segment(start_s, *samples[:, first:stop]) for start_s, first, stop in parts)
    gapped = Recording(segments, 50.0, scales=(2.0, -3.0, 0.5))
    firsts = np.array([0, 150, 550, 700])
    np.testing.assert_allclose(windows.offsets_s(gapped, 200, 0.25), firsts / 50)
    cut = np.concatenate(list(windows.blocks(gapped, 200, 0.25)), axis=1) * windows.unit_of(gapped)
    expected = signal.detrend(samples[:, firsts[:, None] + np.arange(200)])
    np.testing.assert_allclose(cut, expected * np.reshape(gapped.scales, (3, 1, 1)), atol=0.02)


def test_a_recording_must_hold_one_window():
    assert windows.window_length(recording(noise(seconds=20)), 20) == 1000
    with pytest.raises(InputError, match="lasts 20 s"):
        windows.window_length(recording(noise(seconds=20)), 20.02)
    segments = Segment(0.0, *noise(seconds=10)), Segment(30.0, *noise(seconds=20))
    with pytest.raises(InputError, match="without a gap lasts 20 s"):
        windows.window_length(Recording(segments, 50.0), 25)


def test_the_envelope_is_the_mean_size_in_quarter_seconds():
    samples = np.random.default_rng(0).normal(size=(3, 2, 110)).astype(np.float32)
    expected = np.abs(samples[..., :100]).reshape(3, 2, 4, 25).mean(axis=-1)
    np.testing.assert_allclose(windows.envelope(samples, 100), expected, rtol=1e-5)


@pytest.mark.parametrize("dtype", [np.int32, np.float32])
@pytest.mark.parametrize("rail", [-4000, 4000])
@pytest.mark.parametrize("component", range(3))
def test_only_the_windows_on_a_rail_are_clipped(component, rail, dtype):
    samples = noise(None, 100).astype(dtype)
    samples[component, [1200, 1201, 3999]] = rail
    assert np.flatnonzero(windows.clipped(recording(samples), 1000, 0)).tolist() == [1, 3]


def test_noise_and_the_top_step_of_a_coarse_digitiser_are_not_clipped():
    coarse = np.random.default_rng(0).choice(5, (3, 5000), p=[0.1, 0.15, 0.5, 0.15, 0.1])
    for samples in (noise(None, 100), coarse, coarse - 1000):
        assert not windows.clipped(recording(samples), 1000, 0).any()


@pytest.mark.parametrize(("low_hz", "high_hz"), [(2, None), (None, 15), (2, 15), (2, 30)])
def test_the_band_pass_has_butterworth_s_gain_and_no_delay(low_hz, high_hz):
    tones_hz = np.array([1.5, 2, 6, 15, 17])
    tones = np.sin(2 * np.pi * np.outer(tones_hz, np.arange(2000) / 50))
    warped, gain = np.tan(np.pi * tones_hz / 50), np.ones(5)
    if low_hz:
        gain /= 1 + (np.tan(np.pi * low_hz / 50) / warped) ** 8
    if high_hz and high_hz < 25:
        gain /= 1 + (warped / np.tan(np.pi * high_hz / 50)) ** 8
    passed = windows.band_passed(recording([tones.sum(axis=0) + 40] * 3), low_hz, high_hz)
    np.testing.assert_allclose(
        passed.segments[0].east[500:-500], gain @ tones[:, 500:-500], 0, 1e-6
    )


def test_a_scrap_between_gaps_is_filtered_too():
    scrap = windows.band_passed(recording(np.full((3, 40), 7.0)), 0.2, 10).segments[0]
    np.testing.assert_array_equal(scrap.components, np.zeros((3, 40)))


def test_a_band_above_the_nyquist_frequency_is_refused():
    with pytest.raises(InputError, match="passes nothing"):
        windows.band_passed(recording(noise(seconds=20)), 25, None)


@pytest.mark.parametrize("unit", [1, 0.0037])
@pytest.mark.parametrize("sigma", [3, 10, 30])
def test_noise_of_few_counts_is_clipped_only_if_it_is(sigma, unit):
    rng = np.random.default_rng(sigma)
    for _ in range(40):
        counts = rng.normal(0, sigma, (3, 20_000)).round().astype(np.int32)
        assert not windows.clipped(recording(counts * unit), 1000, 0).any()
    assert windows.clipped(recording(counts.clip(-sigma, sigma) * unit), 1000, 0).all()
