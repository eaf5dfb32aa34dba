"""One true campaign, however it is spelt, gives its own numbers or a refusal, and no others."""

import csv
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from pyproj import Transformer
from support import Campaign

from microzone.campaign.inputs import read_inputs

FOOT_M = 0.3048
# Each town lies across the edge of two UTM zones, one in each quarter of the globe.
TOWNS = [(12, 44.48), (-72, -36.6), (-120, 47.3), (150, -26.7)]
# Degrees east and north of the town, f0 in hertz, and elevation or depth to bedrock in metres.
STATIONS = [
    (-0.0213, 0.0041, 0.62, 41.5),
    (0.0172, -0.0113, 1.37, 58.2),
    (-0.0064, 0.0187, 2.91, 77.9),
    (0.0098, 0.0062, 7.4, 103.6),
]
BOREHOLES = [
    (-0.0151, 0.0033, 0.71, 183.4),
    (0.0125, -0.0071, 2.2, 47.3),
    (0.004, 0.009, 5.3, 14.8),
]
DEGREE_TOLERANCE = 2e-7  # every spelling is written to a centimetre or better
SHARE_TOLERANCE = 1e-5  # and other numbers to six decimals


@dataclass
class Column:
    name: str
    cells: list
    under: str = ""  # what a second row of the header says


@dataclass
class Spelling:
    """Columns, and the settings that they need. One that is in doubt may be refused."""

    columns: list
    mapping: dict = field(default_factory=dict)
    in_doubt: bool = False


def sexagesimal(angle):
    minutes, seconds = divmod(round(abs(angle) * 3600, 4), 60)
    return int(minutes // 60), int(minutes % 60), round(seconds, 4)


def angle_columns(form, name, angles, letters):
    letter = letters[angles[0] < 0]
    sign = -1 if angles[0] < 0 else 1
    degrees, minutes, seconds = zip(*map(sexagesimal, angles), strict=True)
    signed = [sign * whole for whole in degrees]
    sizes = [abs(angle) for angle in angles]
    width = 2 if letters == "NS" else 3
    packed = [f"{int(size):0{width}d}{size % 1 * 60:09.6f}" for size in sizes]
    hemisphere = Column("/".join(letters), [letter] * len(angles))
    word = {"N": "North", "S": "South", "E": "East", "W": "West"}[letter]
    typed = [f"{d}°{m}'{s}\"{letter}" for d, m, s in map(sexagesimal, angles)]
    return {
        "decimal": [Column(name, angles)],
        "typed": [Column(name, typed)],
        "letter in cell": [Column(name, [f"{letter} {size:.8f}" for size in sizes])],
        "letter in header": [Column(f"{name} (°{letter})", sizes)],
        "word in header": [Column(f"{name} {word}", sizes)],
        "letter under header": [Column(name, sizes, f"°{letter}")],
        "letter in column": [Column(name, sizes), hemisphere],
        "three columns": [
            Column(f"{name}_deg", signed),
            Column(f"{name}_min", minutes),
            Column(f"{name}_sec", seconds),
        ],
        "four columns": [
            Column(name, degrees),
            Column("min", minutes),
            Column("sec", seconds),
            hemisphere,
        ],
        "merged header": [
            Column(name, signed, "deg"),
            Column("", minutes, "min"),
            Column("", seconds, "sec"),
        ],
        "nmea": [Column(name, [text + letter for text in packed])],
        "bare nmea": [Column(name, [sign * float(text) for text in packed])],
    }[form]


ANGLE_FORMS = [
    *("decimal", "typed", "letter in cell", "letter in header", "word in header"),
    *("letter under header", "letter in column", "three columns", "four columns"),
    *("merged header", "nmea", "bare nmea"),
]
GRID_FORMS = ["metres", "kilometres", "feet in cells", "letters", "zones", "zone numbers"]


def utm_code(lon, lat):
    return (32600 if lat > 0 else 32700) + int((lon + 180) // 6) + 1


def projected(point, code):
    return Transformer.from_crs(4326, code, always_xy=True).transform(*point)


def grid_columns(form, points, code):
    codes = [utm_code(*point) if form.startswith("zone") else code for point in points]
    xs, ys = np.array([projected(*pair) for pair in zip(points, codes, strict=True)]).T
    band = "CDEFGHJKLMNPQRSTUVWX"[int((points[0][1] + 80) // 8)]
    plain = [Column("Easting", xs), Column("Northing", ys)]
    return {
        "metres": plain,
        "kilometres": [Column("X (km)", xs / 1000), Column("Y (km)", ys / 1000)],
        "feet in cells": [
            Column(name, [f"{value / FOOT_M:.2f} ft" for value in values])
            for name, values in (("x", xs), ("y", ys))
        ],
        "letters": [
            Column("x", [f"{x:.3f} mE" for x in xs]),
            Column("y", [f"{y:.3f} mN" for y in ys]),
        ],
        "zones": [Column("Zone", [f"{code % 100}{band}" for code in codes]), *plain],
        "zone numbers": [Column("UTM zone", [code % 100 for code in codes]), *plain],
    }[form]


def spelt_positions(draw, points, code):
    form = draw(st.sampled_from(ANGLE_FORMS + GRID_FORMS), label="positions")
    if form in GRID_FORMS:
        return Spelling(grid_columns(form, points, code))
    lat, lon = draw(st.sampled_from([("lat", "lon"), ("Latitude", "Longitude"), ("LAT", "LONG")]))
    lons, lats = zip(*points, strict=True)
    pair = [angle_columns(form, lat, lats, "NS"), angle_columns(form, lon, lons, "EW")]
    first, second = draw(st.permutations(pair))
    return Spelling(first + second, in_doubt=form == "bare nmea")


def spelt_f0(draw, f0_hz):
    f0_hz = np.array(f0_hz)
    forms = {
        "plain": Spelling([Column("f0_hz", f0_hz)]),
        "bracketed": Spelling([Column("F0 (Hz)", f0_hz)]),
        "unit under": Spelling([Column("f0", f0_hz, "Hz")]),
        "unit in cells": Spelling([Column("f0", [f"{value} Hz" for value in f0_hz])]),
        "period": Spelling([Column("t0_s", 1 / f0_hz)]),
        "period, unit under": Spelling([Column("T0", 1 / f0_hz, "s")]),
        "milliseconds": Spelling([Column("Period (ms)", 1000 / f0_hz)]),
        "mapped period": Spelling([Column("Tsite (s)", 1 / f0_hz)], {"f0_hz": "Tsite (s)"}),
        "contradiction": Spelling([Column("f0 (s)", 1 / f0_hz)], in_doubt=True),
    }
    return forms[draw(st.sampled_from(list(forms)), label="f0")]


def spelt_length(draw, ours, name, lengths_m):
    unit, factor = draw(st.sampled_from([("m", 1), ("ft", FOOT_M), ("feet", FOOT_M), ("cm", 0.01)]))
    values = np.array(lengths_m) / factor
    forms = {
        "bracketed": Spelling([Column(f"{name} ({unit})", values)]),
        "suffix": Spelling([Column(f"{name.lower()}_{unit}", values)]),
        "unit under": Spelling([Column(name, values, unit)]),
        "unit in cells": Spelling([Column(name, [f"{value:.6f} {unit}" for value in values])]),
        "unit column": Spelling(
            [Column(name, values), Column(f"{name} unit", [unit] * len(values))]
        ),
        "mapped": Spelling([Column(f"Q7 [{unit}]", values)], {ours: f"Q7 [{unit}]"}),
    }
    return forms[draw(st.sampled_from(list(forms)), label=ours)]


def write(draw, root, stem, spellings):
    """Write the columns in some order and some container, and return the file's name."""
    columns = [column for one in draw(st.permutations(spellings)) for column in one.columns]
    rows = [[column.name for column in columns]]
    if any(column.under for column in columns):
        rows.append([column.under for column in columns])
    for cells in zip(*(column.cells for column in columns), strict=True):
        rows.append([round(float(c), 8) if isinstance(c, float) else c for c in cells])
    if draw(st.booleans(), label="title"):
        rows = [["Survey of the town"], [], *rows]
    container = draw(st.sampled_from(["comma", "semicolon", "utf-16", "xlsx"]), label="container")
    if container == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([None if cell == "" else cell for cell in row])
        book.save(root / f"{stem}.xlsx")
        return f"{stem}.xlsx"
    separator, encoding = {
        "comma": (",", "utf-8"),
        "semicolon": (";", "utf-8-sig"),
        "utf-16": ("\t", "utf-16"),
    }[container]
    if container == "semicolon":
        rows = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    with (root / f"{stem}.csv").open("w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return f"{stem}.csv"


def spelt_table(draw, root, kind, truth, code, length):
    """Write stations or boreholes. Return the file, its `columns`, and whether it is in doubt."""
    lons, lats, f0_hz, lengths_m = zip(*truth, strict=True)
    spellings = [
        Spelling([Column(kind, [f"{kind[0].upper()}{n}" for n in range(len(truth))])]),
        spelt_positions(draw, list(zip(lons, lats, strict=True)), code),
        spelt_f0(draw, f0_hz),
        spelt_length(draw, *length, lengths_m),
    ]
    mapping = {ours: theirs for one in spellings for ours, theirs in one.mapping.items()}
    return write(draw, root, kind, spellings), mapping, any(one.in_doubt for one in spellings)


def is_refused(inputs, file):
    return any(file in str(problem) for problem in inputs.problems.fatal + inputs.problems.rows)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.data())
def test_every_spelling_gives_the_true_numbers_or_a_refusal(data):
    lon, lat = data.draw(st.sampled_from(TOWNS), label="town")
    code = utm_code(lon - 1, lat)
    stations, holes = (
        [(lon + east, lat + north, *rest) for east, north, *rest in truth]
        for truth in (STATIONS, BOREHOLES)
    )
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        station_file, columns, stations_in_doubt = spelt_table(
            data.draw, root, "station", stations, code, ("elevation_m", "Elevation")
        )
        hole_file, hole_columns, holes_in_doubt = spelt_table(
            data.draw, root, "borehole", holes, code, ("depth_m", "Depth")
        )
        Campaign(root).configure(
            crs=code,
            stations=station_file,
            columns=columns,
            depth={"boreholes": hole_file, "columns": hole_columns},
        )
        inputs = read_inputs(root)

    # Only what is in doubt may be refused, or a reader that refused everything would pass.
    if is_refused(inputs, station_file):
        assert stations_in_doubt, inputs.problems
        assert all(station.failure for station in inputs.table.stations)
        event("stations refused")
        return
    for station, (*point, f0_hz, elevation_m) in zip(inputs.table.stations, stations, strict=True):
        assert (station.lon, station.lat) == pytest.approx(point, abs=DEGREE_TOLERANCE)
        found = station.values["f0_hz"], station.values["elevation_m"]
        assert found == pytest.approx((f0_hz, elevation_m), rel=SHARE_TOLERANCE)

    if is_refused(inputs, hole_file):
        assert holes_in_doubt, inputs.problems
        assert all(hole.unused for hole in inputs.boreholes)
        event("boreholes refused")
        return
    for hole, (*point, f0_hz, depth_m) in zip(inputs.boreholes, holes, strict=True):
        assert (hole.f0_hz, hole.depth_m) == pytest.approx((f0_hz, depth_m), rel=SHARE_TOLERANCE)
        if hole.x is None:  # with an f0 of its own it is used unplaced, and a note says why
            assert holes_in_doubt
            assert any(hole.name in str(note) for note in inputs.problems.notes)
        else:
            assert (hole.x, hole.y) == pytest.approx(projected(point, code), abs=0.02)
