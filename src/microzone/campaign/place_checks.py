"""What the positions of a whole table show: how they were read, and what is amiss with them."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from microzone.campaign import positions
from microzone.campaign.records import Point
from microzone.campaign.utm import zone_of
from microzone.errors import InputError
from microzone.files.crs import LOCAL, Place, is_ballpark, parse_crs
from microzone.messages import Message
from microzone.problems import Problems

_FEWEST_POINTS = 3  # two may well share a place, or be a site and its distant reference
# Our choice: a wrong UTM zone or hemisphere moves a point by more than this, and the towns of one
# survey are seldom so far apart, with an empty stretch of this share of the whole between them.
_WIDE_GAP_M = 200_000
_GAP_SHARE = 0.8
# Our choice: wider than this is no microzonation, though it may be a regional study.
_WIDE_SURVEY_M = 300_000


def check_systems(
    label: str, places: Mapping[int, Place], crs: str | None, problems: Problems
) -> None:
    """Say in which coordinate systems a table was read, and what speaks against them.

    ``places`` holds the positions by the number of their row.
    """
    systems: dict[str, dict[int, Place]] = defaultdict(dict)
    for row, place in places.items():
        systems[place.crs][row] = place
    for system, members in systems.items():
        xs, ys = [p.x for p in members.values()], [p.y for p in members.values()]
        name = parse_crs(system).name
        problems.readings.append(
            Message(
                "places.read_in",
                file=label,
                count=len(members),
                crs=system if name == "unknown" else name,
                west=min(xs),
                east=max(xs),
                south=min(ys),
                north=max(ys),
            )
        )
        if system != LOCAL:
            _check_area(label, members, problems)
            if is_ballpark(next(iter(members.values()))):
                problems.notes.append(Message("places.ballpark", file=label))
    if crs and LOCAL not in systems and crs not in systems and places:
        _check_unused_crs(label, list(places.values()), crs, problems)
    by_zone = [place for place in places.values() if place.from_row_zone]
    if by_zone and crs is None:
        problems.notes.append(Message("places.assumed_datum", file=label))


def _check_unused_crs(label: str, places: list[Place], crs: str, problems: Problems) -> None:
    if all(place.from_row_zone for place in places) and zone_of(crs):
        problems.rows.append(
            Message(
                "places.no_row_in_crs",
                file=label,
                crs=parse_crs(crs).name,
                used=parse_crs(places[0].crs).name,
            )
        )


def _check_area(label: str, places: dict[int, Place], problems: Problems) -> None:
    if all(map(_fits_only_exchanged, places.values())):
        crs = parse_crs(next(iter(places.values())).crs).name
        problems.rows.append(Message("places.axes_exchanged", file=label, crs=crs))
    elif outside := [row for row, place in places.items() if positions.outside_crs_area(place)]:
        problems.rows.append(Message("campaign.outside_crs_area", file=label, rows=outside))


def _fits_only_exchanged(place: Place) -> bool:
    """Whether x and y are the other way round, as where a national grid calls its northing X."""
    if not positions.outside_crs_area(place, margin_deg=positions.BORDER_MARGIN_DEG):
        return False
    try:
        return not positions.outside_crs_area(Place(place.y, place.x, place.crs), margin_deg=0)
    except InputError:
        return False


def check_spread(
    label: str, places: Sequence[Place], points: Mapping[int, Point], problems: Problems
) -> None:
    """Report positions that are all one, or too coarse, or far apart.

    ``points`` holds them in the metres of the maps, by the number of their row.
    """
    is_one = len(set(points.values())) == 1
    is_coarse = all(map(_is_in_whole_degrees, places))
    if len(points) < _FEWEST_POINTS and not (is_one and is_coarse):
        return
    if is_one:
        problems.rows.append(Message("places.one_position", file=label, count=len(points)))
    elif is_coarse:
        problems.rows.append(Message("places.whole_degrees", file=label))
    elif groups := _two_groups(points):
        gap_m, rows = groups
        problems.rows.append(
            Message("places.two_groups", file=label, rows=rows, gap_km=gap_m / 1000)
        )
    else:
        xs, ys = zip(*points.values(), strict=True)
        span_m = math.hypot(max(xs) - min(xs), max(ys) - min(ys))
        if span_m > _WIDE_SURVEY_M:
            problems.notes.append(Message("places.wide", file=label, span_km=span_m / 1000))


def _is_in_whole_degrees(place: Place) -> bool:
    is_whole = place.x == round(place.x) and place.y == round(place.y)
    return is_whole and parse_crs(place.crs).is_geographic


def _two_groups(points: Mapping[int, Point]) -> tuple[float, list[int]] | None:
    """Return a wide gap that parts the points, and the rows on its emptier side."""
    for axis in (0, 1):
        rows = sorted(points, key=lambda row: points[row][axis])
        along_m = [points[row][axis] for row in rows]
        gaps_m = [after - before for before, after in itertools.pairwise(along_m)]
        gap_m = max(gaps_m)
        if gap_m > max(_WIDE_GAP_M, _GAP_SHARE * (along_m[-1] - along_m[0])):
            cut = gaps_m.index(gap_m) + 1
            return gap_m, sorted(rows[:cut] if cut < len(rows) / 2 else rows[cut:])
    return None
