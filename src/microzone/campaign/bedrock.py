"""Whether a borehole reached rock, and at what depth, in the ways that people write it."""

import re
from dataclasses import dataclass, replace

from microzone.campaign import ranges
from microzone.errors import InputError
from microzone.messages import Message
from microzone.problems import Problems
from microzone.tables import cells
from microzone.tables.header import plain_name
from microzone.tables.table import Row, Table

_ROCK = r"(?:bed ?)?rock|basement|substrat\w*"
_MET = r"reach(?:ed)?|hit|encounter(?:ed)?|found|met|prove[dn]|struck|intercepted|intersected"
_NOT = r"(?:not?|never|didn.?t|failed to|without)"

# Phrases that speak of rock wherever they stand, as in a column of remarks.
_SAYS_NO_ROCK = re.compile(
    rf"(?i)\b(?:{_NOT} (?:(?:{_MET}|reaching) )?(?:the |any )?(?:{_ROCK})"
    rf"(?! (?:core|sample|fragment|test|type|outcrop))"
    rf"|(?:{_ROCK}) (?:was |is )?{_NOT} (?:{_MET})"
    rf"|(?:above|short of) (?:the )?(?:{_ROCK})$"
    rf"|(?:ended|stopped|terminated) in (?:soil|sediment|clay|sand|gravel|silt|till|alluvium)s?"
    rf"|^not reached$|lower bound|minimum depth|non raggiunto|non atteint|nicht erreicht"
    rf"|no alcanzad[oa])\b"
)
# Answers that mean something only where rock is the question.
_NO = re.compile(
    rf"(?i){_NOT}[ _-]?(?:{_MET})|un(?:reached|proven)|n[./]?[re]\.?|absent|soil|sediments?"
    r"|min(?:imum|\.)?|>=?|≥"
)
_YES = re.compile(
    rf"(?i)(?:(?:in|on) )?(?:{_ROCK})(?: (?:{_MET}))?|(?:{_MET})(?: (?:{_ROCK}))?"
    r"|present|exact|=|[✓✔]|raggiunto|atteint|erreicht|alcanzad[oa]"
)
_AT_LEAST = re.compile(
    r"(?i)(?:>=?|[≥＞⩾]|(?:more|greater|deeper) than|over|at least|min\.?)\s*(\d.*)"
    r"|(\d[^+]*?)\s*\+(.*)"
)
_AT_MOST = re.compile(r"(?i)(?:<=?|[≤＜]|less than)\s*\d.*")
_WITH_REMARK = re.compile(r"(.*\d.*?)\s*\((.+)\)")

# Names of columns, as `plain_name` gives them.
_ASKS_IF_MISSED = re.compile(
    rf"(?:not?|without)(?:{_MET})?(?:{_ROCK})|(?:{_ROCK}|^)not(?:{_MET})|(?:above|shortof)(?:{_ROCK})"
    r"|lowerbound|censored|^(?:is)?min(?:imum)?(?:depth)?$"
)
_ASKS_IF_REACHED = re.compile(
    rf"(?:(?:{_MET}|reaches|in|to|on|has|(?:ends|ended)in)?(?:{_ROCK})(?:was)?(?:{_MET}|flag)?|{_MET})"
    r"(?:yn|yesno|10|01)?"
)


@dataclass(frozen=True)
class RockColumn:
    """A column that says whether each hole reached rock."""

    name: str
    is_negated: bool  # as `Lower bound`, where yes means no rock
    blank: bool | None  # what an empty cell says, in a column that only ticks some rows


def _answer(cell: str) -> bool | None:
    """Read words that say by themselves whether rock was reached."""
    if _NO.fullmatch(cell) or _SAYS_NO_ROCK.search(cell):
        return False
    return True if _YES.fullmatch(cell) else None


def _yes_or_no(cell: str) -> bool | None:
    try:
        return cells.flag(cell)
    except InputError:
        return None


def _cell(row: Row, name: str) -> str:
    return row.others.get(name, row.text("reached_bedrock"))


def find_rock_column(table: Table, problems: Problems) -> RockColumn | None:
    """Find the column by its name and its values together."""
    named = table.columns.get("reached_bedrock")
    for name in [named] if named else table.rows[0].others if table.rows else []:
        filled = [cell for row in table.rows if not cells.is_blank(cell := _cell(row, name))]
        flags = [_yes_or_no(cell) for cell in filled]
        is_negated = bool(_ASKS_IF_MISSED.search(plain_name(name)))
        asks = is_negated or _ASKS_IF_REACHED.fullmatch(plain_name(name))
        answers = sum(_yes_or_no(cell) is not None or _answer(cell) is not None for cell in filled)
        is_qualifier = set(filled) - {"="} and set(filled) <= {">", ">=", "≥", "="}
        if not (named or is_qualifier or (asks and 2 * answers > len(filled))):
            continue
        blank = None
        if filled and len(filled) < len(table.rows) and all(flags):
            # In our own column an empty cell has always meant yes.
            blank = is_negated or plain_name(name) == "reachedbedrock"
            problems.notes.append(
                Message("ground.blank_is_rock", file=table.label, column=name)
                if blank
                else Message("ground.blank_is_no_rock", file=table.label, column=name)
            )
        problems.readings.append(Message("ground.rock_column", file=table.label, column=name))
        return RockColumn(name, is_negated, blank)
    return None


def _stated(row: Row, column: RockColumn | None) -> bool | None:
    """Return what the column for it says, or else any remark in the row."""
    if column and not cells.is_blank(cell := _cell(row, column.name)):
        if (flag := _yes_or_no(cell)) is not None:
            return flag != column.is_negated
        if (answer := _answer(cell)) is None:
            raise InputError(Message("ground.rock_unclear", column=column.name, cell=cell))
        return answer
    if any(_SAYS_NO_ROCK.search(cell) for cell in row.others.values()):
        return False
    return None


def read_depth(row: Row, column: RockColumn | None) -> tuple[float, bool]:
    """Return the depth in metres, and whether it is that of rock or only a lower bound."""
    reached, typed = _stated(row, column), row.text("depth_m")
    number, is_bound = typed, False
    if _AT_MOST.fullmatch(typed):
        raise InputError(Message("ground.upper_bound", cell=typed))
    if (remarked := _WITH_REMARK.fullmatch(typed)) and _answer(remarked[2]) is False:
        number, is_bound = remarked[1], True
    if bound := _AT_LEAST.fullmatch(number):
        number, is_bound = bound[1] or bound[2] + bound[3], True
    elif not re.search(r"\d", number) and _answer(number) is False:
        number, is_bound = "", True
    if is_bound and reached:
        raise InputError(Message("ground.rock_and_no_rock", cell=typed))
    if reached is None and column:
        reached = column.blank
    reached = not is_bound and reached is not False
    if not reached and re.fullmatch(r"0+([.,]0*)?|-9{3,}([.,]0*)?", number):
        number = ""  # a database's way to leave it empty
    depth_m = replace(row, cells=row.cells | {"depth_m": number}).value("depth_m", *ranges.DEPTH_M)
    if depth_m is None and not reached:
        depth_m = row.value("total_depth_m", *ranges.DEPTH_M)
        if depth_m is None:
            raise InputError(Message("ground.no_length"))
    if depth_m is None:
        has_length = row.has("total_depth_m")
        raise InputError(
            Message("ground.only_length") if has_length else Message("campaign.no_depth")
        )
    return depth_m, reached
