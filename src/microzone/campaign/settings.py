"""The one definition of the settings: defaults, validation, JSON schema and reference page."""

import codecs
import difflib
import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from microzone.depth.relations import published_relations

FORMAT_VERSION = 1


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else [] if value is None else value


def _ordered(low_hz: float | None, high_hz: float | None) -> None:
    if (low_hz or 0) >= (high_hz or math.inf):
        raise ValueError("fmin_hz must be below fmax_hz.")


class Section(BaseModel):
    """A group of settings in which an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_people_type(cls, value: Any, info: ValidationInfo) -> Any:
        """Take a heading with nothing under it as its defaults, and no `yes` as the number 1."""
        field = cls.model_fields[info.field_name or ""]
        if value is None and field.default_factory is not None:
            return field.get_default(call_default_factory=True)
        if isinstance(value, bool) and field.annotation is not bool:
            raise ValueError(f"`{value}` is not a value for it. Give one, or null for none.")
        return value


class Smoothing(Section):
    """Smoothing of the amplitude spectra."""

    window: Literal["konno_ohmachi", "parzen", "triangular", "rectangular", "hann", "binomial"] = (
        Field("konno_ohmachi", description="Its shape.")
    )
    bandwidth: float = Field(
        40,
        gt=0,
        le=1000,
        description="Konno-Ohmachi's b, of which more is narrower. For the other windows, which "
        "have no default: Parzen's bandwidth or the whole width, in Hz.",
    )
    relative: bool = Field(
        False, description="Take that width as a share of each frequency (0.3 is 30 %), not in Hz."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.window == "konno_ohmachi":
            if self.bandwidth < 5:
                raise ValueError("Konno-Ohmachi's bandwidth is b, from 5 up; 40 is usual.")
        elif self.bandwidth > (1.5 if self.relative else 10):
            raise ValueError(
                f"give {self.window} a `bandwidth` in Hz, such as 0.3, or as a share of the "
                "frequency with `relative: true`."
            )
        return self


class CurveSettings(Section):
    """How recordings become curves. A change here reads every recording again."""

    method: Literal["fourier", "response_spectrum", "random_vibration"] = Field(
        "fourier",
        description="Smoothed Fourier spectra, or response spectra by direct integration or by "
        "random-vibration theory.",
    )
    window_s: float = Field(60, ge=0.5, le=7200, description="Length of a window.")
    overlap: float = Field(0, ge=0, le=0.9, description="Share of a window that the next repeats.")
    taper: float = Field(
        0.1, ge=0, le=1, description="Share of a window under the Tukey taper, both ends together."
    )
    bandpass_hz: tuple[float | None, float | None] | None = Field(
        None, description="Corners [low, high] of a zero-phase Butterworth filter; one may be null."
    )
    fft_samples: int | None = Field(
        None,
        ge=16,
        le=2**20,
        description="Pad shorter windows with zeros to this length, as hvsrpy does to 32768. "
        "null pads nothing, as Geopsy does, and is several times faster.",
    )
    smoothing: Smoothing = Field(default_factory=Smoothing)
    horizontal: Literal[
        "geometric_mean",
        "arithmetic_mean",
        "quadratic_mean",
        "vector_sum",
        "maximum",
        "north",
        "east",
        "azimuth",
        "rotd",
    ] = Field("geometric_mean", description="How the two horizontals become one.")
    horizontal_azimuth_deg: float = Field(
        0, ge=-360, le=360, description="For `horizontal: azimuth`, clockwise from north."
    )
    rotd_percentile: float = Field(
        50, ge=0, le=100, description="For `horizontal: rotd`, the percentile over azimuths."
    )
    average: Literal["window_ratios", "power_ratio"] = Field(
        "window_ratios",
        description="The lognormal mean of the windows' ratios, or the root of the ratio of their "
        "mean powers (the diffuse field's, with `horizontal: vector_sum`).",
    )
    oscillator_damping: float = Field(
        0.05, gt=0, le=0.5, description="Of response spectra, as a ratio: 0.05 is 5 %."
    )
    fmin_hz: float = Field(0.2, gt=0, description="Lowest frequency of the curves.")
    fmax_hz: float = Field(20, gt=0, description="Highest frequency of the curves.")
    n_frequencies: int = Field(
        256, ge=16, le=8192, description="Points of a curve, evenly spaced in log frequency."
    )
    azimuth_step_deg: float | None = Field(
        15, ge=1, le=60, description="Step of the azimuthal analysis; null leaves it out."
    )
    machine_damping: float | None = Field(
        0.007,
        gt=0,
        le=0.02,
        description="A spectral line less damped than this ratio is a machine's; null seeks none.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ordered(self.fmin_hz, self.fmax_hz)
        low_hz, high_hz = self.bandpass_hz or (None, None)
        if not 0 <= (low_hz or 0) < (math.inf if high_hz is None else high_hz):
            raise ValueError("write bandpass_hz as [low, high], both positive.")
        if self.method == "response_spectrum" and self.horizontal == "rotd":
            raise ValueError("`horizontal: rotd` needs `method: fourier` or `random_vibration`.")
        return self


class RejectionSettings(Section):
    """Which windows are left out of the mean curve. A row's `reject_spans` always apply."""

    methods: Annotated[
        tuple[Literal["clipping", "sta_lta", "shape", "wind", "cox"], ...], BeforeValidator(_listed)
    ] = Field(
        ("clipping", "wind", "cox"),
        description="The tests to apply, always in this order; [] keeps every window.",
    )
    cox_n: float = Field(
        2, ge=1, description="Deviations of ln f0 within which Cox keeps a window."
    )
    sta_s: float = Field(1, ge=0.25, description="Length of the short-term average.")
    lta_s: float = Field(30, gt=0, description="Length of the long-term average.")
    sta_lta_min: float = Field(0.1, ge=0, lt=1, description="Lowest ratio in a kept window.")
    sta_lta_max: float = Field(3.5, gt=1, description="Highest ratio in a kept window.")
    shape_n: float = Field(
        2.5,
        gt=1,
        description="Reach of the main cluster of shapes, in its members' median distance.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sta_s >= self.lta_s:
            raise ValueError("sta_s must be below lta_s.")
        return self


class PeakSettings(Section):
    """How f0 is picked."""

    fmin_hz: float | None = Field(None, ge=0, description="Lowest frequency at which to look.")
    fmax_hz: float | None = Field(None, gt=0, description="Highest frequency at which to look.")
    criteria: Literal["sesame", "wang"] = Field("sesame", description="What makes a peak clear.")
    min_amplitude: float | None = Field(
        None, ge=1, description="The least H/V of a credible peak; null is 2, or 1.6 for `wang`."
    )
    min_prominence: float = Field(
        1.5, ge=1, description="The factor by which the curve must fall on both sides of it."
    )
    emr_table: str | None = Field(
        None, description="Earthquake-to-microtremor ratios, for Kawase's correction of the curves."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ordered(self.fmin_hz, self.fmax_hz)
        return self


class ClassSettings(Section):
    """Thresholds of the classes. The criteria are published; these numbers are our reading."""

    min_stationary_share: float = Field(
        0.3, ge=0, le=1, description="Share of the windows that must have the curve's shape."
    )
    max_azimuth_variation: float = Field(
        0.3, ge=0, le=1, description="How far the peak may vary with azimuth, of its maximum."
    )
    max_machine_distortion: float = Field(
        0.15, ge=0, description="By how much machines may change the curve (0.15 is 15 %)."
    )
    min_eye_opening: float = Field(
        1.5, ge=1, description="Factor by which the vertical must dip against each horizontal."
    )
    min_duration_s: float = Field(900, ge=0, description="Length of the recording.")
    max_drift_share: float = Field(
        0.5, gt=0, le=1, description="A curve that ramps down over more of the band drifts."
    )
    max_machine_lines: int = Field(
        2, ge=0, description="A curve changed by half at more frequencies is disturbed."
    )
    neighbour_factor: float = Field(
        1.5, gt=1, description="How far f0 may lie outside its neighbours' range, at the least."
    )


class Relation(Section):
    """A relation between f0 and depth: a published one by name, a and b, or a velocity."""

    name: str | None = Field(None, description="A published relation; `relation: NAME` is short.")
    a: float | None = Field(None, gt=0, description="Depth in metres at 1 Hz.")
    b: float | None = Field(None, description="The exponent, positive: z = a·f0^-b.")
    vs_m_s: float | None = Field(
        None, ge=10, le=5000, description="Shear velocity at the surface, for a quarter wavelength."
    )
    vs_exponent: float = Field(0, ge=0, le=0.8, description="x in Vs(z) = vs_m_s·(1 + z)^x.")
    vs_gradient_per_s: float = Field(0, ge=0, le=100, description="k in Vs(z) = vs_m_s + k·z.")
    sigma_ln: float | None = Field(
        None, ge=0, le=2, description="Its scatter in ln depth at your sites; null assumes 0.3."
    )

    @model_validator(mode="before")
    @classmethod
    def _named(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @field_validator("name")
    @classmethod
    def _published(cls, name: str | None) -> str | None:
        if name is None:
            return None
        known = published_relations()
        plain = "".join(filter(str.isalnum, name.lower().replace("et al", "")))
        for key in known:
            if plain == key.replace("_", ""):
                return key
        near = difflib.get_close_matches(name.lower(), known, 1)
        guess = f"Did you mean `{near[0]}`? " if near else ""
        raise ValueError(f"no relation is named `{name}`. {guess}There are {', '.join(known)}.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.b is not None and not 0 < self.b <= 5:
            raise ValueError("b is positive, and at most 5: the minus sign is in z = a·f0^-b.")
        kinds = [value for value in (self.name, self.a, self.vs_m_s) if value is not None]
        if (self.a is None) != (self.b is None) or len(kinds) != 1:
            raise ValueError("give a name, or both a and b, or vs_m_s.")
        gradients = bool(self.vs_exponent) + bool(self.vs_gradient_per_s)
        if gradients > bool(self.vs_m_s):
            raise ValueError("give vs_m_s with vs_exponent or with vs_gradient_per_s.")
        return self


class DepthSettings(Section):
    """How f0 becomes depth. It needs boreholes, `arrays` or a relation."""

    boreholes: str | None = Field(None, description="A table of boreholes to calibrate on.")
    columns: dict[str, str] = Field(
        default_factory=dict, description="Your names for its columns, as ours: theirs."
    )
    relation: Relation | None = None
    method: Literal["least_squares", "robust", "van_noten"] = Field(
        "least_squares",
        description="The fit: of ln z on ln f0, the same resisting outliers, or of f0 on depth "
        "weighted by the boreholes' `f0_sigma_hz`.",
    )
    b: float | None = Field(None, gt=0, le=5, description="Hold b at this value, and fit a alone.")
    decluster: bool = Field(False, description="Weigh boreholes by their Voronoi cells.")
    exclude_zones: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        (), description="Zones whose boreholes are left out."
    )
    min_zone_boreholes: int = Field(
        6, ge=3, description="A `zone` with fewer boreholes takes the regional relation."
    )
    max_distance_m: float = Field(
        100, gt=0, description="How far from a borehole the station that gives its f0 may lie."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.boreholes and self.relation:
            raise ValueError("both `boreholes` and `relation` are given. Keep the one to use.")
        return self


class MapSettings(Section):
    """How sites become rasters."""

    method: Literal["kriging", "inverse_distance", "linear", "nearest"] = Field(
        "kriging", description="The interpolation."
    )
    transform: Literal["auto", "log", "period"] = Field(
        "auto",
        description="What is kriged: ln f0, the period, or the one that fits the sites best.",
    )
    anisotropy: bool = Field(False, description="Let the variogram's range depend on direction.")
    cell_m: float | None = Field(
        None, gt=0, description="Side of a cell; null chooses one from the size of the area."
    )
    classes: Annotated[tuple[Literal["A", "B", "C"], ...], BeforeValidator(_listed)] = Field(
        ("A", "B"), description="The classes that are mapped. An unclassed pick always is."
    )
    dem: str | None = Field(
        None,
        description="A raster of elevation in metres, in any CRS, as kriging's external drift.",
    )
    max_distance_m: float | None = Field(
        None,
        gt=0,
        description="Cells further from a site are nodata; null chooses from the spacing.",
    )
    contour_m: float | None = Field(
        None, gt=0, description="Step of the depth contours; null chooses."
    )
    zones_by: Literal["t0_s", "f0_hz", "depth_m"] = Field(
        "t0_s", description="The quantity that `zone_breaks` divides into microzones."
    )
    zone_breaks: Annotated[tuple[PositiveFloat, ...], BeforeValidator(_listed)] = Field(
        (),
        max_length=100,
        description="Values between the microzones; [] takes the period classes.",
    )
    curve_clusters: int | None = Field(
        None, ge=1, le=30, description="Number of groups of like curves; null chooses."
    )
    sections: str | None = Field(
        None, description="Lines for cross-sections: a vector file, or a table of vertices."
    )
    section_width_m: float | None = Field(
        None, gt=0, description="Stations this near to a line are drawn on it; null chooses."
    )
    next_sites: int = Field(10, ge=0, le=500, description="How many new positions to propose.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.zones_by != "t0_s" and not self.zone_breaks:
            raise ValueError(f"`zones_by: {self.zones_by}` needs `zone_breaks`.")
        return self


class DispersionSettings(Section):
    """How the recordings of `arrays` become dispersion curves."""

    fmin_hz: float = Field(0.5, ge=0.01, description="The lowest frequency to try.")
    fmax_hz: float = Field(50, gt=0, description="The highest, at most 0.4 of the sampling rate.")
    window_s: float | None = Field(
        None, ge=1, description="Length of a window; null takes 20 to 120 s, by the aperture."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _ordered(self.fmin_hz, self.fmax_hz)
        return self


class InversionSettings(Section):
    """How each of the `arrays` becomes an ensemble of Vs profiles."""

    data: Literal["dispersion", "mmspac", "krspac", "hv"] = Field(
        "dispersion",
        description="What is fitted: the curve, the coherencies by rings or at equal kr, or H/V "
        "alone, which needs an anchor in the table.",
    )
    joint_hv: bool = Field(True, description="Fit the site's H/V peak too.")
    method: Literal["global", "least_squares"] = Field(
        "global", description="Search widely first, or only improve the starting model."
    )
    modes: int = Field(5, ge=1, le=8, description="Rayleigh modes; 1 is the fundamental alone.")
    members: int = Field(40, ge=20, le=1000, description="Profiles in the ensemble; at least 20.")
    seed: int = Field(1, ge=0, description="Of the search and the ensemble.")
    water_table_m: float | None = Field(
        None, ge=0, description="Its depth; null gives each member its own, from 0 to 10 m."
    )
    bedrock_vs_m_s: float = Field(
        760, ge=200, le=3000, description="Bedrock starts where Vs stays above this."
    )
    vs30_reach_m: float = Field(
        1000, ge=0, description="Stations this near to a profile get an estimate of Vs30."
    )


class Settings(Section):
    """Everything in config/config.yaml. Paths are relative to the campaign folder, or absolute."""

    format_version: int = Field(FORMAT_VERSION, ge=1, description="The layout of the campaign.")
    title: str = Field("H/V microzonation", description="Heads the report.")
    stations: str = Field("config/stations.csv", description="The station table.")
    columns: dict[str, str] = Field(
        default_factory=dict, description="Your names for its columns, as ours: theirs."
    )
    encoding: str | None = Field(
        None, description="Code page of the tables that are not Unicode, such as cp1250."
    )
    crs: str | None = Field(
        None,
        description="Coordinate system of x,y. The maps use it if it is projected, in metres and "
        "true to area within 2 %, and otherwise the local UTM zone.",
    )
    boundary: str | None = Field(
        None,
        description="The area to map: any vector file, or a table of vertices. "
        "null takes a buffered outline of the stations.",
    )
    response: str | None = Field(
        None, description="A StationXML file for every station whose row names none."
    )
    arrays: str | None = Field(
        None, description="A table of array sensors: array, station, recording, and a position."
    )
    curves: CurveSettings = Field(default_factory=CurveSettings)
    rejection: RejectionSettings = Field(default_factory=RejectionSettings)
    peaks: PeakSettings = Field(default_factory=PeakSettings)
    classes: ClassSettings = Field(default_factory=ClassSettings)
    depth: DepthSettings = Field(default_factory=DepthSettings)
    maps: MapSettings = Field(default_factory=MapSettings)
    dispersion: DispersionSettings = Field(default_factory=DispersionSettings)
    inversion: InversionSettings = Field(default_factory=InversionSettings)
    batch_size: int | None = Field(
        None, ge=1, description="Stations in one job; null chooses. It changes no result."
    )

    @field_validator("format_version")
    @classmethod
    def _not_newer(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError("this campaign is from a later release. Upgrade microzone.")
        return version

    @field_validator("crs")
    @classmethod
    def _epsg(cls, crs: str | None) -> str | None:
        return f"EPSG:{crs}" if crs and crs.isdecimal() else crs

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            b"a".decode(encoding or "ascii", errors="replace")
        except LookupError:
            raise ValueError(f"`{encoding}` is not a code page. Write it as cp1250.") from None
        return encoding and codecs.lookup(encoding).name

    @model_validator(mode="after")
    def _check(self) -> Self:
        low_hz = max(self.curves.fmin_hz, self.peaks.fmin_hz or 0)
        if low_hz >= min(self.curves.fmax_hz, self.peaks.fmax_hz or math.inf):
            raise ValueError("the band of `peaks` lies outside that of `curves`. Widen one.")
        return self
