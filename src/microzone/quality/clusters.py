"""Groups of sites whose curves have one shape."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from microzone.aliases import Array

_POINTS = 64
_MOST_GROUPS = 6
_STARTS = 4
_LEAST_SEPARATION = 0.25


@dataclass(frozen=True)
class Clusters:
    """Each curve's group, and each group's median curve. Groups rise with their tallest peak."""

    labels: Array
    frequency_hz: Array
    hv: Array


def cluster_curves(curves: list[tuple[Array, Array]], count: int | None) -> Clusters:
    """Group curves by k-means on ln H/V. With no count, take the one that separates them best."""
    low_hz, high_hz = np.median([(own_hz[0], own_hz[-1]) for own_hz, _ in curves], axis=0)
    frequency_hz = np.geomspace(low_hz, high_hz, _POINTS)
    shapes = np.array([np.interp(frequency_hz, own_hz, np.log(hv)) for own_hz, hv in curves])
    different = len(np.unique(shapes, axis=0))
    counts = [min(count, different)] if count else range(2, min(_MOST_GROUPS, different // 2) + 1)
    labels, best = np.zeros(len(shapes), int), -np.inf if count else _LEAST_SEPARATION
    for groups in counts:
        own, separation = _k_means(shapes, groups)
        if separation > best:
            labels, best = own, separation
    present, labels = np.unique(labels, return_inverse=True)
    medians = np.array([np.median(shapes[labels == at], axis=0) for at in range(len(present))])
    order = np.argsort(medians.argmax(axis=1), kind="stable")
    return Clusters(np.argsort(order)[labels], frequency_hz, np.exp(medians[order]))


def _k_means(shapes: Array, groups: int) -> tuple[Array, float]:
    """Return labels, and the mean silhouette measured to the groups' centres."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a start may lose a group; another will not
        fits = [kmeans2(shapes, groups, 15, minit="++", rng=seed) for seed in range(_STARTS)]
    centres, labels = min(fits, key=lambda fit: ((shapes - fit[0][fit[1]]) ** 2).sum())
    distances = np.sort(cdist(shapes, centres), axis=1)
    if groups < 2:
        return labels, 0.0
    return labels, float(np.mean(1 - distances[:, 0] / np.maximum(distances[:, 1], 1e-12)))
