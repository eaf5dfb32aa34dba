"""Comparing the sites with one another, and listing those that deserve a person's look."""

import math
from collections.abc import Callable

import numpy as np

from microzone.quality.clusters import Clusters, cluster_curves
from microzone.quality.neighbours import compare
from microzone.station.record import Assessed, Review, Site
from microzone.survey.concerns import chance_wrong, concerns_of
from microzone.survey.sites import in_order, numbers, points_of

# Our choice, in mean cells: a site outside the boundary has no cell, yet bears on the map's edge.
_LEAST_AREA = 0.1


def review_sites(
    sites: list[Site],
    neighbour_factor: float,
    n_clusters: int | None,
    load: Callable[[Site], Assessed],
) -> Clusters | None:
    """Give each site its review, and return the groups of like curves."""
    reviews = {site.station.row: Review() for site in sites}
    placed = in_order(site for site in sites if site.is_measured and not site.station.stray)
    trusted = np.array([site.mapped for site in placed], bool)
    f0_hz = numbers(site.f0_hz for site in placed)
    result = compare(points_of(placed), f0_hz, trusted, neighbour_factor)
    for at, site in enumerate(placed):
        review = reviews[site.station.row]
        review.neighbour_rows = [placed[other].station.row for other in result.neighbours[at]]
        review.disagrees = bool(result.disagrees[at])
        if np.isfinite(result.median_hz[at]):
            review.neighbours_f0_hz = float(result.median_hz[at])
    clusters, with_curve = None, [site for site in placed if site.findings]
    if len(with_curve) > 1:
        curves = [(own.arrays["frequency_hz"], own.natural_hv) for own in map(load, with_curve)]
        clusters = cluster_curves(curves, n_clusters)
        for site, label in zip(with_curve, clusters.labels.tolist(), strict=True):
            reviews[site.station.row].curve_cluster = label + 1
    for site in sites:
        site.review = reviews[site.station.row]
    _rank(sites, reviews)
    return clusters


def _rank(sites: list[Site], reviews: dict[int, Review]) -> None:
    """Order the list by the error to be expected at each site, times the area that it would mar."""
    areas_m2 = {s.station.row: s.share.area_m2 for s in sites if s.mapped and s.share}
    mean_m2 = math.fsum(areas_m2.values()) / max(len(areas_m2), 1) or 1.0
    listed = []
    for site in sites:
        row = site.station.row
        review = reviews[row]
        review.chance_wrong = chance_wrong(site, review)
        if concerns := concerns_of(site, review):
            review.concerns = [concern.message for concern in concerns]
            # A site that is off the map would have about a mean cell, once it was mended.
            area = max(areas_m2.get(row, mean_m2) / mean_m2, _LEAST_AREA)
            listed.append((-area * sum(concern.harm_ln for concern in concerns), site.name, row))
    for rank, (_, _, row) in enumerate(sorted(listed), start=1):
        reviews[row].rank = rank
