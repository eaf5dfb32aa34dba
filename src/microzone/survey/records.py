"""What the survey's steps hand on, besides the sites. Importing this needs no NumPy."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

from microzone.aliases import Json
from microzone.campaign.records import ArraySite, Borehole
from microzone.messages import Message
from microzone.station.record import Depth, Share, Vs30

Range = tuple[float, float, float]  # 5 %, median, 95 %


@dataclass
class Remarks:
    """What some work has to tell the user."""

    notes: list[Message] = field(default_factory=list)
    unmade: list[Message] = field(default_factory=list)  # why a result that is asked for is missing
    headlines: list[Message] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class HoleFit:
    """How a point of the calibration fares against its relation."""

    relation: str
    predicted_m: float
    residual_ln: float
    loo_residual_ln: float | None
    is_outlier: bool
    weight: float


@dataclass(slots=True)
class Hole(Borehole):
    """A point of the calibration: a borehole, or the bedrock of an array's profiles."""

    kind: Literal["borehole", "array"] = "borehole"
    distance_m: float | None = None  # to its station, where it was paired by position
    fit: HoleFit | None = None


class FitSummary(TypedDict, total=False):
    """One relation in calibration.json."""

    a: float | None
    b: float | None
    n: int | None
    sigma_ln: float | None
    a_interval_95: tuple[float, float] | None
    b_interval_95: tuple[float, float] | None
    n_lower_bounds: int
    f0_range_hz: tuple[float, float] | None
    depth_range_m: tuple[float, float]
    loo_rmse_ln: float | None
    loo_coverage_90: float | None
    regional_because: Message  # in place of all those, for a zone with no relation of its own


class CalibrationSummary(FitSummary, total=False):
    """calibration.json. It is empty if there is no relation."""

    method: str
    reference: str
    region: str
    vs_m_s: float
    vs_exponent: float
    vs_gradient_per_s: float
    n_arrays: int
    outliers: list[Message]
    zones: dict[str, FitSummary]
    sigma_ln_assumed: bool


@dataclass(frozen=True)
class Depths:
    """The relations between f0 and depth, what they rest on, and what they give each site."""

    laws: dict[str, Json]  # by zone, for depth.power_law.law_from; the regional one has no name
    summary: CalibrationSummary
    holes: list[Hole]
    of_sites: list[Depth | None]
    vs30_of_sites: list[Vs30 | None]


@dataclass(frozen=True)
class Areas:
    """The area that is mapped, as hexadecimal WKB, and each site's share of it."""

    boundary: str | None
    of_sites: list[Share | None]


@dataclass(frozen=True, slots=True)
class Proposal:
    """Where to measure next."""

    name: str
    rank: int
    x: float
    y: float
    lon: float | None
    lat: float | None
    f0_hz: float
    f0_sigma_ln: float
    variance_removed: float


@dataclass(frozen=True)
class Drawn:
    """The rasters that the data allowed, by their file stems, and what they propose."""

    stems: list[str]
    proposals: list[Proposal]
    readings: list[Message] = field(default_factory=list)  # of the DEM


@dataclass(frozen=True, slots=True)
class Prediction:
    """What the map gives at a site that is left out of it."""

    row: int
    measured_hz: float
    predicted_hz: float
    is_within_90: bool


class MapError(TypedDict, total=False):
    """maps/validation.json."""

    rmse_ln: float | None
    coverage_90: float | None
    reason: Message  # why those two are None, and nothing else is given
    n_scored: int
    n_sites: int
    rmse_ln_with_edges: float
    method: str
    uses_elevation: bool
    other_methods_rmse_ln: dict[str, float]
    variogram: dict[str, str | float | None]
    with_elevation: "MapError"
    note: Message


@dataclass(frozen=True)
class Validated:
    """The map's error over all, and at each site."""

    error: MapError
    predictions: list[Prediction]


@dataclass
class MeasuredArray:
    """An array, and the entry of the cache that holds its measurement."""

    site: ArraySite
    entry: str | None = None
    failure: Message | None = None
    warnings: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Ensemble:
    """An array's Vs profiles. A quantity that the data do not reach is None."""

    vs30_m_s: Range | None
    bedrock_depth_m: Range | None
    f0_predicted_hz: Range | None
    misfit: float
    depth_min_m: float | None
    depth_max_m: float
    withheld: Message | None  # why a quantity is None
    members: list[list[list[float]]]  # each one's layers, as top, Vs, Vp and density
    members_bedrock_m: list[float]
    profile: list[list[float]]  # depth, and the range of Vs there
    panels: Json | None = None  # for the report


@dataclass(frozen=True)
class ArrayResult:
    """One row of arrays.csv."""

    name: str
    row: int
    stem: str
    x: float | None
    y: float | None
    zone: str | None
    hv_station: str | None
    f0_measured_hz: float | None
    f0_sigma_ln: float | None
    ensemble: Ensemble | None  # None if it failed
    reason: Message | None
    warnings: list[Message]
    calibrates: bool
