"""Response spectra of acceleration, in place of smoothed Fourier spectra (Han et al. 2025)."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.hvsr.horizontals import COMBINATIONS
from microzone.settings.curves import CurveSettings


@dataclass(frozen=True)
class Oscillators:
    """Damped oscillators, one for each output frequency, driven by a window's spectrum."""

    frequency_hz: Array
    damping: float
    bins_hz: Array
    rate_hz: float
    is_acceleration: bool

    @functools.cached_property
    def _to_acceleration(self) -> Array:
        return np.ones(len(self.bins_hz)) if self.is_acceleration else 2j * np.pi * self.bins_hz

    @functools.cached_property
    def _power_gain(self) -> Array:
        ratio = self.bins_hz[:, None] / self.frequency_hz
        transfer_squared = 1 / ((2 * self.damping * ratio) ** 2 + (ratio**2 - 1) ** 2)  # eq. 3
        return np.abs(self._to_acceleration[:, None]) ** 2 * transfer_squared

    def random_vibration(self, amplitudes: Array) -> Array:
        """Return each oscillator's root-mean-square response. H's over V's is their eq. 1."""
        return np.sqrt(amplitudes.astype(float) ** 2 @ self._power_gain)

    def integrated(self, spectra: Array, length: int, settings: CurveSettings) -> Array:
        """Return the response spectra of Z, N, E and H, by integrating in time."""
        acceleration = fft.irfft(spectra * self._to_acceleration, length)
        if settings.horizontal == "azimuth":
            angle = np.radians(settings.horizontal_azimuth_deg)
            turned = acceleration[1] * np.cos(angle) + acceleration[2] * np.sin(angle)
            acceleration = np.concatenate([acceleration, turned[None]])
        peaks = response_spectrum(acceleration, self.rate_hz, self.frequency_hz, self.damping)
        if settings.horizontal == "azimuth":
            return peaks
        return np.array([*peaks, COMBINATIONS[settings.horizontal](peaks[1], peaks[2])])


def response_spectrum(
    acceleration: Array, rate_hz: float, frequency_hz: Array, damping: float
) -> Array:
    """Return pseudo-acceleration, exact for a signal that is linear between its samples."""
    from scipy import signal

    peaks = []
    for omega in 2 * np.pi * frequency_hz:
        oscillator = [omega**2], [1, 2 * damping * omega, omega**2]
        numerator, denominator, _ = signal.cont2discrete(oscillator, 1 / rate_hz, "foh")
        peaks.append(np.abs(signal.lfilter(numerator[0], denominator, acceleration)).max(axis=-1))
    return np.stack(peaks, axis=-1)
