"""Rows of the station table that share a name or their files."""

import math
from collections import defaultdict

from microzone.campaign.records import StationTable
from microzone.messages import Message
from microzone.problems import Problems

# Our choice: a few times the error of a hand-held GPS, so a second visit counts as one place.
_SAME_PLACE_M = 25.0


def check_repeats(table: StationTable, problems: Problems) -> None:
    """Tell of one name for several rows, and of one file for several names. All rows stay."""
    by_name, by_data = defaultdict(list), defaultdict(list)
    for station in table.stations:
        if not station.excluded and not station.failure:
            by_name[station.name].append(station)
            if station.files:
                data = (*station.files, station.start, station.end, station.components)
                by_data[data].append(station)
    for name, same in by_name.items():
        if len(same) == 1:
            continue
        rows = [station.row for station in same]
        points = [(station.x or 0.0, station.y or 0.0) for station in same]
        apart_m = max(math.dist(points[0], point) for point in points)
        if apart_m > _SAME_PLACE_M:
            note = Message("campaign.name_reused", name=name, apart_m=apart_m)
            problems.rows.append(
                Message("campaign.in_rows", file=table.label, rows=rows, cause=note)
            )
            for station in same:
                station.notes.append(note)
        else:
            problems.notes.append(
                Message("campaign.measured_again", file=table.label, rows=rows, name=name)
            )
    for same in by_data.values():
        if len({station.name for station in same}) > 1:
            problems.notes.append(
                Message(
                    "campaign.shared_file",
                    file=table.label,
                    rows=[station.row for station in same],
                    shared=same[0].files[0],
                )
            )
