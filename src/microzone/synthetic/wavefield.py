"""The vertical motion across an array: Rayleigh waves of several modes, from many directions."""

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.earth.modes import power_shares, surface_wave_modes
from microzone.earth.profile import Profile

_FREQUENCY_HZ = np.geomspace(0.3, 40, 110)
_SOURCES = 48


def nested_triangles(radii_m: tuple[float, ...]) -> Array:
    """Return a centre and triangles round it, each turned against the last."""
    angles = np.radians(120 * np.arange(3) + 60 * np.arange(len(radii_m))[:, None])
    corners = np.array(radii_m)[:, None] * np.exp(1j * angles)
    return np.vstack([[0, 0], np.column_stack([corners.imag.ravel(), corners.real.ravel()])])


def array_noise(
    profile: Profile,
    positions_m: Array,
    rng: np.random.Generator,
    duration_s: float = 1200,
    rate_hz: float = 50,
    *,
    from_surface: float = 1.0,
    focus: float = 0.7,
    from_deg: float = 0.0,
    incoherent: float = 0.15,
    delays_s: Array | float = 0.0,
    mode_count: int = 5,
) -> Array:
    """Return counts shaped (sensor, sample).

    The sources' power goes with exp(focus · cos(azimuth − from_deg)). Sensor i starts to record
    ``delays_s[i]`` late. Each has its own noise, which takes over where the site's waves fade.
    """
    count = round(duration_s * rate_hz)
    frequency_hz = fft.rfftfreq(count, 1 / rate_hz)
    modes = surface_wave_modes(profile, _FREQUENCY_HZ, count=mode_count)
    azimuth = 2 * np.pi * (np.arange(_SOURCES) + rng.uniform(size=_SOURCES)) / _SOURCES
    power = np.exp(focus * (np.cos(azimuth - np.radians(from_deg)) - 1))
    power *= rng.lognormal(0, 0.5, _SOURCES)
    ahead_m = positions_m @ np.array([np.sin(azimuth), np.cos(azimuth)])
    spectra = np.zeros((len(positions_m), len(frequency_hz)), complex)

    def white(*shape: int) -> Array:
        return rng.standard_normal((*shape, 2)) @ np.array([1, 1j])

    for velocity_m_s, share in zip(
        modes.velocity_m_s, power_shares(modes, from_surface), strict=True
    ):
        exists = np.isfinite(velocity_m_s)
        share = np.interp(frequency_hz, _FREQUENCY_HZ, share)
        felt = np.flatnonzero(share > 1e-4)
        if not len(felt):
            continue
        slowness = np.interp(frequency_hz[felt], _FREQUENCY_HZ[exists], 1 / velocity_m_s[exists])
        # Each bin holds a few of the sources, drawn by their power.
        for sources in rng.choice(_SOURCES, (3, len(felt)), p=power / power.sum()):
            phase = 2 * np.pi * frequency_hz[felt] * slowness * ahead_m[:, sources]
            spectra[:, felt] += white(len(felt)) * np.sqrt(share[felt] / 3) * np.exp(1j * phase)
    response = np.interp(frequency_hz, _FREQUENCY_HZ, np.nansum(modes.medium_response_m_n, 0))
    level = response / np.maximum(frequency_hz, 0.3)
    level = np.sqrt(level / level.max())
    spectra = level * spectra + incoherent * np.hypot(level, 0.15) * white(*spectra.shape)
    spectra *= np.exp(2j * np.pi * frequency_hz * np.reshape(delays_s, (-1, 1)))
    motion = fft.irfft(spectra / (1 + frequency_hz / 5), count)
    return np.round(300 * motion / motion.std()).astype(np.int32)
