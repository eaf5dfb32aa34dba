"""What a run would recompute, and why, in the user's terms. Snakemake has decided what."""

from collections import defaultdict
from pathlib import Path

from microzone.engine.history import HISTORY, History, changed_keys, why_again
from microzone.engine.job import Manifest
from microzone.engine.planning import Planned
from microzone.engine.summary import Scheduled
from microzone.files.records import recall
from microzone.messages import Message

_MOST_PROBLEMS = 12
_MAKES = {
    "collect_sites": Message("engine.makes_sites"),
    "write_curves": Message("engine.makes_curve_files"),
    "measure_arrays": Message("engine.makes_dispersion"),
    "invert_arrays": Message("engine.makes_profiles"),
    "calibrate_depth": Message("engine.makes_depths"),
    "review_sites": Message("engine.makes_review_list"),
    "draw_maps": Message("engine.makes_rasters"),
    "validate_maps": Message("engine.makes_validation"),
    "plot_maps": Message("engine.makes_pictures"),
    "write_geopackage": Message("engine.makes_geopackage"),
    "write_exports": Message("engine.makes_exports"),
    "write_report": Message("engine.makes_report"),
    "write_sheets": Message("engine.makes_sheets"),
}
_DOCUMENTS = {
    "stations": Message("engine.station_table"),
    "boreholes": Message("engine.borehole_table"),
    "area": Message("engine.area"),
    "sections": Message("engine.sections"),
    "emr": Message("engine.emr_table"),
    "arrays": Message("engine.an_array"),
    "provenance": Message("engine.setting_or_file"),
}


def preview(root: Path, planned: Planned, jobs: list[Scheduled]) -> list[Message]:
    """Describe the jobs that Snakemake would run."""
    plan, history = planned.plan, recall(root / HISTORY, History)
    to_read: dict[Message, list[str]] = defaultdict(list)
    to_assess: dict[Message, list[str]] = defaultdict(list)
    for own in planned.keyed:
        if not own.has_assessment:
            groups = to_assess if own.has_curves else to_read
            groups[why_again(own, history)].append(own.station.name)
    lines = [Message("engine.problem", text=own) for own in plan.problems.rows[:_MOST_PROBLEMS]]
    for why, names in to_read.items():
        lines.append(Message("engine.would_compute", count=len(names), why=why, names=names))
    for why, names in to_assess.items():
        lines.append(Message("engine.would_assess", count=len(names), why=why, names=names))
    running = {job.manifest: job for job in jobs if job.must_run}
    for job in running.values():
        if makes := _MAKES.get(job.given["step"]):
            before = [running[path] for path in job.after if path in running]
            why = _why(
                job, recall(root / job.manifest, Manifest), before, bool(to_read or to_assess)
            )
            lines.append(Message("engine.would_make", what=makes, why=why))
    if not running:
        lines.append(Message("engine.up_to_date"))
    count, n_curves = len(plan.rows_to_compute), len(planned.keyed)
    last = Message(
        "engine.to_compute", stations=plan.n_stations, count=count, cached=n_curves - count
    )
    if plan.n_stations > n_curves:
        last = Message("engine.with_no_curve", counts=last, count=plan.n_stations - n_curves)
    return [*lines, last]


def _why(
    job: Scheduled, past: Manifest | None, before: list[Scheduled], has_stations_to_do: bool
) -> Message:
    if past is None:
        return Message("engine.not_done")
    if job.given["step"] == "collect_sites" and has_stations_to_do:
        return Message("engine.stations_recomputed")
    keys = changed_keys(past.given.get("settings"), job.given["settings"])
    names = [Message("engine.setting", name=key) for key in keys]
    read = [name for own in before for name in own.given.get("documents", ())]
    names += [_DOCUMENTS[name] for name in read if name in _DOCUMENTS]
    if past.given.get("code") != job.given["code"]:
        names.append(Message("engine.code"))
    if names:
        return Message("engine.changed", names=names)
    for own in before:
        if makes := _MAKES.get(own.given["step"]):
            return Message("engine.it_needs", what=makes)
    return Message("engine.file_lost")
