"""From clues to probabilities.

Each term grades one clue from 0, its best, down to -1. The terms' weighted sum is the log-odds
that a bump is a resonance of the ground, given that none below it is. f0 is the lowest resonance,
so a bump's probability is its own chance times the chance that every lower bump is not one.
"""

from dataclasses import dataclass
from math import log, log2

import numpy as np

from microzone.aliases import Array
from microzone.quality.clues import Clues
from microzone.quality.weights import BEST_LOG_ODDS, WEIGHTS


@dataclass(frozen=True)
class Term:
    """A clue, graded in a straight line between its best value and its worst."""

    clue: str
    best: float
    worst: float
    doubt: str  # what a bad grade says of a bump
    unknown: float = 0.0  # the share of the worst grade that is given where the clue is NaN
    only_in_wind_band: bool = False


# Wind, tilt and a sensor's own noise lift the curve up to about here (Molnar et al. 2022).
_WIND_BAND_OCTAVES = (log2(0.5), log2(2.0))  # in full, and not at all

# The ends of each term are our choices: round values across the range that real curves show. A
# clue with several terms is graded along a bent line. benchmarks/fit_picker.py fits the weights.
TERMS = {
    "height to 1.7": Term("height", log(1.7), log(1.4), "too_low"),
    "height to 2.1": Term("height", log(2.1), log(1.7), "too_low"),
    "height to 3": Term("height", log(3), log(2.1), "too_low"),
    "fall below, to 1.5": Term("fall_below", log(1.5), 0, "shoulder"),
    "fall below, to 2.5": Term("fall_below", log(2.5), log(1.5), "shoulder"),
    "fall above, to 1.3": Term("fall_above", log(1.3), 0, "shoulder"),
    "fall above, to 1.8": Term("fall_above", log(1.8), log(1.3), "shoulder"),
    "falls against the error": Term("errors", 10, 0, "chance"),
    "bulge": Term("bulge", 0.6, 0.1, "shoulder"),
    "trough to 1.5": Term("trough", log(1.5), log(3), "on_ramp"),
    "trough to 0.7": Term("trough", log(0.7), log(1.5), "shoulder"),
    "narrow": Term("width_octaves", 0.35, 0.15, "narrow"),
    "narrow, untested": Term("untested_width_octaves", 0.3, 0.15, "narrow"),
    "wind: narrow": Term("width_octaves", 0.45, 0.15, "narrow", only_in_wind_band=True),
    "under its twin": Term("under_twin", -0.2, 0.15, "shoulder"),
    "under a near peak": Term("under_near", -0.1, 0.5, "shoulder"),
    "under any peak": Term("under_any", -0.3, 1.0, "outranked"),
    "room below": Term("room_octaves", 0.8, 0.2, "weak_at_edge"),
    "under 0.13 Hz": Term("octaves", log2(0.13), log2(0.07), "too_deep"),
    "over 15 Hz": Term("octaves", log2(15), log2(40), "too_shallow"),
    "cycles": Term("cycles", 8, 3, "too_slow"),
    "few windows": Term("few_windows", 0.1, 0.5, "few_windows"),
    "vertical dip": Term("vertical_dip", 0.6, -0.1, "no_dip", 0.4),
    "wind: bulge": Term("bulge", 1.0, 0.2, "on_ramp", only_in_wind_band=True),
    "wind: ramp": Term("under_ramp", -0.5, 0.7, "on_ramp", only_in_wind_band=True),
    "wind: gusts": Term("gusts", 0.15, 0.55, "on_ramp", 0.3, only_in_wind_band=True),
    "wind: azimuths": Term(
        "azimuth_variation", 0.2, 0.7, "directional", 0.3, only_in_wind_band=True
    ),
    "wind: vertical dip": Term("vertical_dip", 0.5, 0, "on_ramp", 0.5, only_in_wind_band=True),
    "wind: vertical rise": Term("vertical_rise", 0.7, 0, "on_ramp", 0.5, only_in_wind_band=True),
}
_BEST, _WORST, _UNKNOWN, _IN_WIND = np.array(
    [(term.best, term.worst, term.unknown, term.only_in_wind_band) for term in TERMS.values()]
).T


def grades(clues: list[Clues]) -> Array:
    """Return the grade of each bump by each term, from 0 down to -1."""
    values = np.array(
        [[getattr(own, term.clue) for term in TERMS.values()] for own in clues], float
    )
    shares = np.clip((values.reshape(-1, len(TERMS)) - _BEST) / (_WORST - _BEST), 0, 1)
    in_wind = np.interp([own.octaves for own in clues], _WIND_BAND_OCTAVES, (1, 0))[:, None]
    return -np.where(np.isnan(shares), _UNKNOWN, shares) * np.where(_IN_WIND, in_wind, 1)


def penalties(clues: list[Clues]) -> Array:
    """Return what each term takes from each bump's log-odds."""
    return -grades(clues) * [WEIGHTS[name] for name in TERMS]


def resonance_chances(of_terms: Array) -> Array:
    """Return the chance that each bump is a resonance, if none below it is."""
    return 1 / (1 + np.exp(of_terms.sum(axis=1) - BEST_LOG_ODDS))


def f0_probabilities(chances: Array) -> Array:
    """Return the probability that each bump is f0. What they leave of 1 is that of no peak."""
    none_below = np.concatenate([[1.0], np.cumprod(1 - chances)[:-1]])
    return chances * none_below[: len(chances)]
