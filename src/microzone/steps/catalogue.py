"""The steps that work on a whole campaign: what each follows, and which files are its own."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from microzone.files.folder import RESULTS, WORK

SITES = WORK / "sites.json"
DEPTHS = WORK / "depths.json"
CELLS = WORK / "cells.json"
REVIEWS = WORK / "reviews.json"
VALIDATION = WORK / "validation.json"
PROPOSALS = WORK / "proposals.json"
ARRAYS = WORK / "arrays.json"
PROFILES = WORK / "profiles.json"
BATCHES = WORK / "batches"
LAST_RUN = WORK / "last_run.json"  # what each station was last computed from
PLAN = WORK / "plan.json"
MAPS = RESULTS / "maps"
ARRAY_RESULTS = RESULTS / "arrays"
ERROR_MARK = "microzone error: "  # starts the line in which a failed job says why

# File stem: title and unit.
RASTERS = {
    "f0": ("Resonance frequency f0 (peak of the mean H/V curve)", "Hz"),
    "f0_sigma_ln": ("Uncertainty of f0 (deviation of ln f0)", "ln"),
    "t0": ("Resonance period T0", "s"),
    "t0_sigma_ln": ("Uncertainty of T0 (deviation of ln T0)", "ln"),
    "a0": ("Peak amplitude A0", "H/V"),
    "a0_sigma_ln": ("Uncertainty of A0 (deviation of ln A0)", "ln"),
    "period_class": ("Period class (Zhao et al. 2006)", "class"),
    "bedrock_elevation": ("Elevation of bedrock", "m"),
    "depth": ("Depth to bedrock", "m"),
    "depth_sigma_ln": ("Uncertainty of depth (deviation of ln depth)", "ln"),
}


@dataclass(frozen=True)
class Step:
    """A step. It removes all that ``owns`` matches before it starts, so nothing stale is left."""

    makes: str  # in users' terms
    after: tuple[str, ...]
    owns: tuple[str, ...]


@dataclass
class Outcome:
    """What a step has to tell the user."""

    notes: list[str] = field(default_factory=list)
    unmade: list[str] = field(default_factory=list)  # why a result that was asked for is missing
    headline: str | None = None
    details: Any = None


def _maps(*endings: str) -> tuple[str, ...]:
    return tuple(f"{MAPS}/{stem}{ending}" for stem in RASTERS for ending in endings)


def _of_arrays(*stems: str) -> tuple[str, ...]:
    return tuple(f"{ARRAY_RESULTS}/*/{stem}.csv" for stem in stems)


ARRAY_STEPS = ("measure_arrays", "invert_arrays")
_FOR_MAPS = ("collect_sites", "calibrate_depth", "decluster_sites")
STEPS = {
    "collect_sites": Step("the list of sites and peaks", (), (str(SITES), "results/peaks.csv")),
    "write_curves": Step(
        "the curve files",
        ("collect_sites",),
        (
            "results/curves/*.csv",
            "results/curves/*.hv",
            "results/windows.csv",
            "results/azimuths.csv",
        ),
    ),
    "measure_arrays": Step(
        "the dispersion curves",
        (),
        (str(ARRAYS), *_of_arrays("dispersion", "layouts", "coherency")),
    ),
    "invert_arrays": Step(
        "the Vs profiles",
        ("collect_sites", "measure_arrays"),
        (str(PROFILES), "results/arrays.csv", *_of_arrays("profile", "ensemble")),
    ),
    "calibrate_depth": Step(
        "the depths",
        ("collect_sites", "invert_arrays"),
        (str(DEPTHS), "results/calibration.json", "results/boreholes.csv"),
    ),
    "decluster_sites": Step(
        "the declustered statistics",
        ("collect_sites", "calibrate_depth"),
        (str(CELLS), "results/spatial_statistics.json"),
    ),
    "review_sites": Step(
        "the review list",
        ("collect_sites",),
        (str(REVIEWS), "results/review_list.csv", "results/curve_clusters.csv"),
    ),
    "write_sites": Step("the site table", (*_FOR_MAPS, "review_sites"), ("results/sites.csv",)),
    "draw_maps": Step(
        "the rasters", _FOR_MAPS, (*_maps(".tif"), str(PROPOSALS), "results/next_sites.gpx")
    ),
    "validate_maps": Step(
        "the cross-validation", ("collect_sites",), (str(VALIDATION), f"{MAPS}/validation.json")
    ),
    "plot_maps": Step(
        "the pictures",
        ("draw_maps",),
        (
            *_maps(".png"),
            "results/calibration.png",
            "results/sections/*.png",
            "results/sections/*.csv",
        ),
    ),
    "write_geopackage": Step(
        "the GeoPackage",
        ("draw_maps", "review_sites"),
        ("results/campaign.gpkg", "results/microzones.csv"),
    ),
    "write_exports": Step(
        "the styles, KMZ and workbook",
        ("draw_maps", "review_sites"),
        (*_maps(".qml"), "results/campaign.kmz", "results/sites.xlsx"),
    ),
    "write_report": Step(
        "the report",
        (*_FOR_MAPS, *ARRAY_STEPS, "draw_maps", "validate_maps", "review_sites"),
        ("results/report.html",),
    ),
    "write_sheets": Step(
        "the sheets",
        ("draw_maps",),
        ("results/sheets/*.pdf", "results/figures/*.pdf", "results/figures/*.png"),
    ),
    "write_provenance": Step("the provenance", (), ("results/provenance.json",)),
}

_CURVES = ("write_curves", "write_provenance")
TARGETS = {
    "curves": _CURVES,
    "sites": (*_CURVES, "write_sites"),
    "arrays": ("invert_arrays", "write_provenance"),
    "maps": (
        *_CURVES,
        "write_sites",
        "validate_maps",
        "plot_maps",
        "write_geopackage",
        "write_exports",
    ),
}
TARGETS["all"] = TARGETS["report"] = (*TARGETS["maps"], "invert_arrays", "write_report")
TARGETS["sheets"] = (*TARGETS["sites"], "write_sheets")


def job_file(step: str) -> Path:
    """Return the file that holds everything a step depends on, besides earlier steps."""
    return WORK / "jobs" / f"{step}.json"


def receipt_file(step: str) -> Path:
    """Return the file that a step writes last: what it did, and for which job."""
    return WORK / "done" / f"{step}.json"


def needed_for(targets: list[str]) -> list[str]:
    """List the steps behind some targets, in order."""
    needed = {step for target in targets for step in TARGETS.get(target, ())}
    for name, step in reversed(STEPS.items()):
        if name in needed:
            needed.update(step.after)
    return [name for name in STEPS if name in needed]
