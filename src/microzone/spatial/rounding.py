"""Round numbers for scales and contours."""

import math


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, ... that is at least this large."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least * (1 - 1e-9))
