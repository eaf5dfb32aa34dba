"""The lines and points of an array's coherency and dispersion panels."""

import numpy as np

from microzone.aliases import Array, Json
from microzone.arrays.dispersion import Curve, Measured
from microzone.arrays.spac import rings
from microzone.inversion.data import Trial, thinned

_MOST_RINGS = 4


def panels(curve: Curve | None, layouts: list[Measured], best: Trial) -> Json | None:
    """Return what was measured, and what the best profile predicts."""
    if curve is None:
        return None
    few = thinned(curve)
    checks = {
        label: [
            _short(np.array([hz, velocity_m_s]))
            for layout, own in zip(layouts, values, strict=True)
            for hz, velocity_m_s in zip(layout.coherencies.frequency_hz, own, strict=True)
            if np.isfinite(velocity_m_s)
        ]
        for label, values in (
            ("SPAC", [layout.spac_m_s for layout in layouts]),
            ("Capon FK", [layout.beams.capon_m_s for layout in layouts]),
        )
    }
    found = [(own, ring) for own in layouts for ring in rings(own.coherencies.positions_m)]
    found.sort(key=lambda pair: pair[0].coherencies.distance_m[pair[1]].mean())
    # From each range of lengths, the ring with the most pairs.
    ranges = np.array_split(np.arange(len(found)), min(_MOST_RINGS, len(found)))
    chosen = [max(own, key=lambda at: len(found[at][1])) for own in ranges]
    return {
        "curve": [_short(values) for values in vars(curve).values()],
        "fitted": [_short(few.frequency_hz), _short(best.effective_m_s(few.wavelength_m))],
        "checks": checks,
        "rings": [_ring(found[at][0], found[at][1], best) for at in chosen],
    }


def _ring(layout: Measured, ring: Array, best: Trial) -> Json:
    measured, at = layout.coherencies, np.arange(len(best.frequency_hz))
    distance_m = measured.distance_m[ring]
    fitted = np.mean([best.coherency(at, own) for own in distance_m], axis=0)
    # Further out, the few frequencies of the fit cannot follow J0.
    is_smooth = best.modes.wavenumber_rad_m[0] * distance_m.mean() < 7
    return {
        "distance_m": float(distance_m.mean()),
        "measured": [_short(measured.frequency_hz), _short(measured.pairs.real[:, ring].mean(1))],
        "fitted": [_short(best.frequency_hz[is_smooth]), _short(fitted[is_smooth])],
    }


def _short(values: Array) -> list[float | None]:
    return [float(f"{value:.4g}") if np.isfinite(value) else None for value in values]
