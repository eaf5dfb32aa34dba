"""Boreholes as people write them: lower bounds, logs and localities."""

import pytest
from station_tables import PLAIN, load


def read(campaign, text, **depth):
    (campaign.root / "h.csv").write_text(text, encoding="utf-8")
    return load(campaign, PLAIN, depth={"boreholes": "h.csv", **depth})


def depths(inputs):
    assert not inputs.problems.fatal and not inputs.problems.rows
    return [(hole.depth_m, hole.reached_bedrock) for hole in inputs.boreholes if not hole.unused]


def codes(messages):
    return [message.code for message in messages]


@pytest.mark.parametrize(
    "cell", [">30", "> 30 m", "≥30", ">=30", "30+", "more than 30", "30 (no rock)", ">30 (NR)"]
)
def test_a_lower_bound_in_the_cell(campaign, cell):
    inputs = read(campaign, f"Well,f0,Depth to bedrock\nA,1,{cell}\nB,2,12\n")
    assert depths(inputs) == [(30, False), (12, True)]
    assert "ground.bounds_read" in codes(inputs.problems.readings)


def test_a_lower_bound_in_feet(campaign):
    inputs = read(campaign, "Well,f0,Depth to bedrock (ft)\nA,1,>100\nB,2,>50 ft\nC,3,10\n")
    assert [depth for depth, _ in depths(inputs)] == pytest.approx([30.48, 15.24, 3.048])


@pytest.mark.parametrize(
    ("column", "missed", "reached"),
    [
        ("reached_bedrock", "no", ""),
        ("reached_bedrock", "not reached", "reached"),
        ("Bedrock reached?", "N", "Y"),
        ("Hit rock (Y/N)", "N", "Y"),
        ("Bedrock", "0", "1"),
        ("Rock encountered", "", "x"),
        ("Bedrock not reached", "x", ""),
        ("Lower bound", "TRUE", "FALSE"),
        ("Qualifier", ">", "="),
        ("Remarks", "Bedrock was not encountered", "no rock core taken"),
        ("Notes", "dry; did not reach bedrock", "sand above bedrock is wet"),
        ("Status", "terminated in clay", "terminated in sandstone"),
    ],
)
def test_another_column_says_whether_rock_was_reached(campaign, column, missed, reached):
    inputs = read(campaign, f"Well,f0,depth_m,{column}\nA,1,30,{missed}\nB,2,12,{reached}\n")
    assert depths(inputs) == [(30, False), (12, True)]


def test_the_total_depth_bounds_a_hole_without_rock(campaign):
    text = "Well,f0,Bedrock depth,Total depth\nA,1,{},30\nB,2,12,15\n"
    (problem,) = read(campaign, text.format("")).problems.rows
    assert "write `not reached`" in str(problem)
    assert depths(read(campaign, text.format("not reached"))) == [(30, False), (12, True)]


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (">30,yes", "rock_and_no_rock"),
        ("<30,", "upper_bound"),
        ("30,perhaps", "rock_unclear"),
        ("NR,", "no_length"),
    ],
)
def test_a_depth_in_doubt_costs_its_row(campaign, cells, code):
    inputs = read(campaign, f"Well,f0,depth_m,reached_bedrock\nA,1,{cells}\nB,2,12,no\n")
    assert [hole.unused and hole.unused.code for hole in inputs.boreholes] == [
        f"ground.{code}",
        None,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Well,f0,From,To,Thickness\nA,1,0,2,2\nA,1,2,9,7\nB,2,0,5,5\n",
        "Well,f0,Top (m),Base (m)\nA,1,0,2\nA,1,2,9\n",
        "Well,station,Depth\nA,007,2\nA,007,9\nB,1e3,5\n",
        "lon,lat,Depth\n-70.5,-33.25,2\n-70.5,-33.25,9\n",
        "Well,f0,Depth\nA,1,2\n,,9\n,,14\nB,2,3\n,,8\n",
    ],
)
def test_a_log_is_refused(campaign, text):
    assert codes(read(campaign, text).problems.fatal) == ["ground.layer_log"]


def test_the_rock_layers_of_a_log_give_their_top(campaign):
    text = "Well,f0,From,To,Thickness\nA,1,20,22,2\nB,2,9,12,3\n"
    assert codes(read(campaign, text).problems.fatal) == ["ground.layer_thickness"]
    assert depths(read(campaign, text, columns={"depth_m": "From"})) == [(20, True), (9, True)]


def test_a_log_that_repeats_the_depth_to_bedrock_counts_each_hole_once(campaign):
    text = "Well,f0,From,To,Bedrock depth\nA,1,0,2,9\nA,1,2,9,9\nB,2,0,5,5\n"
    assert depths(read(campaign, text)) == [(9, True), (5, True)]


def test_repeated_measurements_at_one_hole_all_count(campaign):
    assert len(depths(read(campaign, "Well,f0,depth_m\nA,1,9\nA,1,9\nB,2,5\n"))) == 3


def test_one_hole_with_two_depths_costs_only_its_rows(campaign):
    inputs = read(campaign, "Well,f0,depth_m\nA,1,5\nA,1,9\nB,2,5\nC,3,4\nC,4,3\n")
    assert [hole.row for hole in inputs.boreholes if not hole.unused] == [4, 5, 6]
    assert len(inputs.problems.rows) == 1


def test_a_site_may_be_a_place_but_a_station_may_not(campaign):
    text = "Well,{},lon,lat,depth_m\nA,Old mill,-70.5,-33.25,5\nB,1e3,-70.5,-33.27,9\n"
    inputs = read(campaign, text.format("Site"))
    assert [hole.station for hole in inputs.boreholes if not hole.unused] == [None, "1e3"]
    assert "ground.site_is_a_place" in codes(inputs.problems.notes)
    assert "no station is named" in str(read(campaign, text.format("station")).problems.rows[0])


@pytest.mark.parametrize(("cells", "cause"), [(",", "has no position"), ("lost,-33.25", "`lost`")])
def test_a_place_without_a_position_is_blamed_on_the_position(campaign, cells, cause):
    text = f"Well,Site,lon,lat,depth_m\nA,Old mill,{cells},5\nB,Farm,-70.5,-33.27,9\n"
    (problem,) = read(campaign, text).problems.rows
    assert cause in str(problem)
