"""Boundaries as people draw them."""

import geopandas
import pytest
import shapely
from station_tables import PLAIN, load


@pytest.mark.parametrize(("name", "crs"), [("b.gpkg", 3857), ("b.geojson", 4326), ("b.shp", 5361)])
def test_a_boundary_in_any_crs(campaign, name, crs):
    area = geopandas.GeoSeries([shapely.box(-70.53, -33.28, -70.49, -33.23)], crs=4326)
    area.to_crs(crs).to_file(campaign.root / name)
    boundary = shapely.from_wkb(load(campaign, PLAIN, boundary=name).boundary)
    assert boundary.symmetric_difference(area.to_crs(32719)[0]).area < 1e-4 * boundary.area
    swapped = PLAIN.replace("lon,lat", "lat,lon")
    assert "no station lies inside" in str(load(campaign, swapped, boundary=name).problems.fatal[0])


def test_a_boundary_of_lines_and_one_of_several_layers(campaign):
    corners = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    lines = [
        shapely.LineString(corners[:3]),
        shapely.LineString(corners[2:]),
        shapely.box(10, 10, 20, 20).exterior,
    ]
    layer = geopandas.GeoSeries([shapely.LineString(line) for line in lines], crs=31370).translate(
        150e3, 170e3
    )
    layer.to_file(campaign.root / "b.gpkg", layer="town")
    inputs = load(campaign, "station,x,y,f0\nA,150050,170050,1\n", crs=31370, boundary="b.gpkg")
    assert shapely.from_wkb(inputs.boundary).area == pytest.approx(9900)
    layer.to_file(campaign.root / "b.gpkg", layer="province")
    assert "several layers (town, province)" in str(
        load(campaign, crs=31370, boundary="b.gpkg").problems.fatal[0]
    )


def test_a_far_station_inside_the_boundary_is_no_stray(campaign):
    content = "station,x,y,f0\nA,0,0,1\nB,90,0,1\nC,0,90,1\nD,90,90,1\nfar,50000,40,1\n"
    (problem,) = load(campaign, content).problems.rows
    assert problem.values["cause"].code == "campaign.stray"
    (campaign.root / "b.csv").write_text("x,y\n-500,-500\n60000,-500\n60000,500\n-500,500\n")
    inputs = load(campaign, boundary="b.csv")
    far = inputs.table.stations[-1]
    assert (inputs.problems.rows, far.stray, far.notes) == ([], False, [])
