"""The sites, as the earlier jobs have left them."""

from microzone.engine import cache
from microzone.engine.job import Job
from microzone.station.record import Assessed, Review, Site
from microzone.survey.records import Areas, Depths


def read_sites(job: Job) -> list[Site]:
    """Read the input `sites`, and add whichever of `depths`, `areas` and `reviews` the rule has."""
    sites = job.read("sites", list[Site])
    if job.has_input("depths"):
        depths = job.read("depths", Depths)
        for site, depth, vs30 in zip(sites, depths.of_sites, depths.vs30_of_sites, strict=True):
            site.depth, site.vs30 = depth, vs30
    if job.has_input("areas"):
        for site, share in zip(sites, job.read("areas", Areas).of_sites, strict=True):
            site.share = share
    if job.has_input("reviews"):
        for site, review in zip(sites, job.read("reviews", list[Review]), strict=True):
            site.review = review
    return sites


def curves_of(site: Site) -> Assessed:
    """Read from the cache the curves of a site that has findings."""
    return cache.load_record(site.entry, Assessed)
