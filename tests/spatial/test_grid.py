"""Cells, contours, zones and sections, on geometry worked by hand."""

import numpy as np
import pytest
import shapely
from rasterio.transform import rowcol, xy

from microzone.errors import InputError
from microzone.spatial import zones
from microzone.spatial.grid import Grid
from microzone.spatial.rounding import round_step
from microzone.spatial.sections import Sounding, section

GRID = Grid(1000, 5060, 10, (6, 8))
X_M, Y_M = np.meshgrid(np.arange(1005, 1080, 10), np.arange(5055, 5000, -10))


def test_a_grid_is_the_least_that_covers_an_area():
    assert Grid.covering((1003, 5009, 1071, 5052), 10) == GRID
    assert Grid.covering((-25, -5, -15, 5), 10) == Grid(-30, 10, 10, (2, 2))
    assert Grid.covering((20, 30, 20, 30), 10).shape == (1, 1)
    with pytest.raises(InputError, match="300 by 200 km would be 60,000,000,000"):
        Grid.covering((100_000, 50_000, 400_000, 250_000), 1)


@pytest.mark.parametrize(("side_m", "cell_m"), [(45, 0.1), (900, 2), (1200, 2.5), (24_000, 50)])
def test_the_default_cell_is_a_round_size_for_at_most_500_by_500(side_m, cell_m):
    bounds_m = 7000, 9000, 7000 + 2 * side_m, 9000 + side_m / 2
    assert Grid.covering(bounds_m, None).cell_m == pytest.approx(cell_m)


def test_cells_and_centres_are_those_of_rasterio():
    points_m = np.random.default_rng(0).uniform([1000, 5000], [1080, 5060], (50, 2))
    np.testing.assert_array_equal(GRID.cell_of(points_m), rowcol(GRID.transform, *points_m.T))
    np.testing.assert_array_equal(GRID.cell_of(np.array([[0, 0], [9e3, 9e3]])), [[5, 0], [0, 7]])
    inside = GRID.within(shapely.box(1012, 5018, 1043, 5041))
    np.testing.assert_array_equal(inside, (abs(X_M - 1025) < 11) & (abs(Y_M - 5030) < 6))
    expected = np.transpose(xy(GRID.transform, *np.nonzero(inside)))
    np.testing.assert_allclose(GRID.centres_m(inside), expected)
    np.testing.assert_allclose(GRID.centres_m(inside[2:], first_row=2), expected)


@pytest.mark.parametrize("decade", [1e-3, 1, 100])
def test_round_steps(decade):
    found = [round_step(least * decade) / decade for least in (1, 1.1, 2, 2.1, 5, 5.1)]
    assert found == pytest.approx([1, 2, 2, 5, 5, 10])


@pytest.mark.parametrize(("step", "levels"), [(4, range(8, 24, 4)), (None, range(6, 24, 2))])
def test_contours_of_a_plane_lie_at_their_levels(step, levels):
    def plane(x_m, y_m):
        return 3 + (x_m - 1000) / 5 + (y_m - 5000) / 10

    lines = zones.contours(plane(X_M, Y_M), GRID, step)
    assert [level for level, _ in lines] == list(levels)
    for level, line in lines:
        np.testing.assert_allclose(plane(*np.transpose(line.coords)), level)
    assert zones.contours(np.ones(GRID.shape), GRID, step) == []


def test_a_contour_of_a_cone_is_a_circle():
    grid, metres = Grid(-50, 50, 1, (100, 100)), np.arange(-49.5, 50)
    level, line = zones.contours(np.hypot(metres, metres[:, None]), grid, 40)[0]
    assert level == 40 and shapely.Polygon(line).area == pytest.approx(np.pi * 40**2, rel=0.002)


def test_zones_share_their_cells_among_the_nearest_sites_in_them():
    values = np.where(Y_M < 5010, np.nan, X_M - 1005.0)
    numbers = zones.numbered(values, [50, 70])
    assert numbers[0].tolist() == [1] * 5 + [2, 2, 3] and np.isnan(numbers[-1]).all()
    points_m = np.array([[1005, 5030], [1035, 5030], [1035, 5030], [1051, 5030], [1020, 5002]])
    found = zones.microzones(numbers, GRID, points_m)
    assert [(zone.number, zone.polygon.area) for zone in found] == [(1, 2500), (2, 1000), (3, 500)]
    assert [zone.sites.tolist() for zone in found] == [[0, 1, 2], [3], []]
    np.testing.assert_allclose(found[0].weights, [0.4, 0.3, 0.3])


@pytest.mark.parametrize("far_bedrock_m", [60, np.nan])
def test_a_section_blends_by_distance_and_ends_at_its_reach(far_bedrock_m):
    depth_m = np.linspace(0, 400, 5)
    soundings = [
        Sounding(700, far_bedrock_m, depth_m, depth_m / 60),
        Sounding(200, 20, depth_m, depth_m / 20),
    ]
    found = section(1000, 80, soundings, 150.5)
    assert (found.distance_m[[0, -1]].tolist(), found.depth_m[-1]) == ([0, 1000], 80)
    share = np.clip((found.distance_m - 200) / 500, 0, 1)
    per_m = (1 - share) / 20 + share / 60 if np.isnan(far_bedrock_m) else 1 / (20 + 40 * share)
    is_near = np.minimum(abs(found.distance_m - 200), abs(found.distance_m - 700)) < 150.5
    expected = np.outer(found.depth_m, np.where(is_near, per_m, np.nan))
    np.testing.assert_allclose(found.relative_hv, expected)
