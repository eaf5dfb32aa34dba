"""The keys under which each station's two stages are cached, and which of them the cache has."""

from dataclasses import dataclass
from pathlib import Path

from microzone.aliases import Json
from microzone.campaign.inputs import Inputs
from microzone.campaign.records import Station
from microzone.engine import cache
from microzone.engine.file_memory import FileMemory
from microzone.engine.fingerprints import step_digest
from microzone.engine.tasks import AssessmentTask, CurvesTask
from microzone.files.hashes import digest, hash_file
from microzone.files.records import plain
from microzone.messages import Message
from microzone.recordings.names import component_in_file_name
from microzone.station.recipes import assessment_recipe, curves_recipe


@dataclass
class Keyed:
    """A station with data."""

    station: Station
    curves: CurvesTask
    assessment: AssessmentTask
    has_curves: bool = False
    has_assessment: bool = False


def key_stations(inputs: Inputs, memory: FileMemory) -> tuple[list[Keyed], dict[str, str]]:
    """Return the stations with data, and the hash of every input file."""
    stations = [own for own in inputs.table.stations if own.files and not own.failure]
    names = [name for station in stations for name in _files_of(station)]
    facts = memory.facts([*inputs.files, *names], _hash_and_size)
    settings = inputs.settings.model_dump(mode="json")
    keyed = []
    for station in stations:
        of_files = [facts[name] for name in _files_of(station)]
        if error := next((fact for fact in of_files if isinstance(fact, OSError)), None):
            station.failure = Message(
                "common.unreadable", file=error.filename, reason=error.strerror
            )
            inputs.problems.rows.append(inputs.table.at(station, station.failure))
        else:
            keyed.append(_keyed(station, of_files, settings))
    entries = [task.entry for own in keyed for task in (own.curves, own.assessment)]
    reusable = memory.facts(entries, cache.is_reusable)
    for own in keyed:
        own.has_curves = reusable[own.curves.entry] is True
        own.has_assessment = own.has_curves and reusable[own.assessment.entry] is True
    return keyed, {name: fact[0] for name, fact in facts.items() if not isinstance(fact, OSError)}


def _hash_and_size(path: Path) -> list[str | int]:
    return [hash_file(path), path.stat().st_size]


def _files_of(station: Station) -> list[str]:
    return [*station.files, station.response] if station.response else station.files


def _keyed(station: Station, of_files: list[list], settings: Json) -> Keyed:
    hashes, size_bytes = [fact[0] for fact in of_files], sum(fact[1] for fact in of_files)
    for_curves, for_assessment = (
        curves_recipe(station, settings),
        assessment_recipe(station, settings),
    )
    # All that a file's name can change is the component of a channel that has none.
    named = [component_in_file_name(Path(name).name) for name in station.files]
    key = digest([hashes, named, plain(for_curves), step_digest("compute_curves")])
    curves_entry = cache.entry_name("curves", key)
    key = digest([key, plain(for_assessment), step_digest("assess_stations")])
    entry, is_recording = cache.entry_name("assessments", key), station.source == "recording"
    return Keyed(
        station,
        CurvesTask(curves_entry, station.files, station.response, hashes, size_bytes, for_curves),
        AssessmentTask(entry, curves_entry, is_recording, for_assessment),
    )
