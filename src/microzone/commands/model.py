"""`microzone model`: what a layered earth would give."""

import argparse
from pathlib import Path

import numpy as np

from microzone.aliases import Array
from microzone.campaign.profiles import read_profile
from microzone.depth.vs30 import nehrp_class
from microzone.earth import hv, modes, transfer
from microzone.earth.profile import Profile
from microzone.errors import InputError
from microzone.files.folder import atomic
from microzone.files.spreadsheet import write_csv
from microzone.messages import Message
from microzone.problems import Problems

_CURVES = {
    "sh_amplification": "SH amplification",
    "p_amplification": "P amplification",
    "hv_herak": "H/V, SH over P (Herak)",
    "hv_diffuse_field": "H/V, diffuse field",
    "hv_diffuse_surface_waves": "H/V, its surface waves",
    "hv_arai_tokimatsu": "H/V, surface sources (Arai, Tokimatsu)",
    "hv_lunedei_albarello": "H/V, surface sources (Lunedei, Albarello)",
}


def main(arguments: argparse.Namespace) -> int:
    """Run the command."""
    if not 0.001 <= arguments.fmin_hz < arguments.fmax_hz <= 1000:
        raise InputError(Message("commands.model_band"))
    problems = Problems()
    profile = read_profile(arguments.profile, problems)
    if arguments.csv and arguments.csv.resolve() == arguments.profile.resolve():
        raise InputError(Message("commands.would_overwrite", file=arguments.profile))
    frequency_hz = np.geomspace(arguments.fmin_hz, arguments.fmax_hz, arguments.frequencies)
    columns = _columns(profile, frequency_hz, arguments.modes, arguments.distance_m)
    for note in problems.notes:
        print(Message("engine.note", text=note))
    if not np.all(profile.damping_s):
        print(Message("commands.needs_damping"))
    print(f"Vs30 {profile.vs30_m_s:.0f} m/s (NEHRP {nehrp_class(profile.vs30_m_s)})")
    for name, label in _CURVES.items():
        if name in columns:
            print(f"{label:42} {_peaks(frequency_hz, columns[name])}")
    if arguments.csv:
        rows = [
            {name: f"{own[at]:.6g}" for name, own in columns.items() if np.isfinite(own[at])}
            for at in range(len(frequency_hz))
        ]
        write_csv(arguments.csv, list(columns), [{k: float(v) for k, v in r.items()} for r in rows])
    if arguments.plot:
        _plot(arguments.plot, profile, columns)
    if not (arguments.csv or arguments.plot):
        print("--csv writes these curves and the dispersion of the modes, and --plot draws them.")
    return 0


def _columns(
    profile: Profile, frequency_hz: Array, count: int, distance_m: float | None
) -> dict[str, Array]:
    both = [modes.surface_wave_modes(profile, frequency_hz, wave) for wave in hv.WAVES]
    columns = {
        "frequency_hz": frequency_hz,
        "sh_amplification": np.abs(transfer.sh_transfer(profile, frequency_hz)),
        "p_amplification": np.abs(transfer.p_transfer(profile, frequency_hz)),
        "hv_herak": transfer.herak_hv(profile, frequency_hz),
        "hv_diffuse_field": hv.diffuse_field_hv(profile, frequency_hz),
        "hv_diffuse_surface_waves": hv.diffuse_field_hv(profile, frequency_hz, body_waves=False),
        "hv_arai_tokimatsu": hv.surface_source_hv(profile, frequency_hz),
    }
    if np.all(profile.damping_s):
        form = hv.surface_source_hv(profile, frequency_hz, "lunedei_albarello")
        columns["hv_lunedei_albarello"] = form
    across_m = distance_m or 0.35 * np.nan_to_num(both[0].velocity_m_s[0], nan=1) / frequency_hz
    columns["rayleigh_effective_m_s"] = modes.effective_velocity_m_s(both[0], across_m)
    for wave, own in zip(hv.WAVES, both, strict=True):
        named = {"m_s": own.velocity_m_s, "response_m_n": own.medium_response_m_n}
        named |= {"ellipticity": own.ellipticity} if wave == "rayleigh" else {}
        for mode in range(count):
            for ending, values in named.items():
                absent = np.full(len(frequency_hz), np.nan)
                columns[f"{wave}_{mode}_{ending}"] = values[mode] if mode < len(values) else absent
    return columns


def _peaks(frequency_hz: Array, values: Array) -> str:
    from scipy import signal

    tops = signal.find_peaks(np.log(np.nan_to_num(values, nan=1.0)), prominence=0.3)[0]
    told = [f"{frequency_hz[at]:.3g} Hz ({values[at]:.3g})" for at in tops[:3]]
    return f"peaks at {', '.join(told)}" if told else "has no peak"


def _plot(path: Path, profile: Profile, columns: dict[str, Array]) -> None:
    from matplotlib.figure import Figure

    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(Message("commands.plot_ending", file=path))
    figure = Figure((13, 5.8), layout="constrained")
    layers, ratios, velocities = figure.subplots(1, 3, width_ratios=(2, 4, 3))
    edges_m = np.append(profile.top_m, max(1.2 * profile.top_m[-1], 30))
    layers.stairs(profile.vs_m_s, edges_m, orientation="horizontal", baseline=None, linewidth=2)
    layers.set(xlabel="Vs (m/s)", ylabel="Depth (m)", xlim=(0, None), ylim=(edges_m[-1], 0))
    for name, values in columns.items():
        if name in _CURVES:
            style = "-" if name.startswith("hv") else ":"
            ratios.loglog(columns["frequency_hz"], values, style, label=_CURVES[name])
        elif name.endswith("_m_s") and np.isfinite(values).any():
            style = "--" if "love" in name else "k:" if "effective" in name else "-"
            label = name.removesuffix("_m_s").replace("_", " ").capitalize()
            velocities.semilogx(columns["frequency_hz"], values, style, label=label)
    ratios.set_ylim(top=min(ratios.get_ylim()[1], 100))  # surface waves alone are singular
    ratios.yaxis.set_major_formatter("{x:g}")
    for axes, label in ((ratios, "Ratio"), (velocities, "Phase velocity (m/s)")):
        axes.set(xlabel="Frequency (Hz)", ylabel=label)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.legend(fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.13))
    velocities.set_ylim(0, 1.1 * profile.vs_m_s.max())
    with atomic(path) as temporary:
        figure.savefig(temporary, dpi=150)
