import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from microzone.spatial import voronoi

SQUARE = shapely.box(0, 0, 100, 100)
AWKWARD = shapely.MultiPolygon(
    [
        SQUARE.difference(shapely.box(40, 50, 60, 100)).difference(shapely.box(10, 10, 30, 30)),
        shapely.box(120, 0, 150, 40),
    ]
)


@pytest.mark.parametrize(
    ("points", "expected"),
    [
        ([(30, 30)], [1]),
        ([(10, 50), (50, 50)], [0.3, 0.7]),
        ([(10, 20), (30, 20), (90, 20)], [0.2, 0.4, 0.4]),
        ([(10, 50), (50, 50), (50, 50)], [0.3, 0.35, 0.35]),
        ([(25, 25), (75, 25), (25, 75), (75, 75)], [0.25] * 4),
        ([(50, 50), (101, 50)], [1, 0]),
    ],
    ids=["one", "two", "collinear", "repeated", "cocircular", "outside"],
)
def test_shares_by_hand(points, expected):
    far = np.array([600_000, 5_200_000])
    cells = voronoi.voronoi_cells(points + far, shapely.transform(SQUARE, lambda xy: xy + far))
    np.testing.assert_allclose(cells.area_m2 / 1e4, expected, atol=1e-9)


@given(st.lists(st.tuples(st.integers(1, 149), st.integers(1, 99)), max_size=25, unique=True))
def test_areas_match_counting_the_nearest_site(points):
    points = np.array([(5.3, 5.1), *points], float)
    points = points[shapely.intersects_xy(AWKWARD, *points.T)]
    cells = voronoi.voronoi_cells(points, AWKWARD)
    probes = np.mgrid[0.21:150:0.5, 0.27:100:0.5].reshape(2, -1).T
    nearest = KDTree(points).query(probes[shapely.contains_xy(AWKWARD, *probes.T)])[1]
    assert cells.area_m2.sum() == pytest.approx(AWKWARD.area)
    # A probe stands for 0.25 m², and a cell's edge may be 100 m long.
    np.testing.assert_allclose(
        cells.area_m2, np.bincount(nearest, minlength=len(points)) / 4, atol=30
    )


def test_pooled_statistics_match_sampling():
    rng = np.random.default_rng(0)
    medians, sigmas, weights = np.array([[1.0, 2.0, 5.0], [0.1, 0.3, 0.2], [0.5, 0.3, 0.2]])
    site = rng.choice(3, 400_000, p=weights)
    drawn = rng.normal(np.log(medians)[site], sigmas[site])
    pooled = voronoi.lognormal(medians, sigmas, weights)
    assert (np.log(pooled.median), pooled.sigma_ln) == pytest.approx(
        (drawn.mean(), drawn.std()), abs=0.003
    )
