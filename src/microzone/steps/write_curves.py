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
    return Outcome()


def _rows(columns: list[Array | None], separator: str) -> str:
    line = separator.join("" if column is None else "%.6g" for column in columns) + "\n"
    table = np.column_stack([column for column in columns if column is not None])
    return (line * len(table)) % tuple(table.ravel().tolist())
