from xml.etree import ElementTree

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import rasterio.shutil
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial.distance import cdist
from support import column, noise, read_table, traces, write, write_table

from benchmarks import maps as benchmark
from microzone.spatial import sections
from microzone.spatial.kriging import Kriging
from microzone.spatial.surface import Recipe, Surface
from microzone.spatial.variogram import Samples, Variogram, fit_variogram

ORIGIN = np.array([500_000, 5_100_000])
EXPONENTIAL = Variogram(0.1, 500, 0.5, 0.0, 10, 0.0, 1e3)


def field(count, seed=0, stretch=(1, 1)):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 3000, (count, 2))
    covariance = 0.1 * np.exp(-cdist(points / stretch, points / stretch) / 500)
    return Samples(
        points, np.linalg.cholesky(covariance) @ rng.normal(size=count), np.full(count, 1e-4)
    )


def ordinary_kriging(samples, points):
    """The textbook system, with its Lagrange multiplier."""
    count = len(samples)
    system = np.ones((count + 1, count + 1)) - np.diag(np.arange(count + 1) == count)
    system[:count, :count] = 0.1 * np.exp(-cdist(samples.points, samples.points) / 500) + np.diag(
        samples.error_variance
    )
    right = np.vstack([0.1 * np.exp(-cdist(samples.points, points) / 500), np.ones(len(points))])
    weights = np.linalg.solve(system, right)
    return samples.values @ weights[:count], 0.1 - (weights * right).sum(axis=0)


def test_kriging_matches_the_textbook():
    samples, points = field(80), np.random.default_rng(1).uniform(0, 3000, (50, 2))
    (mean, variance), (expected, expected_variance) = (
        Kriging(samples, EXPONENTIAL).predict(points),
        ordinary_kriging(samples, points),
    )
    np.testing.assert_allclose(mean, expected, atol=1e-4)
    # One factor for how rough these sites happen to be, and more beside the roughest of them.
    least, third = np.quantile(variance / expected_variance, [0, 1 / 3])
    assert third - least < 1e-3 and 0.7 < least < 1.4


def test_patches_match_one_system_and_leave_no_seam():
    samples = field(1200)
    line = np.column_stack([np.linspace(0, 3000, 6000), np.linspace(400, 2700, 6000)])
    mean, variance = Kriging(samples, EXPONENTIAL).predict(line)
    expected, expected_variance = ordinary_kriging(samples, line)
    assert np.abs((mean - expected) / np.sqrt(expected_variance)).max() < 0.1
    assert np.abs(np.diff(mean - expected)).max() < 1e-4
    assert np.abs(np.diff(np.log(variance / expected_variance))).max() < 0.01


def test_the_variogram_and_its_anisotropy_are_recovered():
    variogram = fit_variogram(field(500, stretch=(3, 1)), anisotropic=True)
    assert variogram.smoothness == 0.5
    assert variogram.anisotropy == pytest.approx((3, 90), rel=0.25)
    # Within one survey only the ratio of sill to range is well fixed.
    assert variogram.sill / variogram.range_m == pytest.approx(0.1 / (500 * 3**0.5), rel=0.25)


def test_the_simple_methods():
    samples, points = field(40), np.random.default_rng(2).uniform(0, 3000, (200, 2))
    linear = Surface(samples, Recipe("linear")).predict(points)[0]
    np.testing.assert_allclose(
        linear, LinearNDInterpolator(samples.points, samples.values)(points), atol=1e-9
    )
    nearest, sigma = Surface(samples, Recipe("nearest")).predict(points)
    np.testing.assert_allclose(
        nearest, samples.values[cdist(points, samples.points).argmin(axis=1)]
    )
    assert (sigma >= Surface(samples, Recipe()).predict(points)[1]).all()
    at_sites = Surface(samples, Recipe("inverse_distance")).predict(samples.points)[0]
    np.testing.assert_allclose(at_sites, samples.values, atol=1e-6)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 2), st.floats(-2, 3)), min_size=1, max_size=25
    ),
    st.sampled_from(["log", "period"]),
)
def test_any_few_repeated_or_collinear_sites_give_sane_values(sites, transform):
    x, y, values = np.transpose(sites)
    surface = Surface(
        Samples(np.column_stack([x, y]) * 100 + ORIGIN, values, np.full(len(x), 1e-4)),
        Recipe("kriging", transform),
    )
    mean, sigma = surface.predict(np.mgrid[-50:450:40, -50:250:40].reshape(2, -1).T + ORIGIN)
    margin = 0.7 + np.ptp(values)
    assert (mean > values.min() - margin).all() and (mean < values.max() + margin).all()
    assert (sigma >= 0).all() and np.isfinite(sigma).all()


def picks(points, f0_hz, **columns):
    return [
        {
            "station": f"S{n}",
            "x": x,
            "y": y,
            "f0_hz": f0_hz[n],
            **{k: v[n] for k, v in columns.items()},
        }
        for n, (x, y) in enumerate(points + ORIGIN)
    ]


def layer(campaign, name):
    return geopandas.read_file(campaign.results / "campaign.gpkg", layer=name)


LATTICE = np.mgrid[0:1001:200, 0:1001:200].reshape(2, -1).T.astype(float)


def test_class_b_counts_for_less_than_a(campaign):
    rows = picks(
        np.vstack([LATTICE, LATTICE[14]]), [2] * 36 + [2.3], **{"class": ["A"] * 36 + ["B"]}
    )
    campaign.stations(rows).configure(crs=32632, maps={"cell_m": 10}).run()
    assert 2.0 < campaign.sample("f0", rows[-1:])[0] < 2.12  # equal weights would give 2.145


def test_products_of_a_sloping_bedrock(campaign):
    depth_m = 10 + LATTICE[:, 0] * 0.08
    campaign.stations(picks(LATTICE, 100 / depth_m, a0=3 + LATTICE[:, 1] / 500))
    write_table(
        campaign.root / "b.csv",
        [{"x": x, "y": y} for x, y in shapely.box(*ORIGIN, *ORIGIN + 1000).exterior.coords],
    )
    base = {
        "crs": 32632,
        "boundary": "b.csv",
        "depth": {"relation": {"a": 100, "b": 1, "sigma_ln": 0.2}},
    }
    campaign.configure(**base, maps={"cell_m": 10, "contour_m": 20, "next_sites": 4}).run()
    raster = campaign.raster
    np.testing.assert_allclose(raster("depth")[50], 10.4 + 0.8 * np.arange(100), rtol=0.02)
    np.testing.assert_allclose(raster("a0")[:, 50], 4.99 - 0.02 * np.arange(100), rtol=0.03)
    np.testing.assert_allclose(raster("f0") * raster("t0"), 1, rtol=1e-6)
    np.testing.assert_allclose(raster("depth"), 100 * raster("t0"), rtol=1e-6)
    np.testing.assert_allclose(
        raster("depth_sigma_ln"), np.hypot(0.2, raster("f0_sigma_ln")), rtol=1e-5
    )
    contours = layer(campaign, "depth_contours")
    np.testing.assert_allclose(
        contours.centroid.x - ORIGIN[0], (contours.depth_m - 10) / 0.08, atol=8
    )
    zones = layer(campaign, "microzones")
    assert zones.microzone.tolist() == ["I", "II", "III", "IV"]
    np.testing.assert_allclose(zones.area, [125e3, 250e3, 250e3, 375e3], atol=1e4)
    assert zones.depth_median_m[3] == pytest.approx(74 ** (275 / 375) * 90 ** (100 / 375), rel=0.01)
    proposed = layer(campaign, "next_sites").to_crs(4326)
    waypoints = ElementTree.parse(campaign.results / "next_sites.gpx").getroot()
    np.testing.assert_allclose(
        [float(point.get("lat")) for point in waypoints], proposed.geometry.y, atol=1e-6
    )
    assert len(proposed) == 4 and proposed.x.mean() - ORIGIN[0] < 400  # where f0 changes fastest
    campaign.configure(
        **base, maps={"cell_m": 10, "zones_by": "depth_m", "zone_breaks": [50, 30]}
    ).run()
    assert [row["microzone"] for row in read_table(campaign.results / "microzones.csv")] == [
        "below 30",
        "30 to 50",
        "50 and above",
    ]


def test_cells_far_from_any_site_are_blank(campaign):
    rows = picks(np.vstack([LATTICE, LATTICE + np.array([8000, 0])]), [1] * 36 + [3] * 36)
    corners = ORIGIN + np.array([(-99, -99), (9099, -99), (9099, 1099), (-99, 1099)])
    write_table(campaign.root / "area.csv", [{"x": x, "y": y} for x, y in corners])
    campaign.stations(rows).configure(crs=32632, boundary="area.csv", maps={"cell_m": 50}).run()
    between, beside = ({"x": ORIGIN[0] + x, "y": ORIGIN[1] + 500} for x in (4500, 1300))
    assert np.isnan(campaign.sample("f0", [between])) and campaign.sample("f0", [beside]) > 0
    assert "is left blank" in campaign.output


def test_flat_sites_mark_an_area_and_like_curves_a_cluster(campaign):
    rows = campaign.recorded(9)
    for at, row in enumerate(rows):
        write(
            campaign.root / row["recording"],
            traces(noise(None if at == 4 else (1.0, 6.0)[at > 4], seed=at)),
        )
    write_table(
        campaign.root / "line.csv",
        [{"name": "A/A'", "lon": 11.004, "lat": lat} for lat in (46, 46.0075)],
    )
    campaign.configure(
        depth={"relation": "delgado_2000"},
        maps={"cell_m": 10, "curve_clusters": 3, "sections": "line.csv"},
    )
    sites = campaign.run("maps").rows
    assert np.isnan(campaign.sample("f0", sites)).tolist() == [at == 4 for at in range(9)]
    assert campaign.sample("period_class", sites)[[0, 4, 8]].tolist() == [4, 0, 1]
    cell = layer(campaign, "voronoi").set_index("station").geometry["S4"]
    assert layer(campaign, "no_resonance").area[0] == pytest.approx(cell.area, rel=0.03)
    assert float(sites[4]["weight"]) == 0 and column(sites, "weight").sum() == pytest.approx(1)
    groups = [site["curve_cluster"] for site in sites]
    assert len(set(groups[:4])) == len(set(groups[5:])) == 1 and len(set(groups)) == 3
    (profile,) = (campaign.results / "sections").glob("*.csv")
    assert column(read_table(profile), "depth_m")[[0, -1]] == pytest.approx([55.1, 5.8], rel=0.15)
    assert profile.with_suffix(".png").exists()


def test_a_section_shows_one_dipping_reflector():
    depth_m = np.linspace(0.1, 300, 3000)
    ends = [
        sections.Sounding(at, z, depth_m, np.exp(-((np.log(depth_m / z) / 0.2) ** 2)))
        for at, z in ((0, 20), (400, 100))
    ]
    image = sections.section(400, 160, ends, 300)
    np.testing.assert_allclose(
        image.depth_m[np.nanargmax(image.relative_hv, axis=0)], 20 + image.distance_m / 5, atol=1
    )


def test_a_dem_in_another_crs_gives_the_valleys_between_the_sites(campaign):
    def height_m(x, y):
        return 100 + 25 * np.sin((x - ORIGIN[0]) / 70) * np.cos((y - ORIGIN[1]) / 110)

    points = np.random.default_rng(0).uniform(0, 1000, (50, 2))
    campaign.stations(picks(points, 100 / (height_m(*(points + ORIGIN).T) - 50)))
    cells = rasterio.Affine(5e-5, 0, 8.995, 0, -5e-5, 46.066)
    lon, lat = np.meshgrid(
        8.995 + 5e-5 * (np.arange(480) + 0.5), 46.066 - 5e-5 * (np.arange(320) + 0.5)
    )
    with rasterio.open(
        campaign.root / "dem.tif", "w", "GTiff", 480, 320, 1, "EPSG:4326", cells, "float32"
    ) as dem:
        dem.write(
            height_m(*pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(lon, lat)),
            1,
        )
    base = {"crs": 32632, "depth": {"relation": {"a": 100, "b": 1}}}
    without = campaign.configure(**base, maps={"cell_m": 10}).run().json("maps/validation.json")
    drawn = (
        campaign.configure(**base, maps={"cell_m": 10, "dem": "dem.tif"})
        .run()
        .json("maps/validation.json")
    )
    assert drawn["uses_elevation"] and drawn["rmse_ln"] < 0.01 and without["rmse_ln"] > 0.15
    np.testing.assert_allclose(campaign.raster("bedrock_elevation").compressed(), 50, atol=0.7)


def test_a_drift_beyond_the_sites_elevations_widens_the_uncertainty():
    rng = np.random.default_rng(0)
    points = rng.uniform([0, 0, 95], [1000, 1000, 105], (60, 3))
    samples = Samples(points, points[:, 2] / -50 + rng.normal(0, 0.01, 60), np.full(60, 1e-4))
    value, sigma = Surface(samples, Recipe()).predict(
        np.array([[500, 500, 100], [500, 500, 160.0]])
    )
    assert sigma[0] < 0.02 and (np.abs(value - [-2, -3.2]) < 1.645 * sigma).all()


def test_the_uncertainty_shows_a_fault():
    rng = np.random.default_rng(0)
    sites, cells = rng.uniform(0, 3000, (100, 2)), rng.uniform(0, 3000, (2000, 2))
    values = 0.8 * (sites[:, 0] > 1000) + rng.normal(0, 0.02, 100)
    sigma = Surface(Samples(sites, values, np.full(100, 4e-4)), Recipe()).predict(cells)[1]
    assert np.median(sigma[abs(cells[:, 0] - 1000) < 200]) > 1.3 * np.median(
        sigma[cells[:, 0] > 2000]
    )


def test_an_edited_tile_of_a_mosaic_remakes_the_map(campaign):
    points = np.random.default_rng(0).uniform(0, 1000, (20, 2))
    campaign.stations(picks(points, np.exp(points[:, 0] / 900)))
    campaign.configure(crs=32632, depth={"relation": {"a": 9, "b": 1}}, maps={"dem": "all.vrt"})
    cells = rasterio.Affine(100, 0, ORIGIN[0] - 500, 0, -100, ORIGIN[1] + 1500)
    tile, levels_m = campaign.root / "tile.tif", []
    for height_m in (100, 130):
        with rasterio.open(tile, "w", "GTiff", 20, 20, 1, "EPSG:32632", cells, "float32") as dem:
            dem.write(np.full((20, 20), height_m), 1)
        if not levels_m:
            rasterio.shutil.copy(tile, campaign.root / "all.vrt", driver="VRT")
        levels_m.append(campaign.run().raster("bedrock_elevation").mean())
    assert levels_m[1] - levels_m[0] == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("apart_m", [0, 3])
def test_a_second_visit_flatters_neither_the_error_nor_the_spacing(campaign, apart_m):
    rng = np.random.default_rng(0)
    points, f0_hz = rng.uniform(0, 3000, (40, 2)), rng.lognormal(0, 0.3, 40)
    campaign.stations(picks(points, f0_hz)).configure(crs=32632).run()
    once, cells = campaign.json("maps/validation.json"), campaign.raster("f0").count()
    twice = np.repeat(points, 2, axis=0) + np.tile([[0], [apart_m]], (40, 1))
    campaign.stations(picks(twice, np.repeat(f0_hz, 2))).run()
    assert campaign.json("maps/validation.json")["rmse_ln"] > 0.9 * once["rmse_ln"]
    assert campaign.raster("f0").count() >= 0.95 * cells


def test_the_land_between_two_distant_surveys_is_no_part_of_either(campaign):
    points = np.vstack([LATTICE, LATTICE + 20_000])
    campaign.stations(picks(points, np.exp(points[:, 0] / 30_000))).configure(crs=32632).run()
    assert campaign.json("spatial_statistics.json")["area_m2"] < 1e7
    assert len(layer(campaign, "boundary").explode()) == 2


def test_a_profile_maps_but_linear_says_why_not(campaign):
    rows = picks(np.column_stack([np.arange(12) * 100.0] * 2), np.geomspace(1, 4, 12))
    campaign.stations(rows).configure(crs=32632, maps={"cell_m": 5}).run()
    np.testing.assert_allclose(campaign.sample("f0", rows), column(rows, "f0_hz"), rtol=0.02)
    assert campaign.json("maps/validation.json")["rmse_ln"] < 0.05
    assert "not in a line" in campaign.configure(crs=32632, maps={"method": "linear"}).run().output


def test_a_sample_of_the_benchmark():
    trials = [benchmark.trial(seed) for seed in range(4)]
    mean = {key: np.mean([trial[key] for trial in trials]) for key in trials[0]}
    assert mean["declustered"] < mean["plain"] and mean["proposed"] < mean["random"]
    assert 0.8 < mean["coverage"] < 0.98  # four basins scatter more than the benchmark's forty
