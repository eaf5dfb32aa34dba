"""Vs30 at the stations, from the profiles of the arrays."""

import math

import numpy as np

from microzone.depth.power_law import Z90
from microzone.depth.vs30 import estimate_vs30_m_s, nehrp_class
from microzone.station.record import Depth, Site, Vs30
from microzone.survey.records import ArrayResult, Range


def vs30_at(
    site: Site, depth: Depth | None, arrays: list[ArrayResult], reach_m: float
) -> Vs30 | None:
    """Return a station's estimate from the nearest profile that can give one."""
    if not site.mapped:
        return None
    usable = [
        (math.dist(site.point_m, (array.x, array.y)), array, ensemble, ensemble.vs30_m_s)
        for array in arrays
        if array.x is not None and array.y is not None
        if (ensemble := array.ensemble) and ensemble.vs30_m_s
    ]
    if depth is None:  # the profile cannot be moved, but holds where it was measured
        for _, array, _, range_m_s in usable:
            if array.hv_station == site.name:
                return _estimate(range_m_s, array)
        return None
    sigma_ln = math.log(depth.high_m / depth.median_m) / Z90
    for gap_m, array, ensemble, _ in sorted(usable, key=lambda own: own[0]):
        if gap_m > reach_m:
            break
        members = [np.array(member) for member in ensemble.members]
        found = estimate_vs30_m_s(members, ensemble.members_bedrock_m, depth.median_m, sigma_ln)
        if found is not None:
            return _estimate(tuple(found.tolist()), array)
    return None


def _estimate(range_m_s: Range, array: ArrayResult) -> Vs30:
    low_m_s, median_m_s, high_m_s = range_m_s
    return Vs30(low_m_s, median_m_s, high_m_s, nehrp_class(median_m_s), array.name)
