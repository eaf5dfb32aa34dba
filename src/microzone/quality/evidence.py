"""The mean curve on which peaks are picked, and what lies behind it."""

import functools
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.curves import MeanCurve, WindowCurves, mean_curve
from microzone.quality import credibility
from microzone.quality.credibility import Candidate
from microzone.recordings.model import ImportedCurve
from microzone.settings.peaks import PeakSettings


@dataclass(frozen=True)
class Evidence:
    """A mean curve, with as much of what lies behind it as its source has."""

    curve: MeanCurve
    ln_hv: Array | None  # of the kept windows
    ln_spectra: Array | None  # vertical, north and east
    n_windows: int | None
    window_s: float | None
    n_independent: int | None  # fewer than the windows, if those overlap

    @functools.cached_property
    def error_ln(self) -> Array:
        """The standard error of the curve."""
        return credibility.standard_error_ln(self.curve, self.n_independent, self.window_s)

    def candidates(self, settings: PeakSettings) -> list[Candidate]:
        """Find the curve's peaks."""
        ln_vertical = None if self.ln_spectra is None else self.ln_spectra[0]
        return credibility.candidates(
            self.curve, self.error_ln, ln_vertical, self.ln_hv, self.window_s, settings
        )

    def located(self, found: list[Candidate]) -> list[Candidate]:
        """Place peaks on this curve."""
        return [credibility.located(candidate, self.curve, self.error_ln) for candidate in found]


def evidence_of_windows(windows: WindowCurves, kept: Array) -> Evidence:
    """Average the kept windows of a recording."""
    weights = (kept / kept.sum()).astype(np.float32)
    components = windows.ln_vertical, windows.ln_north, windows.ln_east
    # A window counts only for the share of it that the one before does not cover.
    new_shares = np.minimum(np.diff(windows.offset_s[kept]) / windows.window_s, 1)
    return Evidence(
        curve=_mean_of_kept(windows, windows.ln_hv, kept),
        ln_hv=windows.ln_hv[kept],
        ln_spectra=np.array([weights @ ln_spectra for ln_spectra in components]),
        n_windows=int(kept.sum()),
        window_s=windows.window_s,
        n_independent=round(1 + new_shares.sum()),
    )


def evidence_of_imported(imported: ImportedCurve) -> Evidence:
    """Take what the file of a curve made elsewhere holds. Its windows count as independent."""
    return Evidence(
        curve=MeanCurve(imported.frequency_hz, imported.hv, imported.hv_sigma_ln),
        ln_hv=imported.ln_hv,
        ln_spectra=imported.ln_spectra,
        n_windows=imported.n_windows,
        window_s=imported.window_s,
        n_independent=imported.n_windows,
    )


def curve_with_lines(windows: WindowCurves, kept: Array) -> MeanCurve | None:
    """Return the mean curve as it was recorded, if machines' lines have been taken out of it."""
    if windows.ln_hv_with_lines is None:
        return None
    return _mean_of_kept(windows, windows.ln_hv_with_lines, kept)


def _mean_of_kept(windows: WindowCurves, ln_hv: Array, kept: Array) -> MeanCurve:
    ln_vertical = windows.ln_vertical[kept] if windows.average == "power_ratio" else None
    return mean_curve(windows.frequency_hz, ln_hv[kept], ln_vertical)
