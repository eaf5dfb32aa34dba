"""Fitting z = a·f0^-b to boreholes."""

from dataclasses import dataclass, fields
from typing import Literal

import numpy as np
from scipy import special

from microzone.aliases import Array
from microzone.depth.power_law import Z90, PowerLaw
from microzone.errors import InputError
from microzone.messages import Message

_NARROWEST_RANGE = 1.3
_MOST_FOLDS = 200
_OUTLIER_SIGMAS = 3.0
_BISQUARE = 4.685

Kind = Literal["borehole", "array"]


@dataclass(frozen=True)
class Pairs:
    """Depths and their f0. A lower bound is a hole that stopped above bedrock."""

    f0_hz: Array
    depth_m: Array
    is_lower_bound: Array
    depth_sigma_ln: Array
    f0_sigma_hz: Array  # NaN where it is not known
    weight: Array

    def __getitem__(self, index: Array) -> "Pairs":
        return Pairs(*(getattr(self, field.name)[index] for field in fields(self)))


@dataclass(frozen=True)
class Calibration:
    """A fitted relation with 95 % confidence intervals, and how well it predicts each borehole."""

    law: PowerLaw
    n: int
    n_lower_bounds: int
    a_interval: tuple[float, float] | None
    b_interval: tuple[float, float] | None
    depth_range_m: tuple[float, float]
    loo_rmse_ln: float | None
    loo_coverage_90: float | None
    loo_residual_ln: Array
    is_outlier: Array


def calibrate(
    pairs: Pairs, method: str = "least_squares", b: float | None = None, kind: Kind = "borehole"
) -> Calibration:
    """Fit the relation, or say why these depths cannot give one.

    A refusal is ``depth.refused``, with a ``cause`` and a ``cure``. ``kind`` is what they call the
    source of a depth.
    """
    exact = pairs[~pairs.is_lower_bound]
    count = len(exact.f0_hz)
    _check(exact, method, b, kind)
    law = _fit(pairs, method, b)
    freedom = count - (2 if b is None else 1)
    if b is None:
        _check_exponent(law, count, kind)
    residuals, sigmas = (
        _left_out(pairs, method, b, law) if freedom else np.full((2, len(pairs.f0_hz)), np.nan)
    )
    known = ~pairs.is_lower_bound & np.isfinite(residuals)
    checked = known & (sigmas > 0)
    scale = max(1.4826 * np.median(np.abs(residuals[known])), 0.02) if known.sum() >= 5 else np.inf
    misfit = np.where(pairs.is_lower_bound, np.maximum(residuals, 0), np.abs(residuals))
    half = special.stdtrit(max(freedom, 1), 0.975) * np.sqrt(law.covariance[::2])
    return Calibration(
        law,
        count,
        int(pairs.is_lower_bound.sum()),
        (law.a / np.exp(half[0]), law.a * np.exp(half[0])) if freedom else None,
        (law.b - half[1], law.b + half[1]) if b is None else None,
        (float(exact.depth_m.min()), float(exact.depth_m.max())),
        float(np.sqrt(np.mean(residuals[known] ** 2))) if known.any() else None,
        float(np.mean(misfit[checked] <= Z90 * sigmas[checked])) if checked.any() else None,
        residuals,
        misfit > _OUTLIER_SIGMAS * np.hypot(scale, pairs.depth_sigma_ln),
    )


def _refusal(cause: Message, cure: Message) -> InputError:
    return InputError(Message("depth.refused", cause=cause, cure=cure))


def _check(exact: Pairs, method: str, b: float | None, kind: Kind) -> None:
    count = len(exact.f0_hz)
    if count < (3 if b is None else 1):
        if kind == "array":
            raise _refusal(
                Message("depth.too_few_arrays", count=count), Message("depth.add_arrays")
            )
        raise _refusal(
            Message("depth.too_few_boreholes", count=count), Message("depth.add_boreholes")
        )
    low_hz, high_hz = exact.f0_hz.min(), exact.f0_hz.max()
    if b is None and high_hz < _NARROWEST_RANGE * low_hz:
        if kind == "array":
            cause = Message("depth.arrays_too_alike", low_hz=low_hz, high_hz=high_hz)
        else:
            cause = Message("depth.boreholes_too_alike", low_hz=low_hz, high_hz=high_hz)
        raise _refusal(cause, Message("depth.add_boreholes"))
    if method == "van_noten" and not (exact.f0_sigma_hz > 0).all():
        raise _refusal(Message("depth.no_f0_sigma"), Message("depth.add_f0_sigma"))


def _check_exponent(law: PowerLaw, count: int, kind: Kind) -> None:
    b_sigma = np.sqrt(law.covariance[2])
    if 2 * b_sigma < law.b <= 5:
        return
    if kind == "array":
        cause = Message("depth.arrays_leave_b_open", count=count, b=law.b, b_sigma=b_sigma)
    else:
        cause = Message("depth.boreholes_leave_b_open", count=count, b=law.b, b_sigma=b_sigma)
    raise _refusal(cause, Message("depth.add_boreholes"))


def _left_out(pairs: Pairs, method: str, b: float | None, law: PowerLaw) -> tuple[Array, Array]:
    """Return each borehole's residual from a fit without it, and the deviation expected of that."""
    folds = np.arange(len(pairs.f0_hz)) % _MOST_FOLDS
    residuals, sigmas = np.full((2, len(folds)), np.nan)
    for fold in np.unique(folds):
        out = folds == fold
        rest = pairs[~out]
        if b is not None or np.ptp(rest.f0_hz[~rest.is_lower_bound]) > 0:
            own = _fit(rest, method, b, law)
            residuals[out] = (
                np.log(pairs.depth_m[out]) - np.log(own.a) + own.b * np.log(pairs.f0_hz[out])
            )
            sigmas[out] = np.hypot(
                own.depth_sigma_ln(pairs.f0_hz[out], 0.0), pairs.depth_sigma_ln[out]
            )
    return residuals, sigmas


def _fit(pairs: Pairs, method: str, b: float | None, start: PowerLaw | None = None) -> PowerLaw:
    """Fit by repeated weighting. A lower bound counts as the depth expected below it (Tobit)."""
    ln_f0, bounded = np.log(pairs.f0_hz), pairs.is_lower_bound
    design = np.column_stack([np.ones(len(ln_f0)), -ln_f0])[:, : 2 if b is None else 1]
    target = np.log(pairs.depth_m) + (b or 0.0) * ln_f0
    count = int((~bounded).sum())
    freedom = count - design.shape[1]
    if start:
        solution = np.array([np.log(start.a), start.b])[: design.shape[1]]
    elif method == "robust":
        solution = _median_line(design[~bounded], target[~bounded])
    else:
        solution = np.linalg.lstsq(design[~bounded], target[~bounded])[0]
    variance = max(float(np.mean((target - design @ solution)[~bounded] ** 2)), 1e-12)
    for _ in range(200):
        residuals = target - design @ solution
        spread = np.sqrt(variance + pairs.depth_sigma_ln**2)
        hidden = np.zeros(len(target))  # the share of a depth's variance that its bound leaves open
        trust = _bisquare(residuals, bounded) if method == "robust" else np.ones(len(target))
        if bounded.any():
            alpha = residuals[bounded] / spread[bounded]
            beyond = np.sqrt(2 / np.pi) / special.erfcx(np.maximum(alpha, -25) / np.sqrt(2))
            hidden[bounded] = np.clip(1 + alpha * beyond - beyond**2, 0, 1)
            residuals[bounded] = spread[bounded] * beyond
        weights = pairs.weight * trust * variance / spread**2
        information = weights * (1 - hidden)
        if method == "van_noten":
            information, residuals_for_step = _frequency_step(pairs, residuals, solution, b)
            pull = information * residuals_for_step
        else:
            pull = weights * residuals
        inverse = np.linalg.pinv(design.T * information @ design)
        step = inverse @ design.T @ pull
        solution = solution + step / max(1, 2 * np.abs(step).max())
        counted = pairs.weight * (trust > 0) * (variance / spread**2) ** 2
        excess = (
            residuals**2 * count / max(freedom, 1) - (1 - hidden) * pairs.depth_sigma_ln**2
        ) @ counted
        before, variance = variance, max(float(excess / (counted @ (1 - hidden))), 1e-12)
        if np.abs(step).max() < 1e-9 and abs(variance / before - 1) < 1e-6:
            break
    # A sandwich, since weights for area or for f0's error are not the depths' precisions.
    scatter = (variance + pairs.depth_sigma_ln**2) / np.maximum(1 - hidden, 1e-9)
    covariance = np.zeros((2, 2))
    size = design.shape[1]
    covariance[:size, :size] = inverse @ (design.T * (information**2 * scatter) @ design) @ inverse
    exact_hz = pairs.f0_hz[~bounded]
    return PowerLaw(
        float(np.exp(np.clip(solution[0], -50, 50))),
        float(solution[1]) if b is None else b,
        float(np.sqrt(variance)) if freedom > 0 else None,
        (float(covariance[0, 0]), float(covariance[0, 1]), float(covariance[1, 1])),
        float(special.stdtrit(freedom, 0.95) / Z90) if freedom > 0 else 1.0,
        (float(exact_hz.min()), float(exact_hz.max())),
    )


def _frequency_step(
    pairs: Pairs, residuals: Array, solution: Array, b: float | None
) -> tuple[Array, Array]:
    """Return weights and residuals whose regression is a step of the weighted fit of f0 on depth.

    This is the fit of Van Noten et al. (2022). It has no place for a lower bound.
    """
    slope = solution[1] if b is None else b
    predicted_hz = pairs.f0_hz * np.exp(np.clip(-residuals / slope, -5, 5))
    weights = np.where(
        pairs.is_lower_bound, 0, pairs.weight * (predicted_hz / pairs.f0_sigma_hz) ** 2
    )
    if b is None:  # the model's own regressor is the predicted ln f0, not the measured
        relative = slope * (pairs.f0_hz / predicted_hz - 1)
        own = np.column_stack([np.ones(len(weights)), -np.log(predicted_hz)])
        step = np.linalg.pinv(own.T * weights @ own) @ own.T @ (weights * relative)
        return weights, step[0] - step[1] * np.log(pairs.f0_hz)
    return weights, slope * (pairs.f0_hz / predicted_hz - 1)


def _median_line(design: Array, target: Array) -> Array:
    """Return Theil and Sen's line, which outliers do not tilt, as the start of the robust fit."""
    if design.shape[1] == 1:
        return np.array([np.median(target)])
    some = slice(None, None, -(-len(target) // 500))
    run, rise = (np.subtract.outer(values[some], values[some]) for values in (design[:, 1], target))
    slope = np.median(rise[run > 0] / run[run > 0])
    return np.array([np.median(target - slope * design[:, 1]), slope])


def _bisquare(residuals: Array, bounded: Array) -> Array:
    scale = max(1.4826 * np.median(np.abs(residuals[~bounded])), 0.01)
    misfit = np.where(bounded, np.maximum(residuals, 0), residuals) / (_BISQUARE * scale)
    return np.maximum(1 - misfit**2, 0) ** 2
