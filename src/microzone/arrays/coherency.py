"""Complex coherencies of all pairs, in blocks of time (Hayashi et al. 2022, eq. 9)."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.arrays.layouts import Layout, Sensor, pair_vectors_m
from microzone.errors import InputError
from microzone.messages import Message

# Every number here is our choice. docs/benchmarks.md compares the curves with known ones.
STEP_LN = np.log(2) / 12  # between frequencies, and the width of the band at each
_BAND_HALF_WIDTH_STEPS = 0.7  # neighbouring bands overlap only at their feet
_LAST_STEP = 200  # above 1 Hz: some 100 kHz, beyond any seismometer
_FEWEST_FREQUENCIES = 6  # half an octave; fewer make no curve
_HIGHEST_RATE_SHARE = 0.4  # of the sampling rate, below the usual anti-alias filters
_FEWEST_CYCLES = 8  # in a window, so that a frequency is well apart from the taper's leakage
_BIN_MARGIN_RATIO = 1.1  # over the highest frequency, to hold the whole of its band

# A larger layout measures longer waves, and so needs longer windows.
_APERTURE_PER_WINDOW_M_S = 4
_WINDOW_RANGE_S = (20, 120)
_BLOCKS = 10  # of time: enough for a jackknife, with many windows in each
_FEWEST_WINDOWS = 8  # four blocks of two

# Well above what steady noise does, so that only disturbances are touched.
_TRANSIENT_RATIO = 3.0  # a window's amplitude over the sensor's usual one
_LOCAL_BURST_RATIO = 3.0  # the same in one band, against what the other sensors feel
_LOUD_POWER_RATIO = 5.0  # over the usual power in a band: no window counts for more

# Guards against division by zero, at a dead sensor or in an empty band.
_LEAST_POWER = 1e-100
_LEAST_POWER_SHARE = 1e-20
_LEAST_AMPLITUDE = 1e-30


@dataclass(frozen=True)
class Coherencies:
    """Cross spectra shaped (block, frequency, sensor, sensor), and where the sensors stood."""

    frequency_hz: Array
    cross: Array
    positions_m: Array
    n_windows: int
    n_kept: int

    @property
    def distance_m(self) -> Array:
        """The length of each pair."""
        return np.hypot(*pair_vectors_m(self.positions_m).T)

    @property
    def matrix(self) -> Array:
        """The coherency over all the time, shaped (frequency, sensor, sensor)."""
        return normalised(self.cross.sum(axis=0))

    @property
    def pairs(self) -> Array:
        """The same, shaped (frequency, pair)."""
        return _upper(self.matrix)

    @property
    def jackknifed(self) -> Array:
        """The same with each block left out, shaped (block, frequency, pair)."""
        return _upper(normalised(self.cross.sum(axis=0) - self.cross))

    def without(self, sensor: int) -> "Coherencies":
        """Leave one sensor out."""
        cross = np.delete(np.delete(self.cross, sensor, 2), sensor, 3)
        positions_m = np.delete(self.positions_m, sensor, 0)
        return Coherencies(self.frequency_hz, cross, positions_m, self.n_windows, self.n_kept)


def normalised(cross: Array) -> Array:
    """Divide cross spectra by the root of both power spectra."""
    amplitude = np.sqrt(np.maximum(np.diagonal(cross, 0, -2, -1).real, _LEAST_POWER))
    return cross / (amplitude[..., None] * amplitude[..., None, :])


def jackknife_sigma(estimates: Array) -> Array:
    """Return the standard error from estimates that each leave out one block."""
    return np.sqrt(len(estimates) - 1) * estimates.std(axis=0)


def _upper(matrix: Array) -> Array:
    first, second = np.triu_indices(matrix.shape[-1], 1)
    return matrix[..., first, second]


def coherencies(
    layout: Layout, fmin_hz: float, fmax_hz: float, window_s: float | None = None
) -> Coherencies:
    """Measure a layout. By default a window is 20 to 120 s, growing with the aperture."""
    positions_m = np.array([sensor.position_m for sensor in layout.sensors])
    aperture_m = np.hypot(*pair_vectors_m(positions_m).T).max()
    window_s = window_s or float(
        np.clip(round(aperture_m / _APERTURE_PER_WINDOW_M_S), *_WINDOW_RANGE_S)
    )
    starts_s = np.arange(layout.start_s, layout.end_s - window_s, window_s / 2)
    highest_hz = min(
        fmax_hz, _HIGHEST_RATE_SHARE * min(sensor.rate_hz for sensor in layout.sensors)
    )
    lowest_hz = max(fmin_hz, _FEWEST_CYCLES / window_s)
    steps = np.arange(np.ceil(np.log(lowest_hz) / STEP_LN), _LAST_STEP)
    frequency_hz = np.exp(steps[steps * STEP_LN <= np.log(highest_hz)] * STEP_LN)
    if len(frequency_hz) < _FEWEST_FREQUENCIES:
        raise InputError(Message("arrays.narrow_band"))
    bins_hz = np.arange(round(highest_hz * _BIN_MARGIN_RATIO * window_s)) / window_s
    spectra = np.stack([_spectra(s, starts_s, window_s, len(bins_hz)) for s in layout.sensors], -1)
    spectra = spectra[np.isfinite(spectra[:, 0]).all(axis=1)]
    n_windows = len(spectra)
    if n_windows >= _FEWEST_WINDOWS:
        # Each bin in units of its usual size, so that no band or sensor outweighs another.
        spectra /= np.sqrt(_usual_power(spectra))
        used = (bins_hz >= frequency_hz[0]) & (bins_hz <= frequency_hz[-1])
        loudness = np.average(np.abs(spectra[:, used]) ** 2, axis=1, weights=1 / bins_hz[used])
        is_quiet = loudness < _TRANSIENT_RATIO**2 * np.median(loudness, axis=0)
        spectra = spectra[is_quiet.all(axis=1)]
    if len(spectra) < _FEWEST_WINDOWS:
        raise InputError(
            Message(
                "arrays.too_few_windows",
                count=len(spectra),
                window_s=window_s,
                needed=_FEWEST_WINDOWS,
            )
        )
    n_blocks = min(_BLOCKS, len(spectra) // 2)
    blocks = np.linspace(0, len(spectra), n_blocks, endpoint=False).astype(int)
    cross = [np.add.reduceat(_band(spectra, bins_hz, hz), blocks) for hz in frequency_hz]
    return Coherencies(frequency_hz, np.stack(cross, 1), positions_m, n_windows, len(spectra))


def _usual_power(spectra: Array) -> Array:
    power = np.median(np.abs(spectra) ** 2, axis=0)
    return np.maximum(power, _LEAST_POWER_SHARE * power.max(axis=0))


def _band(spectra: Array, bins_hz: Array, centre_hz: float) -> Array:
    """Return each window's cross spectra in one band, scaled so that loud windows do not rule."""
    half_hz = max(STEP_LN * centre_hz * _BAND_HALF_WIDTH_STEPS, bins_hz[1])
    weight = 1 - np.abs(bins_hz - centre_hz) / half_hz  # a triangle keeps the band centred
    in_band = spectra[:, weight > 0] * np.sqrt(weight[weight > 0, None])
    cross = np.swapaxes(in_band, 1, 2) @ in_band.conj()
    power = np.diagonal(cross, 0, 1, 2).real
    # Evening out ordinary windows too would favour those in which the waves happen to cancel,
    # and make long waves seem several per cent slower.
    level = np.maximum(power.mean(axis=1) / (_LOUD_POWER_RATIO * np.median(power.mean(axis=1))), 1)
    usual_power = np.maximum(np.median(power, axis=1), np.median(power))
    is_burst = power.max(axis=1) > _LOCAL_BURST_RATIO**2 * usual_power
    return cross * (~is_burst / level)[:, None, None]


def _spectra(sensor: Sensor, starts_s: Array, window_s: float, bins: int) -> Array:
    """Return a spectrum for each window, or NaN in a gap. Phases refer to the window's middle."""
    count = round(window_s * sensor.rate_hz)
    omega = 2 * np.pi * np.arange(bins) * sensor.rate_hz / count
    taper = np.hanning(count + 2)[1:-1]
    spectra = np.full((len(starts_s), bins), np.nan, np.complex64)
    for run in sensor.runs:
        offsets = (starts_s - run.start_s) * sensor.rate_hz
        firsts = np.round(offsets).astype(int)
        for at in np.flatnonzero((firsts >= 0) & (firsts + count <= len(run.samples))):
            # Differences flatten the microseisms, which would leak into the band.
            samples = np.gradient(run.samples[firsts[at] : firsts[at] + count].astype(float))
            before_s = window_s / 2 + (offsets[at] - firsts[at]) / sensor.rate_hz
            spectrum = fft.rfft((samples - samples.mean()) * taper)[:bins]
            spectra[at] = spectrum * np.exp(1j * omega * before_s) * np.sign(sensor.scale)
    return spectra / np.float32(np.nanmax(np.abs(spectra), initial=_LEAST_AMPLITUDE))
