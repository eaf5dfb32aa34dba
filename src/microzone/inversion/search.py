"""Finding the profiles that fit: a global search, then regularised least squares on noisy copies.

Each member of the ensemble fits its own random draw of the data's errors, of the prior, and of
what is not known at all: the water table, and how the modes share the power.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import differential_evolution

from microzone.aliases import Array
from microzone.earth.profile import Profile
from microzone.inversion.data import Data, Trial
from microzone.inversion.layers import Prior, profile_of

# Every number here is our choice. The inversion as a whole was tuned on seeds 1 to 3 of
# `benchmarks.profiles`, and docs/benchmarks.md has its errors and its time on another seed.
_DEEPEST_GUESSED_WATER_M = 10.0  # assumed of a sedimentary basin, where none is given
_OUTLIER_SIGMAS = 2.5  # beyond it, a miss counts linearly and not by its square
_NO_VALUE_SIGMAS = 10.0  # the miss where a trial earth predicts nothing: worse than any fair fit

# Least squares. A cost is a sum of squared deviations.
_NUDGE_LN = 0.01  # of an unknown, for its derivatives; well above the noise in the modes
_LONGEST_STEP_LN = 0.5  # beyond it, the derivatives no longer hold
_MOST_STEPS, _MOST_TRIES = 14, 6  # to bound the time; a try is one damping of one step
_FIRST_DAMPING = 5.0  # cautious, since a start may be far off
_EASING_RATIO, _STIFFENING_RATIO = 4, 6  # of the damping, after a try that gains and one that fails
_SETTLED_GAIN = 0.15  # in cost, where 1 would be significant
_SETTLED_DAMPING = 2  # with more, a small gain may only mean a short step

# The global search, which need only find the valleys.
_GENERATIONS = 24
_EARTHS_PER_UNKNOWN = 4
_RECOMBINATION_SHARE = 0.9  # high, since velocities and thicknesses trade off
_START_RANKS = [0, 3, 8, 15, 24]  # spread out, as the very best tend to share a valley

# The ensemble.
_RIVAL_COST = 6  # above the best: a fit that is a twentieth as likely still starts members
_STUCK_COST_PER_UNKNOWN = 3  # above the median; a member's own draws add about 1 for each
_COMMON_SIGMA_LN = 0.03  # an error that all of a curve shares, which averaging cannot reduce


@dataclass(frozen=True)
class Problem:
    """Data, a prior, and what else a trial earth needs."""

    data: list[Data]
    prior: Prior
    frequency_hz: Array
    mode_count: int
    water_table_m: float | None
    from_surface: float = 0.5  # the middle of the range that members draw from
    widening: float = 1.0  # of the data's deviations

    def trial(self, unknowns: Array) -> Trial:
        """Return the earth that some unknowns stand for."""
        water_m = _DEEPEST_GUESSED_WATER_M / 2 if self.water_table_m is None else self.water_table_m
        profile = profile_of(unknowns, water_m)
        return Trial(profile, self.frequency_hz, self.mode_count, self.from_surface)

    def misses(self, unknowns: Array) -> Array:
        """Return the data's residuals."""
        trial = self.trial(unknowns)
        misses = np.concatenate([data.residuals(trial) for data in self.data]) / self.widening
        softened = misses / (1 + (misses / _OUTLIER_SIGMAS) ** 2) ** 0.25
        return np.nan_to_num(softened, nan=_NO_VALUE_SIGMAS)

    def residuals(self, unknowns: Array) -> Array:
        """Return the data's residuals, then the prior's."""
        return np.concatenate([self.misses(unknowns), self.prior.residuals(unknowns)])

    def cost(self, unknowns: Array) -> float:
        """Return their sum of squares."""
        return float(np.sum(self.residuals(unknowns) ** 2))


def least_squares(
    problem: Problem, unknowns: Array, target: Array | float = 0.0
) -> tuple[Array, float]:
    """Solve (aᵀa + αrᵀr + εI)Δx = aᵀy until it gains no more (Hayashi et al. 2022, appendix 2).

    The rows of r are the prior's residuals. Return the unknowns and their cost.
    """
    identity, damping = np.eye(len(unknowns)), _FIRST_DAMPING
    miss = problem.residuals(unknowns) - target
    for _ in range(_MOST_STEPS):
        nudged = [problem.residuals(unknowns + _NUDGE_LN * row) - target for row in identity]
        slopes = (np.array(nudged) - miss).T / _NUDGE_LN
        for _ in range(_MOST_TRIES):
            step = np.linalg.solve(slopes.T @ slopes + damping * identity, -slopes.T @ miss)
            step /= max(1, np.abs(step).max() / _LONGEST_STEP_LN)
            new = problem.residuals(unknowns + step) - target
            if (gain := miss @ miss - new @ new) > 0:
                unknowns, miss, damping = unknowns + step, new, damping / _EASING_RATIO
                break
            damping *= _STIFFENING_RATIO
        if gain < _SETTLED_GAIN and (damping < _SETTLED_DAMPING or gain <= 0):
            break
    return unknowns, float(miss @ miss)


def global_starts(problem: Problem, rng: np.random.Generator) -> list[Array]:
    """Return the best earths that differential evolution finds, and the starting model."""
    found = differential_evolution(
        problem.cost,
        problem.prior.bounds,
        strategy="currenttobest1bin",
        maxiter=_GENERATIONS,
        popsize=_EARTHS_PER_UNKNOWN,
        recombination=_RECOMBINATION_SHARE,
        rng=rng,
        polish=False,
        x0=problem.prior.start,
    )
    best = np.argsort(found.population_energies)[_START_RANKS]
    return [problem.prior.start, *found.population[best]]


def ensemble(
    problem: Problem, starts: list[Array], members: int, rng: np.random.Generator
) -> tuple[list[Profile], Trial, float]:
    """Return the members, the best fit, and that fit's root-mean-square miss in deviations."""
    fits = sorted((least_squares(problem, start) for start in starts), key=lambda fit: fit[1])
    best = fits[0][0]
    misfit = float(np.sqrt(np.mean(problem.misses(best) ** 2)))
    # Data that cannot be fitted have larger errors than they claim.
    problem = replace(problem, widening=max(1.0, misfit))
    size, least = len(problem.residuals(best)), problem.cost(best)
    rivals = [unknowns for unknowns, _ in fits if problem.cost(unknowns) < least + _RIVAL_COST]
    found = []
    for member in range(members):
        drawn = replace(problem, from_surface=rng.uniform())
        if drawn.water_table_m is None:
            drawn = replace(drawn, water_table_m=rng.uniform(0, _DEEPEST_GUESSED_WATER_M))
        unknowns, _ = least_squares(drawn, rivals[member % len(rivals)], rng.standard_normal(size))
        scaled = unknowns + rng.normal(0, _COMMON_SIGMA_LN)  # velocities and depths alike
        found.append((drawn.cost(unknowns), drawn.trial(scaled).profile))
    # A member that is stuck fits far worse than the others.
    limit = np.median([cost for cost, _ in found]) + _STUCK_COST_PER_UNKNOWN * len(best)
    return [profile for cost, profile in found if cost <= limit], problem.trial(best), misfit
