"""Joining a station's row with what its data gave. What the analyst says wins."""

from dataclasses import replace

from microzone.campaign.records import Station
from microzone.messages import Message
from microzone.station.labels import with_file_names
from microzone.station.record import Findings, Site


def site_of(station: Station, found: Findings | Message | None, entry: str | None = None) -> Site:
    """Return a station's record. ``found`` is its findings, or why its files gave none."""
    warnings = list(station.notes)
    if station.excluded:
        return Site(station, "excluded", Message("station.excluded"), warnings)
    if station.failure:
        return Site(station, "failed", station.failure, warnings)
    if isinstance(found, Message):
        return Site(station, "failed", with_file_names(found, station.files), warnings)
    if found and station.has_no_peak:
        found = replace(found, f0=None)
    site = Site(station, "ok", Message("station.analysts_pick"), warnings, entry, found)
    if found:
        _take_findings(site, found)
    if "f0_hz" in station.values:
        site.f0_hz, site.f0_by = station.values["f0_hz"], "analyst"
        site.f0_sigma_ln = station.values.get("f0_sigma_ln", site.f0_sigma_ln)
        site.a0 = station.values.get("a0", site.a0)
    elif station.has_no_peak:
        site.status, site.reason = "no_peak", Message("station.analysts_no_peak")
        site.f0_by = "analyst"
    elif found and not found.f0:
        site.status, site.reason = "no_peak", found.reason
    if station.site_class:
        _take_class(site, station.site_class)
    return site


def _take_findings(site: Site, found: Findings) -> None:
    site.warnings += [with_file_names(note, site.station.files) for note in found.notes]
    site.quality_class, site.class_by = found.quality_class, "automatic"
    if found.f0:
        peak = found.f0.peak
        site.f0_hz, site.a0, site.f0_sigma_ln = peak.frequency_hz, peak.amplitude, peak.sigma_ln
        site.reason, site.f0_by = found.reason, "automatic"


def _take_class(site: Site, chosen: str) -> None:
    if site.quality_class in (None, chosen):
        site.reason = Message("station.analysts_class", reason=site.reason, chosen=chosen)
    else:
        site.reason = Message(
            "station.analysts_other_class",
            reason=site.reason,
            chosen=chosen,
            automatic=site.quality_class,
        )
    site.quality_class, site.class_by = chosen, "analyst"
