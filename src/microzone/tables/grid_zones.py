"""Eastings and northings with letters in their cells, or with a UTM zone for each row.

A row's zone goes to its cell `utm_zone`. Where zones differ, x and y go to `utm_x` and `utm_y`,
so that nothing can take them for points of one plane. A column `zone` of plain numbers may as well
hold geological zones: it is copied to `zone_number`, to be judged against `crs`.
"""

import re

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.angles import words_of
from microzone.tables.table import Row, Table

ZONE = re.compile(r"(?:UTM)?\s*(?:ZONE)?\s*(0?[1-9]|[1-5]\d|60)(?:\.0)?\s*(NORTH|SOUTH|[C-X]?)")
_EPSG_CODE = re.compile(r"(?:EPSG\W*)?(\d{4,5})(?:\.0)?")
_BANDS = "CDEFGHJKLMNPQRSTUVWX"  # each is 8° of latitude, from 80° S; the last is 12°
_METRES_PER_DEGREE = 110_950  # of northing, on average from the equator to 60°
_BAND_MARGIN_DEG = 0.6  # covers the error of that average
_SOUTHERN_ORIGIN_M = 10_000_000
_EASTINGS_M = 100_000, 900_000
_UTM_WORDS = {"utm", "mga", "huso", "fuso", "fuseau", "gzd"}
_ZONE_WORDS = {"zone", "zona", "zones", "grid"}
_BAND_WORDS = {"band", "banda", "letter", "hemisphere", "hemisferio", "hemi", "ns"}


def gather_zones(table: Table, problems: Problems) -> None:
    """Find each row's UTM zone."""
    if not {"x", "y"} <= set(table.columns):
        return
    placed = [(row, point) for row in table.rows if (point := _point(row))]
    if name := _zone_column(table, placed):
        _take_zones(table, name)
        problems.readings.append(Message("places.zone_column", file=table.label, column=name))
    _take_codes(table, problems)
    zones = {match[1] for row, _ in placed if (match := ZONE.fullmatch(row.text("utm_zone")))}
    if len(zones) > 1:
        for row, (x, y) in placed:
            row.cells.update(x="", y="", utm_x=f"{x:.4f}", utm_y=f"{y:.4f}")


def _take_codes(table: Table, problems: Problems) -> None:
    """Copy a column of EPSG codes to the cells `epsg`."""
    for name in table.rows[0].others:
        texts = [_text(table, row, name) for row in table.rows]
        codes = [_EPSG_CODE.fullmatch(text) for text in texts]
        if {"epsg", "srid", "crs", "srs"} & set(words_of(name)) and any(codes):
            for row, text, code in zip(table.rows, texts, codes, strict=True):
                row.cells["epsg"] = f"EPSG:{code[1]}" if code else text
                del row.others[name]
            problems.readings.append(Message("places.code_column", file=table.label, column=name))
            return


def hemispheres(letter: str, northing_m: float) -> set[str]:
    """Return what a zone's letter may mean at a northing: S is a band, and also the south."""
    if letter in ("N", "NORTH", "SOUTH"):
        return {letter[0]}
    if not letter:
        return {"N", "S"}
    meant = {"S"} if letter == "S" else set()
    if letter in _BANDS:
        edge_deg = 8 * _BANDS.index(letter) - 80
        lat = (northing_m - (_SOUTHERN_ORIGIN_M if edge_deg < 0 else 0)) / _METRES_PER_DEGREE
        height_deg = 12 if letter == "X" else 8
        if -_BAND_MARGIN_DEG <= lat - edge_deg <= height_deg + _BAND_MARGIN_DEG:
            meant.add("S" if edge_deg < 0 else "N")
    return meant


def strip_letters(row: Row) -> None:
    """Read `32T 736353 mE` and `N 4930218`. A letter of the other axis stays, and is refused."""
    if zoned := re.fullmatch(r"(\d\d?\s?[C-X])\s+(\d{6}.*)", row.text("x")):
        row.cells.update(utm_zone=zoned[1], x=zoned[2])
    for axis, letter in (("x", "E"), ("y", "N")):
        pattern = rf"(?:[{letter}{axis.upper()}][\s:=]*)?(\d[\d\s.,']*?(?:k?m|ft)?)\s*{letter}?"
        if match := re.fullmatch(pattern, row.text(axis)):
            row.cells[axis] = match[1]
    # Google Earth marks a northing of the southern hemisphere so.
    if southern := re.fullmatch(r"(\d{7}[\d.,]*)\s*m\s*S", row.text("y")):
        row.cells["y"] = southern[1]


def _point(row: Row) -> tuple[float, float] | None:
    try:
        x, y = row.value("x"), row.value("y")
    except InputError:  # told when the row is read
        return None
    return None if x is None or y is None else (x, y)


def _text(table: Table, row: Row, name: str) -> str:
    text = row.text("zone") if name == table.columns.get("zone") else row.others[name]
    return "" if cells.is_blank(text) else text.upper()


def _zone_column(table: Table, placed: list[tuple[Row, tuple[float, float]]]) -> str | None:
    low_m, high_m = _EASTINGS_M
    in_range = [(row, y) for row, (x, y) in placed if low_m < x < high_m and y >= 0]
    if len(in_range) <= len(placed) / 2:
        return None
    ours = [table.columns["zone"]] if "zone" in table.columns else []
    for name in [*table.rows[0].others, *ours]:
        words = set(words_of(name.replace("UTM", " utm ").replace("utm", " utm ")))
        if not words & (_UTM_WORDS | _ZONE_WORDS):
            continue
        filled = [(text, y) for row, y in in_range if (text := _text(table, row, name))]
        zones = [(match, y) for text, y in filled if (match := ZONE.fullmatch(text))]
        if len(zones) <= len(filled) / 2:
            continue
        banded = sum(bool(match[2] and hemispheres(match[2], y)) for match, y in zones)
        is_geological = name in ours and "zone" in table.mapped
        if words & _UTM_WORDS or (banded > len(filled) / 2 and not is_geological):
            return name
        if words <= _ZONE_WORDS and not is_geological and not any(m[2] for m, _ in zones):
            if _band_column(table):
                return name
            for row in table.rows:
                row.cells["zone_number"] = _text(table, row, name)
    return None


def _band_column(table: Table) -> str | None:
    for name in table.rows[0].others:
        letters = {_text(table, row, name) for row in table.rows} - {""}
        is_named = set(words_of(name)) & _BAND_WORDS or words_of(name) == ["n", "s"]
        if is_named and letters and letters <= {*_BANDS, "NORTH", "SOUTH"}:
            return name
    return None


def _take_zones(table: Table, name: str) -> None:
    band = _band_column(table)
    is_hemisphere = band is not None and not {"band", "banda", "letter"} & set(words_of(band))
    is_ours = name == table.columns.get("zone")
    for row in table.rows:
        zone = _text(table, row, name)
        if band and zone[-1:].isdecimal():
            letter = _text(table, row, band)
            zone += "SOUTH" if is_hemisphere and letter == "S" else letter
        row.cells["utm_zone"] = zone
        if is_ours:
            del row.cells["zone"]
        else:
            del row.others[name]
    if is_ours:
        del table.columns["zone"]
    table.columns["utm_zone"] = name
