"""Three arrays for the demo, at a shallow, a middling and a deep site."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from microzone.aliases import Json
from microzone.files.folder import write_bytes
from microzone.files.spreadsheet import write_csv
from microzone.synthetic.wavefield import array_noise, nested_triangles

_RATE_HZ = 50.0


def write_arrays(
    root: Path, by_depth: list[Json], rng: np.random.Generator, pack: Callable[..., bytes]
) -> None:
    """Write their vertical recordings in two layouts each, their table, and their truth."""
    rows, truth = [], []
    for number, share in enumerate((0.12, 0.55, 0.92), start=1):
        name, site = f"A{number}", by_depth[round(share * (len(by_depth) - 1))]
        outer_m, from_deg = max(35, round(site["depth_m"] * 1.1)), rng.uniform(0, 360)
        for hour, radii_m in ((10, (5, 13)), (11, (outer_m / 2.5, outer_m))):
            positions_m = nested_triangles(radii_m).round(2)
            noise = array_noise(site["soil"], positions_m, rng, 1200, _RATE_HZ, from_deg=from_deg)
            for at, ((x_m, y_m), samples) in enumerate(
                zip(positions_m.tolist(), noise, strict=True)
            ):
                recording = f"recordings/{name}/{hour}h-N{at}.mseed"
                content = pack([samples], _RATE_HZ, f"N{at}", f"2024-05-07T{hour}:00")
                write_bytes(root / recording, content)
                sensor = {"array": name, "station": f"N{at}", "recording": recording}
                rows.append(sensor | {"x_m": x_m, "y_m": y_m, "hv_station": site["station"]})
        vs30_m_s = round(site["soil"].vs30_m_s, 1)
        truth.append({"array": name, "depth_m": site["depth_m"], "vs30_m_s": vs30_m_s})
    write_csv(root / "config/arrays.csv", list(rows[0]), rows)
    write_csv(root / "truth/arrays.csv", list(truth[0]), truth)
