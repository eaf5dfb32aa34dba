"""Picks with no peak, classes of soil, and cells that a station can do without."""

import pytest
from station_tables import load


def table(header, *rows):
    lines = [f"S{at},{11 + at / 100},{46 + at % 2 / 100},{row}" for at, row in enumerate(rows)]
    return "\n".join([f"station,lon,lat,{header}", *lines])


@pytest.mark.parametrize("column", ["f0", "t0_s"])
def test_no_peak_is_a_result_and_999_is_none(campaign, column):
    load(campaign, table(column, "Flat", "no peak", "0.0", "999", "1"))
    statuses = [row["status"] for row in campaign.run("sites").rows]
    assert statuses == ["no_peak", "no_peak", "no_peak", "failed", "ok"]


def test_beside_a_recording_only_words_overrule_it(campaign):
    rows = campaign.recorded(3)
    campaign.stations([row | {"f0": f0} for row, f0 in zip(rows, ("flat", 0, -999), strict=True)])
    sites = campaign.configure().run("sites", "report").rows
    assert [(site["status"], site["f0_by"]) for site in sites] == [
        ("no_peak", "analyst"),
        ("ok", "automatic"),
        ("ok", "automatic"),
    ]
    assert sites[0]["f0_hz"] == ""


def test_a_review_is_in_hertz_beside_periods(campaign):
    (campaign.root / "config/review.csv").write_text("station,f0_hz\nS0,4\n")
    stations = load(campaign, table("T0", "0.5", "0.5")).table.stations
    assert [station.values["f0_hz"] for station in stations] == [4, 2]


@pytest.mark.parametrize("classes", [("B", "C"), ("III", "IV"), ("SC", "SD"), ("C", "D")])
def test_a_soil_class_is_no_quality(campaign, classes):
    inputs = load(campaign, table("f0,Vs30,Class", f"3,450,{classes[0]}", f"1,300,{classes[1]}"))
    assert [station.site_class for station in inputs.table.stations] == [None, None]
    assert not inputs.problems.rows and "soil class" in str(inputs.problems.notes[0])


def test_a_quality_class_is_kept_and_its_cost_told(campaign):
    inputs = load(campaign, table("f0,Vs30,Class", "3,200,A", "1,600,C"))
    assert [station.site_class for station in inputs.table.stations] == ["A", "C"]
    assert "1 station is left off the maps" in str(inputs.problems.notes[0])
    named = load(campaign, table("f0,Vs30,Class", "3,450,B", "1,300,C"), columns={"class": "Class"})
    assert [station.site_class for station in named.table.stations] == ["B", "C"]


def test_a_bad_optional_cell_costs_a_note(campaign):
    inputs = load(campaign, table("f0,A0,Elevation (ft)", "2,n.d.,100", "2,<2,-9999", "2,3,?"))
    assert [station.values for station in inputs.table.stations] == [
        {"f0_hz": 2, "elevation_m": pytest.approx(30.48)},
        {"f0_hz": 2},
        {"f0_hz": 2, "a0": 3},
    ]
    assert not inputs.problems.rows and len(inputs.problems.notes) == 2


def test_a_named_time_column_is_not_called_unused(campaign):
    content = table("recording,starttime", f"{campaign.record('a')},10:01")
    assert not load(campaign, content, columns={"start": "starttime"}).problems.notes
