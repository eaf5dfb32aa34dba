"""The analyst's decisions, as the report's download holds them."""

import unicodedata
from collections import defaultdict
from pathlib import Path

from microzone.aliases import Json
from microzone.errors import InputError
from microzone.files.folder import REVIEW
from microzone.problems import Problems
from microzone.tables.cells import quality_class
from microzone.tables.reader import Row, Synonyms, read_table

COLUMNS: Synonyms = dict.fromkeys(
    ("station", "f0_hz", "class", "exclude", "note", "occurrence"), ()
)


def apply_decisions(
    root: Path, rows: list[Row], encoding: str | None, problems: Problems
) -> tuple[dict[int, Json], list[list[str]]]:
    """Lay config/review.csv over the station table's cells.

    Return the decisions by row number, and the cells of those that could not be applied.
    """
    if not (root / REVIEW).exists():
        return {}, []
    table = read_table(root / REVIEW, str(REVIEW), COLUMNS, problems, encoding=encoding)
    table.require("the station's name", "", ("station",))
    by_name = defaultdict(list)
    for row in rows:
        by_name[_name(row) or f"row {row.number}"].append(row)
    decisions: dict[int, Json] = defaultdict(dict)
    unapplied = []
    for row in table.rows:
        try:
            target, decision = _target(row, by_name[_name(row)]), _decision(row)
        except InputError as error:
            where = f"{REVIEW}, row {row.number} ({row.text('station')})"
            problems.rows.append(f"{where}: not applied: {error}")
            unapplied.append([row.text(column) for column in COLUMNS])
            continue
        decisions[target.number] |= decision
        if "f0_hz" in decision:  # what the table says of another peak no longer holds
            target.cells.update(f0_hz=f"{decision['f0_hz']:e}", f0_sigma_ln="", a0="")
        target.cells.update(
            {key: str(decision[key]) for key in ("class", "exclude") if key in decision}
        )
    return decisions, unapplied


def _name(row: Row) -> str:
    return unicodedata.normalize("NFC", row.text("station"))


def _target(row: Row, named: list[Row]) -> Row:
    if not named:
        raise InputError("no station has that name. Correct it, or remove the row.")
    occurrence = row.value("occurrence", 1, len(named))
    if occurrence is None and len(named) > 1:
        raise InputError(f"{len(named)} stations have that name. Say which in `occurrence`.")
    return named[int(occurrence or 1) - 1]


def _decision(row: Row) -> Json:
    if row.fault:
        raise InputError(row.fault)
    decision = {
        "f0_hz": row.value("f0_hz", 0.001, 1000),
        "class": quality_class(row.text("class")) if row.has("class") else None,
        "exclude": row.flag("exclude") if row.has("exclude") else None,
        "note": row.text("note") or None,
    }
    return {key: value for key, value in decision.items() if value is not None}
