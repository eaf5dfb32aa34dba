"""Each station's mean curve as files, and the tables of its windows and azimuths."""

from pathlib import Path

import numpy as np

from microzone.aliases import Array
from microzone.files.folder import write_text
from microzone.files.spreadsheet import quoted
from microzone.station.record import REJECTIONS, Site

WINDOWS_HEADER = "station,start_s,peak_hz,amplitude,kept,rejected_by\n"
AZIMUTHS_HEADER = "station,azimuth_deg,peak_hz,amplitude\n"

_COLUMNS = (
    "frequency_hz",
    "hv",
    "hv_sigma_ln",
    "vertical",
    "north",
    "east",
    "hv_north",
    "hv_east",
    "hv_without_lines",
)


def write_curve(
    path: Path, site: Site, arrays: dict[str, Array], added: dict[str, Array | None]
) -> None:
    """Write a curve as CSV, with any columns that are ``added``, and in Geopsy's format."""
    columns = {name: arrays.get(name) for name in _COLUMNS} | added
    write_text(path, ",".join(columns) + "\n" + _rows(list(columns.values()), ","))
    write_text(path.with_suffix(".hv"), _geopsy(site, arrays))


def window_lines(site: Site, arrays: dict[str, Array]) -> list[str]:
    """Return a station's lines of windows.csv."""
    if "window_start_s" not in arrays:
        return []
    name = quoted(site.name)
    rows = _rows([arrays[f"window_{key}"] for key in ("start_s", "peak_hz", "amplitude")], ",")
    return [
        f"{name},{row},{'false' if code else 'true'},{REJECTIONS[code]}\n"
        for row, code in zip(rows.splitlines(), arrays["window_rejection"], strict=True)
    ]


def azimuth_lines(site: Site, arrays: dict[str, Array]) -> list[str]:
    """Return a station's lines of azimuths.csv."""
    if "azimuth_deg" not in arrays:
        return []
    name = quoted(site.name)
    rows = _rows([arrays.get(f"azimuth_{key}") for key in ("deg", "peak_hz", "amplitude")], ",")
    return [f"{name},{row}\n" for row in rows.splitlines()]


def _geopsy(site: Site, arrays: dict[str, Array]) -> str:
    """Lay a curve out as Geopsy's .hv, whose readers count on its nine header lines."""
    count = (site.findings and site.findings.processing.n_windows_kept) or 0
    median_hz = (site.resonance and site.resonance.peak.windows_hz) or 0
    spread = np.exp(site.f0_sigma_ln or 0)
    x, y = site.point_m
    header = (
        "GEOPSY output version 1.1",
        f"Number of windows = {count}",
        f"f0 from average\t{site.f0_hz or 0:.6g}",
        f"Number of windows for f0 = {count if median_hz else 0}",
        f"f0 from windows\t{median_hz:.6g}\t{median_hz / spread:.6g}\t{median_hz * spread:.6g}",
        f"Peak amplitude\t{site.a0 or 0:.6g}",
        f"Position\t{x:.2f} {y:.2f} {site.station.values.get('elevation_m') or 0:g}",
        "Category\tDefault",
        "Frequency\tAverage\tMin\tMax",
    )
    hv, factor = arrays["hv"], np.exp(arrays.get("hv_sigma_ln", 0.0))
    rows = _rows([arrays["frequency_hz"], hv, hv / factor, hv * factor], "\t")
    return "".join(f"# {line}\n" for line in header) + rows


def _rows(columns: list[Array | None], separator: str) -> str:
    line = separator.join("" if column is None else "%.6g" for column in columns) + "\n"
    table = np.column_stack([column for column in columns if column is not None])
    return ((line * len(table)) % tuple(table.ravel().tolist())).replace("nan", "")
