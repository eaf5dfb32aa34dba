"""Picks and classes on synthetic stations with planted conditions at graded strengths."""

import argparse
import json
import multiprocessing
import tempfile
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

import microzone  # noqa: E402
from benchmarks.running import call_peer, print_table  # noqa: E402
from microzone.campaign.demo import miniseed  # noqa: E402
from microzone.earth.profile import Profile  # noqa: E402
from microzone.synthetic.noise import Faults, Response, ambient_noise, site_response, soil  # noqa: E402

CONDITIONS = (
    *("clean", "transients", "tone below", "tone near", "tone above", "wind", "drift"),
    *("directional", "two peaks", "flat rock", "flat, disturbed", "short"),
)
REJECTIONS = [[], ["cox"], ["sta_lta"], ["shape"], ["wind"], ["wind", "cox"]]
REJECTIONS += [["shape", "wind", "cox"], ["sta_lta", "wind", "cox"]]
GRADES = 4
RATE_HZ = 50.0


@dataclass(frozen=True)
class Planted:
    """A station's file, and what was put into it."""

    path: Path
    condition: str
    f0_hz: float | None
    tone_hz: float | None


def _response(condition: str, grade: int, rng: np.random.Generator) -> Response:
    looks = {"eye": rng.choice([0, 0.3, 0.6]), "overtones": rng.uniform(0.3, 1)}
    if condition.startswith("flat"):
        return site_response(soil(rng.uniform(0.2, 30), rng.uniform(800, 1000), 1400), **looks)
    if condition == "two peaks":  # a soft skin on stiff sediments, ever nearer in frequency
        lower_hz = np.exp(rng.uniform(np.log(0.5), np.log(2)))
        upper_hz = lower_hz * (9, 7, 5, 3.5)[grade]
        vs_m_s = np.array([rng.uniform(80, 110), rng.uniform(520, 650), 1800])
        thickness_m = np.append(vs_m_s[:2] / (4 * np.array([upper_hz, lower_hz])), 0)
        density = np.array([1700, 2000, 2400])
        profile = Profile(thickness_m, np.array([1500, 2200, 3500]), vs_m_s, density, 0.02, 0.02)
        return site_response(profile, eye=looks["eye"], overtones=1)
    depth_m = np.exp(rng.uniform(np.log(5), np.log(180)))
    return site_response(soil(depth_m, rng.uniform(140, 210), rng.uniform(1000, 1900)), **looks)


def _faults(condition: str, grade: int, f0_hz: float, rng: np.random.Generator) -> Faults:
    tone = Faults(tone_strength=(2, 4, 8, 25)[grade], tone_vertical=rng.uniform(0.05, 0.6))
    wind = Faults(wind=(2, 4, 8, 14)[grade])
    transients = Faults(transients=(4, 8, 12, 18)[grade], transient_strength=(5, 10, 20, 40)[grade])
    return {
        "transients": transients,
        "tone below": replace(tone, tone_hz=max(0.28, f0_hz * rng.uniform(0.3, 0.7))),
        "tone near": replace(tone, tone_hz=f0_hz * rng.uniform(0.85, 1.18)),
        "tone above": replace(tone, tone_hz=min(18.5, f0_hz * rng.uniform(1.5, 4))),
        "wind": wind,
        "drift": Faults(drift=(0.5, 1, 2, 4)[grade] * f0_hz),
        "directional": Faults(directional=(1.2, 1.5, 2, 3)[grade], strike_deg=rng.uniform(0, 180)),
        "flat, disturbed": [wind, transients, replace(tone, tone_hz=rng.uniform(1, 15))][
            rng.integers(3)
        ],
    }.get(condition, Faults())


def simulate(seed: int, index: int) -> tuple[np.ndarray, str, float | None, float | None]:
    """Return one station's samples, its condition, its f0 and its tone."""
    rng = np.random.default_rng([seed, index])
    condition, grade = CONDITIONS[index % len(CONDITIONS)], index // len(CONDITIONS) % GRADES
    response = _response(condition, grade, rng)
    while (response.f0_hz is None) != condition.startswith("flat"):
        response = _response(condition, grade, rng)
    faults = _faults(condition, grade, response.f0_hz or 1.0, rng)
    duration_s = (720, 540, 360, 240)[grade] if condition == "short" else 1800
    samples = ambient_noise(response, rng, duration_s, RATE_HZ, faults)
    return samples, condition, response.f0_hz, faults.tone_hz


def plant(folder: Path, seed: int, index: int) -> Planted:
    """Write one station."""
    samples, *planted = simulate(seed, index)
    path = folder / f"{index}.mseed"
    path.write_bytes(miniseed(samples, RATE_HZ, "S"))
    return Planted(path, *planted)


def _near(found_hz: float | None, true_hz: float | None) -> bool:
    return bool(found_hz and true_hz and abs(found_hz / true_hz - 1) <= 0.05)


def judge(planted: Planted, settings: Any = None) -> dict[str, Any]:
    """Analyse one station and compare it with what was planted."""
    try:
        result = microzone.analyse_station(planted.path, settings)
    except microzone.InputError:  # a station that is refused is a miss
        return {"found_hz": None, "class": None, "tone_flagged": False, "falsely_flagged": False}
    flagged_hz = [peak["frequency_hz"] for peak in result.peaks if peak["industrial"]]
    false_hz = [hz for hz in flagged_hz if not _near(hz, planted.tone_hz)]
    return {
        "found_hz": result.site["f0_hz"],
        "class": result.site["class"],
        "tone_flagged": any(_near(hz, planted.tone_hz) for hz in flagged_hz),
        "falsely_flagged": bool(false_hz),
    }


def scores(stations: list[Planted], results: list[dict[str, Any]]) -> dict[str, tuple[int, int]]:
    """Return each score as a count, and the count that it is out of."""
    pairs = list(zip(stations, results, strict=True))
    tallies = {
        "f0 within 5 %": [_near(r["found_hz"], s.f0_hz) for s, r in pairs if s.f0_hz],
        "tones flagged": [r["tone_flagged"] for s, r in pairs if s.tone_hz],
        "natural peaks flagged": [r["falsely_flagged"] for s, r in pairs if s.f0_hz],
        "flat sites given a peak": [bool(r["found_hz"]) for s, r in pairs if not s.f0_hz],
    }
    return {name: (sum(tally), len(tally)) for name, tally in tallies.items()}


def _share(count: int, total: int) -> str:
    return f"{count} of {total} ({100 * count / total:.1f} %)"


def _print_confusion(stations: list[Planted], results: list, theirs: list | None) -> None:
    counts = {condition: Counter[str]() for condition in CONDITIONS}
    for at, (station, result) in enumerate(zip(stations, results, strict=True)):
        found = "right f0" if _near(result["found_hz"], station.f0_hz) else "wrong f0"
        counts[station.condition].update(
            [found if result["found_hz"] else "no peak", result["class"]]
        )
        counts[station.condition]["tone flagged"] += result["tone_flagged"]
        if theirs:
            counts[station.condition]["hvsrpy right"] += _near(theirs[at], station.f0_hz)
    columns = ["right f0", "wrong f0", "no peak", "A", "B", "C", "tone flagged"]
    columns += ["hvsrpy right"] * bool(theirs)
    print_table(
        ["planted", *columns], ([name, *(own[c] for c in columns)] for name, own in counts.items())
    )


def main() -> None:
    """Print the confusion table and the scores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=31, help="the rules were set on 1 to 5")
    parser.add_argument("--stations", type=int, default=1920)
    parser.add_argument("--peer", metavar="PYTHON", help="a Python that has hvsrpy")
    parser.add_argument("--rejection", action="store_true", help="compare the rejection methods")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(2) as pool:
        jobs = [(Path(folder), arguments.seed, index) for index in range(arguments.stations)]
        stations = pool.starmap(plant, jobs)
        results = pool.map(judge, stations)
        rows = [(name, _share(*score)) for name, score in scores(stations, results).items()]
        theirs = None
        if arguments.peer:
            theirs = call_peer(arguments.peer, "plain", (s.path for s in stations), 2)["f0_hz"]
            right = [_near(hz, s.f0_hz) for s, hz in zip(stations, theirs, strict=True) if s.f0_hz]
            rows.append(("f0 within 5 %, hvsrpy", _share(sum(right), len(right))))
        _print_confusion(stations, results, theirs)
        print_table(["score", f"seed {arguments.seed}"], rows)
        if arguments.rejection:
            rows = []
            for methods in REJECTIONS:
                settings = {"rejection": {"methods": methods}}
                own = scores(stations, pool.starmap(judge, [(s, settings) for s in stations]))
                rows.append((json.dumps(methods), _share(*own["f0 within 5 %"])))
            print_table(["rejection.methods", "f0 within 5 %"], rows)


if __name__ == "__main__":
    main()
