"""What every reader gives (channels), and what the channels become (a recording)."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from microzone.aliases import Array
from microzone.messages import Message

RATE_TOLERANCE = 1e-4  # our choice: rates this close, as a share, differ by rounding or drift


@dataclass(frozen=True)
class Channel:
    """An unbroken run of samples from one channel of one file."""

    name: str  # as the file calls it: EHZ, V, NS, x; empty if it has no name
    samples: Array
    rate_hz: float | None
    start_s: float | None = None  # from 1970, on the file's own clock
    component: str | None = None  # Z, N, E, or 1 and 2 for unoriented horizontals
    sensor: str = ""  # network.station.location
    number: int = 1  # its place among the file's columns or traces
    scale: float = 1.0
    sensitivity: float = 1.0  # counts for each unit; a response file takes its place
    azimuth_deg: float | None = None
    dip_deg: float | None = None  # below level; set only for an oblique axis
    is_acceleration: bool = False
    position: tuple[float, float] | None = None  # lon, lat
    elevation_m: float | None = None
    file: str = ""
    is_column: bool = False  # of a text file, whose order the user can see

    @property
    def duration_s(self) -> float:
        """The time that the samples cover."""
        return len(self.samples) / (self.rate_hz or 1.0)

    @property
    def span_s(self) -> tuple[float, float]:
        """Its start and its end. Without a clock it starts at zero."""
        start_s = self.start_s or 0.0
        return start_s, start_s + self.duration_s

    @property
    def station(self) -> str:
        """The station code."""
        return self.sensor.split(".")[1] if self.sensor.count(".") >= 2 else self.sensor

    @property
    def label(self) -> str:
        """The name that messages show and that `components` can match."""
        name = self.name or str(self.number)
        return f"{self.sensor}.{name}" if self.sensor.strip(".") else name


@dataclass(frozen=True)
class Segment:
    """A stretch in which all three components have sound samples, equally many."""

    offset_s: float  # from the start of the recording
    vertical: Array
    north: Array
    east: Array

    @property
    def components(self) -> tuple[Array, Array, Array]:
        """Vertical, north and east."""
        return self.vertical, self.north, self.east


@dataclass(frozen=True)
class Recording:
    """Three components of ground motion at one site.

    ``north`` is the first horizontal, which points to ``azimuth_deg`` (clockwise from north),
    and ``east`` is 90° clockwise from it. Samples times ``scales`` share one unit.
    """

    segments: tuple[Segment, ...]
    sampling_rate_hz: float
    start_s: float | None = None  # from 1970, where the file has a clock
    scales: tuple[float, float, float] = (1.0, 1.0, 1.0)
    azimuth_deg: float = 0.0
    is_acceleration: bool = False
    # Frequencies in Hz, and the complex response of the three channels at them.
    response: tuple[Array, Array] | None = None
    position: tuple[float, float] | None = None  # lon, lat
    notes: tuple[Message, ...] = ()
    # The first piece of the vertical and of each horizontal, without its samples.
    channels: tuple[Channel, ...] = ()

    @property
    def duration_s(self) -> float:
        """The time that has samples, gaps not counted."""
        return sum(len(segment.vertical) for segment in self.segments) / self.sampling_rate_hz


@dataclass(frozen=True)
class ImportedCurve:
    """A curve made elsewhere, with as much about it as its file tells."""

    frequency_hz: Array
    hv: Array
    hv_sigma_ln: Array | None = None
    ln_hv: Array | None = None  # of the kept windows
    ln_spectra: Array | None = None  # vertical, north and east
    n_windows: int | None = None
    window_s: float | None = None
    duration_s: float | None = None
    # The statistics of the windows' peaks, for the peak that the file's maker chose.
    windows_hz: float | None = None
    sigma_hz: float | None = None
    sigma_ln: float | None = None
    notes: tuple[Message, ...] = ()


def files_of(channels: Iterable[Channel]) -> list[str]:
    """Name each file that the channels come from, once and in order."""
    return list(dict.fromkeys(channel.file for channel in channels))


def position(lon: Any, lat: Any) -> tuple[float, float] | None:
    """Return a header's position. Zeros are what a GPS without a fix writes."""
    try:
        point = round(float(lon), 7), round(float(lat), 7)
    except (TypeError, ValueError):
        return None
    return point if any(point) and abs(point[0]) <= 360 and abs(point[1]) <= 90 else None
