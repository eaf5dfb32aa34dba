"""Rayleigh and Love modes: their velocities, and how each moves the surface."""

from dataclasses import dataclass
from typing import Literal

import disba
import numpy as np
from scipy.special import j0

from microzone.aliases import Array
from microzone.earth.compliance import COUPLED, RADIAL, TRANSVERSE, VERTICAL, compliance
from microzone.earth.profile import Profile, checked_frequencies
from microzone.errors import InputError
from microzone.messages import Message

Wave = Literal["rayleigh", "love"]

_EQUATIONS = {"love": 1, "rayleigh": 2}  # disba's numbers
_GROUP_PERIOD_SHARE = 0.025  # disba's step for group velocities, which it needs and we do not use

# The search for modes. Both are our choice.
_MOST_MODES = 100  # to bound the time
FINEST_STEP_SHARE = 2e-3  # of the lowest Vs; two modes that are closer can be missed

# The circle round a pole, on which its residue is taken. All are our choice.
_CIRCLE = np.exp(0.5j * np.pi * (np.arange(4) + 0.5))
_RADIUS_SHARE = 1e-4  # of the wavenumber; disba's roots are good to 1e-6
_BRANCH_POINT_SHARE = 0.3  # of the way to the half-space's branch point, to keep clear of it
_DAMPING_SHARE = 1e-4  # of the profile's, so that a pole stays inside its circle
_LEAST_FELT_SHARE = 1e-9  # of the compliance on the circle; a smaller residue is rounding

_LEAST_POWER = 1e-300  # our guard against division by zero, where no mode exists
_J0_MINIMUM_KR = 3.8317  # the first zero of J1
_KR = np.linspace(0, _J0_MINIMUM_KR, 2000)
_SEEN = np.sqrt(1 - j0(_KR))


@dataclass(frozen=True)
class Modes:
    """Arrays shaped (mode, frequency), with NaN where a mode does not exist."""

    frequency_hz: Array
    velocity_m_s: Array  # phase velocity
    medium_response_m_n: Array  # Harkrider 1964: 1 / (2 c U ∫ρu² dz), in metres per newton
    ellipticity: Array  # horizontal over vertical, positive if retrograde; NaN for Love waves

    @property
    def wavenumber_rad_m(self) -> Array:
        """2π over the wavelength."""
        return 2 * np.pi * self.frequency_hz / self.velocity_m_s


def surface_wave_modes(
    profile: Profile, frequency_hz: Array, wave: Wave = "rayleigh", count: int | None = None
) -> Modes:
    """Return the first ``count`` modes of the elastic profile, or all that exist (up to 100)."""
    if wave not in _EQUATIONS or (count is not None and count < 1):
        raise InputError(Message("earth.bad_wave_or_count"))
    frequency_hz = checked_frequencies(frequency_hz)
    # One frequency at a time: following a mode from the last frequency can land on another.
    columns = [
        phase_velocities(profile, one[None], wave, count, FINEST_STEP_SHARE) for one in frequency_hz
    ]
    velocity_m_s = np.full((count or max(map(len, columns)), len(columns)), np.nan)
    for at, column in enumerate(columns):
        velocity_m_s[: len(column), at] = column[:, 0]
    return modes_at(profile, frequency_hz, velocity_m_s, wave)


def phase_velocities(
    profile: Profile, frequency_hz: Array, wave: Wave, count: int | None, step: float
) -> Array:
    """Follow the modes down rising frequencies, searching in this share of the lowest Vs."""
    layers = (profile.thickness_m, profile.vp_m_s, profile.vs_m_s, profile.density_kg_m3)
    model = [values / 1000 for values in layers]  # disba takes km, km/s and g/cm³
    step_km_s = step * profile.vs_m_s.min() / 1000
    model[0][-1] = 0.0
    period_s, rows = 1 / frequency_hz[::-1], []
    for mode in range(count or _MOST_MODES):
        try:
            found = disba.surf96(
                period_s, *model, mode, 0, _EQUATIONS[wave], step_km_s, _GROUP_PERIOD_SHARE
            )
        except disba.DispersionError:
            break
        if not found.any():
            break
        rows.append(1000 * found[::-1])
    velocity_m_s = np.array(rows or [np.zeros(len(period_s))])
    return np.where((velocity_m_s > 0) & (velocity_m_s < profile.vs_m_s[-1]), velocity_m_s, np.nan)


def modes_at(profile: Profile, frequency_hz: Array, velocity_m_s: Array, wave: Wave) -> Modes:
    """Describe modes of known velocity by the residues of the compliance at their poles."""
    wavenumber, offsets, terms = _around_poles(profile, frequency_hz, velocity_m_s, 0.0)
    residues = (terms * offsets).mean(axis=-1).real
    response = np.abs(residues[VERTICAL if wave == "rayleigh" else TRANSVERSE]) * wavenumber
    ellipticity = np.full(response.shape, np.nan)
    if wave == "rayleigh":
        # A mode held in a buried layer may move the surface by less than the rounding.
        rounding = _LEAST_FELT_SHARE * np.abs(terms[VERTICAL] * offsets).mean(axis=-1)
        felt = np.abs(residues[COUPLED]) > rounding
        np.divide(-residues[COUPLED], residues[VERTICAL], out=ellipticity, where=felt)
    return Modes(frequency_hz, velocity_m_s, response, ellipticity)


def attenuation_per_m(profile: Profile, modes: Modes, wave: Wave) -> Array:
    """Return how fast each mode's amplitude decays with distance, to first order in damping."""
    _, offsets, terms = _around_poles(
        profile, modes.frequency_hz, modes.velocity_m_s, _DAMPING_SHARE
    )
    felt = (terms[RADIAL] + terms[VERTICAL] if wave == "rayleigh" else terms[TRANSVERSE]) * offsets
    with np.errstate(invalid="ignore"):
        return np.abs(((felt * offsets).sum(axis=-1) / felt.sum(axis=-1)).imag) / _DAMPING_SHARE


def _around_poles(
    profile: Profile, frequency_hz: Array, velocity_m_s: Array, damped: float
) -> tuple[Array, Array, Array]:
    omega = np.broadcast_to(2 * np.pi * frequency_hz, velocity_m_s.shape)
    wavenumber, exists = omega / velocity_m_s, np.isfinite(velocity_m_s)
    radius = np.minimum(
        _RADIUS_SHARE, _BRANCH_POINT_SHARE * (profile.vs_m_s[-1] / velocity_m_s - 1)
    )
    offsets = (wavenumber * radius)[..., None] * _CIRCLE
    terms = np.full((4, *offsets.shape), np.nan, complex)
    around = wavenumber[exists, None] + offsets[exists]
    terms[:, exists] = compliance(profile, omega[exists, None], around, damped)
    return wavenumber, offsets, terms


def power_shares(rayleigh: Modes, from_surface: float = 0.0) -> Array:
    """Return each mode's share of the vertical power.

    That goes with the medium response A in a diffuse field, and with (A/k)² if the sources are on
    the surface. ``from_surface`` runs from the one to the other.
    """
    response, wavenumber = rayleigh.medium_response_m_n, rayleigh.wavenumber_rad_m
    power = np.nan_to_num(response * (response / wavenumber**2) ** from_surface)
    return power / np.maximum(power.sum(axis=0), _LEAST_POWER)


def effective_velocity_m_s(
    rayleigh: Modes, distance_m: Array | float, from_surface: float = 0.0
) -> Array:
    """Return the velocity that SPAC sees over a distance (Hayashi et al. 2022, eq. 5).

    Modes are weighed by their medium response A, or with ``from_surface`` = 1 by (A/k)², as
    sources on the surface would. It is NaN beyond the first branch of J0.
    """
    if not np.all(np.asarray(distance_m) > 0):
        raise InputError(Message("earth.bad_distance"))
    shares = power_shares(rayleigh, from_surface)
    kr = np.nan_to_num(rayleigh.wavenumber_rad_m * distance_m)
    # In the root of 1 - J0, which is straight near zero.
    seen = np.sqrt((shares * (1 - j0(kr))).sum(axis=0))
    effective = np.interp(seen, _SEEN, _KR)
    holds = ((shares * kr).sum(axis=0) < _J0_MINIMUM_KR) & (effective > 0)
    return 2 * np.pi * rayleigh.frequency_hz * distance_m / np.where(holds, effective, np.nan)
