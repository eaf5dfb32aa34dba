"""Measure each array's coherencies and dispersion curve."""

import functools
import math
from pathlib import Path

import numpy as np

from microzone.aliases import Json
from microzone.arrays.dispersion import Curve, Measured, measure
from microzone.arrays.layouts import Sensor
from microzone.engine import cache
from microzone.engine.fingerprints import digest
from microzone.errors import InputError
from microzone.files.folder import write_json
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.recordings.assembly import Hints
from microzone.recordings.verticals import read_vertical
from microzone.results.array_columns import COHERENCY, DISPERSION, LAYOUTS
from microzone.results.columns import Column, rounded
from microzone.steps import array_cache
from microzone.steps.catalogue import ARRAY_RESULTS, ARRAYS, Outcome


def run(job: Json) -> Outcome:
    """Write dispersion.csv, layouts.csv and coherency.csv for each array."""
    sites, work = job["arrays"], {}
    for site in sites:
        site["entry"] = None
        if site["sensors"] and not site["failure"]:
            key = digest([site["sensors"], job["settings"], job["code"]])
            site["entry"] = cache.entry_name("arrays", key)
            work[site["entry"]] = functools.partial(_measure, site["sensors"], job["settings"])
    array_cache.fill(work)
    for site in sites:
        entry = site["entry"] and cache.load(Path(site["entry"]))
        site |= {key: entry.facts.get(key) for key in ("failure", "warnings")} if entry else {}
        if entry and not site["failure"]:
            _write(ARRAY_RESULTS / site["stem"], *array_cache.unpacked(entry))
    for folder in ARRAY_RESULTS.glob("*/"):
        if folder.name not in {site["stem"] for site in sites} and not any(folder.iterdir()):
            folder.rmdir()
    write_json(ARRAYS, sites)
    notes = [f"Array {s['name']}: {text}" for s in sites for text in s.get("warnings") or []]
    return Outcome(notes, details={"entries": list(work)})


def read_sensor(root: Path, row: Json, notes: list[str]) -> tuple[Sensor, bool]:
    """Return a row's sensor, and whether it records acceleration."""
    hints = Hints(row["name"], start=row["start"], end=row["end"])
    runs, first = read_vertical([root / name for name in row["files"]], row["files"], hints, notes)
    position_m = (row["position_m"][0], row["position_m"][1])
    scale = first.scale / first.sensitivity
    return Sensor(row["name"], position_m, first.rate_hz or 0, runs, scale), first.is_acceleration


def _measure(rows: list[Json], settings: Json) -> array_cache.Made:
    sensors, kinds, warnings = [], set(), []
    for row in rows:
        notes: list[str] = []
        try:
            sensor, is_acceleration = read_sensor(Path(), row, notes)
            sensors.append(sensor)
            kinds.add(is_acceleration)
        except InputError as error:
            notes = [f"left out: {error}"]
        warnings += [f"{row['name']}: {note}" for note in notes]
    if len(kinds) > 1:
        raise InputError("it mixes accelerometers and velocity sensors. Exclude one kind.")
    findings: list[Message] = []
    try:
        facts, arrays = array_cache.packed(*measure(sensors, findings, **settings))
    except InputError as error:
        raise InputError(" ".join(map(str, [error, *warnings, *findings][:5]))) from None
    return facts | {"warnings": [*warnings, *map(str, findings)]}, arrays


def write_rows(path: Path, columns: list[Column], rows: list[Json]) -> None:
    """Write a table, with empty cells for NaN."""
    known = [{k: v for k, v in row.items() if v == v and v != math.inf} for row in rows]
    write_csv(path, [column.name for column in columns], [rounded(row, columns) for row in known])


def _write(folder: Path, curve: Curve, layouts: list[Measured]) -> None:
    points, pairs = [], []
    for number, layout in enumerate(layouts, start=1):
        measured, fit, beams = layout.coherencies, layout.fit, layout.beams
        names = np.array(layout.names)[np.array(np.triu_indices(len(layout.names), 1))].T.tolist()
        distances_m, coherency = measured.distance_m, measured.pairs
        for at, hz in enumerate(measured.frequency_hz):
            point = {"layout": number, "frequency_hz": hz, "kept": bool(fit.kept[at])}
            pairs += [
                point
                | {"station_1": first, "station_2": second, "distance_m": distance_m}
                | {"real": value.real, "imaginary": value.imag}
                for (first, second), distance_m, value in zip(
                    names, distances_m, coherency[at], strict=True
                )
            ]
            if fit.kept[at]:
                point |= {
                    "esac_m_s": fit.velocity_m_s[at],
                    "esac_sigma_m_s": fit.velocity_m_s[at] * fit.sigma_ln[at],
                    "coherent_share": fit.coherent[at],
                    "spac_m_s": layout.spac_m_s[at],
                    "fk_m_s": beams.conventional_m_s[at],
                    "capon_m_s": beams.capon_m_s[at],
                    "back_azimuth_deg": beams.back_azimuth_deg[at],
                    "directionality": beams.directionality[at],
                }
                points.append(point)
    merged = [
        {"frequency_hz": hz, "velocity_m_s": c, "velocity_sigma_m_s": c * sigma_ln}
        | {"wavelength_m": c / hz, "n_layouts": sum(p["frequency_hz"] == hz for p in points)}
        for hz, c, sigma_ln in zip(
            curve.frequency_hz, curve.velocity_m_s, curve.sigma_ln, strict=True
        )
    ]
    write_rows(folder / "dispersion.csv", DISPERSION, merged)
    write_rows(folder / "layouts.csv", LAYOUTS, points)
    write_rows(folder / "coherency.csv", COHERENCY, pairs)
