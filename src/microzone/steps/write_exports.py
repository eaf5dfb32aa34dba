"""Write what other programs open: QGIS styles, a KMZ and a workbook."""

from microzone.engine.job import Job
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.files.columns import row_of
from microzone.files.crs import LOCAL
from microzone.files.folder import RESULTS, write_bytes, write_text
from microzone.files.rasters import read_raster
from microzone.report.kmz import Overlay, kmz
from microzone.report.qgis import raster_style
from microzone.report.scales import scale_of
from microzone.results.columns import site_columns
from microzone.results.layers import RASTERS, raster_file
from microzone.results.workbook import workbook
from microzone.survey.records import Drawn

_LONGEST_SIDE_CELLS = 1000
_DRAPED = ("f0", "depth")


def run(job: Job) -> None:
    """Write a .qml beside each raster, campaign.kmz and sites.xlsx."""
    sites, crs, overlays = read_sites(job), job.read("area", MapArea).crs, []
    columns = site_columns(sites)
    write_bytes(job.output("workbook"), workbook(columns, [row_of(s, columns) for s in sites]))
    for stem in job.read("drawn", Drawn).stems:
        title, unit = RASTERS[stem]
        values, bounds_m = read_raster(raster_file(stem), _LONGEST_SIDE_CELLS)
        scale = scale_of(stem, values)
        write_text(raster_file(stem, ".qml"), raster_style(scale, unit))
        if stem in _DRAPED:
            short_title = f"{title.partition(' (')[0]} ({unit})"
            overlays.append(Overlay(stem, short_title, values, bounds_m, scale))
    if crs != LOCAL:
        write_bytes(RESULTS / "campaign.kmz", kmz(job.setting("title"), sites, overlays, crs))
