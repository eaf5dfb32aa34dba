"""hvsrpy's side of the benchmarks. It runs in an environment of its own, and prints JSON."""

import argparse
import json
import multiprocessing
import time
import warnings
from pathlib import Path
from typing import Any

import hvsrpy
import numpy as np

SMOOTHING = {
    "operator": "konno_and_ohmachi",
    "bandwidth": 40,
    "center_frequencies_in_hz": np.geomspace(0.2, 20, 256),
}


def _windows(path: str) -> Any:
    cutting = hvsrpy.HvsrPreProcessingSettings(window_length_in_seconds=60, detrend="linear")
    return hvsrpy.preprocess(hvsrpy.read([[path]]), cutting)


def _f0_hz(windows: Any, settings: Any) -> float | None:
    curves = hvsrpy.process(windows, settings)
    try:
        hvsrpy.frequency_domain_window_rejection(curves, n=2)
        return float(curves.mean_curve_peak()[0])
    except ValueError:
        return None


def _plain_settings() -> Any:
    return hvsrpy.HvsrTraditionalProcessingSettings(smoothing=SMOOTHING)


def _azimuthal_settings() -> Any:
    azimuths = np.arange(0, 180, 15)
    return hvsrpy.HvsrAzimuthalProcessingSettings(smoothing=SMOOTHING, azimuths_in_degrees=azimuths)


def plain(path: str) -> float | None:
    """Follow the usual recipe: geometric mean, Cox rejection, the mean curve's tallest peak."""
    return _f0_hz(_windows(path), _plain_settings())


def azimuthal(path: str) -> float | None:
    """Do the same at 12 azimuths."""
    return _f0_hz(_windows(path), _azimuthal_settings())


def both(path: str) -> float | None:
    """Make both kinds of curve from one reading."""
    windows = _windows(path)
    f0_hz = _f0_hz(windows, _plain_settings())
    _f0_hz(windows, _azimuthal_settings())
    return f0_hz


def main() -> None:
    """Work through the files that a list names, in a pool or one by one when warm."""
    parser = argparse.ArgumentParser()
    parser.add_argument("work", choices=["plain", "azimuthal", "both"])
    parser.add_argument("list", type=Path)
    parser.add_argument("--pool", type=int)
    arguments = parser.parse_args()
    work, paths = globals()[arguments.work], arguments.list.read_text().splitlines()
    warnings.simplefilter("ignore")
    times_s = []
    if arguments.pool:
        with multiprocessing.Pool(arguments.pool) as pool:
            f0_hz = pool.map(work, paths, chunksize=4)
    else:
        work(paths[0])
        f0_hz = []
        for path in paths:
            start_s = time.perf_counter()
            f0_hz.append(work(path))
            times_s.append(time.perf_counter() - start_s)
    print(json.dumps({"f0_hz": f0_hz, "times_s": times_s}))


if __name__ == "__main__":
    main()
