"""The borehole table."""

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
