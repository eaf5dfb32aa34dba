"""Gather a site for every row, let neighbours settle doubts, and decide which are mapped."""

from microzone.campaign.records import Station, StationTable
from microzone.engine import cache
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import ListedStations
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.station.peak_columns import PEAKS, peak_rows
from microzone.station.record import Assessed, Findings, Site
from microzone.station.site import site_of
from microzone.survey.deciding import weigh
from microzone.survey.sites import choose_mapped, remarks_on


def run(job: Job) -> Outcome:
    """Write the sites for later steps, and peaks.csv."""
    listed = job.read("stations", ListedStations)
    sites = [_site(*own) for own in zip(listed.stations, listed.entries, strict=True)]
    sites, entries = _with_neighbours(sites, job)
    choose_mapped(sites, job.setting("maps.classes"))
    job.write("sites", sites)
    rows = (row for site in sites for row in peak_rows(site))
    write_csv(job.output("peaks"), [column.name for column in PEAKS], rows)
    table = StationTable(listed.label, listed.stations, "")
    return Outcome(
        **vars(remarks_on(sites)),
        failed_stations=[table.at(s.station, s.reason) for s in sites if s.status == "failed"],
        rows_with_curves=[site.station.row for site in sites if site.findings],
        entries=entries,
    )


def _site(station: Station, entry: str | None) -> Site:
    return site_of(station, _found(entry), entry) if entry else site_of(station, None)


def _found(entry: str) -> Findings | Message:
    found = cache.load(entry, Assessed, with_arrays=False)
    return found.message if isinstance(found, cache.Failure) else found.findings


def _with_neighbours(sites: list[Site], job: Job) -> tuple[list[Site], list[str]]:
    """Return the sites as their neighbours leave them, and the entries made for that."""
    by_row = {site.station.row: site for site in sites}
    overturned, wishes = [], []
    for weighing in weigh(sites):
        if (preferred_hz := weighing.preferred_hz) and weighing.site.entry:
            overturned.append(weighing)
            wishes.append((weighing.site.entry, preferred_hz))
        else:
            by_row[weighing.site.station.row] = weighing.confirmed()
    entries = []
    if wishes:
        from microzone.engine.reassessing import assess_again

        entries = assess_again(wishes, job.inputs["batches"], job.threads)
    for weighing, entry in zip(overturned, entries, strict=True):
        by_row[weighing.site.station.row] = weighing.overturned(_found(entry), entry)
    return list(by_row.values()), entries
