"""A map as a figure: raster, boundary, sites, scale bar, north arrow, graticule and CRS."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colors, patheffects
from matplotlib.figure import Figure

from microzone.aliases import Array
from microzone.files import crs as positions
from microzone.report.scales import CLASS_COLOURS, CLASS_LABELS, linear_ticks, scale_of
from microzone.report.symbols import SYMBOLS, symbol_of
from microzone.spatial.rounding import round_step
from microzone.station.record import Site

_HALO = [patheffects.withStroke(linewidth=2.5, foreground="white")]
_LONGEST_IN = 7.0
_SPARSE_SHARE = 0.1  # our choice: with fewer of the cells filled, the markers hide the colours


def map_figure(
    stem: str,
    title: str,
    unit: str,
    values: Array,
    bounds_m: tuple[float, ...],
    boundary: Any,
    sites: list[Site],
    crs: str,
    is_flat: Array | None = None,
) -> Figure:
    """Draw one raster."""
    west, south, east, north = bounds_m
    # A strip is widened, so that the title, scale and labels have room.
    longest_m = max(east - west, north - south)
    width_m = max(east - west, 0.62 * longest_m) + 0.1 * longest_m
    height_m = max(north - south, 0.4 * longest_m) + 0.2 * longest_m
    width_in, height_in = np.array([width_m, height_m]) * _LONGEST_IN / max(width_m, height_m)
    total_in = np.array([width_in + 2.3, height_in + 1.5] * 2)
    figure = Figure(figsize=(total_in[0], total_in[1]))
    axes = figure.add_axes(tuple(np.array([0.85, 0.95, width_in, height_in]) / total_in))
    legend = figure.add_axes(tuple(np.array([width_in + 1.0, 0.95, 0.2, height_in]) / total_in))
    scale = scale_of(stem, values)
    norm = (colors.LogNorm if scale.logarithmic else colors.Normalize)(scale.low, scale.high)
    is_classed = stem == "period_class"
    palette = colors.ListedColormap(CLASS_COLOURS) if is_classed else scale.colour_map
    extent = (west, east, south, north)
    image = axes.imshow(values, palette, norm, extent=extent, interpolation="nearest")
    bar = figure.colorbar(image, legend, label={"ln": "σ ln", "class": ""}.get(unit, unit))
    bar.set_ticks(
        scale.ticks, labels=CLASS_LABELS if is_classed else [f"{tick:g}" for tick in scale.ticks]
    )
    bar.minorticks_off()
    if is_flat is not None and not is_classed:
        grey = colors.ListedColormap(CLASS_COLOURS[:1])
        axes.imshow(np.where(is_flat, 0, np.nan), grey, extent=extent, interpolation="nearest")
        axes.plot([], [], "s", color=CLASS_COLOURS[0], label="No resonance")
    for ring in shapely.get_rings(shapely.get_parts(boundary)):
        axes.plot(*shapely.get_coordinates(ring).T, color="#222222", linewidth=0.8)
    is_sparse = np.isfinite(values).mean() < _SPARSE_SHARE
    _draw_sites(axes, sites, image if stem == "f0" and is_sparse else None)
    axes.set_xlim((west + east - width_m) / 2, (west + east + width_m) / 2)
    axes.set_ylim((south + north - height_m) / 2, (south + north + height_m) / 2)
    axes.set_title(title, fontsize=11, y=1.015)
    axes.tick_params(labelsize=8)
    _draw_scale_bar(axes, width_m)
    if crs == positions.LOCAL:
        caption = "Local coordinates in metres"
    else:
        _draw_graticule(axes, crs)
        system = positions.parse_crs(crs)
        code = ":".join(system.to_authority() or ())
        caption = f"{system.name}{f' ({code})' if code else ''}; graticule in WGS 84"
    figure.text(0.5, 0.12 / total_in[1], caption, ha="center", fontsize=8, parse_math=False)
    return figure


def _draw_sites(axes: Any, sites: list[Site], f0_image: Any) -> None:
    """Mark the sites. Given the image of f0, fill each marker with the colour of its own f0."""
    size = float(np.clip(70 / np.sqrt(len(sites)), 1.5, 6.5))
    for label, (marker, fill) in SYMBOLS.items():
        alike = [s for s in sites if s.station.x is not None and symbol_of(s) == label]
        peaked = [s for s in alike if s.mapped and s.f0_hz] if f0_image is not None else []
        if points := [site.point_m for site in alike]:
            style = {
                "markerfacecolor": "white" if peaked else fill,
                "markeredgecolor": "black",
                "markeredgewidth": 0.4,
            }
            axes.plot(*np.array(points).T, marker, markersize=size, label=label, **style)
            if peaked:
                axes.scatter(
                    *np.array([site.point_m for site in peaked]).T,
                    s=size**2,
                    c=f0_image.to_rgba(np.array([site.f0_hz for site in peaked])),
                    marker=marker,
                    edgecolors="black",
                    linewidths=0.4,
                    zorder=3,
                )
    axes.figure.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 0.27 / axes.figure.get_figheight()),
        ncols=7,
        frameon=False,
        fontsize=8,
        markerscale=6.5 / size,
        handletextpad=0.1,
        columnspacing=0.8,
    )


def _draw_scale_bar(axes: Any, width_m: float) -> None:
    length_m = round_step(width_m / 8)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    end = 0.04 + length_m / width_m
    style = {"transform": axes.transAxes, "color": "black"}
    axes.plot([0.04, end], [0.025] * 2, linewidth=3, solid_capstyle="butt", **style)
    axes.text((0.04 + end) / 2, 0.037, label, ha="center", fontsize=8, path_effects=_HALO, **style)


def _draw_graticule(axes: Any, crs: str) -> None:
    """Draw meridians and parallels, label them at the frame, and point an arrow to true north."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    to_map: Any = positions.transformer(positions.WGS84, crs).transform
    lon, lat = positions.transformer(crs, positions.WGS84).transform(
        [west, east, east, west], [south, south, north, north]
    )
    lon, lat = np.unwrap(lon, period=360), np.array(lat)
    along = np.linspace(-0.2, 1.2, 30)
    for axis, (own, other, letters) in enumerate(((lon, lat, "EW"), (lat, lon, "NS"))):
        places, labels = [], []
        for value in linear_ticks(own.min(), own.max(), 6):
            line = [np.full(30, value), other.min() + along * np.ptp(other)]
            line_m = np.array(to_map(*(line[::-1] if axis else line)))
            axes.plot(*line_m, color="black", alpha=0.18, linewidth=0.5, scalex=False, scaley=False)
            order = line_m[1 - axis].argsort()
            place = np.interp((south, west)[axis], line_m[1 - axis, order], line_m[axis, order])
            if (west, south)[axis] <= place <= (east, north)[axis]:
                signed = (value + 180) % 360 - 180
                places.append(place)
                labels.append(f"{abs(signed):.8g}°{letters[int(signed < 0)]}")
        (axes.xaxis, axes.yaxis)[axis].set_ticks(places, labels)
    step = np.diff(to_map([lon[2], lon[2]], [lat[2] - 1e-3, lat[2]])).ravel()
    axes.annotate(
        "N",
        (0.955, 0.98),
        tuple(-28 * step / np.hypot(*step)),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        va="center",
        arrowprops={"arrowstyle": "-|>", "color": "black"},
        path_effects=_HALO,
    )
