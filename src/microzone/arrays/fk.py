"""Conventional and Capon (1969) beamforming: a check on SPAC, and the direction of the noise."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.arrays.coherency import Coherencies, normalised
from microzone.arrays.spac import Fit

_AZIMUTH = np.radians(np.arange(0, 360, 4))
_TOWARDS = np.column_stack([np.sin(_AZIMUTH), np.cos(_AZIMUTH)])
_CONVENTIONAL_MARGIN = 1.25  # nearer to kmin, its lobes merge and it reads up to 10 % too fast
_LOADING = 0.02  # added to the diagonal, so that Capon's inverse exists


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
    wavenumber = np.geomspace(0.5 / distance_m.max(), 4 * np.pi / distance_m.min(), 400)
    response = np.abs(_steering(positions_m, wavenumber).mean(axis=-1)) ** 2
    low = response.max(axis=1) < 0.5
    if not low.any():
        return np.inf, np.inf
    first = int(low.argmax())
    return 2 * wavenumber[first], wavenumber[first + np.argmin(np.append(low[first:-1], False))]


def _steering(positions_m: Array, wavenumber: Array) -> Array:
    """Return the phases of waves that come from each azimuth, as (wavenumber, azimuth, sensor)."""
    return np.exp(1j * wavenumber[:, None, None] * (_TOWARDS @ positions_m.T))


def beamform(measured: Coherencies, fit: Fit) -> Beams:
    """Take the median over time blocks of each beam's peak, where ``fit`` is within the limits."""
    positions_m = measured.positions_m - measured.positions_m.mean(axis=0)
    low, high = wavenumber_limits(positions_m, measured.distance_m)
    omega = 2 * np.pi * measured.frequency_hz
    expected = omega / fit.velocity_m_s
    found = np.full((4, len(omega)), np.nan)
    loading = _LOADING * np.eye(len(positions_m))
    whole = measured.matrix
    for at in np.flatnonzero(fit.kept):
        ring = _steering(positions_m, expected[at : at + 1])[0]
        power = 1 / _power(ring, np.linalg.inv(whole[at] + loading))
        resultant = power @ np.exp(1j * _AZIMUTH) / power.sum()
        found[2:, at] = np.degrees(_AZIMUTH[power.argmax()]), abs(resultant)
        if not low <= expected[at] <= high / 2:
            continue
        wavenumber = np.geomspace(low / 3, high * 0.7, 140)
        steering = _steering(positions_m, wavenumber).reshape(-1, len(positions_m))
        blocks = normalised(measured.cross[:, at])
        for row, beams in enumerate(
            (_power(steering, blocks), -_power(steering, np.linalg.inv(blocks + loading)))
        ):
            peaks = wavenumber[beams.argmax(axis=1) // len(_AZIMUTH)]
            # Blocks that disagree have found no wave.
            if np.mean(np.abs(np.log(peaks / np.median(peaks))) < 0.15) >= 0.7:
                found[row, at] = omega[at] / np.median(peaks)
    found[0, expected < _CONVENTIONAL_MARGIN * low] = np.nan
    return Beams(*found)


def _power(steering: Array, matrix: Array) -> Array:
    return np.einsum("...ps,ps->...p", steering.conj() @ matrix, steering).real
