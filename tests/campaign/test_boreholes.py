"""The borehole table."""

import pytest
from station_tables import PLAIN, load


def test_depths_in_feet_are_not_taken_for_metres(campaign):
    boreholes = campaign.boreholes([{"Depth (ft)": 100, "f0": 1}])
    (hole,) = load(campaign, PLAIN, depth={"boreholes": boreholes}).boreholes
    assert round(hole.depth_m, 6) == 30.48


def test_a_total_depth_is_not_taken_for_bedrock(campaign):
    holes = {"boreholes": campaign.boreholes([{"Depth (m)": 90, "Bedrock (m)": 60, "f0": 1}])}
    assert "could both be the depth" in str(load(campaign, PLAIN, depth=holes).problems.fatal[0])
    named = holes | {"columns": {"depth_m": "Bedrock (m)"}}
    assert load(campaign, PLAIN, depth=named).boreholes[0].depth_m == 60


def mapped(campaign, column):
    holes = campaign.boreholes([{column: 60, "f0": 1}])
    return load(campaign, PLAIN, depth={"boreholes": holes, "columns": {"depth_m": column}})


@pytest.mark.parametrize("column", ["rockhead_m_od", "RockLevel", "Bedrock (m a.s.l.)"])
def test_a_level_is_no_depth_even_if_it_is_named_as_one(campaign, column):
    assert [fault.code for fault in mapped(campaign, column).problems.fatal] == [
        "ground.level_as_depth"
    ]


@pytest.mark.parametrize(
    ("column", "is_noted"), [("Rock (m below ground level)", False), ("Drilled depth (m)", True)]
)
def test_a_depth_that_may_be_the_hole_s_length_is_noted(campaign, column, is_noted):
    inputs = mapped(campaign, column)
    assert inputs.boreholes[0].depth_m == 60
    assert ("ground.length_as_depth" in [note.code for note in inputs.problems.notes]) == is_noted


def test_a_thickness_beside_a_top_is_a_layer_s(campaign):
    holes = {"boreholes": campaign.boreholes([{"Top (m)": 4, "Thickness": 6, "f0": 1}])}
    (fault,) = load(campaign, PLAIN, depth=holes).problems.fatal
    assert fault.code == "ground.layer_thickness"
