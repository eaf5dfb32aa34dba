"""Positions as people write them, and the coordinate systems that they come in."""

import sqlite3

import numpy as np
import pyogrio
import pytest
import shapely
from pyproj import Geod, Transformer
from station_tables import load

# 33°15'36" S, 70°30'18" W
LON, LAT = -70.505, -33.26
ACROSS_12_EAST = [(11.97, 44.48), (12.01, 44.49), (11.99, 44.5), (12.02, 44.47)]


def codes(messages):
    return [message.code for message in messages]


def degrees(inputs):
    assert not inputs.problems.fatal and not inputs.problems.rows
    return np.array([(s.lon, s.lat) for s in inputs.table.stations])


def projected(points, crs):
    return [Transformer.from_crs(4326, crs, always_xy=True).transform(*p) for p in points]


def table(header, rows):
    lines = [f"P{n},{','.join(map(str, row))},2" for n, row in enumerate(rows)]
    return "\n".join([f"station,{header},f0", *lines])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", "-33,15,36,-70,30,18"),
        ("lat_d,lat_m,lat_s,lon_d,lon_m,lon_s", "-33,15,36,-70,30,18"),
        ("LatD,LatM,LatS,LonD,LonM,LonS", "-33,15,36,-70,30,18"),
        ("lat_deg,lon_deg,lat_min,lon_min,lat_sec,lon_sec", "-33,-70,15,30,36,18"),
        ("Lat,min,sec,NS,Lon,min,sec,EW", "33,15,36,S,70,30,18,W"),
        ("Lat,m,s,hem,Lon,m,s,hem", "33.0,15.0,36,South,70,30,18,West"),
        ("Lat (°),Lat ('),Lon (°),Lon (')", "-33,15.6,-70,30.3"),
        ("lat,lat_deg,lat_min,lon,lon_deg,lon_min", "-33.26,33,15,-70.505,70,30"),
        ("Lat deg,Lat min S,Lon deg,Lon min W", "33,15.6,70,30.3"),
        ("Latitude (S),Longitude (W)", "33.26,70.505"),
        ("Latitude °S,Longitude °W", "33.26,70.505"),
        ("Latitude South,West longitude", "33.26,70.505"),
        ("Latitud Sur,Longitud Oeste", "33.26,70.505"),
        ("Lat (N/S),Lon (E/W)", "-33.26,-70.505"),
        ("Latitude (N),Longitude (E)", "-33.26,-70.505"),
        ("Latitud,Longitud", "33°15.6' S,70°30.3' O"),
        ("lat,lon", "33.26 deg South,70.505 degrees west"),
        ("lat,lon", "33-15-36S,70-30-18W"),
        ("lat,lon", "33d15m36s S,70d30m18s W"),
        ("lat,lon", "3315.600S,07030.300W"),
        ("lat,lon", "-3315.6,-07030.3"),
        ("lat,N/S,lon,E/W", "3315.6,S,7030.3,W"),
        ("lat,lon", "331536S,0703018W"),
        ("lat (ddmm.mmm),lon (ddmm.mmm)", "-3315.6,-7030.3"),
        ("lat (ddmmss.s),lon (ddmmss.s)", "-331536,-703018"),
        ("lat (DD.MMSS),lon (DD.MMSS)", "-33.1536,-70.3018"),
        ("Latitude,,,Longitude,,,\n,deg,min,sec,deg,min,sec", "-33,15,36,-70,30,18"),
    ],
)
def test_spellings_of_an_angle(campaign, header, cells):
    content = table(header, [[cells]])
    if "\n" in header:
        content = content.replace(",,,\n", ",,,f0\n").replace("sec,f0", "sec,")
    np.testing.assert_allclose(degrees(load(campaign, content)), [(LON, LAT)], atol=1e-9)


def test_a_sign_on_the_minutes_counts_beside_greenwich(campaign):
    content = table("lat_deg,lat_min,lon_deg,lon_min", [(51, 30, 0, -6), (51, 30, "-0", 3)])
    np.testing.assert_allclose(degrees(load(campaign, content)), [(-0.1, 51.5), (-0.05, 51.5)])


@pytest.mark.parametrize(
    ("header", "rows", "code"),
    [
        ("lat,min,sec,lon,min,sec", ["33,,36,70,30,18", "33,1,36,70,30,18"], "part_missing"),
        ("lat,NS,lon,EW", ["33.2,,70.5,W", "33.2,S,70.5,W"], "part_missing"),
        ("lat,lon", ["33.2 N,7.5 O"], "east_or_west"),
        ("lat,lon", ["3315.6,7030.3"], "perhaps_packed"),
        ("lat,lon", ["331536,703018"], "perhaps_packed"),
        (
            "utm_zone,x,y",
            [",736353,4930218", "32T,736353,4930218", "33T,261624,4931313"],
            "no_zone",
        ),
        ("utm_zone,x,y", ["32H,736353,4930218"], "wrong_band"),
        ("utm_zone,x,y", ["18S,236353,4300218", "17S,761624,4301313"], "which_hemisphere"),
    ],
)
def test_a_position_in_doubt_is_refused(campaign, header, rows, code):
    station = load(campaign, table(header, [[row] for row in rows])).table.stations[0]
    assert station.failure.code == f"places.{code}"


@pytest.mark.parametrize(
    ("header", "form", "crs"),
    [
        ("Zone,Easting,Northing", "{zone}T,{x},{y}", 32632),
        ("Zone,Easting,Northing", "{zone}T,{x},{y}", None),
        ("Zone,Easting,Northing", "{zone}T,{x},{y}", 4326),
        ("Zone,Easting,Northing", "{zone},{x},{y}", 32633),
        ("Zone,Band,Easting,Northing", "{zone},T,{x},{y}", None),
        ("EPSG,x,y", "326{zone},{x},{y}", 32632),
        ("Huso,x,y", "{zone},{x},{y}", 25832),
        ("UTM zone,x,y", "{zone} north,{x} mE,{y} m N", None),
        ("x,y", "{zone}T {x},N {y}", None),
    ],
)
def test_each_row_is_read_in_its_own_zone(campaign, header, form, crs):
    rows = []
    for point in ACROSS_12_EAST:
        zone = 32 if point[0] < 12 else 33
        ((x, y),) = projected([point], 32600 + zone)
        rows.append([form.format(zone=zone, x=x, y=y)])
    inputs = load(campaign, table(header, rows), crs=crs)
    np.testing.assert_allclose(degrees(inputs), ACROSS_12_EAST, atol=1e-7)


def test_a_grid_carried_past_the_edge_of_its_zone_stays_in_crs(campaign):
    points = [(11.9, 44.5), (12.2, 44.5)]
    rows = [(zone, *xy) for zone, xy in zip(("32T", "33T"), projected(points, 32632), strict=True)]
    inputs = load(campaign, table("zone,x,y", rows), crs=32632)
    np.testing.assert_allclose(degrees(inputs), points, atol=1e-7)


def test_x_and_y_in_degrees_may_have_minutes(campaign):
    content = table("x_deg,x_min,y_deg,y_min", [(-70, 30.3, -33, 15.6)])
    np.testing.assert_allclose(degrees(load(campaign, content, crs=4326)), [(LON, LAT)])


def test_a_zone_keeps_the_datum_of_crs(campaign):
    points = [projected([p], 23032 if p[0] < 12 else 23033)[0] for p in ACROSS_12_EAST]
    rows = [("32T" if x > 500_000 else "33T", x, y) for x, y in points]
    inputs = load(campaign, table("zone,x,y", rows), crs=23032)
    np.testing.assert_allclose(degrees(inputs), ACROSS_12_EAST, atol=1e-6)
    assert [station.zone for station in inputs.table.stations] == [None] * 4


@pytest.mark.parametrize("zones", [("1", "2", "3", "4"), ("1C", "2C", "2D", "3E")])
def test_geological_zones_stay_what_they_are(campaign, zones):
    points = projected(ACROSS_12_EAST, 32632)
    rows = [(zone, *point) for zone, point in zip(zones, points, strict=True)]
    inputs = load(campaign, table("zone,x,y", rows), crs=32632)
    np.testing.assert_allclose(degrees(inputs), ACROSS_12_EAST, atol=1e-7)
    assert tuple(station.zone for station in inputs.table.stations) == zones


def test_zones_that_all_contradict_crs_are_reported(campaign):
    content = table("zone,x,y", [("33T", *p) for p in projected(ACROSS_12_EAST, 32633)])
    assert codes(load(campaign, content, crs=32632).problems.rows) == ["places.no_row_in_crs"]
    np.testing.assert_allclose(degrees(load(campaign, crs=32633)), ACROSS_12_EAST, atol=1e-7)


def test_boreholes_and_sensors_are_read_in_their_own_zones(campaign):
    cells = [
        dict(zip("xy", projected([p], 32632 if p[0] < 12 else 32633)[0], strict=True))
        | {"zone": "32T" if p[0] < 12 else "33T"}
        for p in ACROSS_12_EAST[:2]
    ]
    holes = campaign.boreholes([{"depth_m": 30, "f0_hz": 2, **row} for row in cells])
    file = campaign.record("A", seconds=10)
    lines = [f"A,{file},{row['zone']},{row['x']},{row['y']}" for row in cells]
    (campaign.root / "a.csv").write_text("\n".join(["array,recording,zone,x,y", *lines]))
    inputs = load(
        campaign,
        table("lon,lat", ACROSS_12_EAST),
        crs=32632,
        arrays="a.csv",
        depth={"boreholes": holes},
    )
    expected = projected(ACROSS_12_EAST[:2], 32632)
    np.testing.assert_allclose([(h.x, h.y) for h in inputs.boreholes], expected, atol=0.01)
    first, second = (np.array(sensor.position_m) for sensor in inputs.arrays[0].sensors)
    apart_m = Geod(ellps="WGS84").inv(*ACROSS_12_EAST[0], *ACROSS_12_EAST[1])[2]
    assert np.hypot(*(first - second)) == pytest.approx(apart_m, abs=0.01)


@pytest.mark.parametrize(
    ("header", "form", "unit_m", "crs", "crs_unit_m"),
    [
        ("x,y", "{} m,{} m", 1, 26918, 1),
        ("x,y", "{} km,{} km", 1000, 26918, 1),
        ("Easting (km),Northing (km)", "{},{}", 1000, 26918, 1),
        ("x_ft,y_ft", "{},{}", 0.3048, 26918, 1),
        ("x_ft,y_ft", "{},{}", 1200 / 3937, 2263, 1200 / 3937),
        ("x_m,y_m", "{},{}", 1, 2263, 1200 / 3937),
    ],
)
def test_x_and_y_are_read_in_the_unit_they_state(campaign, header, form, unit_m, crs, crs_unit_m):
    points = [(-73.9, 40.7), (-73.91, 40.72)]
    lengths = np.array(projected(points, crs)) * crs_unit_m / unit_m
    inputs = load(campaign, table(header, [[form.format(*row)] for row in lengths]), crs=crs)
    np.testing.assert_allclose(degrees(inputs), points, atol=1e-7)


@pytest.mark.parametrize(
    ("points", "code"),
    [
        ([(11.3, 44.5)] * 3, "places.one_position"),
        ([(11, 44), (11, 45), (12, 44)], "places.whole_degrees"),
        ([(lon + n / 100, 44.5) for lon in (6, 12) for n in range(4)], "places.two_groups"),
    ],
)
def test_positions_that_cannot_be_a_survey_are_reported(campaign, points, code):
    assert codes(load(campaign, table("lon,lat", points)).problems.rows) == [code]


@pytest.mark.parametrize(("crs", "lon", "lat"), [(5513, 14.4, 50.1), (2053, 28.2, -25.7)])
def test_axes_that_point_south_or_west_give_a_map_with_north_up(campaign, crs, lon, lat):
    points = [(lon, lat), (lon + 0.01, lat), (lon, lat + 0.01)]
    inputs = load(campaign, table("x,y", projected(points, crs)), crs=crs)
    np.testing.assert_allclose(degrees(inputs), points, atol=1e-6)
    corner, east, north = inputs.table.stations
    assert east.x - corner.x > 600 and north.y - corner.y > 1000
    assert "places.crs_turned" in codes(inputs.problems.notes)
    exchanged = [(y, x) for x, y in projected(points, crs)]
    problems = load(campaign, table("x,y", exchanged), crs=crs).problems
    assert "places.axes_exchanged" in codes(problems.rows)


def test_a_grid_counted_from_ferro_is_not_said_to_distort(campaign):
    inputs = load(campaign, table("x,y", projected([(10.7, 47.2)], 31281)), crs=31281)
    assert inputs.table.map_crs == "EPSG:31281" and not inputs.problems.notes


def test_a_grid_that_cannot_be_converted_is_called_that(campaign):
    inputs = load(campaign, table("x,y", [(680000, 410000)]), crs=3052)
    assert inputs.table.stations[0].failure.code == "places.no_conversion"
    cured = load(campaign, table("lon,lat", [(-21.9, 64.1)]), crs=3052)
    np.testing.assert_allclose(degrees(cured), [(-21.9, 64.1)])


@pytest.mark.parametrize(("shift", "is_told"), [("", True), (" +towgs84=-87,-98,-121", False)])
def test_a_datum_with_no_shift_is_noted(campaign, shift, is_told):
    crs = f"+proj=utm +zone=32 +ellps=intl{shift}"
    inputs = load(campaign, table("x,y", [(736353, 4930218)]), crs=crs)
    assert ("places.ballpark" in codes(inputs.problems.notes)) == is_told


@pytest.mark.parametrize("srs_id", [-1, 0])
def test_a_layer_with_a_placeholder_for_its_system_takes_crs(campaign, srs_id):
    path = campaign.root / "points.gpkg"
    shapes = shapely.to_wkb(shapely.points(projected(ACROSS_12_EAST, 32632)))
    fields = [np.array(list("ABCD"), object), np.full(4, 2.0)]
    pyogrio.raw.write(
        path, shapes, fields, ["station", "f0"], geometry_type="Point", crs="EPSG:32632"
    )
    database = sqlite3.connect(path)
    for name in ("gpkg_contents", "gpkg_geometry_columns"):
        database.execute(f"UPDATE {name} SET srs_id = ?", [srs_id])
    database.commit()
    database.close()
    inputs = load(campaign, stations="points.gpkg", crs=32632)
    np.testing.assert_allclose(degrees(inputs), ACROSS_12_EAST, atol=1e-7)


def test_a_header_that_names_both_hemispheres_states_neither(campaign):
    columns = {"lat": "Lat (N/S)", "lon": "Lon (E/W)"}
    inputs = load(campaign, table("Lat (N/S),Lon (E/W)", [(44.5, 11.3)]), columns=columns)
    np.testing.assert_allclose(degrees(inputs), [(11.3, 44.5)])


def test_a_row_of_units_counts_for_x_and_y(campaign):
    inputs = load(campaign, "station,x,y,f0\n,km,km,Hz\nA,736.353,4930.218,2\n", crs=32632)
    (station,) = inputs.table.stations
    assert (station.x, station.y) == pytest.approx((736353, 4930218))


def test_boreholes_outside_their_system_are_reported(campaign):
    holes = campaign.boreholes([{"depth_m": 30, "f0_hz": 2, "x": 4930218, "y": 736353}])
    inputs = load(campaign, table("lon,lat", ACROSS_12_EAST), crs=32632, depth={"boreholes": holes})
    assert codes(inputs.problems.rows) == ["places.axes_exchanged"]


def test_a_boundary_with_a_placeholder_for_its_system_takes_crs(campaign):
    path = campaign.root / "area.gpkg"
    area = shapely.MultiPoint(projected(ACROSS_12_EAST, 32632)).convex_hull.buffer(100)
    shapes = np.array([area.wkb], object)
    pyogrio.raw.write(path, shapes, [], [], geometry_type="Polygon", crs="EPSG:32632")
    database = sqlite3.connect(path)
    for name in ("gpkg_contents", "gpkg_geometry_columns"):
        database.execute(f"UPDATE {name} SET srs_id = -1")
    database.commit()
    database.close()
    inputs = load(campaign, table("lon,lat", ACROSS_12_EAST), crs=32632, boundary="area.gpkg")
    assert shapely.from_wkb(inputs.boundary).equals_exact(area, 1e-6)
