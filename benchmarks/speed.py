"""Speed and memory, as ratios to hvsrpy on the same files, settings and cores in the same run."""

import argparse
import csv
import multiprocessing
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

import microzone  # noqa: E402
from benchmarks.maps import World, write_campaign  # noqa: E402
from benchmarks.running import call_peer, print_table  # noqa: E402
from microzone.campaign.demo import miniseed  # noqa: E402
from microzone.files.spreadsheet import write_csv  # noqa: E402
from microzone.synthetic.basin import CRS, Basin  # noqa: E402
from microzone.synthetic.noise import Faults, ambient_noise, site_response, soil  # noqa: E402

CORES = 2
WARM_STATIONS, WARM_TURNS = 120, 6
MICROZONE = [sys.executable, "-m", "microzone"]
Row = tuple[str, str, str]


def _record(path: Path, seed: int, depth_m: float, duration_s: float, rate_hz: float) -> None:
    if not path.exists():
        rng = np.random.default_rng(seed)
        faults = Faults(transients=int(rng.poisson(2)))
        samples = ambient_noise(site_response(soil(depth_m)), rng, duration_s, rate_hz, faults)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(miniseed(samples, rate_hz, path.stem))


def campaign(folder: Path, count: int, duration_s: float = 1800, rate_hz: float = 100) -> Path:
    """Write a campaign of distinct Steim recordings, with boreholes and default settings."""
    root, rng = folder / f"{count}x{duration_s:g}s", np.random.default_rng(count)
    basin = Basin.draw(rng)
    points_m = basin.survey(rng, count)
    depths_m = basin.depth_m(points_m).tolist()
    rows = [
        {
            "station": f"S{at}",
            "x": x,
            "y": y,
            "recording": f"raw/S{at}.mseed",
            "depth_m": depths_m[at],
        }
        for at, (x, y) in enumerate(points_m.tolist())
    ]
    jobs = [
        (root / r["recording"], at, r["depth_m"], duration_s, rate_hz) for at, r in enumerate(rows)
    ]
    with multiprocessing.Pool(CORES) as pool:
        pool.starmap(_record, jobs)
    write_csv(root / "config/stations.csv", ["station", "x", "y", "recording"], rows)
    write_csv(root / "holes.csv", ["station", "depth_m"], rows[:20])
    depth = "depth: {boreholes: holes.csv}\n" * (count >= 20)
    (root / "config/config.yaml").write_text(f"crs: {CRS}\n{depth}")
    return root


def timed(*command: object) -> tuple[float, float]:
    """Return a command's wall time in seconds, and its largest process's peak memory in MB."""
    # Through a small parent of its own, since a child starts with its parent's peak.
    watcher = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "done = subprocess.run(sys.argv[1:], capture_output=True, text=True);"
        "done.returncode and sys.exit(done.stdout + done.stderr);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    words = [sys.executable, "-c", watcher, *map(str, command)]
    seconds, peak = subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout.split()
    return float(seconds), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)


def cold(root: Path) -> tuple[float, float]:
    """Time a run from scratch."""
    for name in ("results", ".microzone", ".snakemake"):
        shutil.rmtree(root / name, ignore_errors=True)
    return timed(*MICROZONE, "run", root, "--cores", CORES)


def _agreement(ours_hz: list[float], theirs_hz: list[float]) -> str:
    differences = np.abs(np.array(ours_hz, float) / np.array(theirs_hz, float) - 1)
    share, median = np.mean(differences <= 0.05), np.nanmedian(differences)
    if share < 0.95:
        raise SystemExit(f"f0 agrees with hvsrpy's within 5 % at only {share:.1%} of the stations.")
    return f"f0 within 5 % at {share:.1%}, median {median:.1%}"


def warm(peer: str, paths: list[Path]) -> Iterator[Row]:
    """Time single stations in a process that has its imports and caches."""
    for work, step_deg, label in (
        ("plain", None, "one station, warm"),
        ("azimuthal", 15, "the same with 12 azimuths"),
    ):
        settings = {"curves": {"azimuth_step_deg": step_deg}, "rejection": {"methods": ["cox"]}}
        microzone.analyse_station(paths[0], settings)
        times_s, f0_hz, their_times_s, their_f0_hz = [], [], [], []
        for turn in range(WARM_TURNS):  # in turns, since a shared machine's speed drifts
            theirs = call_peer(peer, work, paths[turn::WARM_TURNS])
            their_times_s += theirs["times_s"]
            their_f0_hz += theirs["f0_hz"]
            for path in paths[turn::WARM_TURNS]:
                start_s = time.perf_counter()
                site = microzone.analyse_station(path, settings).site
                times_s.append(time.perf_counter() - start_s)
                f0_hz.append(site["azimuthal_f0_hz" if step_deg else "f0_hz"])
        ours_s, theirs_s = statistics.median(times_s), statistics.median(their_times_s)
        agreement = _agreement(f0_hz, their_f0_hz)
        detail = f"{1e3 * ours_s:.1f} against {1e3 * theirs_s:.0f} ms; {agreement}"
        yield label, f"{theirs_s / ours_s:.1f}× hvsrpy", detail


def whole(peer: str, root: Path, paths: list[Path], ours_s: float) -> Iterator[Row]:
    """Compare a whole cold run with hvsrpy's curves alone, then a no-op with Snakemake's."""
    start_s = time.perf_counter()
    theirs = call_peer(peer, "both", paths, CORES)
    theirs_s = time.perf_counter() - start_s
    with (root / "results/sites.csv").open() as file:
        f0_hz = [float(row["f0_hz"] or "nan") for row in csv.DictReader(file)]
    detail = f"{ours_s:.1f} against {theirs_s:.0f} s; {_agreement(f0_hz, theirs['f0_hz'])}"
    yield f"cold run of {len(paths)} stations", f"{theirs_s / ours_s:.1f}× hvsrpy", detail
    (empty := root / "empty").mkdir(exist_ok=True)
    (empty / "Snakefile").write_text("rule all:\n    input: []\n")
    bare = [sys.executable, "-m", "snakemake", "-s", empty / "Snakefile", "-d", empty, "-c", CORES]
    pairs = [
        (timed(*MICROZONE, "run", root, "--cores", CORES)[0], timed(*bare)[0]) for _ in range(7)
    ]
    noop_s, bare_s = np.median(pairs, axis=0)
    yield (
        "a run with nothing to do",
        f"{noop_s / bare_s:.2f}× empty Snakemake",
        f"{noop_s:.2f} against {bare_s:.2f} s",
    )
    size_kb = (
        sum(f.stat().st_size for f in (root / ".microzone/cache").rglob("*") if f.is_file()) / 1e3
    )
    yield (
        "cache",
        f"{size_kb / len(paths):.0f} kB a station",
        f"a recording has {paths[0].stat().st_size / 1e3:.0f} kB",
    )


def report(root: Path, count: int) -> Row:
    """Time the making of a finished campaign's report, and its opening in Chromium."""
    from playwright.sync_api import sync_playwright

    path = root / "results/report.html"
    idle_s = timed(*MICROZONE, "run", root)[0]
    path.unlink()
    build_s = timed(*MICROZONE, "run", root)[0] - idle_s
    opening = "no Chromium to open it"
    if chromium := shutil.which("chromium"):
        with sync_playwright() as driver:
            browser = driver.chromium.launch(
                executable_path=chromium, args=["--disable-background-networking"]
            )
            page, start_s = browser.new_page(), time.perf_counter()
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]")
            opening = f"opened in {time.perf_counter() - start_s:.1f} s"
    size = f"{path.stat().st_size / 1e6:.1f} MB"
    return f"report of {count} stations", size, f"built in {build_s:.1f} s; {opening}"


def extremes(folder: Path, count: int, base_s: float) -> Iterator[Row]:
    """Try ten times the stations, a very long recording and a very large map."""
    root = campaign(folder, 10 * count)
    seconds, peak_mb = cold(root)
    yield report(root, 10 * count)
    yield (
        f"{10 * count} stations against {count}",
        f"{seconds / base_s:.1f}× the time",
        f"{seconds:.0f} s; largest process {peak_mb:.0f} MB",
    )
    seconds, peak_mb = cold(campaign(folder, 1, 86_400, 250))
    yield "one 24-hour, 250 Hz recording", f"{peak_mb:.0f} MB", f"{seconds:.1f} s"
    world = World(1)
    write_campaign(
        folder / "map", world, world.measured(world.basin.survey(world.rng, 5000), "S"), 1.8
    )
    seconds, peak_mb = cold(folder / "map")
    yield (
        "5,000 picks onto 4.2 million cells",
        f"{seconds:.0f} s",
        f"the whole run; largest process {peak_mb:.0f} MB",
    )


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", required=True, metavar="PYTHON", help="a Python that has hvsrpy")
    parser.add_argument("--stations", type=int, default=500)
    parser.add_argument("--folder", type=Path, help="keep the recordings here, for the next time")
    parser.add_argument("--no-extremes", action="store_true", help="save 8 GB of disk, and minutes")
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.folder or Path(scratch)).resolve()
        root = campaign(folder, arguments.stations)
        paths = [root / f"raw/S{at}.mseed" for at in range(arguments.stations)]
        rows = list(warm(arguments.peer, paths[:WARM_STATIONS]))
        cold_s = statistics.median(cold(root)[0] for _ in range(3))
        rows += whole(arguments.peer, root, paths, cold_s)
        rows.append(report(root, arguments.stations))
        help_s = statistics.median(timed(*MICROZONE, "--help")[0] for _ in range(7))
        rows.append(("microzone --help", f"{help_s:.2f} s", ""))
        if not arguments.no_extremes:
            rows += extremes(folder, arguments.stations, cold_s)
    print(f"{platform.machine()}, {CORES} cores, Python {platform.python_version()}\n")
    print_table(["measure", "result", "detail"], rows)


if __name__ == "__main__":
    main()
