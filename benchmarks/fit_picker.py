"""Fit the picker's weights, and write them to quality/weights.py.

It is a logistic regression whose weights cannot be negative, so that no clue can count backwards.
A bump is a positive case if it is the station's f0, and a negative one if it lies below that.
"""

import argparse
import multiprocessing
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402
from scipy import optimize, special  # noqa: E402

from benchmarks import stations  # noqa: E402
from benchmarks.stations import Labelled  # noqa: E402
from microzone.aliases import Array  # noqa: E402
from microzone.hvsr.curves import WindowCurves  # noqa: E402
from microzone.quality import odds, weights  # noqa: E402
from microzone.quality.clues import examine  # noqa: E402
from microzone.quality.evidence import evidence_of_imported  # noqa: E402
from microzone.quality.windows import screen  # noqa: E402

SEED, N_STATIONS = 1, {"layered": 1200, "hard": 2000, "deep": 200}
# What a station counts for. A real one counts for many synthetic ones, but no survey for more
# than a few stations, since its sites are alike.
SYNTHETIC_WEIGHTS = {"layered": 1.0, "hard": 1.0, "exported": 0.5}
REAL_WEIGHT, MOST_OF_A_SURVEY = 20.0, 6
RIDGE = 0.5
# Too few real curves reach so low or so high to fit these, and the simulators' never do.
LEAST_WEIGHTS = {"under 0.13 Hz": 12.0, "over 15 Hz": 2.0, "cycles": 2.0, "few windows": 3.0}
SAME_PEAK_LN = 0.3
LABELLED_FROM_HZ = 0.2  # that a real station has no peak says nothing of lower frequencies


@dataclass(frozen=True)
class Cases:
    """The bumps of one station, up to its f0."""

    source: str
    grades: Array
    is_f0: Array


def cases_of(station: Labelled) -> Cases:
    """Grade a station's bumps, and mark the one that is its f0."""
    if isinstance(station.curves, WindowCurves):
        evidence = screen(station.curves, stations.DEFAULTS, []).evidence
    else:
        evidence = evidence_of_imported(station.curves)
    clues = examine(evidence).clues
    if station.f0_hz is None and station.source not in SYNTHETIC_WEIGHTS:
        clues = [own for own in clues if 2**own.octaves >= LABELLED_FROM_HZ]
    is_f0 = np.zeros(len(clues), bool)
    if station.f0_hz and clues:
        apart = np.array([own.octaves * np.log(2) - np.log(station.f0_hz) for own in clues])
        is_plateau = station.name == "plateau" or station.source in ("BS09", "BS10", "wghs")
        near = np.flatnonzero(np.abs(apart) < SAME_PEAK_LN * (2 if is_plateau else 1))
        if len(near):
            at = near[np.abs(apart[near]).argmin()]
            is_f0[at] = True
            clues, is_f0 = clues[: at + 1], is_f0[: at + 1]
        else:  # f0 has no bump of its own, so nothing is known of those near it and above
            clues, is_f0 = (
                clues[: (apart < -2 * SAME_PEAK_LN).sum()],
                is_f0[apart < -2 * SAME_PEAK_LN],
            )
    return Cases(station.source, odds.grades(clues), is_f0)


def _synthetic(kind: str, index: int) -> list[Cases]:
    station = getattr(stations, kind)(SEED, index)
    return [cases_of(station), cases_of(stations.exported(station, np.random.default_rng(index)))]


def all_cases(ground: Path) -> list[Cases]:
    """Return the cases of the simulators and of the real stations."""
    jobs = [(kind, at) for kind, count in N_STATIONS.items() for at in range(count)]
    with multiprocessing.Pool(2) as pool:
        synthetic = [cases for pair in pool.starmap(_synthetic, jobs, 20) for cases in pair]
    return synthetic + [cases_of(own) for own in stations.all_real(ground)]


def fit(cases: list[Cases]) -> tuple[float, dict[str, float]]:
    """Return the log-odds of a bump with no fault, and the weight of each term."""
    sizes = Counter(own.source for own in cases)
    counts_for = {
        source: SYNTHETIC_WEIGHTS.get(source, REAL_WEIGHT * min(1, MOST_OF_A_SURVEY / size))
        for source, size in sizes.items()
    }
    grades = np.concatenate([own.grades for own in cases])
    grades = np.column_stack([np.ones(len(grades)), grades])
    is_f0 = np.concatenate([own.is_f0 for own in cases])
    shares = np.concatenate([np.full(len(own.is_f0), counts_for[own.source]) for own in cases])

    def cost(values: Array) -> tuple[float, Array]:
        log_odds, shrunk = grades @ values, np.append(0, values[1:])
        misfit = shares @ (np.logaddexp(0, log_odds) - is_f0 * log_odds)
        slope = grades.T @ (shares * (special.expit(log_odds) - is_f0))
        return misfit + RIDGE * shrunk @ shrunk, slope + 2 * RIDGE * shrunk

    bounds = [(None, None), *((LEAST_WEIGHTS.get(name, 0), None) for name in odds.TERMS)]
    found = optimize.minimize(
        cost, np.ones(len(bounds)), jac=True, method="L-BFGS-B", bounds=bounds
    )
    best, *fitted = found.x.round(2).tolist()
    return best, dict(zip(odds.TERMS, fitted, strict=True))


def write(best: float, fitted: dict[str, float]) -> None:
    """Write quality/weights.py."""
    lines = [
        '"""The weights of the terms in odds.py. benchmarks/fit_picker.py writes this file."""',
        "",
        f"BEST_LOG_ODDS = {best}",
        "WEIGHTS = {",
        *(f'    "{name}": {weight},' for name, weight in fitted.items()),
        "}",
    ]
    Path(weights.__file__).write_text("\n".join(lines) + "\n")


def main() -> None:
    """Fit and write."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of field data")
    write(*fit(all_cases(parser.parse_args().data / "ground")))


if __name__ == "__main__":
    main()
