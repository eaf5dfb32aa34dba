"""Planning a run: which stations and steps are out of date, decided by content alone."""

import contextlib
import dataclasses
import json
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microzone import __version__
from microzone.aliases import Json
from microzone.campaign.inputs import Inputs, read_inputs
from microzone.engine.fingerprints import FileMemory, code_digest, digest, library_version
from microzone.files.folder import (
    PARTIAL,
    RESULTS,
    WORK,
    recall_json,
    resolve,
    shown,
    write_json,
    write_text,
)
from microzone.files.vectors import with_sidecars
from microzone.settings.relations import published_relations
from microzone.steps.catalogue import (
    ARRAY_RESULTS,
    ARRAY_STEPS,
    BATCHES,
    LAST_RUN,
    PLAN,
    STEPS,
    job_file,
    needed_for,
    receipt_file,
)
from microzone.steps.tasks import Task, as_json, plan_tasks

_FEWEST_IN_A_BATCH = 12  # starting Python costs about as much as this many stations
_MOST_IN_A_BATCH = 500
_STATIONS_IN_A_JOB = 2000
_BYTES_IN_A_JOB = 2e9
_PACKAGES = (
    *("snakemake", "numpy", "scipy", "obspy", "geopandas", "shapely", "rasterio"),
    *("pyproj", "pyogrio", "matplotlib", "pydantic"),
)


@dataclass(frozen=True)
class Plan:
    """What a run would do."""

    inputs: Inputs
    tasks: list[Task]
    jobs: dict[str, Json]
    stale: list[str]
    memory: FileMemory


def make_plan(root: Path, overrides: Mapping[str, Any] | None = None) -> Plan:
    """Read the campaign and compare it with what is done. Nothing is written."""
    inputs = read_inputs(root, overrides)
    inputs.problems.raise_if_fatal()
    memory = FileMemory(root)
    tasks, hashes = plan_tasks(root, inputs, memory)
    jobs = _jobs(root, inputs, tasks, hashes)
    stale = [] if all(task.has_assessment for task in tasks) else ["collect_sites"]
    for name, job in jobs.items():
        step = STEPS[name]
        job["code"] = code_digest(f"microzone.steps.{name}")
        job["parts"] = {key: digest(value) for key, value in job.items()}
        job["digest"] = digest([job["parts"], [jobs[n]["digest"] for n in step.after if n in jobs]])
        if name not in stale and (set(step.after) & set(stale) or not _is_done(root, name, job)):
            stale.append(name)
    return Plan(inputs, tasks, jobs, stale, memory)


def _is_done(root: Path, step: str, job: Json) -> bool:
    receipt = recall_json(root / receipt_file(step))
    if receipt.get("digest") != job["digest"]:
        return False
    try:
        return all(os.path.getsize(f"{root}/{n}") == size for n, size in receipt["files"].items())
    except OSError:
        return False


def _jobs(root: Path, inputs: Inputs, tasks: list[Task], hashes: dict[str, str]) -> dict[str, Json]:
    settings = inputs.settings.model_dump(mode="json", exclude={"batch_size"})
    entries = {id(task.station): task.assessment_entry for task in tasks}
    stations = [as_json(s) | {"entry": entries.get(id(s))} for s in inputs.table.stations]
    crs = inputs.table.map_crs
    relation = inputs.settings.depth.relation
    published = published_relations()[relation.name] if relation and relation.name else None

    def maps(*keys: str) -> Json:
        return {"crs": crs} | {key: settings["maps"][key] for key in keys}

    dem = settings["maps"]["dem"]
    dem_hashes = dem and [
        hashes.get(shown(file, root)) for file in with_sidecars(resolve(root, dem))
    ]
    surface = maps("method", "transform", "anisotropy", "dem") | {"dem_hashes": dem_hashes}
    provenance = {
        "format_version": settings["format_version"],
        "microzone": __version__,
        "packages": {name: library_version(name) for name in _PACKAGES},
        "map_crs": crs,
        "settings": settings,
        "inputs_sha256": dict(sorted(hashes.items())),
    }
    failures = {inputs.table.at(s, s.failure) for s in inputs.table.stations}
    notes = [
        told for told in [*inputs.problems.rows, *inputs.problems.notes] if told not in failures
    ]
    inversion = dict(settings["inversion"])
    for_vs30 = {"vs30_reach_m": inversion.pop("vs30_reach_m")}
    jobs: dict[str, Json] = {
        "measure_arrays": {"arrays": _arrays(inputs, hashes), "settings": settings["dispersion"]},
        "invert_arrays": {
            "settings": inversion,
            "max_distance_m": settings["depth"]["max_distance_m"],
            "shared_rows": _shared_rows(inputs),
        },
        "collect_sites": {"stations": stations, "classes": settings["maps"]["classes"]},
        "calibrate_depth": {
            "settings": settings["depth"],
            "boreholes": [as_json(borehole) for borehole in inputs.boreholes],
            "arrays": for_vs30 if inputs.arrays else None,
            "published": published and dataclasses.asdict(published),
        },
        "write_curves": {"emr": as_json(inputs.emr)},
        "review_sites": {
            "factor": settings["classes"]["neighbour_factor"],
            "clusters": settings["maps"]["curve_clusters"],
        },
        "decluster_sites": {"boundary": inputs.boundary},
        "draw_maps": surface | maps("cell_m", "classes", "max_distance_m", "next_sites"),
        "validate_maps": surface,
        "plot_maps": maps("section_width_m") | {"sections": inputs.sections},
        "write_geopackage": maps("contour_m", "zones_by", "zone_breaks"),
        "write_exports": maps() | {"title": settings["title"]},
        "write_sheets": maps(),
        "write_report": {
            "has_arrays": bool(inputs.arrays),
            "title": settings["title"],
            "provenance": provenance,
            "notes": notes[:30],
            "unapplied": inputs.table.unapplied,
        },
        "write_provenance": dict(provenance),
    }
    names = list(STEPS) if inputs.table.stations else needed_for(["arrays"])
    return {name: jobs.get(name, {}) for name in names if inputs.arrays or name not in ARRAY_STEPS}


def _arrays(inputs: Inputs, hashes: dict[str, str]) -> list[Json]:
    return [
        as_json(site)
        | {
            "sensors": [
                as_json(s) | {"hashes": [hashes.get(f) for f in s.files]} for s in site.sensors
            ]
        }
        for site in inputs.arrays
    ]


def _shared_rows(inputs: Inputs) -> dict[str, list[int]]:
    """Find the stations whose recordings are also an array's."""
    shared = {}
    for site in inputs.arrays:
        files = {name for sensor in site.sensors for name in sensor.files}
        shared[site.name] = [s.row for s in inputs.table.stations if files.intersection(s.files)]
    return shared


def save_plan(root: Path, plan: Plan, cores: int | None) -> Json:
    """Write the jobs, withdraw the receipts of stale steps, and return what the rules need.

    ``cores`` is None on a cluster, where batches are sized to be worth a job.
    """
    if plan.stale:
        _sweep(root)
    for name in STEPS:
        if name not in plan.jobs and (root / job_file(name)).exists():
            _withdraw(root, name)
    if "collect_sites" in plan.stale:
        _remember(root, plan.tasks)
    for name, job in plan.jobs.items():
        path = root / job_file(name)
        if name in plan.stale:
            (root / receipt_file(name)).unlink(missing_ok=True)
        text = json.dumps(job, default=str)
        if not path.is_file() or path.read_bytes() != text.encode():
            write_text(path, text)
    # To Snakemake, other batches than last time would be a reason to run the steps again.
    batches = recall_json(root / PLAN).get("batches", {})
    files = (f"{name}.{ending}" for name in batches for ending in ("json", "assessed"))
    if "collect_sites" in plan.stale or not all((root / BATCHES / file).exists() for file in files):
        batches = _write_batches(root, plan, cores)
    saved = {
        "batches": batches,
        "computed": [task.station.row for task in plan.tasks if not task.has_curves],
        "stations": len(plan.inputs.table.stations),
        "steps": list(plan.jobs),
        "arrays": len(plan.inputs.arrays),
        "stale": plan.stale,
        "table": plan.inputs.table.label,
        "problems": vars(plan.inputs.problems),
    }
    write_json(root / PLAN, saved)
    plan.memory.save()
    return saved


def _withdraw(root: Path, step: str) -> None:
    """Remove the results of a step that the campaign no longer has."""
    (root / receipt_file(step)).unlink(missing_ok=True)
    for path in [path for pattern in STEPS[step].owns for path in root.glob(pattern)]:
        path.unlink()
    for folder in [*(root / ARRAY_RESULTS).glob("*/"), root / ARRAY_RESULTS]:
        with contextlib.suppress(OSError):
            folder.rmdir()
    (root / job_file(step)).unlink()


def _sweep(root: Path) -> None:
    """Remove the files that killed jobs were writing, where people or steps would meet them."""
    for folder in (RESULTS, WORK):
        for path in (root / folder).rglob(f"{PARTIAL}*"):
            path.unlink(missing_ok=True)


def _remember(root: Path, tasks: list[Task]) -> None:
    stations = {task.station.stem: task.summary() for task in tasks}
    given = {
        stations[task.station.stem][stage]: task.shared(stage)
        for task in tasks
        for stage in ("curves", "assessment")
    }
    write_json(root / LAST_RUN, {"stations": stations, "given": given})


def _write_batches(root: Path, plan: Plan, cores: int | None) -> Json:
    for path in (root / BATCHES).glob("*"):
        path.unlink()
    to_read = [task for task in plan.tasks if not task.has_curves]
    to_assess = [task for task in plan.tasks if task.has_curves and not task.has_assessment]
    batches: Json = {}
    for tasks in (to_read, to_assess):
        size = plan.inputs.settings.batch_size
        count = (
            math.ceil(len(tasks) / size) if size else _batch_count(tasks, tasks is to_read, cores)
        )
        for members in (tasks[first::count] for first in range(count)):
            name = digest([len(batches), [task.assessment_entry for task in members]])[:12]
            write_json(root / BATCHES / f"{name}.json", [task.as_json() for task in members])
            batches[name] = {
                "stations": len(members),
                "reads": tasks is to_read,
                "largest_bytes": max(task.size_bytes for task in members),
                "total_bytes": sum(task.size_bytes for task in members),
            }
    return batches


def _batch_count(tasks: list[Task], reads: bool, cores: int | None) -> int:
    """Give every core as few batches as may be, or every cluster job a minute or so of work."""
    if cores is None:
        by_size = sum(task.size_bytes for task in tasks) / _BYTES_IN_A_JOB * reads
        return min(len(tasks), math.ceil(max(by_size, len(tasks) / _STATIONS_IN_A_JOB)))
    wanted = cores * math.ceil(len(tasks) / (cores * _MOST_IN_A_BATCH))
    worth = max(len(tasks) / _FEWEST_IN_A_BATCH, sum(t.size_bytes for t in tasks) * reads / 2e7)
    return min(wanted, len(tasks), math.ceil(worth))
