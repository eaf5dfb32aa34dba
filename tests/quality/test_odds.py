"""From clues to probabilities. Nothing here depends on the values of the fitted weights."""

import itertools
from dataclasses import fields, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from microzone.quality import odds, weights
from microzone.quality.clues import Clues

# What the physics says, written down apart from the terms' own ends.
SPEAK_FOR = (
    *("height", "fall_below", "fall_above", "errors", "bulge", "width_octaves"),
    *("untested_width_octaves", "room_octaves", "cycles", "vertical_dip", "vertical_rise"),
)
SPEAK_AGAINST = (
    *("trough", "under_twin", "under_near", "under_any", "under_ramp"),
    *("gusts", "few_windows", "azimuth_variation"),
)
FAULTLESS = Clues(
    octaves=0.0,
    fall_below_far=20.0,
    **dict.fromkeys(SPEAK_FOR, 20.0),
    **dict.fromkeys(SPEAK_AGAINST, -20.0),
)
any_clues = st.builds(
    Clues,
    **{field.name: st.floats(-1, 2) | st.just(np.nan) for field in fields(Clues)}
    | {"octaves": st.floats(-4, 6)},
)


def chance(clues):
    return odds.resonance_chances(odds.penalties([clues]))[0]


@given(st.lists(st.floats(0, 1), max_size=6))
def test_f0_is_the_lowest_resonance_and_no_peak_has_the_rest(chances):
    expected = np.zeros(len(chances) + 1)  # the last is that of no peak
    for resonates in itertools.product([False, True], repeat=len(chances)):
        lowest = [*resonates, True].index(True)
        expected[lowest] += np.where(resonates, chances, 1 - np.array(chances)).prod()
    found = odds.f0_probabilities(np.array(chances))
    assert found == pytest.approx(expected[:-1], abs=1e-12)
    assert found.sum() + expected[-1] == pytest.approx(1)


def test_penalties_add_up_in_the_log_odds():
    best = weights.BEST_LOG_ODDS
    penalties = np.array([[best, 0], [best, np.log(3)], [best - np.log(9), 0]])
    assert odds.resonance_chances(penalties) == pytest.approx([1 / 2, 1 / 4, 9 / 10])


def test_every_term_has_a_weight_that_is_not_negative():
    assert set(weights.WEIGHTS) == set(odds.TERMS)
    assert min(weights.WEIGHTS.values()) >= 0


@pytest.mark.parametrize("name", SPEAK_FOR + SPEAK_AGAINST)
def test_no_clue_counts_backwards(name):
    values = np.linspace(-1, 11, 241)[:: 1 if name in SPEAK_FOR else -1]
    for octaves in (-3, 0, 3):
        bumps = [replace(FAULTLESS, octaves=octaves, **{name: value}) for value in values]
        assert (np.diff(odds.grades(bumps), axis=0) >= 0).all()
        assert (np.diff(odds.resonance_chances(odds.penalties(bumps))) >= 0).all()


@given(any_clues)
def test_grades_are_bounded_whatever_is_unknown(clues):
    grades = odds.grades([clues])
    assert ((grades >= -1) & (grades <= 0)).all()
    assert 0 < chance(clues) <= chance(FAULTLESS) < 1


def test_a_faultless_bump_loses_nothing_and_is_nearly_sure():
    assert not odds.grades([FAULTLESS]).any()
    assert chance(FAULTLESS) > 0.95


@pytest.mark.parametrize(("frequency_hz", "grade"), [(0.3, -1), (0.5, -1), (1, -0.5), (2, 0)])
def test_the_signs_of_wind_count_only_where_wind_reaches(frequency_hz, grade):
    gusty = replace(FAULTLESS, octaves=np.log2(frequency_hz), gusts=5.0)
    assert odds.grades([gusty]).sum() == pytest.approx(grade)


def test_a_curve_without_bumps_has_no_probabilities():
    assert len(odds.f0_probabilities(odds.resonance_chances(odds.penalties([])))) == 0
