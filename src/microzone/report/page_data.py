"""The campaign as the report's script takes it."""

from collections import Counter
from typing import Any

import numpy as np
import shapely

from microzone.aliases import Array, Json
from microzone.depth.power_law import Z90
from microzone.report.packing import pack_raster
from microzone.report.scales import CLASS_COLOURS, CLASS_LABELS, Scale, scale_of
from microzone.report.symbols import hole_symbol, symbol_of
from microzone.settings.relations import published_relations
from microzone.station.criteria import CRITERIA_TITLES
from microzone.station.record import ListedPeak, Review, Site
from microzone.station.site_columns import SITES
from microzone.survey.laws import REGIONAL, laws_of
from microzone.survey.records import Depths

# Raster: its button, its legend's title, and the unit of its values.
LAYERS = {
    "f0": ("f0", "f0 (Hz), peak of the mean curve", "Hz"),
    "depth": ("Depth", "Depth to bedrock (m)", "m"),
    "f0_sigma_ln": ("f0 uncertainty", "Uncertainty of f0 (σ ln; 0.1 is about 10 %)", ""),
    "depth_sigma_ln": ("Depth uncertainty", "Uncertainty of depth (σ ln; 0.1 is about 10 %)", ""),
    "period_class": ("Period class", "Period class", ""),
    "a0": ("A0", "Peak amplitude A0", ""),
    "bedrock_elevation": ("Bedrock elevation", "Elevation of bedrock (m)", "m"),
}
_NAMES = {
    *("station", "status", "reason", "class", "class_type", "source", "zone", "warnings"),
    *("f0_hz", "a0", "f0_windows_hz", "neighbours_f0_hz", "window_s", "review_rank"),
    *("f0_confidence", "f0_low_hz", "f0_high_hz", "runner_up_hz", "runner_up_probability"),
    *("depth_m", "depth_low_m", "depth_high_m", "depth_extrapolated"),
    *("vs30_estimate_m_s", "nehrp_class_estimate", "decided_by_neighbours"),
    *(
        f"{key}{end}"
        for _, own in CRITERIA_TITLES
        for key, _ in own
        for end in ("", "_value", "_threshold")
    ),
}
_COLUMNS = [column for column in SITES if column.name in _NAMES]


def _short(value: Any) -> Any:
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _palette(scale: Scale) -> list[list[int]]:
    values = (np.geomspace if scale.logarithmic else np.linspace)(scale.low, scale.high, 256)
    return scale.colours(values)[:, :3].tolist()


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour[1:]))


def palettes() -> Json:
    """Return the colours that belong to no layer."""
    heat = Scale("cividis", 0, 1, False, ())
    return {"heat_palette": _palette(heat), "flat_colour": _rgb(CLASS_COLOURS[0])}


def view_of(sites: list[Site], boundary: Any) -> list[float]:
    """Return the bounds that the map opens on."""
    if boundary is not None:
        return list(boundary.bounds)
    points_m = np.array(
        [s.point_m for s in sites if s.station.x is not None and not s.station.stray] or [(0, 0)]
    )
    return [*(points_m.min(axis=0) - 100.0).tolist(), *(points_m.max(axis=0) + 100.0).tolist()]


def rings(area: Any, origin_m: list[float]) -> list[list[float]]:
    """Return an area's rings, each as x, y, x, y, ... from an origin."""
    own = shapely.get_rings(shapely.get_parts(area))
    return [(shapely.get_coordinates(ring) - origin_m).round(1).ravel().tolist() for ring in own]


def layers(rasters: dict[str, Array], sites: list[Site]) -> list[Json]:
    """Describe each layer of the map."""

    def described(name: str, label: str, title: str, scale: Scale) -> Json:
        stretch = {"range": [scale.low, scale.high], "log": scale.logarithmic}
        return {
            "name": name,
            "label": label,
            "title": title,
            "scale": stretch,
            "ticks": scale.ticks,
        }

    result = []
    for stem, values in rasters.items():
        label, title, unit = LAYERS[stem]
        scale, is_ln = scale_of(stem, values), stem in ("f0", "depth")
        layer = described(stem, label, title, scale) | {"unit": unit, "is_ln": is_ln}
        if stem == "period_class":
            layer |= {"classes": CLASS_LABELS, "palette": [_rgb(c) for c in CLASS_COLOURS]}
        else:
            layer["palette"] = _palette(scale)
        result.append(layer | {"packed": pack_raster(np.log(values) if is_ln else values)})
    if f0_hz := [site.f0_hz for site in sites if site.share and site.share.cell and site.f0_hz]:
        scale = scale_of("f0", rasters.get("f0", np.array(f0_hz)))
        layer = described("voronoi", "Voronoi cells", "f0 (Hz) of each cell's own site", scale)
        result.append(layer | {"palette": _palette(scale)})
    return result


def site_records(sites: list[Site], origin_m: list[float]) -> Json:
    """Return the sites as columns and rows."""
    index_of = {site.station.row: at for at, site in enumerate(sites)}
    names, seen = Counter(site.name for site in sites), Counter[str]()
    rows = []
    for site in sites:
        seen[site.name] += 1
        station, review, cell = (
            site.station,
            site.review or Review(),
            site.share and site.share.cell,
        )
        # The station's pane shows its reason already.
        concerns = [str(own) for own in review.concerns if "reason" not in own.values]
        added = {
            "stray": station.stray,
            "decision": station.decision,
            "concerns": " ".join(concerns),
            "x": station.x and round(station.x, 1),
            "y": station.y and round(station.y, 1),
            "symbol": symbol_of(site),
            "occurrence": seen[site.name] if names[site.name] > 1 else None,
            "neighbours": [index_of[row] for row in review.neighbour_rows],
            "cell": cell and rings(shapely.from_wkb(cell), origin_m),
            "peaks": [_peak(peak) for peak in site.peaks],
        }
        rows.append([*(column.cell(site) for column in _COLUMNS), *added.values()])
    return {"columns": [*(column.name for column in _COLUMNS), *added], "rows": rows}


def _peak(peak: ListedPeak) -> list[Any]:
    verdict = "f0" if peak.is_f0 else str(peak.doubt or "credible")
    n_clear = peak.sesame.n_clear if peak.sesame else None
    chance = round(peak.probability, 3)
    return [_short(peak.frequency_hz), _short(peak.amplitude), n_clear, verdict, chance]


def calibration(depths: Depths, sites: list[Site]) -> Json | None:
    """Return the lines and points of the calibration figure."""
    laws = laws_of(depths)
    if not laws:
        return None
    law, holes = laws.pop(REGIONAL), [hole for hole in depths.holes if not hole.unused]
    all_hz = [*(hole.f0_hz for hole in holes), *(site.f0_hz for site in sites)]
    known_hz = [hz for hz in all_hz if hz] or [1.0]
    f0_hz = np.geomspace(min(known_hz) / 1.4, max(known_hz) * 1.4, 40)
    depth_m, factor = (
        law.depth_m(f0_hz),
        np.exp(np.minimum(Z90 * law.depth_sigma_ln(f0_hz, 0.0), 5)),
    )
    curves = {
        "f0_hz": f0_hz,
        "depth_m": depth_m,
        "low_m": depth_m / factor,
        "high_m": depth_m * factor,
    }

    def ends(relations: Any) -> list:
        return [[r.f0_range_hz, [r.a * hz**-r.b for hz in r.f0_range_hz]] for r in relations]

    return {key: [_short(value) for value in values.tolist()] for key, values in curves.items()} | {
        "published": ends(published_relations().values()),
        "zones": ends(laws.values()),
        "points": [[hole.f0_hz, hole.depth_m, hole.name, hole_symbol(hole)] for hole in holes],
    }
