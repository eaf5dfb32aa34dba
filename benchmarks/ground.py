"""Picks, confidence and the review list on real ground, and on the simulator of hard ground."""

import argparse
import multiprocessing
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from benchmarks import fit_picker, stations  # noqa: E402
from benchmarks.running import print_table  # noqa: E402
from benchmarks.stations import DEFAULTS, Labelled  # noqa: E402
from microzone.campaign.records import Station  # noqa: E402
from microzone.hvsr import peaks  # noqa: E402
from microzone.hvsr.curves import WindowCurves  # noqa: E402
from microzone.quality import odds  # noqa: E402
from microzone.recordings.model import ImportedCurve  # noqa: E402
from microzone.station.analysis import site_of  # noqa: E402
from microzone.station.assessment import assess_station  # noqa: E402
from microzone.station.confidence import confidence_of, range_of  # noqa: E402
from microzone.station.recipes import assessment_recipe  # noqa: E402
from microzone.station.record import Review  # noqa: E402
from microzone.survey.concerns import concerns_of  # noqa: E402

CONFIDENCE_EDGES = (0, 0.5, 0.7, 0.85, 0.95, 1.001)
QUARTER_HOUR_S = 900
_STATION = Station("S", 1, {}, source="curve")
_RECIPE = assessment_recipe(_STATION, DEFAULTS.model_dump(mode="json"))


@dataclass(frozen=True)
class Answer:
    """What sites.csv and the review list say of a station that has no neighbours."""

    f0_hz: float | None
    confidence: float
    range_hz: tuple[float, float] | None
    is_listed: bool


def answer(curves: WindowCurves | ImportedCurve) -> Answer:
    """Assess curves by the default settings."""
    site = site_of(_STATION, assess_station(curves, _RECIPE).findings)
    return Answer(
        site.f0_hz, confidence_of(site), range_of(site), bool(concerns_of(site, Review()))
    )


def is_right(found_hz: float | None, true_hz: float | None) -> bool:
    """Tell whether an answer is within 10 %, or rightly has no peak."""
    if found_hz is None or true_hz is None:
        return found_hz is true_hz
    return abs(found_hz / true_hz - 1) <= 0.1


def mean_curve(curves: WindowCurves | ImportedCurve) -> ImportedCurve:
    """Return a recording's plain mean curve, as another program would export it."""
    if isinstance(curves, ImportedCurve):
        return curves
    ln_hv = curves.ln_hv[:, curves.n_deep :].astype(float)
    return ImportedCurve(
        curves.frequency_hz[curves.n_deep :], np.exp(ln_hv.mean(axis=0)), ln_hv.std(axis=0, ddof=1)
    )


def tallest_hz(curves: WindowCurves | ImportedCurve) -> float | None:
    """Return the tallest peak of the mean curve between 0.2 and 20 Hz."""
    curve = mean_curve(curves)
    band = peaks.band_of(curve.frequency_hz, 0.2, 20)
    (peak_hz,) = peaks.peak_frequencies(curve.frequency_hz, np.log(curve.hv)[None], band)
    return None if np.isnan(peak_hz) else float(peak_hz)


def quarter_hours(windows: WindowCurves) -> list[WindowCurves]:
    """Cut a recording's windows into quarters of an hour. The last may lack one window."""
    pieces, count = [], round(QUARTER_HOUR_S / windows.window_s)
    for quarter in range((len(windows.offset_s) + 1) // count):
        kept = slice(quarter * count, (quarter + 1) * count)
        names = ("offset_s", "ln_hv", "ln_vertical", "ln_north", "ln_east", "clipped")
        own = {name: getattr(windows, name) for name in (*names, "ln_hv_with_lines")}
        pieces.append(
            replace(
                windows,
                **{name: values[kept] for name, values in own.items() if values is not None},
                envelope=windows.envelope[:, kept],
                ln_hv_by_azimuth=windows.ln_hv_by_azimuth[:, kept],
            )
        )
    return pieces


def _count(outcomes: Sequence[bool]) -> str:
    return f"{sum(outcomes)} of {len(outcomes)}"


def _scores(labelled: list[Labelled], answers: list[Answer]) -> list[str]:
    pairs = list(zip(labelled, answers, strict=True))
    right = [is_right(said.f0_hz, own.f0_hz) for own, said in pairs]
    return [
        _count([is_right(said.f0_hz, own.f0_hz) for own, said in pairs if own.f0_hz]),
        _count([is_right(tallest_hz(own.curves), own.f0_hz) for own in labelled if own.f0_hz]),
        _count([said.f0_hz is None for own, said in pairs if not own.f0_hz]),
        _count([said.is_listed for said, good in zip(answers, right, strict=True) if not good]),
        _count([said.is_listed for said, good in zip(answers, right, strict=True) if good]),
    ]


def _calibration(true_hz: list[float | None], answers: list[Answer]) -> list[str]:
    confidence = np.array([said.confidence for said in answers])
    right = np.array([is_right(a.f0_hz, hz) for a, hz in zip(answers, true_hz, strict=True)])
    bins = [np.digitize(confidence, CONFIDENCE_EDGES) == at + 1 for at in range(5)]
    return [
        f"{right[own].mean():.2f} for {confidence[own].mean():.2f} ({own.sum()})"
        if own.any()
        else ""
        for own in bins
    ]


def _left_out(labelled: list[Labelled], ground: Path) -> list[Answer]:
    """Answer each survey with weights that were fitted without it."""
    cases, shipped = fit_picker.all_cases(ground), (odds.BEST_LOG_ODDS, odds.WEIGHTS)
    answers = {}
    for survey in dict.fromkeys(own.source for own in labelled):
        odds.BEST_LOG_ODDS, odds.WEIGHTS = fit_picker.fit([c for c in cases if c.source != survey])
        answers |= {at: answer(s.curves) for at, s in enumerate(labelled) if s.source == survey}
    odds.BEST_LOG_ODDS, odds.WEIGHTS = shipped
    return [answers[at] for at in range(len(labelled))]


def _steadiness(real: list[Labelled], ground: Path) -> list[tuple[str, str]]:
    rows, days = [], stations.daily(ground)
    for name in stations.DAILY_F0_HZ:
        answers = [answer(day.curves) for day in days if day.source == name]
        median_hz = float(np.median([said.f0_hz for said in answers if said.f0_hz]))
        near = [is_right(said.f0_hz, median_hz) for said in answers]
        holds = [bool(a.range_hz) and a.range_hz[0] <= median_hz <= a.range_hz[1] for a in answers]
        rows.append((f"{name}: days within 10 % of their median", _count(near)))
        rows.append((f"{name}: days with a peak whose range holds it", _count(holds)))
    for name, group in (("references", real), ("WGHS sensors", stations.wghs(ground))):
        long = [own.curves for own in group if isinstance(own.curves, WindowCurves)]
        same = [
            is_right(answer(piece).f0_hz, answer(whole).f0_hz)
            for whole in long
            if len(pieces := quarter_hours(whole)) > 1
            for piece in pieces
        ]
        rows.append((f"{name}: quarter hours within 10 % of the whole", _count(same)))
    for name, group in (("references", real), ("days", days)):
        curves = [mean_curve(own.curves) for own in group]
        same = [
            is_right(answer(stations.starting_at(curve, f0_hz / 2)).f0_hz, f0_hz)
            for curve in curves
            if (f0_hz := answer(curve).f0_hz)
        ]
        rows.append((f"{name}: the same pick from a curve that starts at f0/2", _count(same)))
    return rows


def _synthetic(kind: str, seed: int, index: int) -> tuple[str, float | None, Answer, float | None]:
    station = getattr(stations, kind)(seed, index)
    return station.name, station.f0_hz, answer(station.curves), tallest_hz(station.curves)


def main() -> None:
    """Print the scores, the steadiness, the hard grounds and the calibration."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of field data")
    parser.add_argument("--others", type=Path, help="a folder with another references.csv")
    parser.add_argument("--seed", type=int, default=21, help="the weights are fitted on seed 1")
    parser.add_argument("--stations", type=int, default=1000, help="of the hard simulator")
    arguments = parser.parse_args()
    ground = arguments.data / "ground"
    real = stations.real(ground)
    scored = {
        "as shipped": (real, [answer(own.curves) for own in real]),
        "each survey left out of the fit": (real, _left_out(real, ground)),
    }
    if arguments.others:
        others = stations.real(arguments.others)
        scored["others"] = (others, [answer(own.curves) for own in others])
    header = ["f0 within 10 %", "tallest peak", "no peak", "wrong, listed", "right, listed"]
    print_table(["stations", *header], [[name, *_scores(*own)] for name, own in scored.items()])
    print_table(
        ["stations", "miss", "reference", "found", "confidence", "listed"],
        [
            (name, own.name, own.f0_hz, said.f0_hz, f"{said.confidence:.2f}", said.is_listed)
            for name, pair in scored.items()
            for own, said in zip(*pair, strict=True)
            if not is_right(said.f0_hz, own.f0_hz)
        ],
    )
    print_table(["steadiness", "result"], _steadiness(real, ground))

    with multiprocessing.Pool(2) as pool:
        counts = {"hard": arguments.stations, "deep": arguments.stations // 5}
        jobs = [(kind, arguments.seed, at) for kind in counts for at in range(counts[kind])]
        hard = pool.starmap(_synthetic, jobs, 20)
    print_table(
        ["ground", "right", "tallest peak"],
        [
            (
                kind,
                _count([is_right(said.f0_hz, hz) for name, hz, said, _ in hard if name == kind]),
                sum(is_right(tallest, hz) for name, hz, _, tallest in hard if name == kind),
            )
            for kind in sorted({name for name, *_ in hard})
        ],
    )
    rows = [
        [name, *_calibration([s.f0_hz for s in own], said)] for name, (own, said) in scored.items()
    ]
    rows.append(["simulated", *_calibration([own[1] for own in hard], [own[2] for own in hard])])
    print_table(["confidence from", *map(str, CONFIDENCE_EDGES[:-1])], rows)


if __name__ == "__main__":
    main()
