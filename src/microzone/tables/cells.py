"""Reading single cells as people type them. A cell that is in doubt raises, never guesses."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from microzone.errors import InputError
from microzone.messages import Message

BLANKS = {"", "na", "n/a", "nan", "null", "none", "-", "--", "#n/a", "–", "—"}
NO_ELEVATION = (-999, -9999, -32767, -32768)  # what DEMs write for no data

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_GROUPS = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?")
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})"),
    ",": re.compile(r"[+-]?\d{1,3}((\.\d{3})+,\d*|(\.\d{3}){2,})"),
}
_YEAR_LAST = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d{4})(?:[ ,T]+(.*))?", re.ASCII)
_TWELVE_HOURS = re.compile(r"(?i)(?<![\d:])(0?[1-9]|1[0-2])((?::\d\d){1,2})\s*([AP])\.?M\.?")
_YES = {"1", "1.0", "true", "t", "yes", "y", "x", "oui", "si", "sí", "ja", "wahr", "vrai", "vero"}
_NO = {"0", "0.0", "false", "f", "no", "n", "non", "nein", "nee", "falsch", "faux", "falso"}


def is_blank(cell: str) -> bool:
    """Whether a cell that should hold a value says that there is none."""
    return cell.casefold() in BLANKS


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that these cells prove, or None if they prove neither or both."""
    marks = set()
    for cell in cells:
        if _ONE_GROUP.fullmatch(cell):
            continue
        if _GROUPED[","].fullmatch(cell) or re.fullmatch(r"[+-]?\d*,\d+", cell):
            marks.add(",")
        elif _GROUPED["."].fullmatch(cell) or re.fullmatch(r"[+-]?\d*\.\d+", cell):
            marks.add(".")
    return marks.pop() if len(marks) == 1 else None


def number(cell: str, mark: str | None = ".") -> float:
    """Read a number. ``mark`` is the table's decimal mark, which settles ``1,234``."""
    text = re.sub(r"\s", " ", cell).replace("−", "-").removeprefix("'")
    if _SPACED_GROUPS.fullmatch(text):
        text = re.sub(r"[ '’]", "", text)
    elif _ONE_GROUP.fullmatch(text) and (mark or ".") not in text:
        raise InputError(Message("tables.ambiguous_mark", cell=cell))
    if _GROUPED["."].fullmatch(text):
        text = text.replace(",", "")
    elif _GROUPED[","].fullmatch(text):
        text = text.replace(".", "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(float(text)):
        raise InputError(Message("tables.not_a_number", cell=cell))
    return float(text)


def degrees(cell: str, hemispheres: str) -> float:
    """Read decimal degrees or degrees, minutes and seconds. ``hemispheres`` is NS or EW."""
    text = cell.replace("−", "-").replace(",", ".").removeprefix("'").replace("´", "'").strip()
    if _PLAIN.fullmatch(text):
        return float(text)
    text = re.sub(r"(\d)\s*d\s*([\d.]+)\s*m\s*(?:([\d.]+)\s*s)?", r"\1 \2 \3", text).upper()
    match = re.fullmatch(r"([NSEW]?)\s*([+-]?)([\d.\s°º˚:'′’\"″”]+?)\s*([NSEW]?)", text)
    parts = re.findall(r"[\d.]+", match[3]) if match else []
    if (
        match is None
        or not 1 <= len(parts) <= 3
        or (match[1] and match[4])
        or not all(part.isdecimal() for part in parts[:-1])
        or not _PLAIN.fullmatch(parts[-1])
        or any(float(part) > 60 for part in parts[1:])
    ):
        raise InputError(Message("tables.not_an_angle", cell=cell))
    letter = match[1] or match[4]
    if letter and letter not in hemispheres:
        raise InputError(Message("tables.wrong_hemisphere", cell=cell, letter=letter))
    if match[2] == "-" and letter in ("N", "E"):
        raise InputError(Message("tables.sign_and_hemisphere", cell=cell, letter=letter))
    value = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -value if match[2] == "-" or letter in ("S", "W") else value


def flag(cell: str) -> bool:
    """Read yes or no."""
    word = cell.casefold()
    if word not in _YES | _NO:
        raise InputError(Message("tables.not_yes_or_no", cell=cell))
    return word in _YES


def quality_class(cell: str) -> str:
    """Read a class as the analyst gives it: A, B or C, perhaps with its type."""
    if not re.fullmatch(r"[ABC][12]?", cell.upper()):
        raise InputError(Message("tables.not_a_class", cell=cell))
    return cell[0].upper()


def with_iso_dates(column: list[str]) -> list[str]:
    """Put the year first in dates such as 31/03/2024, if together they show which is the day."""
    dates = [_YEAR_LAST.fullmatch(cell) for cell in column]
    day_first = any(int(date[1]) > 12 for date in dates if date)
    month_first = any(int(date[2]) > 12 for date in dates if date)
    written = []
    for cell, date in zip(column, dates, strict=True):
        if date and (day_first != month_first or int(date[1]) == int(date[2])):
            day, month = (date[1], date[2]) if day_first else (date[2], date[1])
            written.append(f"{date[3]}-{month:0>2}-{day:0>2} {date[4] or ''}".strip())
        else:
            written.append(cell)
    return written


def _on_24_hours(match: re.Match[str]) -> str:
    return f"{int(match[1]) % 12 + 12 * (match[3].upper() == 'P'):02}{match[2]}"


def moment(cell: str) -> tuple[str, float]:
    """Read a time as a kind and seconds.

    The kinds are ``offset`` (from the start of the recording), ``clock`` (from midnight) and
    ``epoch`` (from 1970; UTC unless the cell names a zone).
    """
    if re.fullmatch(r"([01]?\d|2[0-3])[.,][0-5]\d|0[.,]\d{3,}|0\d[0-5]\d", cell):
        raise InputError(Message("tables.ambiguous_time", cell=cell))
    if _YEAR_LAST.fullmatch(cell):
        raise InputError(Message("tables.ambiguous_date", cell=cell))
    cell = _TWELVE_HOURS.sub(_on_24_hours, cell)
    if seconds := re.fullmatch(r"(\d{1,9}(?:[.,]\d+)?)\s*s?", cell):
        return "offset", float(seconds[1].replace(",", "."))
    if clock := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", cell):
        return "clock", int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3] or 0)
    try:
        time = datetime.fromisoformat(
            re.sub(r" (?=\d:)", " 0", re.sub(r"\s*UTC$", "", cell)).replace("/", "-")
        )
        return "epoch", time.replace(tzinfo=time.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        raise InputError(Message("tables.not_a_time", cell=cell)) from None
