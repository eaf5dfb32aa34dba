"""Print a page for each station, and the maps for publication."""

import io
import multiprocessing
import os
import warnings
from pathlib import Path

import numpy as np

from microzone.aliases import Json
from microzone.engine import cache
from microzone.engine.fingerprints import code_digest, digest
from microzone.files.folder import RESULTS, atomic, write_bytes
from microzone.report.station_sheet import SHOWN, station_sheet
from microzone.results.columns import CRITERIA_TITLES, SITES, rounded
from microzone.steps.catalogue import DEPTHS, Outcome
from microzone.steps.plot_maps import map_figures
from microzone.steps.site_data import load_sites

_UNDATED = {"CreationDate": None}  # equal results are equal files


def run(job: Json) -> Outcome:
    """Write results/sheets and results/figures. A sheet is drawn only if it would differ."""
    sites = load_sites(DEPTHS)
    criteria = tuple(key for _, own in CRITERIA_TITLES for key, _ in own)
    columns = [c for c in SITES if c.name in SHOWN or c.name.startswith(criteria)]
    code = code_digest("microzone.report.station_sheet")
    pages = [
        (rounded(s, columns), s["peaks"], s["entry"] if s.get("curve_file") else None)
        for s in sites
    ]
    entries = [Path(cache.entry_name("sheets", digest([page, code]))) for page in pages]
    missing = [
        (entry, *page)
        for entry, page in zip(entries, pages, strict=True)
        if not (entry.is_file() and cache.is_reusable(entry))
    ]
    with multiprocessing.get_context("fork").Pool(
        int(os.environ.get("MICROZONE_THREADS", 1))
    ) as pool:
        pool.starmap(_draw, missing, chunksize=4)
    for site, entry in zip(sites, entries, strict=True):
        write_bytes(
            RESULTS / f"sheets/{site['stem']}.pdf", cache.load(entry).arrays["pdf"].tobytes()
        )
    for stem, figure in map_figures(sites, job["crs"], 2400):
        with atomic(RESULTS / f"figures/{stem}.pdf") as path:
            figure.savefig(path, dpi=300, metadata=_UNDATED)
        with atomic(RESULTS / f"figures/{stem}.png") as path:
            figure.savefig(path, dpi=300)
    headline = f"Sheets: {len(missing)} drawn, {len(sites) - len(missing)} reused"
    headline += "; they are in sheets/, and the maps for print in figures/"
    return Outcome(headline=headline, details=[str(entry) for entry in entries])


def _draw(entry: Path, site: Json, peaks: list[Json], source: str | None) -> None:
    content = io.BytesIO()
    figure = station_sheet(site, peaks, cache.load(Path(source)).arrays if source else {})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(content, format="pdf", dpi=150, metadata=_UNDATED)
    cache.store(entry, {}, {"pdf": np.frombuffer(content.getvalue(), np.uint8)})
