"""Confidence, the map's weights and the review list, on sites written by hand."""

import numpy as np
import pytest
from planted_sites import site
from support import noise, traces, write

from microzone.files.columns import row_of
from microzone.messages import Message
from microzone.station.confidence import CONFIDENCE
from microzone.station.record import Assessed, Share
from microzone.survey.review import review_sites
from microzone.survey.samples import f0_samples

CURVE = {"frequency_hz": np.geomspace(0.2, 20, 8), "hv": np.ones(8)}


def listed(*sites):
    review_sites(list(sites), 1.5, 1, lambda own: Assessed(own.findings, CURVE))
    return sorted((own for own in sites if own.review.rank), key=lambda own: own.review.rank)


def alone(chances, **options):
    return site(0, (0, 0), chances, **options)


@pytest.mark.parametrize(
    ("own", "cells"),
    [
        (
            alone({0.5: 0.3, 2: 0.6}, placement=0.5, range_hz=(1.5, 3)),
            [0.3, 1.5, 3, 0.5, 0.3, False],
        ),
        (alone({0.5: 0.1, 2: 0.6}), [0.6, None, None, None, 0.3, False]),
        (alone({2: 0.2}), [0.8, None, None, 2, 0.2, False]),
        (alone({2: 1.0}), [1, None, None, None, None, False]),
        (alone({0.5: 0.3, 2: 0.6}, pick_hz=2, range_hz=(1.5, 3)), [*[None] * 5, False]),
        (alone(None, pick_hz=2), [None] * 6),
    ],
)
def test_the_columns(own, cells):
    assert list(row_of(own, CONFIDENCE).values()) == cells


def test_a_broad_top_and_a_doubt_widen_the_error_and_nothing_else_does():
    sites = [
        alone(None, pick_hz=2),
        alone({2: 1.0}, range_hz=(1.9, 2.1)),
        alone({2: 0.5, 5: 0.5}, pick_hz=2, range_hz=(1, 4)),
        alone({2: 1.0}, range_hz=(1.5, 1.5 * 2**1.2)),
        alone({2: 0.6}),
    ]
    variance = f0_samples(sites).error_variance
    assert variance[:3].tolist() == [0.01**2] * 3
    # An octave as a 90 % interval is 3.29 deviations.
    np.testing.assert_allclose(np.sqrt(variance[3:] - 0.01**2), [0.693 / 3.29, 0.12], rtol=1e-3)


@pytest.mark.parametrize(
    ("own", "words"),
    [
        (
            alone({0.35: 0.3, 2.4: 0.62, 9: 0.04}),
            "Check whether f0 is the peak at 2.4 Hz (62 %) or the one at 0.35 Hz (30 %).",
        ),
        (
            alone({3: 1.0}, placement=0.5, range_hz=(2.2, 4.5)),
            "The top is flat from 2.2 to 4.5 Hz; check where f0 lies on it.",
        ),
        (alone({3: 1.0}, placement=0.8, range_hz=(2.8, 3.2)), "at 3 Hz is ill defined"),
        (alone({3: 0.7}), "is a resonance (70 %) or the site has none (30 %)."),
        (alone({3: 0.3}), "whether the bump at 3 Hz is a resonance (30 %)."),
        (alone({3: 1.0}, quality_class="C"), "it is of class C: Planted."),
        (alone({3: 1.0}, width_octaves=0.15, is_industrial=None), "as narrow as a machine's"),
    ],
)
def test_each_line_says_what_to_look_at(own, words):
    assert listed(own) and len(own.review.concerns) == 1 and words in str(own.review.reason)


def test_a_confident_or_a_decided_site_is_not_listed():
    short = Message("common.text", text="the record is short")
    formal = alone({3: 0.89}, quality_class="B", shortfall=short, width_octaves=0.15)
    formal.warnings.append(short)
    noted, classed = alone({3: 0.6}), alone({3: 0.6})
    noted.station.decision, classed.class_by = {"note": "seen"}, "analyst"
    for own in (formal, noted, classed, alone({3: 0.6}, pick_hz=3, quality_class="C")):
        assert not listed(own)
    assert listed(alone({3: 0.87}))[0].review.chance_wrong == pytest.approx(0.13)


def test_disagreeing_with_the_neighbours_raises_the_chance():
    sites = [site(n, (n % 3 * 100, n // 3 * 100), {9 if n == 4 else 2: 0.96}) for n in range(9)]
    (apart,) = listed(*sites)
    assert apart.name == "S4" and apart.review.chance_wrong == pytest.approx(1 - 0.96 * 0.75)


def test_the_order_is_chance_times_step_times_area():
    cases = [(0.2, 4, 1), (0.4, 4, 1), (0.2, 16, 1), (0.2, 4, 5)]  # 1, 2, 3 and 5 times 0.2 ln 2
    sites = [
        site(n, (n, 0), {2: 1 - chance, hz: chance}) for n, (chance, hz, _) in enumerate(cases)
    ]
    for own, (_, _, area_m2) in zip(sites, cases, strict=True):
        own.share = Share(area_m2=area_m2)
    assert [own.name for own in listed(*sites)] == ["S3", "S2", "S1", "S0"]


def test_clipping_and_a_wrong_gain_are_listed_from_real_assessments(campaign):
    records = {"clipped": noise().clip(-900, 900), "gain": noise(None) * [[8], [1], [1]]}
    rows = [
        {"station": name, "x": 100 * at, "y": 0, "recording": f"{name}.mseed"}
        for at, name in enumerate(records)
    ]
    for name, samples in records.items():
        write(campaign.root / f"{name}.mseed", traces(samples.astype(np.int32)))
    text = (campaign.stations(rows).run("sites").results / "review_list.csv").read_text()
    assert "Most windows are clipped; check" in text and "have the same gain" in text
