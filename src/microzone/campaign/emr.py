"""The user's table of earthquake-to-microtremor ratios (Kawase et al. 2018)."""

from collections import defaultdict
from pathlib import Path

from microzone.campaign.records import EmrCategory, Point
from microzone.errors import InputError
from microzone.files.folder import resolve
from microzone.messages import Message
from microzone.problems import Problems
from microzone.settings.model import Settings
from microzone.tables.reader import read_table
from microzone.tables.synonyms import Synonyms

COLUMNS: Synonyms = {
    "f_over_f0": ("ff0", "normalizedfrequency", "normalisedfrequency"),
    "emr": (),
    "f0_min_hz": (),
    "f0_max_hz": (),
}
_LEAST_RATIO = 1e-6  # our choice of a number above zero, since both columns go into logarithms
_OPEN_END_HZ = 1e9  # stands for no upper limit, as JSON has no infinity


def read_emr(root: Path, settings: Settings, problems: Problems) -> list[EmrCategory]:
    """Return each category: its range of f0, and its ratios against f/f0."""
    label = settings.peaks.emr_table
    if label is None:
        return []
    table = read_table(resolve(root, label), label, COLUMNS, problems, encoding=settings.encoding)
    table.require(Message("campaign.wanted_ratios"), "", ("f_over_f0", "emr"))
    by_range: dict[tuple[float, float], list[Point]] = defaultdict(list)
    for row in table.rows:
        try:
            f_over_f0, ratio = row.value("f_over_f0", _LEAST_RATIO), row.value("emr", _LEAST_RATIO)
            if row.fault or f_over_f0 is None or ratio is None:
                raise InputError(row.fault or Message("campaign.no_emr_value"))
            range_hz = row.value("f0_min_hz") or 0.0, row.value("f0_max_hz") or _OPEN_END_HZ
            by_range[range_hz].append((f_over_f0, ratio))
        except InputError as error:
            raise InputError(
                Message("common.in_row", file=label, row=row.number, cause=error.message)
            ) from None
    if not by_range or not all(_is_curve(points) for points in by_range.values()):
        raise InputError(Message("campaign.short_emr_range", file=label))
    return [EmrCategory(range_hz, sorted(by_range[range_hz])) for range_hz in sorted(by_range)]


def _is_curve(points: list[Point]) -> bool:
    distinct = {f_over_f0 for f_over_f0, _ in points}
    return len(points) >= 2 and len(distinct) == len(points)
