"""Ambient noise shaped by a site's layers, with the faults that real recordings have."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.earth.profile import Profile
from microzone.earth.transfer import p_transfer, sh_transfer

_FREQUENCY_HZ = np.geomspace(0.02, 100, 3000)


@dataclass(frozen=True)
class Response:
    """How a site scales horizontal and vertical noise, and the f0 that results."""

    horizontal: Array
    vertical: Array
    f0_hz: float | None


@dataclass(frozen=True)
class Faults:
    """What disturbs a recording. Strengths are relative to the undisturbed noise."""

    transients: int = 0
    transient_strength: float = 10.0
    tone_hz: float | None = None
    tone_strength: float = 0.0  # its H/V peak is about this many times the curve beneath it
    tone_vertical: float = 0.25  # the vertical's tone against the horizontals'
    wind: float = 0.0  # horizontal noise at 0.2 Hz, falling with the square of frequency
    drift: float = 0.0  # horizontal noise at 1 Hz from a tilting sensor, falling across the band
    directional: float = 1.0  # amplitude along the strike against that across it, near f0
    strike_deg: float = 0.0
    tone_wander: float = 0.001  # the deviation of ln speed, which is drawn anew every 40 s


def soil(depth_m: float, surface_vs_m_s: float = 170.0, bedrock_vs_m_s: float = 1400.0) -> Profile:
    """Return sediments that stiffen with depth, on bedrock."""
    edges_m = depth_m * np.linspace(0, 1, 7) ** 1.5
    vs_m_s = np.append(surface_vs_m_s * (1 + (edges_m[1:] + edges_m[:-1]) / 2) ** 0.17, 0)
    vs_m_s[-1] = bedrock_vs_m_s
    return Profile(
        thickness_m=np.append(np.diff(edges_m), 0),
        vp_m_s=np.maximum(1.11 * vs_m_s + 1290, 1.8 * vs_m_s),
        vs_m_s=vs_m_s,
        density_kg_m3=np.append(np.full(6, 1850.0), 2400.0),
        damping_s=np.append(np.full(6, 0.03), 0.005),
        damping_p=0.02,
    )


def site_response(profile: Profile, eye: float = 0.3, overtones: float = 0.45) -> Response:
    """Return the SH and P responses of a profile, altered as surface waves alter real ones.

    The share ``eye`` of the fundamental peak is a dip in the vertical, and the overtones keep
    only the share ``overtones`` of their logarithmic height.
    """
    ln_h = np.log(np.abs(sh_transfer(profile, _FREQUENCY_HZ)))
    ln_v = np.log(np.abs(p_transfer(profile, _FREQUENCY_HZ)))
    ln_hv = ln_h - ln_v
    tops = np.flatnonzero((ln_hv[1:-1] > ln_hv[:-2]) & (ln_hv[1:-1] > ln_hv[2:])) + 1
    if not len(tops) or ln_hv[tops[0]] < np.log(1.5):
        return Response(np.exp(ln_h), np.exp(ln_v), None)
    above = 1 / (1 + (1.8 * _FREQUENCY_HZ[tops[0]] / _FREQUENCY_HZ) ** 16)
    ln_hv *= 1 - (1 - overtones) * above
    ln_v = ln_v - eye * ln_hv * (1 - above)
    return Response(np.exp(ln_v + ln_hv), np.exp(ln_v), float(_FREQUENCY_HZ[tops[0]]))


def ambient_noise(
    response: Response,
    rng: np.random.Generator,
    duration_s: float = 1200,
    rate_hz: float = 50,
    faults: Faults | None = None,
) -> Array:
    """Return vertical, north and east velocity in counts, shaped (3, sample)."""
    faults = faults or Faults()
    count = round(duration_s * rate_hz)
    frequency_hz = np.maximum(fft.rfftfreq(count, 1 / rate_hz), _FREQUENCY_HZ[0])
    time_s = np.arange(count) / rate_hz

    def coloured(amplitude: Array, rows: int) -> Array:
        return fft.irfft(fft.rfft(rng.standard_normal((rows, count))) * amplitude, count)

    # Ocean microseisms below 1 Hz, and a town's noise around several hertz.
    town_hz = rng.uniform(3, 9)
    source = 0.4 + 1.5 / (1 + (frequency_hz / 0.35) ** 2)
    source = source + np.exp(-((np.log(frequency_hz / town_hz) / 0.9) ** 2))
    vertical = source * np.interp(frequency_hz, _FREQUENCY_HZ, response.vertical)
    horizontal = source * np.interp(frequency_hz, _FREQUENCY_HZ, response.horizontal)
    near_f0 = np.exp(-((np.log(frequency_hz / (response.f0_hz or 1.0)) / 0.6) ** 2))
    stretch = faults.directional ** (near_f0 / 2)
    motion = coloured(np.stack([vertical, horizontal * stretch, horizontal / stretch]), 3)
    cos, sin = np.cos(np.radians(faults.strike_deg)), np.sin(np.radians(faults.strike_deg))
    motion[1:] = np.array([[cos, -sin], [sin, cos]]) @ motion[1:]
    motion *= _wandering(rng, time_s, 90, 0.25)
    level = motion.std()
    if faults.wind:
        ramp = faults.wind * source * np.minimum((0.2 / frequency_hz) ** 2, 4)
        motion[1:] += coloured(ramp, 2) * _wandering(rng, time_s, 60, 0.5)
    if faults.drift:
        tilt = faults.drift * source / np.maximum(frequency_hz, 0.1)
        motion[1:] += coloured(tilt, 2) * _wandering(rng, time_s, 120, 0.8)
    if faults.tone_hz:
        motion += _tone(rng, time_s, faults, np.interp(faults.tone_hz, frequency_hz, horizontal))
    for _ in range(faults.transients):
        _add_transient(motion, rng, rate_hz, level * faults.transient_strength)
    return np.round(motion * 300 + rng.uniform(-2000, 2000, (3, 1))).astype(np.int32)


def _wandering(rng: np.random.Generator, time_s: Array, step_s: float, sigma_ln: float) -> Array:
    knots_s = np.arange(0, time_s[-1] + step_s, step_s)
    return np.exp(np.interp(time_s, knots_s, rng.normal(0, sigma_ln, len(knots_s))))


def _tone(rng: np.random.Generator, time_s: Array, faults: Faults, density: float) -> Array:
    """Return a machine's hum, whose speed wanders."""
    tone_hz, step_s = faults.tone_hz or 0.0, time_s[1]
    speed_hz = tone_hz * _wandering(rng, time_s, 40, faults.tone_wander)
    phase = 2 * np.pi * np.cumsum(speed_hz) * step_s
    # Konno-Ohmachi (b = 40) averages about 7 f0 bins of a 60 s window, of which the tone fills one.
    amplitude = faults.tone_strength * density * np.sqrt(step_s / 60) * max(7 * tone_hz, 2)
    direction = rng.uniform(0.3, 1.2)
    shares = np.array([faults.tone_vertical, 1.4 * np.cos(direction), 1.4 * np.sin(direction)])
    return amplitude * shares[:, None] * np.sin(phase + rng.uniform(0, 2 * np.pi, (3, 1)))


def _add_transient(motion: Array, rng: np.random.Generator, rate_hz: float, size: float) -> None:
    """Add footsteps or a passing car: a burst of a few seconds that ignores the site."""
    length = round(rng.uniform(2, 8) * rate_hz)
    frequency_hz = np.maximum(fft.rfftfreq(length, 1 / rate_hz), 0.01)
    band = np.exp(-((np.log(frequency_hz / np.exp(rng.uniform(-0.7, 2.7))) / 0.6) ** 2))
    burst = fft.irfft(fft.rfft(rng.standard_normal((3, length))) * band, length)
    burst *= np.hanning(length) / burst.std() * np.exp(rng.normal(0, 0.6, (3, 1)))
    first = rng.integers(0, max(1, motion.shape[1] - length))
    motion[:, first : first + length] += size * burst[:, : motion.shape[1] - first]
