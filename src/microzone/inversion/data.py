"""What an inversion can fit. Each kind says how far a trial earth misses it, in deviations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import j0, jv

from microzone.aliases import Array
from microzone.arrays.coherency import jackknife_sigma
from microzone.arrays.dispersion import Curve, Measured
from microzone.arrays.layouts import pair_vectors_m
from microzone.arrays.spac import LEAST_COHERENT_SHARE, RING_WIDTH_RATIO, rings
from microzone.earth.hv import full_wavefield_hv
from microzone.earth.modes import (
    FINEST_STEP_SHARE,
    Modes,
    effective_velocity_m_s,
    modes_at,
    phase_velocities,
    power_shares,
)
from microzone.earth.profile import Profile

# Every number here is our choice. The inversion as a whole was tuned on seeds 1 to 3 of
# `benchmarks.profiles`, and docs/benchmarks.md has its errors on another seed.
_FEWEST_FREQUENCIES, _MOST_FREQUENCIES = 5, 20  # enough for a shape, and few enough to be quick

# The search for modes, in steps that are a share of the lowest Vs.
_MODE_BANDS = 3  # of frequency, each with its own step
_STEP_PER_WAVELENGTH_SHARE = 0.1  # times wavelength over depth; coarser steps made depths too great
_COARSEST_STEP_SHARE = 0.04

# Phase velocities.
_MODEL_SIGMA_LN = 0.025  # how ESAC, over many distances, differs from the effective mode
_EFFECTIVE_WAVELENGTHS = 0.35  # the distance in Hayashi et al. 2022, eq. 5: where J0 is steepest
_NO_MODE_MISS_LN = 1.0  # where a trial earth has no mode: worse than any fair fit

# Coherencies.
_KR_RING_WIDTH_RATIO = 2.0  # longest pair over shortest; at equal kr, unlike pairs share a J0
_KR_STEP = 0.4  # small against J0's swing of about 6
_LARGEST_KR = 10.0  # three zeros of J0; later swings are small, and blurred by higher modes
_UNEVEN_SIGMA = 0.4  # of the J2 term that noise from one side adds
_COHERENCY_SIGMA = 0.03  # a floor, for errors that the jackknife cannot see
_GROUPS_PER_RING = 1000  # more than there can be, so that each group has its own number

# H/V.
_HV_BAND_F0 = np.geomspace(0.5, 1.8, 11)  # times f0: the peak and its flanks, short of overtones
_HV_BLUR_SHARE = 0.06  # of a frequency, about half the step between those
_HV_SIGMA_LN = 0.35  # of the shape; loose, since the theories of H/V differ on it
_HEIGHT_SIGMA_LN = 0.3  # likewise
_PEAK_SIGMA_LN = 0.05  # of the frequency, on which they nearly agree
_FLATTEST_SHARE = 0.4  # damping may flatten the elastic peak to this share of its logarithm
_PEAK_POWER = 4  # H/V to this power weighs frequencies, for a centre that moves smoothly

_ANCHOR_SIGMA_LN = 0.1  # assumed of a depth or a Vs from elsewhere
_LEAST_NORM = 1e-9  # a guard against division by zero


@dataclass
class Trial:
    """An earth, and the guess of how its modes share the power."""

    profile: Profile
    frequency_hz: Array
    mode_count: int
    from_surface: float

    @cached_property
    def modes(self) -> Modes:
        """The Rayleigh modes."""
        profile, hz = self.profile, self.frequency_hz
        found = np.full((self.mode_count, len(hz)), np.nan)
        for band in np.array_split(np.arange(len(hz)), _MODE_BANDS):
            # Modes crowd where waves are short against the layers, and a long step skips them.
            wavelength_m = profile.vs_m_s.min() / hz[band[-1]]
            step = _STEP_PER_WAVELENGTH_SHARE * wavelength_m / profile.top_m[-1]
            step = min(max(step, FINEST_STEP_SHARE), _COARSEST_STEP_SHARE)
            in_band = phase_velocities(profile, hz[band], "rayleigh", self.mode_count, step)
            found[: len(in_band), band] = in_band
        return modes_at(self.profile, self.frequency_hz, found, "rayleigh")

    def effective_m_s(self, wavelength_m: Array) -> Array:
        """Return the velocity that an array sees, or that of the fundamental mode."""
        distance_m = _EFFECTIVE_WAVELENGTHS * wavelength_m
        velocity_m_s = effective_velocity_m_s(self.modes, distance_m, self.from_surface)
        return np.where(np.isnan(velocity_m_s), self.modes.velocity_m_s[0], velocity_m_s)

    def coherency(self, at: Array, distance_m: Array) -> Array:
        """Return the coherency at some of the frequencies, each over its own distance."""
        kr = np.nan_to_num(self.modes.wavenumber_rad_m[:, at]) * distance_m
        return (power_shares(self.modes, self.from_surface)[:, at] * j0(kr)).sum(axis=0)


class Data(Protocol):
    """Something measured."""

    def residuals(self, trial: Trial) -> Array:
        """Return the misses, in deviations."""


def thinned(curve: Curve) -> Curve:
    """Keep points far enough apart for their errors to be independent."""
    count = min(_MOST_FREQUENCIES, max(_FEWEST_FREQUENCIES, len(curve.frequency_hz) // 2))
    at = np.unique(np.linspace(0, len(curve.frequency_hz) - 1, count).round().astype(int))
    return Curve(curve.frequency_hz[at], curve.velocity_m_s[at], curve.sigma_ln[at])


@dataclass(frozen=True)
class DispersionData:
    """Phase velocities, against the effective mode."""

    curve: Curve

    def residuals(self, trial: Trial) -> Array:
        """Return the misses in ln velocity."""
        miss = np.log(trial.effective_m_s(self.curve.wavelength_m) / self.curve.velocity_m_s)
        miss = np.nan_to_num(miss, nan=_NO_MODE_MISS_LN)
        return miss / np.hypot(self.curve.sigma_ln, _MODEL_SIGMA_LN)


class CoherencyData:
    """A layout's coherencies, averaged over rings (MMSPAC) or at equal kr (krSPAC)."""

    def __init__(self, layout: Measured, curve: Curve, by_kr: bool) -> None:
        measured = layout.coherencies
        kept_hz = measured.frequency_hz[layout.fit.kept]
        ring_of = np.zeros(len(measured.distance_m), int)
        width = _KR_RING_WIDTH_RATIO if by_kr else RING_WIDTH_RATIO
        for number, ring in enumerate(rings(measured.positions_m, width)):
            ring_of[ring] = number
        kr = 2 * np.pi * measured.distance_m / curve.wavelength_m[:, None]
        self.at, pair = np.nonzero(
            np.isin(curve.frequency_hz, kept_hz)[:, None] & (kr < _LARGEST_KR)
        )
        measured_at = np.searchsorted(measured.frequency_hz, curve.frequency_hz[self.at])
        kr, self.distance_m = kr[self.at, pair], measured.distance_m[pair]
        along = (kr / _KR_STEP).astype(int) if by_kr else self.at
        self.group = np.unique(_GROUPS_PER_RING * ring_of[pair] + along, return_inverse=True)[1]
        self.real = measured.pairs.real[measured_at, pair]
        turned = np.exp(2j * np.arctan2(*pair_vectors_m(measured.positions_m).T))[pair] * jv(2, kr)
        jackknifed = [self._mean(real[measured_at, pair]) for real in measured.jackknifed.real]
        # What noise from one side does to a group that does not look all ways.
        imbalance = self._mean(turned.real) ** 2 + self._mean(turned.imag) ** 2
        self.sigma = np.sqrt(
            jackknife_sigma(np.array(jackknifed)) ** 2
            + _UNEVEN_SIGMA**2 * imbalance
            + _COHERENCY_SIGMA**2
        )

    def _mean(self, values: Array) -> Array:
        return np.bincount(self.group, values) / np.bincount(self.group)

    def residuals(self, trial: Trial) -> Array:
        """Return the misses, once each frequency's incoherent share is fitted."""
        model = trial.coherency(self.at, self.distance_m)
        norm = np.bincount(self.at, model**2) + _LEAST_NORM
        share = np.clip(np.bincount(self.at, model * self.real) / norm, LEAST_COHERENT_SHARE, 1)
        return self._mean(share[self.at] * model - self.real) / self.sigma


class HvData:
    """The place and shape of the H/V peak. Its height, which damping lowers, is only a floor."""

    def __init__(self, frequency_hz: Array, hv: Array, f0_hz: float) -> None:
        band_hz = f0_hz * _HV_BAND_F0
        self.f0_hz = f0_hz
        self.frequency_hz = band_hz[(band_hz >= frequency_hz[0]) & (band_hz <= frequency_hz[-1])]
        self.ln_hv = np.interp(np.log(self.frequency_hz), np.log(frequency_hz), np.log(hv))

    def _centre(self, ln_hv: Array) -> float:
        return float(np.average(np.log(self.frequency_hz), weights=np.exp(_PEAK_POWER * ln_hv)))

    def residuals(self, trial: Trial) -> Array:
        """Return the misses against the diffuse-field H/V."""
        ln_hv = np.log(full_wavefield_hv(trial.profile, self.frequency_hz, _HV_BLUR_SHARE))
        shape, seen = ln_hv - ln_hv.mean(), self.ln_hv - self.ln_hv.mean()
        shape *= np.clip(shape @ seen / (shape @ shape + _LEAST_NORM), _FLATTEST_SHARE, 1)
        shift = self._centre(shape) - self._centre(seen)
        # The model sums the powers of both horizontals, and a measured curve averages them.
        short = min(ln_hv.max() - np.log(2) / 2 - self.ln_hv.max(), 0)
        return np.r_[
            (shape - seen) / _HV_SIGMA_LN, short / _HEIGHT_SIGMA_LN, shift / _PEAK_SIGMA_LN
        ]


@dataclass(frozen=True)
class Anchor:
    """A depth or a mean Vs of the sediments that is known from elsewhere."""

    depth_m: float | None
    vs_m_s: float | None

    def residuals(self, trial: Trial) -> Array:
        """Return the misses of those that are given."""
        profile = trial.profile
        depth_m = profile.top_m[-1]
        vs_m_s = depth_m / np.sum(profile.thickness_m / profile.vs_m_s)
        pairs = ((depth_m, self.depth_m), (vs_m_s, self.vs_m_s))
        return np.log([modelled / known for modelled, known in pairs if known]) / _ANCHOR_SIGMA_LN
