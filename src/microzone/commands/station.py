"""`microzone station`: one station in the field."""

import argparse
import json
import textwrap
from functools import reduce
from pathlib import Path

import yaml

from microzone.aliases import Json
from microzone.campaign.config_file import merged, read_yaml
from microzone.errors import InputError
from microzone.files.folder import atomic
from microzone.messages import Message
from microzone.station.analysis import OWN_COLUMNS, StationResult, analyse_station
from microzone.station.criteria import SESAME_CRITERIA


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    settings = read_yaml(arguments.config, str(arguments.config)) if arguments.config else {}
    row = {}
    for assignment in arguments.set:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(Message("commands.set_needs_value", text=assignment))
        if key in OWN_COLUMNS:
            row[key] = value
        else:
            settings = merged(settings, _nested(key, value))
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(Message("commands.plot_ending", file=arguments.plot))
    result = analyse_station(arguments.files, settings, row)
    print(json.dumps(result.site, indent=2) if arguments.json else "\n".join(_lines(result.site)))
    if arguments.plot:
        _plot(result, arguments.plot)
    return 0


def _nested(key: str, text: str) -> Json:
    try:
        value = yaml.safe_load(text)
    except yaml.YAMLError:
        raise InputError(Message("commands.set_not_yaml", key=key, text=text)) from None
    return reduce(lambda inner, name: {name: inner}, reversed(key.split(".")), value)


def _lines(site: Json) -> list[str]:
    lines = [f"{site['station']}: class {site['class']}{site['class_type']}. {site['reason']}"]
    if site["f0_hz"] and site["a0"]:
        lines.append(f"  f0 (peak of the mean curve)   {site['f0_hz']:.3g} Hz, A0 {site['a0']:.3g}")
    if site["f0_low_hz"]:
        low_hz, high_hz = site["f0_low_hz"], site["f0_high_hz"]
        lines.append(f"  its range                     {low_hz:.3g} to {high_hz:.3g} Hz")
    if site["f0_confidence"] is not None:
        lines.append(f"  confidence                    {site['f0_confidence']:.2f}")
    if chance := site["runner_up_probability"]:
        other = f"{site['runner_up_hz']:.3g} Hz" if site["runner_up_hz"] else "no peak"
        lines.append(f"  runner-up                     {other} ({chance:.2f})")
    if site["f0_windows_hz"] and site["f0_sigma_ln"] is not None:
        lines.append(
            f"  median of the windows' peaks  {site['f0_windows_hz']:.3g} Hz, "
            f"σ ln {site['f0_sigma_ln']:.2f}"
        )
    if site["n_windows"]:
        lines.append(
            f"  windows kept                  {site['n_windows_kept']} of {site['n_windows']}"
        )
    if site["sesame_clear"] is not None:
        lines.append(
            f"  SESAME                        reliable {site['sesame_reliable']} of 3, "
            f"clear {site['sesame_clear']} of 6"
        )
    for name, meaning in SESAME_CRITERIA.items():
        if site[f"sesame_{name}"] == "fail":
            value, limit = site[f"sesame_{name}_value"], site[f"sesame_{name}_threshold"]
            measured = "" if value is None else f" ({value:.3g} against {limit:.3g})"
            lines.append(f"    not met: {meaning}{measured}")
    if site["warnings"]:
        lines += textwrap.wrap(f"warning: {site['warnings']}", 100)
    return lines


def _plot(result: StationResult, path: Path) -> None:
    from microzone.report.station_sheet import station_sheet

    with atomic(path) as temporary:
        station_sheet(result.site, result.peaks, result._arrays).savefig(temporary, dpi=150)
