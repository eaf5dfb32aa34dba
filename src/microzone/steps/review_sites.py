"""Compare the sites with one another, and list those that deserve a person's look."""

import numpy as np

from microzone.engine.job import Job, Outcome
from microzone.engine.sites import curves_of, read_sites
from microzone.files.columns import write_table
from microzone.files.folder import RESULTS
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.quality.clusters import Clusters
from microzone.results.columns import REVIEW, site_columns
from microzone.survey.review import review_sites

_NAMED_IN_THE_HEADLINE = 5


def run(job: Job) -> Outcome:
    """Write review_list.csv, curve_clusters.csv and, as it is now complete, sites.csv."""
    sites = read_sites(job)
    factor, n_clusters = job.setting("classes.neighbour_factor"), job.setting("maps.curve_clusters")
    if clusters := review_sites(sites, factor, n_clusters, curves_of):
        _write_clusters(clusters)
    job.write("reviews", [site.review for site in sites])
    ranked = {site.review.rank: site for site in sites if site.review and site.review.rank}
    listed = [ranked[rank] for rank in sorted(ranked)]
    write_table(job.output("review_list"), REVIEW, listed)
    write_table(job.output("table"), site_columns(sites), sites)
    if not listed:
        return Outcome()
    names = [site.name for site in listed[:_NAMED_IN_THE_HEADLINE]]
    if len(listed) > len(names):
        names.append("...")
    return Outcome(headlines=[Message("steps.worth_a_look", count=len(listed), names=names)])


def _write_clusters(clusters: Clusters) -> None:
    columns = ["frequency_hz", *(f"cluster_{at + 1}" for at in range(len(clusters.hv)))]
    table = np.column_stack([clusters.frequency_hz, *clusters.hv]).round(5).tolist()
    rows = (dict(zip(columns, row, strict=True)) for row in table)
    write_csv(RESULTS / "curve_clusters.csv", columns, rows)
