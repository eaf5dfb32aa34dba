"""Write each station's mean curve, and the tables of its windows and azimuths."""

from pathlib import Path

import numpy as np

from microzone.aliases import Array, Json
from microzone.engine import cache
from microzone.files.folder import RESULTS, read_json, write_text
from microzone.files.spreadsheet import quoted
from microzone.results.columns import REJECTIONS
from microzone.steps.catalogue import SITES, Outcome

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


def run(job: Json) -> Outcome:
    """Write results/curves, windows.csv and azimuths.csv."""
    columns = (*_COLUMNS, "pseudo_earthquake_hv") if job["emr"] else _COLUMNS
    windows = ["station,start_s,peak_hz,amplitude,kept,rejected_by\n"]
    azimuths = ["station,azimuth_deg,peak_hz,amplitude\n"]
    for site in read_json(SITES):
        if not site.get("curve_file"):
            continue
        arrays = cache.load(Path(site["entry"])).arrays
        if (corrected := _emr_corrected(arrays, site.get("f0_hz"), job["emr"])) is not None:
            arrays["pseudo_earthquake_hv"] = corrected
        rows = _rows([arrays.get(name) for name in columns], ",")
        write_text(RESULTS / site["curve_file"], ",".join(columns) + "\n" + rows)
        write_text((RESULTS / site["curve_file"]).with_suffix(".hv"), _geopsy(site, arrays))
        name = quoted(site["station"])
        if "window_start_s" in arrays:
            rows = _rows(
                [arrays[f"window_{key}"] for key in ("start_s", "peak_hz", "amplitude")], ","
            )
            windows += [
                f"{name},{row},{'false' if code else 'true'},{REJECTIONS[code]}\n"
                for row, code in zip(rows.splitlines(), arrays["window_rejection"], strict=True)
            ]
        if "azimuth_deg" in arrays:
            rows = _rows(
                [arrays.get(f"azimuth_{key}") for key in ("deg", "peak_hz", "amplitude")], ","
            )
            azimuths += [f"{name},{row}\n" for row in rows.splitlines()]
    write_text(RESULTS / "windows.csv", "".join(windows))
    write_text(RESULTS / "azimuths.csv", "".join(azimuths))
    return Outcome()


def _emr_corrected(arrays: dict[str, Array], f0_hz: float | None, emr: list[Json]) -> Array | None:
    """Multiply a curve by its category's ratios, as far as the table reaches."""
    for category in emr:
        if f0_hz and category["range_hz"][0] <= f0_hz < category["range_hz"][1]:
            ln_relative = np.log(arrays["frequency_hz"] / f0_hz)
            ln_points = np.log(category["points"])
            ln_emr = np.interp(ln_relative, ln_points[:, 0], ln_points[:, 1], np.nan, np.nan)
            return arrays.get("hv_without_lines", arrays["hv"]) * np.exp(ln_emr)
    return None


def _geopsy(site: Json, arrays: dict[str, Array]) -> str:
    """Lay a curve out as Geopsy's .hv, whose readers count on its nine header lines."""
    count, median_hz = site.get("n_windows_kept") or 0, site.get("f0_windows_hz") or 0
    spread = np.exp(site.get("f0_sigma_ln") or 0)
    header = (
        "GEOPSY output version 1.1",
        f"Number of windows = {count}",
        f"f0 from average\t{site.get('f0_hz') or 0:.6g}",
        f"Number of windows for f0 = {count if median_hz else 0}",
        f"f0 from windows\t{median_hz:.6g}\t{median_hz / spread:.6g}\t{median_hz * spread:.6g}",
        f"Peak amplitude\t{site.get('a0') or 0:.6g}",
        f"Position\t{site['x']:.2f} {site['y']:.2f} {site['elevation_m'] or 0:g}",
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
