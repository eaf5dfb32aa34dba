"""Draw a picture of each raster."""

import shapely

from microzone.aliases import Json
from microzone.campaign.folder import atomic, read_json
from microzone.campaign.rasters import read_raster
from microzone.report.map_figure import map_figure
from microzone.steps.catalogue import CELLS, MAPS, RASTERS, Outcome
from microzone.steps.site_data import load_sites


def run(job: Json) -> Outcome:
    """Write a PNG beside each GeoTIFF."""
    sites, boundary = load_sites(), shapely.from_wkb(read_json(CELLS)["boundary"])
    for stem, (title, unit) in RASTERS.items():
        if (MAPS / f"{stem}.tif").exists():
            values, bounds = read_raster(MAPS / f"{stem}.tif", longest=1000)
            figure = map_figure(stem, title, unit, values, bounds, boundary, sites, job["crs"])
            with atomic(MAPS / f"{stem}.png") as path:
                figure.savefig(path, dpi=110, pil_kwargs={"compress_level": 2})
    return Outcome()
