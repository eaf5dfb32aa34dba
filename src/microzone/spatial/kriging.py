"""Kriging in overlapping local patches, blended so that no seam shows."""

import numpy as np
from scipy import linalg
from scipy.spatial import Delaunay, KDTree

from microzone.aliases import Array
from microzone.spatial.variogram import Samples, Variogram

# The lattice and its patches. All are our choice, since a system's cost is the cube of its sites.
_ONE_PATCH_SITES = 200  # up to this, one system of all the sites is quick enough
_SITES_IN_A_TILE = 10  # on average
_MOST_SITES_IN_A_PATCH = 400  # tiles shrink until the most crowded patch is about this small
_MOST_TILES = 20_000  # or until there are about this many
_TILE_SHRINK_RATIO = 1.4  # each time, which halves a tile's area
_PATCH_REACH_TILES = 1.1  # a little beyond the one tile within which a node has weight
_PROBES_PER_SIDE = 6  # places across a patch, each of which brings in its nearest sites
_SITES_PER_PROBE = 10
_FEWEST_SITES_PER_PROBE = 3  # a triangle, where very many points share one system
_MOST_SITES_AT_ONCE = 4000  # in that one system, to bound its memory

# The local scale of the variance. All are our choice; docs/benchmarks.md gives the share of the
# truth that the resulting intervals hold.
_LOCAL_SITES = 20  # a patch's roughness is that of about this many sites round its node
_NEAREST_SITES = 5  # with one patch, a site's miss is felt as far as this neighbour
_PRIOR_SITES = 4.0  # the variogram counts as this many sites, so that one miss does not rule

# Our choices for speed, which change a result only by rounding.
_CHUNK_COVARIANCES = 2**15  # at a time, to stay in the processor's cache
_FEWEST_POINTS_IN_A_CHUNK = 64
_LARGEST_EXPONENT = 50  # a weight is nothing by then, and would soon underflow

_PROBE_STEPS = np.linspace(-_PATCH_REACH_TILES, _PATCH_REACH_TILES, _PROBES_PER_SIDE)
_PROBES = np.stack(np.meshgrid(_PROBE_STEPS, _PROBE_STEPS), axis=-1).reshape(-1, 2)


class Kriging:
    """Predicts a field and its variance anywhere.

    Each node of a square lattice has its own kriging system of the sites around it. A point's
    value blends those of the four nodes around it, with weights that reach zero smoothly.
    """

    def __init__(self, samples: Samples, variogram: Variogram) -> None:
        self.samples, self.variogram = samples, variogram
        self._mean = float(samples.values.mean())
        self._origin_m = samples.points[:, :2].min(axis=0)
        self._tile_m = None
        if len(samples) > _ONE_PATCH_SITES:
            local_m = samples.points[:, :2] - self._origin_m
            self._tile_m = _tile_size_m(local_m)
            self._tree = KDTree(local_m)
            self._mesh = Delaunay(local_m, qhull_options="QJ")

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the expected value and its variance at each point."""
        if self._tile_m is None:
            return self._patch(self.samples, points, np.ones(len(self.samples)))
        mean, variance = np.zeros(len(points)), np.zeros(len(points))
        place = (points[:, :2] - self._origin_m) / self._tile_m
        for node, members in _by_node(place).items():
            near = 1 - np.abs(place[members] - node)
            weight = (near**2 * (3 - 2 * near)).prod(axis=1)  # smoothstep in x and in y
            node_m = np.array(node) * self._tile_m
            samples = self.samples[self._sites_around(node_m, self._tile_m)]
            squares = ((samples.points[:, :2] - self._origin_m - node_m) ** 2).sum(axis=1)
            reach_m2 = np.sort(squares)[min(_LOCAL_SITES, len(squares) - 1)].clip(1)
            closeness = np.exp(-squares / reach_m2)
            patch_mean, patch_variance = self._patch(samples, points[members], closeness)
            mean[members] += weight * patch_mean
            variance[members] += weight * patch_variance
        return mean, variance

    def covariance_after(self, points: Array) -> Array:
        """Return the covariance that is left between some points once the sites are known."""
        samples = self.samples
        if self._tile_m is not None:
            affordable = _MOST_SITES_AT_ONCE // len(points)
            count = max(_FEWEST_SITES_PER_PROBE, min(_SITES_PER_PROBE, affordable))
            samples = samples[np.unique(self._tree.query(points[:, :2] - self._origin_m, count)[1])]
        links = self.variogram.covariance(samples.points, points)
        links = linalg.solve_triangular(self.variogram.factor(samples), links, lower=True)
        return self.variogram.covariance(points, points) - links.T @ links

    def _sites_around(self, node_m: Array, tile_m: float) -> Array:
        """Choose all sites under a patch, and around it the nearest in every direction."""
        probes_m = node_m + tile_m * _PROBES
        triangles = self._mesh.find_simplex(probes_m)
        groups = (
            np.array(
                self._tree.query_ball_point(node_m, _PATCH_REACH_TILES * tile_m, p=np.inf), int
            ),
            self._tree.query(probes_m, _SITES_PER_PROBE)[1].ravel(),
            self._mesh.simplices[triangles[triangles >= 0]].ravel(),
        )
        return np.unique(np.concatenate(groups))

    def _patch(self, samples: Samples, points: Array, closeness: Array) -> tuple[Array, Array]:
        variogram = self.variogram
        whitening = linalg.lapack.dtrtri(variogram.factor(samples), lower=True)[0]
        whitened = whitening @ (samples.values - self._mean)
        # One variogram serves smooth and rough ground alike. How far the sites nearby miss their
        # own leave-one-out predictions says which this is, and scales the variance.
        misses = (whitened @ whitening) ** 2 / (whitening**2).sum(axis=0)
        roughness = (closeness @ misses + _PRIOR_SITES) / (closeness.sum() + _PRIOR_SITES)
        mean, variance = np.empty(len(points)), variogram.variance(points)
        reach_m = None
        if self._tile_m is None:
            gaps_m = np.sort(variogram.distances_m(samples.points, samples.points, np.float32))
            reach_m = gaps_m[:, min(_NEAREST_SITES, len(samples) - 1)].clip(1)
        step = max(_FEWEST_POINTS_IN_A_CHUNK, _CHUNK_COVARIANCES // len(samples))
        for first in range(0, len(points), step):
            part = slice(first, first + step)
            distance_m = variogram.distances_m(points[part], samples.points, np.float32)
            links = variogram.covariance(points[part], samples.points, distance_m)
            # The product with a triangle takes half the work of a full one.
            links = linalg.blas.dtrmm(1.0, whitening, links.T, lower=True, overwrite_b=True).T
            mean[part] = self._mean + links @ whitened
            variance[part] -= np.einsum("ij,ij->i", links, links)
            if reach_m is not None:  # one patch for the whole survey would hide a fault in it
                near = np.exp(-np.minimum((distance_m / reach_m) ** 2, _LARGEST_EXPONENT))
                local = (near @ misses / roughness + _PRIOR_SITES) / (near.sum(1) + _PRIOR_SITES)
                variance[part] *= np.maximum(local, 1)
        return mean, np.maximum(variance, 0) * roughness


def _tile_size_m(points_m: Array) -> float:
    sides_m = np.ptp(points_m, axis=0) + 1
    tiles = len(points_m) / _SITES_IN_A_TILE
    tile_m = max(np.sqrt(sides_m.prod() / tiles), sides_m.max() / tiles)
    while (sides_m / tile_m + 1).prod() < _MOST_TILES / 2:
        crowd = np.unique(points_m // (2 * tile_m), axis=0, return_counts=True)[1].max()
        if crowd <= _MOST_SITES_IN_A_PATCH / 2:
            break
        tile_m /= _TILE_SHRINK_RATIO
    return float(tile_m)


def _by_node(place: Array) -> dict[tuple[int, int], Array]:
    """Index the points in the four tiles around each node."""
    if not len(place):
        return {}
    tile = np.floor(place).astype(np.int64)
    order = np.lexsort(tile.T)
    edges = np.flatnonzero(np.diff(tile[order], axis=0).any(axis=1)) + 1
    groups: dict[tuple[int, int], list[Array]] = {}
    for members in np.split(order, edges):
        column, row = tile[members[0]].tolist()
        for node in ((column, row), (column + 1, row), (column, row + 1), (column + 1, row + 1)):
            groups.setdefault(node, []).append(members)
    return {node: np.concatenate(groups[node]) for node in sorted(groups)}
