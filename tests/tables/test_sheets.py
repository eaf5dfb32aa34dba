"""The containers that tables come in: text, workbooks and GIS layers."""

import geopandas
import openpyxl
import pytest
import shapely
from station_tables import EXPECTED, PLAIN, found, load


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("utf-16-le"),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", " | "),
        'Survey of "Ñuñoa, station list\n# lon, lat in degrees\n\n'
        + PLAIN.replace("\n", ",,\n,,,\n"),
        "# " + PLAIN + "# the end\nTotal,-282.03,-133.02,7.375\n",
        PLAIN.replace("station,lon,lat,f0_hz", " ID , Longitude (°),LAT,F0 [Hz]"),
        PLAIN.replace("station,lon,lat,f0_hz", "Name,long,Latitude,f0"),
        PLAIN.replace("-70.5,-33.25", "70°30'00\"W,S 33 15").replace("-33.26", "33.26°S"),
        PLAIN.replace("1.5", '"1,5 Hz"').replace("-70.51", "−70.51"),
    ],
    ids=range(12),
)
def test_one_table_saved_in_many_ways(campaign, content):
    assert found(load(campaign, content)) == EXPECTED


def test_other_code_pages(campaign):
    text = PLAIN.replace("Ñuñoa 3/b", "Łódź")
    assert "read as cp1252" in str(load(campaign, text.encode("cp1250")).problems.notes[0])
    assert found(load(campaign, text.encode("cp1250"), encoding="cp1250"))[2][0] == "Łódź"


def test_a_workbook(campaign):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Sites")
    for row in (
        ["Title"],
        [],
        ["Station", "Lon", "Lat", "f0"],
        [7, *EXPECTED[0][1:]],
        *EXPECTED[1:],
    ):
        sheet.append(row)
    sheet["A4"].number_format = "000"
    book.save(campaign.root / "sites.xlsx")
    inputs = load(campaign, stations="sites.xlsx")
    assert found(inputs) == EXPECTED and inputs.table.stations[0].row == 4


@pytest.mark.parametrize("name", ["s.gpkg", "s.geojson", "s.shp"])
def test_gis_layers_in_their_own_crs(campaign, name):
    names, lon, lat, f0_hz = zip(*EXPECTED, strict=True)
    layer = geopandas.GeoDataFrame(
        {"Name": names, "f0": f0_hz}, geometry=shapely.points(lon, lat), crs=4326
    )
    layer.to_crs(3857).to_file(campaign.root / name)
    inputs = load(campaign, stations=name)
    assert found(inputs) == EXPECTED
    assert inputs.table.map_crs == "EPSG:32719" and "distorts areas" in str(
        inputs.problems.notes[0]
    )


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "extras",
    [
        ["Ana,", '",', '",', '",'],
        ["Ana,dry", '","', '","', ',"'],
        [',"open', ",", ',6"', ","],
        ['"two\nlines",', ',"wet, 3 cars,\nwind"', ",", ","],
    ],
    ids=["dittos", "side by side", "stray quotes", "true quotes"],
)
def test_ditto_marks_swallow_no_row(campaign, separator, extras):
    lines = zip(PLAIN.splitlines(), ["crew,note", *extras], strict=True)
    content = "".join(f"{line},{extra}\n" for line, extra in lines)
    assert found(load(campaign, content.replace(",", separator))) == EXPECTED
