"""The settings that turn arrays into Vs profiles."""

from typing import Literal, Self

from pydantic import (
    Field,
    model_validator,
)

from microzone.settings.section import Section, check_band


class DispersionSettings(Section):
    """How the recordings of `arrays` become dispersion curves."""

    fmin_hz: float = Field(0.5, ge=0.01, description="The lowest frequency to try.")
    fmax_hz: float = Field(50, gt=0, description="The highest, at most 0.4 of the sampling rate.")
    window_s: float | None = Field(
        None, ge=1, description="Length of a window; null takes 20 to 120 s, by the aperture."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_band(self.fmin_hz, self.fmax_hz)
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
