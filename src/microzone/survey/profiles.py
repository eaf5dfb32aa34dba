"""One array, from its dispersion curve and its site's H/V to an ensemble of Vs profiles."""

import numpy as np

from microzone.arrays.dispersion import Curve
from microzone.campaign.records import ArraySite
from microzone.inversion.profiles import Inverted, bedrock_depth_m, explains, range_of, vs_at
from microzone.messages import Message
from microzone.station.record import Site
from microzone.survey.records import ArrayResult, Ensemble, MeasuredArray
from microzone.survey.sites import mapped, points_of

_PROFILE_DEPTHS = 80  # rows of profile.csv, closer together near the surface
_NO_BEDROCK_M = 1e6  # stands for infinity, which JSON lacks


def hv_site(array: ArraySite, sites: list[Site], max_distance_m: float) -> Site | None:
    """Take the station that is named, or one that is a sensor too, or the nearest."""
    if array.hv_station:
        named = [site for site in mapped(sites) if site.name == array.hv_station]
        is_one_place = named and np.ptp(points_of(named), axis=0).max() <= max_distance_m
        return named[0] if is_one_place else None
    peaked = mapped(sites, "ok")
    files = {name for sensor in array.sensors for name in sensor.files}
    if shared := [site for site in peaked if files.intersection(site.station.files)]:
        return sorted(shared, key=lambda site: site.f0_hz or 0)[len(shared) // 2]
    if array.point and peaked:
        gaps_m = np.hypot(*(points_of(peaked) - array.point).T)
        if gaps_m.min() <= max_distance_m:
            return peaked[gaps_m.argmin()]
    return None


def ensemble_of(found: Inverted, curve: Curve | None, bedrock_vs_m_s: float) -> Ensemble:
    """Keep of an inversion what the tables and the other sites need."""
    depth_m = np.linspace(0, found.resolved_m**0.5, _PROFILE_DEPTHS) ** 2
    by_depth = np.array([vs_at(member, depth_m) for member in found.members]).T.tolist()
    members = [
        np.column_stack([m.top_m, m.vs_m_s, m.vp_m_s, m.density_kg_m3])[m.top_m <= found.resolved_m]
        for m in found.members
    ]
    return Ensemble(
        vs30_m_s=found.vs30_m_s,
        bedrock_depth_m=found.bedrock_m,
        f0_predicted_hz=found.f0_hz,
        misfit=found.misfit,
        depth_min_m=curve.depth_range_m[0] if curve else None,
        depth_max_m=found.resolved_m,
        withheld=_withheld(found, has_array=curve is not None),
        members=[member.tolist() for member in members],
        members_bedrock_m=[
            min(bedrock_depth_m(member, bedrock_vs_m_s), _NO_BEDROCK_M) for member in found.members
        ],
        profile=np.column_stack([depth_m, np.array(list(map(range_of, by_depth)))]).tolist(),
    )


def _withheld(found: Inverted, *, has_array: bool) -> Message | None:
    if not found.fits and not has_array:
        return Message("survey.anchors_do_not_fit")
    if not found.fits:
        return Message("survey.layers_do_not_fit", misfit=found.misfit)
    missing = []
    if not found.vs30_m_s:
        missing.append(Message("survey.vs30"))
    if not found.bedrock_m:
        missing.append(Message("survey.bedrock_depth"))
    if not missing:
        return None
    reach = Message("survey.unresolved", depth_m=found.resolved_m, missing=missing)
    return Message("survey.needs_larger_layout", reach=reach) if has_array else reach


def result_of(
    array: MeasuredArray, site: Site | None, found: Ensemble | Message, *, is_hv_alone: bool
) -> ArrayResult:
    """Return an array's record. ``found`` is its ensemble, or why it has none."""
    ensemble = found if isinstance(found, Ensemble) else None
    reason = ensemble.withheld if ensemble else Message("survey.array_failed", cause=found)
    # A depth that rests on the user's anchor is no new evidence for the calibration.
    calibrates = bool(ensemble and ensemble.bedrock_depth_m) and not is_hv_alone
    measured_hz = site.f0_hz if site else None
    predicted_hz = ensemble.f0_predicted_hz if ensemble else None
    if measured_hz and predicted_hz and not explains(predicted_hz[1], measured_hz):
        calibrates, reason = False, Message("survey.f0_unexplained")
    x, y = array.site.point or (site.point_m if site else (None, None))
    return ArrayResult(
        name=array.site.name,
        row=array.site.row,
        stem=array.site.stem,
        x=x,
        y=y,
        zone=site.station.zone if site else None,
        hv_station=site.name if site else None,
        f0_measured_hz=measured_hz,
        f0_sigma_ln=site.f0_sigma_ln if site else None,
        ensemble=ensemble,
        reason=reason,
        warnings=array.warnings,
        calibrates=calibrates,
    )
