import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.konnoohmachismoothing import konno_ohmachi_smoothing_window
from scipy import signal
from support import noise, resonance

from microzone.errors import InputError
from microzone.hvsr import peaks, rejection, smoothing, windows
from microzone.hvsr.curves import mean_curve
from microzone.hvsr.spectra import window_curves
from microzone.recordings.model import Recording, Segment
from microzone.settings.curves import CurveSettings, Smoothing

FREQUENCY_HZ = np.geomspace(0.2, 20, 256)


def curves(samples, recording=None, **settings):
    recording = Recording((Segment(0.0, *samples),), 50.0, **(recording or {}))
    return window_curves(recording, CurveSettings(**settings)).without_deep()


@pytest.mark.parametrize(
    ("horizontal", "expected"),
    [
        ("geometric_mean", 12**0.5),
        ("arithmetic_mean", 3.5),
        ("quadratic_mean", 12.5**0.5),
        ("vector_sum", 5),
        ("maximum", 4),
    ],
)
def test_horizontals_that_are_multiples_of_the_vertical(horizontal, expected):
    vertical = noise(seconds=180)[0]
    result = curves([vertical, 3 * vertical, -4 * vertical], horizontal=horizontal)
    np.testing.assert_allclose(np.exp(result.ln_hv), expected, rtol=1e-4)


def test_one_window_equals_a_plain_computation_with_scipy_and_obspy():
    samples = noise(seconds=60)
    tapered = signal.detrend(samples.astype(float)) * signal.windows.tukey(3000, 0.1)
    vertical, north, east = np.abs(np.fft.rfft(tapered))[:, 1:]
    bins_hz = np.fft.rfftfreq(3000, 1 / 50)[1:]
    expected = []
    for centre_hz in FREQUENCY_HZ:
        weights = konno_ohmachi_smoothing_window(bins_hz, centre_hz, 40)
        weights[np.abs(40 * np.log10(bins_hz / centre_hz)) >= np.pi] = 0
        expected.append(weights @ np.sqrt(north * east) / (weights @ vertical))
    np.testing.assert_allclose(np.exp(curves(samples).ln_hv[0]), expected, rtol=1e-4)


def test_a_known_ratio_is_recovered():
    result = curves(noise(3.0, seconds=3600))
    curve = mean_curve(result.frequency_hz, result.ln_hv)
    # The geometric mean of two Rayleigh amplitudes averages Γ(5/4)²/Γ(3/2) = 0.927 of one.
    error = curve.hv / (0.927 * resonance(curve.frequency_hz, 3.0)) - 1
    assert np.median(np.abs(error)) < 0.03  # the standard error of 60 windows


@given(st.integers(-(2**30), 2**30), st.floats(-15, 9), st.integers(-40, 40))
def test_offset_trend_and_unit_change_nothing(offset, exponent, slope):
    samples = noise(seconds=120)
    shifted = (samples + offset + slope * np.arange(6000)) * 10.0**exponent
    np.testing.assert_allclose(curves(shifted).ln_hv, curves(samples).ln_hv, atol=2e-3)


def test_a_turned_sensor_gives_the_same_curve():
    vertical, north, east = noise(seconds=120) * [[1], [2], [1]]
    cos, sin = np.cos(np.radians(35)), np.sin(np.radians(35))
    turned = [vertical, north * cos + east * sin, east * cos - north * sin]
    np.testing.assert_allclose(
        curves(turned, {"azimuth_deg": 35}).ln_hv, curves([vertical, north, east]).ln_hv, atol=1e-3
    )


def test_blocks_of_a_long_recording_join_up(monkeypatch):
    whole = curves(noise())
    monkeypatch.setattr(windows, "_BLOCK_SAMPLES", 9000)
    np.testing.assert_allclose(curves(noise()).ln_hv, whole.ln_hv, atol=1e-4)
    np.testing.assert_array_equal(curves(noise()).offset_s, np.arange(10) * 60)


@given(st.integers(64, 4000), st.floats(5, 500))
def test_smoothing_keeps_a_constant(length, bandwidth):
    smooth = smoothing.smoother(Smoothing(bandwidth=bandwidth), length, 50.0, tuple(FREQUENCY_HZ))
    np.testing.assert_allclose(smooth(np.full((1, length // 2 + 1), 7.0)), 7, rtol=1e-5)


def test_a_component_with_only_digitiser_noise_is_refused():
    samples = noise()
    samples[0] //= 200
    with pytest.raises(InputError, match=r"vertical component is \d+ times weaker"):
        curves(samples)


@given(st.floats(0.3, 15), st.floats(1, 20))
def test_a_peak_between_samples_is_found_exactly(f0_hz, a0):
    ln_curve = (np.log(a0) - 20 * np.log(FREQUENCY_HZ / f0_hz) ** 2)[None]
    index = peaks.tallest(ln_curve, peaks.band_of(FREQUENCY_HZ, None, None))
    np.testing.assert_allclose(peaks.refine(FREQUENCY_HZ, ln_curve, index), [[f0_hz], [a0]])


def test_the_edge_of_a_band_is_no_peak():
    falling = -np.log(FREQUENCY_HZ)[None]
    assert peaks.tallest(falling, peaks.band_of(FREQUENCY_HZ, 1, 10)) == [-1]


def cox(peaks_hz, n=2.0):
    ln_hv = np.log([resonance(FREQUENCY_HZ, f0_hz) for f0_hz in peaks_hz])
    return rejection.cox(FREQUENCY_HZ, ln_hv[None], np.ones((1, len(ln_hv)), bool), (1, 255), n)[0][
        0
    ]


def test_cox_drops_the_planted_outliers_alone():
    kept = cox([*np.linspace(1.9, 2.1, 25), 0.5, 7.0, 9.0])
    assert kept.tolist() == [True] * 25 + [False] * 3


@given(st.lists(st.floats(0.25, 18), min_size=1, max_size=30), st.floats(1, 3))
def test_cox_never_leaves_no_windows(peaks_hz, n):
    assert cox(peaks_hz, n).sum() >= min(2, len(peaks_hz))
