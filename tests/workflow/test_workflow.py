"""The commands and the workflow as users run them, through Snakemake."""

import json
import re
import shutil
import subprocess
import sys

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from support import CHECKOUT, Campaign, column, microzone, read_table, snakemake

from microzone.cli import main


def test_demo_finds_the_true_f0(demo):
    good = [row for row in read_table(demo.root / "truth/stations.csv") if not row["fault"]]
    found_hz = column([demo.sites[row["station"]] for row in good], "f0_hz")
    assert len(good) == 55
    assert np.mean(np.abs(found_hz / column(good, "f0_hz") - 1) < 0.05) >= 0.95


def test_demo_finds_the_true_depth_surface(demo):
    mapped = demo.raster("depth")
    with rasterio.open(demo.results / "maps/depth.tif") as raster:
        assert (raster.dtypes, raster.units, raster.crs.to_epsg()) == (("float32",), ("m",), 32633)
        assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
        x, y = raster.xy(*np.nonzero(~mapped.mask))
    with rasterio.open(demo.root / "truth/depth.tif") as truth:
        true_m = truth.read(1)[rasterio.transform.rowcol(truth.transform, x, y)]
    assert np.median(np.abs(mapped.compressed() / true_m - 1)) < 0.10
    boundary = geopandas.read_file(demo.root / "config/boundary.geojson").to_crs(32633).geometry[0]
    assert shapely.contains_xy(boundary.buffer(0.1), x, y).all()
    assert len(x) * raster.res[0] ** 2 == pytest.approx(boundary.area, rel=0.02)


def test_demo_tells_of_its_failed_station_and_ends_with_the_count(demo):
    assert demo.output.splitlines()[-1] == "60 stations: 59 computed, 0 reused, 1 failed"
    assert re.search(r"row 25 \(S024\): the east component .*S024.mseed\) is dead", demo.output)
    assert "localrule" not in demo.output
    assert "localrule" in (demo.root / "logs/snakemake.log").read_text()


def test_demo_layers_agree_with_the_table(demo):
    layers = {
        name: geopandas.read_file(demo.results / "campaign.gpkg", layer=name)
        for name in ("sites", "voronoi", "boundary")
    }
    np.testing.assert_array_equal(layers["sites"].f0_hz, column(demo.rows, "f0_hz"))
    cells = layers["voronoi"]
    np.testing.assert_allclose(cells.area / layers["boundary"].area[0], cells.weight, rtol=1e-6)
    assert (demo.results / "maps/depth.png").read_bytes().startswith(b"\x89PNG")


def test_a_second_run_recomputes_nothing(campaign):
    rows = campaign.recorded(4)
    rows[1]["recording"] = "raw/lost.mseed"
    (campaign.root / "raw/S2.mseed").write_bytes(bytes(range(256)) * 40)
    campaign.stations(rows)
    first = microzone("run", campaign.root)
    assert first.returncode == 0, first.stderr
    assert first.stdout.endswith("4 stations: 2 computed, 0 reused, 2 failed\n")
    assert "`raw/lost.mseed` is missing" in campaign.sites["S1"]["reason"]
    assert "raw/S2.mseed: not a recording" in campaign.sites["S2"]["reason"]
    assert campaign.raster("f0").count() and not (campaign.results / "maps/depth.tif").exists()
    assert "depth.relation" in first.stdout
    times = {path: path.stat().st_mtime_ns for path in campaign.results.rglob("*")}
    second = microzone("run", campaign.root, "--strict")
    assert second.returncode == 1
    assert second.stdout.endswith("4 stations: 0 computed, 2 reused, 2 failed\n")
    assert times == {path: path.stat().st_mtime_ns for path in campaign.results.rglob("*")}
    assert "Nothing to be done" in snakemake("--directory", campaign.root).stderr


def test_plain_snakemake_makes_a_target_then_a_file(campaign):
    campaign.recorded(3)
    done = snakemake("--directory", campaign.root, "curves")
    assert "3 stations: 3 computed, 0 reused, 0 failed" in done.stderr
    assert (campaign.results / "curves/S0.csv").exists()
    assert not (campaign.results / "sites.csv").exists()
    done = snakemake("--directory", campaign.root, "results/maps/f0.tif")
    assert done.returncode == 0, done.stderr
    assert 1 < campaign.raster("f0").mean() < 1.5


def test_the_workflow_is_a_module_of_another(campaign):
    write = [{"station": n, "x": 100 * n, "y": n * n, "f0_hz": n} for n in (1, 2, 4)]
    campaign.stations(write)
    (campaign.root / "Snakefile").write_text(
        f"module hv:\n    snakefile: {str(CHECKOUT / 'Snakefile')!r}\n"
        "    config: {'depth': {'relation': {'a': 100, 'b': 1}}}\n"
        "use rule * from hv as hv_*\n"
        "rule mine:\n    input: 'results/sites.csv'\n    output: 'mine.csv'\n"
        "    shell: 'cp {input} {output}'\n"
    )
    done = snakemake("mine.csv", cwd=campaign.root)
    assert done.returncode == 0, done.stderr
    assert column(read_table(campaign.root / "mine.csv"), "depth_m").tolist() == [100, 50, 25]


def test_station_gives_the_row_of_a_campaign(demo, tmp_path, capsys):
    plot = tmp_path / "S001.png"
    file = demo.root / "recordings/S001.mseed"
    assert main(["station", str(file), "--json", "--plot", str(plot)]) == 0
    alone, row = json.loads(capsys.readouterr().out), demo.sites["S001"]
    assert list(alone) == list(row)
    assert (alone["f0_hz"], alone["class"]) == (float(row["f0_hz"]), row["class"])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_demo_overwrites_no_campaign(campaign, capsys):
    campaign.stations([{"station": "mine"}])
    assert main(["demo", str(campaign.root)]) == 2
    assert "already holds a campaign" in capsys.readouterr().err
    assert read_table(campaign.root / "config/stations.csv") == [{"station": "mine"}]


def test_wrong_input_exits_with_2_and_no_traceback(campaign, tmp_path):
    campaign.configure(curves={"window": 30})
    for root, expected in ((campaign.root, "Did you mean `curves.window_s`"), (tmp_path, "init")):
        done = microzone("run", root)
        assert done.returncode == 2
        assert expected in done.stderr and "Traceback" not in done.stderr
    assert "Traceback" in microzone("run", campaign.root, "--debug").stderr


def test_importing_the_package_and_the_command_line_loads_no_numpy():
    code = "import sys, microzone.cli, microzone.engine.planning; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_wheel_runs_the_demo_away_from_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "site packages", "zip")
    (empty := tmp_path / "empty folder").mkdir()
    done = microzone(
        "demo",
        ".",
        "--sites",
        8,
        cwd=empty,
        env={
            "PYTHONPATH": str(tmp_path / "site packages"),
            "PATH": "/usr/bin:/bin",
            "HOME": str(tmp_path),
        },
    )
    assert done.returncode == 0, done.stderr
    assert "site packages/microzone/Snakefile" in (empty / "logs/snakemake.log").read_text()
    assert Campaign(empty).raster("depth").count()
