"""The ways in which two horizontal components become one (Lunedei and Malischewsky 2015)."""

from collections.abc import Callable

import numpy as np

from microzone.aliases import Array
from microzone.settings.curves import CurveSettings

COMBINATIONS: dict[str, Callable[[Array, Array], Array]] = {
    "geometric_mean": lambda north, east: np.sqrt(north * east),
    "arithmetic_mean": lambda north, east: (north + east) / 2,
    "quadratic_mean": lambda north, east: np.sqrt((north**2 + east**2) / 2),
    "vector_sum": lambda north, east: np.sqrt(north**2 + east**2),
    "maximum": np.maximum,
    "north": lambda north, east: north,
    "east": lambda north, east: east,
}
_ROTD_STEP_DEG = 5.0  # our choice: no direction is then over 2.5° from one that is computed


def azimuths_deg(step_deg: float | None) -> Array:
    """Return evenly spaced azimuths over half a turn, about a step apart."""
    return np.linspace(0, 180, round(180 / step_deg) if step_deg else 0, endpoint=False)


def along(spectra: Array, azimuth_deg: Array) -> Array:
    """Return the horizontal amplitude along each azimuth, from complex Z, N and E spectra.

    Rotation is linear, so |N cos θ + E sin θ|² needs three products and no further FFT.
    """
    _, north, east = spectra
    products = np.empty((3, *north.shape), np.float32)
    products[0] = north.real**2 + north.imag**2
    products[1] = east.real**2 + east.imag**2
    products[2] = north.real * east.real + north.imag * east.imag
    cos, sin = np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))
    mixing = np.column_stack([cos**2, sin**2, 2 * cos * sin]).round(12).astype(np.float32)
    power = mixing @ products.reshape(3, -1)
    return np.sqrt(np.abs(power, out=power), out=power).reshape(-1, *north.shape)


def horizontal(
    spectra: Array, amplitudes: Array, settings: CurveSettings, average: Callable[[Array], Array]
) -> Array:
    """Return H for each window. ``average`` takes amplitudes to the output frequencies."""
    if settings.horizontal == "rotd":
        turned = [average(along(spectra, a[None]))[0] for a in azimuths_deg(_ROTD_STEP_DEG)]
        return np.percentile(turned, settings.rotd_percentile, axis=0)
    if settings.horizontal == "azimuth":
        return average(along(spectra, np.array([settings.horizontal_azimuth_deg])))[0]
    return average(COMBINATIONS[settings.horizontal](amplitudes[1], amplitudes[2]))
