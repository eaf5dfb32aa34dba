"""Groups of sites whose curves have one shape."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from microzone.aliases import Array

# Our choices.
_POINTS = 64  # frequencies at which the curves are compared, which smoothed curves need no more of
_MOST_GROUPS = 6  # that a reader can tell apart on a map
_STARTS = 4  # of k-means, which may settle badly from any one
_ITERATIONS = 15
_LEAST_SEPARATION = 0.25  # the mean silhouette, from 0 to 1, under which all stay one group


@dataclass(frozen=True)
class Clusters:
    """Each curve's group, and each group's median curve. Groups rise with their tallest peak."""

    labels: Array
    frequency_hz: Array
    hv: Array


def cluster_curves(curves: list[tuple[Array, Array]], count: int | None) -> Clusters:
    """Group curves by k-means on ln H/V. With no count, take the one that separates them best."""
    low_hz, high_hz = np.median([(axis_hz[0], axis_hz[-1]) for axis_hz, _ in curves], axis=0)
    frequency_hz = np.geomspace(low_hz, high_hz, _POINTS)
    shapes = np.array([np.interp(frequency_hz, axis_hz, np.log(hv)) for axis_hz, hv in curves])
    different = len(np.unique(shapes, axis=0))
    if count:
        tried, best = [min(count, different)], -np.inf
    else:
        tried, best = list(range(2, min(_MOST_GROUPS, different // 2) + 1)), _LEAST_SEPARATION
    labels = np.zeros(len(shapes), int)
    for groups in tried:
        grouping, separation = _k_means(shapes, groups)
        if separation > best:
            labels, best = grouping, separation
    present, labels = np.unique(labels, return_inverse=True)
    medians = np.array([np.median(shapes[labels == at], axis=0) for at in range(len(present))])
    order = np.argsort(medians.argmax(axis=1), kind="stable")
    return Clusters(np.argsort(order)[labels], frequency_hz, np.exp(medians[order]))


def _k_means(shapes: Array, groups: int) -> tuple[Array, float]:
    """Return labels, and the mean silhouette measured to the groups' centres."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a start may lose a group; another will not
        fits = [
            kmeans2(shapes, groups, _ITERATIONS, minit="++", rng=seed) for seed in range(_STARTS)
        ]
    misfits = [((shapes - centres[labels]) ** 2).sum() for centres, labels in fits]
    centres, labels = fits[int(np.argmin(misfits))]
    distances = np.sort(cdist(shapes, centres), axis=1)
    if groups < 2:
        return labels, 0.0
    return labels, float(np.mean(1 - distances[:, 0] / np.maximum(distances[:, 1], 1e-12)))
