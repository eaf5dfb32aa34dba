"""Campaigns and recordings that tests write for themselves."""

import csv
import functools
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import rasterio
import yaml

from benchmarks.running import run_here

CHECKOUT = Path(__file__).resolve().parents[1]
START = obspy.UTCDateTime("2024-05-06T09:00:00")


def microzone(*words, **options):
    command = [sys.executable, "-m", "microzone", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def snakemake(*words, cwd=CHECKOUT, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *map(str, words)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False, **options)


def resonance(frequency_hz, f0_hz, damping=0.1):
    """H/V of the test recordings: 1 far from f0, and exactly 1 + 4 at it."""
    ratio = np.maximum(frequency_hz, 1e-9) / f0_hz
    return 1 + 4 / (1 + ((ratio - 1 / ratio) / (2 * damping)) ** 2)


@functools.lru_cache(maxsize=16)
def _noise(f0_hz, seconds, rate_hz, seed):
    count = round(seconds * rate_hz)
    spectra = np.fft.rfft(np.random.default_rng(seed).normal(0, 500, (3, count)))
    if f0_hz:
        spectra[1:] *= resonance(np.fft.rfftfreq(count, 1 / rate_hz), f0_hz)
    return np.fft.irfft(spectra, count).round().astype(np.int32)


def noise(f0_hz=2.0, seconds=600, rate_hz=50.0, seed=0):
    """Vertical, north and east counts, made without any of the package's code."""
    return _noise(f0_hz, seconds, rate_hz, seed).copy()


def traces(samples, channels=("EHZ", "EHN", "EHE"), rate_hz=50.0, start=START, **header):
    header = {"network": "XX", "station": "TEST", "starttime": start, **header}
    return obspy.Stream(
        [
            obspy.Trace(np.array(data), {**header, "channel": name, "sampling_rate": rate_hz})
            for name, data in zip(channels, samples, strict=True)
        ]
    )


def write(path, stream, format="MSEED", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    stream.write(str(path), format=format, **options)
    return path


def write_table(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def read_table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Campaign:
    def __init__(self, root):
        self.root = root
        self.results = root / "results"
        (root / "config").mkdir(parents=True, exist_ok=True)

    def configure(self, **settings):
        (self.root / "config/config.yaml").write_text(yaml.safe_dump(settings))
        return self

    def stations(self, rows):
        write_table(self.root / "config/stations.csv", rows)
        return self

    def boreholes(self, rows):
        write_table(self.root / "config/boreholes.csv", rows)
        return "config/boreholes.csv"

    def record(self, name, f0_hz=2.0, **options):
        write(self.root / f"raw/{name}.mseed", traces(noise(f0_hz, **options)))
        return f"raw/{name}.mseed"

    def recorded(self, count, **options):
        """Write stations S0, S1, ... with f0 of 1, 1.25, ... Hz, and return their rows."""
        rows = [
            {
                "station": f"S{index}",
                "lon": 11 + 0.004 * (index % 3),
                "lat": 46 + 0.003 * (index // 3) + 0.0002 * index,
                "recording": self.record(f"S{index}", 1 + index / 4, seed=index, **options),
            }
            for index in range(count)
        ]
        self.stations(rows)
        return rows

    def run(self, *targets):
        """Run the workflow in this process. Pictures are slow, and made only if asked for."""
        quick = ["sites", "validate_maps", "write_geopackage"]
        self.summary, self.ran = run_here(self.root, list(targets) or quick)
        self.output = "\n".join(self.summary.lines)
        return self

    @property
    def rows(self):
        return read_table(self.results / "sites.csv")

    @property
    def sites(self):
        return {row["station"]: row for row in self.rows}

    def json(self, name):
        return json.loads((self.results / name).read_text())

    def raster(self, name):
        with rasterio.open(self.results / f"maps/{name}.tif") as raster:
            return raster.read(1, masked=True)

    def sample(self, name, rows):
        points = [(float(row["x"]), float(row["y"])) for row in rows]
        with rasterio.open(self.results / f"maps/{name}.tif") as raster:
            values = np.array([value[0] for value in raster.sample(points)], float)
            return np.where(values == raster.nodata, np.nan, values)


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def snapshot(results):
    """Every result's bytes, by its name."""
    return {str(p.relative_to(results)): p.read_bytes() for p in results.rglob("*") if p.is_file()}


def differing(first, second):
    return sorted(name for name in first | second if first.get(name) != second.get(name))
