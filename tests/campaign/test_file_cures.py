"""Cures followed to the letter: of whole files, archives, logs, arrays and recordings."""

import io
import zipfile
from dataclasses import replace

import geopandas
import numpy as np
import openpyxl
import pytest
import rasterio
import shapely
from pyproj import Geod
from rasterio.transform import Affine
from station_tables import EXPECTED, PLAIN, codes, found, load

import microzone as mz
from microzone.arrays.coherency import coherencies
from microzone.arrays.dispersion import measure
from microzone.arrays.layouts import Sensor, find_layouts
from microzone.campaign.elevation import elevation_at
from microzone.errors import InputError
from microzone.problems import Problems
from microzone.recordings.assembly import Hints
from microzone.recordings.curve_files import read_curve
from microzone.recordings.read import read_files
from microzone.recordings.timeline import Run
from microzone.synthetic.wavefield import array_noise, nested_triangles

HEADER, ROWS = PLAIN.split("\n", 1)
HOLES = "borehole,f0_hz,depth_m\nH1,1,50\nH2,2,40\nH3,3,>30\n"
SITES = "borehole,site,lon,lat,depth_m\nH1,Mill,-70.5,-33.25,50\nH2,Farm,-70.51,-33.26,40\n"
SENSORS = "array,recording,x_m,y_m,lon,lat\nA,a.mseed,0,0,,\n"
SAMPLES = np.random.default_rng(1).integers(-9000, 9000, (3, 3000))  # Z, N and E, at 50 Hz
Z, N, E = SAMPLES
ROCK = mz.Profile([0], [300 * 3**0.5], [300], [2000])
ROCK_M_S = 300 * (2 - 2 / 3**0.5) ** 0.5  # the Rayleigh wave of a Poisson solid


def said(inputs):
    return codes([inputs.problems.fatal, inputs.problems.rows, inputs.problems.notes])


def said_by(read, *arguments, **options):
    try:
        return codes(getattr(read(*arguments, **options), "notes", []))
    except InputError as error:
        return codes(error.message)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


@pytest.mark.parametrize(
    ("code", "before", "after", "settings"),
    [
        ("tables.no_header", ROWS, PLAIN, {}),
        (
            "tables.no_header",
            "p,q,r,w\n" + ROWS,
            "p,q,r,w\n" + ROWS,
            {"columns": {"station": "p", "lon": "q", "lat": "r", "f0_hz": "w"}},
        ),
        ("tables.misspelt_column", PLAIN.replace("station", "staiton"), PLAIN, {}),
        (
            "tables.repeated_column",
            f"{HEADER},f0_hz\n" + ROWS.replace("\n", ",9\n"),
            f"{HEADER},remark\n" + ROWS.replace("\n", ",9\n"),
            {},
        ),
        ("tables.ambiguous_mark", PLAIN.replace("3.125", '"3,125"'), PLAIN, {}),
        (
            "tables.stray_bytes",
            f"# Peñalolén\n{PLAIN}".encode().replace(b"u\xc3\xb1", b"u\xf1"),
            PLAIN,
            {},
        ),
    ],
    ids=lambda value: value if str(value).startswith("tables.") else "",
)
def test_a_cure_gives_the_true_stations(campaign, code, before, after, settings):
    assert code in said(load(campaign, before))
    assert found(load(campaign, after, **settings)) == EXPECTED


def test_a_period_once_renamed_is_the_pick(campaign):
    (campaign.root / "a.mseed").touch()
    text = "station,lon,lat,recording,{}\nA,15.5,46.2,a.mseed,0.25\n"
    assert "tables.unused_period" in said(load(campaign, text.format("Period (s)")))
    assert found(load(campaign, text.format("t0_s"))) == [("A", 15.5, 46.2, 4)]


def test_a_zip_gives_the_true_stations_once_it_holds_the_table(campaign):
    (campaign.root / "s.zip").write_bytes(zipped({"photo.jpg": b"\xff\xd8\0"}))
    assert "sheets.no_table_in_zip" in said(load(campaign, stations="s.zip"))
    (campaign.root / "s.zip").write_bytes(zipped({"s.csv": PLAIN}))
    assert found(load(campaign, stations="s.zip")) == EXPECTED


def test_layers_in_two_systems_are_exported_in_one_or_chosen(campaign):
    def read(file, second_crs, choice):
        for name, rows, crs in (("a", EXPECTED[:2], 4326), ("b", EXPECTED[2:], second_crs)):
            names, lon, lat, f0_hz = zip(*rows, strict=True)
            columns, points = {"station": names, "f0_hz": f0_hz}, shapely.points(lon, lat)
            layer = geopandas.GeoDataFrame(columns, geometry=points, crs=4326)
            layer.to_crs(crs).to_file(campaign.root / file, layer=name)
        return load(campaign, stations=f"{file}#{choice}")

    assert "sheets.systems_differ" in said(read("two.gpkg", 32719, "*"))
    assert found(load(campaign, stations="two.gpkg#b")) == EXPECTED[2:]
    assert found(read("one.gpkg", 4326, "*")) == EXPECTED


def with_holes(campaign, text):
    (campaign.root / "holes.csv").write_text(text)
    return load(campaign, PLAIN, depth={"boreholes": "holes.csv"})


def depths(inputs):
    assert not inputs.problems.fatal and not inputs.problems.rows
    assert not any(hole.unused for hole in inputs.boreholes)
    return [(round(hole.depth_m, 6), hole.reached_bedrock) for hole in inputs.boreholes]


@pytest.mark.parametrize(
    ("code", "before", "after"),
    [
        ("ground.layer_log", HOLES + "H1,1,10\nH2,2,15\n", HOLES),
        ("ground.several_depths", HOLES + "H1,1,10\n", HOLES),
        ("ground.unplaced_site", SITES + "H3,Ford,,,>30\n", SITES + "H3,Ford,-70.52,-33.24,>30\n"),
        ("ground.unplaced_site", SITES + "H3,Ford,,,>30\n", SITES + "H3,007,,,>30\n"),
    ],
    ids=["log", "one row kept", "site placed", "station named"],
)
def test_a_cure_gives_the_true_boreholes(campaign, code, before, after):
    assert code in said(with_holes(campaign, before))
    assert depths(with_holes(campaign, after)) == [(50, True), (40, True), (30, False)]


def test_holes_given_names_of_their_own_are_all_used(campaign):
    assert "ground.several_depths" in said(with_holes(campaign, HOLES + "H1,1,10\n"))
    inputs = with_holes(campaign, HOLES + "H1b,1,10\n")
    assert depths(inputs) == [(50, True), (40, True), (30, False), (10, True)]


def test_sheets_with_one_header_row_each_are_joined_in_its_unit(campaign):
    def read(first_header, second_header):
        book = openpyxl.Workbook()
        for row in [*first_header, ("H1", 1, 50), ("H2", 2, 40)]:
            book.active.append(row)
        second = book.create_sheet("Later")
        for row in [*second_header, ("H3", 3, 100), ("H4", 4, 50)]:
            second.append(row)
        book.save(campaign.root / "holes.xlsx")
        return load(campaign, PLAIN, depth={"boreholes": "holes.xlsx#*"})

    names = ("borehole", "f0", "Depth")
    before = read([names, ("", "Hz", "ft")], [names])
    assert "sheets.headers_differ" in said(before)
    after = read([("borehole", "f0 (Hz)", "Depth (ft)")], [("borehole", "f0 (Hz)", "Depth (ft)")])
    assert depths(after) == [(15.24, True), (12.192, True), (30.48, True), (15.24, True)]


def test_the_folder_named_boundary_is_used_alone(campaign):
    site, other = shapely.box(-70.53, -33.28, -70.49, -33.23), shapely.box(-70.4, -33.3, -70.3, -33)

    def read(name):
        folders = ""
        for title, box in ((name, site), ("Other", other)):
            ring = " ".join(f"{lon},{lat}" for lon, lat in box.exterior.coords)
            folders += (
                f"<Folder><name>{title}</name><Placemark><Polygon><outerBoundaryIs><LinearRing>"
                f"<coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs></Polygon>"
                "</Placemark></Folder>"
            )
        kml = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>'
        (campaign.root / f"{name}.kml").write_text(kml)
        return load(campaign, PLAIN, boundary=f"{name}.kml")

    assert "ground.folders_joined" in said(read("Town"))
    true_m2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(site)[0])
    assert shapely.from_wkb(read("boundary").boundary).area == pytest.approx(true_m2, rel=1e-3)


@pytest.mark.parametrize(
    ("code", "bands", "kind", "crs"),
    [
        ("ground.dem_is_picture", 3, "uint8", "EPSG:32632"),
        ("ground.dem_perhaps_picture", 1, "uint8", "EPSG:32632"),
        ("campaign.dem_without_crs", 1, "float32", None),
    ],
)
def test_a_cure_gives_the_true_height(tmp_path, code, bands, kind, crs):
    def read(values, crs, problems):
        path, placing = tmp_path / "dem.tif", Affine(30, 0, 500_000, 0, -30, 5_000_000)
        layout = (40, 40, len(values), crs, placing, values.dtype)
        with rasterio.open(path, "w", "GTiff", *layout) as dem:
            dem.write(values)
        return elevation_at(path, "dem", np.array([[500_500, 4_999_500]]), "EPSG:32632", problems)

    before, after = Problems(), Problems()
    refused = said_by(read, np.full((bands, 40, 40), 180, kind), crs, before)
    assert code in refused | codes(before.notes)
    assert read(np.full((1, 40, 40), 812.5), "EPSG:32632", after) == pytest.approx(812.5)
    assert not after.notes


@pytest.mark.parametrize(
    ("code", "row"),
    [
        ("campaign.array_too_small", "A,a.mseed,0.03,0.04,,"),
        ("campaign.mixed_sensor_positions", "A,a.mseed,,,-70.5,-33.25"),
        ("campaign.no_sensor_position", "A,a.mseed,,,,"),
    ],
)
def test_a_cure_gives_the_true_layout(campaign, code, row):
    def read(row):
        (campaign.root / "a.mseed").touch()
        (campaign.root / "arrays.csv").write_text(SENSORS + row)
        return load(campaign, PLAIN, arrays="arrays.csv")

    assert code in said(read(row))
    (site,) = read("A,a.mseed,30,40,,").arrays
    assert not site.failure
    assert [sensor.position_m for sensor in site.sensors] == [(0, 0), (30, 40)]


@pytest.fixture(scope="module")
def sensors():
    positions_m = nested_triangles((10, 28))
    samples = array_noise(ROCK, positions_m, np.random.default_rng(5), 900)
    return [
        Sensor(f"N{at}", tuple(positions_m[at]), 50, [Run(0.0, own)])
        for at, own in enumerate(samples)
    ]


@pytest.mark.parametrize(
    ("code", "sign", "ahead_s"),
    [
        ("arrays.reversed_polarity", -1, 0),
        ("arrays.clock_ahead", 1, 2),
        ("arrays.clock_behind", 1, -2),
    ],
)
def test_a_sensor_corrected_as_told_gives_the_true_velocity(sensors, code, sign, ahead_s):
    def measured(run):
        warnings = []
        curve, _ = measure([sensors[0], replace(sensors[1], runs=[run]), *sensors[2:]], warnings)
        return curve, warnings

    def told(message):
        if message.code == code:
            return message.values
        return told(message.values["cause"])

    samples = sign * sensors[1].runs[0].samples
    _, warnings = measured(Run(ahead_s, samples))
    (values,) = [told(warning) for warning in warnings if code in codes(warning)]
    # The user knows the offset only as the message rounds it.
    offset_s = float(f"{values.get('offset_s', 0):.2g}")
    start_s = ahead_s + (offset_s if code == "arrays.clock_behind" else -offset_s)
    curve, warnings = measured(Run(start_s, sign * samples))
    assert not warnings
    np.testing.assert_allclose(curve.velocity_m_s, ROCK_M_S, rtol=0.05)


@pytest.mark.parametrize(
    ("code", "before_s", "after_s"),
    [("arrays.too_few_windows", 600, 30), ("arrays.narrow_band", 0.25, 20)],
)
def test_a_window_changed_as_told_gives_the_true_velocity(sensors, code, before_s, after_s):
    (layout,) = find_layouts(sensors)
    assert code in said_by(coherencies, layout, 1, 20, before_s)
    curve, _ = measure(sensors, [], window_s=after_s)
    np.testing.assert_allclose(curve.velocity_m_s, ROCK_M_S, rtol=0.05)


def columns(header, *values):
    rows = [" ".join(map(str, row)) for row in zip(*values, strict=True)]
    return "\n".join([header, *rows]).strip().encode()


def recording(folder, content, name="r.txt", **hints):
    (folder / name).write_bytes(content)
    return read_files([folder / name], [name], Hints(**hints))


def assert_true_motion(read):
    (segment,) = read.segments
    np.testing.assert_array_equal(segment.components, SAMPLES)
    assert read.sampling_rate_hz == pytest.approx(50)


NAMED, UNNAMED = columns("E N Z", E, N, Z), columns("", E, N, Z)
SPARE = columns("", E, N[::-1], N, Z)


@pytest.mark.parametrize(
    ("code", "content", "before", "after"),
    [
        ("recordings.vertical_unknown", UNNAMED, None, "ENZ"),
        ("recordings.vertical_unknown", UNNAMED, None, "Z=3,N=2,E=1"),
        ("recordings.hint_incomplete", UNNAMED, "Z=3,N=2", "Z=3,N=2,E=1"),
        ("recordings.hint_not_one_channel", UNNAMED, "Z=7,N=2,E=1", "Z=3,N=2,E=1"),
        ("recordings.hint_matches_none", UNNAMED, "STN11", "ENZ"),
        ("recordings.hint_length", SPARE, "ENZ", "E-NZ"),
        ("recordings.hint_contradicts", NAMED, "ZNE", None),
        ("recordings.hint_contradicts", columns("Z N E", E, N, Z), "ENZ", "Z=3,N=2,E=1"),
        ("recordings.oblique_unsure", columns("U V W", E, N, Z), None, "Z=W,N=V,E=U"),
        ("recordings.oblique_denied", NAMED, "UVW", None),
    ],
    ids=lambda value: "file" if isinstance(value, bytes) else None,
)
def test_components_set_as_told_give_the_true_motion(tmp_path, code, content, before, after):
    assert code in said_by(recording, tmp_path, content, components=before, sampling_rate_hz=50)
    assert_true_motion(recording(tmp_path, content, components=after, sampling_rate_hz=50))


@pytest.mark.parametrize(
    ("code", "name", "content"),
    [
        ("recordings.no_rate", "r.txt", NAMED),
        (
            "recordings.times_stand_still",
            "r.txt",
            columns("time E N Z", np.full(3000, "12:00:00"), E, N, Z),
        ),
        (
            "recordings.nested_archives",
            "r.zip",
            zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"r.txt": NAMED})})})}),
        ),
    ],
    ids=["no rate", "still times", "nested archives"],
)
def test_the_plain_file_with_its_rate_gives_the_true_motion(tmp_path, code, name, content):
    assert code in said_by(recording, tmp_path, content, name)
    assert_true_motion(recording(tmp_path, NAMED, sampling_rate_hz=50))


def test_removing_the_wrong_rate_gives_the_true_motion(tmp_path):
    timed, header = (
        columns("time E N Z", np.arange(3000) / 50, E, N, Z),
        b"# Sampling rate: 100 Hz\n",
    )
    assert "recordings.rates_disagree" in said_by(recording, tmp_path, header + timed)
    assert_true_motion(recording(tmp_path, timed))


def test_a_curve_is_read_once_it_is_unpacked(tmp_path):
    axis_hz = 0.25 * np.arange(1, 41)
    hv = 1 + 4 / (1 + (axis_hz - 2) ** 2)
    curves = {
        "a.txt": columns("frequency hv", axis_hz, hv),
        "b.txt": columns("f hv", axis_hz, 2 * hv),
    }
    (tmp_path / "c.zip").write_bytes(zipped(curves))
    assert "recordings.several_curve_files" in said_by(read_curve, tmp_path / "c.zip", "c.zip")
    with zipfile.ZipFile(tmp_path / "c.zip") as archive:
        archive.extractall(tmp_path)
    np.testing.assert_allclose(read_curve(tmp_path / "a.txt", "a.txt").hv, hv)
