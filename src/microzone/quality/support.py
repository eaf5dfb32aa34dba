"""How far the sites around a place support each frequency that might be its f0.

The support is a mixture over the neighbours and not their mean, so that either side of a fault
supports its own value. Its width is the campaign's own step in ln f0 over that distance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.aliases import Array

# All of these are our choice.
MOST_ODDS_FACTOR = 6.0  # under 9, so that an anomaly with a probability of 0.9 survives
_WITNESSES = 8  # the ring round a site in a square grid
_FULL_SUPPORT = 0.3  # a share of them: about what a site's own side of a fault has at least
_SAME_PLACE_M = 25.0  # a few times the error of a hand-held GPS
_REPEAT_WEIGHT = 100.0  # so that one more visit to the place outweighs the whole ring
_LEAST_WIDTH_LN = 0.12  # two right picks of one peak may differ by this
# Neighbours count in full where steps are as narrow as the first, and not at all from the second.
_COHERENT_LN, _INCOHERENT_LN = 0.35, 0.7
_FEWEST_PAIRS = 12  # to measure a step
_MOST_DISTANCES = 8  # at which it is measured
_DEVIATIONS_PER_MEDIAN = 1.4826  # of a normal variable's absolute value


@dataclass(frozen=True)
class Candidates:
    """A row for each site, padded with peaks of no probability."""

    points_m: Array
    ln_hz: Array
    probability: Array


def likelihoods(sites: Candidates, is_witness: Array, asked: Array) -> Array:
    """Return a factor from 1 to MOST_ODDS_FACTOR for each candidate of the sites ``asked``."""
    witnesses = np.flatnonzero(is_witness)
    if len(witnesses) == 0:
        return np.ones_like(sites.ln_hz[asked])
    near, distance_m = _nearest(sites.points_m, witnesses)
    width_ln = _widths_ln(sites, witnesses, near, distance_m)[asked]
    near, distance_m = near[asked], distance_m[asked]
    coherence = np.interp(width_ln, (_COHERENT_LN, _INCOHERENT_LN), (1.0, 0.0))
    weight = coherence / width_ln**2 * np.where(distance_m <= _SAME_PLACE_M, _REPEAT_WEIGHT, 1.0)
    total = weight.sum(axis=1, keepdims=True)
    weight = np.divide(weight, total, out=np.zeros_like(weight), where=total > 0)

    own_ln_hz = sites.ln_hz[asked]
    support = np.zeros_like(own_ln_hz)
    for rank, other in enumerate(near.T):
        for ln_hz, chance in zip(sites.ln_hz[other].T, sites.probability[other].T, strict=True):
            apart = (own_ln_hz - ln_hz[:, None]) / width_ln[:, [rank]]
            support += (weight[:, rank] * chance)[:, None] * np.exp(-(apart**2) / 2)
    strength = (weight * coherence).sum(axis=1, keepdims=True)
    return 1 + (MOST_ODDS_FACTOR - 1) * strength * np.tanh(support / _FULL_SUPPORT)


def _nearest(points_m: Array, witnesses: Array) -> tuple[Array, Array]:
    """Return each site's nearest witnesses, and their distances. Its own is infinite."""
    ranks = range(1, min(_WITNESSES + 1, len(witnesses)) + 1)
    distance_m, nearest = KDTree(points_m[witnesses]).query(points_m, ranks)
    near = witnesses[nearest]
    distance_m[near == np.arange(len(points_m))[:, None]] = np.inf
    return near, distance_m


def _widths_ln(sites: Candidates, witnesses: Array, near: Array, distance_m: Array) -> Array:
    """Return the deviation of the step in ln f0 over each distance; infinite if it is unknown."""
    likeliest_ln_hz = np.take_along_axis(sites.ln_hz, sites.probability.argmax(1)[:, None], 1)[:, 0]
    sureness = sites.probability.max(axis=1)
    first, second = np.repeat(witnesses, near.shape[1]), near[witnesses].ravel()
    pair_numbers = np.minimum(first, second) * len(near) + np.maximum(first, second)
    _, once = np.unique(pair_numbers, return_index=True)
    once = once[first[once] != second[once]]
    first, second, apart_m = first[once], second[once], distance_m[witnesses].ravel()[once]
    steps_ln = np.abs(likeliest_ln_hz[first] - likeliest_ln_hz[second])
    weights = sureness[first] * sureness[second]

    width_ln = np.full(distance_m.shape, np.inf)
    distant = np.flatnonzero(apart_m > _SAME_PLACE_M)
    if count := min(len(distant) // _FEWEST_PAIRS, _MOST_DISTANCES):
        groups = np.array_split(distant[np.argsort(apart_m[distant], kind="stable")], count)
        at_m = [np.median(apart_m[group]) for group in groups]
        measured_ln = [_deviation_ln(steps_ln[group], weights[group]) for group in groups]
        width_ln = np.interp(distance_m, at_m, np.maximum.accumulate(measured_ln))
        # Nothing was measured further out, so there steps are taken to grow as on a slope.
        width_ln *= np.maximum(distance_m / at_m[-1], 1)
    repeats = apart_m <= _SAME_PLACE_M
    width_ln[distance_m <= _SAME_PLACE_M] = (
        _deviation_ln(steps_ln[repeats], weights[repeats])
        if repeats.sum() >= _FEWEST_PAIRS
        else _LEAST_WIDTH_LN
    )
    return width_ln


def _deviation_ln(steps_ln: Array, weights: Array) -> float:
    """Take it from the weighted median, which faults and wrong picks do not move."""
    order = np.argsort(steps_ln, kind="stable")
    middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
    return max(_DEVIATIONS_PER_MEDIAN * float(steps_ln[order[middle]]), _LEAST_WIDTH_LN)
