"""Draw a picture of each raster, of the calibration and of each cross-section."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import curves_of, read_sites
from microzone.files.folder import RESULTS, atomic, file_stems
from microzone.files.rasters import read_raster
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.report.depth_figures import calibration_figure, section_figure
from microzone.report.raster_figures import raster_figures
from microzone.results.layers import raster_file
from microzone.results.rasters import read_grid
from microzone.survey.laws import laws_of
from microzone.survey.records import Areas, Depths, Drawn
from microzone.survey.sections import DepthMap, cross_section
from microzone.survey.sites import mapped, numbers

_LONGEST_SIDE_CELLS = 1000


def run(job: Job) -> Outcome:
    """Write the PNGs."""
    sites, depths, stems = (
        read_sites(job),
        job.read("depths", Depths),
        job.read("drawn", Drawn).stems,
    )
    boundary, crs = job.read("areas", Areas).boundary, job.read("area", MapArea).crs
    for stem, figure in raster_figures(stems, sites, boundary, crs, _LONGEST_SIDE_CELLS):
        _save(figure, raster_file(stem, ".png"))
    if laws := laws_of(depths):
        f0_hz = numbers(site.f0_hz for site in mapped(sites, "ok"))
        _save(calibration_figure(laws, depths.holes, f0_hz), RESULTS / "calibration.png")
    lines, outcome = job.read("sections", list[tuple[str, str]]), Outcome()
    if not lines:
        return outcome
    if "depth" not in stems:
        return Outcome(unmade=[Message("steps.sections_need_depth")])
    depth_map, width_m = _depth_map(), job.setting("maps.section_width_m")
    for stem, (name, wkb) in zip(file_stems([name for name, _ in lines]), lines, strict=True):
        line = shapely.from_wkb(wkb)
        if section := cross_section(line, depth_map, mapped(sites), laws, width_m, curves_of):
            _save(section_figure(name, section), RESULTS / f"sections/{stem}.png")
            _write_profile(RESULTS / f"sections/{stem}.csv", section.profile)
        else:
            outcome.unmade.append(Message("steps.section_off_map", name=name))
    return outcome


def _save(figure: Any, path: Path) -> None:
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=110, pil_kwargs={"compress_level": 2})


def _depth_map() -> DepthMap:
    depth_m, bounds_m = read_raster(raster_file("depth"))
    sigma_ln = read_raster(raster_file("depth_sigma_ln"))[0]
    return DepthMap(read_grid(raster_file("depth")), bounds_m, depth_m, sigma_ln)


def _write_profile(path: Path, columns: dict[str, Array]) -> None:
    rows = [
        {name: round(float(own[at]), 2) for name, own in columns.items() if not np.isnan(own[at])}
        for at in range(len(columns["x"]))
    ]
    write_csv(path, list(columns), rows)
