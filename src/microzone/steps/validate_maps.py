"""Measure the map's error by leaving sites out."""

from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.files.folder import write_json
from microzone.survey.samples import Interpolation
from microzone.survey.validation import validate_map


def run(job: Job) -> Outcome:
    """Write validation.json, and each site's prediction for the report."""
    settings, outcome = job.settings(Interpolation, "maps"), Outcome()
    validated = validate_map(read_sites(job), settings, job.read("area", MapArea).crs, outcome)
    write_json(job.output("summary"), validated.error, indent=2)
    job.write("validated", validated)
    return outcome
