"""Gather a row for every row of the station table, and decide which sites are mapped."""

from collections import Counter
from pathlib import Path

from microzone.aliases import Json
from microzone.campaign import cache
from microzone.campaign.folder import RESULTS, write_json
from microzone.campaign.problems import listing
from microzone.campaign.result_columns import PEAKS, rounded
from microzone.campaign.spreadsheet import write_csv
from microzone.steps.catalogue import SITES, Outcome


def run(job: Json) -> Outcome:
    """Write the sites for later steps, and peaks.csv."""
    sites, peaks = [], []
    for station in job["stations"]:
        entry = station["entry"] and cache.load(Path(station["entry"]), with_arrays=False)
        site = site_of(station, entry.facts if entry else {})
        site["mapped"] = (
            site["status"] in ("ok", "no_peak")
            and not station["stray"]
            and site.get("class") in (None, *job["classes"])
        )
        sites.append(site)
        peaks += [rounded(peak | {"station": site["station"]}, PEAKS) for peak in site["peaks"]]
    write_json(SITES, sites)
    write_csv(RESULTS / "peaks.csv", [column.name for column in PEAKS], peaks)
    warned = [site["station"] for site in sites if site["warnings"]]
    note = f"{len(warned)} station(s) have `warnings` in sites.csv: {listing(warned)}."
    told = ("row", "station", "status", "has_curve")
    details = [
        {key: site[key] for key in told} | {"reason": site["status"] == "failed" and site["reason"]}
        for site in sites
    ]
    return Outcome([note] if warned else [], headline=_headline(sites), details=details)


def site_of(station: Json, facts: Json) -> Json:
    """Join a station's row with what its data gave."""

    def named(message: str) -> str:
        return cache.with_file_names(message, station["files"])

    values = station["values"]
    site = {key: station[key] for key in ("row", "stem", "lon", "lat", "x", "y", "source", "zone")}
    site |= {
        "station": station["name"],
        "elevation_m": values.get("elevation_m"),
        "others": station["others"],
        "stray": station["stray"],
        "entry": station["entry"],
        "has_curve": "site" in facts,
        "peaks": facts.get("peaks", []),
        "warnings": " ".join([*station["notes"], *map(named, facts.get("notes", []))]) or None,
    }
    if station["excluded"]:
        return site | {"status": "excluded", "reason": "Excluded by the analyst."}
    if failure := station["failure"] or named(facts.get("failure", "")):
        return site | {"status": "failed", "reason": failure}
    if site["has_curve"]:
        site |= facts["site"] | {"curve_file": f"curves/{station['stem']}.csv"}
    if "f0_hz" in values:
        site |= {key: values[key] for key in ("f0_hz", "f0_sigma_ln", "a0") if key in values}
        site |= {"status": "ok", "reason": "f0 is the analyst's pick."}
    if station["site_class"]:
        site["class"] = station["site_class"]
    return site


def _headline(sites: list[Json]) -> str:
    used = [site for site in sites if site["status"] in ("ok", "no_peak")]
    classes = Counter(site.get("class") for site in used)
    parts = [f"{classes[name]} class {name}" for name in "ABC" if classes[name]]
    statuses = Counter(site["status"] for site in sites)
    others = (
        (classes[None], "unclassed"),
        (statuses["excluded"], "excluded"),
        (statuses["failed"], "failed"),
    )
    parts += [f"{count} {word}" for count, word in others if count]
    flat = f"; no peak at {statuses['no_peak']}" if statuses["no_peak"] else ""
    return f"Sites: {', '.join(parts)}{flat}"
