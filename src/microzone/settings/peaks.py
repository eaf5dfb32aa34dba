"""The settings that turn curves into f0 and a class."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from microzone.messages import Message
from microzone.settings.section import Section, check_band, listed


class RejectionSettings(Section):
    """Which windows are left out of the mean curve. A row's `reject_spans` always apply."""

    methods: Annotated[
        tuple[Literal["clipping", "sta_lta", "shape", "wind", "cox"], ...], BeforeValidator(listed)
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
            raise ValueError(Message("settings.sta_not_below_lta"))
        return self


class PeakSettings(Section):
    """How f0 is picked."""

    fmin_hz: float | None = Field(None, ge=0, description="Lowest frequency at which to look.")
    fmax_hz: float | None = Field(None, gt=0, description="Highest frequency at which to look.")
    criteria: Literal["sesame", "wang"] = Field("sesame", description="What makes a peak clear.")
    min_amplitude: float | None = Field(
        None, ge=1, description="The least H/V of f0; null weighs its height with all other clues."
    )
    min_prominence: float | None = Field(
        None, ge=1, description="The least factor by which the curve falls on both sides of f0."
    )
    emr_table: str | None = Field(
        None, description="Earthquake-to-microtremor ratios, for Kawase's correction of the curves."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_band(self.fmin_hz, self.fmax_hz)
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
