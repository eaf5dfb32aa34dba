"""Curves and rasters packed small for the report's script; see unpack() in common.js."""

import base64
import zlib

import numpy as np

from microzone.aliases import Array, Json

IMAGE_COLUMNS = 64
_CURVE_POINTS = 200
_SPECTRUM_POINTS = 128
_MOST_IMAGE_ROWS = 48


def _steps(values: Array, size: int) -> tuple[float, float, Array]:
    """Quantise to 8 bits, or to 12 in two bytes. Step 0 is no value."""
    known = np.isfinite(values)
    low, high = (float(f(values[known])) for f in (np.min, np.max)) if known.any() else (0.0, 0.0)
    scaled = (np.where(known, values, low) - low) * ((254, 4094)[size - 1] / (high - low or 1))
    return round(low, 5), round(high, 5), ((scaled + 1.5) * known).astype(f"<u{size}").ravel()


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()


def pack(values: Array, size: int = 1) -> list:
    """Return an array as its range, the bytes in a value, and base64."""
    low, high, steps = _steps(values.astype(float), size)
    return [low, high, size, _text(steps.tobytes())]


def pack_raster(values: Array) -> list:
    """Return a raster packed likewise, but as deflated differences."""
    low, high, steps = _steps(values.astype(float), 2)
    differences = np.diff(steps, prepend=np.zeros(1, steps.dtype))
    return [low, high, 2, _text(zlib.compress(differences.tobytes(), 5))]


def pack_station(arrays: dict[str, Array], window_s: float | None) -> Json:
    """Return what the report draws of one station, on evenly spaced log frequencies."""
    ln_hz = np.log(arrays["frequency_hz"])

    def resampled(values: Array, count: int) -> Array:
        place = np.interp(np.linspace(ln_hz[0], ln_hz[-1], count), ln_hz, np.arange(len(ln_hz)))
        left = np.minimum(place.astype(int), len(ln_hz) - 2)
        return values[..., left] * (1 + left - place) + values[..., left + 1] * (place - left)

    packed: Json = {"band_hz": [float(f"{hz:.5g}") for hz in arrays["frequency_hz"][[0, -1]]]}
    for key, name in (("hv", "hv"), ("clean", "hv_without_lines")):
        if name in arrays:
            packed[key] = pack(resampled(np.log(arrays[name]), _CURVE_POINTS), 2)
    if "hv_sigma_ln" in arrays:
        packed["sigma"] = pack(resampled(arrays["hv_sigma_ln"], _CURVE_POINTS))
    if "vertical" in arrays:
        spectra = np.log([arrays[name] for name in ("vertical", "north", "east")])
        packed["spectra"] = [pack(row) for row in resampled(spectra, _SPECTRUM_POINTS)]
    if "ln_hv_by_azimuth" in arrays:
        packed["azimuths"] = len(arrays["azimuth_deg"])
        packed["by_azimuth"] = pack(resampled(arrays["ln_hv_by_azimuth"], IMAGE_COLUMNS))
    if "ln_hv_by_time" in arrays and window_s:
        packed |= {
            "by_time": pack(resampled(on_even_times(arrays, window_s), IMAGE_COLUMNS)),
            "window_start_s": arrays["window_start_s"].round().astype(int).tolist(),
            "window_peak_hz": pack(np.log(arrays["window_peak_hz"])),
            "rejection": _text(arrays["window_rejection"].tobytes()),
        }
    return packed


def on_even_times(arrays: dict[str, Array], window_s: float) -> Array:
    """Return ln H/V in rows evenly spaced in time, with NaN in the gaps."""
    starts_s = arrays["window_start_s"]
    end_s = starts_s[-1] + window_s
    rows = int(
        np.clip(round(end_s / window_s), min(len(starts_s), _MOST_IMAGE_ROWS), _MOST_IMAGE_ROWS)
    )
    times_s = (np.arange(rows) + 0.5) * end_s / rows
    covered = times_s - starts_s[np.searchsorted(starts_s, times_s).clip(1) - 1] <= window_s
    image = arrays["ln_hv_by_time"][np.searchsorted(arrays["time_s"], times_s).clip(1) - 1]
    return np.where(covered[:, None], image.astype(float), np.nan)
