"""The cells of one row of the station table, and the files that they name."""

import math
import re
from pathlib import Path

from microzone.campaign import picks, ranges
from microzone.campaign.records import Moment, Station
from microzone.errors import InputError
from microzone.files.folder import shown
from microzone.files.sources import find_files
from microzone.messages import Message
from microzone.settings.model import Settings
from microzone.tables import cells
from microzone.tables.table import Row

# These only describe a site, so a bad one costs a note. The others steer the processing.
_DESCRIPTIVE = ("f0_sigma_ln", "a0", "elevation_m")
_NO_AMPLITUDE = (99, 999, 9999)


def read_cells(station: Station, row: Row) -> None:
    """Fill in a station's numbers, zone and class."""
    has_files = row.has("recording") or row.has("curve")
    for column, (low, high) in ranges.STATION_VALUES.items():
        if column == "f0_hz" and _took_no_frequency(station, row, has_files):
            continue
        try:
            if (value := row.value(column, low, high)) is not None:
                station.values[column] = value  # type: ignore[literal-required]
        except InputError as error:
            if column == "f0_hz" and not has_files:
                raise InputError(Message("campaign.bad_pick", cause=_cause(row, error))) from None
            if has_files and column not in _DESCRIPTIVE and not _is_code(error):
                raise
            _leave_out(station, row, column)
    if station.values.get("elevation_m") in cells.NO_ELEVATION:
        del station.values["elevation_m"]
    if station.values.get("a0") in _NO_AMPLITUDE:
        del station.values["a0"]
        _leave_out(station, row, "a0")
    if station.values.get("fmin_hz", 0) >= station.values.get("fmax_hz", math.inf):
        raise InputError(Message("campaign.band_reversed"))
    station.zone = row.text("zone") or None
    if row.has("class"):
        try:
            station.site_class = cells.quality_class(row.text("class"))
        except InputError:
            _leave_out(station, row, "class")


def _took_no_frequency(station: Station, row: Row, has_files: bool) -> bool:
    """Deal with a cell of f0 that says there is no peak, and return whether it was one."""
    cell = row.text("f0_hz")
    if picks.is_zero(cell) and has_files:  # there it may as well mean "not picked yet"
        _leave_out(station, row, "f0_hz")
        return True
    station.has_no_peak = picks.says_no_peak(cell) or picks.is_zero(cell)
    return station.has_no_peak


def _is_code(error: InputError) -> bool:
    cause = error.message.values.get("cause")
    return isinstance(cause, Message) and cause.code == "tables.no_value_code"


def _cause(row: Row, error: InputError) -> Message:
    """Say what is wrong with a pick, without the usual cure: an empty cell would fail too."""
    cell = row.text("f0_hz")
    if _is_code(error):
        return Message("campaign.pick_is_code", cell=cell)
    if error.message.code == "tables.out_of_range":
        low, high = ranges.F0_HZ
        return Message("campaign.pick_out_of_range", cell=cell, low=low, high=high)
    if error.message.values["cause"].code == "tables.not_a_number":
        return Message("campaign.pick_not_a_number", cell=cell)
    raise error


def _leave_out(station: Station, row: Row, column: str) -> None:
    station.notes.append(Message("campaign.cell_left_out", column=column, cell=row.text(column)))


def find_source(station: Station, row: Row, root: Path, settings: Settings) -> None:
    """Fill in where a station's f0 comes from: its files, and how to read them."""
    filled = [column for column in ("recording", "curve") if row.has(column)]
    if len(filled) == 2:
        raise InputError(Message("campaign.recording_and_curve"))
    if not filled:
        if not row.has("f0_hz"):
            raise InputError(Message("campaign.no_data"))
        station.source = "pick"
        return
    station.source = filled[0]
    if station.excluded:
        return
    files = [shown(path, root) for path in find_files(root, row.text(filled[0]))]
    if station.source == "recording":
        _read_hints(station, row, root, settings)
    elif len(files) > 1:
        raise InputError(Message("campaign.several_curves", count=len(files)))
    station.files = files


def _read_hints(station: Station, row: Row, root: Path, settings: Settings) -> None:
    station.components = row.text("components") if row.has("components") else None
    station.start = cells.moment(row.text("start")) if row.has("start") else None
    station.end = cells.moment(row.text("end")) if row.has("end") else None
    if row.has("reject_spans"):
        station.reject_spans = [_span(part) for part in row.text("reject_spans").split(";") if part]
    station.needs_response = row.has("response")
    if response := (row.text("response") if row.has("response") else settings.response):
        files = find_files(root, response)
        if len(files) > 1:
            raise InputError(Message("campaign.several_responses", count=len(files)))
        station.response = shown(files[0], root)


def _span(text: str) -> list[Moment]:
    ends = re.split(r"\s+to\s+|\s+-\s+|\.\.", text.strip())
    ends = ends if len(ends) == 2 else text.split("-")
    if len(ends) != 2:
        raise InputError(Message("campaign.not_a_span", cell=text))
    start, end = (cells.moment(cell.strip()) for cell in ends)
    (start_kind, start_s), (end_kind, end_s) = start, end
    # Times of day may run past midnight, and times of two kinds cannot be compared yet.
    if start_kind == end_kind and start_kind != "clock" and start_s >= end_s:
        raise InputError(Message("campaign.span_reversed", cell=text))
    return [start, end]
