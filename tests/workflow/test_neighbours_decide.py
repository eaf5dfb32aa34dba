"""A campaign in which neighbours overturn a pick. Most tests plant the probabilities."""

import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from support import Campaign, differing, read_table, resonance, snapshot, write_table

from microzone.cli import main
from microzone.engine import assessing
from microzone.quality.assessment import assess_imported
from microzone.recordings.model import ImportedCurve
from microzone.settings.model import Settings
from microzone.station.assessment import assess_station

CHANCES = {1.0: 0.6, 5.0: 0.4}
AXIS_HZ = np.geomspace(0.2, 20, 300)


def assess_with_planted_chances(curves, recipe):
    """Assess at the peak that is due, through the analyst's pick, and plant the probabilities."""
    assessed = assess_station(
        curves, replace(recipe, pick_hz=recipe.preferred_hz or 1.0, preferred_hz=None)
    )
    found = assessed.findings
    peaks = [
        replace(
            peak,
            probability=CHANCES[round(peak.frequency_hz)],
            placement=1.0,
            range_hz=(0.9 * peak.frequency_hz, 1.1 * peak.frequency_hz),
        )
        for peak in found.peaks
    ]
    f0 = replace(found.f0, peak=next(peak for peak in peaks if peak.is_f0))
    planted = replace(found, peaks=peaks, f0=f0, no_peak_probability=0.0, automatic_f0_hz=1.0)
    return replace(assessed, findings=planted)


def two_peaks(lower_height):
    lower = 1 + (resonance(AXIS_HZ, 1.0) - 1) * (lower_height - 1) / 4
    return lower * resonance(AXIS_HZ, 5.0) ** 0.8


def survey(campaign, around_hz, lower_height=5.0):
    hv = two_peaks(lower_height)
    curve = [{"frequency_hz": hz, "hv": own} for hz, own in zip(AXIS_HZ, hv, strict=True)]
    write_table(campaign.root / "two.csv", curve)
    rows = [{"station": f"S{n}", "x": n % 4 * 99, "y": n // 4 * 99} for n in range(16)]
    for at, row in enumerate(rows):
        row |= {"curve": "two.csv"} if at == 5 else {"f0_hz": around_hz * (1 + at / 200)}
    return campaign.stations(rows)


@pytest.fixture
def planted(monkeypatch):
    monkeypatch.setattr(assessing, "assess_station", assess_with_planted_chances)


@pytest.mark.usefixtures("planted")
def test_the_site_is_assessed_at_the_other_peak_and_can_go_back(campaign, tmp_path):
    own = survey(campaign, 1.0).run().sites["S5"]
    fresh = snapshot(campaign.results)
    assert (round(float(own["f0_hz"])), own["decided_by_neighbours"]) == (1, "false")

    site = survey(campaign, 5.0).run().sites["S5"]
    assert (round(float(site["f0_hz"])), round(float(site["runner_up_hz"]))) == (5, 1)
    assert (site["decided_by_neighbours"], site["f0_by"]) == ("true", "automatic")
    assert float(site["a0"]) == pytest.approx(5**0.8, rel=0.03)
    assert float(site["f0_confidence"]) == pytest.approx(0.4 * 6 / (0.4 * 6 + 0.6), abs=0.01)
    assert "its neighbours decided" in site["reason"] and "Neighbours decided" in campaign.output
    peaks = read_table(campaign.results / "peaks.csv")
    assert [peak["is_f0"] for peak in peaks] == ["false", "true"]
    assert math.fsum(float(peak["probability"]) for peak in peaks) == pytest.approx(1)
    (line,) = read_table(campaign.results / "review_list.csv")
    assert float(line["chance_wrong"]) == pytest.approx(0.2, abs=0.01)
    afresh = survey(Campaign(tmp_path / "afresh"), 5.0).run()
    assert differing(snapshot(afresh.results), snapshot(campaign.results)) == []

    assert differing(fresh, snapshot(survey(campaign, 1.0).run().results)) == []


@pytest.mark.usefixtures("planted")
def test_the_second_entry_outlives_pruning_and_is_made_again_if_lost(campaign):
    folder = campaign.root / ".microzone/cache/assessments"
    survey(campaign, 1.0).run("sites")
    first = set(folder.glob("*/*"))
    before = snapshot(survey(campaign, 5.0).run("sites").results)
    (second,) = set(folder.glob("*/*")) - first
    assert main(["prune", str(campaign.root)]) == 0 and second.exists()
    assert campaign.run("sites").ran == []
    second.unlink()
    assert differing(before, snapshot(campaign.run("sites").results)) == [] and second.exists()


@pytest.mark.usefixtures("planted")
def test_the_report_shows_the_range_and_the_doubt(campaign, visit):
    page = visit(survey(campaign, 5.0).run("all"))
    page.keyboard.press("n")
    text = page.inner_text("#station")
    assert "Check whether f0 is the peak at 5 Hz (80 %) or the one at 1 Hz (20 %)." in text
    assert "4.50–5.50 Hz" in text and "as its neighbours decided" in text
    assert page.locator("#station .plot path[fill='#e69f00']").count() == 1


def test_neighbours_choose_between_two_peaks_that_the_picker_finds_likely(campaign):
    def lower_probability(height):
        found = assess_imported(ImportedCurve(AXIS_HZ, two_peaks(height)), Settings(), None)
        return sum(peak.probability for peak in found.peaks if peak.frequency_hz < 2)

    # The height that leaves a doubt is sought, since it moves whenever the weights are fitted.
    height = min(np.linspace(1.5, 5, 71), key=lambda own: abs(lower_probability(own) - 0.6))
    assert 0.5 < lower_probability(height) < 0.7
    for around_hz, is_overturned in [(1.0, "false"), (5.0, "true")]:
        site = survey(campaign, around_hz, height).run("sites").sites["S5"]
        assert float(site["f0_hz"]) == pytest.approx(around_hz, rel=0.02)
        assert float(site["f0_automatic_hz"]) == pytest.approx(1, rel=0.02)
        assert (site["decided_by_neighbours"], site["f0_by"]) == (is_overturned, "automatic")
        assert float(site["f0_confidence"]) > 0.7


def test_collecting_sites_imports_no_numpy_unless_one_is_in_doubt():
    script = (
        "import sys, microzone.steps.collect_sites as step; from planted_sites import lattice;"
        "assert step.weigh(lattice(lambda x, y: {2.0: 0.9, 5.0: 0.01})) == [];"
        "assert 'numpy' not in sys.modules"
    )
    tests = __file__.rpartition("workflow")[0]
    subprocess.run([sys.executable, "-c", script], cwd=tests, check=True)
