"""Write each station's mean curve."""

from pathlib import Path

import numpy as np

from microzone.aliases import Array, Json
from microzone.campaign import cache
from microzone.campaign.folder import RESULTS, read_json, write_text
from microzone.steps.catalogue import SITES, Outcome

_COLUMNS = ("frequency_hz", "hv", "hv_sigma_ln", "vertical", "north", "east")


def run(job: Json) -> Outcome:
    """Write results/curves."""
    for site in read_json(SITES):
        if site.get("curve_file"):
            arrays = cache.load(Path(site["entry"])).arrays
            rows = _rows([arrays.get(name) for name in _COLUMNS], ",")
            write_text(RESULTS / site["curve_file"], ",".join(_COLUMNS) + "\n" + rows)
            write_text((RESULTS / site["curve_file"]).with_suffix(".hv"), _geopsy(site, arrays))
    return Outcome()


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
    return (line * len(table)) % tuple(table.ravel().tolist())
