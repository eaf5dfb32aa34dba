"""What counts as data under a header."""

import pytest
from station_tables import EXPECTED, PLAIN, found, load


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "####"])
def test_a_spreadsheet_s_error_is_not_a_comment(campaign, error):
    inputs = load(campaign, f"lon,lat,station,f0_hz\n11,46,A,2\n{error},46,B,2\n")
    assert "row 3 (B)" in str(inputs.problems.rows[0])


def test_a_row_of_units_is_heeded(campaign):
    def inputs(unit):
        holes = campaign.boreholes([{"depth": unit, "f0": "[Hz]"}, {"depth": 100, "f0": 1}])
        return load(campaign, PLAIN, depth={"boreholes": holes})

    assert inputs("ft").boreholes[0].depth_m == pytest.approx(30.48)
    assert found(inputs("(m)")) == EXPECTED and len(inputs("m").boreholes) == 1


def test_a_station_named_as_a_unit_is_no_row_of_units(campaign):
    content = "station,lon,lat,f0\nM,4°21'E,N 50°50',1.5 Hz\n"
    assert [name for name, *_ in found(load(campaign, content))] == ["M"]


@pytest.mark.parametrize(
    "content",
    [
        "station,lat,NS,lon,EW,f0\nA,33.25,S,70.5,W,1.5\n",
        "station,Lat (S),Long (°W),f0\nA,33.25,70.5,1.5\n",
        "station,Latitude (decimal degrees),Longitude (°E),f0,Z\nA,-33.25,-70.5,1.5,-9999\n",
    ],
)
def test_hemispheres_in_headers_and_columns(campaign, content):
    inputs = load(campaign, content)
    assert found(inputs) == [("A", -70.5, -33.25, 1.5)]
    assert "elevation_m" not in inputs.table.stations[0].values
