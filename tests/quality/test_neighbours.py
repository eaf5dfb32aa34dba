"""Sites against their neighbours, and groups of curves, on planted surveys."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from support import resonance

from microzone.quality.clusters import cluster_curves
from microzone.quality.neighbours import compare

LATTICE_M = np.mgrid[:7, :7].reshape(2, -1).T * 100.0
CENTRE = 24


def test_neighbours_are_the_six_nearest_trusted_others():
    rng = np.random.default_rng(0)
    points_m, f0_hz = rng.uniform(0, 1000, (30, 2)), rng.lognormal(size=30)
    is_trusted = np.arange(30) % 3 > 0
    distance_m = np.where(is_trusted & ~np.eye(30, dtype=bool), cdist(points_m, points_m), np.inf)
    nearest = distance_m.argsort(axis=1)[:, :6]
    found = compare(points_m, f0_hz, is_trusted, 1.5)
    np.testing.assert_array_equal(found.neighbours, nearest)
    np.testing.assert_allclose(np.log(found.median_hz), np.median(np.log(f0_hz)[nearest], axis=1))


@pytest.mark.parametrize(
    ("around_hz", "own_hz", "disagrees"),
    [
        (2, 2.9, False),
        (2, 3.1, True),
        (2, 1.4, False),
        (2, 1.3, True),
        (2, np.nan, True),
        (np.nan, 2, True),
    ],
)
def test_one_site_on_even_ground_may_differ_by_the_factor(around_hz, own_hz, disagrees):
    f0_hz = np.where(np.arange(49) == CENTRE, own_hz, around_hz)
    found = compare(LATTICE_M, f0_hz, np.ones(49, bool), 1.5)
    assert np.flatnonzero(found.disagrees).tolist() == [CENTRE] * disagrees


@pytest.mark.parametrize(("own_hz", "disagrees"), [(25, False), (30, True), (0.3, True)])
def test_beside_a_fault_a_site_may_differ_by_half_its_neighbours_range(own_hz, disagrees):
    f0_hz = np.where(LATTICE_M[:, 0] < 300, 1.0, 9.0)
    f0_hz[CENTRE] = own_hz
    assert compare(LATTICE_M, f0_hz, np.ones(49, bool), 1.5).disagrees[CENTRE] == disagrees


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_it_takes_three_neighbours_to_doubt_a_site(count):
    found = compare(LATTICE_M[:count], np.array([9.0, 2, 2, 2])[:count], np.ones(count, bool), 1.5)
    assert found.neighbours.shape == (count, count - 1) and found.disagrees[0] == (count == 4)


@pytest.mark.parametrize("peaks_hz", [[5, 1], [3, 9, 0.8], [2, 0.5, 12, 5, 1]])
def test_planted_groups_are_counted_and_ordered_by_their_peak(peaks_hz):
    frequency_hz, rng = np.geomspace(0.2, 20, 400), np.random.default_rng(0)
    own_hz = np.tile(peaks_hz, 6)
    curves = [
        (frequency_hz, resonance(frequency_hz, f0_hz) * rng.lognormal(0, 0.02, 400))
        for f0_hz in own_hz
    ]
    found = cluster_curves(curves, None)
    np.testing.assert_array_equal(np.sort(peaks_hz)[found.labels], own_hz)
    expected = [resonance(found.frequency_hz, f0_hz) for f0_hz in sorted(peaks_hz)]
    np.testing.assert_allclose(found.hv, expected, rtol=0.05)
    assert len(cluster_curves(curves, 2).hv) == 2
    assert not cluster_curves(curves, 1).labels.any()


def test_curves_that_differ_only_by_noise_are_one_group():
    frequency_hz, rng = np.geomspace(0.2, 20, 400), np.random.default_rng(0)
    curves = [(frequency_hz, rng.lognormal(0, 0.1, 400)) for _ in range(60)]
    assert not cluster_curves(curves, None).labels.any()
