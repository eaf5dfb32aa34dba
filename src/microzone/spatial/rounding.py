"""Round numbers for scales and contours."""

import math

_ROUNDING_SHARE = 1e-9  # our choice: 0.2 that comes out as 0.20000000000000004 is still 0.2


def round_step(least: float) -> float:
    """Return the first of 1, 2, 5, 10, ... that is at least this large."""
    decade = 10.0 ** math.floor(math.log10(least))
    enough = least * (1 - _ROUNDING_SHARE)
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= enough)
