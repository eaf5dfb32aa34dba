"""The unknowns of an inversion, the profile that they stand for, and what is assumed of them.

The unknowns are ln Vs of each layer and of the half-space, then ln thickness of each layer.
"""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.arrays.dispersion import Curve
from microzone.earth.profile import Profile

# Numbers with no source are our choice. The inversion as a whole was tuned on seeds 1 to 3 of
# `benchmarks.profiles`, and docs/benchmarks.md has its errors on another seed.
COUNT = 5  # layers: enough for a gradient with a soft layer in it
_THICKENING_POWER = 1.6  # layers thicken downwards, as resolution fades
_SHARES = np.diff(np.linspace(0, 1, COUNT + 1) ** _THICKENING_POWER)  # of the whole thickness

# The prior.
_VS_DEPTH_POWER = 0.18  # from layer to layer, Vs rises as confining pressure makes it
_STEP_LN = _VS_DEPTH_POWER * np.diff(np.log(np.cumsum(_SHARES) - _SHARES / 2))
_STEP_SIGMA_LN = np.array([0.35, 0.3, 0.22, 0.18])  # tighter at depth, where the data say less
_HALF_SPACE_M_S, _HALF_SPACE_SIGMA_LN = 1300.0, 0.4  # 90 % from weak rock to hard
_SHARE_SIGMA_LN = 0.45  # an interface may move well into the next layer
_LOOSE_SIGMA_LN = 0.8  # of the top Vs and the whole depth, which the data are to set

# How far the global search goes from the start, in ln. It goes further below a deep layer's Vs
# than above, since the phase velocities behind the start already feel the rock.
_TOP_VS_BELOW_LN, _VS_BELOW_LN = 0.5, 0.9
_VS_ABOVE_LN, _HALF_SPACE_ABOVE_LN = 0.6, 0.8
_THICKNESS_BELOW_LN, _THICKNESS_ABOVE_LN = 1.1, 1.0

# What any trial earth is held to, so that its modes can be computed.
_VS_RANGE_M_S = (30, 4000)
_THICKNESS_RANGE_M = (0.05, 5000)
_LEAST_HALF_SPACE_RATIO = 1.05  # over the fastest layer

# The starting models.
_WAVELENGTH_OVER_DEPTH = 3  # Hayashi et al. 2022, after Xia et al. 1999
_VS_OVER_PHASE_VELOCITY = 1.1  # a Rayleigh wave travels at about 0.9 Vs
_TRIED_DEPTHS_M = np.geomspace(0.5, 2000, 400)  # for the one that resonates at f0
_START_CONTRAST_RATIO = 1.2  # the half-space over the fastest Vs that the curve shows, at least
_ANCHORED_CONTRAST_RATIO = 2  # the same with no curve: enough for a peak

# Vp and density.
_DRY_VP_OVER_VS = 2  # a Poisson's ratio of 1/3
_LEAST_VP_OVER_VS = 1.6  # in hard rock, where eq. 4, which is for sediments, would give less
# Brocher 2005, eq. 1: g/cm³ from km/s.
_DENSITY = np.polynomial.Polynomial([0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106])


def tied_profile(thickness_m: Array, vs_m_s: Array, water_table_m: float) -> Profile:
    """Give layers a Vp (Hayashi et al. 2022, eq. 4) and a density, both from Vs."""
    top_m = np.concatenate([[0.0], np.cumsum(thickness_m)])
    edges_m = np.union1d(top_m, [water_table_m])
    vs_m_s = vs_m_s[np.searchsorted(top_m, edges_m, "right") - 1]
    wet_m_s = np.maximum(1.11 * vs_m_s + 1290, _LEAST_VP_OVER_VS * vs_m_s)
    dry_m_s = np.minimum(_DRY_VP_OVER_VS * vs_m_s, wet_m_s)
    vp_m_s = np.where(edges_m < water_table_m, dry_m_s, wet_m_s)
    density_kg_m3 = 1000 * _DENSITY(wet_m_s / 1000)
    return Profile(np.append(np.diff(edges_m), 0), vp_m_s, vs_m_s, density_kg_m3)


def profile_of(unknowns: Array, water_table_m: float) -> Profile:
    """Return the profile. Its half-space is the fastest layer, so that surface waves exist."""
    vs_m_s = np.clip(np.exp(unknowns[: COUNT + 1]), *_VS_RANGE_M_S)
    vs_m_s[-1] = max(vs_m_s[-1], _LEAST_HALF_SPACE_RATIO * vs_m_s[:-1].max())
    thickness_m = np.clip(np.exp(unknowns[COUNT + 1 :]), *_THICKNESS_RANGE_M)
    return tied_profile(thickness_m, vs_m_s, water_table_m)


def unknowns_of(vs_m_s: Array, depth_m: float) -> Array:
    """Return the unknowns of layers that thicken downwards and end at a depth."""
    return np.log(np.concatenate([vs_m_s, depth_m * _SHARES]))


def third_wavelength_start(curve: Curve, f0_hz: float | None) -> Array:
    """Put each phase velocity at a third of its wavelength, down to the depth that f0 implies."""
    order = np.argsort(curve.wavelength_m)
    depths_m = curve.wavelength_m[order] / _WAVELENGTH_OVER_DEPTH
    vs_m_s = _VS_OVER_PHASE_VELOCITY * curve.velocity_m_s[order]
    depth_m = depths_m[-1]
    if f0_hz:
        tried_m_s = np.interp(_TRIED_DEPTHS_M, depths_m, vs_m_s)
        time_s = np.cumsum(np.diff(_TRIED_DEPTHS_M, prepend=0) / tried_m_s)
        depth_m = np.interp(0.25 / f0_hz, time_s, _TRIED_DEPTHS_M)  # a quarter of the period
    layers_m_s = np.interp(depth_m * (np.cumsum(_SHARES) - _SHARES / 2), depths_m, vs_m_s)
    half_space_m_s = max(_HALF_SPACE_M_S, _START_CONTRAST_RATIO * vs_m_s.max())
    return unknowns_of(np.append(layers_m_s, half_space_m_s), depth_m)


def anchored_start(f0_hz: float, vs_m_s: float | None, depth_m: float | None) -> Array:
    """Return uniform sediments that resonate at f0, given their Vs or their depth."""
    vs_m_s = vs_m_s or 4 * f0_hz * (depth_m or 0)
    half_space_m_s = max(_HALF_SPACE_M_S, _ANCHORED_CONTRAST_RATIO * vs_m_s)
    layers_m_s = np.append(np.full(COUNT, vs_m_s), half_space_m_s)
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
        below = [_TOP_VS_BELOW_LN] + [_VS_BELOW_LN] * COUNT + [_THICKNESS_BELOW_LN] * COUNT
        above = [_VS_ABOVE_LN] * COUNT + [_HALF_SPACE_ABOVE_LN] + [_THICKNESS_ABOVE_LN] * COUNT
        return np.column_stack([self.start - below, self.start + above])
