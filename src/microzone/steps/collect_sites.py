"""Gather a site for every row of the station table, and decide which are mapped."""

from microzone.campaign.records import Station, StationTable
from microzone.engine import cache
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import ListedStations
from microzone.files.spreadsheet import write_csv
from microzone.station.peak_columns import PEAKS, peak_rows
from microzone.station.record import Assessed, Site
from microzone.station.site import site_of
from microzone.survey.sites import choose_mapped, remarks_on


def run(job: Job) -> Outcome:
    """Write the sites for later steps, and peaks.csv."""
    listed = job.read("stations", ListedStations)
    sites = [_site(*own) for own in zip(listed.stations, listed.entries, strict=True)]
    choose_mapped(sites, job.setting("maps.classes"))
    job.write("sites", sites)
    rows = (row for site in sites for row in peak_rows(site))
    write_csv(job.output("peaks"), [column.name for column in PEAKS], rows)
    table = StationTable(listed.label, listed.stations, "")
    return Outcome(
        **vars(remarks_on(sites)),
        failed_stations=[table.at(s.station, s.reason) for s in sites if s.status == "failed"],
        rows_with_curves=[site.station.row for site in sites if site.findings],
    )


def _site(station: Station, entry: str | None) -> Site:
    if entry is None:
        return site_of(station, None)
    found = cache.load(entry, Assessed, with_arrays=False)
    if isinstance(found, cache.Failure):
        return site_of(station, found.message)
    return site_of(station, found.findings, entry)
