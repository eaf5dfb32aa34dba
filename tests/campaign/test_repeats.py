"""Rows that share a name."""

from station_tables import PLAIN, load


def test_one_name_for_two_places(campaign):
    inputs = load(campaign, PLAIN + "NA,-70.53,-33.26,4\n")
    assert "rows 3, 6: The name NA is used for places 1,86" in str(inputs.problems.rows[0])
    assert len({station.stem for station in inputs.table.stations}) == 5
