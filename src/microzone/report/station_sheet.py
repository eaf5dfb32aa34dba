"""A page for one station, in the manner of a SESAME report."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from microzone.aliases import Array, Json
from microzone.report.depth_figures import plain_log_axis
from microzone.report.packing import on_even_times
from microzone.station.confidence import CONFIDENCE
from microzone.station.criteria import CRITERIA_TITLES
from microzone.station.record import REJECTIONS
from microzone.station.site_columns import SITES

# The columns that a sheet shows, besides the criteria. Only a change in these redraws it.
_SHOWN = (
    *("station", "lon", "lat", "x", "y", "status", "reason", "class", "class_type", "warnings"),
    *("f0_hz", "a0", "f0_windows_hz", "f0_sigma_ln", "t0_s", "period_class", "kg", "horizontal"),
    *("depth_m", "depth_low_m", "depth_high_m", "depth_extrapolated", "n_windows"),
    *("n_windows_kept", "window_s", "duration_s", "sampling_rate_hz", "f0_by", "analyst_note"),
    *(column.name for column in CONFIDENCE),
)
_CRITERIA = tuple(name for _, group in CRITERIA_TITLES for name, _ in group)
COLUMNS = [column for column in SITES if column.name in _SHOWN or column.name.startswith(_CRITERIA)]
_BLUE, _ORANGE, _GREEN, _AMBER = "#0072b2", "#d55e00", "#009e73", "#e69f00"
_VERDICTS = {"pass": "#16703c", "fail": "#b3400f"}
_TEXT: Json = {"fontsize": 7.5, "parse_math": False, "va": "top"}
_LARGER: Json = {**_TEXT, "fontsize": 8.5}


def station_sheet(site: Json, peaks: list[Json], arrays: dict[str, Array]) -> Figure:
    """Draw an A4 page. A station with no curve gets its facts alone."""
    figure = Figure(figsize=(8.27, 11.69))
    name = site["station"][:70]
    figure.text(
        0.07,
        0.965,
        name,
        fontsize=min(16, 480 / max(len(name), 1)),
        weight="bold",
        va="top",
        parse_math=False,
    )
    verdict = (
        f"Class {site['class']}{site['class_type'] or ''}" if site["class"] else site["status"]
    )
    figure.text(0.95, 0.965, verdict.replace("ok", "Unclassed"), fontsize=16, va="top", ha="right")
    note = f" Note: {site['analyst_note']}" if site.get("analyst_note") else ""
    told = textwrap.fill(site["reason"] + note, 115, max_lines=3)
    figure.text(0.07, 0.938, told, **_LARGER)
    _facts(figure, site)
    if arrays:
        _curve(figure.add_axes((0.1, 0.645, 0.52, 0.235)), site, peaks, arrays)
        if "vertical" in arrays:
            _spectra(figure.add_axes((0.1, 0.455, 0.22, 0.13)), arrays)
        if "ln_hv_by_time" in arrays:
            _by_time(figure.add_axes((0.385, 0.455, 0.22, 0.13)), site, arrays)
        if "ln_hv_by_azimuth" in arrays:
            _by_azimuth(figure.add_axes((0.68, 0.455, 0.27, 0.13)), site, arrays)
        _criteria(figure, site)
    if site["warnings"]:
        figure.text(
            0.07, 0.05, textwrap.fill(site["warnings"], 135, max_lines=3), color="0.35", **_TEXT
        )
    return figure


def _facts(figure: Figure, site: Json) -> None:
    runner_up = "{runner_up_hz:.3g} Hz" if site["runner_up_hz"] else "no peak"
    forms = {
        "f0, analyst's pick"
        if site["f0_by"] == "analyst"
        else "f0, peak of mean curve": "{f0_hz:.3g} Hz",
        "Its range": "{f0_low_hz:.3g} to {f0_high_hz:.3g} Hz",
        "Confidence, by neighbours"
        if site["decided_by_neighbours"]
        else "Confidence": "{f0_confidence:.2f}",
        "Runner-up": runner_up + " ({runner_up_probability:.2f})",
        "Median of window peaks": "{f0_windows_hz:.3g} Hz",
        "Their σ ln": "{f0_sigma_ln:.2f}",
        "A0": "{a0:.3g}",
        "T0, period class": "{t0_s:.3g} s, {period_class}",
        "Kg": "{kg:.3g}",
        "Depth, extrapolated"
        if site["depth_extrapolated"]
        else "Depth to bedrock": "{depth_m:.0f} m",
        "Its 90 % interval": "{depth_low_m:.0f} to {depth_high_m:.0f} m",
        "Recording": "{duration_s:.0f} s at {sampling_rate_hz:g} Hz",
        "Windows kept": "{n_windows_kept:d} of {n_windows:d} × {window_s:.3g} s",
        "Horizontals": "{horizontal:s}",
        "Longitude": "{lon:.5f}°",
        "Latitude": "{lat:.5f}°",
        "x, y": "{x:.0f}, {y:.0f}",
    }
    top = 0.88
    for label, form in forms.items():
        try:
            text = form.format_map(site).replace("_", " ")
        except TypeError:  # a value that this station does not have
            continue
        figure.text(0.65, top, label, color="0.35", **_TEXT)
        figure.text(0.95, top, text, ha="right", **_TEXT)
        top -= 0.0155


def _frequency_axis(axes: Any, frequency_hz: Array, title: str, ylabel: str) -> None:
    axes.set(xscale="log", xlim=frequency_hz[[0, -1]])
    axes.set_title(title, fontsize=9, loc="left")
    axes.set_xlabel("Frequency (Hz)", fontsize=8)
    axes.set_ylabel(ylabel, fontsize=8, labelpad=2)
    axes.tick_params(which="both", labelsize=7)
    plain_log_axis(axes.xaxis)


def _curve(axes: Any, site: Json, peaks: list[Json], arrays: dict[str, Array]) -> None:
    frequency_hz, hv = arrays["frequency_hz"], arrays["hv"]
    if "hv_sigma_ln" in arrays:
        factor = np.exp(arrays["hv_sigma_ln"])
        axes.fill_between(
            frequency_hz,
            hv / factor,
            hv * factor,
            color=_BLUE,
            alpha=0.2,
            lw=0,
            label="One deviation",
        )
    axes.plot(frequency_hz, hv, color=_BLUE, lw=1.8, label="Mean")
    if "hv_without_lines" in arrays:
        axes.plot(frequency_hz, arrays["hv_without_lines"], color=_GREEN, label="Without machines")
    if site["f0_low_hz"]:
        span_hz = site["f0_low_hz"], site["f0_high_hz"]
        axes.axvspan(*span_hz, color=_AMBER, alpha=0.2, lw=0, label="Range of f0")
    if site["f0_hz"]:
        axes.axvline(site["f0_hz"], color="black", ls="--", lw=0.8, label="f0")
    for industrial, fill, label in ((False, "white", "Peak"), (True, _ORANGE, "Machine")):
        if own := [
            (p["frequency_hz"], p["amplitude"])
            for p in peaks
            if bool(p["industrial"]) == industrial
        ]:
            axes.plot(*np.transpose(own), "o", mfc=fill, mec="black", ms=4, label=label)
    _frequency_axis(axes, frequency_hz, "Horizontal-to-vertical ratio", "H/V")
    tallest = max([site["a0"] or np.inf, *(peak["amplitude"] for peak in peaks)])
    axes.set_ylim(0, max(3, min(1.45 * hv.max(), 2.5 * tallest)))
    axes.grid(alpha=0.25)
    axes.legend(fontsize=7, frameon=False)


def _spectra(axes: Any, arrays: dict[str, Array]) -> None:
    for name, colour in (("vertical", "black"), ("north", _BLUE), ("east", _ORANGE)):
        axes.semilogy(arrays["frequency_hz"], arrays[name], color=colour, lw=0.9, label=name)
    _frequency_axis(axes, arrays["frequency_hz"], "Component spectra", "Amplitude")
    axes.legend(fontsize=6, frameon=False, handlelength=1)


def _image(
    axes: Any, site: Json, arrays: dict[str, Array], ln_hv: Array, span: tuple[float, float]
) -> Any:
    edges = np.linspace(*span, len(ln_hv) + 1)
    top = (
        max(3, 1.4 * site["a0"])
        if site["a0"]
        else max(3, np.exp(np.nanmax(arrays["ln_hv_by_time"])))
    )
    hv = np.exp(ln_hv[:, :-1], dtype=float)
    return axes.pcolormesh(
        arrays["frequency_hz"], edges, hv, cmap="cividis", vmin=0, vmax=top, rasterized=True
    )


def _by_time(axes: Any, site: Json, arrays: dict[str, Array]) -> None:
    minutes, length = arrays["window_start_s"] / 60, site["window_s"] / 60
    mesh = _image(
        axes, site, arrays, on_even_times(arrays, site["window_s"]), (0, minutes[-1] + length)
    )
    rejected = arrays["window_rejection"] > 0
    axes.barh(
        minutes[rejected],
        0.04,
        length,
        align="edge",
        color="#ff4d2e",
        transform=axes.get_yaxis_transform(),
    )
    _frequency_axis(axes, arrays["frequency_hz"], "Against time", "Minutes")
    if reasons := [REJECTIONS[code] for code in np.unique(arrays["window_rejection"][rejected])]:
        axes.set_title(f"red: {', '.join(reasons)}", fontsize=6, loc="right")
    if "ln_hv_by_azimuth" not in arrays:
        axes.figure.colorbar(mesh, ax=axes).ax.tick_params(labelsize=7)


def _by_azimuth(axes: Any, site: Json, arrays: dict[str, Array]) -> None:
    half_deg = 90 / len(arrays["azimuth_deg"])
    mesh = _image(axes, site, arrays, arrays["ln_hv_by_azimuth"], (-half_deg, 180 - half_deg))
    _frequency_axis(axes, arrays["frequency_hz"], "Against azimuth", "Azimuth (°)")
    axes.set_yticks([0, 45, 90, 135])
    bar = axes.figure.colorbar(mesh, ax=axes, pad=0.04)
    bar.ax.tick_params(labelsize=7)
    bar.ax.set_title("H/V", fontsize=7)


def _criteria(figure: Figure, site: Json) -> None:
    top = 0.402
    for title, criteria in CRITERIA_TITLES:
        if not site[criteria[0][0]]:
            continue
        figure.text(0.07, top, title, weight="bold", **_LARGER)
        for right, heading in ((0.76, "Value"), (0.85, "Threshold")):
            figure.text(right, top - 0.001, heading, ha="right", color="0.35", **_TEXT)
        for key, meaning in criteria:
            top -= 0.0155
            figure.text(0.07, top, meaning, **_TEXT)
            for right, value in ((0.76, site[f"{key}_value"]), (0.85, site[f"{key}_threshold"])):
                text = "–" if value is None else f"{value:.0f}" if value >= 1000 else f"{value:.3g}"
                figure.text(right, top, text, ha="right", **_TEXT)
            colour = _VERDICTS.get(site[key], "0.35")
            figure.text(0.95, top, site[key].replace("_", " "), ha="right", color=colour, **_TEXT)
        top -= 0.026
