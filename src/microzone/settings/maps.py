"""The settings that turn sites into rasters."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    model_validator,
)

from microzone.messages import Message
from microzone.settings.section import Section, listed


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
    classes: Annotated[tuple[Literal["A", "B", "C"], ...], BeforeValidator(listed)] = Field(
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
    zone_breaks: Annotated[tuple[PositiveFloat, ...], BeforeValidator(listed)] = Field(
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
            raise ValueError(Message("settings.no_zone_breaks", quantity=self.zones_by))
        return self
