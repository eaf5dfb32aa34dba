"""Write the vector layers for a GIS."""

from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.files.folder import RESULTS
from microzone.files.rasters import read_raster
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.report.qgis import layer_styles
from microzone.results import geopackage
from microzone.results.layers import raster_file
from microzone.results.rasters import read_grid
from microzone.spatial.zones import contours
from microzone.station.record import Site
from microzone.survey.microzones import Microzone, microzones_of
from microzone.survey.records import Areas, Depths, Drawn


def run(job: Job) -> Outcome:
    """Write campaign.gpkg and microzones.csv."""
    sites, drawn, outcome = read_sites(job), job.read("drawn", Drawn), Outcome()
    boundary, holes = job.read("areas", Areas).boundary, job.read("depths", Depths).holes
    layers = geopackage.survey_layers(sites, boundary, holes, drawn.proposals)
    if "depth" in drawn.stems:
        depth = raster_file("depth")
        lines = contours(read_raster(depth)[0], read_grid(depth), job.setting("maps.contour_m"))
        layers["depth_contours"] = geopackage.contour_layer(lines)
    divided_by, zones = job.setting("maps.zones_by"), []
    stem = divided_by.partition("_")[0]
    if stem in drawn.stems:
        zones = _microzones(sites, stem, job.setting("maps.zone_breaks"))
        rows = geopackage.microzone_rows(zones, divided_by)
        write_csv(RESULTS / "microzones.csv", list(rows[0]), rows)
        layers |= geopackage.microzone_layers(zones, divided_by)
    elif drawn.stems:
        outcome.unmade.append(Message("steps.no_microzones", quantity=divided_by))
    styles = layer_styles([str(zone.name) for zone in zones])
    crs = job.read("area", MapArea).crs
    geopackage.write_geopackage(job.output("geopackage"), layers, styles, crs)
    return outcome


def _microzones(sites: list[Site], stem: str, breaks: list[float]) -> list[Microzone]:
    classes = raster_file("period_class")
    values = read_raster(raster_file(stem))[0]
    return microzones_of(sites, read_grid(classes), read_raster(classes)[0], values, breaks)
