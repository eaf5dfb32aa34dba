"""A site: its row of the table, what its data say, and what the survey adds. It needs no NumPy."""

from dataclasses import dataclass, field
from typing import Literal

from microzone.aliases import Array
from microzone.campaign.records import Point, Station
from microzone.messages import Message

Status = Literal["ok", "no_peak", "excluded", "failed"]
Author = Literal["automatic", "analyst"]

# Why a window is left out, by the code that `window_rejection` holds.
REJECTIONS = ("", "analyst", "clipping", "sta_lta", "shape", "wind", "cox")


@dataclass(frozen=True, slots=True)
class Verdict:
    """How a criterion came out: `pass`, `fail`, `waived` or `not_assessed`."""

    word: str
    value: float | None
    threshold: float | None


@dataclass(frozen=True, slots=True)
class Sesame:
    """SESAME's criteria for one peak."""

    n_reliable: int
    n_clear: int
    verdicts: dict[str, Verdict]  # reliable_1 to reliable_3, and clear_1 to clear_6


@dataclass(frozen=True, slots=True)
class ListedPeak:
    """A peak of the mean curve, or a machine's line."""

    frequency_hz: float
    amplitude: float
    doubt: Message | None  # why it cannot be f0
    is_industrial: bool | None  # None where that was not tested
    is_f0: bool = False
    is_clear: bool = False
    probability: float = 0.0  # that it is f0, by its own data, until the neighbours weigh in
    placement: float = 1.0  # the chance that, if it is, its frequency is within 10 %
    range_hz: tuple[float, float] | None = None  # of its top, in which f0 may lie
    prominence: float | None = None
    width_octaves: float | None = None
    windows_hz: float | None = None
    sigma_ln: float | None = None
    sesame: Sesame | None = None
    damping: float | None = None
    sharpness: float | None = None
    components: int | None = None


@dataclass(frozen=True, slots=True)
class Resonance:
    """The peak that is f0."""

    peak: ListedPeak
    may_be_overtone: bool
    is_broad: bool
    is_plateau: bool
    tallest_peak_hz: float  # of all the credible peaks


@dataclass(frozen=True, slots=True)
class Directions:
    """How H/V depends on azimuth."""

    polarisation_deg: float
    strength: float
    f0_hz: float | None
    a0: float | None
    windows_hz: float | None
    sigma_ln: float | None
    is_2d_or_3d: bool | None


@dataclass(frozen=True, slots=True)
class Processing:
    """What a curve was made from, as far as its source tells."""

    n_windows: int | None
    n_windows_kept: int | None
    duration_s: float | None
    window_s: float | None
    sampling_rate_hz: float | None
    horizontal: str | None


@dataclass(frozen=True, slots=True)
class Findings:
    """What a station's own data say."""

    f0: Resonance | None
    automatic_f0_hz: float | None
    no_peak_probability: float  # what the peaks' probabilities leave of 1
    peaks: list[ListedPeak]
    quality_class: str
    criteria: dict[str, Verdict]  # of the class
    reason: Message
    processing: Processing
    directions: Directions | None
    has_velocity_inversion: bool
    ramp_below_hz: float | None
    machine_lines_hz: list[float]
    unseen_hz: tuple[float, float] | None  # with no f0, the band in which a peak could hide
    notes: list[Message]


@dataclass(frozen=True)
class Assessed:
    """A station's findings, and the arrays behind its curve file and its figures."""

    findings: Findings
    arrays: dict[str, Array]

    @property
    def natural_hv(self) -> Array:
        """The mean curve without the lines of machines."""
        return self.arrays.get("hv_without_lines", self.arrays["hv"])


@dataclass(frozen=True, slots=True)
class Depth:
    """Depth to bedrock from f0, with its 90 % interval."""

    median_m: float
    low_m: float
    high_m: float
    is_extrapolated: bool | None
    relation: str
    exponent: float  # by how much ln z falls as ln f0 rises


@dataclass(frozen=True, slots=True)
class Vs30:
    """Vs30 from an array's profiles, with its 90 % range."""

    low_m_s: float
    median_m_s: float
    high_m_s: float
    nehrp_class: str
    array: str


@dataclass(slots=True)
class Share:
    """A site's part of the area."""

    weight: float = 0.0
    area_m2: float = 0.0
    cell: str | None = None  # its Voronoi cell, as hexadecimal WKB


@dataclass(slots=True)
class Review:
    """How a site compares with the others, and whether it deserves a look."""

    neighbour_rows: list[int] = field(default_factory=list)
    neighbours_f0_hz: float | None = None
    disagrees: bool | None = None
    curve_cluster: int | None = None
    chance_wrong: float | None = None
    rank: int | None = None
    concerns: list[Message] = field(default_factory=list)

    @property
    def reason(self) -> Message | None:
        """All the concerns in one."""
        return Message("common.sentences", parts=self.concerns) if self.concerns else None


@dataclass(slots=True)
class Site:
    """One row of the results. Its f0 and class are the analyst's, where the analyst gave any."""

    station: Station
    status: Status
    reason: Message
    warnings: list[Message]
    entry: str | None = None  # in the cache, which holds its curves
    findings: Findings | None = None
    f0_hz: float | None = None
    a0: float | None = None
    f0_sigma_ln: float | None = None
    f0_by: Author | None = None
    quality_class: str | None = None
    class_by: Author | None = None
    decided_by_neighbours: bool = False
    mapped: bool | None = None  # None outside a campaign
    depth: Depth | None = None
    vs30: Vs30 | None = None
    share: Share | None = None
    review: Review | None = None

    @property
    def name(self) -> str:
        """The station's name, as typed."""
        return self.station.name

    @property
    def point_m(self) -> Point:
        """x,y in the CRS of the maps. Every site that is measured has them."""
        assert self.station.x is not None and self.station.y is not None
        return self.station.x, self.station.y

    @property
    def is_measured(self) -> bool:
        """Whether it is neither failed nor excluded."""
        return self.status in ("ok", "no_peak")

    @property
    def resonance(self) -> Resonance | None:
        """The peak of its curve that is f0."""
        return self.findings.f0 if self.findings else None

    @property
    def peaks(self) -> list[ListedPeak]:
        """The peaks of its curve."""
        return self.findings.peaks if self.findings else []

    @property
    def curve_file(self) -> str | None:
        """Where its curve is written, under results/."""
        return f"curves/{self.station.stem}.csv" if self.findings and self.entry else None
