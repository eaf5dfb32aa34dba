"""One station without a campaign, through the same stages as in one."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from microzone.aliases import Array, Json
from microzone.campaign.stations import COLUMNS, lone_station
from microzone.engine import cache
from microzone.errors import InputError
from microzone.recordings.curve_files import is_curve_file
from microzone.results.columns import PEAKS, SITES, rounded
from microzone.settings.model import Settings
from microzone.settings.validation import validate
from microzone.steps.assess_stations import describe
from microzone.steps.collect_sites import site_of
from microzone.steps.compute_curves import curves_of
from microzone.steps.tasks import as_json, stage_inputs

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
        raise InputError(f"`{unknown[0]}` is none of the columns {', '.join(OWN_COLUMNS)}.")
    name = cells.get("station") or (Path(names[0]).stem if names else "")
    source = "curve" if len(names) == 1 and is_curve_file(Path(names[0])) else "recording"
    station = lone_station(name, cells | {source: ";".join(names)}, Path(), resolved)
    for_curves, for_assessment = stage_inputs(station, resolved.model_dump(mode="json"))
    paths = [Path(file) for file in station.files]
    labels = [cache.placeholder(index) for index in range(len(paths))]
    response = Path(station.response) if station.response else None
    try:
        facts, arrays = describe(curves_of(paths, labels, for_curves, response), for_assessment)
    except InputError as error:
        raise InputError(cache.with_file_names(str(error), station.files)) from None
    site = site_of(as_json(station) | {"entry": None}, facts)
    site["curve_file"] = None
    return StationResult(
        rounded(site, SITES),
        [rounded(peak | {"station": name}, PEAKS) for peak in site["peaks"]],
        arrays["frequency_hz"],
        arrays["hv"],
        arrays.get("hv_sigma_ln"),
        arrays,
    )
