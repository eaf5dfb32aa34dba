"""A sedimentary basin with a known depth surface, and an uneven survey of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array

CRS = "EPSG:32633"
_ORIGIN_M = np.array([410_000.0, 4_650_000.0])
_OUTLINE_M = [
    *[(0, 600), (500, 0), (2300, 100), (2900, 900), (3600, 300), (4900, 500)],
    *[(5200, 1900), (4500, 3300), (3000, 3500), (2400, 2600), (1500, 3200), (200, 2500)],
]


@dataclass(frozen=True)
class Basin:
    """Troughs in the bedrock, inside a concave boundary."""

    troughs: Array  # a row each: x, y, length, width (m), direction (radians), depth (m)

    @classmethod
    def draw(cls, rng: np.random.Generator) -> "Basin":
        """Make a basin with a deep trough, a shallower one, and some relief between."""
        main = np.array([[1400, 1500, 1300, 850, 0.5, 115], [4000, 1900, 1100, 750, 1.3, 60]])
        main = main * rng.uniform(0.9, 1.1, main.shape)
        relief = rng.uniform([0, 0, 450, 350, 0, 2], [5200, 3500, 900, 600, np.pi, 14], (8, 6))
        return cls(np.vstack([main, relief]))

    @property
    def boundary(self) -> Any:
        """The area to map."""
        return shapely.Polygon(np.array(_OUTLINE_M) + _ORIGIN_M)

    def depth_m(self, points_m: Array) -> Array:
        """Return the true depth to bedrock."""
        x, y, length, width, direction, depth = self.troughs.T
        east, north = (points_m[..., :1] - _ORIGIN_M[0] - x), (points_m[..., 1:] - _ORIGIN_M[1] - y)
        along = (east * np.cos(direction) + north * np.sin(direction)) / length
        across = (north * np.cos(direction) - east * np.sin(direction)) / width
        return 9 + (depth * np.exp(-(along**2) - across**2)).sum(axis=-1)

    def survey(self, rng: np.random.Generator, count: int) -> Array:
        """Return positions: two thirds spread over the area, the rest crowded into two towns."""
        low, high = np.reshape(self.boundary.bounds, (2, 2))
        area = self.boundary.buffer(-40)

        def inside(points: Array) -> Array:
            return points[shapely.contains_xy(area, *points.T)]

        points = np.empty((0, 2))
        for index in range(count):
            if index % 3 == 2:
                town = _ORIGIN_M + ([1250, 1400] if index % 9 < 6 else [4300, 1300])
                options = inside(rng.normal(town, 220, (40, 2)))[:1]
            else:
                options = inside(rng.uniform(low, high, (40, 2)))[:12]
            gaps_m = np.linalg.norm(options[:, None] - points, axis=2).min(axis=1, initial=1e9)
            points = np.vstack([points, options[gaps_m.argmax()]])
        return points.round(1)
