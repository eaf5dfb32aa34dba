"""Coherencies of planted signals, and the merging of layouts by hand."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from microzone.arrays.coherency import Coherencies, coherencies, jackknife_sigma
from microzone.arrays.dispersion import Curve, merge
from microzone.arrays.layouts import Layout, Sensor, find_layouts, is_near_linear, pair_vectors_m
from microzone.arrays.spac import Fit
from microzone.errors import InputError
from microzone.recordings.timeline import Run

SHARED, OWN = np.random.default_rng(0).normal(size=(2, 30_050))
FREQUENCY_HZ = 2.0 ** (np.arange(12, 36) / 12)


def pair(second, start_s=0.0, scale=1.0, end_s=600, apart_m=10):
    sensors = [
        Sensor("a", (0, 0), 50, [Run(-0.5, SHARED)]),
        Sensor("b", (apart_m, 0), 50, [Run(start_s - 0.5, second)], scale),
    ]
    return Layout(sensors, 0, end_s)


@pytest.mark.parametrize(("delay_s", "scale"), [(0.007, 1), (-0.033, 1), (0.05, -3)])
def test_a_delay_is_a_phase_whatever_the_gain(delay_s, scale):
    found = coherencies(pair(SHARED / scale + 40, delay_s, scale), 1, 15)
    expected = np.exp(2j * np.pi * found.frequency_hz * delay_s)
    np.testing.assert_allclose(found.pairs[:, 0], expected, atol=0.03)


def test_the_coherency_of_a_shared_signal_and_its_error():
    found = coherencies(pair(0.6 * SHARED + 0.8 * OWN), 2, 20)
    assert found.pairs.real.mean() == pytest.approx(0.6, abs=0.01)
    scores = (found.pairs.real - 0.6) / jackknife_sigma(found.jackknifed.real)
    assert scores.std() == pytest.approx(1, abs=0.3)


def test_the_jackknife_of_a_mean_is_its_standard_error():
    values = OWN[:9]
    assert jackknife_sigma((values.sum() - values) / 8) == pytest.approx(stats.sem(values))


def test_each_block_is_left_out_in_turn():
    cross = np.array([[[[4, 1j], [-1j, 1]]], [[[9, 3], [3, 4]]]])
    found = Coherencies(np.ones(1), cross, np.array([[0, 0], [3, 4]]), 8, 8)
    np.testing.assert_allclose(found.pairs, [[(3 + 1j) / 65**0.5]])
    np.testing.assert_allclose(found.jackknifed.ravel(), [0.5, 0.5j])
    assert found.distance_m.tolist() == [5]


@pytest.mark.parametrize(("apart_m", "window_s"), [(10, 20), (160, 40), (900, 120)])
def test_windows_grow_with_the_aperture_and_hold_eight_cycles(apart_m, window_s):
    found = coherencies(pair(SHARED, apart_m=apart_m, end_s=600.1), 0.01, 99)
    assert found.n_windows == found.n_kept == 1200 // window_s - 1
    np.testing.assert_allclose(np.diff(np.log2(found.frequency_hz)), 1 / 12)
    assert 8 <= found.frequency_hz[0] * window_s < 8.5 and 18.8 < found.frequency_hz[-1] <= 20


def test_a_transient_costs_its_two_windows_and_a_local_hum_does_not_count():
    second = SHARED.copy()
    second[5200:5300] += 100 * OWN[:100]
    second[20_025:21_025] += 1.5 * np.sin(2 * np.pi * 8 * np.arange(1000) / 50)
    third = Sensor("c", (0, 10), 50, [Run(-0.5, SHARED)])  # it takes two others to tell a hum
    found = coherencies(Layout([*pair(second).sensors, third], 0, 600), 1, 15)
    assert found.n_windows - found.n_kept == 2
    assert found.pairs.real[np.isclose(found.frequency_hz, 8)] == pytest.approx(1, abs=0.01)


def test_too_few_windows_or_frequencies_are_refused():
    assert coherencies(pair(SHARED, end_s=91), 1, 1.35).cross.shape[1] == 6
    with pytest.raises(InputError, match="only 7 quiet"):
        coherencies(pair(SHARED, end_s=81), 1, 15)
    with pytest.raises(InputError, match="half an octave"):
        coherencies(pair(SHARED), 1, 1.3)


@pytest.mark.parametrize(("shared_s", "count"), [(119, 0), (120, 1)])
def test_a_layout_needs_two_minutes_in_common(shared_s, count):
    starts_s = 0, 500 - shared_s
    sensors = [Sensor("s", (0, 0), 1, [Run(start_s, np.zeros(500))]) for start_s in starts_s]
    assert [(own.start_s, own.end_s) for own in find_layouts(sensors)] == [(380, 500)] * count


@pytest.mark.parametrize(
    ("visit_s", "expected"), [(200, [(3, 3000), (4, 200)]), (2000, [(4, 2000)])]
)
def test_a_brief_fourth_sensor_does_not_cut_the_others_short(visit_s, expected):
    spans_s = [(1.7e9, 3000)] * 3 + [(1.7e9 + 500, visit_s)]
    sensors = [Sensor("s", (0, 0), 1, [Run(start, np.zeros(count))]) for start, count in spans_s]
    assert [(len(f.sensors), f.end_s - f.start_s) for f in find_layouts(sensors)] == expected


@pytest.mark.parametrize(("width_m", "is_line"), [(19, True), (21, False)])
def test_a_line_is_five_times_as_long_as_wide(width_m, is_line):
    corners_m = np.array([[0, 0], [100, 0], [0, width_m], [100, width_m]])
    assert is_near_linear(corners_m @ [[0.6, 0.8], [-0.8, 0.6]] + 5000) == is_line
    assert pair_vectors_m(corners_m[1:]).tolist() == [[-100, width_m], [0, width_m], [100, 0]]


def layout(factor, sigma_ln, frequency_hz=FREQUENCY_HZ):
    ones = np.ones(len(frequency_hz))
    fit = Fit(factor * 400 * frequency_hz**-0.3, sigma_ln * ones, ones, ones > 0)
    return SimpleNamespace(coherencies=SimpleNamespace(frequency_hz=frequency_hz), fit=fit)


@pytest.mark.parametrize(("apart_ln", "mean_ln"), [(0.1, 0.02), (-0.15, -0.03), (0.25, 0)])
def test_layouts_are_weighed_by_variance_unless_they_conflict(apart_ln, mean_ln):
    curve = merge([layout(np.exp(apart_ln), 0.04), layout(1, 0.02)])
    np.testing.assert_allclose(curve.velocity_m_s, layout(np.exp(mean_ln), 1).fit.velocity_m_s)
    spread = 0.8 * mean_ln**2 + 0.2 * (apart_ln - mean_ln) ** 2
    np.testing.assert_allclose(curve.sigma_ln, np.sqrt(0.02**2 + spread))


def test_bands_on_both_sides_of_a_gap_are_kept():
    curve = merge([layout(1, 0.02, FREQUENCY_HZ[:7]), layout(1, 0.02, FREQUENCY_HZ[16:])])
    np.testing.assert_array_equal(curve.frequency_hz, np.delete(FREQUENCY_HZ, range(7, 16)))


@pytest.mark.parametrize(("sigma_ln", "least", "most"), [(0.015, 0.5, 1), (0.1, 0, 0.05)])
def test_ripples_stay_only_where_the_curve_is_sure(sigma_ln, least, most):
    ripple_ln = 0.015 * (-1) ** np.arange(24)
    curve = merge([layout(np.exp(ripple_ln), sigma_ln)])
    left = np.abs(np.log(curve.velocity_m_s / layout(1, 1).fit.velocity_m_s) / ripple_ln)[5:-5]
    assert least <= left.min() and left.max() < most


def test_depths_run_from_a_third_of_the_shortest_wave_to_half_the_longest():
    curve = Curve(np.array([2.0, 10]), np.array([400.0, 150]), np.ones(2))
    assert curve.depth_range_m == (5, 100)
