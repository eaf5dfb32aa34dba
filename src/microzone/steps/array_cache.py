"""Keeping what each array gave, so that only a changed array is worked on again."""

import multiprocessing
import os
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from microzone.aliases import Array, Json
from microzone.arrays.coherency import Coherencies
from microzone.arrays.dispersion import Curve, Measured
from microzone.arrays.fk import Beams
from microzone.arrays.spac import Fit
from microzone.engine import cache
from microzone.engine.isolation import run_each
from microzone.errors import InputError, explain

_LIMIT_S = 3600
Made = tuple[Json, dict[str, Array]]


def fill(work: Mapping[str, Callable[[], Made]]) -> None:
    """Make the entries that are missing. A failure, even a crash, becomes its array's entry."""

    def make(entry: str) -> None:
        try:
            cache.store(Path(entry), *work[entry]())
        except InputError as error:
            cache.store(Path(entry), cache.failure(str(error)))
        except Exception as error:
            cache.store(Path(entry), cache.failure(str(explain(error)), retry=True))

    def lost(entry: str, fate: str) -> None:
        cache.store(Path(entry), cache.failure(f"the work on it {fate}.", retry=True))

    missing = [e for e in work if not (Path(e).is_file() and cache.is_reusable(Path(e)))]
    threads = int(os.environ.get("MICROZONE_THREADS", 1))
    workers = [
        multiprocessing.get_context("fork").Process(
            target=run_each, args=(missing[first::threads], make, lambda _: _LIMIT_S, lost)
        )
        for first in range(1, min(threads, len(missing)))
    ]
    for worker in workers:
        worker.start()
    run_each(missing[::threads], make, lambda _: _LIMIT_S, lost)
    for worker in workers:
        worker.join()


def packed(curve: Curve, layouts: list[Measured]) -> Made:
    """Return a measurement as the facts and arrays of an entry."""
    arrays, told = {"curve": np.array(list(vars(curve).values()))}, []
    for number, layout in enumerate(layouts):
        measured = layout.coherencies
        told.append([layout.names, layout.start_s, measured.n_windows, measured.n_kept])
        columns = [*vars(layout.fit).values(), layout.spac_m_s, *vars(layout.beams).values()]
        arrays[f"{number} by frequency"] = np.array([measured.frequency_hz, *columns])
        arrays |= {f"{number} cross": measured.cross, f"{number} positions": measured.positions_m}
    return {"layouts": told}, arrays


def unpacked(entry: cache.Entry) -> tuple[Curve, list[Measured]]:
    """Return the measurement in an entry."""
    layouts = []
    for number, (names, start_s, *counts) in enumerate(entry.facts["layouts"]):
        hz, velocity, sigma, coherent, kept, spac, *beams = entry.arrays[f"{number} by frequency"]
        cross, positions_m = entry.arrays[f"{number} cross"], entry.arrays[f"{number} positions"]
        measured = Coherencies(hz, cross, positions_m, *counts)
        fit = Fit(velocity, sigma, coherent, kept > 0)
        layouts.append(Measured(names, start_s, measured, fit, spac, Beams(*beams)))
    return Curve(*entry.arrays["curve"]), layouts
