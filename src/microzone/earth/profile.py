"""A horizontally layered earth."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message

_LAYERED = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")

# Our choice: wider than any soil or rock, yet narrow enough to catch km/s, g/cm³ and per cent.
_VS_RANGE_M_S = (10, 10_000)
_DENSITY_RANGE_KG_M3 = (100, 20_000)
_DAMPING_RANGE = (-1e-12, 0.5)  # the ends are excluded, and no damping at all must pass
_LEAST_VP_OVER_VS = 1.16  # √(4/3) rounded up: below that the bulk modulus is negative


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
                raise InputError(Message("earth.missing_layers", name=name))
            object.__setattr__(self, name, values)
        _require(self.thickness_m[:-1], (0, np.inf), Message("earth.thickness_rule"))
        vs_rule = Message("earth.vs_rule", low_m_s=_VS_RANGE_M_S[0], high_m_s=_VS_RANGE_M_S[1])
        _require(self.vs_m_s, _VS_RANGE_M_S, vs_rule)
        _require(self.density_kg_m3, _DENSITY_RANGE_KG_M3, Message("earth.density_rule"))
        vp_rule = Message("earth.vp_rule", ratio=_LEAST_VP_OVER_VS)
        _require(self.vp_m_s / self.vs_m_s, (_LEAST_VP_OVER_VS, np.inf), vp_rule)
        for damping in (self.damping_s, self.damping_p):
            _require(damping, _DAMPING_RANGE, Message("earth.damping_rule"))

    @property
    def top_m(self) -> Array:
        """The depth at which each layer starts."""
        return np.concatenate([[0.0], np.cumsum(self.thickness_m[:-1])])

    @property
    def vs30_m_s(self) -> float:
        """30 m over the time that a shear wave takes through them."""
        return float(30 / np.sum(np.diff(np.minimum(self.top_m, 30), append=30) / self.vs_m_s))


def _require(values: Array | float, between: tuple[float, float], rule: Message) -> None:
    low, high = between
    sound = (values > low) & (values < high)
    if not np.all(sound):
        raise InputError(Message("earth.bad_layer", layer=np.argmin(sound) + 1, rule=rule))


def checked_frequencies(frequency_hz: Array) -> Array:
    """Return frequencies as a row of floats."""
    frequency_hz = np.atleast_1d(np.asarray(frequency_hz, float))
    if frequency_hz.ndim > 1 or not np.all((frequency_hz > 0) & np.isfinite(frequency_hz)):
        raise InputError(Message("earth.bad_frequencies"))
    return frequency_hz
