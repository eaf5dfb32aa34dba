"""Boundaries in CAD drawings, archives and KML folders, and a config in a code page."""

import zipfile

import geopandas
import pytest
import shapely
from gis_files import FRAME, ROAD, SQUARE, area_m2, from_dxf
from pyproj import Geod
from station_tables import PLAIN, load

from microzone.campaign.inputs import read_inputs

BOX = shapely.box(-70.53, -33.28, -70.49, -33.23)
BOX_M2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(BOX)[0])


@pytest.mark.parametrize(
    "lines",
    [
        [("SITE", SQUARE), ("ROADS", ROAD)],
        [("0", SQUARE), ("0", ROAD)],
        [("0", SQUARE), ("0", SQUARE[::-1])],
        [("0", SQUARE[:3]), ("0", SQUARE[2:]), ("0", [(0, 0), (-20, -5), (-30, -40)])],
        [("A", SQUARE[:3]), ("B", SQUARE[2:])],
        [("0", SQUARE[:4])],
        [("Boundary", SQUARE), ("FRAME", FRAME)],
    ],
)
def test_the_outline_in_a_drawing(campaign, lines):
    assert area_m2(from_dxf(campaign, lines)) == pytest.approx(10_000)


def test_a_drawing_in_doubt_is_refused(campaign):
    (problem,) = from_dxf(campaign, [("SITE", SQUARE), ("FRAME", FRAME)]).problems.fatal
    assert problem.values["layers"] == ["SITE", "FRAME"]
    (problem,) = from_dxf(campaign, [("0", SQUARE[:3]), ("0", ROAD)]).problems.fatal
    assert problem.code == "ground.lines_do_not_close"


@pytest.mark.parametrize("name", ["b.shp", "b.gpkg"])
@pytest.mark.parametrize("inside", ["", "GIS data/área/"])
def test_a_zipped_folder(campaign, name, inside):
    (folder := campaign.root / "gis").mkdir()
    geopandas.GeoSeries([BOX], crs=4326).to_crs(3857).to_file(folder / name)
    with zipfile.ZipFile(campaign.root / "b.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, inside + file.name)
            archive.writestr(f"__MACOSX/{inside}._{file.name}", "resource fork")
    # UTM is true to area within 0.1 % here.
    assert area_m2(load(campaign, PLAIN, boundary="b.zip")) == pytest.approx(BOX_M2, rel=1e-3)


@pytest.mark.parametrize("name", ["b.kml", "b.kmz"])
def test_every_folder_of_a_kml(campaign, name):
    folders = ""
    for title, west, east in (("West", -70.53, -70.51), ("East", -70.51, -70.49)):
        ring = " ".join(
            f"{x},{y}" for x, y in shapely.box(west, -33.28, east, -33.23).exterior.coords
        )
        folders += (
            f"<Folder><name>{title}</name><Placemark><Polygon><outerBoundaryIs><LinearRing>"
            f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
            "</Placemark></Folder>"
        )
    kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
    (campaign.root / "b.kml").write_text(kml)
    with zipfile.ZipFile(campaign.root / "b.kmz", "w") as archive:
        archive.writestr("doc.kml", kml)
    inputs = load(campaign, PLAIN, boundary=name)
    assert area_m2(inputs) == pytest.approx(BOX_M2, rel=1e-3)
    assert "ground.folders_joined" in [note.code for note in inputs.problems.notes]


@pytest.mark.parametrize(("title", "encoding"), [("北京场地", "gbk"), ("Łódź", "cp1250")])
def test_a_config_in_a_code_page(campaign, title, encoding):
    load(campaign, PLAIN)
    config = campaign.root / "config/config.yaml"
    config.write_bytes(f"title: {title}\n".encode(encoding))
    assert "set `encoding`" in str(read_inputs(campaign.root).problems.notes[0])
    config.write_bytes(f"title: {title}\nencoding: {encoding}\n".encode(encoding))
    inputs = read_inputs(campaign.root)
    assert inputs.settings.title == title and not inputs.problems.notes
