"""Checking each site against those around it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from microzone.aliases import Array

# Our choices.
NEIGHBOURS = 6  # the ring round a site in an even survey
_FEWEST_WITH_F0 = 3  # neighbours; fewer give no range to lie outside of
_USUAL_STEPS = 3.0  # a site may lie this many median steps of ln f0 outside that range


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
    _, nearest = KDTree(points_m[trusted]).query(points_m, wanted + 1)
    near = trusted[nearest]
    # One too many was fetched. Drop the site itself, or the farthest if it is not among them.
    is_itself = near == np.arange(count)[:, None]
    near = np.take_along_axis(near, np.argsort(is_itself, axis=1, kind="stable"), axis=1)
    near = near[:, :wanted]
    ln_f0 = np.log(f0_hz)
    around = np.ma.masked_invalid(ln_f0[near])
    median = np.ma.median(around, axis=1).filled(np.nan)
    low, high = around.min(axis=1).filled(np.nan), around.max(axis=1).filled(np.nan)
    steps = np.abs(ln_f0 - median)
    usual = float(np.median(steps[np.isfinite(steps)])) if np.isfinite(steps).any() else 0.0
    allowed = np.maximum(max(np.log(least_factor), _USUAL_STEPS * usual), (high - low) / 2)
    with_f0 = around.count(axis=1)
    apart = (with_f0 >= _FEWEST_WITH_F0) & (np.maximum(ln_f0 - high, low - ln_f0) > allowed)
    alone_flat = np.isnan(ln_f0) & (with_f0 == wanted)
    alone_peaked = ~np.isnan(ln_f0) & (with_f0 == 0)
    alone = (alone_flat | alone_peaked) & (wanted >= _FEWEST_WITH_F0)
    return Comparison(near, np.exp(median), apart | alone)
