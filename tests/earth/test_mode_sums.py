"""Sums over modes, against the equations of Lunedei and Malischewsky (2015) written out."""

import numpy as np
import pytest
from scipy import optimize, special

import microzone as mz
from microzone.earth.modes import attenuation_per_m, power_shares

LAYER = mz.Profile([25, 0], [400, 2000], [200, 1000], [1900, 2500], 0.02, 0.02)


def terms(wave, frequency_hz):
    modes = mz.surface_wave_modes(LAYER, [frequency_hz], wave)
    k = 2 * np.pi * frequency_hz / modes.velocity_m_s
    return modes.medium_response_m_n, k, modes.ellipticity, attenuation_per_m(LAYER, modes, wave)


@pytest.mark.parametrize("frequency_hz", [3, 9])
@pytest.mark.parametrize("options", [{}, {"vertical_share": 0}, {"vertical_share": 0.8}])
def test_arai_and_tokimatsu_s_form(frequency_hz, options):
    (a, k, chi, _), (love_a, love_k, *_) = (terms(w, frequency_hz) for w in ("rayleigh", "love"))
    up = options.get("vertical_share", 1 / 3)  # by default, the same along all three axes
    vertical = (2 * up + chi**2 * (1 - up)) * (a / k) ** 2
    horizontal = (vertical * chi**2).sum() + (1 - up) * ((love_a / love_k) ** 2).sum()
    found = mz.surface_source_hv(LAYER, [frequency_hz], **options)
    assert found == pytest.approx([np.sqrt(horizontal / vertical.sum())])


@pytest.mark.parametrize("options", [{}, {"source_free_m": 150}])
def test_lunedei_and_albarello_s_form(options):
    def damped(wave):
        a, k, chi, alpha = terms(wave, 9)
        return a**2 / (k * alpha) * np.exp(-2 * alpha * options.get("source_free_m", 0)), chi

    (rayleigh, chi), (love, _) = damped("rayleigh"), damped("love")
    vertical = (2 * 0.2 + 0.8 * chi**2) * rayleigh
    expected = np.sqrt(((vertical * chi**2).sum() + 0.8 * love.sum()) / vertical.sum())
    found = mz.surface_source_hv(LAYER, [9], "lunedei_albarello", vertical_share=0.2, **options)
    assert found == pytest.approx([expected])


def test_sources_on_the_surface_weigh_modes_by_the_square_of_response_over_wavenumber():
    a, k, *_ = terms("rayleigh", 6)
    modes = mz.surface_wave_modes(LAYER, [6])
    np.testing.assert_allclose(power_shares(modes), a / a.sum())
    np.testing.assert_allclose(power_shares(modes, 1), (a / k) ** 2 / ((a / k) ** 2).sum())
    seen = np.average(special.j0(12 * k), weights=(a / k) ** 2)
    kr = optimize.brentq(lambda kr: special.j0(kr) - seen, 0, 3.8)
    assert mz.effective_velocity_m_s(modes, 12, 1) == pytest.approx([2 * np.pi * 72 / kr], 1e-4)


def test_one_mode_is_seen_up_to_the_first_trough_of_j0():
    modes = mz.surface_wave_modes(LAYER, [6], count=1)
    trough_m = special.jn_zeros(1, 1) / modes.wavenumber_rad_m[0]
    for share in (0.01, 0.5, 0.98):
        found = mz.effective_velocity_m_s(modes, share * trough_m)
        np.testing.assert_allclose(found, modes.velocity_m_s[0], rtol=1e-4)
    assert np.isnan(mz.effective_velocity_m_s(modes, 1.02 * trough_m)).all()


def test_a_love_mode_appears_at_its_cut_off():
    cut_off_hz = 1 / (2 * 25 * np.sqrt(200.0**-2 - 1000.0**-2))
    # Just above it, a mode is nearer to the half-space's Vs than one step of the search.
    love = mz.surface_wave_modes(LAYER, cut_off_hz * np.array([0.99, 1.08, 1.99, 2.08]), "love")
    assert np.isfinite(love.velocity_m_s).sum(axis=0).tolist() == [1, 2, 2, 3]


@pytest.mark.parametrize(
    "call",
    [
        lambda: mz.surface_source_hv(LAYER, [1], vertical_share=1.1),
        lambda: mz.surface_source_hv(LAYER, [1], vertical_share=-0.1),
        lambda: mz.surface_source_hv(LAYER, [1], source_free_m=-0.1),
        lambda: mz.surface_wave_modes(LAYER, [1], count=0),
        lambda: mz.surface_wave_modes(LAYER, [1], "stoneley"),
        lambda: mz.surface_wave_modes(LAYER, [1, 0]),
        lambda: mz.surface_wave_modes(LAYER, [1, np.inf]),
        lambda: mz.surface_wave_modes(LAYER, [[1, 2]]),
        lambda: mz.effective_velocity_m_s(mz.surface_wave_modes(LAYER, [1]), 0),
    ],
)
def test_arguments_with_no_meaning_are_refused(call):
    with pytest.raises(mz.InputError):
        call()
