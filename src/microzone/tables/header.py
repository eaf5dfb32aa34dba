"""Finding the header of a table, and matching its names to ours."""

import difflib
import re
import unicodedata
from collections.abc import Mapping

from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.sheets import Sheet
from microzone.tables.synonyms import Synonyms
from microzone.tables.units import split_name, unit_of_column

# The numbers here are our choice. These two lie beyond any real table, and bound the search.
_SEARCHED_ROWS = 500
_SEARCHED_COLUMNS = 1000
# A row scores 1 for each name that we know. Words of a title or a comment may match too, so
# they count for less than a header's, and a GIS layer of points starts with its x and y.
_SPACED_WORD_SCORE = 0.3
_COMMENT_WORD_SCORE = 0.6
_POINT_LAYER_SCORE = 2
# A name is taken for a slip of ours at this difflib ratio, which is about one letter in seven.
# Shorter names than this are too like other words.
_SLIP_LIKENESS = 0.85
_SHORTEST_SLIP_LETTERS = 6
_EXAMPLE_NAMES = 5

_DEGREES = ("deg", "degrees", "decimal", "decimaldegrees", "dd", "dms", "wgs84")
_UNITS = {
    "lon": (*_DEGREES, "e", "w", "dege"),
    "lat": (*_DEGREES, "n", "s", "degn"),
    "start": ("utc", "timeutc"),
    "end": ("utc", "timeutc"),
    "x": ("m", *_DEGREES),
    "y": ("m", *_DEGREES),
}
# An f0 may be given as a period, under one of these names.
PERIOD = "t0_s"
PERIOD_NAMES = (
    *("t0", "period", "siteperiod", "fundamentalperiod", "predominantperiod", "dominantperiod"),
    *("naturalperiod", "peakperiod", "resonanceperiod", "periodt0", "t0hv", "tpeak", "tsite"),
    *("periodo", "periode", "periodofundamental", "periododominante"),
)
# These are periods only beside a unit of time: `To (m)` is the base of a layer.
_SHORT_PERIOD_NAMES = ("t", "to", "tg", "ts", "tp", "td", "tdom")


def plain_name(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", name).casefold())


def header_of(row: list[str]) -> list[str]:
    """Return a row as column names, without the mark that makes it a comment."""
    return [row[0].lstrip("#% "), *row[1:]] if row else []


def _spellings(ours: str, synonyms: tuple[str, ...]) -> list[str]:
    """List the plain names that mean a column, with our unit or with none."""
    stem, _, unit = ours.rpartition("_")
    units = _UNITS.get(ours, (unit,) if unit in ("m", "hz", "s", "deg") else ())
    stems = [plain_name(stem)] if stem and units else []
    names = [plain_name(ours), *synonyms, *stems]
    return list(dict.fromkeys(name + end for name in names for end in ("", *units)))


def match_columns(
    header: list[str], synonyms: Synonyms, mapping: Mapping[str, str]
) -> dict[str, int]:
    """Return the place in the header of each of our columns that it has."""
    plain = [plain_name(name) for name in header]
    places = {}
    for ours, theirs in mapping.items():
        if theirs in header:
            places[ours] = header.index(theirs)
        elif plain_name(theirs) in plain:
            places[ours] = plain.index(plain_name(theirs))
    free: dict[str, int] = {}
    for at, name in enumerate(plain):
        if at not in places.values():
            free.setdefault(name, at)
    for ours, others in synonyms.items():
        if ours not in mapping:
            found = next((name for name in _spellings(ours, others) if name in free), None)
            if found is not None:
                places[ours] = free.pop(found)
    # A name in our own unit is preferred, so those in other units take only what is left.
    for ours, others in synonyms.items():
        if ours not in mapping and ours not in places:
            named = (at for at in free.values() if _in_other_unit(header[at], ours, others))
            if (place := next(named, None)) is not None:
                places[ours] = free.pop(plain[place])
    return places


def _stems(ours: str, synonyms: tuple[str, ...]) -> set[str]:
    return {plain_name(ours), plain_name(split_name(ours)[0]), *synonyms}


def _in_other_unit(name: str, ours: str, synonyms: tuple[str, ...]) -> bool:
    """Whether a name is one of a column's, with any unit of the column's quantity after it."""
    wanted = unit_of_column(ours)
    if wanted is None:
        return False
    stem, unit = split_name(name)
    if unit is None:  # as `DEPTHFT`
        return wanted.ours == "m" and plain_name(name).removesuffix("ft") in _stems(ours, synonyms)
    if unit.symbol == "min" and ours != "window_s":  # `T0 min` is a lowest period
        return False
    stems = _stems(ours, synonyms) | set(_SHORT_PERIOD_NAMES if ours == PERIOD else ())
    # `f0 (s)` is matched so that it can be refused for what it is.
    fits = unit.ours == wanted.ours or (ours == "f0_hz" and unit.symbol == "s")
    return fits and plain_name(stem) in stems


def known_names(synonyms: Synonyms, mapping: Mapping[str, str]) -> set[str]:
    """Return every plain name that means one of our columns."""
    known = {name for ours, others in synonyms.items() for name in _spellings(ours, others)}
    return known | {plain_name(name) for name in mapping.values()}


def is_known(name: str, known: set[str]) -> bool:
    """Whether a name is among the known ones, with or without its unit."""
    if plain_name(name) in known:
        return True
    return name[:1].isalpha() and plain_name(split_name(name)[0]) in known


def find_header(
    sheets: list[Sheet], synonyms: Synonyms, mapping: Mapping[str, str], label: str
) -> tuple[Sheet, int]:
    """Return the reading, and the row in it, with the most names that we know."""
    known = known_names(synonyms, mapping)
    best, best_score = None, (0.0, 0)
    for sheet in sheets:
        searched = sheet.rows[:1] if sheet.points else sheet.rows[:_SEARCHED_ROWS]
        for at, (_, row) in enumerate(searched):
            score = (_score(sheet, row, known), -at)  # of equal rows, the first wins
            if score[0] and score > best_score:
                best, best_score = (sheet, at), score
    if best is None:
        raise InputError(
            Message("tables.no_header", file=label, examples=list(synonyms)[:_EXAMPLE_NAMES])
        )
    return best


def _score(sheet: Sheet, row: list[str], known: set[str]) -> float:
    score: float = len(
        {plain_name(name) for name in header_of(row)[:_SEARCHED_COLUMNS] if is_known(name, known)}
    )
    if sheet.separator == " ":
        score *= _SPACED_WORD_SCORE
    elif row and row[0].startswith("#"):
        score *= _COMMENT_WORD_SCORE
    return score + _POINT_LAYER_SCORE if sheet.points else score


def _is_slip(name: str, ours: str) -> bool:
    if len(ours) < _SHORTEST_SLIP_LETTERS:
        return False
    return bool(difflib.get_close_matches(plain_name(name), [plain_name(ours)], 1, _SLIP_LIKENESS))


def check_header(
    header: list[str],
    places: dict[str, int],
    synonyms: Synonyms,
    mapping: Mapping[str, str],
    label: str,
    problems: Problems,
) -> None:
    """Refuse a header that is in doubt, and note the columns that may have been meant."""
    for ours, theirs in mapping.items():
        if ours not in places:
            near = difflib.get_close_matches(theirs, header, 1)
            cure = (
                Message("tables.nearest_column", nearest=near[0])
                if near
                else Message("tables.columns_found", header=header)
            )
            raise InputError(
                Message("tables.no_mapped_column", file=label, theirs=theirs, ours=ours, cure=cure)
            )
    spare = [name for at, name in enumerate(header) if at not in places.values() and name]
    for ours, others in synonyms.items():
        if ours not in places:
            if typos := [name for name in spare if _is_slip(name, ours)]:
                problems.notes.append(
                    Message("tables.misspelt_column", file=label, theirs=typos[0], ours=ours)
                )
            continue
        used = header[places[ours]]
        if used in spare:
            raise InputError(Message("tables.repeated_column", file=label, column=used))
        spellings = _spellings(ours, others)
        rivals = [
            name
            for name in spare
            if plain_name(name) in spellings or _in_other_unit(name, ours, others)
        ]
        if rivals and ours not in mapping and plain_name(used) != plain_name(ours):
            problems.notes.append(
                Message("tables.rival_columns", file=label, used=used, ours=ours, rival=rivals[0])
            )
