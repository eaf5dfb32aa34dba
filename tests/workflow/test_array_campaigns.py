"""Arrays in a campaign."""

import shutil

import numpy as np
import pyproj
import pytest
import rasterio
from support import Campaign, column, microzone, read_table, write_table

from benchmarks.running import run_here
from microzone.campaign.demo import write_demo

QUICK = {"method": "least_squares", "members": 20, "modes": 3}


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    campaign = Campaign(tmp_path_factory.mktemp("arrays") / "a basin")
    write_demo(campaign.root, 40, arrays=True)
    with (campaign.root / "config/config.yaml").open("a") as config:
        config.write(f"inversion: {QUICK}\n")
    done = microzone("run", campaign.root)
    assert done.returncode == 0, done.stderr
    campaign.output = done.stdout
    return campaign


@pytest.fixture
def copy(basin, tmp_path):
    return Campaign(shutil.copytree(basin.root, tmp_path / "copy"))


def test_three_arrays_and_no_borehole_give_a_depth_map(basin):
    with rasterio.open(basin.results / "maps/depth.tif") as ours:
        depth_m = ours.read(1, masked=True)
        rows, columns = (own[::37] for own in np.nonzero(~depth_m.mask))
        points = np.transpose(ours.xy(rows, columns))
    with rasterio.open(basin.root / "truth/depth.tif") as truth:
        true_m = np.ravel(list(truth.sample(points)))
    assert np.median(np.abs(depth_m.data[rows, columns] / true_m - 1)) < 0.2
    holes = read_table(basin.results / "boreholes.csv")
    assert [hole["kind"] for hole in holes] == ["array"] * 3 and column(
        holes, "depth_sigma_m"
    ).all()
    assert "from 3 array profiles" in basin.output
    ours, truth = (read_table(basin.root / f"{name}/arrays.csv") for name in ("results", "truth"))
    np.testing.assert_allclose(column(ours, "vs30_m_s"), column(truth, "vs30_m_s"), rtol=0.1)
    for row in ours:
        deepest_m = column(
            read_table(basin.results / row["folder"] / "profile.csv"), "depth_m"
        ).max()
        assert deepest_m == pytest.approx(float(row["depth_max_m"]), rel=0.01)


def test_stations_near_an_array_get_an_estimate_of_vs30(basin):
    true_m_s = column(read_table(basin.root / "truth/stations.csv"), "vs30_m_s")
    ratios = column(basin.rows, "vs30_estimate_m_s") / true_m_s
    assert 10 < np.isfinite(ratios).sum() < len(ratios) and np.nanmax(np.abs(ratios - 1)) < 0.15


def test_the_report_has_each_array_s_panels(basin, visit):
    page = visit(basin)
    for label in ("Coherencies", "Dispersion curve", "Vs profiles"):
        assert page.locator("#arrays").get_by_label(label).count() == 3


def test_a_bad_array_costs_itself_and_the_others_stay_cached(copy):
    rows = read_table(copy.root / "config/arrays.csv")
    (copy.root / "junk.mseed").write_bytes(bytes(range(256)) * 9)
    bad = [row | {"array": "../=bad", "recording": "junk.mseed"} for row in rows[:3]]
    write_table(
        copy.root / "config/arrays.csv", [*rows, *bad, rows[0] | {"x_m": "?", "y_m": "far"}]
    )
    cached = {path: path.stat().st_mtime_ns for path in copy.root.glob(".microzone/cache/*/*/*")}
    copy.run("sites")
    assert cached == {path: path.stat().st_mtime_ns for path in cached}
    assert len(list(copy.root.glob(".microzone/cache/profiles/*/*"))) == 3
    told = read_table(copy.results / "arrays.csv")
    assert [row["status"] for row in told] == ["ok"] * 3 + ["failed"] and "junk" in told[3][
        "reason"
    ]
    assert "arrays.csv, row 47 (N0)" in copy.output and "from 3 array profiles" in copy.output
    assert "junk.mseed" in microzone("check", copy.root).stdout


def test_without_arrays_their_rules_and_results_go(copy):
    copy.configure(crs="EPSG:32633").run("sites")
    assert "measure_arrays" not in copy.ran and not list(copy.results.glob("arrays*"))
    assert np.isnan(column(copy.rows, "vs30_estimate_m_s")).all()
    done = microzone("run", copy.root, "arrays")
    assert done.returncode == 2 and "there are no arrays" in done.stderr


def test_hv_alone_is_refused_without_an_anchor(copy):
    copy.configure(crs="EPSG:32633", arrays="config/arrays.csv", inversion={"data": "hv"})
    assert "Give it an `anchor_vs_m_s`" in copy.run("arrays").output
    assert {row["status"] for row in read_table(copy.results / "arrays.csv")} == {"failed"}


def test_degrees_give_the_curve_that_metres_give(copy):
    rows = read_table(copy.root / "config/arrays.csv")[:14]
    before = read_table(copy.results / "arrays/A1/dispersion.csv")
    to_degrees = pyproj.Proj(proj="aeqd", lon_0=14, lat_0=62, ellps="WGS84")
    for row in rows:
        row["lon"], row["lat"] = to_degrees(
            float(row.pop("x_m")), float(row.pop("y_m")), inverse=True
        )
    write_table(copy.root / "config/arrays.csv", rows)
    run_here(copy.root, ["measure_arrays"])
    after = read_table(copy.results / "arrays/A1/dispersion.csv")
    np.testing.assert_allclose(
        *(column(own, "velocity_m_s") for own in (before, after)), rtol=0.005
    )
    assert not (copy.results / "arrays/A2/dispersion.csv").exists()


@pytest.mark.parametrize("names", ["15 17 11", "16 17 19", "19 14 17 11", "15 12 14 19", "11 12"])
def test_a_few_of_the_wghs_sensors_are_right_or_refused(field_data, campaign, names):
    folder = field_data / "wghs-array"
    rows = [
        {"array": "W", "station": name, "x_m": x_m, "y_m": y_m}
        | {"recording": folder / f"nz_wghs_c50/*{name[3:]}*"}
        for name, x_m, y_m in map(str.split, (folder / "nz_wghs_c50.txt").read_text().splitlines())
        if name[-2:] in names
    ]
    write_table(campaign.root / "config/arrays.csv", rows)
    run_here(campaign.configure(arrays="config/arrays.csv").root, ["measure_arrays"])
    path = campaign.results / "arrays/W/dispersion.csv"
    assert path.exists() or len(rows) < 4
    ours = read_table(path) if path.exists() else []
    their_hz, slowness_s_m, _ = np.loadtxt(folder / "nz_wghs_rayleigh_0.txt").T
    expected_m_s = 1 / np.interp(column(ours, "frequency_hz"), their_hz, slowness_s_m)
    np.testing.assert_allclose(column(ours, "velocity_m_s"), expected_m_s, rtol=0.3)


def test_wghs_matches_its_author(field_data, campaign):
    folder, rows = field_data / "wghs-array", []
    for layout in ("nz_wghs_c50", "nz_wghs_bigx"):
        for line in (folder / f"{layout}.txt").read_text().splitlines():
            name, x_m, y_m = line.split()
            recording = folder / layout / f"*{name[3:]}*"
            rows.append(
                {"array": "W", "station": name, "recording": recording, "x_m": x_m, "y_m": y_m}
            )
    write_table(campaign.root / "config/arrays.csv", rows)
    run_here(campaign.configure(arrays="config/arrays.csv").root, ["measure_arrays"])
    ours = read_table(campaign.results / "arrays/W/dispersion.csv")
    hz, velocity_m_s = column(ours, "frequency_hz"), column(ours, "velocity_m_s")
    their_hz, slowness_s_m, _ = np.loadtxt(folder / "nz_wghs_rayleigh_0.txt").T
    misses = np.abs(np.interp(their_hz, hz, velocity_m_s, np.nan, np.nan) * slowness_s_m - 1)
    misses = misses[(their_hz >= 3.2) & (their_hz <= 14)]
    assert misses.max() < 0.1 and np.median(misses) < 0.05
    points = read_table(campaign.results / "arrays/W/layouts.csv")
    theirs_m_s = 1 / np.interp(column(points, "frequency_hz"), their_hz, slowness_s_m, np.nan)
    assert np.nanmax(np.abs(column(points, "esac_m_s") / theirs_m_s - 1)) < 0.2  # no alias
    for name in ("fk_m_s", "capon_m_s"):
        for ours in ("esac_m_s", "spac_m_s"):
            apart = np.abs(column(points, name) / column(points, ours) - 1)
            assert np.nanmax(apart) < 0.1
