"""All the settings of a campaign: defaults, validation, JSON schema and reference page."""

import codecs
import math
from typing import Self

from pydantic import (
    Field,
    field_validator,
    model_validator,
)

from microzone.messages import Message
from microzone.settings.arrays import DispersionSettings, InversionSettings
from microzone.settings.curves import CurveSettings
from microzone.settings.depth import DepthSettings
from microzone.settings.maps import MapSettings
from microzone.settings.peaks import ClassSettings, PeakSettings, RejectionSettings
from microzone.settings.section import Section

FORMAT_VERSION = 1


class Settings(Section):
    """Everything in config/config.yaml. Paths are relative to the campaign folder, or absolute."""

    format_version: int = Field(FORMAT_VERSION, ge=1, description="The layout of the campaign.")
    title: str = Field("H/V microzonation", description="Heads the report.")
    stations: str = Field(
        "config/stations.csv",
        description="The station table. survey.xlsx#Day 2 names a sheet or layer, and "
        "survey.xlsx#* all of them.",
    )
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
            raise ValueError(Message("settings.later_release"))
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
            raise ValueError(Message("settings.unknown_encoding", encoding=encoding)) from None
        return encoding and codecs.lookup(encoding).name

    @model_validator(mode="after")
    def _check(self) -> Self:
        low_hz = max(self.curves.fmin_hz, self.peaks.fmin_hz or 0)
        if low_hz >= min(self.curves.fmax_hz, self.peaks.fmax_hz or math.inf):
            raise ValueError(Message("settings.bands_apart"))
        return self
