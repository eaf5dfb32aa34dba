"""Pressing a machine's line down to the noise around it.

A wandering tone is first straightened into a steady one, then pressed, then bent back. That takes
far less of the ground's noise with it than pressing the whole band that it sweeps.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.hvsr import tracking
from microzone.hvsr.curves import Line

_SMALLEST_SINGLE = 1e-25  # samples that are all smaller stay in double precision
_ZONE_SHARE = 0.035  # of a line's frequency: the zone that is cleaned, to either side
_WIDE_ZONE_SHARE = 0.06  # for a line so sharp that it stands above the noise further out
_WIDE_SHARPNESS = 15
_FEWEST_BINS = 12  # from which the noise's level can be told
_NOISE_QUANTILE = 0.35  # of the zone's power; low, so that the line does not lift it
_SPANS_IN_A_ZONE = 24  # power is averaged over a span, so that single noisy bins are let be
_LEAST_SPAN_BINS = 5
_LINE_POWER_FACTOR = 2.5  # over the noise: a span with more is pressed down
_FOLLOWED_DAMPING = 0.007  # a line whose envelope is less steady is too weak to be followed


def press(components: Sequence[Array], rate_hz: float, lines: list[Line]) -> list[Array]:
    """Return the three components of an unbroken piece without their means and the lines."""
    count = len(components[0])
    length = fft.next_fast_len(count, real=True)
    step_hz = rate_hz / length
    spectra = [fft.rfft(row - row.mean(dtype=float), length) for row in components]
    for line in sorted(lines, key=lambda line: -line.sharpness):
        tone = _wandering_tone(spectra, step_hz, line)
        share = _WIDE_ZONE_SHARE if line.sharpness > _WIDE_SHARPNESS else _ZONE_SHARE
        centre = line.frequency_hz / step_hz
        reach = max(share * centre, _FEWEST_BINS)
        for spectrum in spectra:
            if tone is None:
                _press_zone(spectrum, centre, reach)
            else:
                straight = tone.straightened(spectrum)
                _press_zone(straight, len(straight) // 2, reach)
                tone.put_back(straight, spectrum)
    pressed = [fft.irfft(spectrum, length)[:count] for spectrum in spectra]
    return [
        row.astype(np.float32) if np.abs(row).max() > _SMALLEST_SINGLE else row for row in pressed
    ]


def height(tone: tracking.Tone, spectrum: Array, window_s: float) -> float:
    """Return the factor by which a tone, straightened, would stand over a window's noise."""
    straight = tone.straightened(spectrum)
    reach = max(_WIDE_ZONE_SHARE * tone.frequency_hz / tone.step_hz, _FEWEST_BINS)
    power = np.abs(_zone(straight, len(straight) // 2, reach)) ** 2
    of_tone = np.sum(power * (1 - _gains(power) ** 2))
    return float(np.sqrt(1 + of_tone / _noise(power) * tone.step_hz * window_s))


def _wandering_tone(spectra: list[Array], step_hz: float, line: Line) -> tracking.Tone | None:
    """Follow a line on the component that shows it best. Return nothing if it is steady."""
    followed = [tracking.follow(spectrum, step_hz, line.frequency_hz) for spectrum in spectra]
    tones = [tone for tone in followed if tone and tone.sweeps(line.frequency_hz)]
    best = min(tones, key=lambda tone: tone.damping, default=None)
    return best if best and best.wanders and best.damping < _FOLLOWED_DAMPING else None


def _zone(spectrum: Array, centre: float, reach: float) -> Array:
    return spectrum[max(1, round(centre - reach)) : round(centre + reach) + 1]


def _press_zone(spectrum: Array, centre: float, reach: float) -> None:
    zone = _zone(spectrum, centre, reach)
    if len(zone) >= _FEWEST_BINS:
        zone *= _gains(np.abs(zone) ** 2)


def _noise(power: Array) -> float:
    # The power of noise is exponentially distributed, so any quantile gives its mean.
    return float(np.quantile(power, _NOISE_QUANTILE) / -np.log(1 - _NOISE_QUANTILE))


def _gains(power: Array) -> Array:
    """Return the factor for each bin's amplitude that leaves a zone with its noise alone."""
    noise = _noise(power)
    span = max(_LEAST_SPAN_BINS, len(power) // _SPANS_IN_A_ZONE) | 1  # odd, to be centred
    local = np.convolve(power, np.full(span, 1 / span), "same")
    is_line = local > _LINE_POWER_FACTOR * noise
    return np.sqrt(np.where(is_line, noise / np.maximum(local, 1e-300), 1))
