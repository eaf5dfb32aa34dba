"""Give each site its Voronoi cell and weight, and describe the area without sampling bias."""

from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import read_sites
from microzone.files.folder import write_json
from microzone.messages import Message
from microzone.survey.areas import share_out


def run(job: Job) -> Outcome:
    """Write spatial_statistics.json, and the cells for later steps."""
    areas, statistics = share_out(read_sites(job), job.read("area", MapArea).boundary)
    write_json(job.output("statistics"), statistics, indent=2)
    job.write("areas", areas)
    if not statistics["n_sites"]:
        return Outcome()
    median_hz, sigma_ln = statistics["f0_median_hz"], statistics["f0_sigma_ln"]
    return Outcome(headline=Message("steps.declustered", median_hz=median_hz, sigma_ln=sigma_ln))
