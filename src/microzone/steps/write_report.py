"""Write the report: one file that works offline."""

from pathlib import Path

from microzone.engine.job import Job, Manifest
from microzone.engine.plan import InputRemarks
from microzone.engine.sites import curves_of, read_sites
from microzone.files.folder import read_json, write_text
from microzone.files.records import load
from microzone.report import station_readings
from microzone.report.page import Content, report_page
from microzone.survey.records import Areas, ArrayResult, Depths, Drawn, Validated


def run(job: Job) -> None:
    """Write report.html."""
    of_input = job.read("remarks", InputRemarks)
    outcomes = [load(Path(path), Manifest).outcome for path in job.inputs["notes"]]
    sites, drawn = read_sites(job), job.read("drawn", Drawn)
    of_files = station_readings.summary(list(station_readings.of_sites(sites, curves_of)))
    content = Content(
        sites=sites,
        depths=job.read("depths", Depths),
        boundary_wkb=job.read("areas", Areas).boundary,
        statistics=read_json(Path(job.inputs["statistics"])),
        raster_stems=drawn.stems,
        validated=job.read("validated", Validated),
        arrays=job.read("profiles", list[ArrayResult]) if job.has_input("profiles") else [],
        provenance=read_json(Path(job.inputs["provenance"])),
        notes=[*of_input.notes, *(note for outcome in outcomes for note in outcome.notes)],
        unmade=[reason for outcome in outcomes for reason in outcome.unmade],
        unapplied=of_input.unapplied,
        readings=[*of_input.readings, *of_files, *drawn.readings],
    )
    write_text(job.output("report"), report_page(content, curves_of))
