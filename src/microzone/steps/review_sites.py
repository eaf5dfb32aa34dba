"""Compare the sites with one another, and list those that deserve a person's look."""

from pathlib import Path

import numpy as np

from microzone.aliases import Json
from microzone.engine import cache
from microzone.files.folder import RESULTS, write_json
from microzone.files.spreadsheet import write_csv
from microzone.quality.clusters import cluster_curves
from microzone.quality.neighbours import compare
from microzone.quality.shape import NARROW_OCTAVES
from microzone.results.columns import REVIEW, rounded
from microzone.steps.catalogue import REVIEWS, Outcome
from microzone.steps.site_data import column_of, load_sites, points_of

_WORTH_A_LOOK = 2


def run(job: Json) -> Outcome:
    """Write review_list.csv, and the findings for later steps."""
    sites = load_sites()
    placed = [s for s in sites if s["status"] in ("ok", "no_peak") and not s["stray"]]
    placed.sort(key=lambda site: (site["station"], site["x"], site["y"]))
    trusted = np.array([site["mapped"] for site in placed], bool)
    result = compare(points_of(placed), column_of(placed, "f0_hz"), trusted, job["factor"])
    for at, site in enumerate(placed):
        site["neighbour_rows"] = [placed[other]["row"] for other in result.neighbours[at]]
        site["disagrees_with_neighbours"] = bool(result.disagrees[at])
        if np.isfinite(result.median_hz[at]):
            site["neighbours_f0_hz"] = float(result.median_hz[at])
    _cluster([site for site in placed if site["has_curve"]], job["clusters"])
    listed = []
    for site in sites:
        concerns = sorted(_concerns(site), reverse=True)
        if (score := sum(weight for weight, _ in concerns)) >= _WORTH_A_LOOK:
            site["review_reason"] = "; ".join(text for _, text in concerns)
            site["concerns"] = "; ".join(
                t for _, t in concerns if site["reason"].rstrip(".") not in t
            )
            listed.append((-score, site["station"], site["row"], site))
    for rank, (*_, site) in enumerate(sorted(listed), start=1):
        site["review_rank"] = rank
    rows = [rounded(site, REVIEW) for *_, site in sorted(listed)]
    write_csv(RESULTS / "review_list.csv", [column.name for column in REVIEW], rows)
    keys = (
        "neighbour_rows",
        "neighbours_f0_hz",
        "disagrees_with_neighbours",
        "curve_cluster",
        "concerns",
        "review_rank",
        "review_reason",
    )
    write_json(REVIEWS, {"sites": [{key: s[key] for key in keys if key in s} for s in sites]})
    worst = ", ".join(row["station"] for row in rows[:5]) + ", ..." * (len(rows) > 5)
    return Outcome(
        headline=f"Worth a look: {len(rows)} in review_list.csv ({worst})" if rows else None
    )


def _cluster(sites: list[Json], count: int | None) -> None:
    """Group sites by the shape of their curves, and write each group's median curve."""
    curves = [cache.load(Path(site["entry"])).arrays for site in sites]
    if len(curves) < 2:
        return
    pairs = [(c["frequency_hz"], c.get("hv_without_lines", c["hv"])) for c in curves]
    groups = cluster_curves(pairs, count)
    for site, label in zip(sites, groups.labels.tolist(), strict=True):
        site["curve_cluster"] = label + 1
    names = [f"cluster_{label + 1}" for label in range(len(groups.hv))]
    table = np.column_stack([groups.frequency_hz, *groups.hv]).round(5).tolist()
    columns = ["frequency_hz", *names]
    write_csv(
        RESULTS / "curve_clusters.csv",
        columns,
        (dict(zip(columns, row, strict=True)) for row in table),
    )


def _concerns(site: Json) -> list[tuple[float, str]]:
    """Weigh what is amiss. What could put a wrong value on the map weighs most."""
    if site["status"] == "failed":
        return [(3, f"failed: {site['reason'].rstrip('.')}")]
    is_classed = site.get("class_by") == "analyst" and site["has_curve"]
    if site["status"] == "excluded" or is_classed or site["decision"]:
        return []  # a person has decided
    is_automatic = site.get("f0_by") == "automatic"
    doubted = [peak for peak in site["peaks"] if not peak["industrial"] and peak["doubt"]]
    lower = [
        p
        for p in doubted
        if p["amplitude"] >= 2
        and "ramp" not in p["doubt"]
        and p["frequency_hz"] < (site.get("f0_hz") or 0)
    ]
    is_b = site.get("class") == "B" and site["source"] == "recording"
    is_overtone = is_automatic and site.get("may_be_overtone")
    is_spoilt = site["status"] == "no_peak" or site.get("artefacts") == "fail"
    is_rival = any(p["amplitude"] > 0.5 * (site.get("a0") or 0) for p in lower)
    width = site.get("peak_width_octaves") or np.inf
    concerns = [
        (6, site["stray"], "lies far from all other stations"),
        (6, site.get("disagrees_with_neighbours"), _disagreement(site)),
        (
            4,
            site.get("class") == "C" and site["has_curve"],
            f"class C: {site['reason']}".rstrip("."),
        ),
        (
            4 if is_overtone else 2 if is_spoilt else 1,
            is_b or (is_overtone and site["class"] == "B"),
            f"class B: {site['reason']}".rstrip("."),
        ),
        (2, is_automatic and site.get("class_type") == 2, "its peak is not clear"),
        (
            2,
            is_automatic and width < NARROW_OCTAVES,
            "its peak is as narrow as a machine's",
        ),
        (
            1,
            is_automatic and site.get("tallest_peak_hz") != site.get("f0_hz"),
            "a higher peak is taller than f0",
        ),
        (2 if is_rival else 1, is_automatic and lower, "a lower bump could be f0"),
        (1, site.get("plateau_peak"), "its peak is a plateau"),
        (1, site.get("likely_2d_3d"), "the ground may be 2D or 3D"),
        (1, site["warnings"], "it has warnings"),
    ]
    return [(weight, text) for weight, applies, text in concerns if applies]


def _disagreement(site: Json) -> str:
    if site.get("f0_hz") is None:
        return "it has no peak, but all its neighbours have"
    if site.get("neighbours_f0_hz") is None:
        return "it has a peak, but none of its neighbours has"
    return (
        f"f0 is {site['f0_hz']:.3g} Hz, but its neighbours have {site['neighbours_f0_hz']:.3g} Hz"
    )
