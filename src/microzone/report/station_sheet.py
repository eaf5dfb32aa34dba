"""A station's curve as a figure."""

import numpy as np
from matplotlib.figure import Figure

from microzone.aliases import Array, Json


def station_sheet(site: Json, peaks: list[Json], arrays: dict[str, Array]) -> Figure:
    """Draw the mean curve, its scatter and its peaks."""
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    frequency_hz, hv = arrays["frequency_hz"], arrays["hv"]
    factor = np.exp(arrays.get("hv_sigma_ln", 0.0))
    axes.fill_between(frequency_hz, hv / factor, hv * factor, alpha=0.25)
    axes.semilogx(frequency_hz, hv)
    axes.plot([peak["frequency_hz"] for peak in peaks], [peak["amplitude"] for peak in peaks], "kv")
    axes.set(xlabel="Frequency (Hz)", ylabel="H/V", ylim=(0, None))
    axes.set_title(site["station"], parse_math=False)
    return figure
