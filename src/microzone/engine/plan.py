"""A campaign's folder as the rules and their jobs get it. Importing this is cheap."""

from dataclasses import dataclass, field

from microzone.aliases import Json
from microzone.campaign.records import ArraySite, Station
from microzone.messages import Message
from microzone.problems import Problems


@dataclass(frozen=True)
class ListedStations:
    """Every row of the station table, and the entry with the findings of each that has data."""

    label: str
    stations: list[Station]
    entries: list[str | None]


@dataclass(frozen=True)
class MapArea:
    """Where the maps lie. Shapes are hexadecimal WKB, in their CRS."""

    crs: str
    boundary: str | None
    dem_hashes: list[str | None]


@dataclass(frozen=True)
class ListedArrays:
    """The arrays, and the hash of each of their files."""

    arrays: list[ArraySite]
    hashes: dict[str, str | None]


@dataclass(frozen=True)
class InputRemarks:
    """What the report says of the input."""

    notes: list[Message]
    unapplied: list[list[str]]  # rows of review.csv
    readings: list[Message]


@dataclass(frozen=True)
class Batch:
    """The stations of one job."""

    n_stations: int
    largest_bytes: int
    total_bytes: int
    n_without_curves: int
    n_unassessed: int


@dataclass
class Plan:
    """The settings, the fingerprints of the code, and all that the tables say."""

    settings: Json
    code: dict[str, str]  # by step
    documents: dict[str, str] = field(default_factory=dict)  # the text that each `read` rule writes
    batches: list[Batch] = field(default_factory=list)
    has_stations: bool = True
    n_stations: int = 0
    n_arrays: int = 0
    rows_to_compute: list[int] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
