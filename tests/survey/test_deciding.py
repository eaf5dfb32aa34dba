"""Neighbours deciding between a site's own peaks, on planted surveys."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from planted_sites import findings, lattice, site

from microzone.messages import Message
from microzone.survey.deciding import weigh

DOUBT = {0.4: 0.6, 2.0: 0.35}
CENTRE = 24


def around(own, others=lambda x, y: {2.0: 1.0}):
    return lattice(lambda x, y: own if (x, y) == (3, 3) else others(x, y))


def preferred(sites):
    return {own.site.station.row: own.preferred_hz for own in weigh(sites) if own.preferred_hz}


def test_even_ground_overturns_a_doubtful_pick_and_says_so():
    (weighing,) = weigh(around(DOUBT))
    assert weighing.preferred_hz == 2.0
    decided = weighing.overturned(findings(DOUBT, f0_hz=2.0), "another")
    assert (decided.f0_hz, decided.entry, decided.decided_by_neighbours) == (2.0, "another", True)
    assert str(decided.reason).endswith("decided for this peak over that at 0.4 Hz.")
    # Odds of 0.35 to 0.6, times 6, share the 0.95 that the peaks had.
    assert decided.resonance.peak.probability == pytest.approx(0.95 * 2.1 / 2.7, abs=0.002)
    assert decided.findings.no_peak_probability == pytest.approx(0.05)
    assert decided.findings.automatic_f0_hz == 0.4


@pytest.mark.parametrize("again", [Message("common.text", text="It broke."), findings(DOUBT)])
def test_a_site_that_cannot_be_assessed_again_keeps_its_peak_with_a_warning(again):
    kept = weigh(around(DOUBT))[0].overturned(again, "another")
    assert (kept.f0_hz, kept.entry, kept.decided_by_neighbours) == (0.4, "entry 24", False)
    assert [warning.code for warning in kept.warnings] == ["survey.not_assessed_again"]
    assert kept.resonance.peak.probability < 0.25


def test_a_sure_anomaly_a_flat_site_and_a_pick_survive():
    assert preferred(around({0.4: 0.9, 2.0: 0.1})) == {}
    assert weigh(around({0.4: 0.25, 2.0: 0.2})) == []
    sites = around(DOUBT)
    sites[CENTRE] = site(CENTRE, (300, 300), DOUBT, pick_hz=0.4)
    assert weigh(sites) == []


@pytest.mark.parametrize("own", [{1.0: 0.6, 5.0: 0.4}, {1.0: 0.4, 5.0: 0.6}])
def test_either_side_of_a_fault_supports_its_own_value(own):
    assert preferred(around(own, lambda x, y: {1.0 if x < 3 else 5.0: 1.0})) == {}


def test_the_mean_of_a_faults_two_sides_has_no_support():
    sites = around({1.0: 0.4, 2.24: 0.6}, lambda x, y: {1.0 if x < 3 else 5.0: 1.0})
    assert preferred(sites) == {CENTRE: 1.0}


@pytest.mark.parametrize("seed", range(5))
def test_incoherent_ground_says_nothing(seed):
    rng = np.random.default_rng(seed)
    sites = around(DOUBT, lambda x, y: {float(np.exp(rng.uniform(-1.2, 2.7))): 1.0})
    assert weigh(sites)[0].factors == {0.4: 1.0, 2.0: 1.0}


def test_too_few_sites_and_distant_ones_say_nothing():
    few = [site(0, (0, 0), DOUBT), *(site(n, (100 * n, 0), {2.0: 1.0}) for n in (1, 2, 3))]
    distant = [*around({2.0: 1.0}), site(99, (5000, 0), DOUBT)]
    assert weigh(few)[0].factors == weigh(distant)[0].factors == {0.4: 1.0, 2.0: 1.0}


def test_a_second_visit_counts_alone_and_outweighs_the_ring():
    assert preferred([site(0, (0, 0), DOUBT), site(1, (3, 0), None, pick_hz=2.1)]) == {0: 2.0}
    sites = [*around({0.4: 0.4, 2.0: 0.6}), site(99, (303, 300), {0.41: 1.0})]
    assert preferred(sites) == {CENTRE: 0.4}


def test_class_c_is_no_witness():
    unsound = site(1, (3, 0), {2.0: 1.0}, quality_class="C")
    assert preferred([site(0, (0, 0), DOUBT), unsound]) == {}


def test_a_doubt_that_all_share_is_not_talked_away():
    for weighing in weigh(lattice(lambda x, y: {0.4: 0.6, 2.0: 0.4})):
        assert 0.6 <= weighing.confirmed().resonance.peak.probability < 0.65


def test_in_a_basin_most_wrong_picks_are_mended_and_few_right_ones_spoilt():
    rng, sites, true_hz = np.random.default_rng(0), [], []
    for row, point_m in enumerate(rng.uniform(0, 3000, (400, 2))):
        true_hz.append(float(np.exp(point_m[0] / 1500 + rng.normal(0, 0.1))))
        false_hz = true_hz[-1] * float(rng.choice([0.2, 0.35, 3, 5]))
        chance = float(rng.beta(3, 1))
        sites.append(site(row, point_m, {true_hz[-1]: chance, false_hz: 1 - chance}))
    wrong = {own.station.row for own in sites if own.f0_hz != true_hz[own.station.row]}
    changed = set(preferred(sites))
    assert len(changed & wrong) > 0.7 * len(wrong) > 20 and len(changed - wrong) <= 2


@given(st.integers(0, 10**6))
def test_odds_are_bounded_sums_are_kept_and_the_order_of_rows_is_not_seen(seed):
    rng, sites = random.Random(seed), []
    for row in range(rng.randint(2, 40)):  # on so few places that distances tie
        chance = rng.uniform(0.1, 0.8)
        chances = {rng.uniform(1, 1.5): chance, rng.uniform(3, 9): 0.9 - chance}
        sites.append(site(row, (50 * rng.randrange(3), 50 * rng.randrange(2)), chances))
    weighings = weigh(sites)
    for own in weighings:
        assert all(1 <= factor <= 6 + 1e-9 for factor in own.factors.values())
        assert sum(peak.probability for peak in own.confirmed().peaks) == pytest.approx(0.9)
    rng.shuffle(sites)
    for row, own in enumerate(sites):
        own.station.row = row
    assert weigh(sites) == weighings
