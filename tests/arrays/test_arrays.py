"""Dispersion and inversion, on wavefields of a known earth."""

import dataclasses

import numpy as np
import pytest
from scipy import signal

import microzone as mz
from microzone.arrays.dispersion import measure
from microzone.arrays.layouts import Sensor, find_layouts
from microzone.depth.vs30 import estimate_vs30_m_s
from microzone.inversion.data import HvData, Trial
from microzone.inversion.layers import tied_profile
from microzone.inversion.profiles import Options, invert
from microzone.recordings.timeline import Run
from microzone.synthetic.wavefield import array_noise, nested_triangles

ROCK = mz.Profile([0], [300 * 3**0.5], [300], [2000])  # one mode, at 275.8 m/s
SOIL = mz.Profile([8, 22, 0], [1500, 1600, 2700], [180, 280, 1250], [1750, 1850, 2300], 0.02, 0.02)
TRIANGLES_M = nested_triangles((10, 28))


def sensors(profile=ROCK, positions_m=TRIANGLES_M, start_s=0.0, delays_s=0.0, **field):
    rng = np.random.default_rng(5)
    samples = array_noise(profile, positions_m, rng, 900, delays_s=delays_s, **field)
    starts_s = start_s + np.broadcast_to(delays_s, len(samples))
    return [
        Sensor(f"N{at}", tuple(positions_m[at]), 50, [Run(starts_s[at], samples[at])])
        for at in range(len(samples))
    ]


def measured(own):
    warnings = []
    curve, layouts = measure(own, warnings)
    return curve, layouts, " ".join(map(str, warnings))


def assert_is_rock(curve, rtol=0.05):
    assert curve.frequency_hz[0] < 2.5 and curve.frequency_hz[-1] > 14
    np.testing.assert_allclose(curve.velocity_m_s, 275.8, rtol=rtol)


def test_every_method_finds_the_velocity_within_the_limits():
    curve, (layout,), warnings = measured(sensors())
    assert_is_rock(curve)
    assert (
        warnings == ""
        and np.mean(abs(np.log(curve.velocity_m_s / 275.8)) < 2 * curve.sigma_ln) > 0.9
    )
    for values in (layout.spac_m_s, layout.beams.capon_m_s, layout.beams.conventional_m_s):
        assert np.nanmedian(values) == pytest.approx(275.8, rel=0.06)
    assert 12.5 <= curve.wavelength_m.min() < curve.wavelength_m.max() < 3.1 * 48.5


def test_offsets_within_a_sample_mixed_rates_gaps_and_transients():
    own = sensors(delays_s=np.array([0, 0.009, 3.011, 0.009, 7.191, 0.0101, 0.03]))
    fast = signal.resample(own[1].runs[0].samples, 90_000)
    own[1] = dataclasses.replace(own[1], rate_hz=100, runs=[Run(0.009, fast)])
    whole = own[2].runs[0]
    own[2] = dataclasses.replace(
        own[2], runs=[whole.part(0, 9000, 50), whole.part(9777, 45_000, 50)]
    )
    for first in (3000, 20_000, 31_000):
        own[3].runs[0].samples[first : first + 200] += np.arange(200) ** 2 % 97 * 900
    curve, (layout,), warnings = measured(own)
    assert_is_rock(curve)
    assert warnings == "" and np.median(layout.fit.coherent[layout.fit.kept]) > 0.9
    assert 5 <= layout.coherencies.n_windows - layout.coherencies.n_kept <= 9


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda run: Run(0, -run.samples), "left out N4: its polarity is reversed"),
        (lambda run: Run(1.0, run.samples), "left out N4: its clock seems about 1 s ahead"),
        (lambda run: Run(-0.1, run.samples), "s behind"),
        (lambda run: Run(18.0, run.samples), "left out N4: it does not move with the others"),
        (lambda run: Run(3600.0, run.samples), "Left out N4: under 120 s in common"),
    ],
)
def test_a_wrong_sensor_is_named_and_left_out(spoil, told):
    own = sensors()
    own[4].runs[0] = spoil(own[4].runs[0])
    curve, _, warnings = measured(own)
    assert told in warnings
    assert_is_rock(curve, 0.07)


def test_one_sided_noise_is_told_with_its_direction():
    curve, (layout,), warnings = measured(sensors(focus=30, from_deg=240))
    assert "the noise comes mostly from 2" in warnings
    assert np.nanmedian(layout.beams.back_azimuth_deg) == pytest.approx(240, abs=10)
    assert np.nanmedian(layout.beams.capon_m_s) == pytest.approx(275.8, rel=0.03)
    assert np.median(curve.velocity_m_s) == pytest.approx(275.8, rel=0.05)


def test_lines_low_coherence_and_pure_noise():
    line_m = np.column_stack([[0, 6, 15, 33, 50], [0, 1, 0, 1, 0]])
    assert "nearly a line" in measured(sensors(positions_m=line_m))[2]
    assert "coherence is low" in measured(sensors(incoherent=0.9))[2]
    with pytest.raises(mz.InputError, match="no phase velocity"):
        measured(sensors(incoherent=100))


def test_a_single_triangle_gives_its_first_branch():
    curve = measured(sensors(positions_m=nested_triangles((15,))[1:], focus=0, incoherent=0.05))[0]
    np.testing.assert_allclose(curve.velocity_m_s, 275.8, rtol=0.1)


def test_layouts_that_disagree_are_not_merged_in_silence():
    def with_second(factor):
        second = [
            dataclasses.replace(own, position_m=tuple(factor * np.array(own.position_m)))
            for own in sensors(start_s=2000)
        ]
        return measured(sensors() + second)[2]

    assert "layouts 1 and 2 differ by a factor of 1.3" in with_second(1.3)
    with pytest.raises(mz.InputError, match="factor of 3.3"):
        with_second(1 / 0.3048)


def test_a_centre_and_a_triangle_do_not_read_noise_as_waves():
    own = sensors(SOIL, nested_triangles((12,)), focus=0.3, incoherent=0.3)
    curve, _, warnings = measured(own)
    expected_m_s = Trial(SOIL, curve.frequency_hz, 5, 1).effective_m_s(curve.wavelength_m)
    np.testing.assert_allclose(curve.velocity_m_s, expected_m_s, rtol=0.2)
    assert "left out" not in warnings


def test_a_centre_that_stays_is_in_both_layouts():
    def on(name, start_s, end_s):
        return Sensor(name, (0, 0), 1, [Run(start_s, np.zeros(end_s - start_s))])

    own = [
        on("c", 0, 4000),
        on("a", 30, 1800),
        on("b", 0, 1790),
        on("d", 2000, 3900),
        on("e", 2100, 4000),
    ]
    found = [("".join(s.name for s in f.sensors), f.start_s, f.end_s) for f in find_layouts(own)]
    assert found == [("cab", 30, 1790), ("cde", 2100, 3900)]


@pytest.fixture(scope="module")
def soil():
    own = sensors(SOIL, nested_triangles((5, 13))) + sensors(SOIL, nested_triangles((16, 40)), 2000)
    frequency_hz = np.geomspace(0.3, 20, 150)
    hv = mz.herak_hv(SOIL, frequency_hz)
    return *measured(own)[:2], HvData(frequency_hz, hv, frequency_hz[hv[:90].argmax()])


@pytest.mark.parametrize(
    ("data", "method"),
    [("dispersion", "global"), ("mmspac", "least_squares"), ("krspac", "least_squares")],
)
def test_each_kind_of_data_recovers_the_earth(soil, data, method):
    found = invert(*soil, Options(data, method, modes=3, members=8))
    assert found.vs30_m_s[1] == pytest.approx(30 / (8 / 180 + 22 / 280), rel=0.1)
    assert found.bedrock_m[1] == pytest.approx(30, rel=0.2)
    assert found.f0_hz[1] == pytest.approx(soil[2].f0_hz, rel=0.1)


def test_nothing_is_claimed_below_the_resolved_depth():
    curve, layouts, _ = measured(sensors(SOIL, nested_triangles((2, 5))))
    found = invert(curve, layouts, None, Options(method="least_squares", members=6))
    assert found.resolved_m < 15 and found.vs30_m_s is found.bedrock_m is found.f0_hz is None


def test_hv_alone_needs_an_anchor(soil):
    with pytest.raises(mz.InputError, match="anchor_vs_m_s"):
        invert(None, [], soil[2], Options("hv"))
    found = invert(None, [], soil[2], Options("hv", "least_squares", members=12, anchor_vs_m_s=244))
    assert found.bedrock_m[1] == pytest.approx(30, rel=0.2)
    clash = Options("hv", "least_squares", members=6, anchor_vs_m_s=244, anchor_depth_m=120)
    found = invert(None, [], soil[2], clash)
    assert not found.fits and found.vs30_m_s is found.bedrock_m is None


def test_vs30_at_a_station_follows_its_own_depth():
    members = [np.array([[0, 200.0], [20, 1000]])] * 30
    assert estimate_vs30_m_s(members, [20] * 30, 10, 0)[1] == pytest.approx(30 / (0.05 + 0.02))
    assert estimate_vs30_m_s(members, [20] * 30, 60, 0.1) is None  # it has not seen such sediments
    assert estimate_vs30_m_s([m[:1] for m in members], [1e6] * 30, 10, 0) is None  # nor the rock


def test_the_inversion_s_quick_modes_skip_none_in_thick_soft_layers():
    profile = tied_profile(np.array([6, 30, 25, 40.0]), np.array([170, 165, 225, 224, 1500.0]), 2)
    frequency_hz = np.geomspace(1, 35, 20)
    careful = mz.surface_wave_modes(profile, frequency_hz, count=2).velocity_m_s
    np.testing.assert_allclose(Trial(profile, frequency_hz, 2, 0).modes.velocity_m_s, careful, 1e-4)
