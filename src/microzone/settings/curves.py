"""The settings that turn recordings into curves."""

import math
from typing import Any, Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from microzone.messages import Message
from microzone.settings.section import Section, check_band

# Our choice, to catch a bandwidth that was meant for another window: a width in Hz is below the
# least b, and the default b of 40 is above both widths.
_LEAST_KONNO_OHMACHI_B = 5
_WIDEST_HZ = 10
_WIDEST_SHARE = 1.5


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
            if self.bandwidth < _LEAST_KONNO_OHMACHI_B:
                raise ValueError(
                    Message("settings.konno_ohmachi_bandwidth", least=_LEAST_KONNO_OHMACHI_B)
                )
        elif self.bandwidth > (_WIDEST_SHARE if self.relative else _WIDEST_HZ):
            raise ValueError(Message("settings.bandwidth_not_in_hz", window=self.window))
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
    deep_fmin_hz: float | None = Field(
        0.1,
        gt=0,
        description="The curves go on down to this where they may peak there, as in a deep basin. "
        "It is null if you give `fmin_hz` alone, and they then start at that.",
    )
    fmax_hz: float = Field(20, gt=0, description="Highest frequency of the curves.")
    n_frequencies: int = Field(
        256,
        ge=16,
        le=8192,
        description="Points from `fmin_hz` to `fmax_hz`, even in log frequency.",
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

    @model_validator(mode="before")
    @classmethod
    def _own_band_wins(cls, given: Any) -> Any:
        has_own_band = isinstance(given, dict) and "fmin_hz" in given
        return {"deep_fmin_hz": None} | given if has_own_band else given

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_band(self.fmin_hz, self.fmax_hz)
        low_hz, high_hz = self.bandpass_hz or (None, None)
        if not 0 <= (low_hz or 0) < (math.inf if high_hz is None else high_hz):
            raise ValueError(Message("settings.bad_bandpass"))
        if self.method == "response_spectrum" and self.horizontal == "rotd":
            raise ValueError(Message("settings.rotd_needs_fourier"))
        return self
