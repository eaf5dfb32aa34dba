"""Checking each site against those around it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.aliases import Array

NEIGHBOURS = 6
_FEWEST_WITH_F0 = 3
_USUAL_STEPS = 3.0


@dataclass(frozen=True)
class Comparison:
    """For each site: its neighbours, their median f0, and whether it stands apart from them."""

    neighbours: Array
    median_hz: Array
    disagrees: Array


def compare(points_m: Array, f0_hz: Array, is_trusted: Array, least_factor: float) -> Comparison:
    """Compare sites with their nearest trusted neighbours. f0 is NaN at a flat site.

    A site on a slope lies within its neighbours' range, so only one outside that range can
    disagree, and only by more than their own spread and the campaign's usual step explain.
    """
    count = len(points_m)
    trusted = np.flatnonzero(is_trusted)
    wanted = min(NEIGHBOURS, len(trusted) - 1)
    if wanted < 1:
        return Comparison(np.empty((count, 0), int), np.full(count, np.nan), np.zeros(count, bool))
    near = trusted[KDTree(points_m[trusted]).query(points_m, wanted + 1)[1]]
    order = np.argsort(near == np.arange(count)[:, None], axis=1, kind="stable")
    near = np.take_along_axis(near, order, axis=1)[:, :wanted]
    own, around = np.log(f0_hz), np.ma.masked_invalid(np.log(f0_hz)[near])
    median = np.ma.median(around, axis=1).filled(np.nan)
    low, high = around.min(axis=1).filled(np.nan), around.max(axis=1).filled(np.nan)
    steps = np.abs(own - median)
    usual = float(np.median(steps[np.isfinite(steps)])) if np.isfinite(steps).any() else 0.0
    allowed = np.maximum(max(np.log(least_factor), _USUAL_STEPS * usual), (high - low) / 2)
    with_f0 = around.count(axis=1)
    apart = (with_f0 >= _FEWEST_WITH_F0) & (np.maximum(own - high, low - own) > allowed)
    alone = np.where(np.isnan(own), with_f0 == wanted, with_f0 == 0) & (wanted >= _FEWEST_WITH_F0)
    return Comparison(near, np.exp(median), apart | alone)
