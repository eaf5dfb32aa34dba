"""Interpolate the sites into rasters, and propose where to measure next."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from scipy.spatial import KDTree

from microzone.aliases import Array, Json
from microzone.campaign.elevation import elevation_on
from microzone.depth.power_law import PowerLaw, law_from
from microzone.errors import InputError
from microzone.files import crs as positions
from microzone.files.folder import RESULTS, read_json, resolve, write_bytes, write_json
from microzone.files.rasters import write_raster
from microzone.quality.derived import PERIOD_BREAKS_S
from microzone.spatial import voronoi
from microzone.spatial.grid import Grid
from microzone.spatial.proposals import propose
from microzone.spatial.surface import Surface
from microzone.steps.catalogue import CELLS, DEPTHS, MAPS, PROPOSALS, RASTERS, Outcome
from microzone.steps.map_samples import drift_sites, recipe_of, samples_of
from microzone.steps.site_data import load_sites, mapped, points_of

_STRIP_CELLS = 600_000
_CANDIDATES = 900


def run(job: Json) -> Outcome:
    """Write the GeoTIFFs and next_sites.gpx."""
    sites, outcome = load_sites(DEPTHS, CELLS), Outcome()
    proposals: list[Json] = []
    try:
        if not mapped(sites, "ok"):
            raise InputError(_why_none(sites, job["classes"]))
        proposals = _draw(job, sites, outcome.notes)
    except InputError as error:
        outcome.unmade.append(f"no map: {error}")
    write_json(PROPOSALS, proposals)
    if proposals and job["crs"] != positions.LOCAL:
        write_bytes(RESULTS / "next_sites.gpx", _gpx(proposals))
    return outcome


def _draw(job: Json, sites: list[Json], notes: list[str]) -> list[Json]:
    peaked, heights_m = drift_sites(job, mapped(sites, "ok"), notes)
    used = peaked + mapped(sites, "no_peak")
    boundary = shapely.from_wkb(read_json(CELLS)["boundary"])
    grid = Grid.covering(boundary.bounds, job["cell_m"], len(used))
    dem_m = (
        elevation_on(resolve(Path(), job["dem"]), job["dem"], grid, job["crs"])
        if job["dem"]
        else None
    )
    drift_m = None if heights_m is None else dem_m
    nearest = _nearest_sites(grid, boundary, points_of(used), job["max_distance_m"], notes)
    resonant = (nearest >= 0) & (nearest < len(peaked))
    if drift_m is not None and (lacking := np.isnan(drift_m[resonant])).any():
        notes.append(f"{job['dem']} lacks {lacking.mean():.1%} of the area, which is left blank.")
        resonant &= np.isfinite(drift_m)
    surface = Surface(samples_of(peaked, "f0_hz", heights_m), recipe_of(job))
    if drift_m is not None and resonant.any():
        beyond = surface.is_beyond(drift_m[resonant][:, None]).mean()
        if beyond > 0.005:
            notes.append(
                f"{beyond:.0%} of the map lies far above or below every site, where f0 is a guess "
                "and its uncertainty large. Measure there."
            )
    f0_hz, sigma_ln = _interpolated(surface, grid, resonant, drift_m)
    if np.isnan(f0_hz).all():
        raise InputError(
            "no cell's centre is both in the area and near a site. Lower `maps.cell_m`, or raise "
            "`maps.max_distance_m`."
        )

    def write(stem: str, values: Array) -> None:
        write_raster(MAPS / f"{stem}.tif", values, grid.transform, job["crs"], *RASTERS[stem])

    classes = np.where(np.isnan(f0_hz), np.nan, np.digitize(1 / f0_hz, PERIOD_BREAKS_S) + 1)
    write("period_class", np.where(nearest >= len(peaked), 0, classes))
    for stem, values in (("f0", f0_hz), ("t0", 1 / f0_hz)):
        write(stem, values)
        write(f"{stem}_sigma_ln", sigma_ln)
    if laws := read_json(DEPTHS)["laws"]:
        depth_m, depth_sigma_ln = _depths(_for_cells(laws, surface), used, nearest, f0_hz, sigma_ln)
        write("depth", depth_m)
        write("depth_sigma_ln", depth_sigma_ln)
        if dem_m is not None:
            write("bedrock_elevation", dem_m - depth_m)
    with_a0 = [site for site in peaked if site.get("a0")]
    if len(with_a0) >= len(peaked) / 2:
        recipe = replace(recipe_of(job), transform="log")
        a0 = _interpolated(Surface(samples_of(with_a0, "a0"), recipe), grid, resonant, None)
        write("a0", a0[0])
        write("a0_sigma_ln", a0[1])
    return _proposals(job, surface, grid, f0_hz, sigma_ln, drift_m) if job["next_sites"] else []


def _strips(grid: Grid) -> Iterator[slice]:
    rows = max(1, _STRIP_CELLS // grid.shape[1])
    return (slice(first, first + rows) for first in range(0, grid.shape[0], rows))


def _nearest_sites(
    grid: Grid, boundary: object, points_m: Array, reach_m: float | None, notes: list[str]
) -> Array:
    """Index each cell's nearest site; -1 outside the boundary or too far from any."""
    reach_m = reach_m or voronoi.reach_m(points_m)
    inside, tree = grid.within(boundary), KDTree(points_m)
    nearest = np.full(grid.shape, -1, np.int32)
    for rows in _strips(grid):
        distance_m, index = tree.query(grid.centres_m(inside[rows], rows.start))
        nearest[rows][inside[rows]] = np.where(distance_m <= reach_m, index, -1)
    if inside.any() and (blank := np.mean(nearest[inside] < 0)) > 0.005:
        notes.append(
            f"{blank:.0%} of the area is over {reach_m:,.0f} m from any site, and is left blank; "
            "`maps.max_distance_m` changes that."
        )
    return nearest


def _points(grid: Grid, mask: Array, first_row: int, drift_m: Array | None) -> Array:
    points_m = grid.centres_m(mask, first_row)
    if drift_m is None:
        return points_m
    return np.column_stack([points_m, drift_m[first_row : first_row + len(mask)][mask]])


def _interpolated(
    surface: Surface, grid: Grid, mask: Array, drift_m: Array | None
) -> tuple[Array, Array]:
    values, sigma_ln = np.full((2, *grid.shape), np.nan, np.float32)
    for rows in _strips(grid):
        if mask[rows].any():
            predicted = surface.predict(_points(grid, mask[rows], rows.start, drift_m))
            values[rows][mask[rows]], sigma_ln[rows][mask[rows]] = (
                np.exp(predicted[0]),
                predicted[1],
            )
    return values, sigma_ln


def _for_cells(laws: Json, surface: Surface) -> dict[str, PowerLaw]:
    """Take the measuring error of f0 out of each fitted relation's scatter.

    The boreholes' f0 had that error, but a cell's `f0_sigma_ln` already accounts for its own.
    """
    error = float(np.median(surface.samples.error_variance))
    rebuilt = {zone: law_from(fields) for zone, fields in laws.items()}
    for zone, law in rebuilt.items():
        if law.sigma_ln and law.covariance[0]:
            variance = max(law.sigma_ln**2 - law.b**2 * error, law.sigma_ln**2 / 4)
            rebuilt[zone] = replace(law, sigma_ln=variance**0.5)
    return rebuilt


def _depths(
    laws: dict[str, PowerLaw], sites: list[Json], nearest: Array, f0_hz: Array, sigma_ln: Array
) -> tuple[Array, Array]:
    """Turn each cell's f0 into depth, by the relation of its nearest site's zone."""
    depth_m, depth_sigma_ln = np.full((2, *f0_hz.shape), np.nan, np.float32)
    zones = np.array([site["zone"] if site["zone"] in laws else "" for site in sites])
    for zone, law in laws.items():
        own = (zones == zone)[nearest] & np.isfinite(f0_hz)
        depth_m[own] = law.depth_m(f0_hz[own])
        depth_sigma_ln[own] = law.depth_sigma_ln(f0_hz[own], sigma_ln[own])
    return depth_m, depth_sigma_ln


def _proposals(
    job: Json, surface: Surface, grid: Grid, f0_hz: Array, sigma_ln: Array, drift_m: Array | None
) -> list[Json]:
    known = np.isfinite(f0_hz)
    wanted = max(_CANDIDATES, 4 * job["next_sites"])
    stride = max(1, round(np.sqrt(known.sum() / max(wanted, 4 * len(surface.samples)))))
    chosen = np.zeros(grid.shape, bool)
    chosen[stride // 2 :: stride, stride // 2 :: stride] = True
    chosen &= known
    if chosen.sum() > 1.5 * wanted:  # among many sites, only the least certain gaps compete
        chosen &= sigma_ln >= np.sort(sigma_ln[chosen])[-wanted]
    if not chosen.any() or min(grid.shape) < 2:
        return []
    points = _points(grid, chosen, 0, drift_m)
    slope = np.nan_to_num(np.hypot(*np.gradient(np.log(f0_hz)))[chosen])
    order, gains = propose(
        surface, points, sigma_ln[chosen].astype(float), slope, job["next_sites"]
    )
    rows = []
    for rank, (at, gain) in enumerate(zip(order, gains, strict=True), start=1):
        x, y = points[at, :2].tolist()
        row = {"name": f"next-{rank}", "rank": rank, "x": x, "y": y}
        if job["crs"] != positions.LOCAL:
            lon, lat = positions.convert(positions.Place(x, y, job["crs"]), positions.WGS84)
            row |= {"lon": round(lon, 7), "lat": round(lat, 7)}
        expected = {
            "f0_hz": f0_hz[chosen][at],
            "f0_sigma_ln": sigma_ln[chosen][at],
            "variance_removed": gain,
        }
        rows.append(row | {key: float(f"{value:.3g}") for key, value in expected.items()})
    return rows


def _gpx(proposals: list[Json]) -> bytes:
    namespace = "http://www.topografix.com/GPX/1/1"
    root = ElementTree.Element("gpx", version="1.1", creator="microzone", xmlns=namespace)
    for row in proposals:
        point = ElementTree.SubElement(
            root, "wpt", lat=f"{row['lat']:.7f}", lon=f"{row['lon']:.7f}"
        )
        ElementTree.SubElement(point, "name").text = row["name"]
        ElementTree.SubElement(point, "desc").text = f"expected f0 {row['f0_hz']:g} Hz"
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _why_none(sites: list[Json], classes: list[str]) -> str:
    peaked = [site for site in sites if site["status"] == "ok" and not site["stray"]]
    if peaked:
        have = sorted({site["class"] for site in peaked})
        wider = ", ".join(sorted({*classes, *have}))
        return (
            f"no site is good enough to map: the {len(peaked)} with an f0 are of class "
            f"{' or '.join(have)}. Setting `maps.classes: [{wider}]` admits them."
        )
    if any(site["status"] == "no_peak" for site in sites):
        return (
            "no site has a peak. If there should be one, widen the band in `curves` or in "
            "`peaks`, lower `peaks.min_amplitude`, or give picks in `f0_hz`."
        )
    return "every station failed or is excluded. sites.csv has the reasons."
