"""The other ways to make a curve, each against a closed form or another implementation."""

import numpy as np
import pytest
from hvsr.test_curves import FREQUENCY_HZ, curves
from scipy import signal, special
from support import noise, resonance

from microzone.hvsr import rejection, smoothing, windows
from microzone.hvsr.azimuths import azimuthal
from microzone.hvsr.curves import mean_curve
from microzone.hvsr.response_spectra import response_spectrum
from microzone.settings.curves import Smoothing

BINS_HZ = np.arange(1, 401) / 20


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        ("rectangular", np.ones(9)),
        ("triangular", signal.windows.bartlett(11)[1:-1]),
        ("hann", signal.windows.hann(11)[1:-1]),
        ("binomial", special.comb(10, np.arange(1, 10))),
    ],
)
def test_smoothing_windows(window, expected):
    for setting in (
        Smoothing(window=window, bandwidth=0.499999),
        Smoothing(window=window, bandwidth=0.0999999, relative=True),
    ):
        weights = smoothing.weights(setting, BINS_HZ, np.array([5.0]))[:, 0]
        np.testing.assert_allclose(
            weights[weights > 0] / weights.sum(), expected / expected.sum(), rtol=1e-4
        )


def test_parzens_bandwidth_is_its_equivalent_width():
    weights = smoothing.weights(Smoothing(window="parzen", bandwidth=0.8), BINS_HZ, np.array([5.0]))
    assert weights.sum() ** 2 / (weights**2).sum() / 20 == pytest.approx(0.8, rel=0.01)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"horizontal": "north"}, 3),
        ({"horizontal": "east"}, 4),
        ({"horizontal": "azimuth", "horizontal_azimuth_deg": 30}, 3 * 0.75**0.5 + 2),
        ({"horizontal": "rotd", "rotd_percentile": 100}, 5),
        ({"horizontal": "rotd"}, 5 * 0.5**0.5),
        ({"horizontal": "vector_sum", "average": "power_ratio"}, 5),
        ({"method": "random_vibration"}, 12**0.5),
        ({"method": "response_spectrum", "n_frequencies": 16}, 12**0.5),
        ({"method": "response_spectrum", "n_frequencies": 16, "horizontal": "azimuth"}, 3),
    ],
)
def test_motion_along_one_line(settings, expected):
    vertical = noise(seconds=120)[0]
    result = curves([vertical, 3 * vertical, 4 * vertical], **settings)
    np.testing.assert_allclose(np.exp(result.ln_hv), expected, rtol=2e-3)  # RotD steps by 5°


def test_the_power_ratio_follows_the_loud_windows():
    vertical = noise(seconds=60)[0]
    samples = [np.concatenate([a * vertical, b * vertical]) for a, b in ((1, 3), (4, 3), (4, 3))]
    result = curves(samples, average="power_ratio")
    by_powers = mean_curve(result.frequency_hz, result.ln_hv, result.ln_vertical)
    np.testing.assert_allclose(by_powers.hv, (25 / 10) ** 0.5, rtol=1e-4)
    np.testing.assert_allclose(mean_curve(result.frequency_hz, result.ln_hv).hv, 2, rtol=1e-4)


def test_overlap_and_band_pass():
    assert curves(noise(), overlap=0.5).offset_s.tolist() == list(range(0, 541, 30))
    plain, passed = curves(noise()), curves(noise(), bandpass_hz=(1, None))
    gain = np.exp((passed.ln_vertical - plain.ln_vertical).mean(axis=0))
    expected = 1 / (1 + plain.frequency_hz**-8)  # a fourth-order Butterworth, twice
    np.testing.assert_allclose(
        gain[plain.frequency_hz > 0.9], expected[plain.frequency_hz > 0.9], rtol=0.1
    )
    assert gain[plain.frequency_hz < 0.4].max() < 0.05


@pytest.mark.parametrize("damping", [0.01, 0.05])
def test_an_oscillator_at_resonance(damping):
    acceleration = np.sin(2 * np.pi * 2 * np.arange(20_000) / 200)
    at, stiff = response_spectrum(acceleration, 200, np.array([2.0, 60.0]), damping)
    assert (at, stiff) == pytest.approx((1 / (2 * damping), 1), rel=0.03)


def test_rotating_spectra_equals_rotating_the_recording():
    vertical, north, east = noise(seconds=120)
    angle = np.radians(105)
    turned = curves(
        [vertical, north * np.cos(angle) + east * np.sin(angle), east], horizontal="north"
    )
    np.testing.assert_allclose(
        curves([vertical, north, east]).ln_hv_by_azimuth[7], turned.ln_hv, atol=2e-3
    )


def test_chengs_weights_count_each_azimuth_the_same():
    own_hz = [[1.9, 2.0, 2.1] * 3 + [9.0], [2.4, 2.6] * 5]
    ln_hv = np.log([[resonance(FREQUENCY_HZ, f0_hz) for f0_hz in row] for row in own_hz])
    result = azimuthal(
        FREQUENCY_HZ, np.array([0, 90]), ln_hv, np.ones(10, bool), (2.2, (1, 255)), 2
    )
    ln_hz, weights = np.log(own_hz[0][:9] + own_hz[1]), np.array([1 / 18] * 9 + [1 / 20] * 10)
    assert result.windows_hz == pytest.approx(np.exp(weights @ ln_hz), rel=1e-3)
    assert result.sigma_ln == pytest.approx(np.sqrt(np.cov(ln_hz, aweights=weights)), rel=5e-3)


def test_sta_lta_finds_a_burst_and_a_dropout():
    samples = noise().reshape(3, 10, 3000).astype(np.float32)
    samples[0, 2, 2000:2100] *= 10
    samples[2, 7, 500:600] *= 0.01
    kept = rejection.sta_lta(windows.envelope(samples, 50), 60, 1, 30, 0.1, 3.5)
    assert np.flatnonzero(~kept).tolist() == [2, 7]


@pytest.mark.parametrize("f0_hz", [None, 2.0])
def test_shape_clustering_needs_no_peak(f0_hz):
    ln_hv = curves(noise(f0_hz, seconds=1800)).ln_hv
    ln_hv[5:14] += np.log1p(3 / FREQUENCY_HZ).astype(np.float32)
    kept = rejection.main_cluster(FREQUENCY_HZ, ln_hv, np.ones(30, bool), 2.5)
    assert np.flatnonzero(~kept).tolist() == list(range(5, 14))
