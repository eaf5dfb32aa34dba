"""Machine lines: finding them, telling them from the ground by their damping, and removing them.

The signs of a machine are those of Molnar et al. (2022, section 5.1): a narrow peak on all three
components, sharper under lighter smoothing, and hardly damped. The numbers here are our choices,
scored by the tones of benchmarks/classification.py. A machine whose speed wanders loses its phase
as ground does, so its damping is measured on its envelope instead (see tracking.py).
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.hvsr import pressing, snapshots, tracking
from microzone.hvsr.curves import Line
from microzone.hvsr.smoothing import Smoother
from microzone.recordings.model import Recording, Segment

_SIGMA_LN_AMPLITUDE = 0.641  # of one bin of Gaussian noise: π/√24

# What counts as a line. Factors are of amplitude.
_LEAST_SHARPNESS = 1.6  # the factor over the spectrum around it, unsmoothed
_LINE_STANDARD_ERRORS = 4.5  # which chance seldom reaches in thousands of bins
_VISIBLE_FACTOR = 1.15  # a line that raises no smoothed spectrum this much is let be
_BEYOND_CURVE_FACTOR = 1.05  # of frequency: smoothing draws in lines from just above the curve
_MOST_LINES = 24  # that are examined, which bounds the time
_REACH_LINE_WIDTHS = 3  # a line takes in this much to either side,
_REACH_SHARE = 0.015  # or this share of its frequency if that is more
_SAME_LINE_SHARE = 0.02  # of frequency: a strong line's skirts lead to the line itself again
# Once a line is found, less will show it on another component.
_COMPONENT_LN_EXCESS = 0.3
_COMPONENT_STANDARD_ERRORS = 3.5
# Ground never rings on all three components at once, so there this much more damping will do.
_THREE_COMPONENT_DAMPING_FACTOR = 1.4
_DISTORTING_FACTOR = 1.06  # by which it raises one smoothed component more than another
_FLATTENING_FACTOR = 2  # so strong a line pulls the curve to its own H/V, even where that is alike
# In few cycles chance can make a sharp resonance look undamped, so the envelope must agree.
_CHANCE_DAMPING_CYCLES = 6  # over the number of cycles: how much less damped it may look
_CONFIRMING_DAMPING = 0.005
_CLIPPED_SHARE = 0.05  # of the samples

# The bands whose medians are the background must be far wider than a line.
_BAND_LINE_WIDTHS = 11
_BAND_SHARE = 0.14  # of the frequency at which their octave starts

# Random decrement.
_STRETCH_SAMPLES = 2**18
_MOST_STRETCHES = 8  # about; they stand for a longer recording, which bounds time and memory
_FILTER_SHARE = 0.2  # of the frequency, to either side
_CAP_MEDIANS = 4  # the envelope is capped here, or one transient would rule the mean
_FIRST_LAG_CYCLES = 4  # where the filter's own ringing has died
_LAST_LAG_CYCLES = 60
_FEWEST_LAGS = 8  # to fit a decay to
_DAMPINGS = np.geomspace(1e-4, 0.2, 70)  # the ratios tried, from a pure tone to beyond any ground
_SHIFTS = np.linspace(-1, 1, 41)  # the frequencies tried, across the larger of these two spans
_SHIFT_SHARE = 0.02
_SHIFT_BINS = 1.5  # of a window as long as the default
_DEFAULT_WINDOW_S = 60

_PIECE_SAMPLES = 2**20  # transformed at once, which bounds the memory

_LongSpectrum = Callable[[int], tuple[Array, float]]  # by component, with its step in hertz


@dataclass(frozen=True)
class RawSpectra:
    """The mean over windows of ln amplitude, unsmoothed, as (component, bin)."""

    ln_amplitude: Array
    step_hz: float
    window_s: float
    n_windows: int


def find_lines(
    recording: Recording, raw: RawSpectra, smooth: Smoother, frequency_hz: Array, damping: float
) -> list[Line]:
    """Return the lines that show in the smoothed spectra and are hardly damped."""
    long_spectrum = functools.cache(functools.partial(_long_spectrum, recording))
    lines, candidates = _steady_lines(long_spectrum, raw, smooth, frequency_hz, damping)
    lines = [line for line in lines if not _rings_by_chance(line, long_spectrum, damping)]
    low_hz, high_hz = frequency_hz[0], _BEYOND_CURVE_FACTOR * frequency_hz[-1]
    candidates = snapshots.narrow_peaks(recording, low_hz, high_hz) + candidates
    tones: list[tracking.Tone] = []
    for component, near_hz in candidates:
        if any(tone.sweeps(near_hz) for tone in tones):
            continue
        tone = tracking.follow(*long_spectrum(component), near_hz)
        if tone is None or tone.most_damping >= damping or _is_clipped(recording, component):
            continue
        is_new = not any(other.sweeps(tone.frequency_hz) for other in tones)
        if not is_new or not low_hz <= tone.frequency_hz <= high_hz:
            continue
        tones.append(tone)
        # Where a wandering machine lingers, it may have passed for one or more steady ones.
        apart = [line for line in lines if not tone.sweeps(line.frequency_hz)]
        if tone.wanders or len(apart) == len(lines):
            spectra = [long_spectrum(each)[0] for each in range(3)]
            lines = [*apart, _line_of(tone, spectra, raw.window_s)]
    return _distinct(lines)


def _rings_by_chance(line: Line, long_spectrum: _LongSpectrum, damping: float) -> bool:
    """Whether a line kept its phase only as a sharp resonance may, in a record of few cycles."""
    if line.components == 3:
        return False
    _, step_hz = long_spectrum(1)
    if line.damping + _CHANCE_DAMPING_CYCLES * step_hz / line.frequency_hz < damping:
        return False
    tones = [tracking.follow(*long_spectrum(each), line.frequency_hz) for each in range(3)]
    return min((tone.damping for tone in tones if tone), default=0) > _CONFIRMING_DAMPING


def _line_of(tone: tracking.Tone, spectra: list[Array], window_s: float) -> Line:
    """Describe a followed tone as the line that it would make if its speed were steady."""
    heights = [pressing.height(tone, spectrum, window_s) for spectrum in spectra]
    components = sum(height > _LEAST_SHARPNESS for height in heights)
    damping = max(tone.damping, float(_DAMPINGS[0]))
    # To steady the envelope it must outweigh the noise of a band as wide as the smoothing.
    return Line(tone.frequency_hz, damping, max(heights), max(1, components), distorts=True)


def _is_clipped(recording: Recording, component: int) -> bool:
    """Whether so many samples lie at the extremes that ground too would have a level envelope."""
    parts = [segment.components[component] for segment in recording.segments]
    extreme = sum(np.count_nonzero((part == part.max()) | (part == part.min())) for part in parts)
    return bool(extreme > _CLIPPED_SHARE * sum(map(len, parts)))


def _steady_lines(
    long_spectrum: _LongSpectrum,
    raw: RawSpectra,
    smooth: Smoother,
    frequency_hz: Array,
    damping: float,
) -> tuple[list[Line], list[tuple[int, float]]]:
    """Return the lines that keep their phase, and the component and frequency of all examined."""
    bins_in_a_line = 1 / (raw.window_s * raw.step_hz)
    excess = raw.ln_amplitude - _background(raw.ln_amplitude, bins_in_a_line)
    noise = _SIGMA_LN_AMPLITUDE / np.sqrt(raw.n_windows)
    least = max(np.log(_LEAST_SHARPNESS), _LINE_STANDARD_ERRORS * noise)
    least_on_component = min(least, max(_COMPONENT_LN_EXCESS, _COMPONENT_STANDARD_ERRORS * noise))
    tallest = excess.max(axis=0)
    tallest[: int(frequency_hz[0] / raw.step_hz)] = 0
    tallest[int(_BEYOND_CURVE_FACTOR * frequency_hz[-1] / raw.step_hz) :] = 0
    lines, examined = [], []
    for _ in range(_MOST_LINES):
        top = int(tallest.argmax())
        if tallest[top] < least:
            break
        reach = round(max(_REACH_LINE_WIDTHS * bins_in_a_line, _REACH_SHARE * top))
        near = slice(max(0, top - reach), top + reach + 1)
        tallest[near] = 0
        amplitude = np.exp(raw.ln_amplitude)
        cleaned = amplitude.copy()
        cleaned[:, near] /= np.exp(np.maximum(excess[:, near], 0))
        with_it, without = smooth(np.array([amplitude, cleaned], np.float32))
        raised = np.log(with_it / without)
        if raised.max() < np.log(_VISIBLE_FACTOR):
            continue
        strongest = int(excess[:, top].argmax())
        examined.append((strongest, top * raw.step_hz))
        line_hz, line_damping = random_decrement(*long_spectrum(strongest), top * raw.step_hz)
        components = int((excess[:, near].max(axis=1) > least_on_component).sum())
        most_damping = damping * _THREE_COMPONENT_DAMPING_FACTOR if components == 3 else damping
        if line_damping < most_damping and abs(line_hz / raw.step_hz - top) <= reach:
            sharpness = float(np.exp(excess[:, top].max()))
            lines.append(Line(line_hz, line_damping, sharpness, components, _distorts(raised)))
    return lines, examined


def _distorts(ln_raised: Array) -> bool:
    """Whether a line changes H/V, given by how much it raises each smoothed component."""
    flattens = ln_raised.max() > np.log(_FLATTENING_FACTOR)
    is_uneven = np.ptp(ln_raised, axis=0).max() > np.log(_DISTORTING_FACTOR)
    return bool(flattens or is_uneven)


def _distinct(lines: list[Line]) -> list[Line]:
    """Keep the sharpest of the lines at each frequency, from low to high."""
    distinct: list[Line] = []
    for line in sorted(lines, key=lambda line: -line.sharpness):
        offsets = [abs(line.frequency_hz / other.frequency_hz - 1) for other in distinct]
        if all(offset > _SAME_LINE_SHARE for offset in offsets):
            distinct.append(line)
    return sorted(distinct, key=lambda line: line.frequency_hz)


def _background(ln_amplitude: Array, bins_in_a_line: float) -> Array:
    """Return the spectra without their lines: medians of bands about 10 % wide, joined up."""
    count = ln_amplitude.shape[1]
    octaves, places, order = _bands(count, bins_in_a_line)
    medians = [np.sort(ln_amplitude[:, bins])[..., bins.shape[1] // 2] for bins in octaves]
    levels = np.concatenate(medians, axis=1)[:, order]
    return np.array([np.interp(np.arange(count), places, row) for row in levels])


@functools.lru_cache(maxsize=8)
def _bands(count: int, bins_in_a_line: float) -> tuple[list[Array], Array, Array]:
    """Return each octave's bins as (band, bin), the distinct middle bins, and their bands."""
    centres, octaves = [], []
    first = 1
    while first < count:  # an octave at a time, in which the bands are equally wide
        width = int(max(_BAND_LINE_WIDTHS * bins_in_a_line, _BAND_SHARE * first))
        width = min(width | 1, count - 1)  # odd, so that a band has a middle bin
        step = max(1, width // 3)
        starts = np.arange(first, min(2 * first + 4 * width, count), step)
        first = int(starts[-1]) + step
        starts = np.clip(starts - width // 2, 1, count - width)
        centres.append(starts + width // 2)
        octaves.append(starts[:, None] + np.arange(width))
    places, order = np.unique(np.concatenate(centres), return_index=True)
    return octaves, places, order


def _long_spectrum(recording: Recording, component: int) -> tuple[Array, float]:
    """Return the spectrum of a component over the whole recording, and its step in hertz.

    Gaps are closed up. A recording of many hours is represented by stretches spread over it.
    """
    parts = [segment.components[component] for segment in recording.segments]
    if sum(map(len, parts)) > _MOST_STRETCHES * _STRETCH_SAMPLES:
        size = _STRETCH_SAMPLES
        parts = [part[at : at + size] for part in parts for at in range(0, len(part), size)]
        parts = parts[:: max(1, sum(map(len, parts)) // (_MOST_STRETCHES * size))]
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
    centre, half = round(near_hz / step_hz), max(2, round(_FILTER_SHARE * near_hz / step_hz))
    bins = np.arange(max(1, centre - half), min(centre + half + 1, len(spectrum)))
    length = fft.next_fast_len(4 * half)
    band = np.zeros(length, complex)
    edge = np.clip(2 * (1 - np.abs(bins - centre) / half), 0, 1)
    band[(bins - centre) % length] = spectrum[bins] * np.sin(np.pi / 2 * edge) ** 2
    signal = fft.ifft(band)
    size = np.abs(signal) + 1e-30
    phase = signal / size
    capped = phase * np.minimum(size, _CAP_MEDIANS * np.median(size))
    signature = fft.ifft(fft.fft(capped) * fft.fft(phase).conj())
    lags = np.arange(length // 3) * centre / length  # in cycles
    used = np.flatnonzero((lags >= _FIRST_LAG_CYCLES) & (lags <= _LAST_LAG_CYCLES))
    if len(used) < _FEWEST_LAGS:
        return near_hz, float(_DAMPINGS[-1])
    decays = np.exp(-2 * np.pi * np.outer(_DAMPINGS, lags[used] - lags[used[0]]))
    decays /= np.linalg.norm(decays, axis=1, keepdims=True)
    shifts = _SHIFTS * max(_SHIFT_SHARE, _SHIFT_BINS / (_DEFAULT_WINDOW_S * near_hz))
    fit = np.abs(decays * signature[used] @ np.exp(-2j * np.pi * np.outer(lags[used], shifts)))
    best_damping, best_shift = np.unravel_index(fit.argmax(), fit.shape)
    return float(centre * step_hz * (1 + shifts[best_shift])), float(_DAMPINGS[best_damping])


def without_lines(recording: Recording, lines: list[Line]) -> Recording:
    """Press each line down to the level of the noise around it.

    This is done on long pieces, in whose spectra a line is far narrower than in a window's.
    """
    rate_hz = recording.sampling_rate_hz

    def cleaned(segment: Segment) -> Segment:
        count = math.ceil(len(segment.components[0]) / _PIECE_SAMPLES)
        pieces = zip(*(np.array_split(row, count) for row in segment.components), strict=True)
        pressed = [pressing.press(piece, rate_hz, lines) for piece in pieces]
        return Segment(segment.offset_s, *map(np.concatenate, zip(*pressed, strict=True)))

    return replace(recording, segments=tuple(map(cleaned, recording.segments)))
