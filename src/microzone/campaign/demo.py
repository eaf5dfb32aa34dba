"""Writing the demo campaign: recordings, tables, a boundary, and the truth beside them."""

import io
import json
from pathlib import Path

import numpy as np
import obspy
import shapely

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.files.crs import WGS84, transformer
from microzone.files.folder import CONFIG, write_bytes, write_text
from microzone.files.rasters import write_raster
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.shipped import ROOT
from microzone.spatial.grid import Grid
from microzone.synthetic.basin import CRS, Basin
from microzone.synthetic.noise import Faults, ambient_noise, site_response, soil

_TRUTH = Path("truth/stations.csv")
_ARRAYS_SETTING = (
    b"arrays: config/arrays.csv           # their profiles take the place of boreholes\n"
)
_RATE_HZ = 50.0
_FAULTY_ROWS = {7: "machine", 14: "wind", 23: "dead channel", 32: "short", 41: "tilting sensor"}


def miniseed(
    samples: Array, rate_hz: float, station: str, start: str = "2024-05-06T09:00"
) -> bytes:
    """Pack vertical, north and east counts as Steim-2 miniSEED."""
    header = {"network": "XX", "station": station[:5], "starttime": obspy.UTCDateTime(start)}
    traces = [
        obspy.Trace(data, {**header, "channel": f"EH{name}", "sampling_rate": rate_hz})
        for name, data in zip("ZNE", samples, strict=False)
    ]
    content = io.BytesIO()
    obspy.Stream(traces).write(content, format="MSEED", encoding="STEIM2")
    return content.getvalue()


def write_demo(root: Path, sites: int = 60, seed: int = 1, *, arrays: bool = False) -> None:
    """Write the campaign, with boreholes or with arrays. The same arguments give the same bytes."""
    plain = (ROOT / CONFIG).read_bytes()
    with_arrays = plain.partition(b"depth:")[0] + _ARRAYS_SETTING
    config = with_arrays if arrays else plain
    _refuse_to_overwrite(root, (plain, with_arrays))
    rng = np.random.default_rng(seed)
    basin = Basin.draw(rng)
    points_m = basin.survey(rng, sites)
    depths_m = basin.depth_m(points_m)
    write_csv(root / _TRUTH, ["station"], [])  # marks the folder as a demo from the start
    rows = [
        _write_site(root, index, point_m, depth_m, np.random.default_rng([seed, index]))
        for index, (point_m, depth_m) in enumerate(zip(points_m, depths_m, strict=True))
    ]
    good = sorted((row for row in rows if not row["fault"]), key=lambda row: row["depth_m"])
    drilled = np.unique(np.linspace(0, len(good) - 1, 12).round().astype(int))
    boreholes = [
        {
            "borehole": f"BH{number:02}",
            "station": good[at]["station"],
            "depth_m": round(good[at]["depth_m"] * rng.lognormal(0, 0.04), 1),
        }
        for number, at in enumerate(drilled, start=1)
    ]
    if arrays:
        from microzone.campaign.demo_arrays import write_arrays

        write_arrays(root, good, rng, miniseed)
    else:
        write_csv(root / "config/boreholes.csv", ["borehole", "station", "depth_m"], boreholes)
    to_degrees = transformer(CRS, WGS84).transform
    outline = shapely.transform(basin.boundary, lambda xy: np.round(to_degrees(*xy.T), 7).T)
    write_text(root / "config/boundary.geojson", json.dumps(outline.__geo_interface__))
    grid = Grid.covering(basin.boundary.bounds, 20.0)
    surface_m = basin.depth_m(grid.centres_m(np.ones(grid.shape, bool))).reshape(grid.shape)
    write_raster(
        root / "truth/depth.tif", surface_m, grid.transform, CRS, "True depth to bedrock", "m"
    )
    write_csv(root / _TRUTH, ["station", "x", "y", "f0_hz", "depth_m", "vs30_m_s", "fault"], rows)
    write_csv(root / "config/stations.csv", ["station", "x", "y", "recording"], rows)
    if not (root / CONFIG).exists() or (root / CONFIG).read_bytes() != config:
        write_bytes(root / CONFIG, config)


def _refuse_to_overwrite(root: Path, configs: tuple[bytes, bytes]) -> None:
    if (root / CONFIG).exists() and (root / CONFIG).read_bytes() not in configs:
        taken = True
    else:
        used = ("config/stations.csv", "config/boreholes.csv", "config/boundary.geojson")
        taken = not (root / _TRUTH).exists() and any(
            (root / name).exists() for name in (*used, "config/arrays.csv", "recordings", "truth")
        )
    if taken:
        raise InputError(Message("campaign.demo_would_overwrite", folder=root))


def _write_site(
    root: Path, index: int, point_m: Array, depth_m: float, rng: np.random.Generator
) -> dict:
    name = f"S{index + 1:03}"
    fault = _FAULTY_ROWS.get(index % 60, "")
    profile = soil(depth_m, 170 * rng.lognormal(0, 0.02))
    response = site_response(profile)
    faults = Faults(
        transients=int(rng.poisson(2)),
        tone_hz=0.55 * (response.f0_hz or 1) if fault == "machine" else None,
        tone_strength=5,
        wind=12 if fault == "wind" else 0,
        drift=25 if fault == "tilting sensor" else 0,
    )
    samples = ambient_noise(response, rng, 240 if fault == "short" else 1500, _RATE_HZ, faults)
    if fault == "dead channel":
        samples[2] = 0
    recording = f"recordings/{name}.mseed"
    write_bytes(root / recording, miniseed(samples, _RATE_HZ, name))
    return {
        "station": name,
        "x": float(point_m[0]),
        "y": float(point_m[1]),
        "recording": recording,
        "f0_hz": response.f0_hz and round(response.f0_hz, 4),
        "depth_m": round(float(depth_m), 2),
        "fault": fault,
        "soil": profile,
        "vs30_m_s": round(profile.vs30_m_s, 1),
    }
