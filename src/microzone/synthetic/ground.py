"""Stations whose f0 is known and hard to pick.

The curves are drawn as shapes that field surveys show, not computed from layers, since layered
models give cleaner peaks than the ground does.
"""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.synthetic.disturbances import (
    FREQUENCY_HZ,
    LN_FREQUENCY,
    RATE_HZ,
    bell,
    draw_disturbances,
    log_uniform,
    record,
    ripple,
    step_up,
    value_at,
)

_SHARES = {
    "ordinary": 0.16,
    "weak": 0.08,
    "broad": 0.1,
    "plateau": 0.06,
    "gradient": 0.06,
    "shoulder": 0.1,
    "two contrasts": 0.09,
    "twin": 0.05,
    "deep basin": 0.12,
    "no resonance": 0.18,
}
# The ranges of f0 in Hz and of the peak's height.
_PEAKS = {
    "ordinary": ((0.35, 18), (2, 20)),
    "weak": ((0.35, 18), (1.9, 2.8)),
    "broad": ((0.35, 12), (2.2, 10)),
    "plateau": ((0.5, 10), (1.9, 3.5)),
    "gradient": ((0.35, 10), (2.1, 5.5)),
    "shoulder": ((0.6, 18), (2.8, 15)),
    "two contrasts": ((0.35, 6), (2.3, 7)),
    "twin": ((0.5, 13), (2.8, 10)),
    "deep basin": ((0.14, 0.35), (3, 10)),
}
_HIGHEST_SWELL = 1.68
# What separates the labels: a bump below f0 that is this high stands at most so far above the
# valley after it, and the lower of two contrasts at least so far.
_BUMP_HEIGHT = 1.85
_BUMP_RISE = 1.28
_CONTRAST_RISE = 1.45


@dataclass(frozen=True)
class HardStation:
    """A recording, and what was put into it."""

    samples: Array  # int32 counts, shaped (3, sample): vertical, north, east
    rate_hz: float
    f0_hz: float | None  # of the undisturbed H/V; a plateau's is its logarithmic centre
    ground: str
    disturbances: tuple[str, ...]


def hard_station(seed: int, index: int) -> HardStation:
    """Return one station of an endless series. The same arguments give the same station."""
    rng = np.random.default_rng([seed, index])
    ground = str(rng.choice(list(_SHARES), p=list(_SHARES.values())))
    if ground == "no resonance":
        ln_hv, f0_hz, ln_vertical = _rock(rng), None, np.zeros_like(FREQUENCY_HZ)
    else:
        ln_hv, f0_hz = _resonant(rng, ground)
        ln_vertical = _ln_vertical(rng, ln_hv, f0_hz)
    minutes = rng.uniform(15, 30) if rng.random() < 0.75 else rng.uniform(5, 39)
    if ground == "deep basin" and minutes < 20:
        minutes = rng.uniform(20, 39)
    disturbances = draw_disturbances(rng)
    samples = record(rng, ln_hv, ln_vertical, f0_hz, disturbances, 60 * minutes)
    return HardStation(samples, RATE_HZ, f0_hz, ground, disturbances)


def _towards(ln_hv: Array, height: float, shape: Array) -> Array:
    """Return the curve, drawn to a height where the shape is 1."""
    return ln_hv + (np.log(height) - ln_hv) * shape


def _site_ripple(rng: np.random.Generator) -> Array:
    return log_uniform(rng, 0.03, 0.12) * ripple(rng, 0.3, 1.5)


def _rock(rng: np.random.Generator) -> Array:
    swells = rng.uniform(0.05, 0.25) * ripple(rng, 1.8, 7)
    ln_hv = np.log(rng.uniform(0.7, 1.5)) + swells + _site_ripple(rng)
    # A soft ceiling, since clipping would leave flat tops.
    return ln_hv - np.logaddexp(0, 10 * (ln_hv - np.log(_HIGHEST_SWELL))) / 10


def _resonant(rng: np.random.Generator, ground: str) -> tuple[Array, float]:
    """Draw curves until one has a fundamental peak beyond dispute, and return it with its f0."""
    band_hz, heights = _PEAKS[ground]
    planned_hz = log_uniform(rng, *band_hz)
    while True:
        # Heights at either end of the range are the rarest.
        height = heights[0] * (heights[1] / heights[0]) ** rng.beta(1.6, 1.8)
        ln_hv = _curve(rng, ground, planned_hz, height) + _site_ripple(rng)
        near = np.flatnonzero(np.abs(LN_FREQUENCY - np.log(planned_hz)) < 0.2)
        top = int(near[ln_hv[near].argmax()])
        if heights[0] <= np.exp(ln_hv[top]) <= heights[1] and _is_fundamental(ln_hv, top, ground):
            return ln_hv, planned_hz if ground == "plateau" else float(FREQUENCY_HZ[top])


def _is_fundamental(ln_hv: Array, top: int, ground: str) -> bool:
    """Say whether the curve's point ``top`` is the one that its label claims."""
    ratio = FREQUENCY_HZ / FREQUENCY_HZ[top]
    if ground == "plateau":
        return bool(ln_hv[np.abs(np.log(ratio)) > 1].max() < ln_hv[top] - 0.1)
    rivals = ratio < 1.8 if ground == "two contrasts" else ratio > 0
    apart = np.abs(np.log(ratio)) > 0.24
    if ln_hv[rivals].max() > ln_hv[top] or ln_hv[rivals & apart].max() > ln_hv[top] - 0.07:
        return False
    downwards = ln_hv[top::-1]
    rise = downwards - np.minimum.accumulate(downwards)
    bumps = (downwards > np.log(_BUMP_HEIGHT)) & (rise > np.log(_BUMP_RISE))
    if (bumps & (ratio[top::-1] < 1 / 1.7)).any():
        return False
    valley = ln_hv[(ratio > 1) & (ratio < 2.5)].min()
    return ground != "two contrasts" or bool(ln_hv[top] - valley > np.log(_CONTRAST_RISE))


def _curve(rng: np.random.Generator, ground: str, f0_hz: float, height: float) -> Array:
    """Return the logarithm of a smooth H/V curve that peaks near ``f0_hz``."""
    level = rng.uniform(0.7, min(1.8, height / 1.5))
    ln_hv = np.full_like(FREQUENCY_HZ, np.log(level))
    ln_hv = _towards(ln_hv, log_uniform(rng, 0.7, min(1.6, height / 1.5)), step_up(f0_hz, 0.5))
    ln_hv += rng.uniform(0, 0.15) * ripple(rng, 1.5, 5)
    if ground == "plateau":
        half_width = rng.uniform(0.5, 1.05)
        trough = bell(f0_hz * np.exp(half_width + 0.5), 0.4, 0.8)
        ln_hv = _towards(ln_hv, rng.uniform(0.65, 1.2), trough)
        return _towards(ln_hv, height, bell(f0_hz, half_width, power=rng.uniform(4, 8)))
    below, above, power = rng.uniform(0.2, 0.55), rng.uniform(0.2, 0.45), rng.uniform(1.3, 2)
    if ground == "broad":
        below, above, power = rng.uniform(0.55, 1.2), rng.uniform(0.35, 0.6), rng.uniform(1.5, 2.4)
    elif ground == "gradient":  # stiffness that grows with depth spreads the peak both ways
        below, above, power = rng.uniform(0.35, 1.2), rng.uniform(0.7, 1.8), rng.uniform(1.1, 1.7)
    elif ground == "twin":
        below, above = rng.uniform(0.18, 0.32, 2)
    if ground == "broad" or (ground != "gradient" and rng.random() < 0.55):
        trough = bell(f0_hz * rng.uniform(1.8, 2.5), 0.4, rng.uniform(0.3, 1.2))
        ln_hv = _towards(ln_hv, log_uniform(rng, 0.3, 0.9), trough)
    ln_hv = _add_higher_peaks(rng, ln_hv, ground, f0_hz, height)
    background = ln_hv
    ln_hv = _towards(ln_hv, height, bell(f0_hz, below, above, power))
    if ground == "twin":
        twin_hz = f0_hz * rng.uniform(1.3, 1.6) ** rng.choice([-1, 1])
        twin = bell(twin_hz, rng.uniform(0.15, 0.3))
        ln_hv = np.maximum(ln_hv, _towards(background, height * rng.uniform(0.6, 0.9), twin))
    if ground == "shoulder" or rng.random() < 0.15:
        bump_hz = f0_hz / log_uniform(rng, 1.6, 4)
        bump_height = min(rng.uniform(1.8, 4.5), height * rng.uniform(0.5, 0.78))
        # Half are shelves that run on into the peak.
        reach = rng.uniform(0.2, 0.5) if rng.random() < 0.5 else np.log(f0_hz / bump_hz) * 1.3
        bump = bell(bump_hz, rng.uniform(0.2, 0.6), reach) * (1 - step_up(f0_hz, 0.15))
        ln_hv = np.maximum(ln_hv, _towards(background, bump_height, bump))
    return ln_hv


def _add_higher_peaks(
    rng: np.random.Generator, ln_hv: Array, ground: str, f0_hz: float, height: float
) -> Array:
    """Add a shallower contrast's peak, or overtones."""
    if ground == "two contrasts":
        upper_hz = f0_hz * log_uniform(rng, 2.5, min(15, 19 / f0_hz))
        upper = bell(upper_hz, rng.uniform(0.2, 0.55), rng.uniform(0.2, 0.45), rng.uniform(1.5, 2))
        return _towards(ln_hv, max(2.2, height * log_uniform(rng, 0.65, 2.5)), upper)
    if ground == "deep basin" or rng.random() < 0.4:
        spacing, share = rng.uniform(1.5, 3.2), rng.uniform(0.3, 0.8)
        for order in range(1, rng.integers(2, 5)):
            overtone = bell(f0_hz * (1 + order * spacing), rng.uniform(0.2, 0.55) / order)
            ln_hv = np.maximum(ln_hv, _towards(ln_hv, height ** (share / order**0.6), overtone))
    return ln_hv


def _ln_vertical(rng: np.random.Generator, ln_hv: Array, f0_hz: float) -> Array:
    """Return the vertical's response: at most sites it dips at the peaks and swells at 2 f0."""
    if rng.random() < 0.25:
        return np.zeros_like(ln_hv)
    reach = bell(f0_hz, 1, rng.uniform(1, 3))
    dip = rng.uniform(0.2, 0.8) * reach * (ln_hv - min(value_at(ln_hv, f0_hz / 4), 0.3))
    return rng.uniform(0, 1) * step_up(1.3 * f0_hz, 0.35) - dip
