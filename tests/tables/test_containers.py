"""ODS, xls, KMZ and zipped folders; choosing and joining sheets; the limit of width."""

import struct
import zipfile

import geopandas
import openpyxl
import pytest
import shapely
from station_tables import EXPECTED, PLAIN, found, load

HEADER = ["station", "lon", "lat", "f0_hz"]
DAYS = {"Day 1": [HEADER, *EXPECTED[:2]], "Day 2": [HEADER, *EXPECTED[2:]]}


def write_zip(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def write_xlsx(path, sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        page.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            page.append(row)
    book.save(path)


def write_ods(path, sheets):
    def cell(value):
        if isinstance(value, str):
            inside = f'office:value-type="string"><text:p>{value}</text:p>'
        else:
            inside = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {inside}</table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    tables = ""
    for name, rows in sheets.items():
        lines = (
            f"<table:table-row>{''.join(map(cell, r))}{padding}</table:table-row>" for r in rows
        )
        tables += f'<table:table table:name="{name}">{"".join(lines)}</table:table>'
    content = f"<office:spreadsheet>{tables}</office:spreadsheet>"
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:document-content>{content}</office:document-content>",
    }
    write_zip(path, members)


def write_xls(path, sheets):
    """Write BIFF8 records as the one stream of a compound file."""

    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def start(kind):
        return record(0x809, struct.pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        if isinstance(value, str):
            head = struct.pack("<HHHHB", row, column, 0, len(value), 1)
            return record(0x204, head + value.encode("utf-16-le"))
        return record(0x203, struct.pack("<HHHd", row, column, 0, value))

    index, pages = start(5), b""
    first = len(index) + sum(12 + len(name) for name in sheets) + 4
    for name, rows in sheets.items():
        index += record(
            0x85, struct.pack("<IHBB", first + len(pages), 0, len(name), 0) + name.encode()
        )
        cells = (cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row))
        pages += start(0x10) + b"".join(cells) + record(0xA)
    stream = (index + record(0xA) + pages).ljust(8192, b"\0")

    def entry(name, kind, child, sector, size):
        head = struct.pack(
            "<64sHBB3i", name.encode("utf-16-le"), 2 * len(name) + 2, kind, 1, -1, -1, child
        )
        return head + struct.pack("<36xiQ", sector, size)

    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack(
        "<16x5H10x9i", 0x3E, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    chain = struct.pack("<18i", -3, -2, *range(3, 18), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, len(stream))
    sectors = header.ljust(512, b"\xff") + chain.ljust(512, b"\xff") + folder.ljust(512, b"\0")
    path.write_bytes(sectors + stream)


def write_csvs(path, sheets):
    members = {
        f"survey/{name}.csv": "\n".join(",".join(map(str, row)) for row in rows)
        for name, rows in sheets.items()
    }
    write_zip(path, members | {"__MACOSX/survey/._a.csv": b"\0\5"})


def kml(folders, field="f0"):
    text = ""
    for folder, rows in folders.items():
        marks = (
            f'<Placemark><name>{name}</name><ExtendedData><Data name="{field}"><value>{f0_hz}'
            f"</value></Data></ExtendedData><Point><coordinates>{lon},{lat}</coordinates></Point>"
            "</Placemark>"
            for name, lon, lat, f0_hz in rows[1:]
        )
        text += f"<Folder><name>{folder}</name>{''.join(marks)}</Folder>"
    road = "<LineString><coordinates>-70,-33 -71,-34</coordinates></LineString>"
    text = f"<Folder><name>All</name>{text}</Folder>"
    text += f"<Folder><name>Roads</name><Placemark><name>A1</name>{road}</Placemark></Folder>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{text}</Document></kml>'


WRITERS = {"s.xlsx": write_xlsx, "s.ods": write_ods, "s.xls": write_xls, "s.zip": write_csvs}


@pytest.mark.parametrize("name", WRITERS)
def test_stations_on_another_sheet_are_a_problem_whose_cures_work(campaign, name):
    WRITERS[name](campaign.root / name, {"Read me": [["Measured in May"]], **DAYS})
    [problem] = load(campaign, stations=name).problems.rows
    assert problem.values["names"] == ["Ñuñoa 3/b", "1e3"] and f'"{name}#*"' in str(problem)
    everything = load(campaign, stations=f"{name}#*")
    assert found(everything) == EXPECTED and name in everything.files
    assert [station.row for station in everything.table.stations] == [1002, 1003, 2002, 2003]
    assert found(load(campaign, stations=f"{name}#day 2*")) == EXPECTED[2:]
    assert "Day 1" in str(load(campaign, stations=f"{name}#Day 9").problems.fatal[0])


def test_a_copy_or_another_kind_of_table_is_only_noted(campaign):
    wells = [["borehole", "lon", "lat", "depth_m"], ["B1", -70.5, -33.25, 40]]
    sheets = {"Final": [HEADER, *EXPECTED], "Draft": DAYS["Day 1"], "Wells": wells, "Old": wells}
    write_xlsx(campaign.root / "a#1.xlsx", sheets, hidden=["Old"])
    inputs = load(campaign, stations="a#1.xlsx")
    assert found(inputs) == EXPECTED
    assert all(f"`{name}`" in str(inputs.problems.notes[0]) for name in sheets)
    assert found(load(campaign, stations="a#1.xlsx#Draft")) == EXPECTED[:2]


def test_sheets_are_joined_by_the_names_of_their_columns(campaign):
    second = [["Second day", "Ana"], [], ["F0 (Hz)", "Lat", "Lon", "Station", "wind"]]
    second += [[*row[::-1], "calm"] for row in EXPECTED[2:]]
    write_xlsx(campaign.root / "s.xlsx", DAYS | {"Day 2": second})
    assert found(load(campaign, stations="s.xlsx#*")) == EXPECTED


def test_a_row_of_units_is_not_lent_to_another_sheet(campaign):
    def write(*units):
        sheets = {
            name: [
                [*HEADER, "elevation"],
                ["", "deg", "deg", "Hz", unit],
                *([*r, 9] for r in rows[1:]),
            ]
            for (name, rows), unit in zip(DAYS.items(), units, strict=True)
        }
        write_xlsx(campaign.root / "s.xlsx", sheets)
        return load(campaign, stations="s.xlsx#*")

    assert found(write("m", "m")) == EXPECTED
    assert write("m", "ft").problems.fatal[0].code == "sheets.headers_differ"


@pytest.mark.parametrize("name", ["s.kml", "s.kmz"])
def test_every_folder_of_a_kml(campaign, name):
    (campaign.root / "s.kml").write_text(kml(DAYS), encoding="utf-8")
    write_zip(campaign.root / "s.kmz", {"doc.kml": kml(DAYS), "files/pin.png": b"\x89PNG"})
    assert found(load(campaign, stations=name)) == EXPECTED
    assert found(load(campaign, stations=f"{name}#Day 2")) == EXPECTED[2:]


def layer_of(rows, crs):
    names, lon, lat, f0_hz = zip(*rows, strict=True)
    points = shapely.points(lon, lat)
    return geopandas.GeoDataFrame({"Name": names, "f0": f0_hz}, geometry=points, crs=4326).to_crs(
        crs
    )


def test_a_shapefile_in_a_zipped_folder(campaign):
    layer_of(EXPECTED, 32719).to_file(campaign.root / "s.shp")
    members = {f"survey/gis/{path.name}": path.read_bytes() for path in campaign.root.glob("s.*")}
    write_zip(campaign.root / "all.zip", members | {"survey/readme.txt": "Measured in May"})
    assert found(load(campaign, stations="all.zip")) == EXPECTED


def test_layers_are_joined_only_in_one_system(campaign):
    for name, crs in (("same.gpkg", 4326), ("mixed.gpkg", 32719)):
        layer_of(EXPECTED[:2], 4326).to_file(campaign.root / name, layer="a")
        layer_of(EXPECTED[2:], crs).to_file(campaign.root / name, layer="b")
    assert load(campaign, stations="same.gpkg").problems.rows[0].code == "sheets.left_out"
    assert found(load(campaign, stations="same.gpkg#*")) == EXPECTED
    assert load(campaign, stations="mixed.gpkg#*").problems.fatal[0].code == "sheets.systems_differ"


def test_files_that_hold_no_table(campaign):
    write_zip(campaign.root / "s.zip", {"photo.jpg": b"\xff\xd8"})
    assert load(campaign, stations="s.zip").problems.fatal[0].code == "sheets.no_table_in_zip"
    write_xls(campaign.root / "s.xls", DAYS)
    (campaign.root / "s.xls").write_bytes((campaign.root / "s.xls").read_bytes()[:1100])
    assert load(campaign, stations="s.xls").problems.fatal[0].code == "tables.bad_workbook"


@pytest.mark.parametrize("separator", ",;\t ")
def test_a_table_that_is_too_wide(campaign, separator):
    rows = [[*HEADER, *(f"c{at}" for at in range(200_000))], [*EXPECTED[0], *[1] * 200_000]]
    text = "\n".join(separator.join(map(str, row)) for row in rows)
    assert "200,004 columns, and the limit is 1,000" in str(load(campaign, text).problems.fatal[0])


def test_padding_and_one_long_cell_are_not_width(campaign):
    assert found(load(campaign, PLAIN.replace("\n", "," * 16_000 + "\n"))) == EXPECTED
    text = PLAIN.replace(",", ";").replace("f0_hz", "f0_hz;outline")
    assert found(load(campaign, text.replace(";1.5", ";1.5;" + "1 2," * 3000))) == EXPECTED


def test_names_that_start_anew_on_each_sheet_are_further_stations(campaign):
    days = {
        day: [HEADER, *([f"P{at}", *row[1:]] for at, row in enumerate(rows[1:]))]
        for day, rows in DAYS.items()
    }
    write_xlsx(campaign.root / "s.xlsx", days)
    assert load(campaign, stations="s.xlsx").problems.rows[0].values["names"] == ["P0", "P1"]


@pytest.mark.parametrize("boreholes", ["s.xlsx", "s.xlsx#Wells"])
def test_the_sheet_of_boreholes_is_not_left_out(campaign, boreholes):
    wells = [["name", "lon", "lat", "f0_hz", "depth_m"], ["B1", -70.5, -33.25, 2, 40]]
    write_xlsx(campaign.root / "s.xlsx", {"Sites": [HEADER, *EXPECTED], "Wells": wells})
    inputs = load(campaign, stations="s.xlsx", depth={"boreholes": boreholes})
    assert found(inputs) == EXPECTED and len(inputs.boreholes) == 1


def test_folders_with_other_fields_are_joined_on_request(campaign):
    text = kml(DAYS).replace('"f0"', '"recording"', 2)
    (campaign.root / "s.kml").write_text(text, encoding="utf-8")
    assert '"s.kml#*"' in str(load(campaign, stations="s.kml").problems.rows[-1])
    assert len(load(campaign, stations="s.kml#*").table.stations) == 4
