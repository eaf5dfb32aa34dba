"""The report's page, from all that a run has found."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
import yaml
from markupsafe import Markup

from microzone.aliases import Json
from microzone.files.columns import row_of
from microzone.files.crs import parse_crs
from microzone.files.rasters import read_raster
from microzone.messages import Message
from microzone.report import page_data, prose
from microzone.report.packing import IMAGE_COLUMNS, pack_station
from microzone.report.readings import for_page
from microzone.report.symbols import SYMBOLS
from microzone.report.templates import render
from microzone.results.array_columns import ARRAYS
from microzone.results.layers import raster_file
from microzone.shipped import RESOURCES
from microzone.station.criteria import CRITERIA_TITLES
from microzone.station.record import REJECTIONS, Assessed, Site
from microzone.survey.records import ArrayResult, Depths, Validated

_SCRIPTS = ("common", "plot", "map", "decisions", "table", "station", "figures", "arrays", "main")
_LONGEST_SIDE_CELLS = 800
_MOST_CURVES = 10_000  # beyond this a browser would choke, so only the review list has curves


@dataclass(frozen=True)
class Content:
    """What the report shows."""

    sites: list[Site]
    depths: Depths
    boundary_wkb: str | None
    statistics: Json
    raster_stems: list[str]
    validated: Validated
    arrays: list[ArrayResult]
    provenance: Json
    notes: list[Message]
    unmade: list[Message]
    unapplied: list[list[str]]
    readings: list[Message]


def report_page(content: Content, load: Callable[[Site], Assessed]) -> str:
    """Return the page, with its styles, scripts and data inside it."""
    sites, provenance, folder = content.sites, content.provenance, RESOURCES / "report"
    settings, calibration, error = (
        provenance["settings"],
        content.depths.summary,
        content.validated.error,
    )
    sources = {site.station.source for site in sites if site.is_measured and site.station.source}
    methods, references = prose.methods(settings, sources, calibration, error)
    review = [
        {"index": at, "station": site.name, "reason": site.review.reason, "rank": site.review.rank}
        for at, site in enumerate(sites)
        if site.review and site.review.rank
    ]
    data = json.dumps(_data(content, load), separators=(",", ":"), allow_nan=False)
    return render(
        "report/report.html",
        title=settings["title"],
        style=Markup((folder / "report.css").read_text("utf-8")),
        script=Markup("\n".join((folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)),
        data=Markup(data.replace("<", "\\u003c")),  # so that no station's name can end the script
        has_arrays=bool(content.arrays),
        unmade=[reason[0].upper() + reason[1:] for reason in map(str, content.unmade)],
        notes=content.notes,
        readings=for_page(content.readings),
        counts=_counts(sites),
        statistics=_statistics(content.statistics),
        calibration=prose.calibration_sentence(calibration),
        validation=prose.validation_sentence(error),
        review=review,
        failed=[site for site in sites if site.status == "failed"],
        methods=methods,
        references=references,
        provenance=provenance,
        crs_name=parse_crs(provenance["map_crs"]).name,
        settings_text=yaml.safe_dump(settings, sort_keys=False, allow_unicode=True),
        hashes_text="\n".join(
            f"{sha}  {name}" for name, sha in provenance["inputs_sha256"].items()
        ),
    )


def _data(content: Content, load: Callable[[Site], Assessed]) -> Json:
    sites, boundary = content.sites, shapely.from_wkb(content.boundary_wkb)
    view = page_data.view_of(sites, boundary)
    rasters = {
        stem: read_raster(raster_file(stem), _LONGEST_SIDE_CELLS)
        for stem in page_data.LAYERS
        if stem in content.raster_stems
    }
    index_of = {site.station.row: at for at, site in enumerate(sites)}
    return {
        "view": view,
        "origin": view[:2],
        "boundary": page_data.rings(boundary, view[:2]),
        "grid": {"shape": rasters["f0"][0].shape, "bounds": rasters["f0"][1]} if rasters else None,
        "layers": page_data.layers({stem: values for stem, (values, _) in rasters.items()}, sites),
        "sites": page_data.site_records(sites, view[:2]),
        "curves": {
            at: pack_station(load(site).arrays, site.findings.processing.window_s)
            for at, site in enumerate(sites)
            if site.findings and (len(sites) <= _MOST_CURVES or (site.review and site.review.rank))
        },
        "calibration": page_data.calibration(content.depths, sites),
        "validation": [
            [
                index_of[own.row],
                round(own.measured_hz, 4),
                round(own.predicted_hz, 4),
                own.is_within_90,
            ]
            for own in content.validated.predictions
        ],
        "arrays": [_array(array) for array in content.arrays],
        "unapplied": content.unapplied,
        "symbols": SYMBOLS,
        "criteria": CRITERIA_TITLES,
        "rejections": REJECTIONS,
        "image_columns": IMAGE_COLUMNS,
        **page_data.palettes(),
    }


def _array(array: ArrayResult) -> Json:
    row = row_of(array, ARRAYS)
    if array.ensemble:
        ensemble = array.ensemble
        row |= {"profile": ensemble.profile, "members": ensemble.members, "panels": ensemble.panels}
    return row


def _counts(sites: list[Site]) -> list[tuple[str, int]]:
    statuses = Counter(site.status for site in sites)
    classes = Counter(site.quality_class for site in sites if site.is_measured)
    counts = [("stations", len(sites)), *((f"class {name}", classes[name]) for name in "ABC")]
    counts += [("unclassed", classes[None]), ("with no peak", statuses["no_peak"])]
    counts += [("excluded", statuses["excluded"]), ("failed", statuses["failed"])]
    return [(label, count) for label, count in counts if count]


def _statistics(statistics: Json) -> list[list[str]]:
    rows = []
    for label, name, unit in (("f0", "f0", "Hz"), ("T0", "t0", "s"), ("Depth", "depth", "m")):
        if statistics[f"{name}_sigma_ln"] is not None:
            rows.append([label])
            for kind in ("", "_unweighted"):
                median = statistics[f"{name}_median{kind}_{unit.lower()}"]
                text = np.format_float_positional(median, 3, fractional=False, trim="-")
                rows[-1] += [f"{text} {unit}", f"{statistics[f'{name}_sigma{kind}_ln']:.2f}"]
    return rows
