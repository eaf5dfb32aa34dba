"""The work for each station, and the keys under which its results are cached."""

from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

from microzone.aliases import Json
from microzone.campaign.inputs import Inputs
from microzone.campaign.records import Station
from microzone.engine import cache
from microzone.engine.fingerprints import FileMemory, code_digest, digest, hash_file
from microzone.messages import Message
from microzone.recordings.names import component_in_file_name


@dataclass
class Task:
    """What one station's two stages are given, and whether their results are in the cache."""

    station: Station
    hashes: list[str]
    size_bytes: int
    curves: Json
    assessment: Json
    curves_entry: str
    assessment_entry: str
    has_curves: bool = False
    has_assessment: bool = False

    def summary(self) -> Json:
        """Return short fingerprints of what the station depends on, to tell later what changed."""
        return {
            "files": digest(self.hashes),
            "curves": digest(self.shared("curves")),
            "assessment": digest(self.assessment),
            "curves_entry": self.curves_entry[-12:],
            "assessment_entry": self.assessment_entry[-12:],
        }

    def shared(self, stage: str) -> Json:
        """Return a stage's settings without the station's name, so that stations share them."""
        given = getattr(self, stage)
        return given | {"hints": given["hints"] | {"station": ""}} if "hints" in given else given

    def as_json(self) -> Json:
        """Return what a batch's job needs."""
        names = ("hashes", "size_bytes", "curves", "assessment", "curves_entry", "assessment_entry")
        files = {"files": self.station.files, "response": self.station.response}
        return {name: getattr(self, name) for name in names} | files


def plan_tasks(root: Path, inputs: Inputs, memory: FileMemory) -> tuple[list[Task], dict[str, str]]:
    """Return a task for each station with data, and the hash of every input file."""
    stations = [s for s in inputs.table.stations if s.files and not s.failure]
    names = [name for station in stations for name in _files_of(station)]
    facts = memory.facts([*inputs.files, *names], _describe)
    settings = inputs.settings.model_dump(mode="json")
    tasks = []
    for station in stations:
        errors = [facts[name] for name in _files_of(station) if isinstance(facts[name], OSError)]
        if errors:
            station.failure = Message(
                "common.unreadable", file=errors[0].filename, reason=errors[0].strerror
            )
            inputs.problems.rows.append(inputs.table.at(station, station.failure))
        else:
            tasks.append(_task(station, [facts[name] for name in _files_of(station)], settings))
    entries = [name for task in tasks for name in (task.curves_entry, task.assessment_entry)]
    reusable = memory.facts(entries, cache.is_reusable)
    for task in tasks:
        task.has_curves = reusable[task.curves_entry] is True
        task.has_assessment = task.has_curves and reusable[task.assessment_entry] is True
    return tasks, {name: fact[0] for name, fact in facts.items() if not isinstance(fact, OSError)}


def as_json(value: Any) -> Any:
    """Return records as dicts, with their messages in words."""
    if isinstance(value, Message):
        return str(value)
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    return [as_json(item) for item in value] if isinstance(value, list) else value


def _describe(path: Path) -> list[str | int]:
    return [hash_file(path), path.stat().st_size]


def _files_of(station: Station) -> list[str]:
    return [*station.files, *([station.response] if station.response else [])]


def stage_inputs(station: Station, settings: Json) -> tuple[Json, Json]:
    """Return the settings of a station's two stages, with its own row laid over them."""
    own = station.values
    curves: Json = {"source": station.source}
    if station.source == "recording":
        curves["settings"] = settings["curves"] | {k: own[k] for k in ("window_s",) if k in own}
        curves["hints"] = {
            "station": station.name,
            "components": station.components,
            "start": station.start,
            "end": station.end,
            "azimuth_deg": own.get("azimuth_deg"),
            "sampling_rate_hz": own.get("sampling_rate_hz"),
            "needs_response": station.needs_response,
        }
    else:
        curves["window_s"] = own.get("window_s")
    peaks = settings["peaks"] | {k: own[k] for k in ("fmin_hz", "fmax_hz") if k in own}
    assessment = {
        # The band of `curves` is here so that the station's own band is checked against it.
        "settings": {
            "curves": {key: settings["curves"][key] for key in ("fmin_hz", "fmax_hz")},
            "rejection": settings["rejection"],
            "peaks": peaks | {"emr_table": None},
            "classes": {k: v for k, v in settings["classes"].items() if k != "neighbour_factor"},
        },
        "pick_hz": own.get("f0_hz"),
        "reject_spans": station.reject_spans,
    }
    return curves, assessment


def _task(station: Station, facts: list[list], settings: Json) -> Task:
    curves, assessment = stage_inputs(station, settings)
    hashes = [file_hash for file_hash, _ in facts]
    # All that a file's name can change is the component of a channel that has none.
    named = [component_in_file_name(Path(name).name) for name in station.files]
    curves_key = digest([hashes, named, curves, code_digest("microzone.steps.compute_curves")])
    key = digest([curves_key, assessment, code_digest("microzone.steps.assess_stations")])
    return Task(
        station,
        hashes,
        sum(size for _, size in facts),
        curves,
        assessment,
        cache.entry_name("curves", curves_key),
        cache.entry_name("assessments", key),
    )
