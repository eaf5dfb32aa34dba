"""Snakemake knows the pipeline: its own questions get true answers, and change nothing."""

import re
import shutil

import pytest
from support import CHECKOUT, Campaign, snakemake, snapshot


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    campaign = Campaign(tmp_path_factory.mktemp("plain"))
    campaign.recorded(4, seconds=300)
    return campaign.configure(depth={"relation": "moon_2019"}, maps={"cell_m": 25}).run("all")


@pytest.fixture
def done(original, tmp_path):
    return Campaign(shutil.copytree(original.root, tmp_path / "done"))


def test_the_summary_lists_the_results(done):
    lines = snakemake("--directory", done.root, "--summary").stdout.splitlines()
    rows = {cells[0]: cells for cells in (line.split("\t") for line in lines)}
    for name in ("maps/f0.tif", "sites.csv", "report.html"):
        assert rows[f"results/{name}"][-2:] == ["ok", "no update"]
    assert rows["results/maps/f0.tif"][2] == "draw_maps"


def test_a_dry_run_with_other_settings_changes_no_file(done):
    before = snapshot(done.root)
    told = snakemake("--directory", done.root, "-n", "--config", "curves={window_s: 30}")
    assert told.returncode == 0 and "rule compute_curves" in told.stdout
    told = snakemake("--directory", done.root, "-n", "--config", "maps={cell_m: 30}")
    assert "Params have changed" in told.stdout and "rule collect_sites" not in told.stdout
    assert snapshot(done.root) == before


def test_deleting_all_output_spares_the_users_files(done):
    (done.results / "maps/mine.tif").write_text("mine")
    before = snapshot(done.root)
    assert snakemake("--directory", done.root, "--delete-all-output").returncode == 0
    gone = set(before) - set(snapshot(done.root))
    assert {"results/maps/f0.tif", "results/sites.csv", "results/report.html"} <= gone
    assert all(name.startswith(("results/", ".microzone/work/", "logs/")) for name in gone)
    assert done.run("all").output.endswith("0 computed, 4 reused, 0 failed")
    assert snapshot(done.results) == {
        name.removeprefix("results/"): content
        for name, content in before.items()
        if name.startswith("results/")
    }


def test_the_rule_graph_is_the_flow(done):
    graph = snakemake("--directory", done.root, "--rulegraph").stdout
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    chain = ["compute_curves", "assess_stations", "collect_sites", "calibrate_depth", "draw_maps"]
    assert {*zip(chain, [*chain[1:], "write_report"], strict=True)} <= edges
    assert ("read_boreholes", "calibrate_depth") in edges


def test_a_result_that_only_a_manifest_lists_can_be_asked_for(done):
    for name in ("curves/S1.csv", "maps/depth.tif"):
        before = (done.results / name).read_bytes()
        (done.results / name).unlink()
        assert (done.run(f"results/{name}").results / name).read_bytes() == before


def test_a_map_that_the_data_do_not_allow_leaves_no_file_and_no_work(done):
    done.configure(maps={"classes": ["C"]})
    told = snakemake("--directory", done.root)
    assert told.returncode == 0 and "error: no map" in told.stderr
    assert not list(done.results.glob("maps/*.tif")) and done.run("all").ran == []


def test_a_fresh_checkout_writes_its_demo_by_a_job(tmp_path):
    for name in ("src", "resources", "workflow", "profiles"):
        shutil.copytree(CHECKOUT / name, tmp_path / name)
    (tmp_path / "config").mkdir()
    for name in ("Snakefile", "config/config.yaml"):
        shutil.copy(CHECKOUT / name, tmp_path / name)
    options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(tmp_path / "src"), "HOME": str(tmp_path)}}
    assert "rule write_demo" in snakemake("-n", **options).stdout
    assert not (tmp_path / "recordings").exists()
    assert "60 stations: 59 computed" in snakemake("sites", **options).stderr
    assert "Nothing to be done" in snakemake("sites", **options).stderr
