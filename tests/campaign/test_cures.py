"""Cures that change how data are read: each is followed to the letter, and gives the truth."""

import openpyxl
import pytest
from pyproj import Transformer
from station_tables import codes, load, said, table

from microzone.errors import InputError
from microzone.recordings.curve_files import read_curve

NAMES = ["Łódź", "B", "C"]
LON, LAT, F0_HZ = [15.51, 15.52, 15.535], [46.26, 46.275, 46.27], [0.5, 2, 4]
X, Y = Transformer.from_crs(4326, 32633, always_xy=True).transform(LON, LAT)
T0_S = [1 / f0_hz for f0_hz in F0_HZ]
DEPTH_M, DEPTH_FT, LENGTH_M = [152.4, 30.48, 15.24], [500, 100, 50], [160, 40, 20]
PLACE, PICK, GRID = {"lon": LON, "lat": LAT}, {"f0_hz": F0_HZ}, {"x": X, "y": Y}
UTM, DEGREES = {"crs": "EPSG:32633"}, {"crs": "EPSG:4326"}
MINUTES = {"lon": [30.6, 31.2, 32.1], "lat": [15.6, 16.5, 16.2]}
DDMM = {"lon": [1530.6, 1531.2, 1532.1], "lat": [4615.6, 4616.5, 4616.2]}
DDMMSS = {"lon": [153036, 153112, 153206], "lat": [461536, 461630, 461612]}


def stations(columns, saved_as="utf-8", /, **settings):
    content = table({"station": NAMES} | columns).encode(saved_as)
    return lambda campaign: load(campaign, content, **settings)


def holes(own, /, **depth):
    def read(campaign):
        content = table({"borehole": ["H1", "H2", "H3"]} | PICK | own)
        (campaign.root / "holes.csv").write_text(content)
        return stations(PLACE | PICK, depth={"boreholes": "holes.csv"} | depth)(campaign)

    return read


def named_depth(column):
    return holes({column: DEPTH_FT}, columns={"depth_m": column})


def workbook(choice, **sheets):
    def read(campaign):
        book, rows = openpyxl.Workbook(), list(zip(NAMES, LON, LAT, F0_HZ, strict=True))
        book.remove(book.active)
        for name, part in sheets.items():
            sheet = book.create_sheet(name)
            for row in [("station", "lon", "lat", "f0_hz"), *rows[part]]:
                sheet.append(row)
        book.save(campaign.root / "book.xlsx")
        return load(campaign, stations=f"book.xlsx{choice}")

    return read


def renamed(columns, **names):
    return {names.get(name, name): cells for name, cells in columns.items()}


def packed(columns, form):
    return stations(renamed(columns, lon=f"lon ({form})", lat=f"lat ({form})") | PICK)


def whole(lon_minutes, lat_minutes):
    lon = {"lon": [15] * 3, lon_minutes: MINUTES["lon"]}
    return stations(PICK | {"lat": [46] * 3} | lon | {lat_minutes: MINUTES["lat"]})


def zoned(zone, **settings):
    return stations({"utm_x": X, "utm_y": Y, "utm_zone": [zone] * 3} | PICK, **settings)


PICKS = stations(PLACE | PICK)
PERIODS = stations(PLACE | {"t0_s": T0_S})
IN_UTM = stations(GRID | PICK, **UTM)
ODD_PICK, ODD_PERIOD = PLACE | {"Mine": F0_HZ}, PLACE | {"Mine (s)": T0_S}
RIVALS = PLACE | {"fo": [7, 8, 9], "peak frequency": F0_HZ}
TWO_DEPTHS = {"Depth (m)": LENGTH_M, "Bedrock (ft)": DEPTH_FT}
LAYER = {"Top (ft)": DEPTH_FT, "Base (ft)": [503, 104, 55], "Thickness": [3, 4, 5]}
LEVEL = {"Rock level": [47.6, 169.52, 184.76]}
HALVES = {"East": slice(2), "West": slice(2, 3)}

# The message, an input that gives it, and that input after the cure.
CURES = [
    (
        "tables.assumed_encoding",
        stations(PLACE | PICK, "cp1250"),
        stations(PLACE | PICK, "cp1250", encoding="cp1250"),
    ),
    (
        "tables.add_or_name_columns",
        stations(ODD_PICK),
        stations(ODD_PICK, columns={"f0_hz": "Mine"}),
    ),
    (
        "tables.add_or_name_columns",
        stations(ODD_PERIOD),
        stations(ODD_PERIOD, columns={"f0_hz": "Mine (s)"}),
    ),
    (
        "tables.add_or_name_columns",
        holes({"Cover (ft)": DEPTH_FT}),
        holes({"Cover (ft)": DEPTH_FT}, columns={"depth_m": "Cover (ft)"}),
    ),
    (
        "tables.mapped_to_unknown",
        stations(ODD_PICK, columns={"Mine": "f0_hz"}),
        stations(ODD_PICK, columns={"f0_hz": "Mine"}),
    ),
    (
        "tables.rival_columns",
        stations(RIVALS),
        stations(RIVALS, columns={"f0_hz": "peak frequency"}),
    ),
    ("tables.frequency_in_seconds", stations(PLACE | {"f0 (s)": T0_S}), PERIODS),
    ("tables.frequency_in_seconds", stations(PLACE | {"f0 (s)": F0_HZ}), PICKS),
    (
        "tables.period_in_hertz",
        stations(PLACE | {"T0 (Hz)": T0_S}, columns={"f0_hz": "T0 (Hz)"}),
        PERIODS,
    ),
    (
        "tables.period_in_hertz",
        stations(PLACE | {"T0 (Hz)": F0_HZ}, columns={"f0_hz": "T0 (Hz)"}),
        PICKS,
    ),
    ("tables.wrong_unit", named_depth("Depth (Hz)"), named_depth("Depth (ft)")),
    ("tables.two_units", holes({"depth_m (ft)": DEPTH_FT}), holes({"depth (ft)": DEPTH_FT})),
    (
        "tables.unit_cell_disagrees",
        holes({"Depth (m)": DEPTH_FT, "Unit": ["ft"] * 3}),
        holes({"Depth": DEPTH_FT, "Unit": ["ft"] * 3}),
    ),
    (
        "tables.no_unit_in_cell",
        holes({"Depth": [500, 30.48, 50], "Unit": ["ft", "m", ""]}),
        holes({"Depth": [500, 30.48, 50], "Unit": ["ft", "m", "ft"]}),
    ),
    (
        "tables.bare_among_units",
        holes({"Depth": ["500 ft", "100 ft", 50]}),
        holes({"Depth (ft)": ["500 ft", "100 ft", 50]}),
    ),
    (
        "tables.unit_assumed",
        holes({"Depth": DEPTH_FT, "Elevation (ft)": [900] * 3}),
        holes({"Depth (ft)": DEPTH_FT, "Elevation (ft)": [900] * 3}),
    ),
    ("tables.unknown_unit", named_depth("Depth (jalkaa)"), named_depth("Depth (ft)")),
    ("campaign.local_metres", stations(GRID | PICK), IN_UTM),
    ("campaign.not_degrees", stations({"lon": X, "lat": Y} | PICK), IN_UTM),
    ("campaign.table_in_degrees", stations({"x": LON, "y": LAT} | PICK, **UTM), PICKS),
    (
        "campaign.table_in_degrees",
        stations({"x": LON, "y": LAT} | PICK, **UTM),
        stations({"x": LON, "y": LAT} | PICK, crs="EPSG:4326"),
    ),
    ("campaign.unknown_crs", stations(GRID | PICK, crs="my grid"), IN_UTM),
    (
        "campaign.local_and_global",
        stations(
            {"lon": [LON[0], "", ""], "lat": [LAT[0], "", ""]}
            | PICK
            | {"x": ["", *X[1:]], "y": ["", *Y[1:]]}
        ),
        stations(
            {"lon": [LON[0], "", ""], "lat": [LAT[0], "", ""]}
            | PICK
            | {"x": ["", *X[1:]], "y": ["", *Y[1:]]},
            **UTM,
        ),
    ),
    (
        "campaign.two_depths",
        holes(TWO_DEPTHS),
        holes(TWO_DEPTHS, columns={"depth_m": "Bedrock (ft)"}),
    ),
    ("places.perhaps_packed", stations(DDMM | PICK), packed(DDMM, "ddmm.mmm")),
    ("places.perhaps_packed", stations(DDMMSS | PICK), packed(DDMMSS, "ddmmss.s")),
    ("places.one_position", whole("p", "q"), whole("lon_min", "lat_min")),
    ("places.axes_exchanged", stations({"y": X, "x": Y} | PICK, **UTM), IN_UTM),
    ("places.which_hemisphere", zoned("33", **DEGREES), zoned("33 north", **DEGREES)),
    ("places.which_hemisphere", zoned("33", **DEGREES), zoned("33", **UTM)),
    ("places.zone_against_crs", zoned("33T", crs="EPSG:3857"), zoned("33T", **UTM)),
    ("places.no_row_in_crs", zoned("33T", crs="EPSG:32632"), zoned("33T", **UTM)),
    ("ground.layer_thickness", holes(LAYER), holes(LAYER, columns={"depth_m": "Top (ft)"})),
    (
        "ground.level_as_depth",
        holes(LEVEL, columns={"depth_m": "Rock level"}),
        holes(LEVEL | {"depth_m": DEPTH_M}),
    ),
    ("sheets.join_or_choose", workbook("", **HALVES), workbook("#*", **HALVES)),
    (
        "sheets.no_such_part",
        workbook("#New", Old=slice(1), All=slice(3)),
        workbook("#All", Old=slice(1), All=slice(3)),
    ),
]


@pytest.mark.parametrize(("code", "before", "after"), CURES, ids=[case[0] for case in CURES])
def test_following_a_cure_gives_the_truth(campaign, code, before, after):
    assert code in said(before(campaign))
    inputs = after(campaign)
    assert not inputs.problems.fatal and not inputs.problems.rows
    found = inputs.table.stations
    assert [station.name for station in found] == NAMES
    assert [station.lon for station in found] == pytest.approx(LON, abs=1e-6)
    assert [station.lat for station in found] == pytest.approx(LAT, abs=1e-6)
    assert [station.values["f0_hz"] for station in found] == pytest.approx(F0_HZ)
    if inputs.settings.depth.boreholes:
        assert [hole.depth_m for hole in inputs.boreholes] == pytest.approx(DEPTH_M)
        assert all(hole.reached_bedrock and not hole.unused for hole in inputs.boreholes)


@pytest.mark.parametrize("column", ["f0 (s)", "T0 (Hz)"])
def test_a_cure_that_renames_a_mapped_column_also_speaks_of_columns(campaign, column):
    mapping = {"f0_hz": column}
    (refusal,) = stations(PLACE | {column: T0_S}, columns=mapping)(campaign).problems.fatal
    assert "take it out of `columns`" in str(refusal)
    only_renamed = stations(PLACE | {"t0_s": T0_S}, columns=mapping)
    assert "tables.no_mapped_column" in said(only_renamed(campaign))


AXIS_HZ = [0.25 * step for step in range(1, 41)]  # too few points to be thinned
AXIS_S = [1 / hz for hz in AXIS_HZ]
HV = [1 + 4 / (1 + (hz - 2) ** 2) for hz in AXIS_HZ]
OTHER = [1 + 3 / (1 + (hz - 7) ** 2) for hz in AXIS_HZ]


@pytest.mark.parametrize(
    ("code", "columns", "before", "after"),
    [
        ("curves.axis_may_be_period", [AXIS_S, HV], "", "period_s hv"),
        ("curves.axis_contradicts", [AXIS_S, HV], "frequency(s) hv", "period_s hv"),
        ("curves.several_hv", [AXIS_HZ, OTHER, HV], "frequency hv1 hv2", "frequency hv1 hv"),
        ("curves.columns_unnamed", [range(1, 41), AXIS_HZ, HV], "", "row frequency_hz hv"),
        (
            "curves.only_spectra",
            [AXIS_HZ, OTHER, OTHER, OTHER, HV],
            "frequency north east vertical mine",
            "frequency north east vertical hv",
        ),
    ],
)
def test_following_a_cure_gives_the_true_curve(tmp_path, code, columns, before, after):
    def read(header):
        rows = [" ".join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / "curve.txt").write_text("\n".join([header, *rows]).strip())
        return read_curve(tmp_path / "curve.txt", "curve.txt")

    with pytest.raises(InputError) as refusal:
        read(before)
    assert code in codes(refusal.value.message)
    curve = read(after)
    assert list(curve.frequency_hz) == pytest.approx(AXIS_HZ)
    assert list(curve.hv) == pytest.approx(HV)
