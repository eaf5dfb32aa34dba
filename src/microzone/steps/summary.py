"""What a run tells the user at its end."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from microzone.aliases import Json
from microzone.files.folder import RESULTS, read_json, recall_json
from microzone.steps.catalogue import ARRAY_STEPS, PLAN, receipt_file

PLANNED = "MICROZONE_PLANNED"  # set for Snakemake by `microzone run`, which holds the lock

_MOST_LINES = 12
_HIGHLIGHTS = (
    "report.html",
    "sites.csv",
    "maps/f0.tif",
    "maps/depth.tif",
    "campaign.gpkg",
    "arrays.csv",
)


@dataclass(frozen=True)
class Summary:
    """The closing lines, and what they mean for the exit status."""

    lines: list[str]
    failed: int
    unmade: bool


def summarise(root: Path, steps: list[str]) -> Summary:
    """Describe a run from its plan and the receipts of its steps."""
    plan = read_json(root / PLAN)
    receipts = {step: recall_json(root / receipt_file(step)) for step in steps}
    receipts = {step: receipt for step, receipt in receipts.items() if receipt}
    sites: list[Json] = receipts.get("collect_sites", {}).get("details") or []
    failed = [site for site in sites if site["status"] == "failed"]
    failures = [
        f"{plan['table']}, row {site['row']} ({site['station']}): {site['reason']}"
        for site in failed
    ]
    doubts = [line for line in plan["problems"]["rows"] if line not in set(failures)]
    notes = [n for step, done in receipts.items() if step not in ARRAY_STEPS for n in done["notes"]]
    of_arrays = [n for step in ARRAY_STEPS for n in receipts.get(step, {}).get("notes", [])]
    notes += [
        f"{RESULTS}/{name} is out of date. The target `{target}` renews it."
        for target, name in (("report", "report.html"), ("sheets", "sheets"))
        if f"write_{target}" in set(plan["stale"]) - set(steps) and (root / RESULTS / name).exists()
    ]
    unmade = [reason for receipt in receipts.values() for reason in receipt["unmade"]]
    lines = [
        *_some("note", plan["problems"]["notes"], "`microzone check` lists all"),
        *_some("note", of_arrays, "arrays.csv has all"),
        *(f"note: {note}" for note in notes),
        *_some("warning", doubts, "`microzone check` lists all"),
        *_some("failed", failures, "sites.csv has every reason"),
        *(f"error: {reason}" for reason in unmade),
        *(receipt["headline"] for receipt in receipts.values() if receipt["headline"]),
    ]
    written = {name for receipt in receipts.values() for name in receipt["files"]}
    made = [name for name in _HIGHLIGHTS if f"{RESULTS}/{name}" in written] or ["curves/"]
    lines.append(f"Results in {root / RESULTS}: {', '.join(made)}")
    computed = set(plan["computed"])
    counts = Counter(
        site["row"] in computed
        for site in sites
        if site["has_curve"] and site["status"] != "failed"
    )
    lines.append(
        f"{len(sites)} stations: {counts[True]} computed, {counts[False]} reused, "
        f"{len(failed)} failed"
    )
    arrays = receipts.get("invert_arrays", {}).get("details") or {}
    return Summary(lines, len(failed) + arrays.get("failed", 0), bool(unmade))


def _some(kind: str, messages: list[str], where: str) -> list[str]:
    lines = [f"{kind}: {message}" for message in messages[:_MOST_LINES]]
    if len(messages) > _MOST_LINES:
        lines.append(f"{kind}: and {len(messages) - _MOST_LINES} more; {where}.")
    return lines
