"""Finding a sensor that disagrees with the rest of its layout."""

import numpy as np
from scipy.special import j0

from microzone.aliases import Array
from microzone.arrays.coherency import Coherencies
from microzone.arrays.layouts import is_near_linear
from microzone.arrays.spac import Fit, esac, is_one_sided
from microzone.messages import Message

# All are our choice, to name a plain fault and leave a doubtful sensor in.
_FEWEST_SENSORS = 4  # three must be left to say what the fourth should show
_DELAY_S = np.linspace(-3, 3, 3001)  # the clock errors that are tried
_SOUND_AGREEMENT_SHARE = 0.9  # of the median sensor's: above it, none is even suspected
_LEAST_AGREEMENT_SHARE = 0.6  # of the same: below it, a sensor is left out
_REVERSED_SHARE = 0.8  # of the best that a delay does: if a change of sign does this, it is blamed
# A delay is natural up to the time that a wave takes across the layout, divided by these.
_ONE_SIDED_SLACK_DIVISOR = 2  # from the centre to the edge
_ALL_SIDED_SLACK_DIVISOR = 6


def worst_sensor(measured: Coherencies, fit: Fit) -> tuple[int, Message] | None:
    """Return a sensor that is not to be used, and why. It takes four to tell."""
    count = len(measured.positions_m)
    if count < _FEWEST_SENSORS:
        return None
    if fit.kept.any():
        agreement = _agreement(measured, fit).sum(axis=0).real
        suspects = np.argsort(agreement)[:1]
        if agreement.min() > _SOUND_AGREEMENT_SHARE * np.median(agreement):
            return None
    else:
        suspects = np.arange(count)
    if not is_near_linear(measured.positions_m):  # a line is no judge of the one sensor beside it
        suspects = suspects[[not is_near_linear(measured.without(s).positions_m) for s in suspects]]
    fits = {int(sensor): esac(measured.without(sensor)) for sensor in suspects}
    if not fits:
        return None
    sensor = max(fits, key=lambda sensor: fits[sensor].kept.sum())
    if not fits[sensor].kept.any():
        return None
    agreement = _agreement(measured, fits[sensor])
    usual = np.median(np.delete(agreement.sum(axis=0).real, sensor))
    phases = np.exp(2j * np.pi * _DELAY_S[:, None] * measured.frequency_hz)
    delayed = (phases @ agreement[:, sensor]).real / usual
    as_is = delayed[len(_DELAY_S) // 2]
    if as_is >= _LEAST_AGREEMENT_SHARE:
        return None
    # Waves from one side reach a sensor early or late with no fault in its clock.
    others = measured.without(sensor).pairs[fits[sensor].kept]
    crossing_s = measured.distance_m.max() / np.median(fits[sensor].velocity_m_s[fits[sensor].kept])
    slack_s = crossing_s / (
        _ONE_SIDED_SLACK_DIVISOR if is_one_sided(others) else _ALL_SIDED_SLACK_DIVISOR
    )
    if delayed[np.abs(_DELAY_S) <= slack_s].max() > _LEAST_AGREEMENT_SHARE:
        return None
    if -as_is > _REVERSED_SHARE * max(delayed.max(), _LEAST_AGREEMENT_SHARE):
        return sensor, Message("arrays.reversed_polarity")
    if delayed.max() > _LEAST_AGREEMENT_SHARE:
        ahead_s = _DELAY_S[delayed.argmax()]
        if ahead_s > 0:
            return sensor, Message("arrays.clock_ahead", offset_s=ahead_s)
        return sensor, Message("arrays.clock_behind", offset_s=abs(ahead_s))
    return sensor, Message("arrays.incoherent_sensor")


def _agreement(measured: Coherencies, fit: Fit) -> Array:
    """Return each sensor's coherencies in units of those expected, as (frequency, sensor)."""
    positions_m = measured.positions_m
    distance_m = np.linalg.norm(positions_m[:, None] - positions_m, axis=-1)
    wavenumber = 2 * np.pi * measured.frequency_hz / fit.velocity_m_s
    expected = j0(wavenumber[:, None, None] * distance_m) * (1 - np.eye(len(positions_m)))
    expected *= fit.kept[:, None, None]
    return (measured.matrix * expected).sum(axis=2) / (expected**2).sum(axis=(0, 2))
