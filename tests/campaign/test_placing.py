"""Positions that cannot be right."""

import numpy as np
from station_tables import PLAIN, load


def test_two_positions_in_a_row_must_agree(campaign):
    content = "station,lon,lat,x,y,f0\nA,9,0.001,500000,110,1\nB,9,0.01,500000,300,1\n"
    (problem,) = map(str, load(campaign, content, crs=32632).problems.rows)
    assert "row 3: lon,lat and x,y are over 100 m apart" in problem


def test_a_far_point_is_reported_and_leaves_the_raster_alone(campaign):
    load(campaign, PLAIN)
    before = campaign.run().raster("f0")
    load(campaign, PLAIN + "far,-70.5,33.25,2\n")
    np.testing.assert_array_equal(campaign.run().raster("f0"), before)
    assert "row 6 (far): It lies 7,3" in campaign.output
    assert campaign.sites["far"]["mapped"] == "false"


def test_thousands_marks_that_shrink_a_survey_are_reported(campaign):
    content = "station;x;y;f0\nA;150.250;170.100;1\nB;151.250;170.900;2\nC;150.700;171.300;3\n"
    assert "hold degrees" in str(load(campaign, content, crs=31370).problems.fatal[0])
    assert "within 15 m" in str(
        load(campaign, content.replace(";15", ";65"), crs=31370).problems.rows[0]
    )
