"""The user's table of earthquake-to-microtremor ratios (Kawase et al. 2018)."""

from collections import defaultdict
from pathlib import Path

from microzone.aliases import Json
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.reader import Synonyms, read_table

COLUMNS: Synonyms = {
    "f_over_f0": ("ff0", "normalizedfrequency", "normalisedfrequency"),
    "emr": (),
    "f0_min_hz": (),
    "f0_max_hz": (),
}


def read_emr(root: Path, settings: Settings, problems: Problems) -> list[Json]:
    """Return each category: its range of f0, and its ratios against f/f0."""
    label = settings.peaks.emr_table
    if label is None:
        return []
    table = read_table(resolve(root, label), label, COLUMNS, problems, encoding=settings.encoding)
    table.require("the ratios", "", ("f_over_f0", "emr"))
    points = defaultdict(list)
    for row in table.rows:
        try:
            point = row.value("f_over_f0", 1e-6), row.value("emr", 1e-6)
            if row.fault or None in point:
                raise InputError(row.fault or "a value is missing. Fill it in, or remove the row.")
            points[row.value("f0_min_hz") or 0.0, row.value("f0_max_hz") or 1e9].append(point)
        except InputError as error:
            raise InputError(f"{label}, row {row.number}: {error}") from None
    if not points or any(len({x for x, _ in own}) < max(2, len(own)) for own in points.values()):
        raise InputError(f"{label}: each range of f0 needs two or more rows, each at its own f/f0.")
    return [{"range_hz": key, "points": sorted(own)} for key, own in sorted(points.items())]
