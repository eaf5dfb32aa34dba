"""Fitting z = a·f0^-b to boreholes."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from microzone.aliases import Array
from microzone.depth.power_law import Z90, PowerLaw
from microzone.errors import InputError


@dataclass(frozen=True)
class Calibration:
    """A fitted relation, with 95 % confidence intervals and its leave-one-out error."""

    law: PowerLaw
    n: int
    a_interval: tuple[float, float]
    b_interval: tuple[float, float]
    loo_rmse_ln: float


def calibrate(f0_hz: Array, depth_m: Array) -> Calibration:
    """Fit ln z on ln f0 by least squares."""
    count = len(f0_hz)
    if count < 3 or np.ptp(np.log(f0_hz)) < np.log(1.3):
        raise InputError("too few boreholes, or too narrow a range of f0. Give `depth.relation`.")
    design = np.column_stack([np.ones(count), -np.log(f0_hz)])
    inverse = np.linalg.inv(design.T @ design)
    ln_a, b = inverse @ design.T @ np.log(depth_m)
    residuals = np.log(depth_m) - design @ [ln_a, b]
    variance = residuals @ residuals / (count - 2)
    covariance = variance * inverse
    half = stdtrit(count - 2, 0.975) * np.sqrt(covariance.diagonal())
    leverage = np.minimum(np.einsum("ij,jk,ik->i", design, inverse, design), 1 - 1e-9)
    law = PowerLaw(
        float(np.exp(ln_a)),
        float(b),
        float(np.sqrt(variance)),
        (covariance[0, 0], covariance[0, 1], covariance[1, 1]),
        float(stdtrit(count - 2, 0.95) / Z90),
        (float(f0_hz.min()), float(f0_hz.max())),
    )
    return Calibration(
        law,
        count,
        (np.exp(ln_a - half[0]), np.exp(ln_a + half[0])),
        (b - half[1], b + half[1]),
        float(np.sqrt(np.mean((residuals / (1 - leverage)) ** 2))),
    )
