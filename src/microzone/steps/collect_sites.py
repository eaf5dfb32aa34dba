"""Gather a row for every row of the station table, and decide which sites are mapped."""

from collections import Counter
from pathlib import Path

from microzone.aliases import Json
from microzone.engine import cache
from microzone.files.folder import RESULTS, write_json
from microzone.files.spreadsheet import write_csv
from microzone.messages.sentences import listing
from microzone.quality import derived
from microzone.results.columns import PEAKS, rounded
from microzone.steps.catalogue import SITES, Outcome
from microzone.steps.site_data import points_of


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
    _set_aside_blind_sites(sites)
    write_json(SITES, sites)
    write_csv(RESULTS / "peaks.csv", [column.name for column in PEAKS], peaks)
    warned = [site["station"] for site in sites if site["warnings"]]
    note = f"{len(warned)} station(s) have `warnings` in sites.csv: {listing(warned)}."
    told = ("row", "station", "status", "has_curve")
    details = [
        {key: site[key] for key in told} | {"reason": site["status"] == "failed" and site["reason"]}
        for site in sites
    ]
    notes = [note] if warned else []
    picked = [site for site in sites if "f0_hz" in (site["decision"] or {})]
    if idle := [s["station"] for s in picked if not s["mapped"] and s["status"] != "excluded"]:
        notes.append(
            f"Your pick is not mapped at {listing(idle)}: the station failed, or its class is not "
            "in `maps.classes`. Mend it, or give it a class too."
        )
    return Outcome(notes, headline=_headline(sites) if sites else None, details=details)


def _set_aside_blind_sites(sites: list[Json]) -> None:
    """Keep a site off the map as flat if its neighbours' f0 is just where it cannot see one."""
    peaked = [site for site in sites if site["mapped"] and site.get("f0_hz")]
    blind = [s for s in sites if s["mapped"] and s["status"] == "no_peak" and s.get("unseen_hz")]
    if not peaked or not blind:
        return
    from scipy.spatial import KDTree

    peaked.sort(key=lambda site: (site["station"], site["x"], site["y"]))
    nearest = KDTree(points_of(peaked)).query(points_of(blind), range(1, min(4, len(peaked)) + 1))[
        1
    ]
    for site, near in zip(blind, nearest, strict=True):
        low_hz, high_hz = site["unseen_hz"]
        hidden = any(low_hz / 1.3 <= peaked[at]["f0_hz"] <= high_hz * 1.3 for at in near)
        if hidden and site["class_by"] == "automatic":
            site["mapped"] = False
            site["reason"] = (
                f"{site['reason'][:-1]}; its neighbours peak there, so it is not mapped."
            )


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
        "decision": station["decision"],
        "analyst_note": (station["decision"] or {}).get("note"),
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
        site |= {"f0_by": "automatic" if site.get("f0_hz") else None, "class_by": "automatic"}
    if "f0_hz" in values:
        if site.get("status") != "ok":
            site |= {"status": "ok", "reason": "f0 is the analyst's pick."}
        site |= {key: values[key] for key in ("f0_hz", "f0_sigma_ln", "a0") if key in values}
        site["f0_by"] = "analyst"
    if chosen := station["site_class"]:
        instead = f" in place of {site['class']}" if site.get("class", chosen) != chosen else ""
        site["reason"] = f"{site['reason'][:-1]}; class {chosen} is the analyst's{instead}."
        site |= {"class": chosen, "class_by": "analyst"}
    if f0_hz := site.get("f0_hz"):
        site |= {
            "t0_s": 1 / f0_hz,
            "period_class": derived.period_class(1 / f0_hz),
            "kg": site.get("a0") and derived.vulnerability_index(f0_hz, site["a0"]),
            "earthquake_peak_hz": derived.earthquake_peak_hz(site.get("tallest_peak_hz", f0_hz)),
        }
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
