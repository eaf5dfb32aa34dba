"""Angles whose degrees, minutes and seconds run together, as NMEA's 4429.196N does."""

import re

from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.table import Row, Table

_NUMBER = re.compile(
    r"(?P<before>[NSEW]?)\s*(?P<sign>[+-]?)(?P<whole>\d+)(?:[.,](?P<fraction>\d*))?"
    r"[\s,]*(?P<after>[NSEW]?)"
)
_NMEA = "ddmm.mmm"
_IN_HEADER = {
    "dd.mmss": r"dd[.,]mmss",
    "ddmmss.s": r"ddmmss",
    _NMEA: r"ddmm|nmea",
}
_PADDED_DIGITS = {(4, 5): _NMEA, (6, 7): "ddmmss.s"}  # before the decimal mark: lat, lon


def unpack_angles(table: Table, problems: Problems) -> None:
    """Part such angles, where the header, the letters or the leading zeros show the form."""
    if not {"lat", "lon"} <= set(table.columns):
        return
    header = f"{table.columns['lat']} {table.columns['lon']}".casefold()
    stated = next((form for form, sign in _IN_HEADER.items() if re.search(sign, header)), None)
    pairs = [(row, pair) for row in table.rows if (pair := _pair(row))]
    shown = {_form_shown(*pair) for _, pair in pairs} - {None}
    form = stated or (shown.pop() if len(shown) == 1 else None)
    if form is None:
        return
    # Unless the header speaks for all, a row in decimal degrees stays as it is.
    packed = [(row, pair) for row, pair in pairs if stated or len(pair[0]["whole"]) > 2]
    for row, (lat, lon) in packed:
        row.cells["lat"], row.cells["lon"] = _parted(lat, form), _parted(lon, form)
    if packed:
        problems.readings.append(
            Message(
                "places.unpacked", file=table.label, form=form, example=packed[0][0].text("lat")
            )
        )


def _pair(row: Row) -> tuple[re.Match[str], re.Match[str]] | None:
    lat, lon = (_NUMBER.fullmatch(row.text(axis).upper()) for axis in ("lat", "lon"))
    return (lat, lon) if lat and lon else None


def _form_shown(lat: re.Match[str], lon: re.Match[str]) -> str | None:
    digits = len(lat["whole"]), len(lon["whole"])
    if lon["whole"].startswith("0") and digits in _PADDED_DIGITS:
        return _PADDED_DIGITS[digits]
    has_letters = all(angle["before"] or angle["after"] for angle in (lat, lon))
    is_long = digits[0] == 4 or (digits[0] == 3 and digits[1] > 3)
    return _NMEA if has_letters and is_long and digits[1] <= 5 and lat["fraction"] else None


def _parted(angle: re.Match[str], form: str) -> str:
    whole, fraction = angle["whole"], angle["fraction"] or "0"
    if form == "dd.mmss":
        fraction = fraction.ljust(5, "0")
        whole, fraction = whole + fraction[:4], fraction[4:]
    if form == _NMEA:
        whole = whole.zfill(3)
        text = f"{whole[:-2]}° {whole[-2:]}.{fraction}'"
    else:
        whole = whole.zfill(5)
        text = f"{whole[:-4]}° {whole[-4:-2]}' {whole[-2:]}.{fraction}\""
    return f"{angle['sign']}{text} {angle['before']}{angle['after']}".strip()
