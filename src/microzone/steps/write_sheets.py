"""Print a page for each station, and the maps for publication."""

import io
import warnings
from functools import partial

from microzone.aliases import Json
from microzone.engine import cache
from microzone.engine.filling import Work, fill
from microzone.engine.fingerprints import code_digest
from microzone.engine.job import Job, Outcome
from microzone.engine.plan import MapArea
from microzone.engine.sites import curves_of, read_sites
from microzone.files.columns import row_of
from microzone.files.folder import RESULTS, atomic, write_bytes
from microzone.files.hashes import digest
from microzone.messages import Message
from microzone.report.raster_figures import raster_figures
from microzone.report.station_sheet import COLUMNS, station_sheet
from microzone.station.peak_columns import peak_rows
from microzone.station.record import Site
from microzone.survey.records import Areas, Drawn

_UNDATED = {"CreationDate": None}  # equal results are equal files
_LONGEST_SIDE_CELLS = 2400


def run(job: Job) -> Outcome:
    """Write results/sheets and results/figures. A sheet is drawn only if it would differ."""
    sites, code, work = read_sites(job), code_digest("microzone.report.station_sheet"), []
    for site in sites:
        row, peaks = row_of(site, COLUMNS), peak_rows(site)
        entry = cache.entry_name("sheets", digest([row, peaks, site.entry, code]))
        work.append(Work(entry, partial(_pdf, site, row, peaks)))
    drawn = fill(work, job.threads)
    for site, item in zip(sites, work, strict=True):
        write_bytes(
            RESULTS / f"sheets/{site.station.stem}.pdf", cache.load_record(item.entry, bytes)
        )
    stems, boundary = job.read("drawn", Drawn).stems, job.read("areas", Areas).boundary
    crs = job.read("area", MapArea).crs
    for stem, figure in raster_figures(stems, sites, boundary, crs, _LONGEST_SIDE_CELLS):
        with atomic(RESULTS / f"figures/{stem}.pdf") as path:
            figure.savefig(path, dpi=300, metadata=_UNDATED)
        with atomic(RESULTS / f"figures/{stem}.png") as path:
            figure.savefig(path, dpi=300)
    headline = Message("steps.sheets", drawn=drawn, reused=len(sites) - drawn)
    return Outcome(headlines=[headline], entries=[item.entry for item in work])


def _pdf(site: Site, row: Json, peaks: list[Json]) -> bytes:
    content = io.BytesIO()
    figure = station_sheet(row, peaks, curves_of(site).arrays if site.findings else {})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(content, format="pdf", dpi=150, metadata=_UNDATED)
    return content.getvalue()
