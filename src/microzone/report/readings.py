"""How the input was understood, laid out file by file for `check` and for the report."""

import textwrap
from dataclasses import dataclass, field

from microzone.messages import Message

_LINE_WIDTH = 100


@dataclass
class ColumnReading:
    """What one of the user's columns became."""

    theirs: str
    ours: str
    values: str = ""  # their range, and the unit that they were read in


@dataclass
class FileReading:
    """What was made of one file."""

    file: str
    heading: str
    columns: list[ColumnReading] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)


def by_file(readings: list[Message]) -> list[FileReading]:
    """Gather the readings under their files, and put each column's range beside its name."""
    files: dict[str, FileReading] = {}
    for reading in dict.fromkeys(readings):
        values = reading.values
        file = str(values.get("file", ""))
        own = files.setdefault(file, FileReading(file, file))
        named = (
            (values.get("theirs"), values["gives"].values["ours"]) if "gives" in values else None
        )
        column = next((c for c in own.columns if (c.theirs, c.ours) == named), None)
        if reading.code == "tables.read_rows" and not own.columns:
            own.heading = str(Message("commands.file_rows", file=file, count=values["count"]))
            own.columns = [
                ColumnReading(pair.values["theirs"], pair.values["ours"])
                for pair in values["columns"]
            ]
        elif column and not column.values:
            column.values = str(_range(reading))
        else:
            # The heading names the file, so the lines need not.
            own.lines.append(str(reading).removeprefix(f"{file}: "))
    return list(files.values())


def for_page(readings: list[Message]) -> list[FileReading]:
    """Return the same in sentences, and without any table that would only repeat its names."""
    files = by_file(readings)
    for own in files:
        names = {name for column in own.columns for name in (column.theirs, column.ours)}
        own.lines = [_capitalised(line, names) for line in own.lines]
        if own.columns and all(c.theirs == c.ours and not c.values for c in own.columns):
            columns, own.columns = [column.ours for column in own.columns], []
            own.lines.insert(0, str(Message("commands.columns_as_named", columns=columns)))
    return files


def _capitalised(line: str, names: set[str]) -> str:
    first = line.partition(" ")[0]
    return line[0].upper() + line[1:] if first.isalpha() and first not in names else line


def _range(reading: Message) -> Message:
    gives = reading.values["gives"].values
    span = Message("commands.column_range", span=gives["span"], count=gives["count"])
    if how := reading.values.get("how"):
        return Message("commands.column_unit", span=span, how=how)
    return span


def as_text(readings: list[Message]) -> list[str]:
    """Return the lines for a terminal, with an empty one after each file."""
    lines = []
    for reading in by_file(readings):
        lines.append(reading.heading)
        names = [" ".join(column.theirs.split()) for column in reading.columns]
        for name, column in zip(names, reading.columns, strict=True):
            theirs = name.ljust(max(map(len, names)))
            ours = column.ours.ljust(max(len(other.ours) for other in reading.columns))
            lines.append(f"  {theirs} -> {ours}  {column.values}".rstrip())
        for line in reading.lines:
            lines += textwrap.wrap(line, _LINE_WIDTH, initial_indent="  ", subsequent_indent="    ")
        lines.append("")
    return lines
