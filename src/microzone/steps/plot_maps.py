"""Draw a picture of each raster, of the calibration and of each cross-section."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array, Json
from microzone.depth.power_law import Z90, PowerLaw, law_from
from microzone.engine import cache
from microzone.files.folder import RESULTS, atomic, file_stems, read_json
from microzone.files.rasters import read_raster
from microzone.files.spreadsheet import write_csv
from microzone.report.depth_figures import calibration_figure, section_figure
from microzone.report.map_figure import map_figure
from microzone.results.rasters import read_grid
from microzone.spatial import sections, voronoi
from microzone.steps.catalogue import CELLS, DEPTHS, MAPS, RASTERS, Outcome
from microzone.steps.site_data import column_of, load_sites, mapped, points_of


def run(job: Json) -> Outcome:
    """Write the PNGs."""
    sites, depths, outcome = load_sites(DEPTHS), read_json(DEPTHS), Outcome()
    for stem, figure in map_figures(sites, job["crs"], 1000):
        _save(figure, MAPS / f"{stem}.png")
    laws = {zone: law_from(fields) for zone, fields in depths["laws"].items()}
    if laws:
        f0_hz = column_of(mapped(sites, "ok"), "f0_hz")
        _save(calibration_figure(laws, depths["boreholes"], f0_hz), RESULTS / "calibration.png")
    if job["sections"] and not (MAPS / "depth.tif").exists():
        outcome.unmade.append("no cross-sections: they need the depth map.")
        return outcome
    stems = file_stems([name for name, _ in job["sections"]])
    for stem, (name, line) in zip(stems, job["sections"], strict=True):
        path = RESULTS / "sections" / f"{stem}.png"
        if not _section(
            path, name, shapely.from_wkb(line), mapped(sites), laws, job["section_width_m"]
        ):
            outcome.unmade.append(f"no section {name}: the line does not cross the map. Redraw it.")
    return outcome


def map_figures(sites: list[Json], crs: str, longest: int) -> Iterator[tuple[str, Any]]:
    """Yield the figure of each raster that exists, from at most ``longest`` cells a side."""
    if not (MAPS / "period_class.tif").exists():
        return
    boundary = shapely.from_wkb(read_json(CELLS)["boundary"])
    is_flat = read_raster(MAPS / "period_class.tif", longest)[0] == 0
    for stem, (title, unit) in RASTERS.items():
        if (MAPS / f"{stem}.tif").exists():
            values, bounds = read_raster(MAPS / f"{stem}.tif", longest)
            flat = is_flat if is_flat.any() else None
            yield stem, map_figure(stem, title, unit, values, bounds, boundary, sites, crs, flat)


def _save(figure: Any, path: Path) -> None:
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=110, pil_kwargs={"compress_level": 2})


def _section(
    path: Path,
    name: str,
    line: Any,
    sites: list[Json],
    laws: dict[str, PowerLaw],
    width_m: float | None,
) -> bool:
    profile = _profile(line)
    if np.isnan(profile["depth_m"]).all():
        return False
    points_m = points_of(sites)
    points = shapely.points(points_m)
    near = shapely.distance(points, line) <= (
        width_m or voronoi.typical_spacing_m(points_m) or 100.0
    )
    along_m = shapely.line_locate_point(line, points)
    shown = [
        sites[at] | {"along_m": float(along_m[at])}
        for at in along_m.argsort(kind="stable")
        if near[at]
    ]
    deepest_m = 1.6 * float(np.nanmax([*profile["depth_m"], *column_of(shown, "depth_m")]))
    soundings = [_sounding(site, laws) for site in shown if site["has_curve"]]
    image = (
        sections.section(line.length, deepest_m, soundings, voronoi.reach_m(points_m) / 2)
        if soundings
        else None
    )
    _save(section_figure(name, image, profile, shown, deepest_m), path)
    rows = [
        {key: None if np.isnan(v[at]) else round(float(v[at]), 2) for key, v in profile.items()}
        for at in range(len(profile["x"]))
    ]
    write_csv(path.with_suffix(".csv"), list(profile), rows)
    return True


def _profile(line: Any) -> dict[str, Array]:
    """Read the depth map along a line."""
    distance_m = np.linspace(0, line.length, 241)
    points_m = shapely.get_coordinates(shapely.line_interpolate_point(line, distance_m))
    cells = read_grid(MAPS / "depth.tif").cell_of(points_m)
    (depth_m, bounds), (sigma_ln, _) = (
        read_raster(MAPS / f"{stem}.tif") for stem in ("depth", "depth_sigma_ln")
    )
    depth_m = np.where(
        shapely.intersects_xy(shapely.box(*bounds), *points_m.T), depth_m[cells], np.nan
    )
    factor = np.exp(Z90 * sigma_ln[cells])
    columns = {
        "distance_m": distance_m,
        "x": points_m[:, 0],
        "y": points_m[:, 1],
        "depth_m": depth_m,
    }
    return columns | {"depth_low_m": depth_m / factor, "depth_high_m": depth_m * factor}


def _sounding(site: Json, laws: dict[str, PowerLaw]) -> sections.Sounding:
    arrays = cache.load(Path(site["entry"])).arrays
    depth_m = laws.get(site["zone"], laws[""]).depth_m(arrays["frequency_hz"])
    # A flat curve has no peak to be measured by, so it is drawn as low against a usual one.
    relative = arrays.get("hv_without_lines", arrays["hv"]) / (site.get("a0") or 4.0)
    return sections.Sounding(
        site["along_m"], site.get("depth_m", np.nan), depth_m[::-1], relative[::-1]
    )
