"""Write the site table."""

from microzone.engine.job import Job
from microzone.engine.sites import read_sites
from microzone.files.columns import write_table
from microzone.results.columns import site_columns


def run(job: Job) -> None:
    """Write sites.csv."""
    sites = read_sites(job)
    write_table(job.output("table"), site_columns(sites), sites)
