"""Reading a campaign's folder into a plan. Nothing is written, and Snakemake decides what runs."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from microzone import __version__
from microzone.aliases import Json
from microzone.campaign.inputs import Inputs, read_inputs
from microzone.engine.file_memory import FileMemory
from microzone.engine.fingerprints import library_version, step_digests
from microzone.engine.history import history_of
from microzone.engine.keys import Keyed, key_stations
from microzone.engine.plan import Batch, InputRemarks, ListedArrays, ListedStations, MapArea, Plan
from microzone.files.folder import resolve, shown
from microzone.files.records import as_text
from microzone.files.vectors import with_sidecars
from microzone.messages import Message

# A batch is about a minute of work on one core, which is worth a cluster's job.
_STATIONS_IN_A_BATCH = 2000
_BYTES_IN_A_BATCH = 2e9
_NOTES_IN_THE_REPORT = 30
_PACKAGES = (
    *("snakemake", "numpy", "scipy", "obspy", "geopandas", "shapely", "rasterio"),
    *("pyproj", "pyogrio", "matplotlib", "pydantic"),
)


@dataclass(frozen=True)
class Planned:
    """A plan, and what was learnt in making it."""

    plan: Plan
    keyed: list[Keyed]
    memory: FileMemory


def make_plan(root: Path, overrides: Mapping[str, Any] | None = None) -> Planned:
    """Read a campaign. ``overrides`` is Snakemake's own config."""
    inputs = read_inputs(root, overrides)
    inputs.problems.raise_if_fatal()
    memory = FileMemory(root)
    keyed, hashes = key_stations(inputs, memory)
    plan = Plan(
        inputs.settings.model_dump(mode="json", exclude={"batch_size"}),
        step_digests(),
        has_stations=bool(inputs.table.stations),
        n_stations=len(inputs.table.stations),
        n_arrays=len(inputs.arrays),
        rows_to_compute=[own.station.row for own in keyed if not own.has_curves],
        problems=inputs.problems,
    )
    documents = _documents(root, inputs, keyed, hashes)
    for number, members in enumerate(_batches(keyed, inputs.settings.batch_size), start=1):
        documents[f"curves-{number}"] = [own.curves for own in members]
        documents[f"assessments-{number}"] = [own.assessment for own in members]
        plan.batches.append(_described(members))
    plan.documents = {name: as_text(record) for name, record in documents.items()}
    plan.documents["provenance"] = _provenance(plan.settings, inputs.table.map_crs, hashes)
    return Planned(plan, keyed, memory)


def _documents(root: Path, inputs: Inputs, keyed: list[Keyed], hashes: dict[str, str]) -> Json:
    table, dem = inputs.table, inputs.settings.maps.dem
    entries = {own.station.row: own.assessment.entry for own in keyed}
    dem_files = [shown(file, root) for file in with_sidecars(resolve(root, dem))] if dem else []
    of_arrays = [name for own in inputs.arrays for sensor in own.sensors for name in sensor.files]
    # The report lists the failed stations by themselves.
    failures = {table.at(own, own.failure) for own in table.stations if own.failure}
    notes = [
        note for note in [*inputs.problems.rows, *inputs.problems.notes] if note not in failures
    ]
    return {
        "stations": ListedStations(
            table.label, table.stations, [entries.get(own.row) for own in table.stations]
        ),
        "history": history_of(keyed),
        "boreholes": inputs.boreholes,
        "area": MapArea(table.map_crs, inputs.boundary, [hashes.get(name) for name in dem_files]),
        "sections": inputs.sections,
        "emr": inputs.emr,
        "arrays": ListedArrays(inputs.arrays, {name: hashes.get(name) for name in of_arrays}),
        "remarks": InputRemarks(
            _portable(notes[:_NOTES_IN_THE_REPORT], root),
            table.unapplied,
            _portable(inputs.problems.readings, root),
        ),
    }


def _portable(messages: list[Message], root: Path) -> list[Message]:
    """Take the campaign's own place out of paths, so that a moved folder has the same report."""
    prefix = f"{root.resolve()}/"
    return [message.with_text(lambda text: text.replace(prefix, "")) for message in messages]


def _provenance(settings: Json, crs: str, hashes: dict[str, str]) -> str:
    record = {
        "format_version": settings["format_version"],
        "microzone": __version__,
        "packages": {name: library_version(name) for name in _PACKAGES},
        "map_crs": crs,
        "settings": settings,
        "inputs_sha256": dict(sorted(hashes.items())),
    }
    return json.dumps(record, indent=2, ensure_ascii=False) + "\n"


def _batches(keyed: list[Keyed], size: int | None) -> list[list[Keyed]]:
    """Cut the table into stretches. Neither cores nor cache decide, so a rerun has the same."""
    if size is None:
        total_bytes = sum(own.curves.size_bytes for own in keyed)
        by_size = math.ceil(len(keyed) * _BYTES_IN_A_BATCH / max(total_bytes, 1))
        size = max(1, min(_STATIONS_IN_A_BATCH, by_size))
    return [keyed[first : first + size] for first in range(0, len(keyed), size)]


def _described(members: list[Keyed]) -> Batch:
    sizes_bytes = [own.curves.size_bytes for own in members]
    return Batch(
        n_stations=len(members),
        largest_bytes=max(sizes_bytes),
        total_bytes=sum(sizes_bytes),
        n_without_curves=sum(not own.has_curves for own in members),
        n_unassessed=sum(not own.has_assessment for own in members),
    )
