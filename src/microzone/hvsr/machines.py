"""Machine lines: finding them, telling them from the ground by their damping, and removing them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.hvsr.smoothing import Smoother
from microzone.recordings.model import Recording, Segment

_SIGMA_LN_AMPLITUDE = 0.641  # of one bin of Gaussian noise: π/√24
_LEAST_SHARPNESS = 1.6  # of a line over the spectrum around it, unsmoothed
_VISIBLE = 1.15  # a line that raises no smoothed spectrum this much is let be
_DISTORTING = 1.06
_WIDE_SKIRTS = 15  # a line of this sharpness stands above the noise further out
_MOST_LINES = 24
_PIECE_SAMPLES = 2**20
_FILTER_WIDTH = 0.2  # to either side, as a share of the frequency
_LAGS_CYCLES = (4, 60)  # from where the filter's own ringing has died
_DAMPINGS = np.geomspace(1e-4, 0.2, 70)


@dataclass(frozen=True)
class RawSpectra:
    """The mean over windows of ln amplitude, unsmoothed, as (component, bin)."""

    ln_amplitude: Array
    step_hz: float
    window_s: float
    n_windows: int


@dataclass(frozen=True)
class Line:
    """A sustained tone."""

    frequency_hz: float
    damping: float
    sharpness: float  # its height over the spectrum around it, with no smoothing
    components: int  # on how many of the three it stands out
    distorts: bool  # whether it changes H/V


def find_lines(
    recording: Recording, raw: RawSpectra, smooth: Smoother, frequency_hz: Array, damping: float
) -> list[Line]:
    """Return the narrow lines that show in the smoothed spectra and are hardly damped."""
    bins_in_a_line = 1 / (raw.window_s * raw.step_hz)
    excess = raw.ln_amplitude - _background(raw.ln_amplitude, bins_in_a_line)
    noise = _SIGMA_LN_AMPLITUDE / np.sqrt(raw.n_windows)
    least = max(np.log(_LEAST_SHARPNESS), 4.5 * noise)
    tallest = excess.max(axis=0)
    tallest[: int(frequency_hz[0] / raw.step_hz)] = 0
    tallest[int(1.05 * frequency_hz[-1] / raw.step_hz) :] = 0
    amplitude = np.exp(raw.ln_amplitude)
    long_spectra: dict[int, tuple[Array, float]] = {}
    lines = []
    for _ in range(_MOST_LINES):
        top = int(tallest.argmax())
        if tallest[top] < least:
            break
        reach = round(max(3 * bins_in_a_line, 0.015 * top))
        near = slice(max(0, top - reach), top + reach + 1)
        tallest[near] = 0
        cleaned = amplitude.copy()
        cleaned[:, near] /= np.exp(np.maximum(excess[:, near], 0))
        with_it, without = smooth(np.array([amplitude, cleaned], np.float32))
        raised = np.log(with_it / without)
        if raised.max() < np.log(_VISIBLE):
            continue
        strongest = int(excess[:, top].argmax())
        if strongest not in long_spectra:
            long_spectra[strongest] = _long_spectrum(recording, strongest)
        line_hz, own_damping = random_decrement(*long_spectra[strongest], top * raw.step_hz)
        components = int((excess[:, near].max(axis=1) > min(least, max(0.3, 3.5 * noise))).sum())
        # Ground never rings on all three components at once, so there a little more will do.
        is_undamped = own_damping < damping * (1.4 if components == 3 else 1)
        if is_undamped and abs(line_hz / raw.step_hz - top) <= reach:
            # A strong line flattens the curve round it to its own H/V, even where that is alike.
            distorts = raised.max() > np.log(2) or np.ptp(raised, axis=0).max() > np.log(
                _DISTORTING
            )
            sharpness = float(np.exp(excess[:, top].max()))
            lines.append(Line(line_hz, own_damping, sharpness, components, bool(distorts)))
    lines.sort(key=lambda line: -line.sharpness)
    distinct: list[Line] = []  # a strong line's skirts lead to the line itself again
    for line in lines:
        if all(abs(line.frequency_hz / other.frequency_hz - 1) > 0.02 for other in distinct):
            distinct.append(line)
    return sorted(distinct, key=lambda line: line.frequency_hz)


def _background(ln_amplitude: Array, bins_in_a_line: float) -> Array:
    """Return the spectra without their lines: medians of bands about 10 % wide, joined up."""
    count = ln_amplitude.shape[1]
    centres, medians = [], []
    first = 1
    while first < count:  # an octave at a time, in which the bands are equally wide
        width = min(int(max(11 * bins_in_a_line, 0.14 * first)) | 1, count - 1)
        starts = np.arange(first, min(2 * first + 4 * width, count), max(1, width // 3))
        first = int(starts[-1]) + max(1, width // 3)
        starts = np.clip(starts - width // 2, 1, count - width)
        bands = np.sort(ln_amplitude[:, starts[:, None] + np.arange(width)], axis=2)
        centres.append(starts + width // 2)
        medians.append(bands[..., width // 2])
    places, order = np.unique(np.concatenate(centres), return_index=True)
    levels = np.concatenate(medians, axis=1)[:, order]
    return np.array([np.interp(np.arange(count), places, row) for row in levels])


def _long_spectrum(recording: Recording, component: int) -> tuple[Array, float]:
    """Return the spectrum of a component over the whole recording, and its step in hertz.

    Gaps are closed up. A recording of many hours is represented by stretches spread over it.
    """
    parts = [segment.components[component] for segment in recording.segments]
    if sum(map(len, parts)) > 2 * _PIECE_SAMPLES:
        size = _PIECE_SAMPLES // 4
        parts = [part[at : at + size] for part in parts for at in range(0, len(part), size)]
        parts = parts[:: max(1, sum(map(len, parts)) // (8 * size))]
    samples = np.concatenate([part - part.mean(dtype=float) for part in parts])
    length = fft.next_fast_len(len(samples), real=True)
    samples = (samples / np.abs(samples).max()).astype(np.float32)
    return fft.rfft(samples, length), recording.sampling_rate_hz / length


def random_decrement(spectrum: Array, step_hz: float, near_hz: float) -> tuple[float, float]:
    """Return the frequency and the damping ratio of the oscillation near a frequency.

    The signal is band-passed, and the stretches that start at its upward zero crossings are
    averaged. Those starts are where its phase has one value, so the average is the correlation
    of the complex signal with its own phase. A decaying sine is then fitted to that.
    """
    centre, half = round(near_hz / step_hz), max(2, round(_FILTER_WIDTH * near_hz / step_hz))
    bins = np.arange(max(1, centre - half), min(centre + half + 1, len(spectrum)))
    length = fft.next_fast_len(4 * half)
    band = np.zeros(length, complex)
    edge = np.clip(2 * (1 - np.abs(bins - centre) / half), 0, 1)
    band[(bins - centre) % length] = spectrum[bins] * np.sin(np.pi / 2 * edge) ** 2
    signal = fft.ifft(band)
    size = np.abs(signal) + 1e-30
    phase = signal / size
    capped = phase * np.minimum(size, 4 * np.median(size))  # or one transient would rule the mean
    signature = fft.ifft(fft.fft(capped) * fft.fft(phase).conj())
    lags = np.arange(length // 3) * centre / length  # in cycles
    used = np.flatnonzero((lags >= _LAGS_CYCLES[0]) & (lags <= _LAGS_CYCLES[1]))
    if len(used) < 8:
        return near_hz, float(_DAMPINGS[-1])
    decays = np.exp(-2 * np.pi * np.outer(_DAMPINGS, lags[used] - lags[used[0]]))
    decays /= np.linalg.norm(decays, axis=1, keepdims=True)
    shifts = np.linspace(-1, 1, 41) * max(0.02, 1.5 / (60 * near_hz))
    fit = np.abs(decays * signature[used] @ np.exp(-2j * np.pi * np.outer(lags[used], shifts)))
    best_damping, best_shift = np.unravel_index(fit.argmax(), fit.shape)
    return float(centre * step_hz * (1 + shifts[best_shift])), float(_DAMPINGS[best_damping])


def without_lines(recording: Recording, lines: list[Line]) -> Recording:
    """Press each line down to the level of the noise around it.

    This is done on long pieces, in whose spectra a line is far narrower than in a window's.
    """
    rate_hz = recording.sampling_rate_hz

    def cleaned(samples: Array) -> Array:
        pieces = np.array_split(samples, -(-len(samples) // _PIECE_SAMPLES))
        return np.concatenate([_press(piece, rate_hz, lines) for piece in pieces])

    segments = [Segment(s.offset_s, *map(cleaned, s.components)) for s in recording.segments]
    return replace(recording, segments=tuple(segments))


def _press(samples: Array, rate_hz: float, lines: list[Line]) -> Array:
    mean = samples.mean(dtype=float)
    length = fft.next_fast_len(len(samples), real=True)
    spectrum = fft.rfft(samples - mean, length)
    for line in lines:
        centre = line.frequency_hz * length / rate_hz
        reach = max((0.06 if line.sharpness > _WIDE_SKIRTS else 0.035) * centre, 12)
        zone = spectrum[max(1, round(centre - reach)) : round(centre + reach) + 1]
        if len(zone) >= 12:
            power = np.abs(zone) ** 2
            level = np.quantile(power, 0.35) / -np.log(0.65)  # the mean, were it noise alone
            span = max(5, len(zone) // 24) | 1
            local = np.convolve(power, np.full(span, 1 / span), "same")
            zone *= np.sqrt(np.where(local > 2.5 * level, level / np.maximum(local, 1e-300), 1))
    pressed = fft.irfft(spectrum, length)[: len(samples)]
    return pressed.astype(np.float32) if np.abs(pressed).max() > 1e-25 else pressed
