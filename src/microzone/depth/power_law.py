"""Depth from f0 by z = a·f0^-b, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array, Json

Z90 = 1.6448536269514722  # half of a normal distribution's central 90 %, in deviations
_LARGEST_EXPONENT = 50  # our guard against overflow, far beyond any real depth


@dataclass(frozen=True)
class PowerLaw:
    """A relation, how far real depths scatter about it, and how well a and b are known."""

    a: float
    b: float
    sigma_ln: float | None = None
    # Variance of ln a, its covariance with b, and variance of b.
    covariance: tuple[float, float, float] = (0.0, 0.0, 0.0)
    # Student's t over the normal quantile at 90 %: few boreholes leave sigma_ln itself in doubt.
    widening: float = 1.0
    f0_range_hz: tuple[float, float] | None = None

    def depth_m(self, f0_hz: Array | float) -> Array:
        """Return the median depth."""
        return self.a * np.asarray(f0_hz, float) ** -self.b

    def exponent(self, f0_hz: Array | float) -> Array:
        """Return by how much ln z falls as ln f0 rises."""
        return np.full(np.shape(f0_hz), self.b)

    def depth_sigma_ln(self, f0_hz: Array | float, f0_sigma_ln: Array | float) -> Array:
        """Return the deviation of ln z from the relation and from f0's own, together."""
        ln_f0 = np.log(f0_hz)
        of_a, between, of_b = self.covariance
        variance = (self.sigma_ln or 0.0) ** 2 + of_a - 2 * between * ln_f0 + of_b * ln_f0**2
        return np.sqrt(self.widening**2 * variance + (self.exponent(f0_hz) * f0_sigma_ln) ** 2)

    def extrapolates(self, f0_hz: float) -> bool | None:
        """Whether f0 is outside the range behind the relation, where that is known."""
        if self.f0_range_hz is None:
            return None
        return not self.f0_range_hz[0] <= f0_hz <= self.f0_range_hz[1]


@dataclass(frozen=True)
class QuarterWavelength(PowerLaw):
    """The depth to which a shear wave travels in a quarter period, through stiffening ground.

    With no gradient this is the power law with a = Vs/4 and b = 1, which is what `a` holds.
    """

    vs_exponent: float = 0.0  # Vs(z) = Vs(0)·(1 + z)^x
    vs_gradient_per_s: float = 0.0  # Vs(z) = Vs(0) + k·z

    def depth_m(self, f0_hz: Array | float) -> Array:
        """Return the median depth."""
        even_m = super().depth_m(f0_hz)
        if self.vs_gradient_per_s:
            doubling_m = 4 * self.a / self.vs_gradient_per_s
            return doubling_m * np.expm1(np.minimum(even_m / doubling_m, _LARGEST_EXPONENT))
        rest = 1 - self.vs_exponent
        return (1 + rest * even_m) ** (1 / rest) - 1

    def exponent(self, f0_hz: Array | float) -> Array:
        """Return by how much ln z falls as ln f0 rises."""
        depth_m = self.depth_m(f0_hz)
        base_m_s = 4 * self.a * (1 + depth_m) ** self.vs_exponent + self.vs_gradient_per_s * depth_m
        return base_m_s / (4 * f0_hz * depth_m)


def law_from(fields: Json) -> PowerLaw:
    """Rebuild a relation from its fields."""
    return (QuarterWavelength if "vs_exponent" in fields else PowerLaw)(**fields)
