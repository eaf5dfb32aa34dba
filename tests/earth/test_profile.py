"""Depths, Vs30 and the limits of a profile, by hand."""

import numpy as np
import pytest

import microzone as mz

LAYERS = {
    "thickness_m": [5, 10, 0],
    "vp_m_s": [400, 900, 2000],
    "vs_m_s": [150, 300, 800],
    "density_kg_m3": [1700, 1900, 2300],
}


@pytest.mark.parametrize(
    ("second_m", "time_s"), [(10, 5 / 150 + 10 / 300 + 15 / 800), (40, 5 / 150 + 25 / 300)]
)
def test_vs30_ignores_the_thickness_of_the_half_space(second_m, time_s):
    profile = mz.Profile(**LAYERS | {"thickness_m": [5, second_m, 3]})
    assert profile.top_m.tolist() == [0, 5, 5 + second_m]
    assert profile.vs30_m_s == pytest.approx(30 / time_s)


@pytest.mark.parametrize(
    ("name", "possible", "impossible"),
    [
        ("thickness_m", 0.1, 0),
        ("vs_m_s", 11, 0.3),  # in km/s
        ("density_kg_m3", 900, 1.9),  # in g/cm³
        ("vp_m_s", 360, 345),  # the bulk modulus is negative under √(4/3)·Vs
        ("damping_s", 0.4, 2),  # in per cent
        ("damping_p", 0, -0.01),
    ],
)
def test_an_impossible_value_is_refused_with_its_layer(name, possible, impossible):
    def with_second(value):
        first, _, last = LAYERS.get(name, [0, 0, 0])
        return mz.Profile(**LAYERS | {name: [first, value, last]})

    assert getattr(with_second(possible), name)[1] == possible
    with pytest.raises(mz.InputError, match="layer 2"):
        with_second(impossible)


@pytest.mark.parametrize("change", [{"vp_m_s": [400, 900]}, {"vp_m_s": 900}, {"damping_s": [0, 0]}])
def test_every_layer_needs_a_value(change):
    with pytest.raises(mz.InputError, match="each layer"):
        mz.Profile(**LAYERS | change)


def test_by_default_there_is_no_damping_and_a_layer_resonates_by_its_contrast():
    layer = mz.Profile([25, 0], [400, 2000], [200, 1000], [2000, 2500])
    np.testing.assert_allclose(np.abs(mz.sh_transfer(layer, [2, 4, 6])), [6.25, 1, 6.25])
    np.testing.assert_allclose(np.abs(mz.p_transfer(layer, [4, 8])), [6.25, 1])


def test_many_layers_transfer_as_the_product_of_their_matrices():
    profile = mz.Profile(**LAYERS, damping_s=[0.05, 0.02, 0.01])
    velocity_m_s = profile.vs_m_s * np.sqrt(1 + 2j * profile.damping_s)
    impedance = profile.density_kg_m3 * velocity_m_s
    for frequency_hz in (1.0, 4.3, 17.0):
        state = np.array([1, 0])  # motion, and stress over the angular frequency
        for layer in (0, 1):
            phase = 2 * np.pi * frequency_hz * profile.thickness_m[layer] / velocity_m_s[layer]
            cos, sin, own = np.cos(phase), np.sin(phase), impedance[layer]
            state = np.array([[cos, sin / own], [-own * sin, cos]]) @ state
        outcrop = state[0] + state[1] / (1j * impedance[2])
        assert mz.sh_transfer(profile, [frequency_hz]) == pytest.approx([1 / outcrop])
