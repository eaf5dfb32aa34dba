"""Transfer functions of plane waves that arrive from straight below."""

import numpy as np

from microzone.aliases import Array
from microzone.earth.profile import Profile


def sh_transfer(profile: Profile, frequency_hz: Array) -> Array:
    """Return the complex ratio of SH motion at the surface to that on outcropping half-space."""
    return _transfer(profile, profile.vs_m_s * np.sqrt(1 + 2j * profile.damping_s), frequency_hz)


def p_transfer(profile: Profile, frequency_hz: Array) -> Array:
    """Return the complex ratio of P motion at the surface to that on outcropping half-space."""
    return _transfer(profile, profile.vp_m_s * np.sqrt(1 + 2j * profile.damping_p), frequency_hz)


def herak_hv(profile: Profile, frequency_hz: Array) -> Array:
    """Return H/V as the SH amplification over the P amplification (Herak 2008)."""
    return np.abs(sh_transfer(profile, frequency_hz) / p_transfer(profile, frequency_hz))


def _transfer(profile: Profile, velocity_m_s: Array, frequency_hz: Array) -> Array:
    # The ratio of down- to up-going waves stays bounded, where their amplitudes would overflow.
    omega = 2 * np.pi * np.asarray(frequency_hz, float)
    impedance = profile.density_kg_m3 * velocity_m_s
    reflected = np.ones(omega.shape, complex)
    transfer = np.ones(omega.shape, complex)
    for layer in range(len(velocity_m_s) - 1):
        contrast = impedance[layer] / impedance[layer + 1]
        delay = np.exp(-1j * omega * profile.thickness_m[layer] / velocity_m_s[layer])
        down = reflected * delay**2
        up = (1 + contrast) + (1 - contrast) * down
        reflected = ((1 - contrast) + (1 + contrast) * down) / up
        transfer *= 2 * delay / up
    return transfer
