"""Find the relation between f0 and depth, and give each site its depth."""

import dataclasses
import math

import numpy as np

from microzone.aliases import Json
from microzone.campaign.folder import RESULTS, read_json, write_json
from microzone.depth.calibration import calibrate
from microzone.depth.power_law import Z90, PowerLaw
from microzone.errors import InputError
from microzone.steps.catalogue import DEPTHS, SITES, Outcome


def run(job: Json) -> Outcome:
    """Write calibration.json, and the depths for later steps."""
    sites, settings, outcome = read_json(SITES), job["settings"], Outcome()
    law = None
    if settings["boreholes"]:
        pairs = [
            (_f0_of(hole, sites, settings), hole["depth_m"])
            for hole in job["boreholes"]
            if not hole["unused"]
        ]
        pairs = [pair for pair in pairs if pair[0]]
        try:
            fit = calibrate(*np.array(pairs).reshape(-1, 2).T)
            law, told = fit.law, {k: v for k, v in vars(fit).items() if k != "law"}
        except InputError as error:
            outcome.unmade.append(f"no depth map: {settings['boreholes']}: {error}")
    elif relation := settings["relation"]:
        told = job["published"] or {"a": relation["a"], "b": relation["b"], "n": None}
        law = PowerLaw(
            told["a"], told["b"], relation["sigma_ln"], f0_range_hz=told.get("f0_range_hz")
        )
    else:
        outcome.notes.append(
            "There is no depth map. To get one, set `depth.boreholes` to a table of boreholes, "
            "or `depth.relation` to a published relation or your own a and b."
        )
    depths: list[Json] = [{} for _ in sites]
    if law:
        head = {"a": law.a, "b": law.b, "sigma_ln": law.sigma_ln, "f0_range_hz": law.f0_range_hz}
        write_json(RESULTS / "calibration.json", head | told, indent=2)
        outcome.headline = f"Depth: z = {law.a:.4g}·f0^-{law.b:.4g}"
        for site, depth in zip(sites, depths, strict=True):
            if f0_hz := site.get("f0_hz"):
                depth_m = float(law.depth_m(f0_hz))
                factor = math.exp(Z90 * law.depth_sigma_ln(f0_hz, site.get("f0_sigma_ln") or 0))
                depth |= {
                    "depth_m": depth_m,
                    "depth_low_m": depth_m / factor,
                    "depth_high_m": depth_m * factor,
                    "depth_extrapolated": law.extrapolates(f0_hz),
                    "depth_exponent": law.b,
                }
    write_json(DEPTHS, {"law": law and dataclasses.asdict(law), "sites": depths})
    return outcome


def _f0_of(hole: Json, sites: list[Json], settings: Json) -> float | None:
    if hole["f0_hz"]:
        return hole["f0_hz"]
    usable = [site for site in sites if site["mapped"] and site.get("f0_hz")]
    if hole["station"]:
        return next((s["f0_hz"] for s in usable if s["station"] == hole["station"]), None)
    gaps = [(math.hypot(s["x"] - hole["x"], s["y"] - hole["y"]), s["f0_hz"]) for s in usable]
    return min(gaps)[1] if gaps and min(gaps)[0] <= settings["max_distance_m"] else None
