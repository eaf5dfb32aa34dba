"""A campaign that an earlier release wrote opens, whole, in this one."""

import os
import shutil
import subprocess

import pytest
from support import CHECKOUT, Campaign, differing, microzone, snapshot, write_table

RELEASES = {1: "a60e9ba"}  # the first commit of each format version


@pytest.fixture(params=RELEASES.values())
def release(request, tmp_path):
    """The source of an earlier release, from the history of this checkout."""
    archive = tmp_path / "release.tar"
    command = ["git", "archive", "--output", archive, request.param]
    if not shutil.which("git") or subprocess.run(command, cwd=CHECKOUT, check=False).returncode:
        pytest.skip("this copy has no git history")
    subprocess.run(["tar", "-xf", archive, "--one-top-level"], cwd=tmp_path, check=True)
    return tmp_path / "release"


def test_it_is_rerun_with_its_decisions_intact(release, campaign, tmp_path):
    campaign.recorded(5, seconds=300)
    campaign.configure(depth={"relation": "moon_2019"}, maps={"cell_m": 25})
    decisions = [
        {"station": "S0", "f0_hz": 3.3, "note": "the second peak"},
        {"station": "S1", "class": "C"},
        {"station": "S2", "exclude": "yes"},
    ]
    write_table(campaign.root / "config/review.csv", decisions)
    fresh = Campaign(shutil.copytree(campaign.root, tmp_path / "fresh"))
    first = microzone("run", campaign.root, env=os.environ | {"PYTHONPATH": str(release / "src")})
    assert first.returncode == 0, first.stderr
    assert (campaign.root / ".microzone/work/done").is_dir()  # as only that release has
    before, config = campaign.sites, snapshot(campaign.root / "config")
    second = microzone("run", campaign.root)
    assert second.returncode == 0, second.stderr
    sites = campaign.sites
    assert (sites["S0"]["f0_hz"], sites["S0"]["analyst_note"]) == ("3.3", "the second peak")
    assert (sites["S1"]["class"], sites["S2"]["status"]) == ("C", "excluded")
    assert set(before["S3"]) <= set(sites["S3"])
    assert float(sites["S3"]["f0_hz"]) == pytest.approx(float(before["S3"]["f0_hz"]), rel=0.02)
    assert snapshot(campaign.root / "config") == config
    assert differing(snapshot(fresh.run("all").results), snapshot(campaign.results)) == []
