"""From a recording to the H/V curve of each window."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.campaign.settings import CurveSettings
from microzone.errors import InputError
from microzone.hvsr import windows
from microzone.hvsr.curves import WindowCurves
from microzone.hvsr.smoothing import smoother
from microzone.recordings.model import Recording

COMBINATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "geometric_mean": lambda north, east: np.sqrt(north * east),
    "arithmetic_mean": lambda north, east: (north + east) / 2,
    "quadratic_mean": lambda north, east: np.sqrt((north**2 + east**2) / 2),
    "vector_sum": lambda north, east: np.sqrt(north**2 + east**2),
    "maximum": np.maximum,
}
_FEWEST_FREQUENCIES = 8
_WATER_LEVEL = 1e-8
# No ground makes one component this much weaker than another over most of the band.
_DEAD_RATIO = 30.0


def window_curves(recording: Recording, settings: CurveSettings) -> WindowCurves:
    """Combine the horizontal amplitudes, then smooth H and V, then divide, as Geopsy does."""
    rate_hz = recording.sampling_rate_hz
    notes = list(recording.notes)
    length = windows.window_length(recording, settings.window_s)
    frequency_hz = output_frequencies(settings, rate_hz, length, notes)
    smoothing = settings.smoothing
    padded = max(length, settings.fft_samples or 0)
    smooth = smoother(smoothing.window, smoothing.bandwidth, padded, rate_hz, tuple(frequency_hz))
    correction, gain = _correction(recording, np.arange(smooth.n_bins) * rate_hz / padded)
    offsets_s, smoothed, clipped = [], [], []
    for block in windows.blocks(recording, length, 0.0):
        tapered = block.samples * windows.tukey(length, settings.taper)
        spectra = fft.rfft(tapered, padded)[..., : smooth.n_bins]
        if correction is not None:
            spectra *= correction
        spectra = _to_north(spectra, recording.azimuth_deg)
        amplitudes = np.empty((4, *spectra.shape[1:]), np.float32)
        np.abs(spectra, out=amplitudes[:3])
        amplitudes[3] = COMBINATIONS[settings.horizontal](amplitudes[1], amplitudes[2])
        smoothed.append(smooth(amplitudes))
        offsets_s.append(block.offset_s)
        clipped.append(block.clipped)
    with np.errstate(divide="ignore", invalid="ignore"):
        ln_spectra = np.log(np.concatenate(smoothed, axis=1))
    _check_alive(ln_spectra)
    ln_hv = ln_spectra[3] - ln_spectra[0]
    if count := np.count_nonzero(np.concatenate(clipped)):
        notes.append(f"The signal is clipped in {count} of {len(ln_hv)} windows.")
    ln_spectra += np.float32(np.log(windows.unit_of(recording) / rate_hz / gain))
    return WindowCurves(
        frequency_hz=frequency_hz,
        offset_s=np.concatenate(offsets_s),
        ln_hv=ln_hv,
        ln_vertical=ln_spectra[0],
        ln_north=ln_spectra[1],
        ln_east=ln_spectra[2],
        clipped=np.concatenate(clipped),
        window_s=length / rate_hz,
        duration_s=recording.duration_s,
        sampling_rate_hz=rate_hz,
        start_s=recording.start_s,
        notes=tuple(notes),
    )


def output_frequencies(
    settings: CurveSettings, rate_hz: float, length: int, notes: list[str]
) -> Array:
    """Return the output frequencies that this recording can show."""
    frequency_hz = np.geomspace(settings.fmin_hz, settings.fmax_hz, settings.n_frequencies)
    nyquist_hz, lowest_hz = rate_hz / 2, rate_hz / length
    frequency_hz = frequency_hz[(frequency_hz <= nyquist_hz) & (frequency_hz >= lowest_hz)]
    if len(frequency_hz) < _FEWEST_FREQUENCIES:
        raise InputError(
            f"windows of {settings.window_s:g} s at {rate_hz:g} Hz show {lowest_hz:.3g} to "
            f"{nyquist_hz:g} Hz, which leaves too little of `curves.fmin_hz` to `curves.fmax_hz`. "
            "Change those, or record at a higher rate."
        )
    if nyquist_hz < settings.fmax_hz:
        notes.append(f"The curve ends at the recording's Nyquist frequency, {nyquist_hz:g} Hz.")
    if lowest_hz > settings.fmin_hz:
        notes.append(f"The curve starts at {lowest_hz:.3g} Hz, one cycle in a window.")
    return frequency_hz


def _correction(recording: Recording, bins_hz: Array) -> tuple[Array | None, float]:
    """Return what removes the instruments' responses from spectra, but for one common gain."""
    if recording.response is None:
        return None, 1.0
    frequency_hz, response = recording.response
    gain = float(np.abs(response[0]).max())
    ln_response = np.log(np.maximum(np.abs(response) / gain, _WATER_LEVEL))
    ln_response = ln_response + 1j * np.unwrap(np.angle(response))
    ln_bins = np.log(np.maximum(bins_hz, frequency_hz[0]))
    rows = [np.interp(ln_bins, np.log(frequency_hz), row) for row in ln_response]
    return np.exp(-np.array(rows))[:, None].astype(np.complex64), gain


def _to_north(spectra: Array, azimuth_deg: float) -> Array:
    """Turn the horizontals from the sensor's axes to north and east."""
    if azimuth_deg % 360:
        cos, sin = float(np.cos(np.radians(azimuth_deg))), float(np.sin(np.radians(azimuth_deg)))
        first, second = spectra[1].copy(), spectra[2].copy()
        spectra[1], spectra[2] = first * cos - second * sin, first * sin + second * cos
    return spectra


def _check_alive(ln_spectra: Array) -> None:
    if not np.isfinite(ln_spectra).all():
        raise InputError(
            "a component has no noise in it, or impossibly large samples. "
            "Check the file, or set `exclude`."
        )
    levels = ln_spectra[:3].mean(axis=1)
    below = np.median(levels.max(axis=0) - levels, axis=1)
    if below.max() > np.log(_DEAD_RATIO):
        raise InputError(
            f"the {('vertical', 'north', 'east')[int(below.argmax())]} component is "
            f"{np.exp(below.max()):.0f} times weaker than another across the band, so it is dead "
            "or its gain differs. Give a StationXML file in `response`, or set `exclude`."
        )
