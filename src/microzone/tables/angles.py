"""Latitudes and longitudes whose minutes, seconds or hemisphere stand outside their own cell."""

import re
import unicodedata

from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.synonyms import POSITION_COLUMNS
from microzone.tables.table import Table

_HEMISPHERES = {
    "N": ("n", "north", "nord", "norte", "noord", "utara", "lu", "kuzey", "北緯", "北纬"),
    "S": ("s", "south", "sud", "sur", "sul", "zuid", "selatan", "ls", "南緯", "南纬"),
    "E": ("e", "east", "est", "este", "leste", "ost", "oost", "timur", "bt", "東経", "东经"),
    "W": ("w", "west", "ouest", "oeste", "ovest", "barat", "bb", "西経", "西经"),
    "O": ("o",),  # west in the Romance languages, and east in German and Dutch
}
_LETTER = {word: letter for letter, words in _HEMISPHERES.items() for word in words}
_AXIS_LETTERS = {"lat": {"N", "S"}, "lon": {"E", "W", "O"}}
_O_IS_WEST = {"longitud", "longitudine"}
_DEGREES = {"d", "deg", "degs", "degree", "degrees", "g", "grad", "gradi", "grados", "graus"}
_MINUTES = {"m", "mm", "min", "mins", "minute", "minutes", "minuti", "minutos", "minuten", "primi"}
_SECONDS = {"s", "ss", "sec", "secs", "second", "seconds", "secondi", "secondes", "seg", "segundos"}
_SECONDS |= {"sek", "sekunden"}
_FORMATS = {"dd", "decimal", "dec", "dms", "dm", "ddm", "wgs", "gps", "nmea", "of", "positive"}
_HEMISPHERE_COLUMN = re.compile(r"h?emis?\w*|hem|dir|direction|ref|ns|sn|ew|we|eo|h")
_WHOLE = re.compile(r"[+-]?\d{1,3}([.,]0*)?")


def words_of(name: str) -> list[str]:
    """Split a column's name into plain words, with the signs of an angle spelt out."""
    name = re.sub(r"(?i)(?<=ss)[.,]s+\b", "", name)  # the decimals of ddmmss.s are no south
    name = re.sub(r"[°º˚]", " deg ", name)
    name = re.sub(r"''|[\"″”]", " sec ", name)
    name = re.sub(r"['′’´]", " min ", name)
    name = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    name = "".join(sign for sign in name if not unicodedata.combining(sign)).casefold()
    name = re.sub(r"\b(latitude|longitude|lat|long?)(deg|min|sec|[dms])\b", r"\1 \2", name)
    return re.findall(r"[^\W\d_]+", name)


def gather_angles(table: Table, problems: Problems) -> None:
    """Put each angle, whole and with its hemisphere, into the cells `lat` and `lon`."""
    used: list[str] = []
    for axis in ("lat", "lon"):
        _find_degrees(table, axis)
        if axis not in table.columns:
            continue
        for row in table.rows:
            row.cells[axis] = _plain_angle(row.text(axis), table.columns[axis])
        parts = _join_parts(table, axis, problems)
        beside = _hemisphere_column(table, axis, len(parts))
        _add_hemisphere(table, axis, parts, beside, problems)
        used += [*parts, beside] if beside else parts
    for axis in ("x", "y"):  # which hold angles where `crs` is geographic
        if axis in table.columns and set(words_of(table.columns[axis])) & _DEGREES:
            used += _join_parts(table, axis, problems)
    for row in table.rows:
        for name in used:
            row.others.pop(name, None)


def _axis_of(name: str) -> str | None:
    words = set(words_of(name))
    named = [axis for axis in _AXIS_LETTERS if words & {axis, *POSITION_COLUMNS[axis]}]
    return named[0] if len(named) == 1 else None


def _find_degrees(table: Table, axis: str) -> None:
    """Take a column such as `Longitude West` or `lat_d`, which no list of names could hold."""
    if axis in table.mapped:
        return
    known = {axis, *POSITION_COLUMNS[axis], *_DEGREES, *_FORMATS}
    known |= {word for word, letter in _LETTER.items() if letter in _AXIS_LETTERS[axis]}
    found = [
        name
        for name in table.rows[0].others
        if _axis_of(name) == axis
        and all(word in known or re.fullmatch(r"d*m{2,}s*|s{2,}", word) for word in words_of(name))
        and any(re.search(r"\d", row.others[name]) for row in table.rows)
    ]
    if not found:
        return
    used = table.columns.get(axis)
    if used is not None:
        # After `lat_d` and `lat_m`, `lat_s` holds seconds and not southern latitudes.
        before = _following(table, found[0])[:1]
        if words_of(used)[-1:] != ["s"] or not (before and set(words_of(before[0])) & _MINUTES):
            return
        for row in table.rows:
            row.others[used] = row.text(axis).removesuffix(" S")
    table.columns[axis] = found[0]
    for row in table.rows:
        row.cells[axis] = row.others.pop(found[0])


def _plain_angle(cell: str, column: str) -> str:
    """Rewrite the words in a cell, such as `12.5 deg South`, as signs and letters."""
    if cells.is_blank(cell):
        return cell

    def sign(match: re.Match[str]) -> str:
        word = "".join(words_of(match[0]))
        if word == "o" and set(words_of(column)) & _O_IS_WEST:
            return "W"
        if len(word) < 2:
            return match[0]
        for words, mark in ((_DEGREES, "°"), (_MINUTES, "'"), (_SECONDS, '"')):
            if word in words:
                return mark
        return _LETTER.get(word, match[0])

    cell = re.sub(r"[^\W\d_º]+", sign, cell.replace("−", "-"))
    return re.sub(r"^(\D*\d+)-(\d\d?)-(\d)", r"\1 \2 \3", cell)


def _following(table: Table, name: str) -> list[str]:
    """List the columns after one, as `Row.others` names them: a repeated name has a number."""
    if name not in table.header:
        return []
    others = table.rows[0].others
    start = table.header.index(name) + 1
    names = []
    for at, later in enumerate(table.header[start : start + 3], start):
        repeat = table.header[:at].count(later)
        if later in table.columns.values() and later not in others:
            repeat -= 1
        alike = [other for other in others if re.fullmatch(rf"{re.escape(later)}(_\d+)?", other)]
        if not 0 <= repeat < len(alike):
            break
        names.append(alike[repeat])
    return names


def _part(table: Table, axis: str, words: set[str], neighbours: list[str]) -> str | None:
    """Find the column of minutes or of seconds, by its place or else by its name."""
    named = [name for name in table.rows[0].others if _axis_of(name) == axis]
    for name in [*neighbours, *named]:
        if set(words_of(name)) & words and _axis_of(name) in (axis, None):
            return name
    return None


def _join_parts(table: Table, axis: str, problems: Problems) -> list[str]:
    """Join the columns of minutes and seconds to the degrees, and return their names."""
    after = _following(table, table.columns[axis])
    minutes = _part(table, axis, _MINUTES, after[:1])
    if minutes is None:
        return []
    filled = [row for row in table.rows if row.has(axis) and row.others[minutes]]
    whole = sum(bool(_WHOLE.fullmatch(_bare(row.text(axis)))) for row in filled)
    if whole <= len(filled) / 2:  # decimal degrees, which need no minutes
        return []
    seconds = _part(table, axis, _SECONDS, after[1:2])
    names = [minutes] if seconds in (None, minutes) else [minutes, str(seconds)]
    for row in table.rows:
        parts = [row.others[name] for name in names]
        if row.has(axis):
            row.cells[axis] = _joined([row.text(axis), *parts])
    problems.readings.append(
        Message("places.joined", file=table.label, columns=[table.columns[axis], *names], axis=axis)
    )
    return names


def _bare(part: str) -> str:
    return re.sub(r"[NSEWO°º˚'′’\"″”\s]", "", part)


def _joined(parts: list[str]) -> str:
    """Write the parts as one angle. A missing one shows as `?`, so that the cell is refused."""
    letters = "".join(dict.fromkeys(re.findall(r"[NSEWO]", "".join(parts))))
    numbers = ["" if cells.is_blank(part) else _bare(part).replace("−", "-") for part in parts]
    # Within a degree of the equator or of Greenwich, the sign can only stand on the minutes.
    sign = "-" if any(number.startswith("-") for number in numbers) else ""
    numbers = [re.sub(r"[.,]0*$", "", number.lstrip("+-")) for number in numbers]
    while len(numbers) > 1 and not numbers[-1] and re.search(r"[.,]", "".join(numbers)):
        numbers.pop()
    angle = " ".join(
        f"{number or '?'}{mark}" for number, mark in zip(numbers, "°'\"", strict=False)
    )
    return f"{sign}{angle} {letters}".strip()


def _letter_of(word: str, column: str) -> str:
    letter = _LETTER.get("".join(words_of(word)), "")
    return "W" if letter == "O" and set(words_of(column)) & _O_IS_WEST else letter


def _hemisphere_column(table: Table, axis: str, parts: int) -> str | None:
    neighbours = _following(table, table.columns[axis])[parts : parts + 1]
    for name in table.rows[0].others:
        words = words_of(name)
        is_named = _axis_of(name) == axis or any(
            _HEMISPHERE_COLUMN.fullmatch(word) for word in ("".join(words), *words[:1])
        )
        if not is_named and name not in neighbours:
            continue
        texts = {row.others[name] for row in table.rows if not cells.is_blank(row.others[name])}
        letters = {_letter_of(text, "") for text in texts}
        # A neighbour that is not named for it may hold anything, such as a soil class E.
        is_meant = is_named or all(word in _LETTER for word in words)
        if is_meant and texts and letters <= _AXIS_LETTERS[axis]:
            return name
    return None


def _header_letter(column: str, axis: str) -> str:
    """Return the one hemisphere that a header states. `N/S` and `W negative` state none."""
    words = words_of(column)
    if any(word.startswith(("neg", "minus")) for word in words) or re.search(r"[(\[]\s*-", column):
        return ""
    if re.search(r"(?i)\bd\W*m\W*s\b|deg\W+min\W+s\b", column):
        return ""
    letters = {_letter_of(word, column) for word in words} & _AXIS_LETTERS[axis]
    return letters.pop() if len(letters) == 1 else ""


def _add_hemisphere(
    table: Table, axis: str, parts: list[str], beside: str | None, problems: Problems
) -> None:
    column = table.columns[axis]
    # The s of `lat_s` stands for seconds, and that of `Lat min S` for south.
    names = [
        column,
        *(name for name in parts if set(words_of(name)) & (_MINUTES | _SECONDS) - {"s"}),
    ]
    in_header = _header_letter(" ".join(names), axis)
    is_negative = beside and any(
        _letter_of(r.others[beside], column) in ("S", "W") for r in table.rows
    )
    signs = set()
    for row in table.rows:
        letter = _letter_of(row.others[beside], column) if beside else ""
        cell = row.text(axis)
        if not row.has(axis):
            continue
        signs.add(cell.startswith("-"))
        own = re.search(r"^[NSEWO]|[NSEWO]$", cell.upper() if "m" not in cell else cell)
        if own is None:
            # Where other rows are south or west, a gap is no sign of north or east.
            missing = "?" if is_negative and not cell.startswith(("-", "+")) else ""
            # A minus outranks a header's N or E, which only says which way is positive.
            stated = in_header if in_header in ("S", "W", "O") else ""
            row.cells[axis] = f"{cell} {letter or stated or ('' if in_header else missing)}".strip()
        elif letter and own[0] != letter:
            row.cells[axis] = f"{cell} {letter}"
    if beside:
        problems.readings.append(
            Message("places.hemisphere_column", file=table.label, column=column, beside=beside)
        )
    elif in_header in ("S", "W") and len(signs) > 1:
        problems.rows.append(
            Message("places.mixed_signs", file=table.label, column=column, letter=in_header)
        )
    elif in_header in ("S", "W"):
        problems.readings.append(
            Message("places.hemisphere_header", file=table.label, column=column, letter=in_header)
        )
