"""The published relations z = a·f0^-b that Molnar et al. (2022) list in their table 2."""

import csv
import functools
from dataclasses import dataclass

from microzone.shipped import RESOURCES

TABLE = RESOURCES / "depth_relations.csv"


@dataclass(frozen=True)
class PublishedRelation:
    """A relation, and the ranges of the data behind it."""

    reference: str
    region: str
    a: float
    b: float
    n: int
    f0_range_hz: tuple[float, float]
    depth_range_m: tuple[float, float]


@functools.cache
def published_relations() -> dict[str, PublishedRelation]:
    """Return the relations by name."""
    with TABLE.open(encoding="utf-8", newline="") as file:
        return {
            row["name"]: PublishedRelation(
                row["reference"],
                row["region"],
                float(row["a"]),
                float(row["b"]),
                int(row["n"]),
                (float(row["f0_min_hz"]), float(row["f0_max_hz"])),
                (float(row["depth_min_m"]), float(row["depth_max_m"])),
            )
            for row in csv.DictReader(file)
        }
