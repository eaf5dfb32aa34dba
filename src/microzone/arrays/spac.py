"""Phase velocity from the real part of coherencies: ESAC for any layout, and SPAC on rings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import j0, j1

from microzone.aliases import Array
from microzone.arrays.coherency import Coherencies, jackknife_sigma
from microzone.arrays.layouts import pair_vectors_m

# Numbers with no source are our choice. docs/benchmarks.md compares the curves with known ones.
_VELOCITY_M_S = np.geomspace(40, 5000, 900)  # from peat to hard rock, in steps of half a per cent

# Which points are kept.
_LONGEST_WAVELENGTH_APERTURES = 3.0  # Hayashi et al. 2022 give 2 to 4 as a rule of thumb
_SHORTEST_WAVELENGTH_SPACINGS = 1.25  # of the shortest pair: J0 is then short of its second zero
LEAST_COHERENT_SHARE = 0.3  # with less, J0's swings are lost in the scatter
_MOST_SIGMA_LN = 0.15  # a vaguer point adds nothing to a profile
_LEAST_SIGMA_LN = 0.015  # a jackknife cannot see errors that last, such as those of positions
_SAME_BRANCH_LN = 0.3  # a velocity further than this from the best is a rival to it
_RIVAL_VARIANCES = 6  # a rival must fit worse by this much, or about 2.5 deviations

# Noise from one side.
_UNEVEN_VARIANCE_RATIO = 0.03  # variance of a coherency over that of a term for uneven illumination
_ONE_SIDED_IMAGINARY_RMS = 0.35  # above it, plain J0 cannot even find the right branch
_LEAST_WEIGHTING_SHARE = 0.1  # a floor on the coherent share, by whose square the ridge is divided
_LEAST_INFORMATION = 1e-12  # a guard against division by zero

# Small layouts, which are read on J0's first descent alone.
_FEW_SENSORS = 4  # six pairs or fewer, which could take noise for fast waves
_ONE_LENGTH_RATIO = 1.5  # longest pair over shortest, for pairs that act as one ring
_SMOOTHED_FREQUENCIES = 3
_LEAST_TOP_COHERENCY = 0.6  # where the descent starts; it may end only below half of this
_TURN_COHERENCY = 0.1  # the rise that ends it, which a mere wobble does not reach
_STEEP_KR = (1.0, 3.2)  # where J0 is steep enough to read
_FURTHEST_SEARCHED_KR = _STEEP_KR[1] + 0.3  # short of J0's trough at 3.83
_FURTHEST_CLEAR_KR = _STEEP_KR[1] - 0.4  # well inside the search, so that its end is no answer

# The chain of points that makes a curve. d ln k / d ln f is phase over group velocity.
_SLOPE_RANGE = (0.55, 4)  # from a jump to a higher mode to a steep fall onto soft soil
_LEAST_OVERALL_SLOPE = 0.5  # each step has some slack, in which a wavenumber could stall all along
_SLACK_SIGMAS = 2
_SLACK_RANGE_LN = (0.04, 0.08)  # so that a vague point cannot join two branches
WIDEST_GAP_LN = 0.5  # in frequency; over more, nearly any two points would fit
_FEWEST_IN_A_CHAIN = 5  # fewer may line up by chance

# SPAC on rings.
RING_WIDTH_RATIO = 1.2  # longest pair over shortest, near enough to share a J0
_FEWEST_PAIRS_IN_A_RING = 3  # a triangle
_MOST_RING_IMBALANCE = 0.25  # 0 if its pairs look all ways alike, and 1 if they are parallel
_TRUSTED_KR = (1.4, 2.9)  # inside the steep part, so that its ends do not censor the scatter
_SPAC_KR = np.linspace(_STEEP_KR[1], _STEEP_KR[0], 200)  # falling, so that J0 rises


@dataclass(frozen=True)
class Fit:
    """The best a·J0(kr) at each frequency."""

    velocity_m_s: Array
    sigma_ln: Array
    coherent: Array  # a: the share of the power that travels across the array
    kept: Array  # within the limits, unambiguous and continuous


def esac(measured: Coherencies) -> Fit:
    """Fit all pairs at once (Ling and Okada 1993), and choose the points to trust."""
    distance_m, rows = measured.distance_m, []
    azimuth = np.arctan2(*pair_vectors_m(measured.positions_m).T)
    pairs = measured.pairs
    real, jackknifed = pairs.real, measured.jackknifed.real
    is_few = len(measured.positions_m) <= _FEW_SENSORS
    for at, frequency_hz in enumerate(measured.frequency_hz):
        kr = 2 * np.pi * frequency_hz * distance_m / _VELOCITY_M_S[:, None]
        data = np.vstack([real[at], jackknifed[:, at]])
        rows.append(_fit(kr, azimuth, data, is_one_sided(pairs[at]), is_few))
    velocity_m_s, sigma_ln, coherent, is_clear = np.array(rows).T
    wavelength_m = velocity_m_s / measured.frequency_hz
    sound = (
        (is_clear > 0)
        & (coherent >= LEAST_COHERENT_SHARE)
        & (sigma_ln <= _MOST_SIGMA_LN)
        & (wavelength_m <= _LONGEST_WAVELENGTH_APERTURES * distance_m.max())
        & (wavelength_m >= _SHORTEST_WAVELENGTH_SPACINGS * distance_m.min())
    )
    if is_few:
        is_short = distance_m <= _ONE_LENGTH_RATIO * distance_m.min()
        sound &= _first_descent(real[:, is_short].mean(axis=1))
    kept = continuous(measured.frequency_hz, velocity_m_s, sigma_ln, sound)
    return Fit(velocity_m_s, sigma_ln, coherent, kept)


def _first_descent(coherency: Array) -> Array:
    """Mark the frequencies from a ring's highest coherency down to its first trough.

    A few pairs cannot tell J0's later swings, or mere noise, from its first zero.
    """
    padded = np.pad(coherency, _SMOOTHED_FREQUENCIES // 2, "edge")
    smooth = np.convolve(padded, np.ones(_SMOOTHED_FREQUENCIES) / _SMOOTHED_FREQUENCIES, "valid")
    top = int(smooth.argmax())
    onward = smooth[top:]
    lowest = np.minimum.accumulate(onward)
    has_turned = (onward > lowest + _TURN_COHERENCY) & (lowest < _LEAST_TOP_COHERENCY / 2)
    turn = has_turned.argmax() if has_turned.any() else len(onward)
    trough = top + int(onward[:turn].argmin())
    marks = np.zeros(len(smooth), bool)
    marks[top : trough + 1] = smooth[top] >= _LEAST_TOP_COHERENCY
    return marks


def is_one_sided(coherency: Array) -> bool:
    """Whether the imaginary parts are so large that the noise must come from one side."""
    return bool(np.mean(coherency.imag**2) > _ONE_SIDED_IMAGINARY_RMS**2)


def _fit(
    kr: Array, azimuth: Array, data: Array, is_uneven: bool, is_few: bool
) -> tuple[float, float, float, bool]:
    """Fit the coherencies in the first row of ``data``; the other rows are its jackknife."""
    # With one length of pair, velocity and coherent share cannot both be found.
    is_free = bool(kr[0].max() > _ONE_LENGTH_RATIO * kr[0].min())
    bessel, freedom = j0(kr), max(len(azimuth) - 1 - is_free, 1)
    (misfit,), (share,) = _misfit(data[:1], bessel, bessel, (data[:1] ** 2).sum(), is_free)
    if is_free and is_uneven:
        weighted = _weighting(kr, azimuth, 1.0)
        data_norm = weighted(data[0]) @ data[0]
        (misfit,), _ = _misfit(data[:1], bessel, weighted(bessel), data_norm, True)
    short_kr = kr[:, kr[0] <= _ONE_LENGTH_RATIO * kr[0].min()].mean(axis=1)
    if is_few:
        misfit[short_kr > _FURTHEST_SEARCHED_KR] = np.inf
    best = int(misfit.argmin())
    is_near = np.abs(np.log(_VELOCITY_M_S / _VELOCITY_M_S[best])) < _SAME_BRANCH_LN
    is_clear = misfit[~is_near].min() > misfit[best] * (1 + _RIVAL_VARIANCES / freedom)
    if is_few:  # on J0's first branch there is no rival
        is_clear = _STEEP_KR[0] <= kr[best].mean() and short_kr[best] <= _FURTHEST_CLEAR_KR
    kr, bessel, velocity_m_s = kr[is_near], bessel[is_near], _VELOCITY_M_S[is_near]
    weighted = _weighting(
        kr, azimuth, 1.0 if is_uneven else max(share[best], _LEAST_WEIGHTING_SHARE)
    )
    data_norm = (weighted(data[:, None]) * data[:, None]).sum(axis=-1)
    misfit, share = _misfit(data, bessel, weighted(bessel), data_norm, is_free)
    best, *others = misfit.argmin(axis=1)
    slope = share[0, best] * kr * j1(kr)
    information = weighted(slope)[best] @ slope[best]
    if is_free:
        information -= (weighted(slope)[best] @ bessel[best]) ** 2 / (
            weighted(bessel)[best] @ bessel[best]
        )
    # Pairs share sensors, so there are about as many independent errors as there are sensors.
    variance = max(misfit[0, best], 0) / freedom * np.sqrt(len(azimuth) / 2)
    sigma_ln = max(
        float(jackknife_sigma(np.log(velocity_m_s[others]))),
        np.sqrt(variance / max(information, _LEAST_INFORMATION)),
        _LEAST_SIGMA_LN,
    )
    return velocity_m_s[best], sigma_ln, share[0, best], is_clear and 0 < best < len(kr) - 1


def _weighting(kr: Array, azimuth: Array, share: float) -> Callable[[Array], Array]:
    """Return what takes out the terms in J2 and J4, which noise from some sides adds."""
    first = j1(kr)  # the higher orders follow from the recurrence of Bessel functions
    second = 2 * first / kr - j0(kr)
    fourth = 6 * (4 * second / kr - first) / kr - second
    orders = ((2, second), (4, fourth))
    uneven = np.stack(
        [term * turn(n * azimuth) for n, term in orders for turn in (np.cos, np.sin)], 1
    )
    ridge = _UNEVEN_VARIANCE_RATIO / share**2 * np.eye(4)
    solved = np.linalg.solve(uneven @ uneven.swapaxes(1, 2) + ridge, uneven)

    def weighted(values: Array) -> Array:
        sizes = (uneven * values[..., None, :]).sum(axis=-1)
        return values - np.einsum("cnp,...cn->...cp", solved, sizes)

    return weighted


def _misfit(
    data: Array, bessel: Array, weighted: Array, data_norm: Array, is_free: bool
) -> tuple[Array, Array]:
    along, norm = data @ weighted.T, (bessel * weighted).sum(axis=1)
    share = np.clip(along / norm, 0 if is_free else 1, 1)
    return data_norm - 2 * share * along + share**2 * norm, share


def continuous(frequency_hz: Array, velocity_m_s: Array, sigma_ln: Array, sound: Array) -> Array:
    """Keep the longest chain of sound points along which the wavenumber rises as a wave's can.

    Aliases and noise fail this: their wavenumber stalls, falls or leaps.
    """
    at = np.flatnonzero(sound)
    ln_f, ln_k = np.log(frequency_hz[at]), np.log(frequency_hz / velocity_m_s)[at]
    slack = np.clip(_SLACK_SIGMAS * sigma_ln[at], *_SLACK_RANGE_LN)
    flattest, steepest = _SLOPE_RANGE
    length, before = np.ones(len(at)), np.full(len(at), -1)
    for last in range(1, len(at)):
        step, rise = ln_f[last] - ln_f[:last], ln_k[last] - ln_k[:last]
        fits = (rise > flattest * step - slack[last]) & (rise < steepest * step + slack[last])
        fits &= step < WIDEST_GAP_LN
        worth = np.where(fits, length[:last] + 1 - step, 0)
        if worth.max() > 1:
            length[last], before[last] = worth.max(), worth.argmax()
    chain = [int(length.argmax())] if len(at) else []
    while chain and before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    kept = np.zeros(len(sound), bool)
    if len(chain) >= _FEWEST_IN_A_CHAIN:
        kept[at[chain]] = np.ptp(ln_k[chain]) > _LEAST_OVERALL_SLOPE * np.ptp(ln_f[chain])
    return kept


def rings(positions_m: Array, width: float = RING_WIDTH_RATIO) -> list[Array]:
    """Group the pairs by length, shortest first."""
    distance_m = np.hypot(*pair_vectors_m(positions_m).T)
    left, groups = np.argsort(distance_m, kind="stable"), []
    while len(left):
        within = distance_m[left] <= width * distance_m[left[0]]
        groups.append(left[within])
        left = left[~within]
    return groups


def spac(measured: Coherencies, fit: Fit) -> Array:
    """Return the velocity read off the rings that look all ways (Aki 1957), or NaN.

    ``fit`` only tells which branch of J0 a ring is on.
    """
    vectors_m, distance_m = pair_vectors_m(measured.positions_m), measured.distance_m
    turned = np.exp(2j * np.arctan2(*vectors_m.T))
    omega, real = 2 * np.pi * measured.frequency_hz, measured.pairs.real
    total, weights = np.zeros(len(omega)), np.zeros(len(omega))
    for ring in rings(measured.positions_m):
        if len(ring) < _FEWEST_PAIRS_IN_A_RING or abs(turned[ring].mean()) > _MOST_RING_IMBALANCE:
            continue
        radius_m = distance_m[ring].mean()
        bessel = j0(_SPAC_KR[:, None] * distance_m[ring] / radius_m).mean(axis=1)
        kr = np.interp(real[:, ring].mean(axis=1), bessel, _SPAC_KR, np.nan, np.nan)
        expected = omega * radius_m / fit.velocity_m_s
        is_trusted = (expected > _TRUSTED_KR[0]) & (expected < _TRUSTED_KR[1])
        holds = fit.kept & np.isfinite(kr) & is_trusted
        weight = np.where(holds, len(ring) * (expected * j1(expected)) ** 2, 0)
        total += weight * np.nan_to_num(np.log(omega * radius_m / kr))
        weights += weight
    return np.exp(total / np.where(weights > 0, weights, np.nan))
