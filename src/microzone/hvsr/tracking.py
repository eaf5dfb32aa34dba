"""Telling a machine from the ground by its envelope, and following its speed.

A resonance driven by noise forgets its amplitude as fast as its phase, so the scatter of its
envelope within some tens of cycles gives its damping. A machine whose speed wanders loses its phase
but keeps its amplitude, and so reads as hardly damped. Noise, transients and changes of level only
add scatter, and so err towards ground. The numbers are our choices.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array

# The bands tried, as shares of the frequency to either side. A narrow one lets in less noise, but
# turns a sweep beyond it into a change of amplitude.
_PASS_SHARES = np.array([0.035, 0.07, 0.14, 0.2])
_EDGE_FACTOR = 1.5  # a band is flat to its share, and closed at this many times that
_SPAN_SHARE = 0.4  # of the frequency, to either side: the bins that are worked on

_BLOCK_CYCLES = 50
_RUNNING_QUANTILE = 0.75  # of the blocks' power, above which a block gains no more weight
_SIGMA_LN_SCATTER = 0.6  # between the blocks of a lightly damped resonance
# The narrowest band smooths an envelope. Set so that a simulated damping of 0.7 % reads true.
_SEEN_DECAY = 0.57
_STANDARD_ERRORS = 3.0
_DAMPINGS = np.geomspace(1e-7, 0.2, 120)

_SPEED_SMOOTHING_S = 6.0  # at 1 Hz; the time in which a sweep slips a radian falls as 1 / √f
_RULING_SCATTER = 0.06  # as from a tone with eight times the power of the noise
_NEIGHBOUR_FACTOR = 2  # of power
_REFINEMENTS = 2
_STEADY_WANDER = 0.003  # the deviation of the speed, as a share, up to which a tone is steady,
_STEADY_WANDER_HZ = 0.008  # or this if it is more: half the resolution of a window of a minute
_NOISE_WANDER = 0.2  # times √damping: well over what noise makes a steady tone seem to wander
_SWEEP_DEVIATIONS = 2.5
_LEAST_SWEEP_SHARE = 0.02


@dataclass(frozen=True)
class Tone:
    """The strongest oscillation in a band of a long spectrum."""

    frequency_hz: float  # its mean while it runs
    wander: float  # the deviation of its frequency, as a share
    damping: float  # of a resonance whose envelope would be as steady
    most_damping: float  # that chance leaves possible
    step_hz: float
    bins: slice
    carrier: Array  # its phase through the recording, as unit phasors, in the band of ``bins``

    @property
    def wanders(self) -> bool:
        """Whether its speed changes by more than a steady machine's."""
        by_noise = _NOISE_WANDER * math.sqrt(self.damping)
        return self.wander > max(_STEADY_WANDER, _STEADY_WANDER_HZ / self.frequency_hz, by_noise)

    def sweeps(self, frequency_hz: float) -> bool:
        """Whether a frequency is in the band that it sweeps."""
        share = max(_SWEEP_DEVIATIONS * self.wander, _LEAST_SWEEP_SHARE)
        return abs(frequency_hz / self.frequency_hz - 1) <= share

    def straightened(self, spectrum: Array) -> Array:
        """Return the band's spectrum with the tone made steady, in the middle bin."""
        signal = fft.ifft(spectrum[self.bins].astype(complex), len(self.carrier))
        return fft.fftshift(fft.fft(signal * self.carrier.conj()))

    def put_back(self, straight: Array, spectrum: Array) -> None:
        """Undo ``straightened``, and write the band into ``spectrum``."""
        band = spectrum[self.bins]
        band[:] = fft.fft(fft.ifft(fft.ifftshift(straight)) * self.carrier)[: len(band)]


def follow(spectrum: Array, step_hz: float, near_hz: float) -> Tone | None:
    """Return the oscillation near a frequency, or nothing if there are too few cycles to tell."""
    centre = near_hz / step_hz  # which is also the number of cycles in the recording
    n_blocks = int(centre / _BLOCK_CYCLES)
    bins = slice(round(centre * (1 - _SPAN_SHARE)), round(centre * (1 + _SPAN_SHARE)))
    band = spectrum[bins]
    if not n_blocks or centre >= len(spectrum) or not band.any():
        return None
    band = (band / np.abs(band).max()).astype(np.complex64)
    apart = np.abs((bins.start + np.arange(len(band))) / centre - 1)
    edge = np.clip((_EDGE_FACTOR - apart / _PASS_SHARES[:, None]) / (_EDGE_FACTOR - 1), 0, 1)
    length = fft.next_fast_len(bins.stop - bins.start)
    signals = fft.ifft(band * np.sin(np.pi / 2 * edge.astype(np.float32)) ** 2, length)
    ln_scatter, error, level = _ln_scatter(np.abs(signals), n_blocks)
    ln_most = ln_scatter + _STANDARD_ERRORS * error
    best = int(ln_most.argmin())
    of_resonances = _ln_scatter_of_resonance(_DAMPINGS, centre / n_blocks)
    damping, most = np.interp([ln_scatter[best], ln_most[best]], of_resonances, _DAMPINGS)

    smoothing = _SPEED_SMOOTHING_S / np.sqrt(near_hz) * step_hz  # as a share of the recording
    gaussian = np.exp(-2 * (np.pi * smoothing * fft.fftfreq(length, 1 / length)) ** 2)
    # A narrow band can look steadiest by leaving out the ends of the sweep. So the tone is followed
    # in the widest band that it rules, short of one that a stronger neighbour has entered.
    is_ruled = (ln_scatter < np.log(_RULING_SCATTER)) & (level < _NEIGHBOUR_FACTOR * level[best])
    signal = signals[max([best, *np.flatnonzero(is_ruled)])].astype(complex)
    steps = fft.ifft(fft.fft(np.roll(signal, -1) * signal.conj()) * gaussian)
    turns, power = np.angle(steps) / (2 * np.pi) % 1, np.abs(steps)
    speed_hz = (bins.start + turns * length) * step_hz
    weights = np.minimum(power, np.quantile(power, _RUNNING_QUANTILE)) ** 2 + 1e-300
    mean_hz = np.average(speed_hz, weights=weights)
    wander = np.sqrt(np.average((speed_hz / mean_hz - 1) ** 2, weights=weights))
    carrier = np.exp(2j * np.pi * (np.cumsum(turns) - turns))
    for _ in range(_REFINEMENTS):  # summed steps drift, and smoothing lags behind a change of speed
        slip = fft.ifft(fft.fft(signal * carrier.conj()) * gaussian)
        carrier *= np.exp(1j * np.angle(slip))
    return Tone(float(mean_hz), float(wander), float(damping), float(most), step_hz, bins, carrier)


def _ln_scatter(envelopes: Array, n_blocks: int) -> tuple[Array, Array, Array]:
    """Return each envelope's mean of ln (variance / mean²) over blocks, its error, and top power.

    Blocks count by their power, so that those in which a machine rests count for little.
    """
    starts = np.arange(n_blocks + 1) * envelopes.shape[1] // n_blocks
    envelopes = envelopes.astype(float)
    mean = np.add.reduceat(envelopes, starts[:-1], axis=1) / np.diff(starts)
    power = np.add.reduceat(envelopes**2, starts[:-1], axis=1) / np.diff(starts)
    scatter = np.maximum(power / (mean**2 + 1e-300) - 1, 1e-9)
    weights = np.minimum(power, np.quantile(power, _RUNNING_QUANTILE, axis=1, keepdims=True))
    weights += 1e-300
    weights /= weights.sum(axis=1, keepdims=True)
    error = _SIGMA_LN_SCATTER * np.linalg.norm(weights, axis=1)
    return np.sum(weights * np.log(scatter), axis=1), error, power.max(axis=1)


def _ln_scatter_of_resonance(damping: Array, cycles: float) -> Array:
    """Return what ``_ln_scatter`` gives for a resonance driven by noise.

    Its envelope is Rayleigh's, and is correlated as exp(-4π ζ cycles). A block sees all the
    variance but that of its own mean.
    """
    decay = 4 * np.pi * damping * cycles * _SEEN_DECAY
    seen = 1 - 2 * (decay + np.expm1(-decay)) / decay**2
    # The mean of a logarithm is below the logarithm of the mean, most where a block sees little.
    return np.log((4 / np.pi - 1) * seen) - _SIGMA_LN_SCATTER**2 / 2 * np.sqrt(1 - seen)
