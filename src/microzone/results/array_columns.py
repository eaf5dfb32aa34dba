"""The columns of arrays.csv, and of each array's profiles."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from microzone.depth.vs30 import nehrp_class
from microzone.files.columns import Column
from microzone.messages import Message
from microzone.survey.records import ArrayResult

Record = TypeVar("Record")


def _ranged(
    stem: str, unit: str, meaning: str, range_of: Callable[[Record], Sequence[float] | None]
) -> list[Column[Record]]:
    def part(at: int) -> Callable[[Record], float | None]:
        return lambda record: values[at] if (values := range_of(record)) else None

    return [
        Column(f"{stem}_{unit}", float, f"{meaning}: the ensemble's median", part(1), 4),
        Column(f"{stem}_low_{unit}", float, "its 5th percentile", part(0), 4),
        Column(f"{stem}_high_{unit}", float, "its 95th percentile", part(2), 4),
    ]


def _vs30(array: ArrayResult) -> Sequence[float] | None:
    return array.ensemble.vs30_m_s if array.ensemble else None


def _bedrock(array: ArrayResult) -> Sequence[float] | None:
    return array.ensemble.bedrock_depth_m if array.ensemble else None


def _f0(array: ArrayResult) -> Sequence[float] | None:
    return array.ensemble.f0_predicted_hz if array.ensemble else None


def _vs(step: list[float]) -> Sequence[float]:
    return step[1:]


ARRAYS: list[Column[ArrayResult]] = [
    Column("array", str, "the name, as typed", lambda a: a.name),
    Column("folder", str, "its own results", lambda a: f"arrays/{a.stem}"),
    Column("status", str, "`ok` or `failed`", lambda a: "ok" if a.ensemble else "failed"),
    Column("reason", str, "why it failed, or why a value is empty", lambda a: a.reason),
    Column(
        "warnings",
        str,
        "what to check",
        lambda a: Message("common.sentences", parts=a.warnings) if a.warnings else None,
    ),
    Column(
        "x", float, "easting in metres, in the CRS of the maps, if it is known", lambda a: a.x, 10
    ),
    Column("y", float, "northing in metres", lambda a: a.y, 10),
    Column("hv_station", str, "the station that gave its H/V", lambda a: a.hv_station),
    Column(
        "depth_min_m",
        float,
        "a third of the shortest wavelength",
        lambda a: a.ensemble and a.ensemble.depth_min_m,
        3,
    ),
    Column(
        "depth_max_m",
        float,
        "half of the longest; nothing is claimed below it",
        lambda a: a.ensemble and a.ensemble.depth_max_m,
        3,
    ),
    Column(
        "misfit",
        float,
        "root-mean-square miss of the best profile, in deviations",
        lambda a: a.ensemble and a.ensemble.misfit,
        3,
    ),
    *_ranged("vs30", "m_s", "Vs30", _vs30),
    Column(
        "nehrp_class", str, "from that median", lambda a: (own := _vs30(a)) and nehrp_class(own[1])
    ),
    *_ranged("bedrock_depth", "m", "depth to [bedrock](arrays.md#what-is-claimed)", _bedrock),
    *_ranged("f0_predicted", "hz", "lowest clear peak of the diffuse-field H/V", _f0),
    Column("f0_measured_hz", float, "f0 of `hv_station`", lambda a: a.f0_measured_hz),
]
# Of each step of `Ensemble.profile`.
PROFILE: list[Column[list[float]]] = [
    Column("depth_m", float, "down to `depth_max_m`", lambda step: step[0], 4),
    *_ranged("vs", "m_s", "Vs", _vs),
]
# Of a member's number, followed by one of its layers.
ENSEMBLE: list[Column[list[float]]] = [
    Column("member", int, "its number", lambda row: row[0]),
    Column("top_m", float, "of a layer that starts above `depth_max_m`", lambda row: row[1], 4),
    Column("vs_m_s", float, "of that layer", lambda row: row[2], 4),
    Column("vp_m_s", float, "tied to Vs", lambda row: row[3], 4),
    Column("density_kg_m3", float, "tied to Vs", lambda row: row[4], 4),
]
