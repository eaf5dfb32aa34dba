"""The mean curve on which peaks are picked, and what lies behind it."""

import functools
from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.hvsr.curves import MeanCurve, WindowCurves, mean_curve
from microzone.recordings.model import ImportedCurve

# Our choices, for the error of a curve.
_TRUSTED_WINDOWS = 10  # the scatter of fewer may be small by chance
_ASSUMED_WINDOWS = 20  # where a file gives a scatter and no count
_ASSUMED_SIGMA_LN = 0.2  # where it gives no scatter; usual on real ground above 1 Hz
_LEAST_ERROR_LN = 0.02  # however many windows agree, ripples of this size mean nothing


@dataclass(frozen=True)
class Evidence:
    """A mean curve, with as much of what lies behind it as its source has."""

    curve: MeanCurve
    ln_hv: Array | None  # of the kept windows
    ln_spectra: Array | None  # vertical, north and east
    n_windows: int | None
    window_s: float | None
    n_independent: int | None  # fewer than the windows, if those overlap
    ln_hv_by_azimuth: Array | None = None  # the mean curve along each
    is_free_of_machines: bool = False

    @functools.cached_property
    def error_ln(self) -> Array:
        """The standard error of ln H/V. A few windows that happen to agree do not make it small."""
        frequency_hz, sigma_ln = self.curve.frequency_hz, self.curve.hv_sigma_ln
        if sigma_ln is None:
            sigma_ln = np.full(len(frequency_hz), _ASSUMED_SIGMA_LN)
        if self.window_s and (self.n_independent or 0) < _TRUSTED_WINDOWS:
            # Gaussian noise, averaged over the bins under a Konno-Ohmachi window with b = 40.
            by_chance = 0.72 / np.sqrt(np.maximum(1, 0.16 * frequency_hz * self.window_s))
            sigma_ln = np.maximum(sigma_ln, by_chance)
        error_ln = sigma_ln / np.sqrt(self.n_independent or _ASSUMED_WINDOWS)
        return np.maximum(error_ln, _LEAST_ERROR_LN)


def evidence_of_windows(
    windows: WindowCurves, kept: Array, *, with_azimuths: bool = False
) -> Evidence:
    """Average the kept windows of a recording."""
    weights = (kept / kept.sum()).astype(np.float32)
    components = windows.ln_vertical, windows.ln_north, windows.ln_east
    # A window counts only for the share of it that the one before does not cover.
    new_shares = np.minimum(np.diff(windows.offset_s[kept]) / windows.window_s, 1)
    has_azimuths = with_azimuths and len(windows.azimuth_deg)
    return Evidence(
        curve=_mean_of_kept(windows, windows.ln_hv, kept),
        ln_hv=windows.ln_hv[kept],
        ln_spectra=np.array([weights @ ln_spectra for ln_spectra in components]),
        n_windows=int(kept.sum()),
        window_s=windows.window_s,
        n_independent=round(1 + new_shares.sum()),
        ln_hv_by_azimuth=weights @ windows.ln_hv_by_azimuth if has_azimuths else None,
        is_free_of_machines=windows.sought_lines,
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
