"""A header that takes several rows: groups over their columns, and a row of units."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import zip_longest

from microzone.tables.header import header_of, is_known, known_names, match_columns, plain_name
from microzone.tables.sheets import Sheet
from microzone.tables.synonyms import Synonyms
from microzone.tables.units import Unit, lone_unit, split_name

_ANGLE_PARTS = {
    "deg": r"[°º˚o]|d|dd|deg(rees?)?|g|grad(os|i)?",
    "min": r"['′’]|m|mm|min(ut\w+)?|primi",
    "sec": r"[\"″”]|''|s|ss|se[ck](ond\w*)?|seg(undos)?",
}
_HEMISPHERE = re.compile(r"(?:°|deg(?:rees)?)?[\s_]*([NSEW])|(?i:(north|south|east|west))")
_NUMBER = re.compile(r"[-+−<>]?[.,]?\d(?!/s)")
_NAMES = ("station", "borehole", "array", "zone", "note")
_TITLE_ROWS = 10  # our choice: what stands further above a header is not about its columns


@dataclass(frozen=True)
class Heading:
    """One name for each column, from the rows ``first`` to ``last`` of a sheet."""

    names: list[str]
    unit_texts: list[str]  # for each column, what another row says of its unit
    group_units: list[Unit | None]  # that of the merged cell above it, which may not be its own
    first: int
    last: int
    titles: list[str]  # the lines above it


def read_heading(sheet: Sheet, at: int, synonyms: Synonyms, mapping: Mapping[str, str]) -> Heading:
    """Join the row ``at`` with those around it that are part of the header."""
    names = header_of(sheet.rows[at][1])
    unit_texts, first, last = [""] * len(names), at, at
    if sheet.points is not None:
        return Heading(names, unit_texts, [None] * len(names), first, last, [])
    known = known_names(synonyms, mapping)
    groups: list[Unit | None] = []

    def matched(names: list[str]) -> int:
        return len(match_columns(names, synonyms, mapping))

    # Words that are separated by spaces do not keep their columns from one row to the next.
    is_aligned = sheet.separator != " "
    above = sheet.rows[at - 1][1] if at and is_aligned else []
    below = sheet.rows[at + 1][1] if at + 1 < len(sheet.rows) and is_aligned else []
    if _holds_groups(above):
        joined, texts, units = _joined(above, names, known)
        if matched(joined) > matched(names) or (
            matched(joined) == matched(names) and (any(units) or _has_gaps(names[1:], above[1:]))
        ):
            names, unit_texts, groups, first = joined, texts, units, at - 1
    if first == at and _holds_words(below):
        joined, texts, units = _joined(names, below, known)
        # A cell merged over both rows leaves the lower one empty, or is repeated in it.
        has_subheads = below[0] in ("", names[0]) and not _holds_units(below)
        if _has_gaps(names, below) and (has_subheads or matched(joined) > matched(names)):
            names, unit_texts, groups, last = joined, texts, units, at + 1
    following = (n for n in range(last + 1, len(sheet.rows)) if any(sheet.rows[n][1]))
    under = next(following, None)
    # A station may be named like a unit.
    named = [at for ours, at in match_columns(names, synonyms, mapping).items() if ours in _NAMES]
    if under is not None and _holds_units(sheet.rows[under][1], named):
        names, texts = _with_units(names, header_of(sheet.rows[under][1]))
        unit_texts = [" ".join(pair) for pair in zip_longest(unit_texts, texts, fillvalue="")]
        last = under
    titles = [
        " ".join(filter(None, row)) for _, row in sheet.rows[max(0, first - _TITLE_ROWS) : first]
    ]
    groups += [None] * (len(names) - len(groups))
    return Heading(names, unit_texts, groups, first, last, titles)


def _holds_words(row: list[str]) -> bool:
    return any(row) and not any(_NUMBER.match(cell) for cell in row)


def _holds_groups(row: list[str]) -> bool:
    """Whether a row may head the one below it. A title stands alone in the first cell."""
    return _holds_words(row) and any(row[1:]) and not row[0].startswith(("#", "%"))


def _holds_units(row: list[str], ignored: Collection[int] = ()) -> bool:
    has_number = any(re.search(r"^\d(?!s$)|\d\d", plain_name(cell)) for cell in row)
    return not has_number and any(
        lone_unit(cell) for at, cell in enumerate(row) if at not in ignored
    )


def _has_gaps(names: list[str], other: list[str]) -> bool:
    """Whether another row names a column that this one leaves blank, or names like the last."""
    padded = names + [""] * (len(other) - len(names))
    return any(
        cell and (not padded[at] or (at > 0 and padded[at] == padded[at - 1]))
        for at, cell in enumerate(other)
    )


def _spread(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """Return both rows at one length, with each merged cell repeated over its columns."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    tops, bottoms = [top for top, _ in pairs], [bottom for _, bottom in pairs]
    for at in range(1, len(pairs)):
        if not tops[at] and bottoms[at] and bottoms[at - 1]:
            tops[at] = tops[at - 1]
    return tops, bottoms


def _angle_parts(tops: list[str], bottoms: list[str]) -> dict[int, str]:
    """Name the columns of degrees, minutes and seconds that share a cell above them."""
    parts = {}
    for start in (at for at, top in enumerate(tops) if top):
        run = {}
        for at, (part, pattern) in enumerate(_ANGLE_PARTS.items(), start):
            is_under = at < len(tops) and tops[at] == tops[start]
            if not is_under or not re.fullmatch(pattern, bottoms[at].strip("()[]. "), re.I):
                break
            run[at] = f"{tops[at]} {part}"
        if len(run) > 1:
            parts.update(run)
    return parts


def _joined(
    upper: list[str], lower: list[str], known: set[str]
) -> tuple[list[str], list[str], list[Unit | None]]:
    """Return a name for each column under two rows, and the units of the lower and the upper."""
    tops, bottoms = _spread(upper, lower)
    parts, top_counts, bottom_counts = _angle_parts(tops, bottoms), Counter(tops), Counter(bottoms)
    names, unit_texts, group_units = [], [], []
    for at, (top, bottom) in enumerate(zip(tops, bottoms, strict=True)):
        both = f"{top} {bottom}"
        if at in parts:
            name = parts[at]
        elif not top or not bottom or top == bottom:
            name = top or bottom
        elif is_known(both, known):
            name = both
        elif is_known(turned := f"{bottom} {top}", known):  # Depth (m) over Bedrock
            name = turned
        elif is_known(bottom, known) and bottom_counts[bottom] == 1:
            name = bottom
        elif is_known(top, known) and top_counts[top] == 1:
            name = top
        else:
            name = both
        names.append(name)
        own = None if at in parts else split_name(bottom)[1] or lone_unit(bottom)
        unit_texts.append(own.symbol if own else "")
        group_units.append(split_name(top)[1] or lone_unit(top))
    return names, unit_texts, group_units


def _with_units(names: list[str], row: list[str]) -> tuple[list[str], list[str]]:
    """Lay a row of units under the names, which keep their spelling wherever they can."""
    tops, units = _spread(names, row)
    parts = _angle_parts(tops, units)
    result = []
    for at, (name, unit) in enumerate(zip_longest(names, units, fillvalue="")):
        hemisphere = _HEMISPHERE.fullmatch(unit.strip("()[] "))
        if at in parts:
            result.append(parts[at])
        elif at and tops[at] and tops[at] == tops[at - 1]:
            result.append(f"{tops[at]} {unit}")
        elif hemisphere and re.match(r"(?i)lat|lon|lng", name):
            result.append(f"{name} ({(hemisphere[1] or hemisphere[2])[0].upper()})")
        elif plain_name(name) in ("t", "to", "tg", "ts", "tp", "td") and lone_unit(unit):
            result.append(f"{name} ({unit.strip('()[] ')})")  # only its unit makes it a period
        else:
            result.append(name)
    return result, ["" if at in parts else unit for at, unit in enumerate(units)]
