"""A horizontally layered earth."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError

_LAYERED = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")


@dataclass(frozen=True)
class Profile:
    """Layers from the surface down. The last is the half-space, and its thickness is ignored.

    Damping is a ratio (0.02 is 2 %), for each layer or for all.
    """

    thickness_m: Array
    vp_m_s: Array
    vs_m_s: Array
    density_kg_m3: Array
    damping_s: Array | float = 0.0
    damping_p: Array | float = 0.0

    def __post_init__(self) -> None:
        shape = (np.size(self.vs_m_s),)
        for name in (*_LAYERED, "damping_s", "damping_p"):
            values = np.array(getattr(self, name), float)
            if not values.size or (values.shape != shape and (values.ndim or name in _LAYERED)):
                raise InputError(f"`{name}` needs a value for each layer and for the half-space.")
            object.__setattr__(self, name, values)
        self._require(self.thickness_m[:-1], 0, np.inf, "`thickness_m` must be above 0")
        self._require(self.vs_m_s, 10, 10_000, "`vs_m_s` must be from 10 to 10,000 m/s")
        self._require(self.density_kg_m3, 100, 20_000, "`density_kg_m3` must be in kg/m³")
        self._require(self.vp_m_s / self.vs_m_s, 1.16, np.inf, "`vp_m_s` must be above 1.16·Vs")
        for damping in (self.damping_s, self.damping_p):
            self._require(damping, -1e-12, 0.5, "damping must be a ratio, such as 0.02 for 2 %")

    @staticmethod
    def _require(values: Array | float, low: float, high: float, rule: str) -> None:
        sound = (values > low) & (values < high)
        if not np.all(sound):
            raise InputError(f"layer {np.argmin(sound) + 1}: {rule}. Correct it.")

    @property
    def top_m(self) -> Array:
        """The depth at which each layer starts."""
        return np.concatenate([[0.0], np.cumsum(self.thickness_m[:-1])])

    @property
    def vs30_m_s(self) -> float:
        """30 m over the time that a shear wave takes through them."""
        return float(30 / np.sum(np.diff(np.minimum(self.top_m, 30), append=30) / self.vs_m_s))


def checked_frequencies(frequency_hz: Array) -> Array:
    """Return frequencies as a row of floats."""
    frequency_hz = np.atleast_1d(np.asarray(frequency_hz, float))
    if frequency_hz.ndim > 1 or not np.all((frequency_hz > 0) & np.isfinite(frequency_hz)):
        raise InputError("`frequency_hz` must be a list of numbers above 0.")
    return frequency_hz
