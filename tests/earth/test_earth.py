"""Forward models, against closed forms and other programs."""

import disba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, signal, special
from support import column, read_table

import microzone as mz
from microzone.campaign.profiles import read_profile
from microzone.cli import main
from microzone.earth.modes import attenuation_per_m
from microzone.problems import Problems

HZ = np.geomspace(0.2, 20, 100)
LAYER = mz.Profile([25, 0], [400, 2000], [200, 1000], [1900, 2500])
DAMPED = mz.Profile([25, 0], [400, 2000], [200, 1000], [1900, 2500], 0.02, 0.02)


def peaks_hz(frequency_hz, hv):
    return frequency_hz[signal.find_peaks(np.log(hv), prominence=0.1)[0]]


@given(st.floats(2, 300), st.floats(80, 600), st.floats(0, 0.1))
def test_transfer_functions_of_one_layer(depth_m, vs_m_s, damping):
    profile = mz.Profile(
        [depth_m, 0], [2 * vs_m_s, 3000], [vs_m_s, 1500], [1800, 2400], [damping, 0], [damping, 0]
    )

    def closed(soft_m_s, rock_m_s):
        soft_m_s *= np.sqrt(1 + 2j * damping)
        phase = 2 * np.pi * HZ * depth_m / soft_m_s
        return 1 / (np.cos(phase) + 1j * 1800 * soft_m_s / (2400 * rock_m_s) * np.sin(phase))

    sh, p = closed(vs_m_s, 1500), closed(2 * vs_m_s, 3000)
    np.testing.assert_allclose(mz.sh_transfer(profile, HZ), sh, rtol=1e-8)
    np.testing.assert_allclose(mz.p_transfer(profile, HZ), p, rtol=1e-8)
    np.testing.assert_allclose(mz.herak_hv(profile, HZ), np.abs(sh / p), rtol=1e-8)


def test_a_poisson_half_space():
    rock = mz.Profile([0], [1000 * 3**0.5], [1000], [2000])
    rayleigh = mz.surface_wave_modes(rock, [1, 5])
    np.testing.assert_allclose(rayleigh.velocity_m_s, [[919.402] * 2], rtol=1e-5)
    np.testing.assert_allclose(rayleigh.ellipticity, 0.68125, rtol=1e-4)
    assert np.isnan(mz.surface_wave_modes(rock, [1], "love").velocity_m_s).all()
    # Sánchez-Sesma et al. 2011
    np.testing.assert_allclose(mz.diffuse_field_hv(rock, [1, 5]), 1.332, rtol=0.005)


def test_love_modes_of_one_layer():
    love, omega = mz.surface_wave_modes(LAYER, [9], "love"), 2 * np.pi * 9
    assert love.velocity_m_s.shape == (3, 1)
    for mode, c in enumerate(love.velocity_m_s[:, 0]):
        down, fade = omega * np.sqrt([200.0**-2 - c**-2, c**-2 - 1000.0**-2])
        stiffness = 1900 * 200**2, 2500 * 1000**2
        turn = np.arctan(stiffness[1] * fade / (stiffness[0] * down)) + mode * np.pi
        assert 25 * down == pytest.approx(turn, rel=1e-4)
        # c·U·∫ρu² is ∫μu².
        squares = 12.5 + np.sin(50 * down) / (4 * down), np.cos(25 * down) ** 2 / (2 * fade)
        expected = 1 / (2 * np.dot(stiffness, squares))
        assert love.medium_response_m_n[mode, 0] == pytest.approx(expected, rel=1e-3)


def test_ellipticity_is_that_of_disba_s_eigenfunctions():
    frequency_hz = np.array([0.5, 1.5, 2.5, 3.5, 6, 12])
    theirs = disba.Ellipticity([0.025, 0], [0.4, 2.0], [0.2, 1.0], [1.9, 2.5])(1 / frequency_hz)
    ours = mz.surface_wave_modes(LAYER, frequency_hz, count=1).ellipticity[0]
    np.testing.assert_allclose(ours, theirs.ellipticity, rtol=1e-3)
    assert ours.min() < 0 < ours[0]


def test_even_damping_attenuates_a_mode_by_its_group_velocity():
    frequency_hz = np.array([4.99, 5, 5.01])
    for wave in ("rayleigh", "love"):
        modes = mz.surface_wave_modes(DAMPED, frequency_hz, wave, 1)
        slowness_s_m = np.ptp(modes.wavenumber_rad_m) / (2 * np.pi * 0.02)
        alpha = attenuation_per_m(DAMPED, modes, wave)[0, 1]
        assert alpha == pytest.approx(2 * np.pi * 5 * 0.02 * slowness_s_m, rel=0.01)


def test_the_effective_mode_solves_its_equation():
    modes = mz.surface_wave_modes(LAYER, [1, 6])
    response, k = modes.medium_response_m_n[:, 1], modes.wavenumber_rad_m[:, 1]
    seen = np.average(special.j0(10 * k), weights=response)
    kr = optimize.brentq(lambda kr: special.j0(kr) - seen, 0, 3.8)
    expected = [modes.velocity_m_s[0, 0], 2 * np.pi * 6 * 10 / kr]
    np.testing.assert_allclose(mz.effective_velocity_m_s(modes, 10), expected, rtol=1e-4)
    assert np.isnan(mz.effective_velocity_m_s(modes, 300)[1])


def test_surface_wave_forms_reach_their_limits():
    low_hz, high_hz = [0.6, 1.0, 1.4], [9, 13, 19]  # one Rayleigh mode; few body waves
    ellipticity = mz.surface_wave_modes(LAYER, low_hz).ellipticity[0]
    for form in ("arai_tokimatsu", "lunedei_albarello"):
        vertical_forces = mz.surface_source_hv(DAMPED, low_hz, form, vertical_share=1)
        np.testing.assert_allclose(vertical_forces, ellipticity)
        assert peaks_hz(HZ[:60], mz.surface_source_hv(DAMPED, HZ[:60], form)) == pytest.approx(
            [2], rel=0.06
        )
    full = mz.diffuse_field_hv(LAYER, high_hz)
    np.testing.assert_allclose(
        mz.diffuse_field_hv(LAYER, high_hz, body_waves=False), full, rtol=0.04
    )


@pytest.mark.parametrize("name", ["one_layer", "gradient", "buried_soft"])
def test_the_full_wavefield_matches_hv_dfa(field_data, name):
    def load(kind):
        return np.loadtxt(field_data / f"models/{name}.{kind}.csv", delimiter=",", skiprows=1).T

    frequency_hz, theirs = load("diffuse-hv")
    ours = mz.diffuse_field_hv(mz.Profile(*load("model")), frequency_hz)
    assert np.mean(np.abs(ours / theirs - 1) < 0.02) >= 0.95
    assert abs(ours.argmax() - theirs.argmax()) <= 1


def test_the_models_of_lunedei_and_malischewsky():
    m2 = mz.Profile([25, 5000, 0], [400, 2000, 3500], [200, 1000, 2000], [1900, 2500, 2500])
    m3 = mz.Profile([5, 25, 50, 0], [500, 500, 500, 1500], [30, 100, 150, 500], [1800] * 4)
    assert HZ[mz.diffuse_field_hv(m2, HZ).argmax()] == pytest.approx(2, rel=0.06)
    found_hz = peaks_hz(HZ, mz.diffuse_field_hv(m3, HZ))
    for expected_hz in (0.4, 1.5):
        assert np.abs(found_hz / expected_hz - 1).min() < 0.12


@settings(max_examples=15)
@given(
    st.lists(st.floats(100, 900), min_size=1, max_size=4), st.floats(0.1, 0.9), st.floats(0.5, 3)
)
def test_splitting_a_layer_or_scaling_the_earth_changes_nothing(vs_m_s, share, scale):
    def hv(thickness_m, vs_m_s, frequency_hz):
        vs_m_s = np.array([*vs_m_s, 1200])
        profile = mz.Profile([*thickness_m, 0], 2 * vs_m_s, vs_m_s, 1600 + vs_m_s / 2)
        return mz.diffuse_field_hv(profile, frequency_hz)

    thickness_m = np.full(len(vs_m_s), 15.0)
    split_m = np.r_[15 * share, 15 * (1 - share), thickness_m[1:]] * scale
    np.testing.assert_allclose(
        hv(split_m, [vs_m_s[0], *vs_m_s], HZ[::20] / scale),
        hv(thickness_m, vs_m_s, HZ[::20]),
        rtol=1e-4,
    )


def test_damping_in_per_cent_and_an_output_over_the_input(tmp_path, capsys):
    path = tmp_path / "p.csv"
    path.write_text("h,vp,vs,rho,damping (%)\n25,400,200,1900,0.4\n0,2000,1000,2500,0.4\n")
    assert read_profile(path, Problems()).damping_s == pytest.approx([0.004, 0.004])
    assert main(["model", str(path), "--csv", str(path)]) == 2
    assert "would overwrite" in capsys.readouterr().err


def test_the_model_command(tmp_path, capsys):
    path = tmp_path / "my profile.csv"
    path.write_text(
        "Thickness (m);Vp (m/s);Vs (m/s);Density;damping\n"
        "25;400;200;1900;0,02\n;2000;1000;2500;0,01"
    )
    options = ["--csv", str(tmp_path / "out.csv"), "--plot", str(tmp_path / "out.png")]
    assert main(["model", str(path), "--frequencies", "41", *options]) == 0
    assert "Vs30 231 m/s (NEHRP D)" in capsys.readouterr().out
    rows = read_table(tmp_path / "out.csv")
    for name in ("sh_amplification", "hv_diffuse_field", "hv_lunedei_albarello"):
        assert rows[column(rows, name).argmax()]["frequency_hz"] == "2.0"
    assert rows[0]["rayleigh_1_m_s"] == "" and (tmp_path / "out.png").stat().st_size > 20_000


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("25,400,200,1900", "row 2: the half-space is missing"),
        ("25,400,200,1.9\n0,2000,1000,2.5", "layer 1: `density_kg_m3` must be in kg/m³"),
        ("25,400,200,1900\n0,1000,2000,2500", "layer 2: `vp_m_s` must be above"),
        ("25,400,,1900\n0,2000,1000,2500", "row 2: no `vs_m_s`"),
    ],
)
def test_a_wrong_profile_is_refused(tmp_path, capsys, rows, told):
    (tmp_path / "p.csv").write_text(f"thickness_m,vp_m_s,vs_m_s,density_kg_m3\n{rows}\n")
    assert main(["model", str(tmp_path / "p.csv")]) == 2 and told in capsys.readouterr().err
