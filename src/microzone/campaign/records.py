"""What a campaign's tables say, as records. Importing this is cheap, as jobs need."""

from dataclasses import dataclass, field
from typing import TypedDict

from microzone.messages import Message

Point = tuple[float, float]
Moment = tuple[str, float]  # `offset`, `clock` or `epoch`, and seconds; see tables.cells.moment

# What the analyst decided for a station in review.csv.
Decision = TypedDict(
    "Decision", {"f0_hz": float, "class": str, "exclude": bool, "note": str}, total=False
)


class StationValues(TypedDict, total=False):
    """The numeric columns that a station's row fills."""

    f0_hz: float
    f0_sigma_ln: float
    a0: float
    elevation_m: float
    azimuth_deg: float
    window_s: float
    fmin_hz: float
    fmax_hz: float
    sampling_rate_hz: float


@dataclass(slots=True)
class Station:
    """One row of the station table, with x,y in the CRS of the maps."""

    name: str
    row: int
    others: dict[str, str]  # the user's own columns
    stem: str = ""
    source: str | None = None  # recording, curve or pick
    files: list[str] = field(default_factory=list)
    response: str | None = None
    needs_response: bool = False
    values: StationValues = field(default_factory=StationValues)
    components: str | None = None
    start: Moment | None = None
    end: Moment | None = None
    reject_spans: list[list[Moment]] = field(default_factory=list)
    has_no_peak: bool = False  # as the analyst says, in place of an f0
    site_class: str | None = None
    zone: str | None = None
    excluded: bool = False
    decision: Decision | None = None  # already applied to the fields here
    x: float | None = None
    y: float | None = None
    lon: float | None = None
    lat: float | None = None
    stray: bool = False  # far from all others, so left off the maps
    failure: Message | None = None
    notes: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class StationTable:
    """Every row, and the CRS of the maps."""

    label: str
    stations: list[Station]
    map_crs: str
    unapplied: list[list[str]] = field(default_factory=list)  # rows of review.csv

    def at(self, station: Station, cause: Message) -> Message:
        """Say something of a station, with its file, row and name."""
        return Message(
            "common.in_named_row", file=self.label, row=station.row, name=station.name, cause=cause
        )


@dataclass(slots=True)
class Borehole:
    """One row of the borehole table, with x,y in the CRS of the maps."""

    name: str
    row: int
    depth_m: float | None = None
    depth_sigma_m: float | None = None
    f0_hz: float | None = None
    f0_sigma_hz: float | None = None
    station: str | None = None
    x: float | None = None
    y: float | None = None
    zone: str | None = None
    reached_bedrock: bool = True
    unused: Message | None = None  # why it takes no part in the calibration


@dataclass(slots=True)
class SensorRow:
    """One sensor of an array."""

    name: str
    files: list[str]
    start: Moment | None
    end: Moment | None
    position_m: Point


@dataclass(slots=True)
class ArraySite:
    """The rows that share an `array` name."""

    name: str
    row: int
    stem: str = ""
    sensors: list[SensorRow] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)  # its own settings for the inversion
    hv_station: str | None = None
    point: Point | None = None  # in the CRS of the maps, if the table places it
    failure: Message | None = None


@dataclass(frozen=True)
class EmrCategory:
    """The earthquake-to-microtremor ratios for one range of f0."""

    range_hz: tuple[float, float]
    points: list[Point]  # f/f0, and the ratio there
