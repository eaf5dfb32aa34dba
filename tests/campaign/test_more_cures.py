"""More cures followed to the letter: of boreholes, cells, sheets, the DEM and the config."""

from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest
import rasterio
from gis_files import FRAME, POINT_M, ROAD, SQUARE, UTM, area_m2, from_dxf, write
from station_tables import EXPECTED, PLAIN, codes, found, load, said, table

from microzone.campaign.elevation import elevation_at
from microzone.campaign.inputs import read_inputs
from microzone.campaign.profiles import read_profile
from microzone.errors import InputError
from microzone.problems import Problems
from microzone.tables import cells

PLACE = {"lon": [15.51, 15.52, 15.535], "lat": [46.26, 46.275, 46.27]}
NAMES, PICK = ["P", "Q", "R"], {"f0_hz": [0.5, 2, 4]}
# The last hole stopped above bedrock.
TRUE_HOLES = [(50, True), (40, True), (30, False)]
DEPTHS = {"depth_m": [50, 40, 30]}
BOUNDED = {"depth_m": [50, 40, ">30"]}
ANSWERS = {"reached_bedrock": ["yes", "yes", "no"]}
LENGTHS = {"total depth": [55, 45, 30]}


def stations(columns, saved_as="utf-8", /, **settings):
    content = table({"station": NAMES} | columns).encode(saved_as)
    return lambda campaign: load(campaign, content, **settings)


def holes(own, /, **depth):
    def read(campaign):
        content = table({"borehole": ["H1", "H2", "H3"]} | PICK | own)
        (campaign.root / "holes.csv").write_text(content)
        return stations(PLACE | PICK, depth={"boreholes": "holes.csv"} | depth)(campaign)

    return read


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("ground.blank_is_rock", DEPTHS | {"reached_bedrock": ["yes", "", ""]}, DEPTHS | ANSWERS),
        (
            "ground.blank_is_no_rock",
            DEPTHS | {"Hit rock": ["yes", "", ""]},
            DEPTHS | {"Hit rock": ["yes", "yes", "no"]},
        ),
        ("ground.rock_unclear", DEPTHS | {"reached_bedrock": [1, 1, "hardly"]}, DEPTHS | ANSWERS),
        ("ground.rock_and_no_rock", BOUNDED | {"reached_bedrock": [1, 1, 1]}, BOUNDED | ANSWERS),
        ("ground.upper_bound", {"depth_m": [50, "<45", ">30"]}, BOUNDED),
        ("ground.no_length", {"depth_m": [50, 40, "not reached"]}, BOUNDED),
        (
            "ground.only_length",
            {"depth_m": [50, 40, ""]} | LENGTHS,
            {"depth_m": [50, 40, "not reached"]} | LENGTHS,
        ),
        (
            "tables.wrong_cell_unit",
            {"depth_m": ["50 Hz", 40, ">30"]},
            {"depth_m": ["50 m", 40, ">30"]},
        ),
    ],
)
def test_a_cure_gives_the_true_boreholes(campaign, code, before, after):
    assert code in said(holes(before)(campaign))
    inputs = holes(after)(campaign)
    assert not inputs.problems.fatal and not inputs.problems.rows
    assert [(hole.depth_m, hole.reached_bedrock) for hole in inputs.boreholes] == TRUE_HOLES


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("tables.wrong_hemisphere", "33.26 S,70.51 W,2", "70.51 W,33.26 S,2"),
        ("tables.sign_and_hemisphere", "-70.51 E,-33.26,2", "-70.51,-33.26,2"),
        ("tables.not_an_angle", "seventy,-33.26,2", "70°30'36\" W,-33.26,2"),
        ("tables.too_many_cells", "-70.51,-33.26,2,0", '-70.51,-33.26,"2,0"'),
    ],
)
def test_a_cure_gives_the_true_row(campaign, code, before, after):
    row = "-70.51,-33.26,2"
    assert code in said(load(campaign, PLAIN.replace(row, before)))
    assert found(load(campaign, PLAIN.replace(row, after))) == EXPECTED


@pytest.mark.parametrize(
    ("code", "before", "after", "truth"),
    [
        ("tables.ambiguous_time", "14.05", "14:05", ("clock", 14 * 3600 + 5 * 60)),
        ("tables.ambiguous_time", "14.05", "14.05 s", ("offset", 14.05)),
        ("tables.not_a_time", "after lunch", "90", ("offset", 90)),
        (
            "tables.ambiguous_date",
            "03/04/2024 14:05",
            "2024-04-03 14:05:00",
            ("epoch", datetime(2024, 4, 3, 14, 5, tzinfo=UTC).timestamp()),
        ),
    ],
)
def test_a_cure_gives_the_true_time(code, before, after, truth):
    with pytest.raises(InputError) as refusal:
        cells.moment(before)
    assert code in codes(refusal.value.message)
    assert cells.moment(after) == truth


def test_classes_that_follow_vs30_can_be_declared_to_be_quality(campaign):
    columns = PLACE | PICK | {"class": ["A", "B", "C"], "vs30": [900, 500, 250]}
    assert "campaign.class_of_vs30" in said(stations(columns)(campaign))
    inputs = stations(columns, columns={"class": "class"})(campaign)
    assert [station.site_class for station in inputs.table.stations] == ["A", "B", "C"]


def test_a_soil_class_once_renamed_is_no_quality(campaign):
    classes = ["A", "B", "C"]
    assert "campaign.class_c" in said(stations(PLACE | PICK | {"class": classes})(campaign))
    inputs = stations(PLACE | PICK | {"soil class": classes})(campaign)
    assert [station.site_class for station in inputs.table.stations] == [None] * 3


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        (
            "ground.several_areas",
            [("SITE", SQUARE), ("FRAME", FRAME)],
            [("boundary", SQUARE), ("FRAME", FRAME)],
        ),
        (
            "ground.lines_do_not_close",
            [("0", SQUARE[:3]), ("0", ROAD)],
            [("0", SQUARE), ("0", ROAD)],
        ),
    ],
)
def test_a_cure_gives_the_true_boundary(campaign, code, before, after):
    assert code in said(from_dxf(campaign, before))
    assert area_m2(from_dxf(campaign, after)) == pytest.approx(10_000)


@pytest.mark.parametrize(
    ("code", "crs", "unit"),
    [
        ("ground.dem_perhaps_feet", "EPSG:2263", None),
        ("ground.dem_unknown_unit", UTM, "jalkaa"),
        ("ground.dem_two_units", f"{UTM}+6360", "m"),
    ],
)
def test_stating_the_unit_of_a_dem_gives_the_true_height(tmp_path, code, crs, unit):
    path = write(tmp_path, np.full((40, 40), 1000, np.float32), crs, unit=unit)
    maps_crs, before, after = crs.partition("+")[0], Problems(), Problems()
    elevation_at(path, "dem", POINT_M, maps_crs, before)
    assert code in codes(before.notes)
    with rasterio.open(path, "r+") as dem:  # what `gdal_edit -units ft` does
        dem.set_band_unit(1, "ft")
    assert elevation_at(path, "dem", POINT_M, maps_crs, after) == pytest.approx(304.8)
    assert not after.notes


@pytest.mark.parametrize(("line", "saved_as"), [("", "utf-8"), ("encoding: cp1250\n", "cp1250")])
def test_a_cure_gives_the_true_config(campaign, line, saved_as):
    (campaign.root / "Łódź.csv").write_text(PLAIN, encoding="utf-8")
    config, text = campaign.root / "config/config.yaml", "stations: Łódź.csv\n"
    config.write_text(text, encoding="cp1250")
    assert "ground.config_code_page" in said(read_inputs(campaign.root))
    config.write_text(text + line, encoding=saved_as)
    assert found(read_inputs(campaign.root)) == EXPECTED


def test_sheets_made_alike_are_joined(campaign):
    def read(second_header, choice=""):
        book = openpyxl.Workbook()
        for row in [("station", "lon", "lat", "f0_hz"), *EXPECTED[:3]]:
            book.active.append(row)
        second = book.create_sheet("Later")
        for row in [second_header, *EXPECTED[3:]]:
            second.append(row)
        book.save(campaign.root / "book.xlsx")
        return load(campaign, stations=f"book.xlsx{choice}")

    assert "sheets.make_alike" in said(read(("name", "longitude", "latitude", "f0"), "#*"))
    assert found(read(("station", "lon", "lat", "f0_hz"), "#*")) == EXPECTED


def test_damping_marked_as_per_cent_becomes_a_ratio(tmp_path):
    path, before = tmp_path / "layers.csv", Problems()
    layers = "\n25,400,200,1900,0.3\n0,2000,1000,2500,0.2\n"
    path.write_text("h,vp,vs,rho,damping_s" + layers)
    read_profile(path, before)
    assert "campaign.high_damping" in codes(before.notes)
    path.write_text("h,vp,vs,rho,damping_s (%)" + layers)
    assert list(read_profile(path, Problems()).damping_s) == pytest.approx([0.003, 0.002])


def test_lengths_of_holes_with_a_column_for_rock_give_the_true_boreholes(campaign):
    lengths, mapping = {"total depth": [50, 40, 30]}, {"depth_m": "total depth"}
    assert "ground.length_as_depth" in said(holes(lengths, columns=mapping)(campaign))
    inputs = holes(lengths | ANSWERS, columns=mapping)(campaign)
    assert [(hole.depth_m, hole.reached_bedrock) for hole in inputs.boreholes] == TRUE_HOLES
