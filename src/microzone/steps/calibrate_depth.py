"""Find the relation between f0 and depth, and give each site its depth."""

import dataclasses
import math
from collections import defaultdict

import numpy as np

from microzone.aliases import Array, Json
from microzone.depth.calibration import Calibration, Pairs, calibrate
from microzone.depth.power_law import Z90, PowerLaw, QuarterWavelength
from microzone.errors import InputError
from microzone.files.folder import RESULTS, read_json, write_json
from microzone.files.spreadsheet import write_csv
from microzone.messages.sentences import listing
from microzone.report.prose import points_of_calibration
from microzone.results.columns import BOREHOLES, rounded
from microzone.steps import array_depths
from microzone.steps.catalogue import DEPTHS, PROFILES, Outcome
from microzone.steps.site_data import column_of, load_sites, mapped, points_of

# About how far the published relations lie from one another.
_ASSUMED_SIGMA_LN = 0.3
_FEWEST_FOR_AN_ERROR = 5  # fewer points may lie on a line by chance


def run(job: Json) -> Outcome:
    """Write calibration.json and boreholes.csv, and the depths for later steps."""
    sites, settings, outcome = load_sites(), job["settings"], Outcome()
    holes = [hole | {"borehole": hole["name"], "kind": "borehole"} for hole in job["boreholes"]]
    laws: dict[str, PowerLaw] = {}  # by zone; the regional one has no name
    told: Json = {}
    profiles = read_json(PROFILES) if job["arrays"] else []
    from_arrays = array_depths.as_holes(profiles)
    if from_arrays and settings["relation"]:
        outcome.notes.append(
            "Depths follow `depth.relation`. Remove it to calibrate on the arrays."
        )
    elif from_arrays:
        holes += from_arrays
    if settings["boreholes"] or holes:
        _match_zones(holes, {site["zone"] for site in sites if site["zone"]}, outcome)
        _pair(holes, sites, settings, outcome)
        try:
            laws, told = _fitted(holes, {site["zone"] for site in sites}, settings, outcome)
        except InputError as error:
            if settings["boreholes"]:
                outcome.unmade.append(f"no depths: {settings['boreholes']}: {error}")
            else:
                cause = (
                    str(error).replace("boreholes", "arrays", 1).replace("borehole(s)", "array(s)")
                )
                outcome.notes.append(f"There is no depth map: {cause}")
        rows = [rounded(hole | {"used": not hole["unused"]}, BOREHOLES) for hole in holes]
        write_csv(RESULTS / "boreholes.csv", [column.name for column in BOREHOLES], rows)
    elif settings["relation"]:
        laws[""], told = _given(settings["relation"], job["published"])
    else:
        outcome.notes.append(
            "There is no depth map. To get one, set `depth.boreholes` to a table of boreholes, "
            "or `depth.relation` to a published relation or your own a and b."
        )
    if laws and laws[""].sigma_ln is None:
        laws[""] = dataclasses.replace(laws[""], sigma_ln=_ASSUMED_SIGMA_LN)
        told |= {"sigma_ln": _ASSUMED_SIGMA_LN, "sigma_ln_assumed": True}
        outcome.notes.append(
            f"Nothing here shows how well the depth relation fits, so its intervals assume a "
            f"scatter of {_ASSUMED_SIGMA_LN} in ln depth. Boreholes would measure it."
        )
    depths = [_depth_of(site, laws) for site in sites]
    for site, depth in zip(sites, depths, strict=True) if profiles else ():
        depth |= array_depths.vs30_columns(site, depth, profiles, job["arrays"]["vs30_reach_m"])
    if laws:
        write_json(RESULTS / "calibration.json", told, indent=2)
        outcome.headline = _headline(told)
        if outside := sum(bool(depth.get("depth_extrapolated")) for depth in depths):
            low_hz, high_hz = told["f0_range_hz"]
            outcome.notes.append(
                f"At {outside} site(s) f0 is outside the range behind the depth relation "
                f"({low_hz:.3g} to {high_hz:.3g} Hz); see `depth_extrapolated`."
            )
    stored = {zone: dataclasses.asdict(law) for zone, law in laws.items()}
    write_json(DEPTHS, {"laws": stored, "calibration": told, "boreholes": holes, "sites": depths})
    return outcome


def _given(relation: Json, published: Json | None) -> tuple[PowerLaw, Json]:
    sigma_ln = relation["sigma_ln"]
    told: Json = {"a": relation["a"], "b": relation["b"], "n": None, "sigma_ln": sigma_ln}
    if published:
        law = PowerLaw(
            published["a"], published["b"], sigma_ln, f0_range_hz=published["f0_range_hz"]
        )
        return law, told | published | {"method": "published"}
    if not relation["vs_m_s"]:
        return PowerLaw(relation["a"], relation["b"], sigma_ln), told | {"method": "given"}
    gradient = {key: relation[key] for key in ("vs_exponent", "vs_gradient_per_s")}
    if not any(gradient.values()):
        told |= {"a": relation["vs_m_s"] / 4, "b": 1.0}
    told |= {"method": "quarter_wavelength", "vs_m_s": relation["vs_m_s"], **gradient}
    return QuarterWavelength(relation["vs_m_s"] / 4, 1.0, sigma_ln, **gradient), told


def _match_zones(holes: list[Json], site_zones: set[str], outcome: Outcome) -> None:
    """Spell the boreholes' zones as the stations do, whatever their letter case."""
    spelling = {zone.casefold(): zone for zone in sorted(site_zones)}
    zoned = [hole for hole in holes if hole["zone"] and not hole["unused"]]
    for hole in zoned:
        if hole["zone"] not in site_zones:
            hole["zone"] = spelling.get(hole["zone"].casefold(), hole["zone"])
    if site_zones and (unknown := sorted({hole["zone"] for hole in zoned} - site_zones)):
        outcome.notes.append(
            f"No station is in the boreholes' zone {listing(unknown)}, so they count only for the "
            "regional relation. Check its spelling."
        )


def _pair(holes: list[Json], sites: list[Json], settings: Json, outcome: Outcome) -> None:
    """Give each borehole the f0, and if need be the position and zone, of its station."""
    usable = mapped(sites)
    points_m = points_of(usable)
    by_name = defaultdict(list)
    for site in usable:
        by_name[site["station"]].append(site)
    lost = []
    for hole in holes:
        if hole["unused"]:
            continue
        own = by_name[hole["station"]]
        if not hole["station"] and hole["f0_hz"] is None and usable:
            gaps_m = np.hypot(*(points_m - [hole["x"], hole["y"]]).T)
            if gaps_m.min() <= settings["max_distance_m"]:
                own = [usable[at] for at in np.flatnonzero(gaps_m == gaps_m.min())]
                hole |= {"station": own[0]["station"], "distance_m": float(gaps_m.min())}
        if own:
            hole["zone"] = hole["zone"] or own[0]["zone"]
            if hole["x"] is None:
                hole["x"], hole["y"] = own[0]["x"], own[0]["y"]
        peaked = [site for site in own if site.get("f0_hz")]
        if hole["zone"] in settings["exclude_zones"]:
            hole["unused"] = "excluded"
        elif hole["f0_hz"] is None:
            if peaked and np.ptp(points_of(own), axis=0).max() <= settings["max_distance_m"]:
                hole["f0_hz"] = float(np.exp(np.log(column_of(peaked, "f0_hz")).mean()))
                scatter = peaked[0].get("f0_sigma_ln")
                hole["f0_sigma_hz"] = hole["f0_sigma_hz"] or (scatter and scatter * hole["f0_hz"])
                continue
            hole["unused"] = (
                f"no mapped station within `depth.max_distance_m`, {settings['max_distance_m']:g} m"
                if not hole["station"]
                else f"the name {hole['station']} is used for several places"
                if peaked
                else f"its station {hole['station']} has no f0 that is mapped"
            )
            lost.append(f"{hole['name']} ({hole['unused']})")
    if lost:
        outcome.notes.append(f"{len(lost)} borehole(s) are not used: {listing(lost, 3)}.")


def _fitted(
    holes: list[Json], site_zones: set[str], settings: Json, outcome: Outcome
) -> tuple[dict[str, PowerLaw], Json]:
    used = [hole for hole in holes if not hole["unused"]]
    regional = _calibrated(used, settings, "")
    laws, told = {"": regional.law}, _described(regional) | {"method": settings["method"]}
    zones = {}
    for zone in sorted({hole["zone"] for hole in used} & site_zones - {None}):
        own = [hole for hole in used if hole["zone"] == zone]
        try:
            if (count := sum(hole["reached_bedrock"] for hole in own)) < settings[
                "min_zone_boreholes"
            ]:
                raise InputError(f"it has only {count} borehole(s).")
            fit = _calibrated(own, settings, zone)
            laws[zone], zones[zone] = fit.law, _described(fit)
        except InputError as error:
            zones[zone] = {"regional_because": str(error).partition(". Add")[0].rstrip(".")}
    if fallen := sorted(zone for zone in site_zones - {None} if zone not in laws and zones):
        outcome.notes.append(
            f"Too few boreholes for a relation of their own in: {listing(fallen)}."
        )
    if outliers := [_named(hole) for hole in used if hole["outlier"]]:
        outcome.notes.append(f"Boreholes far off the depth relation: {listing(outliers)}.")
    return laws, told | {
        "n_arrays": sum(hole["kind"] == "array" for hole in used),
        "outliers": outliers,
        "zones": zones,
    }


def _named(hole: Json) -> str:
    row = f"row {hole['row']}"
    return row if hole["name"] == row else f"{hole['name']} ({row})"


def _calibrated(holes: list[Json], settings: Json, zone: str) -> Calibration:
    """Fit some boreholes, and note in each how it fares."""
    depth_m = column_of(holes, "depth_m")
    pairs = Pairs(
        column_of(holes, "f0_hz"),
        depth_m,
        np.array([not hole["reached_bedrock"] for hole in holes], bool),
        column_of(holes, "depth_sigma_m", 0.0) / depth_m,
        column_of(holes, "f0_sigma_hz"),
        _area_weights(holes) if settings["decluster"] and holes else np.ones(len(holes)),
    )
    fit = calibrate(pairs, settings["method"], settings["b"])
    predicted_m = fit.law.depth_m(pairs.f0_hz)
    for at, hole in enumerate(holes):
        left_out = float(fit.loo_residual_ln[at])
        hole |= {
            "relation": zone or "regional",
            "predicted_m": float(predicted_m[at]),
            "residual_ln": math.log(depth_m[at] / predicted_m[at]),
            "loo_residual_ln": None if math.isnan(left_out) else left_out,
            "outlier": bool(fit.is_outlier[at]),
            "weight": float(pairs.weight[at]),
        }
    return fit


def _area_weights(holes: list[Json]) -> Array:
    from microzone.spatial import voronoi

    if unplaced := [hole["name"] for hole in holes if hole["x"] is None]:
        raise InputError(
            f"`depth.decluster` needs a position or a station for {listing(unplaced)}."
        )
    points_m = points_of(holes)
    area_m2 = voronoi.voronoi_cells(points_m, voronoi.outline(points_m)).area_m2
    return area_m2 / area_m2.mean()


def _described(fit: Calibration) -> Json:
    law = fit.law
    return {
        "a": law.a,
        "b": law.b,
        "n": fit.n,
        "sigma_ln": law.sigma_ln,
        "a_interval_95": fit.a_interval,
        "b_interval_95": fit.b_interval,
        "n_lower_bounds": fit.n_lower_bounds,
        "f0_range_hz": law.f0_range_hz,
        "depth_range_m": fit.depth_range_m,
        "loo_rmse_ln": fit.loo_rmse_ln,
        "loo_coverage_90": fit.loo_coverage_90,
    }


def _depth_of(site: Json, laws: dict[str, PowerLaw]) -> Json:
    if not laws or not (f0_hz := site.get("f0_hz")):
        return {}
    zone = site["zone"] if site["zone"] in laws else ""
    law = laws[zone]
    depth_m = float(law.depth_m(f0_hz))
    sigma_ln = float(law.depth_sigma_ln(f0_hz, site.get("f0_sigma_ln") or 0.0))
    factor = math.exp(min(Z90 * sigma_ln, 50))
    return {
        "depth_m": depth_m,
        "depth_low_m": depth_m / factor,
        "depth_high_m": depth_m * factor,
        "depth_extrapolated": law.extrapolates(f0_hz),
        "depth_relation": zone or "regional",
        "depth_exponent": float(law.exponent(f0_hz)),
    }


def _headline(told: Json) -> str:
    if told["a"] is None:
        return f"Depth: a quarter wavelength, from Vs = {told['vs_m_s']:g} m/s at the surface"
    text = f"Depth: z = {told['a']:.4g}·f0^-{told['b']:.4g}"
    if "reference" in told:
        return f"{text} ({told['reference']})"
    if told.get("loo_rmse_ln") is not None:
        text += f" from {points_of_calibration(told)}"
        if told["n"] >= _FEWEST_FOR_AN_ERROR:
            text += f", leave-one-out error {told['loo_rmse_ln']:.0%}"
    own = sum("a" in zone for zone in told.get("zones", {}).values())
    return text + f"; {own} zone(s) have their own" * bool(own)
