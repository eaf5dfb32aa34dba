"""Tables as people save them."""

import geopandas
import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from support import column

from microzone import limits
from microzone.campaign.inputs import read_inputs
from microzone.errors import InputError
from microzone.files.folder import file_stems
from microzone.tables import cells

PLAIN = """station,lon,lat,f0_hz
007,-70.5,-33.25,1.5
NA,-70.51,-33.26,2
Ñuñoa 3/b,-70.52,-33.24,0.75
1e3,-70.5,-33.27,3.125
"""
EXPECTED = [
    ("007", -70.5, -33.25, 1.5),
    ("NA", -70.51, -33.26, 2),
    ("Ñuñoa 3/b", -70.52, -33.24, 0.75),
    ("1e3", -70.5, -33.27, 3.125),
]


def load(campaign, content=None, **settings):
    if content is not None:
        content = content.encode() if isinstance(content, str) else content
        (campaign.root / "config/stations.csv").write_bytes(content)
    return read_inputs(campaign.configure(**settings).root)


def found(inputs):
    assert not inputs.problems.fatal and not inputs.problems.rows
    return [
        (s.name, round(s.lon, 6), round(s.lat, 6), s.values["f0_hz"]) for s in inputs.table.stations
    ]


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


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("bad,-70.5,-33.2,0.9/2.0", "f0_hz `0.9/2.0` is not a number"),
        ("bad,-70.5,-33.2,flat", "f0_hz `flat` is not a number"),
        ("bad,-70.5,-33.2,-1", "not between"),
        ('bad,-70.5,-33.2,"1,250"', "decimal mark or a thousands mark"),
        ("bad,-70.5,-33.2,1,5", "5 cells but the header 4"),
        ("bad,,,2", "no position"),
        ("bad,0,0,2", "GPS without a fix"),
        ("bad,-33.25,-70.5,2", "lon and lat look swapped"),
        ("bad,-33.25,170.5,2", "swapped"),
        ("bad,33 15 S,70 30 W,2", "swapped"),
        ("bad,360000,6300000,2", "not degrees"),
        ('"bad,-70.5,-33.2,', "no `recording`, `curve` or `f0_hz`"),
    ],
)
def test_a_bad_cell_costs_its_row(campaign, row, reason):
    lines = PLAIN.splitlines()
    inputs = load(campaign, "\n".join([*lines[:2], row, *lines[2:]]))
    (message,) = map(str, inputs.problems.rows)
    assert message.startswith("config/stations.csv, row 3 (") and reason in message
    assert [bool(s.failure) for s in inputs.table.stations] == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (
            PLAIN.replace("lon,lat", "x,y").replace(".5", ".513"),
            {},
            "row 2, 3, 4, 5: `x`,`y` hold degrees",
        ),
        (
            PLAIN.replace("lon,lat", "x,y").replace(".5", ".513"),
            {"crs": "EPSG:32719"},
            "hold degrees",
        ),
        (PLAIN.replace("f0_hz", "peak"), {}, "no column for the data"),
        (PLAIN, {"columns": {"f0_hz": "f0_hx"}}, "Did you mean `f0_hz`"),
        (PLAIN.replace("f0_hz", "f0_hz,f0_hz"), {}, "two columns are named"),
        (PLAIN, {"crs": "Lambert"}, "not a known coordinate system"),
        (b"\xd0\xcf\x11\xe0....", {}, "Save it as .xlsx"),
    ],
    ids=range(7),
)
def test_what_stops_a_table(campaign, content, settings, message):
    assert message in "\n".join(map(str, load(campaign, content, **settings).problems.fatal))


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "#NAME?", "####"])
def test_a_spreadsheet_s_error_is_not_a_comment(campaign, error):
    inputs = load(campaign, f"lon,lat,station,f0_hz\n11,46,A,2\n{error},46,B,2\n")
    assert "row 3 (B)" in str(inputs.problems.rows[0])


def test_depths_in_feet_are_not_taken_for_metres(campaign):
    boreholes = campaign.boreholes([{"Depth (ft)": 100, "f0": 1}])
    assert "no column for the depth" in str(
        load(campaign, PLAIN, depth={"boreholes": boreholes}).problems.fatal[0]
    )


def test_a_row_of_units_is_heeded(campaign):
    def inputs(unit):
        holes = campaign.boreholes([{"depth": unit, "f0": "[Hz]"}, {"depth": 100, "f0": 1}])
        return load(campaign, PLAIN, depth={"boreholes": holes})

    assert "`depth` is in ft" in str(inputs("ft").problems.fatal[0])
    assert found(inputs("(m)")) == EXPECTED and len(inputs("m").boreholes) == 1


def test_a_station_named_as_a_unit_is_no_row_of_units(campaign):
    content = "station,lon,lat,f0\nM,4°21'E,N 50°50',1.5 Hz\n"
    assert [name for name, *_ in found(load(campaign, content))] == ["M"]


def test_a_total_depth_is_not_taken_for_bedrock(campaign):
    holes = {"boreholes": campaign.boreholes([{"Depth (m)": 90, "Bedrock (m)": 60, "f0": 1}])}
    assert "could both be the depth" in str(load(campaign, PLAIN, depth=holes).problems.fatal[0])
    named = holes | {"columns": {"depth_m": "Bedrock (m)"}}
    assert load(campaign, PLAIN, depth=named).boreholes[0].depth_m == 60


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


def test_two_positions_in_a_row_must_agree(campaign):
    content = "station,lon,lat,x,y,f0\nA,9,0.001,500000,110,1\nB,9,0.01,500000,300,1\n"
    (problem,) = map(str, load(campaign, content, crs=32632).problems.rows)
    assert "row 3: lon,lat and x,y are over 100 m apart" in problem


@pytest.mark.parametrize("cell", ["05.40", "14,05", "0.236111", "0905"])
def test_a_time_of_day_is_not_taken_for_seconds(cell):
    with pytest.raises(InputError, match="time of day or seconds"):
        cells.moment(cell)
    assert cells.moment(f"{cell} s") == ("offset", float(cell.replace(",", ".")))


def test_one_name_for_two_places(campaign):
    inputs = load(campaign, PLAIN + "NA,-70.53,-33.26,4\n")
    assert "rows 3, 6: The name NA is used for places 1,86" in str(inputs.problems.rows[0])
    assert len({station.stem for station in inputs.table.stations}) == 5


def test_a_far_point_is_reported_and_leaves_the_raster_alone(campaign):
    load(campaign, PLAIN)
    before = campaign.run().raster("f0")
    load(campaign, PLAIN + "far,-70.5,33.25,2\n")
    np.testing.assert_array_equal(campaign.run().raster("f0"), before)
    assert "row 6 (far): It lies 7,3" in campaign.output
    assert campaign.sites["far"]["mapped"] == "false"


@pytest.mark.parametrize(("name", "crs"), [("b.gpkg", 3857), ("b.geojson", 4326), ("b.shp", 5361)])
def test_a_boundary_in_any_crs(campaign, name, crs):
    area = geopandas.GeoSeries([shapely.box(-70.53, -33.28, -70.49, -33.23)], crs=4326)
    area.to_crs(crs).to_file(campaign.root / name)
    boundary = shapely.from_wkb(load(campaign, PLAIN, boundary=name).boundary)
    assert boundary.symmetric_difference(area.to_crs(32719)[0]).area < 1e-4 * boundary.area
    swapped = PLAIN.replace("lon,lat", "lat,lon")
    assert "no station lies inside" in str(load(campaign, swapped, boundary=name).problems.fatal[0])


def test_windows_paths_awkward_names_and_formulas(campaign):
    campaign.record("one")
    names = ["a/b", "a_b", "s1", "S1", "../up", "CON", "=HYPERLINK(1)", "-5"]
    campaign.stations(
        [
            {
                "station": name,
                "x": 50 * at,
                "y": at**2,
                "recording": "RAW\\one.mseed",
                "@note": "+cmd",
                "Weight": 9,
            }
            for at, name in enumerate(names)
        ]
    )
    rows = campaign.run("sites").rows
    assert [row["station"] for row in rows] == [*names[:6], "'=HYPERLINK(1)", "-5"]
    assert (rows[0]["'@note"], rows[0]["Weight_input"]) == ("'+cmd", "9")
    files = {(campaign.results / row["curve_file"]).resolve() for row in rows}
    assert files == set((campaign.results / "curves").glob("*.csv")) and len(files) == 8
    assert column(rows, "weight").sum() == pytest.approx(1)


def test_limits(campaign, monkeypatch):
    load(campaign, PLAIN, maps={"cell_m": 0.01})
    assert "the limit is 50,000,000. Raise `maps.cell_m`" in campaign.run().output
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    assert "more than 3 rows" in str(load(campaign).problems.fatal[0])
    monkeypatch.setattr(limits, "TABLE_BYTES", 50)
    assert "over the limit" in str(load(campaign).problems.fatal[0])
    monkeypatch.undo()
    monkeypatch.setattr(limits, "RECORDING_BYTES", 50)
    campaign.recorded(1)
    assert "limit for a station" in str(load(campaign).problems.rows[0])


@given(st.lists(st.text(max_size=300), max_size=8))
def test_file_stems_are_safe_and_distinct(names):
    names += [name.upper() for name in names]
    stems = file_stems(names)
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(
        len(s.encode()) < 200 and not set(s) & set('/\\:*?"<>|\0') and s[0] not in ".-"
        for s in stems
    )


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 5999),
    st.sampled_from(["{}°{}′{}″S", "S{} {} {}", "-{}:{}:{}", "{}d{}m{}sS"]),
)
def test_degrees_minutes_seconds(whole, minutes, centiseconds, form):
    value = cells.degrees(form.format(whole, minutes, centiseconds / 100), "NS")
    assert value == pytest.approx(-(whole + minutes / 60 + centiseconds / 360_000))


@given(st.text("0123456789.,+-eE °'\":NSWdms/T²٣", max_size=14))
def test_any_cell_is_a_value_or_our_error(cell):
    for parse in (cells.number, lambda c: cells.degrees(c, "NS"), lambda c: cells.moment(c)[1]):
        try:
            value = parse(cell)
        except InputError:
            continue
        assert np.isfinite(value)


@given(data=st.data())
def test_mangled_tables_and_configs_end_in_stations_or_our_error(campaign, mangled, data):
    config = b"crs: EPSG:32719\ncurves:\n  window_s: 30\ndepth: {relation: {a: 90, b: 1.5}}\n"
    is_config = data.draw(st.booleans())
    (campaign.root / "config/config.yaml").write_bytes(
        data.draw(mangled(config)) if is_config else config
    )
    table = PLAIN.encode()
    (campaign.root / "config/stations.csv").write_bytes(
        table if is_config else data.draw(mangled(table))
    )
    try:
        inputs = read_inputs(campaign.root)
    except InputError as error:
        assert "config.yaml" in str(error)
    else:
        assert inputs.problems.fatal or inputs.table.stations
        assert all(s.failure or np.isfinite(s.x + s.y) for s in inputs.table.stations)


@pytest.mark.parametrize(
    "content",
    [
        "station,lat,NS,lon,EW,f0\nA,33.25,S,70.5,W,1.5\n",
        "station,Lat (S),Long (°W),f0\nA,33.25,70.5,1.5\n",
        "station,Latitude (decimal degrees),Longitude (°E),f0,Z\nA,-33.25,-70.5,1.5,-9999\n",
    ],
)
def test_hemispheres_in_headers_and_columns(campaign, content):
    inputs = load(campaign, content)
    assert found(inputs) == [("A", -70.5, -33.25, 1.5)]
    assert "elevation_m" not in inputs.table.stations[0].values


def test_thousands_marks_that_shrink_a_survey_are_reported(campaign):
    content = "station;x;y;f0\nA;150.250;170.100;1\nB;151.250;170.900;2\nC;150.700;171.300;3\n"
    assert "hold degrees" in str(load(campaign, content, crs=31370).problems.fatal[0])
    assert "within 15 m" in str(
        load(campaign, content.replace(";15", ";65"), crs=31370).problems.rows[0]
    )


def test_a_soil_class_is_not_a_quality_class(campaign):
    inputs = load(campaign, "station,x,y,f0,Class\nA,0,0,1,C\nB,90,0,2,D\n")
    assert [(s.site_class, s.others["Class"]) for s in inputs.table.stations] == [
        (None, "C"),
        (None, "D"),
    ]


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
