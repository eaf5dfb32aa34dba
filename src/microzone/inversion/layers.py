"""The unknowns of an inversion, the profile that they stand for, and what is assumed of them.

The unknowns are ln Vs of each layer and of the half-space, then ln thickness of each layer.
"""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.arrays.dispersion import Curve
from microzone.earth.profile import Profile

COUNT = 5
_SHARES = np.diff(np.linspace(0, 1, COUNT + 1) ** 1.6)  # of the whole thickness
# From layer to layer, Vs rises as confining pressure makes it: with about depth^0.18.
_STEP_LN = 0.18 * np.diff(np.log(np.cumsum(_SHARES) - _SHARES / 2))
_STEP_SIGMA_LN = np.array([0.35, 0.3, 0.22, 0.18])
_HALF_SPACE_M_S, _HALF_SPACE_SIGMA_LN = 1300.0, 0.4
_SHARE_SIGMA_LN = 0.45
_LOOSE_SIGMA_LN = 0.8
# Brocher 2005, eq. 1: g/cm³ from km/s.
_DENSITY = np.polynomial.Polynomial([0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])


def tied_profile(thickness_m: Array, vs_m_s: Array, water_table_m: float) -> Profile:
    """Give layers a Vp (Hayashi et al. 2022, eq. 4) and a density, both from Vs."""
    top_m = np.concatenate([[0.0], np.cumsum(thickness_m)])
    edges_m = np.union1d(top_m, [water_table_m])
    vs_m_s = vs_m_s[np.searchsorted(top_m, edges_m, "right") - 1]
    wet_m_s = np.maximum(1.11 * vs_m_s + 1290, 1.6 * vs_m_s)
    vp_m_s = np.where(edges_m < water_table_m, np.minimum(2 * vs_m_s, wet_m_s), wet_m_s)
    density_kg_m3 = 1000 * _DENSITY(wet_m_s / 1000)
    return Profile(np.append(np.diff(edges_m), 0), vp_m_s, vs_m_s, density_kg_m3)


def profile_of(unknowns: Array, water_table_m: float) -> Profile:
    """Return the profile. Its half-space is the fastest layer, so that surface waves exist."""
    vs_m_s = np.clip(np.exp(unknowns[: COUNT + 1]), 30, 4000)
    vs_m_s[-1] = max(vs_m_s[-1], 1.05 * vs_m_s[:-1].max())
    return tied_profile(np.clip(np.exp(unknowns[COUNT + 1 :]), 0.05, 5000), vs_m_s, water_table_m)


def unknowns_of(vs_m_s: Array, depth_m: float) -> Array:
    """Return the unknowns of layers that thicken downwards and end at a depth."""
    return np.log(np.concatenate([vs_m_s, depth_m * _SHARES]))


def third_wavelength_start(curve: Curve, f0_hz: float | None) -> Array:
    """Put each phase velocity at a third of its wavelength, down to the depth that f0 implies."""
    order = np.argsort(curve.wavelength_m)
    depths_m, vs_m_s = curve.wavelength_m[order] / 3, 1.1 * curve.velocity_m_s[order]
    depth_m = depths_m[-1]
    if f0_hz:
        fine_m = np.geomspace(0.5, 2000, 400)
        time_s = np.cumsum(np.diff(fine_m, prepend=0) / np.interp(fine_m, depths_m, vs_m_s))
        depth_m = np.interp(0.25 / f0_hz, time_s, fine_m)
    layers_m_s = np.interp(depth_m * (np.cumsum(_SHARES) - _SHARES / 2), depths_m, vs_m_s)
    return unknowns_of(np.append(layers_m_s, max(_HALF_SPACE_M_S, 1.2 * vs_m_s.max())), depth_m)


def anchored_start(f0_hz: float, vs_m_s: float | None, depth_m: float | None) -> Array:
    """Return uniform sediments that resonate at f0, given their Vs or their depth."""
    vs_m_s = vs_m_s or 4 * f0_hz * (depth_m or 0)
    layers_m_s = np.append(np.full(COUNT, vs_m_s), max(_HALF_SPACE_M_S, 2 * vs_m_s))
    return unknowns_of(layers_m_s, depth_m or vs_m_s / (4 * f0_hz))


@dataclass(frozen=True)
class Prior:
    """Smooth layers that stiffen downwards, only loosely held to the starting model."""

    start: Array

    def residuals(self, unknowns: Array) -> Array:
        """Return how far the unknowns stray, in deviations. This is the regularisation."""
        ln_vs, stretch = unknowns[: COUNT + 1], (unknowns - self.start)[COUNT + 1 :]
        return np.concatenate(
            [
                (np.diff(ln_vs[:-1]) - _STEP_LN) / _STEP_SIGMA_LN,
                [(ln_vs[0] - self.start[0]) / _LOOSE_SIGMA_LN, stretch.mean() / _LOOSE_SIGMA_LN],
                [(ln_vs[-1] - np.log(_HALF_SPACE_M_S)) / _HALF_SPACE_SIGMA_LN],
                (stretch - stretch.mean()) / _SHARE_SIGMA_LN,
            ]
        )

    @property
    def bounds(self) -> Array:
        """The box of the global search, as (unknown, 2)."""
        below = np.concatenate([[0.5], np.full(COUNT, 0.9), np.full(COUNT, 1.1)])
        above = np.concatenate([np.full(COUNT, 0.6), [0.8], np.full(COUNT, 1.0)])
        return np.column_stack([self.start - below, self.start + above])
