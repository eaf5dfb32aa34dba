"""Inverting one site, and what its ensemble allows one to say."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from microzone.aliases import Array
from microzone.arrays.dispersion import Curve, Measured
from microzone.earth.hv import full_wavefield_hv
from microzone.earth.profile import Profile
from microzone.errors import InputError
from microzone.inversion.data import (
    Anchor,
    CoherencyData,
    Data,
    DispersionData,
    HvData,
    Trial,
    thinned,
)
from microzone.inversion.layers import Prior, anchored_start, third_wavelength_start
from microzone.inversion.search import Problem, ensemble, global_starts, least_squares
from microzone.messages import Message

# What is claimed. All are our choice, to withhold a value sooner than give a wrong one.
_WIDEST_BEDROCK_RATIO = 2.0  # high over low; a vaguer depth would calibrate nothing
_POOR_FIT_SIGMAS = 2.0  # the root-mean-square miss, where about 1 is expected
_F0_APART_RATIO = 1.25  # over four times the deviation to which the peak is fitted
_BEDROCK_JUMP_RATIO = 1.5  # in Vs; far more than the prior expects from one layer to the next
_VS30_DEPTH_M = 30  # by its definition

# The peak of a profile's H/V. All are our choice, but for its height.
_PEAK_BAND_F0 = np.geomspace(0.6, 6, 90)  # times the quarter-wave frequency of all the layers
_PEAK_BLUR_SHARE = 0.03  # of a frequency, about the step between those
_CLEAR_HV = 2 * np.sqrt(2)  # SESAME's A0 > 2, for a model that sums both horizontals
_LEAST_PROMINENCE_LN = 0.25  # so that a ripple on a flank is no peak

# Infinity cannot be interpolated, so a huge number stands in while quantiles are taken.
_STAND_IN, _LARGEST_FINITE = 1e30, 1e20

Range = tuple[float, float, float]  # 5 %, median, 95 %


@dataclass(frozen=True)
class Options:
    """The settings of `inversion` that the science needs."""

    data: str = "dispersion"
    method: str = "global"
    modes: int = 5
    members: int = 40
    seed: int = 1
    water_table_m: float | None = None
    bedrock_vs_m_s: float = 760.0  # where NEHRP class B starts (BSSC 2003)
    anchor_depth_m: float | None = None
    anchor_vs_m_s: float | None = None


@dataclass(frozen=True)
class Inverted:
    """An ensemble. A quantity that the data do not reach is None."""

    members: list[Profile]
    best: Trial
    misfit: float
    fits: bool  # whether flat layers explain the data
    resolved_m: float
    vs30_m_s: Range | None
    bedrock_m: Range | None
    f0_hz: Range | None


def invert(
    curve: Curve | None, layouts: list[Measured], hv: HvData | None, options: Options
) -> Inverted:
    """Invert a site. With no curve, the H/V is inverted alone."""
    data: list[Data] = [hv] if hv else []
    if options.anchor_depth_m or options.anchor_vs_m_s:
        data.append(Anchor(options.anchor_depth_m, options.anchor_vs_m_s))
    if curve:
        few = thinned(curve)
        start = third_wavelength_start(curve, hv.f0_hz if hv else None)
        frequency_hz = few.frequency_hz
        array_data: list[Data] = [DispersionData(few)]
    elif hv and len(data) > 1:
        start = anchored_start(hv.f0_hz, options.anchor_vs_m_s, options.anchor_depth_m)
        frequency_hz, array_data = hv.frequency_hz, []
    else:
        raise InputError(Message("inversion.no_anchor"))
    problem = Problem(
        array_data + data, Prior(start), frequency_hz, options.modes, options.water_table_m
    )
    rng = np.random.default_rng(options.seed)
    starts = global_starts(problem, rng) if options.method == "global" else [start]
    if curve and options.data != "dispersion":
        # J0 oscillates, so its fit starts from that of the curve.
        starts = [least_squares(problem, unknowns)[0] for unknowns in starts]
        used = [layout for layout in layouts if _is_sampled(layout, few)]
        array_data = [CoherencyData(layout, few, options.data == "krspac") for layout in used]
        problem = replace(problem, data=array_data + data)
    members, best, misfit = ensemble(problem, starts, options.members, rng)
    bedrock_m = range_of([bedrock_depth_m(member, options.bedrock_vs_m_s) for member in members])
    resolved_m = curve.depth_range_m[1] if curve else range_of([m.top_m[-1] for m in members])[1]
    shallowest_m, median_m, deepest_m = bedrock_m
    is_reached = median_m <= resolved_m and deepest_m < _WIDEST_BEDROCK_RATIO * shallowest_m
    vs30_m_s = range_of([member.vs30_m_s for member in members])
    f0_hz = range_of([predicted_f0_hz(member) for member in members])
    sound = misfit <= _POOR_FIT_SIGMAS
    if hv and not curve:  # f0 is then the one thing measured, and a curve with no peak costs little
        sound = sound and explains(f0_hz[1], hv.f0_hz)
    return Inverted(
        members,
        best,
        misfit,
        sound,
        resolved_m,
        vs30_m_s if sound and resolved_m >= _VS30_DEPTH_M else None,
        bedrock_m if sound and is_reached else None,
        f0_hz if sound and (hv or is_reached) and np.isfinite(f0_hz[2]) else None,
    )


def explains(predicted_hz: float, measured_hz: float) -> bool:
    """Whether a predicted f0 is near enough to the measured one."""
    return 1 / _F0_APART_RATIO < predicted_hz / measured_hz < _F0_APART_RATIO


def _is_sampled(layout: Measured, curve: Curve) -> bool:
    return bool(np.isin(layout.coherencies.frequency_hz[layout.fit.kept], curve.frequency_hz).any())


def range_of(values: list[float]) -> Range:
    """Return the median and the 90 % range; infinite values rank last."""
    found = np.quantile(np.minimum(values, _STAND_IN), [0.05, 0.5, 0.95], method="weibull")
    low, median, high = np.where(found > _LARGEST_FINITE, np.inf, found).tolist()
    return low, median, high


def bedrock_depth_m(profile: Profile, bedrock_vs_m_s: float) -> float:
    """Return the depth from which Vs stays at or above a value, or infinity.

    Arrays often place a strong contrast without telling how fast the rock below it is. So a
    slower half-space is bedrock too, if Vs rises by half or more there.
    """
    top_m, vs_m_s = profile.top_m, profile.vs_m_s
    if vs_m_s[-1] < bedrock_vs_m_s:
        is_jump = vs_m_s[1:] >= _BEDROCK_JUMP_RATIO * vs_m_s[:-1]
        jumps = np.flatnonzero(is_jump & (vs_m_s[1:] == vs_m_s[-1]))
        return float(top_m[jumps[-1] + 1]) if len(jumps) else np.inf
    last_slow_layer = np.flatnonzero(vs_m_s < bedrock_vs_m_s).max(initial=-1)
    return float(top_m[last_slow_layer + 1])


def predicted_f0_hz(profile: Profile) -> float:
    """Return the lowest clear peak of the diffuse-field H/V, or infinity."""
    quarter_hz = 0.25 / np.sum(profile.thickness_m[:-1] / profile.vs_m_s[:-1])
    frequency_hz = quarter_hz * _PEAK_BAND_F0
    ln_hv = np.log(full_wavefield_hv(profile, frequency_hz, _PEAK_BLUR_SHARE))
    peaks = signal.find_peaks(ln_hv, height=np.log(_CLEAR_HV), prominence=_LEAST_PROMINENCE_LN)[0]
    return float(frequency_hz[peaks[0]]) if len(peaks) else np.inf


def vs_at(profile: Profile, depth_m: Array) -> Array:
    """Return Vs at some depths."""
    return profile.vs_m_s[np.searchsorted(profile.top_m, depth_m, "right") - 1]
