"""From the sensors of one site to its dispersion curve, with all layouts merged."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from microzone.aliases import Array
from microzone.arrays.coherency import STEP_LN, Coherencies, coherencies
from microzone.arrays.faults import worst_sensor
from microzone.arrays.fk import Beams, beamform
from microzone.arrays.layouts import SHORTEST_S, Layout, Sensor, find_layouts, is_near_linear
from microzone.arrays.spac import WIDEST_GAP_LN, Fit, continuous, esac, spac
from microzone.errors import InputError
from microzone.messages import Message

# The depths that a curve resolves (Hayashi et al. 2022, eq. 2).
_SHORTEST_WAVELENGTH_OVER_DEPTH = 3
_LONGEST_WAVELENGTH_OVER_DEPTH = 2

# What is told of a layout. All are our choice.
_MOST_DIRECTIONALITY = 0.5  # halfway from noise of all sides to noise of one
_LOW_COHERENT_SHARE = 0.7  # below it, nearly a third of the power is local to each sensor
_LEAST_SENSOR_SHARE = 2 / 3  # no more are dropped from here on, as the rest are then no judge

# Between two layouts. All are our choice.
_DISAGREE_LN = 0.22  # up to a fifth is natural, since a small one sees more of the higher modes
_CONTRADICT_LN = 0.4  # a factor of 1.5, which points to wrong positions or units
_FEWEST_SHARED_FREQUENCIES = 3  # for a median that one bad point does not set
_CONFLICT_LN = 0.2  # a point this far from the surest one adds to the error, and not to the mean

# Smoothing. All are our choice, to steady unsure points and keep the bends that sure ones show.
_SIGMA_LN_PER_STEP = 0.035  # a point with this error is smoothed over one step of frequency
_SMOOTHING_RANGE_STEPS = (0.5, 2)
_LEVEL_WEIGHT = 1e-3  # a faint pull towards no slope, so that a lone point has a line too


@dataclass(frozen=True)
class Measured:
    """What one layout gave."""

    names: list[str]
    start_s: float
    coherencies: Coherencies
    fit: Fit
    spac_m_s: Array
    beams: Beams


@dataclass(frozen=True)
class Curve:
    """Rayleigh-wave phase velocity at rising frequencies."""

    frequency_hz: Array
    velocity_m_s: Array
    sigma_ln: Array

    @property
    def wavelength_m(self) -> Array:
        """Velocity over frequency."""
        return self.velocity_m_s / self.frequency_hz

    @property
    def depth_range_m(self) -> tuple[float, float]:
        """The depths that the curve resolves (Hayashi et al. 2022, eq. 2)."""
        shallowest_m = self.wavelength_m.min() / _SHORTEST_WAVELENGTH_OVER_DEPTH
        deepest_m = self.wavelength_m.max() / _LONGEST_WAVELENGTH_OVER_DEPTH
        return float(shallowest_m), float(deepest_m)


def measure(
    sensors: list[Sensor],
    warnings: list[Message],
    fmin_hz: float = 0.5,
    fmax_hz: float = 50.0,
    window_s: float | None = None,
) -> tuple[Curve, list[Measured]]:
    """Return the merged curve, and each layout's results. A bad layout costs itself alone."""
    layouts = find_layouts(sensors)
    placed = {id(sensor) for layout in layouts for sensor in layout.sensors}
    if alone := [sensor.name for sensor in sensors if id(sensor) not in placed]:
        warnings.append(Message("arrays.no_common_time", names=alone, shortest_s=SHORTEST_S))
    results = []
    for number, layout in enumerate(layouts, start=1):
        findings: list[Message] = []
        try:
            results.append(_layout(layout, findings, fmin_hz, fmax_hz, window_s))
        except InputError as error:
            findings.append(error.message)
        warnings += [Message("arrays.in_layout", number=number, cause=cause) for cause in findings]
    _compare(results, warnings)
    curve = merge(results)
    if not len(curve.frequency_hz):
        raise InputError(Message("arrays.no_velocity"))
    return curve, results


def _layout(
    layout: Layout, warnings: list[Message], fmin_hz: float, fmax_hz: float, window_s: float | None
) -> Measured:
    names = [sensor.name for sensor in layout.sensors]
    places = [sensor.position_m for sensor in layout.sensors]
    twins = [sensor.name for sensor in layout.sensors if places.count(sensor.position_m) > 1]
    if twins:
        listed: str | Message = twins[0]
        for twin in twins[1:]:
            listed = Message("common.and_last", first=[listed], last=twin)
        raise InputError(Message("arrays.same_position", names=listed))
    measured = coherencies(layout, fmin_hz, fmax_hz, window_s)
    fit = esac(measured)
    fewest = _LEAST_SENSOR_SHARE * len(layout.sensors)
    while len(names) > fewest and (fault := worst_sensor(measured, fit)):
        sensor, cause = fault
        warnings.append(Message("arrays.sensor_left_out", name=names.pop(sensor), cause=cause))
        measured = measured.without(sensor)
        fit = esac(measured)
    if not fit.kept.any():
        raise InputError(Message("arrays.no_wave"))
    beams = beamform(measured, fit)
    if is_near_linear(measured.positions_m):
        warnings.append(Message("arrays.nearly_a_line"))
    elif np.median(beams.directionality[fit.kept]) > _MOST_DIRECTIONALITY:
        mean = np.exp(1j * np.radians(beams.back_azimuth_deg[fit.kept])).sum()
        azimuth_deg = np.degrees(np.angle(mean)) % 360
        warnings.append(Message("arrays.one_sided_noise", azimuth_deg=azimuth_deg))
    if (share := np.median(fit.coherent[fit.kept])) < _LOW_COHERENT_SHARE:
        warnings.append(Message("arrays.low_coherence", share=share))
    return Measured(names, layout.start_s, measured, fit, spac(measured, fit), beams)


def _velocity_by_frequency(layout: Measured) -> dict[float, float]:
    kept = layout.fit.kept
    frequency_hz, velocity_m_s = layout.coherencies.frequency_hz, layout.fit.velocity_m_s
    return dict(zip(frequency_hz[kept], velocity_m_s[kept], strict=True))


def _compare(layouts: list[Measured], warnings: list[Message]) -> None:
    """Tell of layouts that disagree where their bands overlap; neither shows which is right."""
    curves = [_velocity_by_frequency(layout) for layout in layouts]
    for (a, first), (b, second) in combinations(enumerate(curves, start=1), 2):
        ratios_ln = [np.log(first[hz] / second[hz]) for hz in first if hz in second]
        if len(ratios_ln) < _FEWEST_SHARED_FREQUENCIES:
            continue
        if (apart_ln := abs(np.median(ratios_ln))) > _DISAGREE_LN:
            finding = Message("arrays.layouts_differ", first=a, second=b, factor=np.exp(apart_ln))
            if apart_ln > _CONTRADICT_LN:
                raise InputError(finding)
            warnings.append(finding)


def merge(layouts: list[Measured]) -> Curve:
    """Average the layouts by their variances; their disagreement adds to the error."""
    points = [
        (layout.coherencies.frequency_hz[at], layout.fit.velocity_m_s[at], layout.fit.sigma_ln[at])
        for layout in layouts
        for at in np.flatnonzero(layout.fit.kept)
    ]
    frequency_hz, velocity_m_s, sigma_ln = np.reshape(points, (-1, 3)).T
    rows = []
    for hz in np.unique(frequency_hz):
        ln_c, sigma = np.log(velocity_m_s[frequency_hz == hz]), sigma_ln[frequency_hz == hz]
        weight = (np.abs(ln_c - ln_c[sigma.argmin()]) < _CONFLICT_LN) / sigma**2
        mean = np.average(ln_c, weights=weight)
        spread = np.average((ln_c - mean) ** 2, weights=sigma**-2)
        rows.append((hz, np.exp(mean), np.sqrt(sigma.min() ** 2 + spread)))
    columns = np.reshape(rows, (-1, 3)).T
    # Layouts of very different sizes may leave a gap between their bands.
    gaps = np.flatnonzero(np.diff(np.log(columns[0])) >= WIDEST_GAP_LN) + 1
    kept = [
        continuous(hz, c, sigma, np.ones(len(hz), bool))
        for hz, c, sigma in np.hsplit(columns, gaps)
    ]
    return _smoothed(*columns[:, np.concatenate(kept)])


def _smoothed(frequency_hz: Array, velocity_m_s: Array, sigma_ln: Array) -> Curve:
    """Fit a line round each point: over half a step where it is sure, and two where it is not."""
    smooth = []
    for hz, sigma in zip(frequency_hz, sigma_ln, strict=True):
        width_steps = np.clip(sigma / _SIGMA_LN_PER_STEP, *_SMOOTHING_RANGE_STEPS)
        apart = np.log(frequency_hz / hz) / (STEP_LN * width_steps)
        weight = np.exp(-(apart**2) / 4) / sigma_ln  # its square is a Gaussian over the variance
        design = np.vstack([np.column_stack([weight, weight * apart]), [0, _LEVEL_WEIGHT]])
        target = np.append(weight * np.log(velocity_m_s), 0)
        level, _slope = np.linalg.lstsq(design, target)[0]
        smooth.append(level)
    return Curve(frequency_hz, np.exp(smooth), sigma_ln)
