"""Declustering, depth intervals and proposed sites, on synthetic basins of known depth."""

import argparse
import json
import multiprocessing
import tempfile
from collections.abc import Callable
from pathlib import Path

from microzone.threads import use_one_thread

use_one_thread()

import numpy as np  # noqa: E402

from benchmarks.running import print_table, run_here  # noqa: E402
from microzone.aliases import Array  # noqa: E402
from microzone.files.rasters import read_raster  # noqa: E402
from microzone.files.spreadsheet import write_csv  # noqa: E402
from microzone.results.rasters import read_grid  # noqa: E402
from microzone.synthetic.basin import CRS, Basin  # noqa: E402

DRAWN = ".microzone/work/drawn.json"
RANDOM_DRAWS = 3


def random_field(rng: np.random.Generator, range_m: float) -> Callable[[Array], Array]:
    """Return a field of unit variance and exponential covariance, as a sum of waves."""
    waves = rng.normal(size=(2, 200)) / np.abs(rng.normal(size=200)) / range_m
    phases = rng.uniform(0, 2 * np.pi, 200)
    return lambda points_m: np.cos(points_m @ waves + phases).sum(axis=1) / 10


class World:
    """A basin whose bedrock is rough on odd seeds, and whose soil velocity wanders by 4 %."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.basin, self.roughness = Basin.draw(self.rng), 0.15 * (seed % 2)
        self._relief, self._velocity = random_field(self.rng, 700), random_field(self.rng, 400)

    def depth_m(self, points_m: Array) -> Array:
        """Return the true depth."""
        return self.basin.depth_m(points_m) * np.exp(self.roughness * self._relief(points_m))

    def f0_hz(self, points_m: Array) -> Array:
        """Return the true f0."""
        return (self.depth_m(points_m) / 90) ** (-1 / 1.3) * np.exp(0.04 * self._velocity(points_m))

    def measured(self, points_m: Array, prefix: str) -> list[dict]:
        """Return rows of picks, which err by 2 %."""
        f0_hz = self.f0_hz(points_m) * self.rng.lognormal(0, 0.02, len(points_m))
        return [
            {"station": f"{prefix}{at}", "x": x, "y": y, "f0_hz": own_hz, "f0_sigma_ln": 0.04}
            for at, (x, y, own_hz) in enumerate(np.column_stack([points_m, f0_hz]).tolist())
        ]


def write_campaign(root: Path, world: World, rows: list[dict], cell_m: float) -> None:
    """Write a campaign of picks, with a borehole at each of the first 15."""
    depth_m = world.depth_m(np.array([(row["x"], row["y"]) for row in rows[:15]]))
    holes = [
        {"station": r["station"], "depth_m": z}
        for r, z in zip(rows, depth_m.tolist(), strict=False)
    ]
    write_csv(root / "config/stations.csv", list(rows[0]), rows)
    write_csv(root / "holes.csv", ["station", "depth_m"], holes)
    corners = [{"x": x, "y": y} for x, y in world.basin.boundary.exterior.coords]
    write_csv(root / "outline.csv", ["x", "y"], corners)
    settings = {"crs": CRS, "boundary": "outline.csv", "depth": {"boreholes": "holes.csv"}}
    (root / "config/config.yaml").write_text(json.dumps(settings | {"maps": {"cell_m": cell_m}}))


def trial(seed: int) -> dict[str, float]:
    """Map one basin, then map it again with ten proposed sites, and with ten random ones."""
    world = World(seed)
    rows = world.measured(world.basin.survey(world.rng, 60), "S")
    with tempfile.TemporaryDirectory() as folder:
        root, maps = Path(folder), Path(folder, "results/maps")

        def error_ln(added: list[dict]) -> float:
            write_campaign(root, world, rows + added, 40)
            run_here(root, [DRAWN])
            f0_hz = read_raster(maps / "f0.tif")[0]
            true_hz = world.f0_hz(read_grid(maps / "f0.tif").centres_m(np.isfinite(f0_hz)))
            return float(np.sqrt(np.mean(np.log(f0_hz[np.isfinite(f0_hz)] / true_hz) ** 2)))

        before = error_ln([])
        depth_m, sigma_ln = (read_raster(maps / f"{s}.tif")[0] for s in ("depth", "depth_sigma_ln"))
        known = np.isfinite(depth_m)
        cells_m = read_grid(maps / "depth.tif").centres_m(known)
        misses = np.abs(np.log(depth_m[known] / world.depth_m(cells_m))) / sigma_ln[known]
        statistics = json.loads((root / "results/spatial_statistics.json").read_text())
        true_ln = np.log(world.f0_hz(cells_m)).mean()
        proposed_m = np.array(
            [(p["x"], p["y"]) for p in json.loads((root / DRAWN).read_text())["proposals"]]
        )
        draws_m = [world.rng.choice(cells_m, 10, replace=False) for _ in range(RANDOM_DRAWS)]
        return {
            "declustered": abs(np.log(statistics["f0_median_hz"]) - true_ln),
            "plain": abs(np.log(statistics["f0_median_unweighted_hz"]) - true_ln),
            "coverage": float(np.mean(misses <= 1.645)),
            "before": before,
            "proposed": error_ln(world.measured(proposed_m, "N")),
            "random": float(np.mean([error_ln(world.measured(draw, "N")) for draw in draws_m])),
        }


def main() -> None:
    """Print the means over many basins."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basins", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=100)
    arguments = parser.parse_args()
    with multiprocessing.Pool(2) as pool:
        trials = pool.map(
            trial, range(arguments.first_seed, arguments.first_seed + arguments.basins)
        )
    of = {key: np.array([own[key] for own in trials]) for key in trials[0]}
    coverage = of["coverage"]

    def compared(ours: str, other: str) -> str:
        wins = np.count_nonzero(of[ours] < of[other])
        return (
            f"{of[ours].mean():.3f} against {of[other].mean():.3f}; less in {wins} of {len(trials)}"
        )

    print_table(
        ["measure", "result"],
        [
            ("error of ln median f0, declustered and plain", compared("declustered", "plain")),
            ("true cells within the 90 % depth interval", f"{coverage.mean():.1%}"),
            (
                "the same, smooth and rough basins",
                f"{coverage[::2].mean():.1%}, {coverage[1::2].mean():.1%}",
            ),
            (
                "the same, least and most in one basin",
                f"{coverage.min():.0%}, {coverage.max():.0%}",
            ),
            ("error of ln f0 from 60 sites", f"{of['before'].mean():.3f}"),
            ("with ten proposed and ten random sites", compared("proposed", "random")),
        ],
    )


if __name__ == "__main__":
    main()
