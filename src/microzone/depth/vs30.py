"""Vs30 at a station, from a nearby profile with its bedrock moved to the station's depth."""

import numpy as np

from microzone.aliases import Array

_TOP_M = 30  # the depth that Vs30 is defined over
_LATERAL_SIGMA_LN = 0.1  # assumed: how the sediments' Vs varies between array and station
# Our choice: a profile says little of sediments much deeper than those that the array has seen.
_FURTHEST_STRETCH_RATIO = 1.3
_LEAST_USABLE_SHARE = 0.8  # of the members; our choice, since leaving many out biases the rest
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
    from scipy import special

    draws = special.ndtri((np.arange(len(members)) + 0.5) / len(members))
    found = []
    depths_m = depth_m * np.exp(depth_sigma_ln * draws)
    for member, base_m, station_depth_m in zip(members, bedrock_m, depths_m, strict=True):
        top_m, vs_m_s = member[:, 0], member[:, 1]
        count = int(np.searchsorted(top_m, base_m))  # of the layers above bedrock
        sediment_m = min(station_depth_m, _TOP_M)
        needs_unseen_rock = station_depth_m < _TOP_M and count == len(top_m)
        if sediment_m > _FURTHEST_STRETCH_RATIO * base_m or needs_unseen_rock:
            continue
        thickness_m = np.diff(np.minimum(top_m[:count], sediment_m), append=sediment_m)
        rock_s = (_TOP_M - sediment_m) / vs_m_s[min(count, len(top_m) - 1)]
        found.append(np.log(_TOP_M / (np.sum(thickness_m / vs_m_s[:count]) + rock_s)))
    if len(found) < _LEAST_USABLE_SHARE * len(members):
        return None
    sigma_ln = np.hypot(np.std(found), _LATERAL_SIGMA_LN)
    return np.exp(np.median(found) + sigma_ln * special.ndtri([0.05, 0.5, 0.95]))
