"""Units and hemispheres in other languages, and those that are not known."""

import pytest
from station_tables import PLAIN, load


def station(campaign, text, **columns):
    (campaign.root / "own.csv").write_text(text, encoding="utf-8")
    inputs = load(campaign, PLAIN, stations="own.csv", columns=columns)
    return inputs.table.stations[0], [note.code for note in inputs.problems.notes]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("station,lon,lat,f0,Unité\nA,11.3,44.5,0.25,secondes\n", {}),
        ("station,lon,lat,卓越周期(秒)\nA,11.3,44.5,0.25\n", {"f0_hz": "卓越周期(秒)"}),
        ("station,lon,lat,Период (с)\nA,11.3,44.5,0.25\n", {"f0_hz": "Период (с)"}),
        ("station,lon,lat,Periyot\nA,11.3,44.5,0.25\n", {"f0_hz": "Periyot"}),
    ],
)
def test_a_period_is_known_in_other_languages(campaign, text, columns):
    assert station(campaign, text, **columns)[0].values["f0_hz"] == pytest.approx(4)


def test_a_unit_that_is_not_known_is_noted(campaign):
    text = "station,lon,lat,f0,Elevation (varas)\nA,11.3,44.5,2,30\n"
    found, notes = station(campaign, text, elevation_m="Elevation (varas)")
    assert found.values["elevation_m"] == 30 and "tables.unknown_unit" in notes


def test_an_indonesian_hemisphere(campaign):
    text = "station,Bujur (BT),Lintang (LS),f0\nA,110.3,7.5,2\n"
    found, _ = station(campaign, text, lon="Bujur (BT)", lat="Lintang (LS)")
    assert (found.lon, found.lat) == pytest.approx((110.3, -7.5))


@pytest.mark.parametrize(
    ("title", "column", "depth_m"),
    [
        ("All depths in feet", "Depth", 30.48),
        ("Elevations in feet; depths in metres", "Depth", 100),
        ("Holes with a depth in excess of 50 ft", "Depth", 100),
        ("Forages", "Profondeur du roc (pi)", 30.48),
    ],
)
def test_feet_in_a_title_or_in_french(campaign, title, column, depth_m):
    (campaign.root / "h.csv").write_text(f"{title}\nWell,f0,{column}\nW,1,100\n", encoding="utf-8")
    inputs = load(campaign, PLAIN, depth={"boreholes": "h.csv", "columns": {"depth_m": column}})
    assert inputs.boreholes[0].depth_m == pytest.approx(depth_m)


def test_a_column_of_units_for_x_and_y(campaign):
    found, _ = station(campaign, "station,x,y,XY units,f0\nA,1.5,2.5,km,2\n")
    assert (found.x, found.y) == pytest.approx((1500, 2500))


def test_a_stray_byte_after_a_byte_order_mark_is_noted(campaign):
    inputs = load(campaign, b"\xef\xbb\xbfstation,lon,lat,f0\nCaf\xe9,11.3,44.5,2\n")
    assert "tables.stray_bytes" in [note.code for note in inputs.problems.notes]
