"""Write the report: one file that works offline."""

import json
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
import yaml
from markupsafe import Markup

from microzone.aliases import Json
from microzone.engine import cache
from microzone.files import crs as positions
from microzone.files.folder import RESULTS, read_json, write_text
from microzone.files.rasters import read_raster
from microzone.report import page_data, prose
from microzone.report.packing import IMAGE_COLUMNS, pack_station
from microzone.report.symbols import SYMBOLS
from microzone.report.templates import render
from microzone.results.columns import CRITERIA_TITLES, REJECTIONS
from microzone.shipped import RESOURCES
from microzone.steps.catalogue import (
    ARRAY_STEPS,
    CELLS,
    DEPTHS,
    MAPS,
    PROFILES,
    REVIEWS,
    STEPS,
    VALIDATION,
    Outcome,
    receipt_file,
)
from microzone.steps.site_data import load_sites

_SCRIPTS = ("common", "plot", "map", "decisions", "table", "station", "figures", "arrays", "main")
_RASTER_SIDE = 800
_MOST_CURVES = 10_000  # beyond this a browser would choke, so only the review list has curves


def run(job: Json) -> Outcome:
    """Write report.html."""
    sites, depths = load_sites(DEPTHS, CELLS, REVIEWS), read_json(DEPTHS)
    validation, provenance = read_json(MAPS / "validation.json"), job["provenance"]
    before = [s for s in STEPS["write_report"].after if job["has_arrays"] or s not in ARRAY_STEPS]
    receipts = [read_json(receipt_file(step)) for step in before]
    sources = {site["source"] for site in sites if site["status"] in ("ok", "no_peak")}
    methods, references = prose.methods(
        provenance["settings"], sources, depths["calibration"], validation
    )
    review = [
        {
            "index": at,
            "station": site["station"],
            "reason": site["review_reason"],
            "rank": site["review_rank"],
        }
        for at, site in enumerate(sites)
        if site.get("review_rank")
    ]
    folder = RESOURCES / "report"
    page = render(
        "report/report.html",
        title=job["title"],
        style=Markup((folder / "report.css").read_text("utf-8")),
        script=Markup("\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)),
        # With no `<` in it, no station's name can end the script element.
        data=Markup(
            json.dumps(_data(job, sites, depths), separators=(",", ":"), allow_nan=False).replace(
                "<", "\\u003c"
            )
        ),
        has_arrays=job["has_arrays"],
        unmade=[
            reason[0].upper() + reason[1:] for receipt in receipts for reason in receipt["unmade"]
        ],
        notes=[*job["notes"], *(note for receipt in receipts for note in receipt["notes"])],
        counts=_counts(sites),
        statistics=_statistics(read_json(RESULTS / "spatial_statistics.json")),
        calibration=prose.calibration_sentence(depths["calibration"]),
        validation=prose.validation_sentence(validation),
        review=sorted(review, key=lambda item: item["rank"]),
        failed=[site for site in sites if site["status"] == "failed"],
        methods=methods,
        references=references,
        provenance=provenance,
        crs_name=positions.parse_crs(provenance["map_crs"]).name,
        settings_text=yaml.safe_dump(provenance["settings"], sort_keys=False, allow_unicode=True),
        hashes_text="\n".join(
            f"{sha}  {name}" for name, sha in provenance["inputs_sha256"].items()
        ),
    )
    write_text(RESULTS / "report.html", page)
    return Outcome()


def _data(job: Json, sites: list[Json], depths: Json) -> Json:
    boundary = shapely.from_wkb(read_json(CELLS)["boundary"])
    view = page_data.view_of(sites, boundary)
    stems = [stem for stem in page_data.LAYERS if (MAPS / f"{stem}.tif").exists()]
    rasters = {stem: read_raster(MAPS / f"{stem}.tif", _RASTER_SIDE) for stem in stems}
    index_of = {site["row"]: at for at, site in enumerate(sites)}
    return {
        "view": view,
        "origin": view[:2],
        "boundary": page_data.rings(boundary, view[:2]),
        "grid": {"shape": rasters["f0"][0].shape, "bounds": rasters["f0"][1]} if rasters else None,
        "layers": page_data.layers({stem: values for stem, (values, _) in rasters.items()}, sites),
        "sites": page_data.site_records(sites, view[:2]),
        "curves": {
            at: pack_station(cache.load(Path(site["entry"])).arrays, site.get("window_s"))
            for at, site in enumerate(sites)
            if site.get("curve_file") and (len(sites) <= _MOST_CURVES or site.get("review_rank"))
        },
        "calibration": page_data.calibration(depths, sites),
        "validation": [
            [
                index_of[row["row"]],
                round(row["measured_hz"], 4),
                round(row["predicted_hz"], 4),
                row["is_within_90"],
            ]
            for row in read_json(VALIDATION)
        ],
        "arrays": read_json(PROFILES) if job["has_arrays"] else [],
        "unapplied": job["unapplied"],
        "symbols": SYMBOLS,
        "criteria": CRITERIA_TITLES,
        "rejections": REJECTIONS,
        "image_columns": IMAGE_COLUMNS,
        **page_data.palettes(),
    }


def _counts(sites: list[Json]) -> list[tuple[str, int]]:
    statuses = Counter(site["status"] for site in sites)
    classes = Counter(site.get("class") for site in sites if site["status"] in ("ok", "no_peak"))
    counts = [("stations", len(sites)), *((f"class {name}", classes[name]) for name in "ABC")]
    counts += [("unclassed", classes[None]), ("with no peak", statuses["no_peak"])]
    counts += [(status, statuses[status]) for status in ("excluded", "failed")]
    return [(label, count) for label, count in counts if count]


def _statistics(told: Json) -> list[list[str]]:
    rows = []
    for label, name, unit in (("f0", "f0", "Hz"), ("T0", "t0", "s"), ("Depth", "depth", "m")):
        if told[f"{name}_sigma_ln"] is not None:
            rows.append([label])
            for kind in ("", "_unweighted"):
                median = told[f"{name}_median{kind}_{unit.lower()}"]
                text = np.format_float_positional(median, 3, fractional=False, trim="-")
                rows[-1] += [f"{text} {unit}", f"{told[f'{name}_sigma{kind}_ln']:.2f}"]
    return rows
