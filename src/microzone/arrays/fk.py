"""Conventional and Capon (1969) beamforming: a check on SPAC, and the direction of the noise."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.arrays.coherency import Coherencies, normalised
from microzone.arrays.spac import Fit

_AZIMUTH = np.radians(np.arange(0, 360, 4))  # our choice: far finer than a beam is wide
_TOWARDS = np.column_stack([np.sin(_AZIMUTH), np.cos(_AZIMUTH)])

# The limits of a layout, as `wavenumber_limits` defines them.
_HALF_POWER = 0.5
_LEAST_RESPONSE_KR = 0.5  # of the longest pair; our choice, well inside the main lobe
_MOST_RESPONSE_KR = 4 * np.pi  # of the shortest pair; our choice, past its first alias
_RESPONSE_WAVENUMBERS = 400  # our choice: steps of a per cent or two
# Our choice: nearer to kmin, the conventional beam's lobes merge and it reads up to 10 % too fast.
_CONVENTIONAL_KMIN_RATIO = 1.25

# The search for a beam's peak. All are our choice.
_KMIN_OVER_LEAST_SEARCHED = 3  # well beyond the limits, so that a peak is not forced within them
_MOST_SEARCHED_KMAX_SHARE = 0.7  # but short of the aliases
_SEARCHED_WAVENUMBERS = 140  # steps of about 2 %
_LOADING_SHARE = 0.02  # of the diagonal, added to it so that Capon's inverse exists
_AGREEING_LN = 0.15  # from the median peak
_LEAST_AGREEING_SHARE = 0.7  # of the blocks; those that disagree have found no wave


@dataclass(frozen=True)
class Beams:
    """Values by frequency, NaN outside the layout's limits."""

    conventional_m_s: Array
    capon_m_s: Array
    back_azimuth_deg: Array  # where the noise comes from, clockwise from north
    directionality: Array  # 0 if it comes from all sides alike, 1 if from one


def wavenumber_limits(positions_m: Array, distance_m: Array) -> tuple[float, float]:
    """Return the width of the array response's main lobe, and where a side lobe reaches a half.

    Both are taken in the worst direction (Wathelet et al. 2008).
    """
    least, most = _LEAST_RESPONSE_KR / distance_m.max(), _MOST_RESPONSE_KR / distance_m.min()
    wavenumber = np.geomspace(least, most, _RESPONSE_WAVENUMBERS)
    response = np.abs(_steering(positions_m, wavenumber).mean(axis=-1)) ** 2
    low = response.max(axis=1) < _HALF_POWER
    if not low.any():
        return np.inf, np.inf
    first = int(low.argmax())
    side_lobe = first + np.argmin(np.append(low[first:-1], False))  # or else the last one tried
    return 2 * wavenumber[first], wavenumber[side_lobe]


def _steering(positions_m: Array, wavenumber: Array) -> Array:
    """Return the phases of waves that come from each azimuth, as (wavenumber, azimuth, sensor)."""
    return np.exp(1j * wavenumber[:, None, None] * (_TOWARDS @ positions_m.T))


def beamform(measured: Coherencies, fit: Fit) -> Beams:
    """Take the median over time blocks of each beam's peak, where ``fit`` is within the limits."""
    positions_m = measured.positions_m - measured.positions_m.mean(axis=0)
    low, high = wavenumber_limits(positions_m, measured.distance_m)
    omega = 2 * np.pi * measured.frequency_hz
    expected = omega / fit.velocity_m_s
    conventional_m_s, capon_m_s, back_azimuth_deg, directionality = np.full((4, len(omega)), np.nan)
    loading = _LOADING_SHARE * np.eye(len(positions_m))
    whole = measured.matrix
    for at in np.flatnonzero(fit.kept):
        ring = _steering(positions_m, expected[at : at + 1])[0]
        power = 1 / _power(ring, np.linalg.inv(whole[at] + loading))
        resultant = power @ np.exp(1j * _AZIMUTH) / power.sum()
        back_azimuth_deg[at] = np.degrees(_AZIMUTH[power.argmax()])
        directionality[at] = abs(resultant)
        if not low <= expected[at] <= high / 2:
            continue
        wavenumber = np.geomspace(
            low / _KMIN_OVER_LEAST_SEARCHED, high * _MOST_SEARCHED_KMAX_SHARE, _SEARCHED_WAVENUMBERS
        )
        steering = _steering(positions_m, wavenumber).reshape(-1, len(positions_m))
        blocks = normalised(measured.cross[:, at])
        conventional = _power(steering, blocks)
        capon = -_power(steering, np.linalg.inv(blocks + loading))  # Capon's is 1 over this power
        conventional_m_s[at] = omega[at] / _agreed_peak(conventional, wavenumber)
        capon_m_s[at] = omega[at] / _agreed_peak(capon, wavenumber)
    conventional_m_s[expected < _CONVENTIONAL_KMIN_RATIO * low] = np.nan
    return Beams(conventional_m_s, capon_m_s, back_azimuth_deg, directionality)


def _agreed_peak(beams: Array, wavenumber: Array) -> float:
    """Return the median wavenumber of the blocks' peaks, or NaN if they disagree."""
    peaks = wavenumber[beams.argmax(axis=1) // len(_AZIMUTH)]
    agrees = np.abs(np.log(peaks / np.median(peaks))) < _AGREEING_LN
    return float(np.median(peaks)) if np.mean(agrees) >= _LEAST_AGREEING_SHARE else np.nan


def _power(steering: Array, matrix: Array) -> Array:
    return np.einsum("...ps,ps->...p", steering.conj() @ matrix, steering).real
