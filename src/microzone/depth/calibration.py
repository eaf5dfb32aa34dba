"""Fitting z = a·f0^-b to boreholes."""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from microzone.aliases import Array
from microzone.depth.power_law import Z90, PowerLaw
from microzone.errors import InputError
from microzone.messages import Message

# When a fit is refused. All are our choice.
_FEWEST_FOR_A_AND_B = 3  # depths: two for the line, and one to show its scatter
_NARROWEST_F0_RATIO = 1.3  # highest over lowest; within it, the scatter of depths would set b
_LEAST_B_SIGMAS = 2  # b must be above 0 by about its 95 % interval
_LARGEST_B = 5  # far above the published relations that we ship, whose b is 1.06 to 1.39

# Which boreholes are flagged, and how the robust fit treats them.
_OUTLIER_SIGMAS = 3.0  # our choice: normal scatter passes it at 3 boreholes in 1,000
_FEWEST_FOR_OUTLIERS = 5  # our choice: the median of fewer residuals is no measure of scatter
_LEAST_OUTLIER_SCALE_LN = 0.02  # our choice: a near-exact fit must not flag a rounded depth
_LEAST_ROBUST_SCALE_LN = 0.01  # our choice: nor may the robust fit drop one
_BISQUARE_SIGMAS = 4.685  # the usual width of Tukey's bisquare: 95 % efficient on normal scatter
_SIGMA_PER_MAD = 1.4826  # a normal distribution's deviation over its median absolute deviation

# Limits on the work. All are our choice.
_MOST_FOLDS = 200  # beyond this, several boreholes are left out at a time
_MOST_FOR_MEDIAN_LINE = 500  # boreholes, since every pair of them is compared
_MOST_ITERATIONS = 200
_SETTLED_STEP = 1e-9  # in ln a and b, far below the digits that are reported
_SETTLED_VARIANCE_SHARE = 1e-6
_LONGEST_STEP = 0.5  # in ln a and b, so that a poor start does not overshoot

# Our guards against overflow and division by zero. They act only on exact or absurd data.
_LEAST_VARIANCE_LN = 1e-12
_LEAST_KNOWN_SHARE = 1e-9
_LOWEST_BOUND_SIGMAS = -25
_LARGEST_LN_A = 50
_LARGEST_F0_MISS_LN = 5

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
    from scipy import special  # slow to import, and many campaigns have no boreholes

    exact = pairs[~pairs.is_lower_bound]
    count = len(exact.f0_hz)
    _check(exact, method, b, kind)
    law = _fit(pairs, method, b)
    freedom = count - (2 if b is None else 1)
    if b is None:
        _check_exponent(law, count, kind)
    if freedom:
        residuals, sigmas = _left_out(pairs, method, b, law)
    else:
        residuals, sigmas = np.full((2, len(pairs.f0_hz)), np.nan)
    known = ~pairs.is_lower_bound & np.isfinite(residuals)
    checked = known & (sigmas > 0)
    scale = np.inf
    if known.sum() >= _FEWEST_FOR_OUTLIERS:
        scale = max(_robust_sigma(residuals[known]), _LEAST_OUTLIER_SCALE_LN)
    misfit = np.where(pairs.is_lower_bound, np.maximum(residuals, 0), np.abs(residuals))
    ln_a_variance, _, b_variance = law.covariance
    student_95 = special.stdtrit(max(freedom, 1), 0.975)
    ln_a_margin, b_margin = student_95 * np.sqrt([ln_a_variance, b_variance])
    is_covered = misfit[checked] <= Z90 * sigmas[checked]
    return Calibration(
        law=law,
        n=count,
        n_lower_bounds=int(pairs.is_lower_bound.sum()),
        a_interval=(law.a / np.exp(ln_a_margin), law.a * np.exp(ln_a_margin)) if freedom else None,
        b_interval=(law.b - b_margin, law.b + b_margin) if b is None else None,
        depth_range_m=(float(exact.depth_m.min()), float(exact.depth_m.max())),
        loo_rmse_ln=float(np.sqrt(np.mean(residuals[known] ** 2))) if known.any() else None,
        loo_coverage_90=float(np.mean(is_covered)) if checked.any() else None,
        loo_residual_ln=residuals,
        is_outlier=misfit > _OUTLIER_SIGMAS * np.hypot(scale, pairs.depth_sigma_ln),
    )


def _refusal(cause: Message, cure: Message) -> InputError:
    return InputError(Message("depth.refused", cause=cause, cure=cure))


def _check(exact: Pairs, method: str, b: float | None, kind: Kind) -> None:
    count = len(exact.f0_hz)
    if count < (_FEWEST_FOR_A_AND_B if b is None else 1):
        if kind == "array":
            raise _refusal(
                Message("depth.too_few_arrays", count=count), Message("depth.add_arrays")
            )
        raise _refusal(
            Message("depth.too_few_boreholes", count=count), Message("depth.add_boreholes")
        )
    low_hz, high_hz = exact.f0_hz.min(), exact.f0_hz.max()
    if b is None and high_hz < _NARROWEST_F0_RATIO * low_hz:
        if kind == "array":
            cause = Message("depth.arrays_too_alike", low_hz=low_hz, high_hz=high_hz)
        else:
            cause = Message("depth.boreholes_too_alike", low_hz=low_hz, high_hz=high_hz)
        raise _refusal(cause, Message("depth.add_boreholes"))
    if method == "van_noten" and not (exact.f0_sigma_hz > 0).all():
        raise _refusal(Message("depth.no_f0_sigma"), Message("depth.add_f0_sigma"))


def _check_exponent(law: PowerLaw, count: int, kind: Kind) -> None:
    b_sigma = np.sqrt(law.covariance[2])
    if _LEAST_B_SIGMAS * b_sigma < law.b <= _LARGEST_B:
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
            refit = _fit(rest, method, b, law)
            residuals[out] = (
                np.log(pairs.depth_m[out]) - np.log(refit.a) + refit.b * np.log(pairs.f0_hz[out])
            )
            sigmas[out] = np.hypot(
                refit.depth_sigma_ln(pairs.f0_hz[out], 0.0), pairs.depth_sigma_ln[out]
            )
    return residuals, sigmas


def _fit(pairs: Pairs, method: str, b: float | None, start: PowerLaw | None = None) -> PowerLaw:
    """Fit by repeated weighting. A lower bound counts as the depth expected below it (Tobit)."""
    from scipy import special

    ln_f0, bounded = np.log(pairs.f0_hz), pairs.is_lower_bound
    n_unknowns = 2 if b is None else 1
    design = np.column_stack([np.ones(len(ln_f0)), -ln_f0])[:, :n_unknowns]
    target = np.log(pairs.depth_m) + (b or 0.0) * ln_f0
    count = int((~bounded).sum())
    freedom = count - n_unknowns
    if start:
        solution = np.array([np.log(start.a), start.b])[:n_unknowns]
    elif method == "robust":
        solution = _median_line(design[~bounded], target[~bounded])
    else:
        solution = np.linalg.lstsq(design[~bounded], target[~bounded])[0]
    variance = max(float(np.mean((target - design @ solution)[~bounded] ** 2)), _LEAST_VARIANCE_LN)
    for _ in range(_MOST_ITERATIONS):
        residuals = target - design @ solution
        spread = np.sqrt(variance + pairs.depth_sigma_ln**2)
        hidden = np.zeros(len(target))  # the share of a depth's variance that its bound leaves open
        trust = _bisquare(residuals, bounded) if method == "robust" else np.ones(len(target))
        if bounded.any():
            alpha = residuals[bounded] / spread[bounded]
            held = np.maximum(alpha, _LOWEST_BOUND_SIGMAS)
            beyond = np.sqrt(2 / np.pi) / special.erfcx(held / np.sqrt(2))  # inverse Mills ratio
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
        solution = solution + step / max(1, np.abs(step).max() / _LONGEST_STEP)
        counted = pairs.weight * (trust > 0) * (variance / spread**2) ** 2
        excess = (
            residuals**2 * count / max(freedom, 1) - (1 - hidden) * pairs.depth_sigma_ln**2
        ) @ counted
        before = variance
        variance = max(float(excess / (counted @ (1 - hidden))), _LEAST_VARIANCE_LN)
        is_line_settled = np.abs(step).max() < _SETTLED_STEP
        if is_line_settled and abs(variance / before - 1) < _SETTLED_VARIANCE_SHARE:
            break
    # A sandwich, since weights for area or for f0's error are not the depths' precisions.
    scatter = (variance + pairs.depth_sigma_ln**2) / np.maximum(1 - hidden, _LEAST_KNOWN_SHARE)
    covariance = np.zeros((2, 2))
    filling = design.T * (information**2 * scatter) @ design
    covariance[:n_unknowns, :n_unknowns] = inverse @ filling @ inverse
    exact_hz = pairs.f0_hz[~bounded]
    return PowerLaw(
        a=float(np.exp(np.clip(solution[0], -_LARGEST_LN_A, _LARGEST_LN_A))),
        b=float(solution[1]) if b is None else b,
        sigma_ln=float(np.sqrt(variance)) if freedom > 0 else None,
        covariance=(float(covariance[0, 0]), float(covariance[0, 1]), float(covariance[1, 1])),
        widening=float(special.stdtrit(freedom, 0.95) / Z90) if freedom > 0 else 1.0,
        f0_range_hz=(float(exact_hz.min()), float(exact_hz.max())),
    )


def _frequency_step(
    pairs: Pairs, residuals: Array, solution: Array, b: float | None
) -> tuple[Array, Array]:
    """Return weights and residuals whose regression is a step of the weighted fit of f0 on depth.

    This is the fit of Van Noten et al. (2022). It has no place for a lower bound.
    """
    slope = solution[1] if b is None else b
    miss_ln = np.clip(-residuals / slope, -_LARGEST_F0_MISS_LN, _LARGEST_F0_MISS_LN)
    predicted_hz = pairs.f0_hz * np.exp(miss_ln)
    weights = np.where(
        pairs.is_lower_bound, 0, pairs.weight * (predicted_hz / pairs.f0_sigma_hz) ** 2
    )
    if b is None:  # the model's own regressor is the predicted ln f0, not the measured
        relative = slope * (pairs.f0_hz / predicted_hz - 1)
        design = np.column_stack([np.ones(len(weights)), -np.log(predicted_hz)])
        step = np.linalg.pinv(design.T * weights @ design) @ design.T @ (weights * relative)
        return weights, step[0] - step[1] * np.log(pairs.f0_hz)
    return weights, slope * (pairs.f0_hz / predicted_hz - 1)


def _median_line(design: Array, target: Array) -> Array:
    """Return Theil and Sen's line, which outliers do not tilt, as the start of the robust fit."""
    if design.shape[1] == 1:
        return np.array([np.median(target)])
    stride = math.ceil(len(target) / _MOST_FOR_MEDIAN_LINE)
    run = np.subtract.outer(design[::stride, 1], design[::stride, 1])
    rise = np.subtract.outer(target[::stride], target[::stride])
    slope = np.median(rise[run > 0] / run[run > 0])
    return np.array([np.median(target - slope * design[:, 1]), slope])


def _robust_sigma(residuals: Array) -> float:
    return _SIGMA_PER_MAD * np.median(np.abs(residuals))


def _bisquare(residuals: Array, bounded: Array) -> Array:
    scale = max(_robust_sigma(residuals[~bounded]), _LEAST_ROBUST_SCALE_LN)
    misfit = np.where(bounded, np.maximum(residuals, 0), residuals) / (_BISQUARE_SIGMAS * scale)
    return np.maximum(1 - misfit**2, 0) ** 2
