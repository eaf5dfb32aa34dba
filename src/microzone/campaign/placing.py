"""Putting the stations on the map, and finding those that cannot be where their rows say."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from microzone.campaign import positions
from microzone.campaign.place_checks import check_spread, check_systems
from microzone.campaign.records import Point, Station, StationTable
from microzone.errors import InputError
from microzone.files.crs import LOCAL, WGS84, Place, convert
from microzone.messages import Message
from microzone.problems import Problems

# Our choice: no survey is this small, but one in kilometres, or with its thousands marks read as
# decimal marks, is.
_SMALLEST_SURVEY_M = 15.0
# Our choice, wide enough to leave outlying reference sites alone: a point is far beyond this many
# spreads from the centre, and never within this distance. The spread is the distance that holds
# this share of the points, so that a quarter of them may be wrong.
_FAR_SPREADS = 15
_FAR_M = 5_000
_SPREAD_SHARE = 0.75
# The fewest points among which one can be outvoted. So many far ones together are a second area.
_GROUP_POINTS = 3


@dataclass(frozen=True)
class Survey:
    """Where most of the stations are."""

    centre: Point
    reach_m: float

    @classmethod
    def of(cls, points: Sequence[Point]) -> "Survey | None":
        """Describe three or more points by medians, which a few wrong ones do not move."""
        if len(points) < _GROUP_POINTS:
            return None
        centre = (
            statistics.median(point[0] for point in points),
            statistics.median(point[1] for point in points),
        )
        distances_m = sorted(math.dist(point, centre) for point in points)
        spread_m = distances_m[int(_SPREAD_SHARE * (len(points) - 1))]
        return cls(centre, max(_FAR_M, _FAR_SPREADS * spread_m))

    def holds(self, point: Point) -> bool:
        """Whether a point is within reach of the others."""
        return math.dist(point, self.centre) <= self.reach_m

    def strays(self, points: Sequence[Point]) -> list[int]:
        """Index the points far from all others. Three or more together are a second area."""
        far = [index for index, point in enumerate(points) if not self.holds(point)]
        return [
            index
            for index in far
            if sum(math.dist(points[index], points[other]) <= self.reach_m for other in far)
            < _GROUP_POINTS
        ]


def place_on_map(
    stations: list[Station],
    places: dict[int, Place],
    label: str,
    crs: str | None,
    problems: Problems,
) -> str:
    """Give each station its x,y and lon,lat, and return the CRS of the maps.

    ``places`` holds the positions as the table gives them, by index into ``stations``.
    """
    _drop_degrees_in_xy(stations, places, label)
    map_crs, note = positions.choose_map_crs(list(places.values()), crs)
    if note:
        problems.notes.append(note)
    if places and map_crs == LOCAL:
        problems.notes.append(Message("campaign.local_metres", file=label))
    check_systems(label, {stations[at].row: place for at, place in places.items()}, crs, problems)
    points = {}
    for at, place in places.items():
        try:
            points[at] = _locate(stations[at], place, map_crs)
        except InputError as error:
            stations[at].failure = error.message
    if _is_too_small(list(points.values())):
        problems.rows.append(
            Message("campaign.survey_too_small", file=label, within_m=_SMALLEST_SURVEY_M)
        )
    _mark_far_stations(StationTable(label, stations, map_crs), places, points, problems)
    kept = [at for at in points if stations[at].x is not None and not stations[at].stray]
    kept = [at for at in kept if not stations[at].excluded]
    if len({stations[at].name for at in kept}) > 1:  # one station may be measured many times
        by_row = {stations[at].row: points[at] for at in kept}
        check_spread(label, [places[at] for at in kept], by_row, problems)
    return map_crs


def _locate(station: Station, place: Place, map_crs: str) -> Point:
    if map_crs != LOCAL:
        lon, station.lat = convert(place, WGS84)
        station.lon = lon - 360 if lon > 180 else lon
    point = convert(place, map_crs)
    station.x, station.y = point
    return point


def _is_too_small(points: list[Point]) -> bool:
    if len(set(points)) < _GROUP_POINTS:
        return False
    return all(math.dist(points[0], point) < _SMALLEST_SURVEY_M for point in points)


def _mark_far_stations(
    table: StationTable, places: dict[int, Place], points: dict[int, Point], problems: Problems
) -> None:
    """Fail the stations whose coordinates are swapped, and mark the other far ones as strays."""
    survey = Survey.of(list(points.values()))
    if survey is None:
        return
    located = list(points)
    strays = {located[index] for index in survey.strays(list(points.values()))}
    for at, place in places.items():
        station = table.stations[at]
        if at in points and survey.holds(points[at]):
            continue
        if _swapped(place, table.map_crs, survey):
            if place.crs == WGS84:
                station.failure = Message("campaign.lon_lat_swapped")
            else:
                station.failure = Message("campaign.x_y_swapped")
            station.x = station.y = station.lon = station.lat = None
        elif at in strays:
            note = Message(
                "campaign.stray", distance_km=math.dist(points[at], survey.centre) / 1000
            )
            station.stray = True
            station.notes.append(note)
            if not station.excluded:
                problems.rows.append(table.at(station, note))


def _drop_degrees_in_xy(stations: list[Station], places: dict[int, Place], label: str) -> None:
    everywhere = list(places.values())
    wrong = [at for at, place in places.items() if positions.looks_like_degrees(place, everywhere)]
    if len(wrong) > len(places) / 2:
        rows = [stations[at].row for at in wrong]
        raise InputError(Message("campaign.table_in_degrees", file=label, rows=rows))
    for at in wrong:
        stations[at].failure = Message("campaign.row_in_degrees")
        del places[at]


def _swapped(place: Place, map_crs: str, survey: Survey) -> bool:
    try:
        return survey.holds(convert(Place(place.y, place.x, place.crs), map_crs))
    except InputError:
        return False
