"""Figures of the calibration and of cross-sections."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from microzone.aliases import Array
from microzone.depth.power_law import Z90, PowerLaw
from microzone.report.symbols import hole_symbol
from microzone.settings.relations import published_relations
from microzone.survey.records import Hole
from microzone.survey.sections import CrossSection

_ZONE_COLOURS = ("#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis 1, 2, 5, 10 and not in powers."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def calibration_figure(laws: dict[str, PowerLaw], holes: list[Hole], sites_hz: Array) -> Figure:
    """Draw the relation and its boreholes, with the published relations behind them."""
    figure = Figure(figsize=(8.6, 5.4))
    axes = figure.add_axes((0.085, 0.1, 0.62, 0.83))
    used = [hole for hole in holes if not hole.unused]
    all_hz = np.array([*sites_hz, *(hole.f0_hz for hole in used)] or [1.0])
    span_hz = np.geomspace(all_hz.min() / 1.5, all_hz.max() * 1.5, 80)
    dashes = ("-", "--", ":", "-.", (0, (6, 1)), (0, (1, 3)), (0, (4, 1, 1, 1, 1, 1)))
    for relation, dash in zip(published_relations().values(), dashes, strict=False):
        own_hz = np.array(relation.f0_range_hz)
        axes.plot(
            own_hz,
            relation.a * own_hz**-relation.b,
            color="0.6",
            lw=0.9,
            ls=dash,
            label=relation.reference,
        )
    law = laws[""]
    depth_m, factor = (
        law.depth_m(span_hz),
        np.exp(np.minimum(Z90 * law.depth_sigma_ln(span_hz, 0.0), 5)),
    )
    axes.fill_between(
        span_hz,
        depth_m / factor,
        depth_m * factor,
        color="#0072b2",
        alpha=0.15,
        lw=0,
        label="90 % prediction interval",
    )
    name = f"z = {law.a:.4g}·f0^-{law.b:.4g}" if type(law) is PowerLaw else "Quarter wavelength"
    axes.plot(span_hz, depth_m, color="#0072b2", lw=2, label=name)
    for at, zone in enumerate(sorted(set(laws) - {""})):
        own_hz = np.array(laws[zone].f0_range_hz)
        axes.plot(
            own_hz,
            laws[zone].depth_m(own_hz),
            color=_ZONE_COLOURS[at % 5],
            lw=2,
            label=f"Zone {zone}".replace("$", r"\$"),
        )
    symbols = {
        "Borehole": ("o", "white"),
        "Array profile": ("D", "#e69f00"),
        "Outlier": ("o", "#d55e00"),
        "Stopped above bedrock": ("v", "white"),
    }
    for label, (marker, fill) in symbols.items():
        if own := [(hole.f0_hz, hole.depth_m) for hole in used if hole_symbol(hole) == label]:
            axes.plot(*np.array(own).T, marker, mfc=fill, mec="black", mew=0.7, ms=5.5, label=label)
    axes.plot(
        sites_hz,
        np.full(len(sites_hz), 0.015),
        "|",
        color="black",
        alpha=0.35,
        transform=axes.get_xaxis_transform(),
        label="f0 of the sites",
    )
    shown_m = [*depth_m[[0, -1]], *(hole.depth_m for hole in used if hole.depth_m)]
    axes.set(
        xscale="log",
        yscale="log",
        xlim=span_hz[[0, -1]],
        ylim=(max(shown_m) * 1.3, min(shown_m) / 1.3),
    )
    axes.set(
        xlabel="f0 (Hz)", ylabel="Depth to bedrock (m)", title="Depth against resonance frequency"
    )
    plain_log_axis(axes.xaxis)
    plain_log_axis(axes.yaxis)
    axes.grid(alpha=0.25)
    handles, labels = axes.get_legend_handles_labels()
    order = np.roll(np.arange(len(labels)), -len(dashes))
    axes.legend(
        [handles[i] for i in order],
        [labels[i] for i in order],
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=8,
    )
    return figure


def section_figure(name: str, section: CrossSection) -> Figure:
    """Draw H/V against depth, with the map's bedrock and its interval along the line."""
    image, profile, deepest_m = section.image, section.profile, section.deepest_m
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    axes = figure.subplots()
    distance_m, depth_m = profile["distance_m"], profile["depth_m"]
    if image:
        mesh = axes.pcolormesh(
            image.distance_m,
            image.depth_m,
            image.relative_hv,
            cmap="YlOrBr",
            vmin=0,
            vmax=1,
            rasterized=True,
        )
        figure.colorbar(mesh, label="H/V over its value at f0", pad=0.01)
    axes.plot(distance_m, depth_m, color="black", label="Bedrock on the map")
    for key, label in (("depth_low_m", "90 % interval"), ("depth_high_m", None)):
        axes.plot(distance_m, profile[key], color="black", lw=0.7, ls="--", label=label)
    with_depth = [(along_m, site.depth.median_m) for along_m, site in section.sites if site.depth]
    if with_depth:
        axes.plot(
            *np.transpose(with_depth),
            "o",
            mfc="white",
            mec="black",
            ms=5,
            label="Bedrock at a site",
        )
    top = axes.secondary_xaxis("top")
    named: list[tuple[float, str]] = []
    for along_m, site in section.sites:  # as many names as have room
        if not named or along_m - named[-1][0] > distance_m[-1] / 70:
            named.append((along_m, site.name[:14]))
    top.set_xticks(
        [along_m for along_m, _ in named],
        [label for _, label in named],
        rotation=90,
        fontsize=7,
        parse_math=False,
    )
    axes.set(
        xlim=(0, distance_m[-1]),
        ylim=(deepest_m, 0),
        xlabel="Distance along the line (m)",
        ylabel="Depth below the surface (m)",
    )
    axes.set_title(f"Section {name}", parse_math=False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=8)
    return figure
