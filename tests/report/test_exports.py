import io
import sqlite3
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
from matplotlib import colormaps
from PIL import Image
from support import column

KML = {"": "http://www.opengis.net/kml/2.2"}


def test_raster_styles_span_their_rasters(demo):
    for raster in (demo.results / "maps").glob("*.tif"):
        style, values = ElementTree.parse(raster.with_suffix(".qml")), demo.raster(raster.stem)
        stops = [float(item.get("value")) for item in style.iter() if item.get("color")]
        if raster.stem == "period_class":
            assert set(values.compressed()) <= set(stops)
        else:
            assert (stops[0], stops[-1]) == pytest.approx((values.min(), values.max()), rel=1e-4)


def test_every_layer_has_a_default_style_that_knows_its_values(demo):
    path = demo.results / "campaign.gpkg"
    with sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True) as package:
        styles = dict(
            package.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault")
        )
        assert set(styles) == {name for name, kind in pyogrio.list_layers(path) if kind}
        for layer in ("sites", "microzones"):
            renderer = ElementTree.fromstring(styles[layer]).find("renderer-v2")
            present = {
                value for (value,) in package.execute(f"SELECT {renderer.get('attr')} FROM {layer}")
            }
            assert len(present) > 2 and present <= {
                c.get("value") for c in renderer.iter("category")
            }


def test_the_kmz_drapes_each_colour_where_its_value_is(demo):
    with zipfile.ZipFile(demo.results / "campaign.kmz") as archive:
        document = ElementTree.fromstring(archive.read("doc.kml"))
        image = np.array(Image.open(io.BytesIO(archive.read("f0.png"))))
        assert {link.text for link in document.iterfind(".//href", KML)} <= set(archive.namelist())
    lon, lat = np.array(
        [point.text.split(",") for point in document.iterfind(".//coordinates", KML)], float
    ).T
    x, _ = pyproj.Transformer.from_crs(4326, 32633, always_xy=True).transform(lon, lat)
    np.testing.assert_allclose(x, column(demo.rows, "x"), atol=0.05)
    north, south, east, west = (float(side.text) for side in document.find(".//LatLonBox", KML))
    rows, columns = (
        (north - lat) / (north - south) * len(image),
        (lon - west) / (east - west) * image.shape[1],
    )
    ln_f0 = np.ma.log(demo.raster("f0"))
    shares = (np.log(demo.sample("f0", demo.rows)) - ln_f0.min()) / np.ptp(ln_f0.compressed())
    np.testing.assert_allclose(
        image[rows.astype(int), columns.astype(int)] / 255, colormaps["viridis"](shares), atol=0.04
    )


def test_awkward_names_stay_text_in_the_workbook_the_kmz_and_the_sheets(campaign):
    names = ["=1+1", "007", "<b>&\x1b", "$x^{$"]
    rows = [row | {"station": name} for row, name in zip(campaign.recorded(4), names, strict=True)]
    rows[3]["f0_hz"] = "?"
    campaign.stations(rows).configure(maps={"cell_m": 20}).run("maps", "sheets")
    cells = list(openpyxl.load_workbook(campaign.results / "sites.xlsx")["sites"].iter_rows())
    assert [cell.value for cell in cells[0]] == list(campaign.rows[0])
    assert [(row[0].value, row[0].data_type) for row in cells[1:3]] == [("=1+1", "s"), ("007", "s")]
    assert cells[1][7].value == float(campaign.rows[0]["f0_hz"])
    document = ElementTree.fromstring(
        zipfile.ZipFile(campaign.results / "campaign.kmz").read("doc.kml")
    )
    assert document.findall(".//Placemark/name", KML)[2].text == "<b>&\ufffd"
    assert [path.read_bytes()[:4] for path in (campaign.results / "sheets").iterdir()] == [
        b"%PDF"
    ] * 4
    assert Image.open(campaign.results / "figures/f0.png").width > 2000
    assert (campaign.results / "figures/f0.pdf").exists() and "4 drawn, 0 reused" in campaign.output
    campaign.record("S1", 4.0)
    assert "1 drawn, 2 reused" in campaign.stations(rows[:3]).run("sheets").output
    assert len(list((campaign.results / "sheets").iterdir())) == 3
