"""The table of arrays."""

import pytest
from station_tables import PLAIN, load
from support import write_table


def sensors(campaign, x, y, crs):
    (campaign.root / "a.mseed").touch()
    rows = [{"array": "A", "recording": "a.mseed", x: east, y: 0} for east in (0, 100)]
    write_table(campaign.root / "arrays.csv", rows)
    return load(campaign, PLAIN, arrays="arrays.csv", crs=crs)


@pytest.mark.parametrize(
    ("x", "y", "crs", "apart_m"),
    [
        ("x", "y", "EPSG:32633", 100),
        ("x_m", "y_m", "EPSG:2227", 100),
        ("x_ft", "y_ft", "EPSG:2227", 30.48),
    ],
)
def test_sensors_are_placed_in_metres(campaign, x, y, crs, apart_m):
    (site,) = sensors(campaign, x, y, crs).arrays
    assert site.sensors[1].position_m == pytest.approx((apart_m, 0))


def test_bare_positions_beside_a_grid_in_feet_are_refused(campaign):
    faults = sensors(campaign, "x", "y", "EPSG:2227").problems.fatal
    assert "places.array_unit" in [fault.code for fault in faults]
