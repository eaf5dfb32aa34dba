"""The H/V of a layered earth, as √((H₁² + H₂²) / V²) (Lunedei and Malischewsky 2015, eq. 15.8)."""

from typing import Literal

import numpy as np

from microzone.aliases import Array
from microzone.earth.compliance import RADIAL, TRANSVERSE, VERTICAL, compliance
from microzone.earth.modes import Modes, Wave, attenuation_per_m, surface_wave_modes
from microzone.earth.profile import Profile, checked_frequencies
from microzone.errors import InputError
from microzone.messages import Message

WAVES: tuple[Wave, Wave] = ("rayleigh", "love")

# All are our choice. docs/benchmarks.md compares the curves with those of HV-DFA.
_BLUR_SHARE = 0.003  # of a frequency; the work grows as its inverse
_FREQUENCIES_AT_ONCE = 50  # to bound the memory
_EVEN_SLOWNESS_RATIO = 0.5  # of the fastest P wave's: steps are even below it, and grow above
_MOST_SLOWNESS_RATIO = 1.6  # of the slowest S wave's, which is beyond every mode
_LEAST_POWER_SHARE = 1e-6  # of the plain sum, where the extrapolation would cancel to nothing


def diffuse_field_hv(profile: Profile, frequency_hz: Array, *, body_waves: bool = True) -> Array:
    """Return the H/V of a diffuse field in the elastic profile (eq. 15.13; or 15.14 and 15.15)."""
    frequency_hz = checked_frequencies(frequency_hz)
    if body_waves:
        parts = np.array_split(frequency_hz, 1 + len(frequency_hz) // _FREQUENCIES_AT_ONCE)
        return np.concatenate([full_wavefield_hv(profile, part, _BLUR_SHARE) for part in parts])
    rayleigh, love = (surface_wave_modes(profile, frequency_hz, wave) for wave in WAVES)
    return _ratio(rayleigh, rayleigh.medium_response_m_n, love.medium_response_m_n)


def full_wavefield_hv(profile: Profile, frequency_hz: Array, blur: float) -> Array:
    """Return the diffuse-field H/V, with detail narrower than this share of a frequency lost.

    An imaginary part in the frequency moves every pole off the real wavenumbers, backward waves
    too, so that one plain sum holds the body waves and all modes. Two such sums are extrapolated
    to the real frequency.
    """
    omega = 2 * np.pi * frequency_hz[:, None]
    least_s_m = _EVEN_SLOWNESS_RATIO / profile.vp_m_s.max()
    most_s_m = _MOST_SLOWNESS_RATIO / profile.vs_m_s.min()
    span = np.arcsinh(most_s_m / least_s_m)
    sums = []
    for share in (blur, 2 * blur):
        count = int(np.ceil(span / share))
        steps = (np.arange(count) + 0.5) * span / count
        terms = compliance(profile, omega * (1 + 1j * share), omega * least_s_m * np.sinh(steps))
        sums.append(terms.imag @ np.sinh(2 * steps) / count)
    power = 2 * sums[0] - sums[1]
    power = np.maximum(np.abs(power), _LEAST_POWER_SHARE * np.abs(sums[0]))
    return np.sqrt((power[RADIAL] + power[TRANSVERSE]) / power[VERTICAL])


def surface_source_hv(
    profile: Profile,
    frequency_hz: Array,
    form: Literal["arai_tokimatsu", "lunedei_albarello"] = "arai_tokimatsu",
    *,
    vertical_share: float = 1 / 3,
    source_free_m: float = 0.0,
) -> Array:
    """Return the surface-wave H/V of random forces on the surface (eqs. 15.9 to 15.12).

    ``vertical_share`` is the part of the forces' variance that is vertical. The second form needs
    damping in every layer, and has no sources within ``source_free_m``.
    """
    if form not in ("arai_tokimatsu", "lunedei_albarello"):
        raise InputError(Message("earth.bad_form"))
    if not (0 <= vertical_share <= 1 and source_free_m >= 0):
        raise InputError(Message("earth.bad_sources"))
    if form == "lunedei_albarello" and not np.all(profile.damping_s):
        raise InputError(Message("earth.no_damping"))
    modes = [surface_wave_modes(profile, frequency_hz, wave) for wave in WAVES]
    powers = [(family.medium_response_m_n / family.wavenumber_rad_m) ** 2 for family in modes]
    if form == "lunedei_albarello":
        alphas = [
            attenuation_per_m(profile, family, wave)
            for family, wave in zip(modes, WAVES, strict=True)
        ]
        least = np.fmin.reduce(alphas[0])  # taken out of every term, against underflow
        for family, alpha, power in zip(modes, alphas, powers, strict=True):
            power *= family.wavenumber_rad_m / alpha * np.exp(-2 * (alpha - least) * source_free_m)
    horizontal_share = 1 - vertical_share
    drive = 2 * vertical_share + modes[0].ellipticity ** 2 * horizontal_share
    return _ratio(modes[0], powers[0] * drive, powers[1] * horizontal_share)


def _ratio(rayleigh: Modes, vertical: Array, transverse: Array) -> Array:
    horizontal = np.nansum(vertical * rayleigh.ellipticity**2, 0) + np.nansum(transverse, 0)
    total = np.nansum(vertical, 0)
    return np.sqrt(horizontal / np.where(total > 0, total, np.nan))
