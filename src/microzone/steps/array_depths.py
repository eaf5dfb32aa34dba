"""What the profiles give the campaign: points for the calibration, and Vs30 at stations."""

import math

import numpy as np

from microzone.aliases import Json
from microzone.depth.power_law import Z90
from microzone.depth.vs30 import estimate_vs30_m_s, nehrp_class


def as_holes(profiles: list[Json]) -> list[Json]:
    """Return the arrays that reach bedrock as rows of the borehole table."""
    holes = []
    for profile in (profile for profile in profiles if profile["calibrates"]):
        f0_hz, depth_m = profile["f0_measured_hz"], profile["bedrock_depth_m"]
        spread = profile["bedrock_depth_high_m"] / profile["bedrock_depth_low_m"]
        holes.append(
            {key: profile[key] for key in ("row", "x", "y", "zone")}
            | dict.fromkeys(("name", "borehole"), profile["array"])
            | {
                "kind": "array",
                "station": profile["hv_station"],
                "f0_hz": f0_hz,
                "f0_sigma_hz": (f0_hz and f0_hz * (profile["f0_sigma_ln"] or 0)) or None,
                "depth_m": depth_m,
                "depth_sigma_m": depth_m * math.log(spread) / (2 * Z90),
                "reached_bedrock": True,
                "unused": None if f0_hz else "no f0 was measured there; set `hv_station`",
            }
        )
    return holes


def vs30_columns(site: Json, depth: Json, profiles: list[Json], reach_m: float) -> Json:
    """Return a station's estimate from the nearest profile that can give one."""
    if not site["mapped"]:
        return {}
    placed = [profile for profile in profiles if profile["x"] is not None and "vs30_m_s" in profile]
    if not depth:  # the profile cannot be moved, but holds where it was measured
        own = next((profile for profile in placed if profile["hv_station"] == site["station"]), {})
        return own and _columns([own[f"vs30{end}_m_s"] for end in ("_low", "", "_high")], own)
    gaps_m = [math.dist((site["x"], site["y"]), (own["x"], own["y"])) for own in placed]
    sigma_ln = math.log(depth["depth_high_m"] / depth["depth_m"]) / Z90
    for at in np.argsort(gaps_m, kind="stable"):
        if gaps_m[at] > reach_m:
            break
        members = [np.array(member) for member in placed[at]["members"]]
        found = estimate_vs30_m_s(members, placed[at]["bedrock_m"], depth["depth_m"], sigma_ln)
        if found is not None:
            return _columns(found.tolist(), placed[at])
    return {}


def _columns(range_m_s: list[float], profile: Json) -> Json:
    low, median, high = range_m_s
    return {
        "vs30_estimate_m_s": median,
        "vs30_estimate_low_m_s": low,
        "vs30_estimate_high_m_s": high,
        "nehrp_class_estimate": nehrp_class(median),
        "vs30_estimate_array": profile["array"],
    }
