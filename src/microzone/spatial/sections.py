"""H/V against depth along a line."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array

_COLUMNS, _ROWS = 241, 160  # of the picture; our choice, fine enough for a figure in the report


@dataclass(frozen=True)
class Section:
    """H/V as (depth, distance), each curve over its own peak so that sites compare."""

    distance_m: Array
    depth_m: Array
    relative_hv: Array


@dataclass(frozen=True)
class Sounding:
    """A site's curve against rising depth, at its place along the line."""

    along_m: float
    bedrock_m: float  # NaN at a flat site
    depth_m: Array
    relative_hv: Array


def section(
    length_m: float, deepest_m: float, soundings: list[Sounding], reach_m: float
) -> Section:
    """Blend soundings between their places along a line.

    Between two sites, each curve's depth is stretched so that their bedrocks meet; a plain blend
    would show two reflectors where there is one that dips.
    """
    curves = sorted(soundings, key=lambda sounding: sounding.along_m)
    along_m = np.array([sounding.along_m for sounding in curves])
    distance_m = np.linspace(0, length_m, _COLUMNS)
    depth_m = np.linspace(0, deepest_m, _ROWS + 1)[1:]
    image = np.full((len(depth_m), len(distance_m)), np.nan)
    for column, place in enumerate(np.interp(distance_m, along_m, np.arange(len(curves)))):
        if np.abs(along_m - distance_m[column]).min() > reach_m:
            continue
        before, onward = int(place), place % 1
        pair = curves[before : before + 2]  # or the last site alone
        shares = np.array([1 - onward, onward])[: len(pair)]
        bedrocks_m = np.array([sounding.bedrock_m for sounding in pair])
        flat = np.isnan(bedrocks_m).any()
        stretches = np.ones(len(pair)) if flat else bedrocks_m / (shares @ bedrocks_m)
        image[:, column] = shares @ [
            np.interp(depth_m * stretch, sounding.depth_m, sounding.relative_hv, np.nan, np.nan)
            for stretch, sounding in zip(stretches, pair, strict=True)
        ]
    return Section(distance_m, depth_m, image)
