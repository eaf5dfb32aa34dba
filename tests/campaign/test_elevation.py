"""DEMs as agencies publish them."""

import numpy as np
import pytest
from gis_files import POINT_M, UTM, write
from pyproj import Transformer
from rasterio.transform import Affine

from microzone.campaign import elevation
from microzone.campaign.elevation import elevation_at, elevation_on
from microzone.errors import InputError
from microzone.problems import Problems
from microzone.spatial.grid import Grid

GRID = Grid(500_100, 4_999_900, 20, (40, 40))


@pytest.mark.parametrize(
    ("crs", "unit", "stored"),
    [
        (UTM, None, 300),
        (UTM, "cm", 30_000),
        (UTM, "decimetre", 3000),
        (UTM, "ft", 300 / 0.3048),
        (f"{UTM}+6360", None, 300 * 3937 / 1200),
    ],
)
def test_units_and_undeclared_voids(tmp_path, crs, unit, stored):
    values = np.full((40, 40), stored, np.float32)
    values[10:13, 10:13] = -9999
    path, problems = write(tmp_path, values, crs, unit=unit), Problems()
    heights_m = elevation_on(path, "dem", GRID, UTM)
    assert 0 < np.isnan(heights_m).sum() < 40
    assert heights_m[np.isfinite(heights_m)] == pytest.approx(300)
    assert elevation_at(path, "dem", POINT_M, UTM, problems) == pytest.approx(300)
    assert "300 to 300 m" in str(problems.readings[0]) and not problems.notes


@pytest.mark.parametrize(("most_cells", "error_m"), [(10**6, 1e-3), (400, 1.5)])
def test_a_slope_stays_in_place(tmp_path, monkeypatch, most_cells, error_m):
    """Thinning may move a value by half a cell of the DEM, which is 1.5 m on this slope."""
    monkeypatch.setattr(elevation, "_MOST_CELLS_READ", most_cells)
    path = write(tmp_path, np.tile(0.1 * (15 + 30 * np.arange(40.0)), (40, 1)))
    true_m = np.tile(0.1 * (110 + 20 * np.arange(40)), (40, 1))
    assert elevation_on(path, "dem", GRID, UTM) == pytest.approx(true_m, abs=error_m)


@pytest.mark.parametrize(
    ("lon", "crs", "west", "width"),
    [
        (-70.5, 32719, 289, 10),
        (180, 32760, 179.5, 10),
        (0, 32731, 0, 3600),
        (180, 32760, -180, 3600),
    ],
)
def test_longitudes_past_180(tmp_path, lon, crs, west, width):
    longitudes = west + 0.1 * (np.arange(width) + 0.5)
    values = np.tile(500 + 1000 * np.sin(np.radians(longitudes - lon)), (10, 1))
    path = write(tmp_path, values, "EPSG:4326", Affine(0.1, 0, west, 0, -0.1, -16.5))
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(
        [lon - 0.2, lon + 0.2], [-17] * 2
    )
    true_m = 500 + 1000 * np.sin(np.radians([-0.2, 0.2]))
    at_m = elevation_at(path, "dem", np.column_stack([x, y]), f"EPSG:{crs}")
    assert at_m == pytest.approx(true_m, abs=0.01)
    grid = Grid.covering((x[0], min(y), x[1], max(y)), 200)
    on_m = elevation_on(path, "dem", grid, f"EPSG:{crs}")
    assert np.isfinite(on_m).all()
    assert on_m[0, [0, -1]] == pytest.approx(true_m, abs=0.05)  # 200 m is 0.03 m on this slope


def test_a_picture_is_refused_and_a_grey_one_is_doubted(tmp_path):
    with pytest.raises(InputError, match="this is an image"):
        elevation_on(write(tmp_path, np.ones((3, 40, 40), np.uint8)), "dem", GRID, UTM)
    problems = Problems()
    elevation_at(write(tmp_path, np.ones((40, 40), np.uint8)), "dem", POINT_M, UTM, problems)
    assert [note.code for note in problems.notes] == ["ground.dem_perhaps_picture"]
