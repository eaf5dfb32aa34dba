"""Invert each array, with its site's H/V, for an ensemble of Vs profiles."""

import functools
from pathlib import Path

import numpy as np

from microzone.aliases import Array, Json
from microzone.arrays.dispersion import Curve, Measured
from microzone.depth.vs30 import nehrp_class
from microzone.engine import cache
from microzone.engine.fingerprints import digest
from microzone.files.folder import RESULTS, read_json, write_json
from microzone.inversion.data import HvData
from microzone.inversion.profiles import (
    Inverted,
    Options,
    bedrock_depth_m,
    explains,
    invert,
    range_of,
    vs_at,
)
from microzone.report.array_panels import panels
from microzone.results import array_columns
from microzone.steps import array_cache
from microzone.steps.catalogue import ARRAY_RESULTS, ARRAYS, PROFILES, Outcome
from microzone.steps.measure_arrays import write_rows
from microzone.steps.site_data import load_sites, mapped, points_of


def run(job: Json) -> Outcome:
    """Write arrays.csv, and profile.csv and ensemble.csv for each array."""
    arrays, sites, work, outcome = read_json(ARRAYS), load_sites(), {}, Outcome()
    settings = dict(job["settings"])
    with_hv = settings.pop("joint_hv") or settings["data"] == "hv"
    for array in arrays:
        site = _hv_site(array, sites, job)
        array |= {"site": site, "inverted": None}
        if not array["failure"]:
            has_peak = with_hv and site and site["has_curve"] and site.get("f0_hz")
            hv = [site["entry"], site["f0_hz"]] if site and has_peak else None
            given = array["entry"], hv, settings | array["values"]
            array["inverted"] = cache.entry_name("profiles", digest([given, job["code"]]))
            work[array["inverted"]] = functools.partial(_invert, *given)
            if with_hv and not hv:
                outcome.notes.append(
                    f"Array {array['name']}: no mapped H/V peak is known there, so it is inverted "
                    "without one. Name a station with one in `hv_station`."
                )
    array_cache.fill(work)
    rows = [_finish(array, settings["data"] == "hv") for array in arrays]
    write_rows(RESULTS / "arrays.csv", array_columns.ARRAYS, rows)
    write_json(PROFILES, rows)
    outcome.notes += [f"Array {row['array']}: {row['reason']}" for row in rows if row["reason"]]
    failed = sum(row["status"] == "failed" for row in rows)
    outcome.headline = (
        f"Arrays: {len(rows) - failed} inverted, {sum('bedrock_depth_m' in row for row in rows)} "
        f"down to bedrock, {failed} failed; see arrays.csv"
    )
    outcome.details = {"entries": list(work), "failed": failed}
    return outcome


def _hv_site(array: Json, sites: list[Json], job: Json) -> Json | None:
    """Take the station that is named, or one that is a sensor too, or the nearest."""
    usable = mapped(sites)
    if array["hv_station"]:
        named = [site for site in usable if site["station"] == array["hv_station"]]
        is_one_place = named and np.ptp(points_of(named), axis=0).max() <= job["max_distance_m"]
        return named[0] if is_one_place else None
    usable = mapped(sites, "ok")
    if shared := [site for site in usable if site["row"] in job["shared_rows"][array["name"]]]:
        return sorted(shared, key=lambda site: site["f0_hz"])[len(shared) // 2]
    if array["point"] and usable:
        gaps_m = np.hypot(*(points_of(usable) - array["point"]).T)
        if gaps_m.min() <= job["max_distance_m"]:
            return usable[gaps_m.argmin()]
    return None


def _invert(entry: str | None, hv: list | None, options: Json) -> array_cache.Made:
    curve: Curve | None = None
    layouts: list[Measured] = []
    if entry:
        curve, layouts = array_cache.unpacked(cache.load(Path(entry)))
    peak = None
    if hv:
        stored = cache.load(Path(hv[0])).arrays
        peak = HvData(stored["frequency_hz"], stored.get("hv_without_lines", stored["hv"]), hv[1])
    found = invert(curve, layouts, peak, Options(**options))
    depth_m = np.linspace(0, found.resolved_m**0.5, 80) ** 2
    vs_m_s = np.array([range_of(own) for own in _by_depth(found, depth_m)])
    members = [
        np.column_stack([m.top_m, m.vs_m_s, m.vp_m_s, m.density_kg_m3])[m.top_m <= found.resolved_m]
        for m in found.members
    ]
    facts = _ranges(found) | {
        "misfit": found.misfit,
        "depth_min_m": curve and curve.depth_range_m[0],
        "depth_max_m": found.resolved_m,
        "reason": _withheld(found, has_array=curve is not None),
        "members": [member.tolist() for member in members],
        "bedrock_m": [
            min(bedrock_depth_m(m, options["bedrock_vs_m_s"]), 1e6) for m in found.members
        ],
        "profile": np.column_stack([depth_m, vs_m_s]).tolist(),
        "panels": panels(curve, layouts, found.best),
    }
    return facts, {}


def _by_depth(found: Inverted, depth_m: Array) -> list[list[float]]:
    return np.array([vs_at(member, depth_m) for member in found.members]).T.tolist()


def _ranges(found: Inverted) -> Json:
    named = (
        ("vs30", "m_s", found.vs30_m_s),
        ("bedrock_depth", "m", found.bedrock_m),
        ("f0_predicted", "hz", found.f0_hz),
    )
    return {
        f"{stem}{end}_{unit}": value
        for stem, unit, values in named
        for end, value in zip(("_low", "", "_high"), values or (), strict=False)
    }


def _withheld(found: Inverted, *, has_array: bool) -> str | None:
    if not found.fits and not has_array:
        return (
            "no flat layers fit both its H/V and its anchors, so no values are given. Check both."
        )
    if not found.fits:
        return (
            f"no flat layers fit its data (misfit {found.misfit:.1f}), so no values are given. "
            "Check its curve, and that the H/V station shares its ground."
        )
    pairs = (("Vs30", found.vs30_m_s), ("the depth to bedrock", found.bedrock_m))
    missing = " or ".join(name for name, value in pairs if not value)
    reach = f"it reaches {found.resolved_m:.0f} m, and does not resolve {missing}."
    return reach + " A larger layout would reach deeper." * has_array if missing else None


def _finish(array: Json, is_hv_alone: bool) -> Json:
    site = array["site"] or {}
    x, y = array["point"] or (site.get("x"), site.get("y"))
    facts = cache.load(Path(array["inverted"])).facts if array["inverted"] else {}
    warnings, failure = array.get("warnings") or [], array["failure"] or facts.get("failure")
    row = facts | {
        "array": array["name"],
        "row": array["row"],
        "folder": f"arrays/{array['stem']}",
        "status": "failed" if failure else "ok",
        "reason": f"failed: {failure}" if failure else facts["reason"],
        "x": x,
        "y": y,
        "zone": site.get("zone"),
        "hv_station": site.get("station"),
        "f0_measured_hz": site.get("f0_hz"),
        "f0_sigma_ln": site.get("f0_sigma_ln"),
        "nehrp_class": facts.get("vs30_m_s") and nehrp_class(facts["vs30_m_s"]),
        # A depth that rests on the user's anchor is no new evidence for the calibration.
        "calibrates": "bedrock_depth_m" in facts and not is_hv_alone,
    }
    measured_hz, predicted_hz = site.get("f0_hz"), facts.get("f0_predicted_hz")
    if measured_hz and predicted_hz and not explains(predicted_hz, measured_hz):
        row["calibrates"] = False
        row["reason"] = "its profiles do not explain the measured f0, so it calibrates nothing."
    if not failure:
        folder = ARRAY_RESULTS / array["stem"]
        names = ("depth_m", "vs_low_m_s", "vs_m_s", "vs_high_m_s")
        steps = [dict(zip(names, step, strict=True)) for step in facts["profile"]]
        write_rows(folder / "profile.csv", array_columns.PROFILE, steps)
        layers = [
            {c.name: v for c, v in zip(array_columns.ENSEMBLE, [number, *layer], strict=True)}
            for number, member in enumerate(facts["members"], start=1)
            for layer in member
        ]
        write_rows(folder / "ensemble.csv", array_columns.ENSEMBLE, layers)
    return row | {"warnings": " ".join(warnings) or None}
