"""What a run would recompute, and why, in the user's terms."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from microzone.aliases import Json
from microzone.files.folder import recall_json
from microzone.messages.sentences import listing
from microzone.steps.catalogue import LAST_RUN, STEPS, receipt_file
from microzone.steps.plan import Plan
from microzone.steps.tasks import Task

_ROW_KEYS = {"hints": "its row", "pick_hz": "its `f0_hz`", "reject_spans": "its `reject_spans`"}
_JOB_KEYS = {
    "stations": "the station table",
    "boreholes": "the borehole table",
    "arrays": "an array",
    "boundary": "the boundary",
    "dem_hashes": "the DEM",
    "inputs_sha256": "an input file",
    "code": "microzone or a library",
    "crs": "the CRS",
    "provenance": "a setting or an input file",
    "notes": "the warnings",
    "unapplied": "review.csv",
}


def preview(root: Path, plan: Plan, steps: list[str]) -> list[str]:
    """Describe a plan."""
    last = recall_json(root / LAST_RUN)
    to_read, to_assess = defaultdict(list), defaultdict(list)
    for task in plan.tasks:
        before = last.get("stations", {}).get(task.station.stem)
        if not task.has_curves:
            to_read[_why(task, before, last, "curves")].append(task.station.name)
        elif not task.has_assessment:
            to_assess[_why(task, before, last, "assessment")].append(task.station.name)
    lines = [f"problem: {message}" for message in plan.inputs.problems.rows[:12]]
    for what, groups in (("compute the curves of", to_read), ("pick and class again", to_assess)):
        lines += [
            f"Would {what} {len(names)} station(s), because {why}: {listing(names)}"
            for why, names in groups.items()
        ]
    stale = [name for name in steps if name in plan.stale]
    for name in stale:
        lines.append(f"Would make {STEPS[name].makes}, because {_why_step(root, name, plan)}.")
    count = sum(map(len, to_read.values()))
    lines += [] if stale else ["Everything is up to date."]
    total = len(plan.inputs.table.stations)
    others = f", {total - len(plan.tasks)} with no curve" * (total > len(plan.tasks))
    return [
        *lines,
        f"{total} stations: {count} to compute, {len(plan.tasks) - count} cached{others}",
    ]


def _why(task: Task, before: Json | None, last: Json, stage: str) -> str:
    if before is None:
        return "they are new" if last else "nothing is computed yet"
    now = task.summary()
    if stage == "curves" and now["files"] != before["files"]:
        return "their files changed"
    if changed := _changes(last["given"][before[stage]], getattr(task, stage)):
        return f"{_joined([_named(key, stage) for key in changed])} changed"
    if now[f"{stage}_entry"] != before[f"{stage}_entry"]:
        return "microzone, a library or a file's name changed"
    return "their cached result is missing or damaged, or is a failure that may pass"


def _joined(names: list[str]) -> str:
    return f"{listing(names[:-1])} and {names[-1]}" if 1 < len(names) <= 3 else listing(names, 3)


def _named(key: str, stage: str) -> str:
    head, _, rest = key.partition(".")
    if head == "settings":
        return f"`{'curves.' * (stage == 'curves')}{rest}`"
    return _ROW_KEYS.get(head, "its row").replace("its", "their")


def _changes(before: Any, now: Any, path: str = "") -> list[str]:
    """List the keys at which two nests of settings differ."""
    if isinstance(before, dict) and isinstance(now, dict):
        keys = [key for key in now | before if key != "station"]
        return [c for key in keys for c in _changes(before.get(key), now.get(key), f"{path}.{key}")]
    return [] if _listed(before) == _listed(now) else [path[1:]]


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value


def _why_step(root: Path, step: str, plan: Plan) -> str:
    receipt = recall_json(root / receipt_file(step))
    if not receipt:
        return "that is not done yet"
    parts = plan.jobs[step]["parts"]
    changed = [key for key in parts if parts[key] != receipt.get("parts", {}).get(key)]
    if step == "collect_sites" and not all(task.has_assessment for task in plan.tasks):
        return "stations are recomputed"
    if changed:
        names = [
            _JOB_KEYS.get(key, "a setting" if key == "settings" else f"`{key}`") for key in changed
        ]
        return f"{_joined(list(dict.fromkeys(names)))} changed"
    if earlier := [name for name in STEPS[step].after if name in plan.stale]:
        return f"it needs {STEPS[earlier[0]].makes}"
    if receipt["digest"] != plan.jobs[step]["digest"]:
        return "an earlier step was done again"
    return "one of its files is missing or was edited"
