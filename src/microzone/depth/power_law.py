"""Depth from f0 by z = a·f0^-b, with its uncertainty."""

from dataclasses import dataclass

import numpy as np

from microzone.aliases import Array

Z90 = 1.6448536269514722  # half of a normal distribution's central 90 %, in deviations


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

    def depth_m(self, f0_hz: Array) -> Array:
        """Return the median depth."""
        return self.a * f0_hz**-self.b

    def exponent(self, f0_hz: Array) -> Array:
        """Return by how much ln z falls as ln f0 rises."""
        return np.full(np.shape(f0_hz), self.b)

    def depth_sigma_ln(self, f0_hz: Array, f0_sigma_ln: Array | float) -> Array:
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
