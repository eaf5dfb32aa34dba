"""Give each site its Voronoi cell and weight, and describe the area without sampling bias."""

import numpy as np
import shapely

from microzone.aliases import Array, Json
from microzone.files.folder import RESULTS, write_json
from microzone.spatial import voronoi
from microzone.steps.catalogue import CELLS, DEPTHS, Outcome
from microzone.steps.site_data import column_of, load_sites, mapped, points_of


def run(job: Json) -> Outcome:
    """Write spatial_statistics.json, and the cells for later steps."""
    sites = load_sites(DEPTHS)
    used = mapped(sites)
    boundary = job["boundary"] and shapely.from_wkb(job["boundary"])
    if used:
        boundary = boundary or voronoi.outline(points_of(used))
        cells = voronoi.voronoi_cells(points_of(used), boundary)
        for site, polygon, area_m2 in zip(used, cells.polygons, cells.area_m2, strict=True):
            site["cell"] = polygon and shapely.to_wkb(polygon, hex=True)
            site["area_m2"] = float(area_m2)
    counted = [site for site in mapped(sites, "ok") if site["area_m2"] > 0]
    areas_m2 = column_of(counted, "area_m2")
    for site in sites:
        if site["status"] in ("ok", "no_peak"):
            site["weight"] = 0.0
    for site, weight in zip(counted, areas_m2 / areas_m2.sum(), strict=True):
        site["weight"] = float(weight)
    statistics = {
        "n_sites": len(counted),
        "area_m2": boundary and boundary.area,
        "no_resonance_area_m2": sum(site["area_m2"] for site in mapped(sites, "no_peak")),
        **pooled(counted, areas_m2),
        **pooled(counted, np.ones(len(counted)), "_unweighted"),
    }
    write_json(RESULTS / "spatial_statistics.json", statistics, indent=2)
    added = [{key: s[key] for key in ("weight", "area_m2", "cell") if key in s} for s in sites]
    write_json(CELLS, {"boundary": boundary and shapely.to_wkb(boundary, hex=True), "sites": added})
    if not counted:
        return Outcome()
    return Outcome(
        headline=f"f0 over the area: median {statistics['f0_median_hz']:.3g} Hz, "
        f"σ ln {statistics['f0_sigma_ln']:.2f} (declustered)"
    )


def pooled(sites: list[Json], weights: Array, suffix: str = "") -> Json:
    """Return the median and the deviation of f0, T0 and depth over weighted sites."""
    f0_hz, f0_sigma_ln = column_of(sites, "f0_hz"), column_of(sites, "f0_sigma_ln", 0.0)
    quantities = {
        ("f0", "hz"): (f0_hz, f0_sigma_ln),
        ("t0", "s"): (1 / f0_hz, f0_sigma_ln),
        ("depth", "m"): (
            column_of(sites, "depth_m"),
            f0_sigma_ln * column_of(sites, "depth_exponent"),
        ),
    }
    statistics: Json = {}
    for (name, unit), (values, sigma_ln) in quantities.items():
        known = len(sites) and np.isfinite(values).all()
        result = voronoi.lognormal(values, sigma_ln, weights) if known else None
        statistics[f"{name}_median{suffix}_{unit}"] = result and result.median
        statistics[f"{name}_sigma{suffix}_ln"] = result and result.sigma_ln
    return statistics
