"""One station without a campaign, through the same stages as in one."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from microzone.aliases import Array, Json
from microzone.campaign.stations import COLUMNS, lone_station
from microzone.errors import InputError
from microzone.files.columns import row_of
from microzone.messages import Message
from microzone.recordings.curve_files import is_curve_file
from microzone.settings.model import Settings
from microzone.settings.validation import validate
from microzone.station.assessment import assess_station
from microzone.station.curves import curves_of
from microzone.station.labels import placeholders, with_file_names
from microzone.station.peak_columns import peak_rows
from microzone.station.recipes import assessment_recipe, curves_recipe
from microzone.station.site import site_of
from microzone.station.site_columns import SITES

_NOT_FOR_ONE = ("lon", "lat", "x", "y", "recording", "curve", "exclude")
OWN_COLUMNS = [name for name in COLUMNS if name not in _NOT_FOR_ONE]


@dataclass(frozen=True)
class StationResult:
    """A station's row of sites.csv, its rows of peaks.csv, and its mean curve."""

    site: Json
    peaks: list[Json]
    frequency_hz: Array
    hv: Array
    hv_sigma_ln: Array | None
    _arrays: dict[str, Array] = field(repr=False)

    @property
    def hv_by_time(self) -> tuple[Array, Array] | None:
        """Seconds from the start, and a curve for each: a window's, or a few windows' mean."""
        return self._pair("time_s", "ln_hv_by_time")

    @property
    def hv_by_azimuth(self) -> tuple[Array, Array] | None:
        """Azimuths in degrees, and the mean curve along each."""
        return self._pair("azimuth_deg", "ln_hv_by_azimuth")

    def _pair(self, axis: str, curves: str) -> tuple[Array, Array] | None:
        if axis not in self._arrays:
            return None
        return self._arrays[axis], np.exp(self._arrays[curves], dtype=float)


def analyse_station(
    files: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    settings: Mapping[str, Any] | None = None,
    row: Mapping[str, Any] | None = None,
) -> StationResult:
    """Analyse one station's recording, or a curve made elsewhere.

    ``files`` are paths, globs or folders. ``settings`` nest as in config.yaml, and ``row`` holds
    optional columns of the station table, such as ``{"components": "ZNE"}``.
    Raises InputError if the station cannot be analysed.
    """
    # Freeing one large block teaches glibc to keep a station's arrays mapped for the next one,
    # as `threads` arranges for jobs; see M_MMAP_THRESHOLD in mallopt(3). No page of it is touched.
    np.empty(2**24, np.uint8)
    names = [os.fspath(f) for f in ([files] if isinstance(files, str | os.PathLike) else files)]
    resolved = validate(Settings, settings or {}, "settings")
    cells = {name: str(value) for name, value in (row or {}).items() if value is not None}
    if unknown := [name for name in cells if name not in OWN_COLUMNS]:
        raise InputError(Message("station.unknown_column", column=unknown[0], known=OWN_COLUMNS))
    name = cells.get("station") or (Path(names[0]).stem if names else "")
    source = "curve" if len(names) == 1 and is_curve_file(Path(names[0])) else "recording"
    station = lone_station(name, cells | {source: ";".join(names)}, Path(), resolved)
    chosen = resolved.model_dump(mode="json")
    paths = [Path(file) for file in station.files]
    response = Path(station.response) if station.response else None
    try:
        curves = curves_of(
            paths, placeholders(len(paths)), curves_recipe(station, chosen), response
        )
        assessed = assess_station(curves, assessment_recipe(station, chosen))
    except InputError as error:
        raise InputError(with_file_names(error.message, station.files)) from None
    site, arrays = site_of(station, assessed.findings), assessed.arrays
    return StationResult(
        row_of(site, SITES),
        peak_rows(site),
        arrays["frequency_hz"],
        arrays["hv"],
        arrays.get("hv_sigma_ln"),
        arrays,
    )
