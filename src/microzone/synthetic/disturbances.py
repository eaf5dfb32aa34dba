"""A recording of a given H/V curve, spoilt as field recordings are.

Curves are drawn on ``FREQUENCY_HZ``, and their widths are in natural logarithms of frequency.
The ranges of strengths are our choice, made to resemble public recordings.
"""

import numpy as np
from scipy import fft

from microzone.aliases import Array

RATE_HZ = 50.0
FREQUENCY_HZ = np.geomspace(0.02, RATE_HZ / 2, 1000)
LN_FREQUENCY = np.log(FREQUENCY_HZ)

_DISTURBED_SHARE = 0.6
# The chance of each at a disturbed station.
_CHANCES = {
    "ramp": 0.3,
    "shelf": 0.33,
    "ramp under peak": 0.15,
    "self-noise": 0.18,
    "narrow bump": 0.14,
    "microseism": 0.2,
    "coupling": 0.2,
    "transients": 0.35,
    "coloured source": 0.2,
    "directional source": 0.2,
}


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def bell(centre_hz: float, below: float, above: float | None = None, power: float = 2) -> Array:
    """Return a hump of height 1, with a width for each side. A lower power sharpens its top."""
    distance = LN_FREQUENCY - np.log(centre_hz)
    return np.exp(-(np.abs(distance / np.where(distance < 0, below, above or below)) ** power))


def step_up(centre_hz: float, width: float) -> Array:
    """Return a smooth step from 0 at low frequencies to 1 at high ones."""
    return (1 + np.tanh((LN_FREQUENCY - np.log(centre_hz)) / width)) / 2


def ripple(rng: np.random.Generator, shortest: float, longest: float) -> Array:
    """Return a smooth random curve of unit deviation, with periods between the two lengths."""
    periods = np.exp(rng.uniform(np.log(shortest), np.log(longest), (12, 1)))
    phases = 2 * np.pi * (LN_FREQUENCY / periods + rng.random((12, 1)))
    return np.cos(phases).sum(axis=0) / np.sqrt(6)


def value_at(curve: Array, frequency_hz: float) -> float:
    """Return a curve's value at one frequency."""
    return float(np.interp(frequency_hz, FREQUENCY_HZ, curve))


def draw_disturbances(rng: np.random.Generator) -> tuple[str, ...]:
    """Return the names of what disturbs one station, which may be nothing."""
    names: tuple[str, ...] = ()
    if rng.random() < _DISTURBED_SHARE:
        while not names:
            names = tuple(name for name, chance in _CHANCES.items() if rng.random() < chance)
    return names


class _Noise:
    """Random signals of one length."""

    def __init__(self, rng: np.random.Generator, count: int) -> None:
        self.rng, self.count = rng, count
        frequency_hz = np.maximum(fft.rfftfreq(count, 1 / RATE_HZ), FREQUENCY_HZ[0])
        places = (np.log(frequency_hz) - LN_FREQUENCY[0]) / (LN_FREQUENCY[1] - LN_FREQUENCY[0])
        self._nearest = np.rint(places).astype(np.intp)

    def on_bins(self, curves: Array) -> Array:
        return curves.astype(np.float32).take(self._nearest, axis=-1)

    def spectra(self, *amplitudes: Array) -> Array:
        shape = (len(amplitudes), 2 * len(self._nearest))
        white = self.rng.standard_normal(shape, dtype=np.float32).view(np.complex64)
        return white * self.on_bins(np.stack(amplitudes))

    def signals(self, *amplitudes: Array) -> Array:
        return fft.irfft(self.spectra(*amplitudes), self.count)

    def gusts(self, step_s: float, sigma_ln: float) -> Array:
        """Return a gain that wanders about 1."""
        step = round(step_s * RATE_HZ)
        knots = self.rng.normal(0, sigma_ln, (self.count // step + 2, 1)).astype(np.float32)
        between = knots[:-1] + np.diff(knots, axis=0) * np.arange(step, dtype=np.float32) / step
        return np.exp(between.ravel()[: self.count])

    def turned(self, horizontals: Array) -> Array:
        """Return two horizontals, turned to a random azimuth."""
        angle = self.rng.uniform(0, np.pi)
        cos, sin = float(np.cos(angle)), float(np.sin(angle))
        along, across = horizontals
        return np.stack([cos * along - sin * across, sin * along + cos * across])


def record(
    rng: np.random.Generator,
    ln_hv: Array,
    ln_vertical: Array,
    f0_hz: float | None,
    names: tuple[str, ...],
    duration_s: float,
) -> Array:
    """Return vertical, north and east counts, shaped (3, sample), with the named disturbances."""
    noise = _Noise(rng, fft.next_fast_len(round(duration_s * RATE_HZ), real=True))
    vertical = np.exp(ln_vertical + _ln_source(rng, "coloured source" in names))
    hv = np.exp(ln_hv)
    if "microseism" in names:
        hump = bell(log_uniform(rng, 0.1, 0.3), rng.uniform(0.2, 0.5))
        hv = np.maximum(hv, hv ** (1 - hump) * rng.uniform(1.4, 2.1) ** hump)
        vertical = vertical * log_uniform(rng, 1.5, 6) ** hump
    if "coupling" in names:
        hv = hv * _coupling(rng, f0_hz)
    floor = np.zeros_like(hv)
    if "self-noise" in names:
        corner_hz = min(log_uniform(rng, 0.15, 1.2), (f0_hz or np.inf) / 1.8)
        floor = np.minimum((corner_hz / FREQUENCY_HZ) ** rng.uniform(2, 4), 1e4)
        floor = floor * value_at(vertical, corner_hz)
        floor = np.minimum(floor, value_at(vertical, corner_hz) * 2 * corner_hz / FREQUENCY_HZ)
    motion = _ambient(noise, vertical, hv, f0_hz, "directional source" in names)
    heard_vertical = np.hypot(vertical, floor)
    if floor.any():
        horizontal_floor = floor * log_uniform(rng, 0.7, 1.8)
        motion += noise.signals(floor, horizontal_floor, horizontal_floor)
        hv = np.hypot(hv * vertical, horizontal_floor) / heard_vertical
    for name in ("ramp", "shelf", "ramp under peak", "narrow bump"):
        if name in names:
            added = _visible_rubbish(rng, name, hv, f0_hz)
            motion += _rubbish_motion(noise, added * heard_vertical, name == "narrow bump")
            hv = np.hypot(hv, added)
    if "transients" in names:
        _add_transients(rng, motion, heard_vertical * np.sqrt(hv))
    return np.rint(motion * (20_000 / motion.std())).astype(np.int32)


def _ln_source(rng: np.random.Generator, coloured: bool) -> Array:
    """Return the spectrum that all components share: the ocean's noise, and a town's."""
    ocean = log_uniform(rng, 0.2, 12) * bell(rng.uniform(0.15, 0.35), 0.8, rng.uniform(0.5, 1))
    town = log_uniform(rng, 0.5, 25) * bell(log_uniform(rng, 2.5, 16), rng.uniform(0.5, 1.1), 1)
    ln_source = np.log(1 + ocean + town) + rng.uniform(-0.3, 0.2) * LN_FREQUENCY
    ln_source += rng.uniform(0.03, 0.15) * ripple(rng, 0.4, 2)
    if coloured:
        for _ in range(rng.integers(1, 4)):
            ln_source += rng.uniform(0.5, 1.8) * bell(
                log_uniform(rng, 0.7, 20), rng.uniform(0.12, 0.6)
            )
    return ln_source


def _ambient(
    noise: _Noise, vertical: Array, hv: Array, f0_hz: float | None, directional: bool
) -> Array:
    """Return the ground's motion, in three bands whose sources come and go independently."""
    rng = noise.rng
    ln_stretch = rng.uniform(0, 0.08) * ripple(rng, 0.6, 3)
    ln_stretch += rng.uniform(0, 0.2) * bell(f0_hz or 1.0, 0.5)
    if directional:
        ln_stretch += rng.uniform(0.2, 0.55) * bell(log_uniform(rng, 0.3, 15), rng.uniform(0.5, 2))
    # The pair's mean power stays the same, so that direction alone makes no peak.
    horizontal = vertical * hv / np.sqrt(np.cosh(2 * ln_stretch))
    stretch = np.exp(ln_stretch)
    spectra = noise.spectra(vertical, horizontal * stretch, horizontal / stretch)
    spectra[1:] = noise.turned(spectra[1:])
    middle, high = step_up(rng.uniform(0.6, 2), 0.4), step_up(rng.uniform(3, 10), 0.4)
    motion = np.zeros((3, noise.count), np.float32)
    scatter_ln = log_uniform(rng, 0.06, 0.3)
    for share in (1 - middle, middle - high, high):
        band = fft.irfft(spectra * noise.on_bins(share), noise.count)
        band[1:] *= noise.gusts(50, scatter_ln)
        motion += band * noise.gusts(rng.uniform(30, 120), rng.uniform(0.1, 0.45))
    return motion


def _coupling(rng: np.random.Generator, f0_hz: float | None) -> Array:
    """Return the gain of a sensor that rocks on its footing, well above f0."""
    lowest_hz = max(16, 2 * (f0_hz or 0))
    centre_hz = lowest_hz * log_uniform(rng, 1, 2)
    return log_uniform(rng, 1.6, 7) ** bell(centre_hz, rng.uniform(0.15, 0.5), power=1.7)


def _rubbish(rng: np.random.Generator, name: str, f0_hz: float | None) -> Array:
    """Return horizontal noise from wind or tilt, relative to the vertical."""
    if name == "narrow bump":
        return log_uniform(rng, 2, 7) * bell(log_uniform(rng, 0.18, 0.6), rng.uniform(0.07, 0.2))
    height, end_hz = log_uniform(rng, 2, 15), log_uniform(rng, 0.15, 2)
    if name == "ramp under peak":
        falling = rng.uniform(1, 2.5) * ((f0_hz or end_hz) / FREQUENCY_HZ) ** rng.uniform(0.4, 1)
        curve = 1 / np.hypot(1 / falling, 1 / rng.uniform(8, 20))
    elif name == "ramp":
        falling = (end_hz / FREQUENCY_HZ) ** rng.uniform(0.9, 2.8)
        curve = 1 / np.hypot(1 / falling, 1 / (1.5 * height))
    else:
        falling = (end_hz / FREQUENCY_HZ) ** rng.uniform(2.2, 5)
        curve = 1 / np.hypot(1 / falling, 1 / height)
        # A shelf may sag towards the lowest frequencies, which makes its edge a broad hump.
        curve *= np.minimum(2 * FREQUENCY_HZ / end_hz, 1) ** rng.uniform(-0.15, 0.4)
    hump = rng.uniform(0, 0.45) * bell(end_hz * rng.uniform(0.25, 0.7), rng.uniform(0.25, 0.6))
    return curve * np.exp(hump + rng.uniform(0.02, 0.12) * ripple(rng, 0.6, 2))


def _visible_rubbish(rng: np.random.Generator, name: str, hv: Array, f0_hz: float | None) -> Array:
    """Return rubbish that leaves the peak standing above a valley on its low side."""
    added = _rubbish(rng, name, f0_hz)
    if f0_hz is None:
        return added
    flank = (f0_hz / 3 < FREQUENCY_HZ) & (f0_hz > FREQUENCY_HZ) & (FREQUENCY_HZ > 0.09)
    height = value_at(hv, f0_hz)
    least_rise = min(rng.uniform(1.35, 2.2), (height / hv[flank].min()) ** 0.8)
    for attempt in range(40):
        total = np.hypot(hv, added)
        rise = value_at(total, f0_hz) / total[flank].min()
        if rise >= least_rise and value_at(added, f0_hz) < 0.65 * height:
            break
        # First another draw, since weakening alone would leave most rubbish hugging the peak.
        added = _rubbish(rng, name, f0_hz) if attempt < 4 else 0.85 * added
    return added


def _rubbish_motion(noise: _Noise, amplitude: Array, narrow: bool) -> Array:
    """Return three components, whose horizontals have about this amplitude."""
    rng = noise.rng
    stretch = rng.uniform(1, 1.15)
    if narrow or rng.random() < 0.5:
        stretch = log_uniform(rng, 1.5 if narrow else 1.15, 2.5)
    horizontal = amplitude / np.sqrt(np.cosh(2 * np.log(stretch)))
    vertical = amplitude * log_uniform(rng, 0.01, 0.08)
    motion = noise.signals(vertical, horizontal * stretch, horizontal / stretch)
    motion[1:] = noise.turned(motion[1:])
    steady = rng.random() < (0.6 if narrow else 0.25)
    sigma_ln = rng.uniform(0.03, 0.2) if steady else rng.uniform(0.3, 0.9)
    # A window's power is set by its strongest gusts, which would otherwise raise the curve.
    calm = float(np.exp(-(sigma_ln**2) / 3))
    return motion * (calm * noise.gusts(log_uniform(rng, 20, 120), sigma_ln))


def _add_transients(rng: np.random.Generator, motion: Array, amplitude: Array) -> None:
    """Add footsteps and cars: bursts that ignore the site, and share a band and a direction."""
    count = motion.shape[1]
    strength, typical_hz = log_uniform(rng, 4, 40), log_uniform(rng, 0.4, 18)
    ln_shares = rng.normal(0, 0.4, (3, 1))
    for _ in range(1 + int(rng.uniform(0.05, 0.5) * count / RATE_HZ / 60)):
        length = 50 * int(rng.integers(2, 11))
        centre_hz = min(typical_hz * log_uniform(rng, 0.5, 2), 22)
        band = np.interp(fft.rfftfreq(length, 1 / RATE_HZ), FREQUENCY_HZ, bell(centre_hz, 0.7))
        burst = fft.irfft(fft.rfft(rng.standard_normal((3, length))) * band, length)
        size = strength * value_at(amplitude, centre_hz) * np.sqrt(2 / count)
        burst *= size * np.hanning(length) * np.exp(rng.normal(ln_shares, 0.4))
        first = rng.integers(count - length)
        motion[:, first : first + length] += burst
