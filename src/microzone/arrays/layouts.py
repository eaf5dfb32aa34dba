"""Sensors, and the layouts that they form by recording at the same time."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.recordings.timeline import Run

SHORTEST_S = 120.0  # our choice: a little more than the fewest and shortest windows take
_LINEAR_WIDTH_SHARE = 0.2  # of the length; our choice, as the pairs then all point nearly one way


@dataclass(frozen=True)
class Sensor:
    """The vertical motion at one position, with times on a clock that all sensors share."""

    name: str
    position_m: tuple[float, float]  # east, north
    rate_hz: float
    runs: list[Run]
    scale: float = 1.0

    @property
    def span_s(self) -> tuple[float, float]:
        """When it starts and ends."""
        return self.runs[0].start_s, self.runs[-1].end_s(self.rate_hz)


@dataclass(frozen=True)
class Layout:
    """Sensors, and the time that they share."""

    sensors: list[Sensor]
    start_s: float
    end_s: float


def find_layouts(sensors: list[Sensor]) -> list[Layout]:
    """Take the span with the most pairs × √time, again and again, while sensors are left."""
    spans_s = np.array([sensor.span_s for sensor in sensors]).reshape(-1, 2)
    unused = np.ones(len(sensors), bool)
    layouts: list[Layout] = []
    while unused.any():
        times_s, best, choice = np.unique(spans_s), 0.0, None
        for start_s in times_s:
            for end_s in times_s[times_s >= start_s + SHORTEST_S]:
                on = (spans_s[:, 0] <= start_s) & (spans_s[:, 1] >= end_s)
                worth = on.sum() * (on.sum() - 1) * np.sqrt(end_s - start_s)
                if worth > best and (on & unused).any():
                    best, choice = worth, (on, start_s, end_s)
        if choice is None:
            break
        on, start_s, end_s = choice
        layouts.append(Layout([sensors[at] for at in np.flatnonzero(on)], start_s, end_s))
        unused &= ~on
    return sorted(layouts, key=lambda layout: layout.start_s)


def pair_vectors_m(positions_m: Array) -> Array:
    """Return the vector between the two sensors of each pair, in the order of `triu_indices`."""
    first, second = np.triu_indices(len(positions_m), 1)
    return positions_m[second] - positions_m[first]


def is_near_linear(positions_m: Array) -> bool:
    """Whether the layout is over five times as long as it is wide."""
    length, width = np.linalg.svd(positions_m - positions_m.mean(axis=0), compute_uv=False)
    return bool(width < _LINEAR_WIDTH_SHARE * length)
