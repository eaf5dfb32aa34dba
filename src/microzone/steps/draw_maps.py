"""Interpolate the sites into rasters, and propose where to measure next."""

from microzone.aliases import Array
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.errors import InputError
from microzone.files.crs import LOCAL
from microzone.files.folder import RESULTS, write_bytes
from microzone.files.rasters import write_raster
from microzone.messages import Message
from microzone.results.gpx import gpx
from microzone.results.layers import RASTERS, raster_file
from microzone.spatial.grid import Grid
from microzone.survey.laws import laws_of
from microzone.survey.rasters import Mapping, draw_rasters
from microzone.survey.records import Areas, Depths, Drawn
from microzone.survey.samples import dem_remarks
from microzone.survey.sites import mapped


def run(job: Job) -> Outcome:
    """Write the GeoTIFFs and next_sites.gpx."""
    crs, drawn, outcome = job.read("area", MapArea).crs, Drawn([], []), Outcome()

    def write(stem: str, values: Array, grid: Grid) -> None:
        write_raster(raster_file(stem), values, grid.transform, crs, *RASTERS[stem])
        drawn.stems.append(stem)

    boundary, laws = job.read("areas", Areas).boundary, laws_of(job.read("depths", Depths))
    settings, sites = job.settings(Mapping, "maps"), read_sites(job)
    has_own_boundary = job.read("area", MapArea).boundary is not None
    of_dem = dem_remarks(mapped(sites), settings.dem, crs)
    outcome.notes.extend(of_dem.notes)
    drawn.readings.extend(of_dem.readings)
    try:
        drawn.proposals.extend(
            draw_rasters(
                sites, boundary, laws, settings, crs, write, outcome.notes, has_own_boundary
            )
        )
    except InputError as error:
        outcome.unmade.append(Message("steps.no_map", cause=error.message))
    job.write("drawn", drawn)
    if drawn.proposals and crs != LOCAL:
        write_bytes(RESULTS / "next_sites.gpx", gpx(drawn.proposals))
    return outcome
