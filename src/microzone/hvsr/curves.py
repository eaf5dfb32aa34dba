"""The curves of a recording's windows, and their lognormal statistics."""

from dataclasses import dataclass, replace

import numpy as np

from microzone.aliases import Array
from microzone.messages import Message


@dataclass(frozen=True)
class Line:
    """A sustained tone, as a machine makes."""

    frequency_hz: float
    damping: float
    sharpness: float  # its height over the spectrum around it, with no smoothing
    components: int  # on how many of the three it stands out
    distorts: bool  # whether it changes H/V


@dataclass(frozen=True)
class WindowCurves:
    """Smoothed spectra of every window, as natural logarithms shaped (window, frequency)."""

    frequency_hz: Array
    offset_s: Array  # of each window, from the start of the recording
    ln_hv: Array
    ln_vertical: Array
    ln_north: Array
    ln_east: Array
    clipped: Array
    envelope: Array  # (component, window, step), for STA/LTA
    azimuth_deg: Array
    ln_hv_by_azimuth: Array  # (azimuth, window, frequency)
    sought_lines: bool
    lines: list[Line]
    # Where machines distort the curves, all the others are without them, and this is with them.
    ln_hv_with_lines: Array | None
    average: str
    horizontal: str
    method: str
    window_s: float
    duration_s: float
    sampling_rate_hz: float
    start_s: float | None
    notes: tuple[Message, ...]
    n_deep: int = 0  # how many of the frequencies lie under `curves.fmin_hz`

    def without_deep(self) -> "WindowCurves":
        """Return the curves from `curves.fmin_hz` up."""
        usual, with_lines = slice(self.n_deep, None), self.ln_hv_with_lines
        return replace(
            self,
            frequency_hz=self.frequency_hz[usual],
            ln_hv=self.ln_hv[:, usual],
            ln_vertical=self.ln_vertical[:, usual],
            ln_north=self.ln_north[:, usual],
            ln_east=self.ln_east[:, usual],
            ln_hv_by_azimuth=self.ln_hv_by_azimuth[..., usual],
            ln_hv_with_lines=None if with_lines is None else with_lines[:, usual],
            n_deep=0,
        )


@dataclass(frozen=True)
class MeanCurve:
    """A site's H/V curve: the lognormal median, and the deviation of ln H/V if it is known."""

    frequency_hz: Array
    hv: Array
    hv_sigma_ln: Array | None = None

    def from_sample(self, first: int) -> "MeanCurve":
        """Return the curve without its first samples."""
        sigma_ln = None if self.hv_sigma_ln is None else self.hv_sigma_ln[first:]
        return MeanCurve(self.frequency_hz[first:], self.hv[first:], sigma_ln)


def mean_curve(frequency_hz: Array, ln_hv: Array, ln_vertical: Array | None = None) -> MeanCurve:
    """Average windows lognormally or, given their verticals, as the ratio of mean powers."""
    sigma_ln = ln_hv.std(axis=0, ddof=1, dtype=float) if len(ln_hv) > 1 else None
    if ln_vertical is None:
        return MeanCurve(frequency_hz, np.exp(ln_hv.mean(axis=0, dtype=float)), sigma_ln)
    power = np.exp(2.0 * (ln_vertical - ln_vertical.max(axis=0)), dtype=float)
    ratio = (power * np.exp(2.0 * ln_hv, dtype=float)).sum(axis=0) / power.sum(axis=0)
    return MeanCurve(frequency_hz, np.sqrt(ratio), sigma_ln)
