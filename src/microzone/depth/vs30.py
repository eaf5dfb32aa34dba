"""Vs30 at a station, from a nearby profile with its bedrock moved to the station's depth."""

import numpy as np
from scipy import special

from microzone.aliases import Array

_LATERAL_SIGMA_LN = 0.1  # assumed: how the sediments' Vs varies between array and station
_FURTHEST_STRETCH = 1.3
_NEHRP_M_S = {"A": 1500, "B": 760, "C": 360, "D": 180}  # BSSC 2003; E lies below


def nehrp_class(vs30_m_s: float) -> str:
    """Return the class by Vs30 alone. Soft clay and liquefiable soil need more than that."""
    return next((name for name, least in _NEHRP_M_S.items() if vs30_m_s > least), "E")


def estimate_vs30_m_s(
    members: list[Array], bedrock_m: list[float], depth_m: float, depth_sigma_ln: float
) -> Array | None:
    """Return the 5th, 50th and 95th percentile, or None if the profile cannot say.

    A member has a row for each layer: its top in metres, then Vs. ``bedrock_m`` holds each
    member's depth to bedrock, which may lie below its last row.
    """
    draws = special.ndtri((np.arange(len(members)) + 0.5) / len(members))
    found = []
    depths_m = depth_m * np.exp(depth_sigma_ln * draws)
    for member, base_m, own_m in zip(members, bedrock_m, depths_m, strict=True):
        top_m, vs_m_s = member[:, 0], member[:, 1]
        count, sediment_m = int(np.searchsorted(top_m, base_m)), min(own_m, 30)
        if sediment_m > _FURTHEST_STRETCH * base_m or (own_m < 30 and count == len(top_m)):
            continue
        thickness_m = np.diff(np.minimum(top_m[:count], sediment_m), append=sediment_m)
        rock_s = (30 - sediment_m) / vs_m_s[min(count, len(top_m) - 1)]
        found.append(np.log(30 / (np.sum(thickness_m / vs_m_s[:count]) + rock_s)))
    if len(found) < 0.8 * len(members):
        return None
    sigma_ln = np.hypot(np.std(found), _LATERAL_SIGMA_LN)
    return np.exp(np.median(found) + sigma_ln * special.ndtri([0.05, 0.5, 0.95]))
