"""Interpolate the sites into rasters."""

import numpy as np
import shapely

from microzone.aliases import Json
from microzone.campaign.folder import read_json
from microzone.campaign.rasters import write_raster
from microzone.depth.power_law import PowerLaw
from microzone.errors import InputError
from microzone.spatial.grid import Grid
from microzone.spatial.kriging import Kriging
from microzone.spatial.variogram import Samples, fit_variogram
from microzone.steps.catalogue import CELLS, DEPTHS, MAPS, RASTERS, Outcome
from microzone.steps.site_data import column_of, load_sites, mapped, points_of


def run(job: Json) -> Outcome:
    """Write the GeoTIFFs."""
    sites = load_sites(DEPTHS, CELLS)
    used = mapped(sites, "ok")
    if not used:
        return Outcome(unmade=[f"no map: {_why_none(sites, job['settings']['classes'])}"])
    boundary = shapely.from_wkb(read_json(CELLS)["boundary"])
    try:
        grid = Grid.covering(boundary.bounds, job["settings"]["cell_m"], len(used))
    except InputError as error:
        return Outcome(unmade=[f"no map: {error}"])
    samples = Samples(points_of(used), np.log(column_of(used, "f0_hz")), np.full(len(used), 1e-4))
    inside = grid.within(boundary)
    mean, variance = Kriging(samples, fit_variogram(samples)).predict(grid.centres_m(inside))
    layers = {"f0": np.exp(mean), "f0_sigma_ln": np.sqrt(variance)}
    if law := read_json(DEPTHS)["law"]:
        layers["depth"] = PowerLaw(**law).depth_m(layers["f0"])
        layers["depth_sigma_ln"] = PowerLaw(**law).depth_sigma_ln(layers["f0"], np.sqrt(variance))
    for stem, values in layers.items():
        raster = np.full(grid.shape, np.nan, np.float32)
        raster[inside] = values
        write_raster(MAPS / f"{stem}.tif", raster, grid, job["crs"], *RASTERS[stem])
    return Outcome()


def _why_none(sites: list[Json], classes: list[str]) -> str:
    peaked = [site for site in sites if site["status"] == "ok" and not site["stray"]]
    if peaked:
        have = sorted({site["class"] for site in peaked})
        wider = ", ".join(sorted({*classes, *have}))
        return (
            f"no site is good enough to map: the {len(peaked)} with an f0 are of class "
            f"{' or '.join(have)}. Setting `maps.classes: [{wider}]` "
            "admits them."
        )
    if any(site["status"] == "no_peak" for site in sites):
        return (
            "no site has a peak. If there should be one, widen `curves.fmin_hz` to "
            "`curves.fmax_hz` or the band in `peaks`, or give picks in `f0_hz`."
        )
    return "every station failed or is excluded. sites.csv has the reasons."
