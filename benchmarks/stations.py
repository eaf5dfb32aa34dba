"""Labelled stations, real and synthetic, as curves that the picker can be fitted and scored on."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks import classification
from microzone.aliases import Array
from microzone.campaign.stations import lone_station
from microzone.hvsr.curves import WindowCurves
from microzone.hvsr.spectra import window_curves
from microzone.recordings.model import ImportedCurve, Recording, Segment
from microzone.settings.model import Settings
from microzone.station.curves import curves_of
from microzone.station.recipes import curves_recipe
from microzone.synthetic.ground import hard_station
from microzone.synthetic.noise import Faults, ambient_noise, site_response, soil

DEFAULTS = Settings()
# By the README of the field data: one broad peak, and the centre of a plateau.
DAILY_F0_HZ = {"BS09": 1.3, "BS10": 3.2}


@dataclass(frozen=True)
class Labelled:
    """A station's curves, and its f0 or None if it has no peak to rely on."""

    source: str
    name: str
    f0_hz: float | None
    curves: WindowCurves | ImportedCurve


def read(folder: Path, name: str, cells: dict[str, str]) -> WindowCurves | ImportedCurve:
    """Return the curves of a row of a station table, by the default settings."""
    station = lone_station(name, cells, folder, DEFAULTS)
    recipe = curves_recipe(station, DEFAULTS.model_dump(mode="json"))
    return curves_of([folder / file for file in station.files], station.files, recipe, None)


def real(folder: Path) -> list[Labelled]:
    """Return the stations in a folder's references.csv."""
    with (folder / "references.csv").open(encoding="utf-8") as file:
        return [
            Labelled(
                row["survey"],
                row["station"],
                None if row["reference_f0_hz"] == "none" else float(row["reference_f0_hz"]),
                read(folder, row["station"], {k: row[k] for k in ("recording", "curve") if row[k]}),
            )
            for row in csv.DictReader(file)
        ]


def daily(folder: Path) -> list[Labelled]:
    """Return every day of the two permanent stations."""
    return [
        Labelled(name, path.name[:10], f0_hz, read(folder, name, {"curve": str(path)}))
        for name, f0_hz in DAILY_F0_HZ.items()
        for path in sorted((folder / "daily" / name).iterdir())
    ]


def wghs(folder: Path) -> list[Labelled]:
    """Return the sensors of the WGHS arrays. Their plateau's centre is model-labelled."""
    paths = sorted((folder / "../wghs-array").glob("*/*"))
    return [
        Labelled("wghs", path.name, 0.9, read(folder, "W", {"recording": str(path)}))
        for path in paths
    ]


def all_real(folder: Path) -> list[Labelled]:
    """Return every real station that has a label."""
    return real(folder) + daily(folder) + wghs(folder)


def _curves(samples: Array, rate_hz: float) -> WindowCurves:
    return window_curves(Recording((Segment(0.0, *samples),), rate_hz), DEFAULTS.curves)


def layered(seed: int, index: int) -> Labelled:
    """Return a station of benchmarks/classification.py."""
    samples, condition, f0_hz, _ = classification.simulate(seed, index)
    return Labelled("layered", condition, f0_hz, _curves(samples, classification.RATE_HZ))


def deep(seed: int, index: int) -> Labelled:
    """Return a layered basin with an f0 of 0.15 to 0.35 Hz, and half of them in a light wind."""
    rng, f0_hz = np.random.default_rng([seed, index, 1]), None
    while not (f0_hz and 0.15 <= f0_hz <= 0.35):
        profile = soil(rng.uniform(250, 1100), rng.uniform(140, 230), rng.uniform(1800, 3000))
        response = site_response(profile, rng.choice([0, 0.3, 0.6]), rng.uniform(0.3, 1))
        f0_hz = response.f0_hz
    faults = Faults(wind=rng.choice([0, rng.uniform(0, 1)]))
    samples = ambient_noise(response, rng, rng.uniform(1500, 2400), classification.RATE_HZ, faults)
    return Labelled("layered", "deep, layered", f0_hz, _curves(samples, classification.RATE_HZ))


def hard(seed: int, index: int) -> Labelled:
    """Return a station of the simulator of hard ground."""
    station = hard_station(seed, index)
    return Labelled(
        "hard", station.ground, station.f0_hz, _curves(station.samples, station.rate_hz)
    )


def exported(station: Labelled, rng: np.random.Generator) -> Labelled:
    """Return a recording as another program might export it: a mean curve, machines and all."""
    windows = station.curves
    ln_hv = windows.ln_hv if windows.ln_hv_with_lines is None else windows.ln_hv_with_lines
    has_scatter, has_count = rng.random() < 0.75, rng.random() < 0.5
    curve = ImportedCurve(
        windows.frequency_hz,
        np.exp(ln_hv.mean(axis=0, dtype=float)),
        ln_hv.std(axis=0, ddof=1, dtype=float) if has_scatter else None,
        n_windows=len(ln_hv) if has_count else None,
    )
    lowest_hz = min(rng.choice([0.1, 0.2, 0.3, 0.5]), (station.f0_hz or np.inf) / 2)
    return replace(station, source="exported", curves=starting_at(curve, lowest_hz))


def starting_at(curve: ImportedCurve, lowest_hz: float) -> ImportedCurve:
    """Cut off the low end of a curve."""
    kept = curve.frequency_hz >= lowest_hz
    arrays = ("frequency_hz", "hv", "hv_sigma_ln", "ln_hv", "ln_spectra")
    own = {name: getattr(curve, name) for name in arrays}
    return replace(curve, **{name: v[..., kept] for name, v in own.items() if v is not None})
