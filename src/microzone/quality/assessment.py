"""One station's curves turned into f0, its statistics and its class."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.campaign.settings import Settings
from microzone.hvsr import peaks, rejection
from microzone.hvsr.curves import ImportedCurve, MeanCurve, WindowCurves, mean_curve
from microzone.quality import sesame
from microzone.quality.sesame import Criterion


@dataclass(frozen=True)
class Peak:
    """A peak of the mean curve, with the statistics of the windows' own peaks around it."""

    frequency_hz: float
    amplitude: float
    windows_hz: float | None
    sigma_ln: float | None
    sigma_hz: float | None
    reliability: tuple[Criterion, ...]
    clarity: tuple[Criterion, ...]


@dataclass(frozen=True)
class Assessment:
    """What a station's data say."""

    curve: MeanCurve
    kept: Array
    f0: Peak | None
    site_class: str


def assess(windows: WindowCurves, settings: Settings) -> Assessment:
    """Reject windows, pick the peak and judge it."""
    frequency_hz = windows.frequency_hz
    band = peaks.band_of(frequency_hz, settings.peaks.fmin_hz, settings.peaks.fmax_hz)
    kept = np.ones(len(windows.ln_hv), bool)
    if "cox" in settings.rejection.methods:
        kept = rejection.cox(frequency_hz, windows.ln_hv, kept, band, settings.rejection.cox_n)
    curve = mean_curve(frequency_hz, windows.ln_hv[kept])
    ln_mean = np.log(curve.hv)[None]
    (f0_hz,), (a0,) = peaks.refine(frequency_hz, ln_mean, peaks.tallest(ln_mean, band))
    if np.isnan(f0_hz):
        return Assessment(curve, kept, None, "B")
    own_hz = peaks.peak_frequencies(frequency_hz, windows.ln_hv[kept], band)
    own_hz = own_hz[~np.isnan(own_hz)]
    sigma_hz = float(own_hz.std(ddof=1)) if len(own_hz) > 1 else None
    peak = Peak(
        float(f0_hz),
        float(a0),
        float(np.exp(np.log(own_hz).mean())) if len(own_hz) else None,
        float(np.log(own_hz).std(ddof=1)) if len(own_hz) > 1 else None,
        sigma_hz,
        sesame.reliability(curve, f0_hz, windows.window_s, int(kept.sum())),
        sesame.clarity(curve, f0_hz, a0, sigma_hz, band, settings.peaks.criteria),
    )
    good = sesame.count(peak.reliability) == 3 and sesame.is_clear(peak.clarity)
    return Assessment(curve, kept, peak, "A" if good else "B")


def assess_imported(imported: ImportedCurve, settings: Settings) -> Assessment:
    """Pick and judge the peak of a curve made elsewhere, as far as its file allows."""
    frequency_hz = imported.frequency_hz
    curve = MeanCurve(frequency_hz, imported.hv, imported.hv_sigma_ln)
    band = peaks.band_of(frequency_hz, settings.peaks.fmin_hz, settings.peaks.fmax_hz)
    ln_mean = np.log(curve.hv)[None]
    (f0_hz,), (a0,) = peaks.refine(frequency_hz, ln_mean, peaks.tallest(ln_mean, band))
    kept = np.ones(imported.n_windows or 0, bool)
    if np.isnan(f0_hz):
        return Assessment(curve, kept, None, "B")
    reliability = sesame.reliability(curve, f0_hz, imported.window_s, imported.n_windows)
    clarity = sesame.clarity(curve, f0_hz, a0, imported.sigma_hz, band, settings.peaks.criteria)
    statistics = imported.windows_hz, imported.sigma_ln, imported.sigma_hz
    return Assessment(curve, kept, Peak(f0_hz, a0, *statistics, reliability, clarity), "B")
