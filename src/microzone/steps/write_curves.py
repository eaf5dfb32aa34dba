"""Write each station's mean curve, and the tables of its windows and azimuths."""

from microzone.campaign.records import EmrCategory
from microzone.engine.job import Job
from microzone.engine.sites import curves_of, read_sites
from microzone.files.folder import RESULTS, write_text
from microzone.results import curve_files
from microzone.station.earthquake import pseudo_earthquake_hv


def run(job: Job) -> None:
    """Write results/curves, windows.csv and azimuths.csv."""
    emr = job.read("emr", list[EmrCategory])
    windows, azimuths = [curve_files.WINDOWS_HEADER], [curve_files.AZIMUTHS_HEADER]
    for site in read_sites(job):
        if site.curve_file:
            curves = curves_of(site)
            added = (
                {"pseudo_earthquake_hv": pseudo_earthquake_hv(curves, site.f0_hz, emr)}
                if emr
                else {}
            )
            curve_files.write_curve(RESULTS / site.curve_file, site, curves.arrays, added)
            windows += curve_files.window_lines(site, curves.arrays)
            azimuths += curve_files.azimuth_lines(site, curves.arrays)
    write_text(job.output("windows"), "".join(windows))
    write_text(job.output("azimuths"), "".join(azimuths))
