"""Each site's Voronoi cell and weight, and statistics that the crowding of sites does not bias."""

import numpy as np
import shapely

from microzone.aliases import Array
from microzone.messages import Message
from microzone.spatial import voronoi
from microzone.station.record import Share, Site
from microzone.survey.records import Areas, Remarks
from microzone.survey.sites import mapped, numbers, points_of

Statistics = dict[str, float | None]


def share_out(
    sites: list[Site], boundary_wkb: str | None, remarks: Remarks
) -> tuple[Areas, Statistics]:
    """Divide the area among the mapped sites (Cheng et al. 2021), and describe it."""
    shares = {site.station.row: Share() for site in sites if site.is_measured}
    boundary = shapely.from_wkb(boundary_wkb)
    if used := mapped(sites):
        boundary = boundary or voronoi.outline(points_of(used))
        cells = voronoi.voronoi_cells(points_of(used), boundary)
        for site, polygon, area_m2 in zip(used, cells.polygons, cells.area_m2, strict=True):
            cell = shapely.to_wkb(polygon, hex=True) if polygon else None
            shares[site.station.row] = Share(area_m2=float(area_m2), cell=cell)
    counted = [site for site in mapped(sites, "ok") if shares[site.station.row].area_m2 > 0]
    areas_m2 = numbers(shares[site.station.row].area_m2 for site in counted)
    for site, weight in zip(counted, areas_m2 / areas_m2.sum(), strict=True):
        shares[site.station.row].weight = float(weight)
    flat = mapped(sites, "no_peak")
    statistics: Statistics = {
        "n_sites": len(counted),
        "area_m2": boundary.area if boundary else None,
        "no_resonance_area_m2": sum(shares[site.station.row].area_m2 for site in flat),
        **pooled(counted, areas_m2),
        **pooled(counted, np.ones(len(counted)), "_unweighted"),
    }
    if counted:
        median_hz, sigma_ln = statistics["f0_median_hz"], statistics["f0_sigma_ln"]
        remarks.headlines.append(
            Message("survey.declustered", median_hz=median_hz, sigma_ln=sigma_ln)
        )
    outline = shapely.to_wkb(boundary, hex=True) if boundary else None
    return Areas(outline, [shares.get(site.station.row) for site in sites]), statistics


def pooled(sites: list[Site], weights: Array, suffix: str = "") -> Statistics:
    """Return the median and the deviation of f0, T0 and depth over weighted sites."""
    f0_hz = numbers(site.f0_hz for site in sites)
    f0_sigma_ln = numbers((site.f0_sigma_ln for site in sites), 0.0)
    depth_m = numbers(site.depth.median_m if site.depth else None for site in sites)
    exponent = numbers(site.depth.exponent if site.depth else None for site in sites)
    quantities = {
        ("f0", "hz"): (f0_hz, f0_sigma_ln),
        ("t0", "s"): (1 / f0_hz, f0_sigma_ln),
        ("depth", "m"): (depth_m, f0_sigma_ln * exponent),
    }
    statistics: Statistics = {}
    for (name, unit), (values, sigma_ln) in quantities.items():
        is_known = len(sites) and np.isfinite(values).all()
        result = voronoi.lognormal(values, sigma_ln, weights) if is_known else None
        statistics[f"{name}_median{suffix}_{unit}"] = result.median if result else None
        statistics[f"{name}_sigma{suffix}_ln"] = result.sigma_ln if result else None
    return statistics
