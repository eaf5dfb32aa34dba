"""The settings and the result columns, written out for people.

``python -m microzone.report.reference FOLDER`` rewrites the generated pages of the docs.
"""

import json
import sys
import textwrap
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from microzone.files.columns import Column
from microzone.results import array_columns, dispersion_tables
from microzone.results.columns import BOREHOLES
from microzone.settings.model import FORMAT_VERSION, Settings
from microzone.settings.validation import section_of
from microzone.station.peak_columns import PEAKS
from microzone.station.site_columns import SITES

_MARK = "<!-- Below is written by `make docs`. -->\n"


def _value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_value, value))}]"
    return value if isinstance(value, str) else json.dumps(value)


def _choices(annotation: Any) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return [str(choice) for choice in typing.get_args(annotation)]
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def _meaning(field: FieldInfo, quote: str = "") -> str:
    section = section_of(field.annotation)
    text = field.description or (section.__doc__ if section else "") or ""
    if choices := _choices(field.annotation):
        text += f" Choices: {', '.join(quote + choice + quote for choice in choices)}."
    return text


def _walk(model: type[BaseModel], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple, FieldInfo]]:
    for name, field in model.model_fields.items():
        yield (*path, name), field
        if section := section_of(field.annotation):
            yield from _walk(section, (*path, name))


def commented_config() -> str:
    """Return a config with every setting at its default, commented out."""
    lines = [
        "# Settings of this campaign. Each stands here at its default: to change one, remove the",
        "# `#` before it. Paths are relative to the campaign folder, or absolute.",
        f"format_version: {FORMAT_VERSION}",
    ]
    for path, field in list(_walk(Settings))[1:]:
        indent = "  " * (len(path) - 1)
        lines += [""] * (len(path) == 1)
        lines += [f"{indent}## {line}" for line in textwrap.wrap(_meaning(field), 92)]
        if section_of(field.annotation):
            lines.append(f"{indent}{path[-1]}:")
        else:
            default = _value(field.get_default(call_default_factory=True))
            lines.append(f"{indent}#{path[-1]}: {default}")
    return "\n".join(lines) + "\n"


def _settings_tables() -> str:
    sections: dict[str, list[str]] = {"": []}
    for path, field in _walk(Settings):
        meaning = _meaning(field, "`")
        if section_of(field.annotation) and len(path) == 1:
            sections[path[0]] = [f"## {path[0]}", "", meaning]
            continue
        lines = sections[path[0] if len(path) > 1 else ""]
        if not any(line.startswith("|") for line in lines):
            lines += [*([] if lines else ["## General"]), "", "| setting | default | meaning |"]
            lines.append("| --- | --- | --- |")
        default = field.get_default(call_default_factory=True)
        shown = "" if isinstance(default, BaseModel) else f"`{_value(default)}`"
        lines.append(f"| `{'.'.join(path)}` | {shown} | {meaning} |")
    return "\n\n".join("\n".join(lines) for lines in sections.values()) + "\n"


def _column_table(title: str, columns: list[Column]) -> str:
    names = {column.name for column in columns}
    lines = [f"## {title}", "", "| column | meaning |", "| --- | --- |"]
    for column in columns:
        stem, _, ending = column.name.rpartition("_")
        if f"{column.name}_threshold" in names:
            lines.append(f"| `{column.name}`, `…_value`, `…_threshold` | {column.meaning} |")
        elif not (ending in ("value", "threshold") and stem in names):
            lines.append(f"| `{column.name}` | {column.meaning} |")
    return "\n".join(lines) + "\n"


def generated_pages(docs: Path) -> dict[Path, str]:
    """Return what each generated file of the docs should hold."""
    tables = {
        "settings.md": _settings_tables(),
        "results.md": _column_table("Columns of sites.csv", SITES)
        + "\n"
        + _column_table("Columns of peaks.csv", PEAKS)
        + "\n"
        + _column_table("Columns of boreholes.csv", BOREHOLES)
        + "".join(
            "\n" + _column_table(f"Columns of {name}", columns)
            for name, columns in (
                ("arrays.csv", array_columns.ARRAYS),
                ("arrays/*/dispersion.csv", dispersion_tables.DISPERSION),
                ("arrays/*/layouts.csv", dispersion_tables.LAYOUTS),
                ("arrays/*/coherency.csv", dispersion_tables.COHERENCY),
                ("arrays/*/profile.csv", array_columns.PROFILE),
                ("arrays/*/ensemble.csv", array_columns.ENSEMBLE),
            )
        ),
    }
    pages = {
        docs / name: (docs / name).read_text(encoding="utf-8").partition(_MARK)[0]
        + _MARK
        + "\n"
        + text
        for name, text in tables.items()
    }
    schema = json.dumps(Settings.model_json_schema(), indent=1, ensure_ascii=False)
    return pages | {docs / "settings.schema.json": schema + "\n"}


if __name__ == "__main__":
    for page, content in generated_pages(Path(sys.argv[1])).items():
        page.write_text(content, encoding="utf-8")
