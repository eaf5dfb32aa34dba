"""What earthquake H/V would be, from that of noise (Kawase et al. 2018)."""

import numpy as np

from microzone.aliases import Array
from microzone.campaign.records import EmrCategory
from microzone.station.record import Assessed


def pseudo_earthquake_hv(
    curve: Assessed, f0_hz: float | None, table: list[EmrCategory]
) -> Array | None:
    """Multiply a curve by its category's ratios, as far as the table reaches."""
    for category in table:
        if f0_hz and category.range_hz[0] <= f0_hz < category.range_hz[1]:
            ln_relative = np.log(curve.arrays["frequency_hz"] / f0_hz)
            ln_points = np.log(category.points)
            ln_emr = np.interp(ln_relative, ln_points[:, 0], ln_points[:, 1], np.nan, np.nan)
            return curve.natural_hv * np.exp(ln_emr)
    return None
