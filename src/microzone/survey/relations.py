"""The relations between f0 and depth: given by the user, or fitted for the region and its zones."""

import dataclasses
import math
from typing import Literal, cast

import numpy as np

from microzone.aliases import Array
from microzone.depth.calibration import Calibration, Pairs, calibrate
from microzone.depth.power_law import PowerLaw, QuarterWavelength
from microzone.errors import InputError
from microzone.messages import Message
from microzone.settings.depth import DepthSettings, Relation
from microzone.settings.relations import published_relations
from microzone.survey.laws import REGIONAL
from microzone.survey.records import CalibrationSummary, FitSummary, Hole, HoleFit
from microzone.survey.sites import numbers


def given_law(relation: Relation) -> tuple[PowerLaw, CalibrationSummary]:
    """Return the relation that `depth.relation` names or describes."""
    sigma_ln = relation.sigma_ln
    summary = CalibrationSummary(a=relation.a, b=relation.b, n=None, sigma_ln=sigma_ln)
    if relation.name:
        published = published_relations()[relation.name]
        summary.update(cast(CalibrationSummary, dataclasses.asdict(published)))
        summary["method"] = "published"
        law = PowerLaw(published.a, published.b, sigma_ln, f0_range_hz=published.f0_range_hz)
        return law, summary
    if relation.a and relation.b:
        summary["method"] = "given"
        return PowerLaw(relation.a, relation.b, sigma_ln), summary
    assert relation.vs_m_s  # the settings allow nothing else
    quarter = QuarterWavelength(
        relation.vs_m_s / 4,
        1.0,
        sigma_ln,
        vs_exponent=relation.vs_exponent,
        vs_gradient_per_s=relation.vs_gradient_per_s,
    )
    if not relation.vs_exponent and not relation.vs_gradient_per_s:
        summary["a"], summary["b"] = quarter.a, quarter.b
    summary["method"], summary["vs_m_s"] = "quarter_wavelength", relation.vs_m_s
    summary["vs_exponent"] = relation.vs_exponent
    summary["vs_gradient_per_s"] = relation.vs_gradient_per_s
    return quarter, summary


def fitted_laws(
    holes: list[Hole], site_zones: set[str], settings: DepthSettings, notes: list[Message]
) -> tuple[dict[str, PowerLaw], CalibrationSummary]:
    """Fit the regional relation, and one for each zone with enough boreholes."""
    used = [hole for hole in holes if not hole.unused]
    regional = _fit_zone(used, settings, REGIONAL)
    laws = {REGIONAL: regional.law}
    zones: dict[str, FitSummary] = {}
    for zone in sorted(site_zones & {hole.zone for hole in used}):
        of_zone = [hole for hole in used if hole.zone == zone]
        count = sum(hole.reached_bedrock for hole in of_zone)
        if count < settings.min_zone_boreholes:
            zones[zone] = {"regional_because": Message("survey.zone_has_only", count=count)}
            continue
        try:
            fit = _fit_zone(of_zone, settings, zone)
            laws[zone], zones[zone] = fit.law, _summary(fit)
        except InputError as error:
            cause = error.message.values.get("cause", error.message)
            zones[zone] = {"regional_because": Message("survey.zone_refused", cause=cause)}
    if zones and (without := sorted(site_zones - set(laws))):
        notes.append(Message("survey.zones_without_relation", zones=without))
    outliers = [_named(hole) for hole in used if hole.fit and hole.fit.is_outlier]
    if outliers:
        notes.append(Message("survey.outliers", holes=outliers))
    summary = cast(CalibrationSummary, _summary(regional))
    summary["method"] = settings.method
    summary["n_arrays"] = sum(hole.kind == "array" for hole in used)
    summary["outliers"], summary["zones"] = outliers, zones
    return laws, summary


def _named(hole: Hole) -> Message:
    if hole.name == f"row {hole.row}":  # the name that a row without one is given
        return Message("survey.unnamed_hole", row=hole.row)
    return Message("survey.named_hole", name=hole.name, row=hole.row)


def _fit_zone(holes: list[Hole], settings: DepthSettings, zone: str) -> Calibration:
    """Fit some boreholes, and note in each how it fares."""
    depth_m = numbers(hole.depth_m for hole in holes)
    pairs = Pairs(
        numbers(hole.f0_hz for hole in holes),
        depth_m,
        np.array([not hole.reached_bedrock for hole in holes], bool),
        numbers((hole.depth_sigma_m for hole in holes), 0.0) / depth_m,
        numbers(hole.f0_sigma_hz for hole in holes),
        _area_weights(holes) if settings.decluster and holes else np.ones(len(holes)),
    )
    kind: Literal["borehole", "array"] = "borehole" if settings.boreholes else "array"
    fit = calibrate(pairs, settings.method, settings.b, kind)
    predicted_m = fit.law.depth_m(pairs.f0_hz)
    for at, hole in enumerate(holes):
        left_out = float(fit.loo_residual_ln[at])
        hole.fit = HoleFit(
            relation=zone or "regional",
            predicted_m=float(predicted_m[at]),
            residual_ln=math.log(depth_m[at] / predicted_m[at]),
            loo_residual_ln=None if math.isnan(left_out) else left_out,
            is_outlier=bool(fit.is_outlier[at]),
            weight=float(pairs.weight[at]),
        )
    return fit


def _area_weights(holes: list[Hole]) -> Array:
    from microzone.spatial import voronoi

    if unplaced := [hole.name for hole in holes if hole.x is None]:
        raise InputError(Message("survey.decluster_needs_positions", names=unplaced))
    points_m = np.array([(hole.x, hole.y) for hole in holes], float)
    area_m2 = voronoi.voronoi_cells(points_m, voronoi.outline(points_m)).area_m2
    return area_m2 / area_m2.mean()


def _summary(fit: Calibration) -> FitSummary:
    return {
        "a": fit.law.a,
        "b": fit.law.b,
        "n": fit.n,
        "sigma_ln": fit.law.sigma_ln,
        "a_interval_95": fit.a_interval,
        "b_interval_95": fit.b_interval,
        "n_lower_bounds": fit.n_lower_bounds,
        "f0_range_hz": fit.law.f0_range_hz,
        "depth_range_m": fit.depth_range_m,
        "loo_rmse_ln": fit.loo_rmse_ln,
        "loo_coverage_90": fit.loo_coverage_90,
    }
