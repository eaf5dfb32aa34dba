"""Boundaries in CAD drawings, archives and KML folders, and a config in a code page."""

import zipfile

import geopandas
import pytest
import shapely
from pyproj import Geod
from station_tables import PLAIN, load

from microzone.campaign.inputs import read_inputs

SQUARE = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
FRAME = [(-50, -50), (150, -50), (150, 150), (-50, 150), (-50, -50)]
ROAD = [(10, 10), (80, 20), (90, 90)]
BOX = shapely.box(-70.53, -33.28, -70.49, -33.23)
BOX_M2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(BOX)[0])


def area_m2(inputs):
    assert not inputs.problems.fatal
    return shapely.from_wkb(inputs.boundary).area


def from_dxf(campaign, lines):
    codes = [0, "SECTION", 2, "ENTITIES"]
    for layer, points in lines:
        codes += [0, "LWPOLYLINE", 8, layer, 90, len(points), 70, 0]
        for x, y in points:
            codes += [10, 150_000 + x, 20, 170_000 + y]
    codes += [0, "ENDSEC", 0, "EOF", ""]
    (campaign.root / "b.dxf").write_text("\n".join(map(str, codes)))
    return load(campaign, "station,x,y,f0\nA,150050,170050,1\n", crs=31370, boundary="b.dxf")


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
