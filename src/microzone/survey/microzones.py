"""Dividing the map into microzones, each with the statistics of its sites."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from microzone.aliases import Array
from microzone.messages import Message
from microzone.quality.derived import PERIOD_BREAKS_S, PERIOD_CLASSES
from microzone.spatial import zones
from microzone.spatial.grid import Grid
from microzone.station.record import Site
from microzone.survey.areas import Statistics, pooled
from microzone.survey.sites import mapped, points_of


@dataclass(frozen=True)
class Microzone:
    """An area in which a quantity lies between two limits, or in which nothing resonates."""

    name: Message
    is_flat: bool
    low: float | None
    high: float | None
    polygon: Any
    n_sites: int
    statistics: Statistics


def microzones_of(
    sites: list[Site], grid: Grid, period_class: Array, values: Array, breaks: list[float]
) -> list[Microzone]:
    """Divide a raster at some breaks or, with none, by the period classes."""
    breaks = sorted(set(breaks))
    numbers = zones.numbered(values, breaks) if breaks else period_class
    limits = [None, *(breaks or PERIOD_BREAKS_S), None]
    used = mapped(sites, "ok")
    found = []
    for zone in zones.microzones(np.where(period_class == 0, 0, numbers), grid, points_of(used)):
        low, high = (limits[zone.number - 1], limits[zone.number]) if zone.number else (None, None)
        if not zone.number:
            name = Message("survey.no_resonance")
        elif not breaks:
            name = Message("common.text", text=PERIOD_CLASSES[zone.number - 1])
        else:
            name = _interval(low, high)
        statistics = pooled([used[at] for at in zone.sites], zone.weights)
        found.append(
            Microzone(name, not zone.number, low, high, zone.polygon, len(zone.sites), statistics)
        )
    return found


def _interval(low: float | None, high: float | None) -> Message:
    if low is None:
        return Message("survey.below", high=high)
    if high is None:
        return Message("survey.and_above", low=low)
    return Message("survey.between", low=low, high=high)
