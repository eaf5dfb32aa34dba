"""Choosing a curve's columns by their names, their neighbours and their values together."""

from itertools import permutations

import numpy as np

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings import curve_names, curve_shapes
from microzone.recordings.curve_names import Claim, claim_of
from microzone.recordings.model import ImportedCurve
from microzone.recordings.numbers import Numbers

_LISTED_NAMES = 12
_MOST_BOUNDS = 8  # that are tried in pairs
_CENTRE_TOLERANCE_LN = 0.01  # it allows for rounding


def plain_curve(numbers: Numbers, notes: list[Message], *, is_known_hv: bool) -> ImportedCurve:
    """Read columns as a curve. ``is_known_hv`` says that the file's format is one for H/V."""
    names = curve_names.names_of(numbers)
    if names:
        return _named(numbers.values, names, notes, is_known_hv)
    return _unnamed(numbers.values, notes, is_known_hv)


def _unnamed(values: Array, notes: list[Message], is_known_hv: bool) -> ImportedCurve:
    axis, hv = values[:, 0], values[:, 1]
    if curve_shapes.is_even(1 / axis) and not curve_shapes.is_even(axis):
        raise InputError(Message("curves.axis_may_be_period"))
    sigma_ln = None
    if values.shape[1] == 4 and (bounds := _bounds(values, 1, [2, 3])):
        sigma_ln = np.log(values[:, bounds[1]] / hv)
    if sigma_ln is None and values.shape[1] > 2:
        ratios = curve_shapes.ratio_columns(values, list(range(1, values.shape[1])))
        sized = [at for at in ratios if curve_shapes.could_be_hv(values[:, at])]
        is_row_number = (np.diff(axis) == 1).all() and (np.diff(hv) > 0).all()
        if is_row_number or (ratios and 1 not in sized):
            raise InputError(Message("curves.columns_unnamed", count=values.shape[1]))
        notes.append(Message("recordings.first_columns_used"))
    _check_size(hv, "2", notes, is_known_hv)
    positive = axis[np.isfinite(axis) & (axis > 0)]
    if len(positive):
        low_hz, high_hz = float(positive.min()), float(positive.max())
        notes.append(Message("curves.read_without_names", low_hz=low_hz, high_hz=high_hz))
    return ImportedCurve(axis, hv, sigma_ln)


def _named(
    values: Array, names: list[str], notes: list[Message], is_known_hv: bool
) -> ImportedCurve:
    axes = [at for at, name in enumerate(names) if curve_names.is_frequency(name)]
    axes += [at for at, name in enumerate(names) if curve_names.is_period(name)]
    if not axes:
        raise InputError(Message("recordings.curve_columns", names=names[:_LISTED_NAMES]))
    axis_name = names[axes[0]]
    scale = curve_names.axis_scale(axis_name)
    if scale is None:
        raise InputError(Message("curves.axis_contradicts", column=axis_name))
    is_period = curve_names.is_period(axis_name)
    axis = values[:, axes[0]] * scale
    frequency_hz = 1 / axis if is_period else axis

    candidates = _hv_candidates(values, names, axes, is_known_hv)
    named_bounds = [at for at, name in enumerate(names) if curve_names.is_bound(name)]
    # Of a mean and a median, the one that the bounds were drawn about goes with them.
    centres = [at for at in candidates if _is_centre(values, at, named_bounds)]
    chosen = (centres or candidates)[0]
    hv = values[:, chosen]
    _check_size(hv, names[chosen], notes, is_known_hv or curve_names.says_hv(names[chosen]))

    sigma_ln = None
    scatter = [at for at, name in enumerate(names) if curve_names.is_sigma_ln(name)][:1]
    if scatter:
        sigma_ln = values[:, scatter[0]]
    elif scatter := _bounds(values, chosen, named_bounds):
        sigma_ln = np.log(values[:, scatter[1]] / hv)
    unused = [name for at, name in enumerate(names) if at not in (axes[0], chosen, *scatter)]
    if sigma_ln is None and any(map(curve_names.is_deviation, unused)):
        notes.append(Message("recordings.ambiguous_deviation"))
        unused = [name for name in unused if not curve_names.is_deviation(name)]

    # A note is a warning at its station, so there is none where nothing was chosen or converted.
    has_rivals = any(claim_of(name) > Claim.NONE for name in unused) and not is_known_hv
    is_named = claim_of(names[chosen]) > Claim.AMPLITUDE or not unused
    if is_period or scale != 1 or has_rivals or not is_named:
        scatter_names = [names[at] for at in scatter]
        notes.append(_reading(axis_name, frequency_hz, names[chosen], scatter_names, unused))
    return ImportedCurve(frequency_hz, hv, sigma_ln)


def _hv_candidates(
    values: Array, names: list[str], axes: list[int], is_known_hv: bool
) -> list[int]:
    """Return the columns that are the H/V curve with equal right, such as a mean and a median."""
    others = [at for at in range(len(names)) if at not in axes]
    claims = {at: claim_of(names[at]) for at in others}
    possible = [at for at in others if claims[at] > Claim.NONE]
    has_spectra = any(curve_names.is_spectrum(names[at]) for at in others)
    if not possible and has_spectra:
        raise InputError(Message("curves.only_spectra", names=names[:_LISTED_NAMES]))
    # A column that says H/V is believed at any size, since a wrong gain leaves f0 where it is.
    possible = [
        at
        for at in possible
        if curve_shapes.could_be_hv(values[:, at]) or curve_names.says_hv(names[at])
    ] or possible
    is_said = is_known_hv or any(curve_names.says_hv(names[at]) for at in possible)
    if not is_said:
        ratios = [at for at in curve_shapes.ratio_columns(values, others) if at in possible]
        if len(ratios) == 1:
            return ratios
    best = max((claims[at] for at in possible), default=Claim.NONE)
    tied = [at for at in possible if claims[at] == best]
    if best >= Claim.AVERAGE:
        return tied
    if len(tied) == 1 and (best > Claim.UNKNOWN or len(others) == 1):
        return tied
    if best == Claim.SOME_HV:
        raise InputError(Message("curves.several_hv", names=[names[at] for at in tied]))
    if has_spectra:
        raise InputError(Message("curves.only_spectra", names=names[:_LISTED_NAMES]))
    raise InputError(Message("recordings.curve_columns", names=names[:_LISTED_NAMES]))


def _bounds(values: Array, hv_at: int, among: list[int]) -> list[int]:
    """Return the lower and the upper column that enclose H/V, or nothing."""
    for low, high in permutations(among[:_MOST_BOUNDS], 2):
        if curve_shapes.encloses(values[:, low], values[:, hv_at], values[:, high]):
            return [low, high]
    return []


def _is_centre(values: Array, hv_at: int, among: list[int]) -> bool:
    bounds = _bounds(values, hv_at, among)
    if not bounds:
        return False
    low, high = values[:, bounds].T
    misfits_ln = np.abs(np.log([np.sqrt(low * high), (low + high) / 2] / values[:, hv_at]))
    return bool(np.mean(misfits_ln < _CENTRE_TOLERANCE_LN, axis=1).max() > 0.5)


def _check_size(hv: Array, column: str, notes: list[Message], is_said: bool) -> None:
    median = curve_shapes.typical(hv)
    if curve_shapes.could_be_hv(hv) or curve_shapes.is_signed(hv) or not median:
        return  # what is signed or empty is refused later, as no curve at all
    if not is_said:
        raise InputError(Message("curves.not_hv_sized", column=column, median=median))
    notes.append(Message("curves.odd_size", median=median))


def _reading(
    axis: str, frequency_hz: Array, hv: str, scatter: list[str], unused: list[str]
) -> Message:
    known = frequency_hz[np.isfinite(frequency_hz) & (frequency_hz > 0)]
    low_hz, high_hz = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    if curve_names.is_period(axis):
        parts = [Message("curves.as_period", column=axis, low_hz=low_hz, high_hz=high_hz)]
    else:
        parts = [Message("curves.as_frequency", column=axis, low_hz=low_hz, high_hz=high_hz)]
    parts.append(Message("curves.as_hv", column=hv))
    if scatter:
        parts.append(Message("curves.as_scatter", columns=scatter))
    if unused:
        parts.append(Message("curves.not_used", columns=unused))
    return Message("curves.reading", parts=parts)
