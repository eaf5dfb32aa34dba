"""Find the relation between f0 and depth, and give each site its depth."""

from microzone.campaign.records import Borehole
from microzone.engine.job import Job, Outcome
from microzone.engine.sites import read_sites
from microzone.files.columns import write_table
from microzone.files.folder import RESULTS, write_json
from microzone.results.columns import BOREHOLES
from microzone.settings.depth import DepthSettings
from microzone.survey.depths import calibrate_depths
from microzone.survey.records import ArrayResult


def run(job: Job) -> Outcome:
    """Write calibration.json and boreholes.csv, and the depths for later steps."""
    settings, outcome = DepthSettings.model_validate(job.setting("depth")), Outcome()
    depths = calibrate_depths(
        read_sites(job),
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
    return outcome
