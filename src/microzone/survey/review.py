"""Comparing the sites with one another, and listing those that deserve a person's look."""

from collections.abc import Callable

import numpy as np

from microzone.messages import Message
from microzone.quality.clusters import Clusters, cluster_curves
from microzone.quality.neighbours import compare
from microzone.quality.shape import NARROW_OCTAVES
from microzone.station.record import Assessed, Review, Site
from microzone.survey.sites import in_order, numbers, points_of

# Weights of concerns, our choice: what could put a wrong value on the map weighs most.
_WRONG_PLACE, _WRONG_F0, _NO_VALUE, _DOUBT, _REMARK = 6, 4, 3, 2, 1
_WORTH_A_LOOK = _DOUBT
_RAISED_HV = 2.0  # SESAME's (2004) least amplitude of a clear peak
_RIVAL_SHARE_OF_A0 = 0.5  # our choice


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
    listed = []
    for site in sites:
        site.review = review = reviews[site.station.row]
        concerns = sorted(_concerns(site, review), key=lambda concern: -concern[0])
        if (score := sum(weight for weight, _ in concerns)) >= _WORTH_A_LOOK:
            review.concerns = [concern for _, concern in concerns]
            listed.append((-score, site.name, site.station.row))
    for rank, (_, _, row) in enumerate(sorted(listed), start=1):
        reviews[row].rank = rank
    return clusters


def _concerns(site: Site, review: Review) -> list[tuple[int, Message]]:
    if site.status == "failed":
        return [(_NO_VALUE, Message("survey.concern_failed", reason=site.reason))]
    is_classed = site.class_by == "analyst" and site.findings
    if site.status == "excluded" or is_classed or site.station.decision:
        return []  # a person has decided
    findings, resonance = site.findings, site.resonance
    f0 = resonance if site.f0_by == "automatic" else None
    lower = [
        peak
        for peak in site.peaks
        if not peak.is_industrial and peak.doubt and peak.doubt.code != "quality.on_ramp"
        if peak.amplitude >= _RAISED_HV and peak.frequency_hz < (site.f0_hz or 0)
    ]
    is_rival = any(peak.amplitude > _RIVAL_SHARE_OF_A0 * (site.a0 or 0) for peak in lower)
    is_overtone = f0 and f0.may_be_overtone
    is_spoilt = site.status == "no_peak" or (
        findings and findings.criteria["artefacts"].word == "fail"
    )
    concerns = [
        (_WRONG_PLACE, site.station.stray, Message("survey.concern_stray")),
        (_WRONG_PLACE, review.disagrees, _disagreement(site, review)),
        (
            _REMARK,
            findings and findings.directions and findings.directions.is_2d_or_3d,
            Message("survey.concern_2d"),
        ),
        (_DOUBT, f0 and not f0.peak.is_clear, Message("survey.concern_unclear")),
        (
            _DOUBT,
            f0 and (f0.peak.width_octaves or np.inf) < NARROW_OCTAVES,
            Message("survey.concern_narrow"),
        ),
        (_REMARK, resonance and resonance.is_plateau, Message("survey.concern_plateau")),
        (_REMARK, site.warnings, Message("survey.concern_warnings")),
        (
            _WRONG_F0,
            site.quality_class == "C" and findings,
            Message("survey.concern_class", name="C", reason=site.reason),
        ),
        (
            _WRONG_F0 if is_overtone else _DOUBT if is_spoilt else _REMARK,
            site.quality_class == "B" and (site.station.source == "recording" or is_overtone),
            Message("survey.concern_class", name="B", reason=site.reason),
        ),
        (_DOUBT if is_rival else _REMARK, f0 and lower, Message("survey.concern_lower_bump")),
        (_REMARK, f0 and f0.tallest_peak_hz != site.f0_hz, Message("survey.concern_taller_peak")),
    ]
    return [(weight, concern) for weight, applies, concern in concerns if applies]


def _disagreement(site: Site, review: Review) -> Message:
    if site.f0_hz is None:
        return Message("survey.concern_alone_flat")
    if review.neighbours_f0_hz is None:
        return Message("survey.concern_alone_peaked")
    return Message("survey.concern_apart", f0_hz=site.f0_hz, around_hz=review.neighbours_f0_hz)
