"""The points of the calibration: giving each the f0, position and zone of its station."""

import math
from collections import defaultdict

import numpy as np

from microzone.depth.power_law import Z90
from microzone.messages import Message
from microzone.settings.depth import DepthSettings
from microzone.station.record import Site
from microzone.survey.records import ArrayResult, Hole
from microzone.survey.sites import mapped, numbers, points_of


def holes_of_arrays(arrays: list[ArrayResult]) -> list[Hole]:
    """Return the arrays that reach bedrock as points of the calibration."""
    holes = []
    for array in arrays:
        if not (array.calibrates and array.ensemble and array.ensemble.bedrock_depth_m):
            continue
        low_m, depth_m, high_m = array.ensemble.bedrock_depth_m
        f0_hz = array.f0_measured_hz
        hole = Hole(
            array.name,
            array.row,
            depth_m=depth_m,
            depth_sigma_m=depth_m * math.log(high_m / low_m) / (2 * Z90),
            f0_hz=f0_hz,
            f0_sigma_hz=f0_hz * array.f0_sigma_ln if f0_hz and array.f0_sigma_ln else None,
            station=array.hv_station,
            x=array.x,
            y=array.y,
            zone=array.zone,
            unused=None if f0_hz else Message("survey.array_without_f0"),
            kind="array",
        )
        holes.append(hole)
    return holes


def match_zones(holes: list[Hole], site_zones: set[str], notes: list[Message]) -> None:
    """Spell the boreholes' zones as the stations do, whatever their letter case."""
    spelling = {zone.casefold(): zone for zone in sorted(site_zones)}
    unknown = set()
    for hole in holes:
        if hole.zone and not hole.unused and hole.zone not in site_zones:
            if hole.zone.casefold() in spelling:
                hole.zone = spelling[hole.zone.casefold()]
            else:
                unknown.add(hole.zone)
    if site_zones and unknown:
        notes.append(Message("survey.zone_without_stations", zones=sorted(unknown)))


def pair(
    holes: list[Hole], sites: list[Site], settings: DepthSettings, notes: list[Message]
) -> None:
    """Give each borehole the f0, and if need be the position and zone, of its station."""
    usable = mapped(sites)
    points_m = points_of(usable)
    by_name = defaultdict(list)
    for site in usable:
        by_name[site.name].append(site)
    lost = []
    for hole in holes:
        if hole.unused:
            continue
        visits = by_name[hole.station] if hole.station else []
        if not hole.station and hole.f0_hz is None and usable:
            gaps_m = np.hypot(*(points_m - numbers([hole.x, hole.y])).T)
            if gaps_m.min() <= settings.max_distance_m:
                visits = [usable[at] for at in np.flatnonzero(gaps_m == gaps_m.min())]
                hole.station, hole.distance_m = visits[0].name, float(gaps_m.min())
        if visits:
            hole.zone = hole.zone or visits[0].station.zone
            if hole.x is None:
                hole.x, hole.y = visits[0].point_m
        if hole.zone in settings.exclude_zones:
            hole.unused = Message("campaign.excluded")
        elif hole.f0_hz is None:
            hole.unused = _take_f0(hole, visits, settings.max_distance_m)
            if hole.unused:
                lost.append(Message("survey.hole_because", name=hole.name, cause=hole.unused))
    if lost:
        notes.append(Message("survey.holes_not_used", count=len(lost), holes=lost))


def _take_f0(hole: Hole, visits: list[Site], max_distance_m: float) -> Message | None:
    """Give a borehole the median f0 of the visits to its station, or return why not."""
    peaked = [site for site in visits if site.f0_hz]
    if not hole.station:
        return Message("survey.no_station_near", distance_m=max_distance_m)
    if not peaked:
        return Message("survey.station_without_f0", station=hole.station)
    if np.ptp(points_of(visits), axis=0).max() > max_distance_m:
        return Message("survey.name_of_several_places", station=hole.station)
    hole.f0_hz = float(np.exp(np.log(numbers(site.f0_hz for site in peaked)).mean()))
    if not hole.f0_sigma_hz and peaked[0].f0_sigma_ln is not None:
        hole.f0_sigma_hz = peaked[0].f0_sigma_ln * hole.f0_hz
    return None
