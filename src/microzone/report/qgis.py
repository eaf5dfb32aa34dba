"""QGIS styles, so that rasters and layers open already coloured."""

import numpy as np

from microzone.report.scales import CLASS_COLOURS, CLASS_LABELS, Scale
from microzone.report.symbols import SYMBOLS
from microzone.report.templates import render

_STOPS = 13
_SHAPES = {"o": "circle", "^": "triangle", "v": "triangle", "s": "square", "X": "cross_fill"}
# The same rule as symbols.symbol_of, as a QGIS expression.
_SITE_SYMBOL = (
    "CASE WHEN status IN ('failed', 'excluded') THEN 'Failed or excluded' "
    "WHEN status = 'no_peak' AND coalesce(class, '') <> 'C' THEN 'No peak' "
    "WHEN class IS NULL THEN 'Pick' ELSE 'Class ' || class END"
)
_ZONE_COLOURS = ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e")


def raster_style(scale: Scale, unit: str) -> str:
    """Return the .qml of a raster."""
    if scale.colour_map == "classes":
        stops = list(zip(range(len(CLASS_LABELS)), CLASS_COLOURS, CLASS_LABELS, strict=True))
        return render("qgis/raster.qml", classes=True, stops=stops)
    values = (np.geomspace if scale.logarithmic else np.linspace)(scale.low, scale.high, _STOPS)
    ramp = [
        (f"{value:.6g}", "#" + bytes(colour).hex(), f"{value:.3g} {unit}")
        for value, colour in zip(values, scale.colours(values)[:, :3], strict=True)
    ]
    return render("qgis/raster.qml", classes=False, stops=ramp)


def _rgb(colour: str) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))


def _marker(shape: str, fill: str, angle_deg: int = 0) -> dict[str, object]:
    edge = {"outline_color": _rgb("#000000"), "outline_width": 0.2}
    return {"name": shape, "color": _rgb(fill), "size": 2.6, "angle": angle_deg, **edge}


def _area(fill: str | None, width_mm: float) -> dict[str, object]:
    inside = {"color": _rgb(fill), "style": "solid"} if fill else {"style": "no"}
    return {**inside, "outline_color": _rgb("#333333"), "outline_width": width_mm}


def layer_styles(microzones: list[str]) -> dict[str, str]:
    """Return the style of each layer of the GeoPackage. ``microzones`` are names, in order."""

    def style(kind: str, symbols: dict, field: str = "", alpha: float = 1) -> str:
        return render("qgis/vector.qml", kind=kind, symbols=symbols, field=field, alpha=alpha)

    turned = {"v": 180, "X": 45}
    sites = {k: _marker(_SHAPES[m], fill, turned.get(m, 0)) for k, (m, fill) in SYMBOLS.items()}
    fixed = dict(zip(("no resonance", "I", "II", "III", "IV"), CLASS_COLOURS, strict=True))
    own = [name for name in microzones if name not in fixed]
    spread = np.linspace(0, len(_ZONE_COLOURS) - 1, len(own)).round().astype(int)
    colours = fixed | {name: _ZONE_COLOURS[at] for name, at in zip(own, spread, strict=True)}
    zones = {name: _area(colours[name], 0.2) for name in microzones}
    return {
        "sites": style("marker", sites, _SITE_SYMBOL),
        "boreholes": style("marker", {"": _marker("diamond", "#8c510a")}),
        "next_sites": style("marker", {"": _marker("star", "#cc79a7") | {"size": 4}}),
        "voronoi": style("fill", {"": _area(None, 0.1)}),
        "boundary": style("fill", {"": _area(None, 0.5)}),
        "no_resonance": style("fill", {"": _area(CLASS_COLOURS[0], 0.2)}),
        "microzones": style("fill", zones, "microzone", 0.7),
        "depth_contours": style("line", {"": {"line_color": _rgb("#5a3a1a"), "line_width": 0.2}}),
    }
