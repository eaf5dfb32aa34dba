"""What the analyst's own columns say: a site with no peak, and a class of quality or of soil."""

import contextlib
import re
from collections import defaultdict
from itertools import pairwise

from microzone.errors import InputError
from microzone.messages import Message
from microzone.tables import cells
from microzone.tables.header import plain_name
from microzone.tables.table import Row, Table
from microzone.tables.units import split_cell

_NO_PEAK = re.compile(
    r"flat(curve|hv|hvsr|response)?|(no|without)(clear)?(peaks?|resonance|f0)(found)?|np"
    r"|plan[oa]|sinpico|piatt[oa]|nessunpicco|nopicco|plate?|pasdepic|flach|keinpeak"
)
# Ground types of Eurocode 8, NEHRP and UBC, and the numerals of the Japanese and Chinese codes.
_SOIL_CLASS = re.compile(r"[DEF]|S[A-F12]|[A-E][/-]?[B-F]|(SC[ -]?)?(I{1,3}|IV|V)[01]?|Z[A-F]")
# Vs30 in m/s, wide enough for the class of that letter in both Eurocode 8 and NEHRP.
_VS30_OF_CLASS = {"A": (760, 5000), "B": (360, 1500), "C": (180, 760)}
_FITTING_SHARE = 0.9  # our choice: a few sites are classed by more than their Vs30


def says_no_peak(cell: str) -> bool:
    """Whether a cell of f0 says in words that the site has no resonance."""
    return bool(_NO_PEAK.fullmatch(plain_name(cell)))


def is_zero(cell: str) -> bool:
    """Whether a cell holds 0, in any unit."""
    return bool(re.fullmatch(r"0+([.,]0*)?", split_cell(cell)[0]))


def soil_class_note(table: Table) -> Message | None:
    """Say why the column of classes is about the ground and not the curves, if it is."""
    if "class" not in table.columns or "class" in table.mapped:
        return None
    column = table.columns["class"]
    classes = [row.text("class").upper() for row in table.rows if row.has("class")]
    if soils := [name for name in classes if _SOIL_CLASS.fullmatch(name)]:
        return Message("campaign.soil_class", file=table.label, column=column, cell=soils[0])
    for name in table.rows[0].others if classes else ():
        if "vs30" in plain_name(name) and _follows_vs30(table.rows, name):
            return Message("campaign.class_of_vs30", file=table.label, column=column, vs30=name)
    return None


def _follows_vs30(rows: list[Row], column: str) -> bool:
    """Whether each class is the one that a building code gives for the row's Vs30."""
    speeds_m_s = defaultdict(list)
    for row in rows:
        with contextlib.suppress(InputError):
            speed = cells.number(split_cell(row.others[column])[0], row.decimal_mark)
            speeds_m_s[cells.quality_class(row.text("class"))].append(speed)
    fits = [
        _VS30_OF_CLASS[name][0] <= speed <= _VS30_OF_CLASS[name][1]
        for name, speeds in speeds_m_s.items()
        for speed in speeds
    ]
    means_m_s = [sum(speeds) / len(speeds) for _, speeds in sorted(speeds_m_s.items())]
    is_ordered = all(stiffer > softer for stiffer, softer in pairwise(means_m_s))
    return bool(fits) and is_ordered and sum(fits) >= _FITTING_SHARE * len(fits)


def class_c_note(table: Table) -> Message | None:
    """Say how many stations a column of classes takes off the maps, unless the user named it."""
    count = sum(row.text("class").upper().startswith("C") for row in table.rows)
    if not count or "class" in table.mapped:
        return None
    return Message("campaign.class_c", file=table.label, column=table.columns["class"], count=count)
