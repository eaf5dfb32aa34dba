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

_DEEPEST_GUESSED_WATER_M = 10.0
_COMMON_SIGMA_LN = 0.03  # an error that all of a curve shares, which averaging cannot reduce
_NUDGE = 0.01  # of an unknown, for its derivatives
_OUTLIER = 2.5  # deviations, beyond which a miss counts linearly and not by its square


@dataclass(frozen=True)
class Problem:
    """Data, a prior, and what else a trial earth needs."""

    data: list[Data]
    prior: Prior
    frequency_hz: Array
    mode_count: int
    water_table_m: float | None
    from_surface: float = 0.5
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
        return np.nan_to_num(misses / (1 + (misses / _OUTLIER) ** 2) ** 0.25, nan=10.0)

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
    identity, damping = np.eye(len(unknowns)), 5.0
    miss = problem.residuals(unknowns) - target
    for _ in range(14):
        nudged = [problem.residuals(unknowns + _NUDGE * row) - target for row in identity]
        slopes = (np.array(nudged) - miss).T / _NUDGE
        for _ in range(6):
            step = np.linalg.solve(slopes.T @ slopes + damping * identity, -slopes.T @ miss)
            step /= max(1, np.abs(step).max() / 0.5)
            new = problem.residuals(unknowns + step) - target
            if (gain := miss @ miss - new @ new) > 0:
                unknowns, miss, damping = unknowns + step, new, damping / 4
                break
            damping *= 6
        if gain < 0.15 and (damping < 2 or gain <= 0):
            break
    return unknowns, float(miss @ miss)


def global_starts(problem: Problem, rng: np.random.Generator) -> list[Array]:
    """Return the best earths that differential evolution finds, and the starting model."""
    found = differential_evolution(
        problem.cost,
        problem.prior.bounds,
        strategy="currenttobest1bin",
        maxiter=24,
        popsize=4,
        recombination=0.9,
        rng=rng,
        polish=False,
        x0=problem.prior.start,
    )
    best = np.argsort(found.population_energies)[[0, 3, 8, 15, 24]]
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
    rivals = [unknowns for unknowns, _ in fits if problem.cost(unknowns) < least + 6]
    found = []
    for member in range(members):
        own = replace(problem, from_surface=rng.uniform())
        if own.water_table_m is None:
            own = replace(own, water_table_m=rng.uniform(0, _DEEPEST_GUESSED_WATER_M))
        unknowns, _ = least_squares(own, rivals[member % len(rivals)], rng.standard_normal(size))
        scaled = unknowns + rng.normal(0, _COMMON_SIGMA_LN)  # velocities and depths alike
        found.append((own.cost(unknowns), own.trial(scaled).profile))
    # A member that is stuck fits far worse than the others.
    limit = np.median([cost for cost, _ in found]) + 3 * len(best)
    return [profile for cost, profile in found if cost <= limit], problem.trial(best), misfit
