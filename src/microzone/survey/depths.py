"""Finding the relation between f0 and depth, and giving each site its depth."""

import dataclasses
import math

from microzone.campaign.records import Borehole
from microzone.depth.power_law import Z90, PowerLaw
from microzone.errors import InputError
from microzone.messages import Message
from microzone.settings.depth import DepthSettings
from microzone.station.record import Depth, Site
from microzone.survey import boreholes
from microzone.survey.headlines import depth_headline
from microzone.survey.laws import REGIONAL, zone_of
from microzone.survey.records import ArrayResult, CalibrationSummary, Depths, Hole, Remarks
from microzone.survey.relations import fitted_laws, given_law
from microzone.survey.vs30 import vs30_at

# About how far the relations in table 2 of Molnar et al. (2022) lie from one another.
_ASSUMED_SIGMA_LN = 0.3
_WIDEST_INTERVAL_LN = 50  # keeps the exponential finite


def calibrate_depths(
    sites: list[Site],
    drilled: list[Borehole],
    arrays: list[ArrayResult],
    settings: DepthSettings,
    vs30_reach_m: float,
    remarks: Remarks,
) -> Depths:
    """Return the relations and each site's depth. Both are empty if nothing gives a relation."""
    holes = [Hole(*(getattr(own, f.name) for f in dataclasses.fields(own))) for own in drilled]
    from_arrays = boreholes.holes_of_arrays(arrays)
    if from_arrays and settings.relation:
        remarks.notes.append(Message("survey.relation_outranks_arrays"))
    else:
        holes += from_arrays
    laws, summary = _laws(holes, sites, settings, remarks)
    if laws and laws[REGIONAL].sigma_ln is None:
        laws[REGIONAL] = dataclasses.replace(laws[REGIONAL], sigma_ln=_ASSUMED_SIGMA_LN)
        summary["sigma_ln"], summary["sigma_ln_assumed"] = _ASSUMED_SIGMA_LN, True
        remarks.notes.append(Message("survey.scatter_assumed", sigma_ln=_ASSUMED_SIGMA_LN))
    depths = [_depth_of(site, laws) for site in sites]
    if laws:
        remarks.headlines.append(depth_headline(summary))
    outside = sum(bool(depth and depth.is_extrapolated) for depth in depths)
    if outside and (range_hz := laws[REGIONAL].f0_range_hz):
        remarks.notes.append(
            Message("survey.extrapolated", count=outside, low_hz=range_hz[0], high_hz=range_hz[1])
        )
    return Depths(
        {zone: dataclasses.asdict(law) for zone, law in laws.items()},
        summary,
        holes,
        depths,
        [vs30_at(*own, arrays, vs30_reach_m) for own in zip(sites, depths, strict=True)],
    )


def _laws(
    holes: list[Hole], sites: list[Site], settings: DepthSettings, remarks: Remarks
) -> tuple[dict[str, PowerLaw], CalibrationSummary]:
    if settings.relation:
        law, summary = given_law(settings.relation)
        return {REGIONAL: law}, summary
    if not settings.boreholes and not holes:
        remarks.notes.append(Message("survey.no_relation"))
        return {}, {}
    zones = {site.station.zone for site in sites if site.station.zone}
    boreholes.match_zones(holes, zones, remarks.notes)
    boreholes.pair(holes, sites, settings, remarks.notes)
    try:
        return fitted_laws(holes, zones, settings, remarks.notes)
    except InputError as error:
        cause = error.message
        if settings.boreholes:
            remarks.unmade.append(Message("survey.no_depths", file=settings.boreholes, cause=cause))
        else:
            remarks.notes.append(Message("survey.no_depths_from_arrays", cause=cause))
        return {}, {}


def _depth_of(site: Site, laws: dict[str, PowerLaw]) -> Depth | None:
    if not laws or not site.f0_hz:
        return None
    zone = zone_of(site, laws)
    law = laws[zone]
    depth_m = float(law.depth_m(site.f0_hz))
    sigma_ln = float(law.depth_sigma_ln(site.f0_hz, site.f0_sigma_ln or 0.0))
    factor = math.exp(min(Z90 * sigma_ln, _WIDEST_INTERVAL_LN))
    return Depth(
        median_m=depth_m,
        low_m=depth_m / factor,
        high_m=depth_m * factor,
        is_extrapolated=law.extrapolates(site.f0_hz),
        relation=zone or "regional",
        exponent=float(law.exponent(site.f0_hz)),
    )
