"""The tables of an array's measurement: its curve, its layouts' curves and its coherencies."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from microzone.arrays.dispersion import Curve, Measured
from microzone.files.columns import Column, write_table


@dataclass(frozen=True)
class _Merged:
    frequency_hz: float
    velocity_m_s: float
    sigma_ln: float
    n_layouts: int


@dataclass(frozen=True)
class _Point:
    """One frequency of one layout."""

    number: int
    layout: Measured
    at: int

    @property
    def frequency_hz(self) -> float:
        return self.layout.coherencies.frequency_hz[self.at]


@dataclass(frozen=True)
class _Pair(_Point):
    names: tuple[str, str]
    distance_m: float
    coherency: complex


_STEPS, _NUMBER = "twelve to an octave", "its number, in order of time"

DISPERSION: list[Column[_Merged]] = [
    Column("frequency_hz", float, _STEPS, lambda p: p.frequency_hz),
    Column(
        "velocity_m_s",
        float,
        "Rayleigh-wave phase velocity by ESAC, all layouts merged",
        lambda p: p.velocity_m_s,
        5,
    ),
    Column(
        "velocity_sigma_m_s", float, "its standard error", lambda p: p.velocity_m_s * p.sigma_ln, 3
    ),
    Column(
        "wavelength_m",
        float,
        "velocity over frequency",
        lambda p: p.velocity_m_s / p.frequency_hz,
        4,
    ),
    Column("n_layouts", int, "how many layouts resolve it", lambda p: p.n_layouts),
]
LAYOUTS: list[Column[_Point]] = [
    Column("layout", int, _NUMBER, lambda p: p.number),
    Column("frequency_hz", float, _STEPS, lambda p: p.frequency_hz),
    Column(
        "esac_m_s",
        float,
        "phase velocity from all pairs",
        lambda p: p.layout.fit.velocity_m_s[p.at],
        5,
    ),
    Column(
        "esac_sigma_m_s",
        float,
        "its standard error",
        lambda p: p.layout.fit.velocity_m_s[p.at] * p.layout.fit.sigma_ln[p.at],
        3,
    ),
    Column(
        "coherent_share",
        float,
        "the share of the power that crosses the array",
        lambda p: p.layout.fit.coherent[p.at],
        3,
    ),
    Column(
        "spac_m_s",
        float,
        "phase velocity from rings, where there is one",
        lambda p: p.layout.spac_m_s[p.at],
        5,
    ),
    Column(
        "fk_m_s",
        float,
        "by conventional FK, within its limits",
        lambda p: p.layout.beams.conventional_m_s[p.at],
        5,
    ),
    Column("capon_m_s", float, "by Capon's FK", lambda p: p.layout.beams.capon_m_s[p.at], 5),
    Column(
        "back_azimuth_deg",
        float,
        "where most noise comes from, clockwise from north or y",
        lambda p: p.layout.beams.back_azimuth_deg[p.at],
        3,
    ),
    Column(
        "directionality",
        float,
        "0 for noise from all sides, 1 for noise from one",
        lambda p: p.layout.beams.directionality[p.at],
        2,
    ),
]
COHERENCY: list[Column[_Pair]] = [
    Column("layout", int, _NUMBER, lambda p: p.number),
    Column("station_1", str, "one sensor", lambda p: p.names[0]),
    Column("station_2", str, "the other", lambda p: p.names[1]),
    Column("distance_m", float, "between them", lambda p: p.distance_m),
    Column("frequency_hz", float, _STEPS, lambda p: p.frequency_hz),
    Column("real", float, "part of the coherency", lambda p: p.coherency.real, 4),
    Column(
        "imaginary",
        float,
        "part; positive if waves reach `station_1` first",
        lambda p: p.coherency.imag,
        4,
    ),
]


def write_measurement(folder: Path, curve: Curve, layouts: list[Measured]) -> None:
    """Write dispersion.csv, layouts.csv and coherency.csv."""
    points, pairs = [], []
    for number, layout in enumerate(layouts, start=1):
        names, distances_m = list(combinations(layout.names, 2)), layout.coherencies.distance_m
        for at, coherencies in enumerate(layout.coherencies.pairs):
            pairs += [
                _Pair(number, layout, at, *pair)
                for pair in zip(names, distances_m, coherencies, strict=True)
            ]
            if layout.fit.kept[at]:
                points.append(_Point(number, layout, at))
    merged = [
        _Merged(hz, velocity_m_s, sigma_ln, sum(point.frequency_hz == hz for point in points))
        for hz, velocity_m_s, sigma_ln in zip(
            curve.frequency_hz, curve.velocity_m_s, curve.sigma_ln, strict=True
        )
    ]
    write_table(folder / "dispersion.csv", DISPERSION, merged)
    write_table(folder / "layouts.csv", LAYOUTS, points)
    write_table(folder / "coherency.csv", COHERENCY, pairs)
