"""Window rejection, against plain loops written from the published steps."""

import numpy as np
import pytest

from microzone.hvsr import peaks, rejection

FREQUENCY_HZ = np.geomspace(0.25, 16, 193)  # 32 steps in an octave
WHOLE = (1, 192)


def bumps(peaks_hz):
    return 1.5 * np.exp(-((np.log(FREQUENCY_HZ / np.array(peaks_hz)[:, None]) / 0.4) ** 2))


def top_hz(ln_hv):
    around = ln_hv.argmax() + np.arange(-1, 2)
    square, linear, _ = np.polyfit(np.log(FREQUENCY_HZ[around]), ln_hv[around], 2)
    return np.exp(-linear / (2 * square))


def plain_cox(ln_hv, n):
    ln_peaks = np.log([top_hz(row) for row in ln_hv])

    def describe(kept):
        mean = ln_peaks[kept].mean()
        return mean, ln_peaks[kept].std(ddof=1), abs(np.exp(mean) - top_hz(ln_hv[kept].mean(0)))

    kept = np.ones(len(ln_hv), bool)
    for _ in range(50):
        mean, sigma, distance = describe(kept)
        kept &= np.abs(ln_peaks - mean) <= n * sigma
        _, new_sigma, new_distance = describe(kept)
        if abs(new_distance - distance) < 0.01 * distance and abs(new_sigma - sigma) < 0.01:
            break
    return kept


@pytest.mark.parametrize("n", [1.6, 2, 2.5])
@pytest.mark.parametrize("count", [6, 15, 60])
def test_cox_follows_the_published_steps(n, count):
    rng = np.random.default_rng(count)
    ln_offsets = np.clip(0.1 * rng.standard_t(3, (12, count)), -1.5, 1.5)
    sets = np.array([bumps(2 * np.exp(row)) for row in ln_offsets])
    # With equal heights, the distance in the stopping rule would shrink to the rounding.
    sets *= rng.uniform(0.3, 2, (12, count, 1))
    kept, ln_peaks = rejection.cox(FREQUENCY_HZ, sets, np.ones((12, count), bool), WHOLE, n)
    np.testing.assert_allclose(ln_peaks, np.log(2) + ln_offsets, atol=1e-3)
    np.testing.assert_array_equal(kept, [plain_cox(ln_hv, n) for ln_hv in sets])


def test_cox_finds_peaks_on_the_first_and_last_sample_of_its_band_and_none_beyond():
    ln_hv = bumps(FREQUENCY_HZ[[59, 60, 80, 99, 100]])
    kept, ln_peaks = rejection.cox(FREQUENCY_HZ, ln_hv[None], np.ones((1, 5), bool), (60, 100), 3)
    assert kept[0].tolist() == [False, True, True, True, False]
    np.testing.assert_allclose(np.exp(ln_peaks[0, 1:4]), FREQUENCY_HZ[[60, 80, 99]], rtol=1e-4)


def test_a_band_holds_its_limits_but_never_the_ends_of_the_curve():
    frequency_hz = np.array([0.5, 1, 2, 3, 4, 5])
    assert peaks.band_of(frequency_hz, None, None) == (1, 5)
    assert peaks.band_of(frequency_hz, 2, 3) == (2, 4)
    assert peaks.band_of(frequency_hz / 100, None, 0.035) == (1, 4)


def test_a_parabola_is_refined_exactly_on_uneven_samples_and_no_peak_is_nan():
    frequency_hz = np.array([1, 1.3, 2.2, 2.5, 4])
    ln_hv = np.array([np.log(6) - 3 * np.log(frequency_hz / 2) ** 2, np.log(frequency_hz)])
    index = peaks.tallest(ln_hv, (1, 4))
    assert index.tolist() == [2, -1]
    np.testing.assert_allclose(peaks.refine(frequency_hz, ln_hv, index), [[2, np.nan], [6, np.nan]])
    assert peaks.tallest(ln_hv, (2, 2)).tolist() == [-1, -1]


@pytest.mark.parametrize(("short", "long"), [(1, 10), (4, 20), (3, 40)])
def test_sta_lta_equals_running_means(short, long):
    envelope = np.random.default_rng(0).lognormal(0, 0.3 * short**0.5, (3, 60, 40))

    def is_steady(steps):
        ratios = [
            steps[end - short : end].mean() / steps[: max(end, long)][-long:].mean()
            for end in range(short, 41)
        ]
        return min(ratios) >= 0.45 and max(ratios) <= 2

    expected = [all(map(is_steady, envelope[:, window])) for window in range(60)]
    assert 5 < sum(expected) < 55
    assert rejection.sta_lta(envelope, 20, short / 2, long / 2, 0.45, 2).tolist() == expected


def test_coarse_bands_are_half_an_octave():
    octaves = np.r_[0, (np.arange(1, 20) + 0.5) / 10]  # five samples in each band
    centres_hz, means = rejection.coarse(3 * 2**octaves, np.arange(20.0))
    np.testing.assert_allclose(centres_hz, 3 * 2 ** np.array([0.25, 0.75, 1.25, 1.75]))
    np.testing.assert_allclose(means, [2, 7, 12, 17])


@pytest.mark.parametrize(("calm", "expected"), [(20, 20), (7, 10)])
def test_the_calm_windows_are_kept_and_a_third_at_least(calm, expected):
    gusts = np.r_[np.linspace(0, 0.2, calm), np.linspace(1, 2, 30 - calm)]
    ln_hv = np.where(FREQUENCY_HZ < 0.7, gusts[:, None], -gusts[:, None])
    kept = rejection.calmest(FREQUENCY_HZ, ln_hv, np.ones(30, bool), 0.6)
    assert np.flatnonzero(kept).tolist() == list(range(expected))


@pytest.mark.parametrize("count", [20, 500])
def test_the_main_cluster_is_the_largest_shape_and_revives_no_window(count):
    shape = np.arange(count) % 5  # three in five have the peak at 2 Hz
    ln_hv = bumps(np.array([0.7, 2, 2, 2, 8])[shape])
    ln_hv += np.random.default_rng(1).normal(0, 0.03, ln_hv.shape)
    before = np.arange(count) != 1
    kept = rejection.main_cluster(FREQUENCY_HZ, ln_hv, before, 3.5)
    np.testing.assert_array_equal(kept, before & np.isin(shape, [1, 2, 3]))
