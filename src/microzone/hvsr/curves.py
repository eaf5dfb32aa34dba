"""The curves of a recording's windows, and their lognormal statistics."""

from dataclasses import dataclass, fields

import numpy as np

from microzone.aliases import Array, Json


@dataclass(frozen=True)
class _Storable:
    def split(self) -> tuple[Json, dict[str, Array]]:
        """Return the plain facts and the arrays, from which the constructor rebuilds it."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        return {name: value for name, value in values.items() if name not in arrays}, arrays


@dataclass(frozen=True)
class WindowCurves(_Storable):
    """Smoothed spectra of every window, as natural logarithms shaped (window, frequency)."""

    frequency_hz: Array
    offset_s: Array  # of each window, from the start of the recording
    ln_hv: Array
    ln_vertical: Array
    ln_north: Array
    ln_east: Array
    clipped: Array
    window_s: float
    duration_s: float
    sampling_rate_hz: float
    start_s: float | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ImportedCurve(_Storable):
    """A curve made elsewhere, with as much about it as its file tells."""

    frequency_hz: Array
    hv: Array
    hv_sigma_ln: Array | None = None
    ln_hv: Array | None = None  # of the kept windows
    ln_spectra: Array | None = None  # vertical, north and east
    n_windows: int | None = None
    window_s: float | None = None
    duration_s: float | None = None
    # The statistics of the windows' peaks, for the peak that the file's maker chose.
    windows_hz: float | None = None
    sigma_hz: float | None = None
    sigma_ln: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class MeanCurve:
    """A site's H/V curve: the lognormal median, and the deviation of ln H/V if it is known."""

    frequency_hz: Array
    hv: Array
    hv_sigma_ln: Array | None = None


def mean_curve(frequency_hz: Array, ln_hv: Array) -> MeanCurve:
    """Average windows lognormally."""
    sigma_ln = ln_hv.std(axis=0, ddof=1, dtype=float) if len(ln_hv) > 1 else None
    return MeanCurve(frequency_hz, np.exp(ln_hv.mean(axis=0, dtype=float)), sigma_ln)
