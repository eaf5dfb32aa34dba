"""Give each site its depth and its share of the area. Neither is worth a job of its own."""

from microzone.campaign.records import Borehole
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.files.columns import write_table
from microzone.files.folder import RESULTS, write_json
from microzone.results.columns import BOREHOLES
from microzone.settings.depth import DepthSettings
from microzone.survey.areas import share_out
from microzone.survey.depths import calibrate_depths
from microzone.survey.records import ArrayResult


def run(job: Job) -> Outcome:
    """Write calibration.json, boreholes.csv and spatial_statistics.json."""
    settings, outcome = DepthSettings.model_validate(job.setting("depth")), Outcome()
    sites = read_sites(job)
    depths = calibrate_depths(
        sites,
        job.read("boreholes", list[Borehole]),
        job.read("profiles", list[ArrayResult]) if job.has_input("profiles") else [],
        settings,
        job.setting("inversion.vs30_reach_m"),
        outcome,
    )
    if settings.boreholes or depths.holes:
        write_table(RESULTS / "boreholes.csv", BOREHOLES, depths.holes)
    if depths.laws:
        write_json(RESULTS / "calibration.json", depths.summary, indent=2)
    job.write("depths", depths)
    for site, depth in zip(sites, depths.of_sites, strict=True):
        site.depth = depth
    areas, statistics = share_out(sites, job.read("area", MapArea).boundary, outcome)
    write_json(job.output("statistics"), statistics, indent=2)
    job.write("areas", areas)
    return outcome
