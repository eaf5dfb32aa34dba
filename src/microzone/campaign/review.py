"""The analyst's decisions, as the report's download holds them."""

import unicodedata
from collections import defaultdict
from pathlib import Path

from microzone.campaign import ranges
from microzone.campaign.records import Decision
from microzone.errors import InputError
from microzone.files.folder import REVIEW
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables.cells import quality_class
from microzone.tables.reader import read_table
from microzone.tables.synonyms import Synonyms
from microzone.tables.table import Row

COLUMNS: Synonyms = dict.fromkeys(
    ("station", "f0_hz", "class", "exclude", "note", "occurrence"), ()
)


def apply_decisions(
    root: Path, rows: list[Row], encoding: str | None, problems: Problems
) -> tuple[dict[int, Decision], list[list[str]]]:
    """Lay config/review.csv over the station table's cells.

    Return the decisions by row number, and the cells of those that could not be applied.
    """
    if not (root / REVIEW).exists():
        return {}, []
    table = read_table(root / REVIEW, str(REVIEW), COLUMNS, problems, encoding=encoding)
    table.require(Message("campaign.wanted_station"), "", ("station",))
    by_name = defaultdict(list)
    for row in rows:
        by_name[_name(row) or f"row {row.number}"].append(row)
    decisions: dict[int, Decision] = defaultdict(Decision)
    unapplied = []
    for row in table.rows:
        try:
            target, decision = _target(row, by_name[_name(row)]), _decision(row)
        except InputError as error:
            cause = Message("campaign.not_applied", cause=error.message)
            problems.rows.append(
                Message(
                    "common.in_named_row",
                    file=REVIEW,
                    row=row.number,
                    name=row.text("station"),
                    cause=cause,
                )
            )
            unapplied.append([row.text(column) for column in COLUMNS])
            continue
        decisions[target.number].update(decision)
        if "f0_hz" in decision:  # what the table says of another peak no longer holds
            target.cells.update(f0_hz=f"{decision['f0_hz']:e} Hz", f0_sigma_ln="", a0="")
        if "class" in decision:
            target.cells["class"] = decision["class"]
        if "exclude" in decision:
            target.cells["exclude"] = str(decision["exclude"])
    return decisions, unapplied


def _name(row: Row) -> str:
    return unicodedata.normalize("NFC", row.text("station"))


def _target(row: Row, named: list[Row]) -> Row:
    if not named:
        raise InputError(Message("campaign.no_station_to_review"))
    occurrence = row.value("occurrence", 1, len(named))
    if occurrence is None and len(named) > 1:
        raise InputError(Message("campaign.which_occurrence", count=len(named)))
    return named[int(occurrence or 1) - 1]


def _decision(row: Row) -> Decision:
    if row.fault:
        raise InputError(row.fault)
    decision: Decision = {}
    if (f0_hz := row.value("f0_hz", *ranges.F0_HZ)) is not None:
        decision["f0_hz"] = f0_hz
    if row.has("class"):
        decision["class"] = quality_class(row.text("class"))
    if row.has("exclude"):
        decision["exclude"] = row.flag("exclude")
    if row.text("note"):
        decision["note"] = row.text("note")
    return decision
