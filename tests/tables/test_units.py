"""Units, periods and headers of several rows: each spelling gives the true numbers."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from microzone.errors import InputError
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.reader import read_table
from microzone.tables.synonyms import F0_SYNONYMS, POSITION_COLUMNS

COLUMNS = {
    "station": (),
    "depth_m": ("depthtobedrock", "bedrockdepth"),
    "depth_sigma_m": (),
    "f0_hz": F0_SYNONYMS,
    "f0_sigma_hz": ("error",),
    "vs_m_s": ("vs",),
    "start": (),
    "recording": (),
    **POSITION_COLUMNS,
}


def read(folder, text, **mapping):
    (folder / "t.csv").write_text(text, encoding="utf-8")
    problems = Problems()
    return read_table(folder / "t.csv", "t.csv", COLUMNS, problems, mapping), problems


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("station,Depth to bedrock (ft)\nA,100", {}),
        ("station,DEPTH_FT\nA,100", {}),
        ("station,DEPTHFT\nA,100", {}),
        ("station,Depth in feet below land surface\nA,100", {}),
        ("station,Depth/cm\nA,3048", {}),
        ("station,depth [km]\nA,0.03048", {}),
        ("station,ft_to_rock\nA,100", {"depth_m": "ft_to_rock"}),
        ("station,H\n,(ft)\nA,100", {"depth_m": "H"}),
        ("station,depth,Units\nA,100,feet", {}),
        ("depth_unit,station,depth\nft,A,100\nm,B,3", {}),
        ("station,depth\nA,100 ft", {}),
        ("station,depth\nA,100'", {}),
        ("station;depth\nA;30,48 m", {}),
        ("station,Depth (ft),\n,Bedrock,Total\nA,100,140", {}),
        (",Depths (ft),\nstation,depth to bedrock,total\nA,100,140", {}),
        ("station,Depth (ft),Depth (m)\nA,100,30.48", {}),
    ],
)
def test_a_hundred_feet(tmp_path, text, mapping):
    table, problems = read(tmp_path, text, **mapping)
    assert table.rows[0].value("depth_m") == pytest.approx(30.48)
    assert any("30.48 m" in str(reading) for reading in problems.readings)


@pytest.mark.parametrize(
    ("text", "mapping"),
    [
        ("station,t0_s\nA,0.25", {}),
        ("station,T0\nA,0.25", {}),
        ("station,Site period (ms)\nA,250", {}),
        ("station,T\n,s\nA,0.25", {}),
        ("station,T0\nA,0.25", {"f0_hz": "T0"}),
        ("station,peak (s)\nA,0.25", {"f0_hz": "peak (s)"}),
        ("station,mine\nA,0.25", {"t0_s": "mine"}),
        ("station,f0,t0_s\nA,,0.25\nB,2,", {}),
        ("station,f0,T0\nA,4,0.3", {}),
        ("station,f0 (mHz)\nA,4000", {}),
        ("station,f0_m\nA,4", {"f0_hz": "f0_m"}),
    ],
)
def test_four_hertz(tmp_path, text, mapping):
    assert read(tmp_path, text, **mapping)[0].rows[0].value("f0_hz") == pytest.approx(4)


@pytest.mark.parametrize(
    "text",
    [
        "station,Period\nA,Quaternary",
        "station,Period\nA,2019",
        "recording,T0\na.sac,10",
        "station,To (m)\nA,3",
    ],
)
def test_what_is_no_site_period(tmp_path, text):
    assert "f0_hz" not in read(tmp_path, text)[0].columns


@pytest.mark.parametrize(
    ("text", "mapping", "cause"),
    [
        ("station,f0 (s)\nA,1", {}, "named as a frequency"),
        ("station,T0 (Hz)\nA,1", {"f0_hz": "T0 (Hz)"}, "named as a period"),
        ("station,depth_m\n,ft\nA,1", {}, "in m and ft"),
        ("station,v (m/s)\nA,1", {"depth_m": "v (m/s)"}, "is in m/s"),
        ("station,depth_m,unit\nA,1,ft", {}, "by its header"),
        ("station,depth,unit\nA,1,\nB,1,ft", {}, "no known unit"),
        ("station,depth\nA,1\nB,1 ft", {}, "other rows are in ft"),
    ],
)
def test_a_doubtful_unit_is_refused(tmp_path, text, mapping, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **mapping)[0].rows[0].value("depth_m")


def test_an_error_has_the_unit_of_its_value(tmp_path):
    (row,) = read(tmp_path, "Depth (ft),depth_sigma,T0,error\n100,10,0.5,0.01")[0].rows
    assert row.value("depth_sigma_m") == pytest.approx(3.048)
    assert row.value("f0_sigma_hz") == pytest.approx((1 / 0.49 - 1 / 0.51) / 2, rel=1e-3)


def test_feet_beside_a_depth_with_no_unit_are_noted(tmp_path):
    _, problems = read(tmp_path, "station,Casing (ft),depth\nA,20,100")
    assert [note.code for note in problems.notes] == ["tables.unit_assumed"]


def test_speeds(tmp_path):
    assert read(tmp_path, "station,Vs (km/s)\nA,0.5")[0].rows[0].value("vs_m_s") == 500


@pytest.mark.parametrize(
    "text", ["x,y,f0\nkm,km,Hz\n2,3,1", "UTM (km),,f0\nEasting,Northing,\n2,3,1"]
)
def test_another_row_gives_the_unit_of_x(tmp_path, text):
    assert read(tmp_path, text)[0].rows[0].value("x") == 2000


@pytest.mark.parametrize(
    "header",
    [
        "station,Latitude,,,Longitude,,,f0\n,deg,min,sec,deg,min,sec,Hz",
        "station,Latitude,,,Longitude,,,f0\n,°,','',°,','',",
        "station,Latitude,Latitude,Latitude,Longitude,Longitude,Longitude,f0\nstation,D,M,S,D,M,S,f0",
        ",Latitude,,,Longitude,,,\nstation,deg,min,sec,deg,min,sec,f0",
    ],
)
def test_an_angle_under_a_merged_header(tmp_path, header):
    (row,) = read(tmp_path, f"{header}\nA,44,30,36,11,15,0,2")[0].rows
    assert cells.degrees(row.text("lat"), "NS") == pytest.approx(44.51)
    assert cells.degrees(row.text("lon"), "EW") == pytest.approx(11.25)
    assert (row.text("station"), row.value("f0_hz")) == ("A", 2)


def test_merged_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Survey"],
        ["Station", "Coordinates", None, "H/V"],
        [None, "Lon", "Lat", "T0 (s)"],
        ["A", 11, 44, 0.5],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("B2:C2")
    book.save(tmp_path / "t.xlsx")
    (row,) = read_table(tmp_path / "t.xlsx", "t.xlsx", COLUMNS, Problems()).rows
    assert (row.number, row.text("station"), row.text("lat"), row.value("f0_hz")) == (
        4,
        "A",
        "44",
        2,
    )


def test_a_title_renames_no_column(tmp_path):
    table, _ = read(tmp_path, "Survey:,Bologna\n,station,f0,soil\n0,A,2,clay")
    assert table.rows[0].others == {"soil": "clay"}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("02/03/2024 14:05", "31/03/2024 10:00"),
        ("3/2/2024 2:05 PM", "3/31/2024 9:00 AM"),
        ("02.03.2024 14:05:00", "13.03.2024 10:00"),
    ],
)
def test_the_column_settles_which_is_the_day(tmp_path, first, second):
    table, _ = read(tmp_path, f"station,start\nA,{first}\nB,{second}")
    assert cells.moment(table.rows[0].text("start")) == cells.moment("2024-03-02 14:05")
    table, _ = read(tmp_path, f"station,start\nA,{first}")
    with pytest.raises(InputError, match="day or the month"):
        cells.moment(table.rows[0].text("start"))


@settings(derandomize=True, max_examples=80, deadline=None)
@given(
    st.sampled_from([("m", 1), ("ft", 0.3048), ("feet", 0.3048), ("cm", 0.01), ("km", 1000)]),
    st.sampled_from(["header", "row", "column", "cell"]),
    st.booleans(),
    st.booleans(),
)
def test_any_spelling_gives_the_true_values(tmp_path_factory, unit, where, is_period, is_mapped):
    (symbol, metres), name = unit, "H" if is_mapped else "Depth"
    header = [
        "station",
        f"{name} ({symbol})" if where == "header" else name,
        "unit",
        "T0" if is_period else "f0",
    ]
    rows = [header, *([["", symbol, "", "s" if is_period else "Hz"]] if where == "row" else [])]
    truth = [(12.5, 4.0), (210.0, 0.5)]
    for depth_m, f0_hz in truth:
        depth = f"{depth_m / metres} {symbol if where == 'cell' else ''}"
        rows.append(
            [
                "A",
                depth,
                symbol if where == "column" else "Qa",
                str(1 / f0_hz if is_period else f0_hz),
            ]
        )
    mapping = {"depth_m": header[1], "f0_hz": header[3]} if is_mapped else {}
    table, _ = read(tmp_path_factory.mktemp("t"), "\n".join(map(",".join, rows)), **mapping)
    for row, expected in zip(table.rows, truth, strict=True):
        assert (row.value("depth_m"), row.value("f0_hz")) == pytest.approx(expected)


def test_a_column_keeps_its_own_decimal_mark(tmp_path):
    table, _ = read(tmp_path, "station;f0;depth\n-;-;-\nA;0.25;120,5\nB;0.5;1.300")
    assert table.rows[0].value("depth_m") == 120.5
    with pytest.raises(InputError, match="thousands mark"):
        table.rows[1].value("depth_m")
