"""Phase velocity from the real part of coherencies: ESAC for any layout, and SPAC on rings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import j0, j1

from microzone.aliases import Array
from microzone.arrays.coherency import Coherencies, jackknife_sigma
from microzone.arrays.layouts import pair_vectors_m

_VELOCITY_M_S = np.geomspace(40, 5000, 900)
_LONGEST_WAVELENGTH = 3.0  # apertures
_SHORTEST_WAVELENGTH = 1.25  # shortest spacings: J0 is then short of its second zero
_LEAST_COHERENT = 0.3
_ONE_SIDED = 0.03  # variance of a coherency over that of a term for uneven illumination
_ONE_SIDED_IMAGINARY = 0.35  # RMS; above it, plain J0 cannot even find the right branch
_LEAST_SIGMA_LN = 0.015
_MOST_SIGMA_LN = 0.15
_FEW_SENSORS = 4
_ONE_LENGTH = 1.5  # longest pair over shortest
_LEAST_TOP, _TURN = 0.6, 0.1  # of a ring's coherency
_RING_WIDTH = 1.2  # longest pair over shortest
_SPAC_KR = np.linspace(3.2, 1.0, 200)  # where J0 is steep enough to read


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
        & (coherent >= _LEAST_COHERENT)
        & (sigma_ln <= _MOST_SIGMA_LN)
        & (wavelength_m <= _LONGEST_WAVELENGTH * distance_m.max())
        & (wavelength_m >= _SHORTEST_WAVELENGTH * distance_m.min())
    )
    if is_few:
        sound &= _first_descent(real[:, distance_m <= _ONE_LENGTH * distance_m.min()].mean(axis=1))
    kept = continuous(measured.frequency_hz, velocity_m_s, sigma_ln, sound)
    return Fit(velocity_m_s, sigma_ln, coherent, kept)


def _first_descent(coherency: Array) -> Array:
    """Mark the frequencies from a ring's highest coherency down to its first trough.

    A few pairs cannot tell J0's later swings, or mere noise, from its first zero.
    """
    smooth = np.convolve(np.pad(coherency, 1, "edge"), np.ones(3) / 3, "valid")
    top = int(smooth.argmax())
    lowest = np.minimum.accumulate(smooth[top:])
    has_turned = (smooth[top:] > lowest + _TURN) & (lowest < _LEAST_TOP / 2)
    stop = top + int(smooth[top:][: np.append(has_turned, True).argmax()].argmin()) + 1
    marks = np.zeros(len(smooth), bool)
    marks[top:stop] = smooth[top] >= _LEAST_TOP
    return marks


def is_one_sided(coherency: Array) -> bool:
    """Whether the imaginary parts are so large that the noise must come from one side."""
    return bool(np.mean(coherency.imag**2) > _ONE_SIDED_IMAGINARY**2)


def _fit(
    kr: Array, azimuth: Array, data: Array, is_uneven: bool, is_few: bool
) -> tuple[float, float, float, bool]:
    """Fit the coherencies in the first row of ``data``; the other rows are its jackknife."""
    # With one length of pair, velocity and coherent share cannot both be found.
    is_free = bool(kr[0].max() > _ONE_LENGTH * kr[0].min())
    bessel, freedom = j0(kr), max(len(azimuth) - 1 - is_free, 1)
    (misfit,), (share,) = _misfit(data[:1], bessel, bessel, (data[:1] ** 2).sum(), is_free)
    if is_free and is_uneven:
        weighted = _weighting(kr, azimuth, 1.0)
        own = weighted(data[0]) @ data[0]
        (misfit,), _ = _misfit(data[:1], bessel, weighted(bessel), own, True)
    short_kr = kr[:, kr[0] <= _ONE_LENGTH * kr[0].min()].mean(axis=1)
    if is_few:
        misfit[short_kr > _SPAC_KR[0] + 0.3] = np.inf
    best = int(misfit.argmin())
    is_near = np.abs(np.log(_VELOCITY_M_S / _VELOCITY_M_S[best])) < 0.3
    is_clear = misfit[~is_near].min() > misfit[best] * (1 + 6 / freedom)
    if is_few:  # on J0's first branch there is no rival
        is_clear = _SPAC_KR[-1] <= kr[best].mean() and short_kr[best] <= _SPAC_KR[0] - 0.4
    kr, bessel, velocity_m_s = kr[is_near], bessel[is_near], _VELOCITY_M_S[is_near]
    weighted = _weighting(kr, azimuth, 1.0 if is_uneven else max(share[best], 0.1))
    own = (weighted(data[:, None]) * data[:, None]).sum(axis=-1)
    misfit, share = _misfit(data, bessel, weighted(bessel), own, is_free)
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
        np.sqrt(variance / max(information, 1e-12)),
        _LEAST_SIGMA_LN,
    )
    return velocity_m_s[best], sigma_ln, share[0, best], is_clear and 0 < best < len(kr) - 1


def _weighting(kr: Array, azimuth: Array, share: float) -> Callable[[Array], Array]:
    """Return what takes out the terms in J2 and J4, which noise from some sides adds."""
    first = j1(kr)
    second = 2 * first / kr - j0(kr)
    fourth = 6 * (4 * second / kr - first) / kr - second
    orders = ((2, second), (4, fourth))
    uneven = np.stack(
        [own * turn(n * azimuth) for n, own in orders for turn in (np.cos, np.sin)], 1
    )
    ridge = _ONE_SIDED / share**2 * np.eye(4)
    solved = np.linalg.solve(uneven @ uneven.swapaxes(1, 2) + ridge, uneven)

    def weighted(values: Array) -> Array:
        sizes = (uneven * values[..., None, :]).sum(axis=-1)
        return values - np.einsum("cnp,...cn->...cp", solved, sizes)

    return weighted


def _misfit(
    data: Array, bessel: Array, weighted: Array, own: Array, is_free: bool
) -> tuple[Array, Array]:
    along, norm = data @ weighted.T, (bessel * weighted).sum(axis=1)
    share = np.clip(along / norm, 0 if is_free else 1, 1)
    return own - 2 * share * along + share**2 * norm, share


def continuous(frequency_hz: Array, velocity_m_s: Array, sigma_ln: Array, sound: Array) -> Array:
    """Keep the longest chain of sound points along which the wavenumber rises as a wave's can.

    Aliases and noise fail this: their wavenumber stalls, falls or leaps.
    """
    at = np.flatnonzero(sound)
    ln_f, ln_k = np.log(frequency_hz[at]), np.log(frequency_hz / velocity_m_s)[at]
    slack = np.clip(2 * sigma_ln[at], 0.04, 0.08)
    length, before = np.ones(len(at)), np.full(len(at), -1)
    for last in range(1, len(at)):
        step, rise = ln_f[last] - ln_f[:last], ln_k[last] - ln_k[:last]
        fits = (rise > 0.55 * step - slack[last]) & (rise < 4 * step + slack[last]) & (step < 0.5)
        worth = np.where(fits, length[:last] + 1 - step, 0)
        if worth.max() > 1:
            length[last], before[last] = worth.max(), worth.argmax()
    chain = [int(length.argmax())] if len(at) else []
    while chain and before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    kept = np.zeros(len(sound), bool)
    # Each step has some slack, in which a wavenumber could stall all along.
    kept[at[chain]] = len(chain) >= 5 and np.ptp(ln_k[chain]) > 0.5 * np.ptp(ln_f[chain])
    return kept


def rings(positions_m: Array, width: float = _RING_WIDTH) -> list[Array]:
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
        if len(ring) < 3 or abs(turned[ring].mean()) > 0.25:
            continue
        radius_m = distance_m[ring].mean()
        bessel = j0(_SPAC_KR[:, None] * distance_m[ring] / radius_m).mean(axis=1)
        kr = np.interp(real[:, ring].mean(axis=1), bessel, _SPAC_KR, np.nan, np.nan)
        expected = omega * radius_m / fit.velocity_m_s
        holds = fit.kept & np.isfinite(kr) & (expected > 1.4) & (expected < 2.9)
        weight = np.where(holds, len(ring) * (expected * j1(expected)) ** 2, 0)
        total += weight * np.nan_to_num(np.log(omega * radius_m / kr))
        weights += weight
    return np.exp(total / np.where(weights > 0, weights, np.nan))
