"""Write what other programs open: QGIS styles, a KMZ and a workbook."""

from microzone.aliases import Json
from microzone.files.crs import LOCAL
from microzone.files.folder import RESULTS, write_bytes, write_text
from microzone.files.rasters import read_raster
from microzone.report.kmz import Overlay, kmz
from microzone.report.qgis import raster_style
from microzone.report.scales import scale_of
from microzone.report.workbook import workbook
from microzone.results.columns import site_table
from microzone.steps.catalogue import CELLS, DEPTHS, MAPS, RASTERS, REVIEWS, Outcome
from microzone.steps.site_data import load_sites


def run(job: Json) -> Outcome:
    """Write a .qml beside each raster, campaign.kmz and sites.xlsx."""
    sites, overlays = load_sites(DEPTHS, CELLS, REVIEWS), []
    write_bytes(RESULTS / "sites.xlsx", workbook(*site_table(sites)))
    for stem, (title, unit) in RASTERS.items():
        if (MAPS / f"{stem}.tif").exists():
            values, bounds_m = read_raster(MAPS / f"{stem}.tif", 1000)
            scale = scale_of(stem, values)
            write_text(MAPS / f"{stem}.qml", raster_style(scale, unit))
            if stem in ("f0", "depth"):
                overlays.append(
                    Overlay(stem, f"{title.partition(' (')[0]} ({unit})", values, bounds_m, scale)
                )
    if job["crs"] != LOCAL:
        write_bytes(RESULTS / "campaign.kmz", kmz(job["title"], sites, overlays, job["crs"]))
    return Outcome()
