"""From the sensors of one site to its dispersion curve, with all layouts merged."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from microzone.aliases import Array
from microzone.arrays.coherency import STEP_LN, Coherencies, coherencies
from microzone.arrays.faults import worst_sensor
from microzone.arrays.fk import Beams, beamform
from microzone.arrays.layouts import SHORTEST_S, Layout, Sensor, find_layouts, is_near_linear
from microzone.arrays.spac import Fit, continuous, esac, spac
from microzone.errors import InputError
from microzone.messages import Message

_DIRECTIONAL = 0.5
_LOW_COHERENCE = 0.7
_CONFLICT_LN = 0.2
# Between two layouts. Up to a fifth is natural, since a small one sees more of the higher modes.
_DISAGREE_LN, _CONTRADICT_LN = 0.22, 0.4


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
        return float(self.wavelength_m.min() / 3), float(self.wavelength_m.max() / 2)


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
    if twins := [name for name, own in zip(names, places, strict=True) if places.count(own) > 1]:
        listed: str | Message = twins[0]
        for twin in twins[1:]:
            listed = Message("common.and_last", first=[listed], last=twin)
        raise InputError(Message("arrays.same_position", names=listed))
    measured = coherencies(layout, fmin_hz, fmax_hz, window_s)
    fit = esac(measured)
    while 3 * len(names) > 2 * len(layout.sensors) and (fault := worst_sensor(measured, fit)):
        sensor, cause = fault
        warnings.append(Message("arrays.sensor_left_out", name=names.pop(sensor), cause=cause))
        measured = measured.without(sensor)
        fit = esac(measured)
    if not fit.kept.any():
        raise InputError(Message("arrays.no_wave"))
    beams = beamform(measured, fit)
    if is_near_linear(measured.positions_m):
        warnings.append(Message("arrays.nearly_a_line"))
    elif np.median(beams.directionality[fit.kept]) > _DIRECTIONAL:
        mean = np.exp(1j * np.radians(beams.back_azimuth_deg[fit.kept])).sum()
        azimuth_deg = np.degrees(np.angle(mean)) % 360
        warnings.append(Message("arrays.one_sided_noise", azimuth_deg=azimuth_deg))
    if (share := np.median(fit.coherent[fit.kept])) < _LOW_COHERENCE:
        warnings.append(Message("arrays.low_coherence", share=share))
    return Measured(names, layout.start_s, measured, fit, spac(measured, fit), beams)


def _compare(layouts: list[Measured], warnings: list[Message]) -> None:
    """Tell of layouts that disagree where their bands overlap; neither shows which is right."""
    curves = [
        dict(
            zip(
                own.coherencies.frequency_hz[own.fit.kept],
                own.fit.velocity_m_s[own.fit.kept],
                strict=True,
            )
        )
        for own in layouts
    ]
    for (a, first), (b, second) in combinations(enumerate(curves, start=1), 2):
        ratios_ln = [np.log(first[hz] / second[hz]) for hz in first if hz in second]
        if len(ratios_ln) >= 3 and (apart_ln := abs(np.median(ratios_ln))) > _DISAGREE_LN:
            finding = Message("arrays.layouts_differ", first=a, second=b, factor=np.exp(apart_ln))
            if apart_ln > _CONTRADICT_LN:
                raise InputError(finding)
            warnings.append(finding)


def merge(layouts: list[Measured]) -> Curve:
    """Average the layouts by their variances; their disagreement adds to the error."""
    points = [
        (own.coherencies.frequency_hz[at], own.fit.velocity_m_s[at], own.fit.sigma_ln[at])
        for own in layouts
        for at in np.flatnonzero(own.fit.kept)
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
    gaps = np.flatnonzero(np.diff(np.log(columns[0])) >= 0.5) + 1
    kept = [
        continuous(hz, c, sigma, np.ones(len(hz), bool))
        for hz, c, sigma in np.hsplit(columns, gaps)
    ]
    return _smoothed(*columns[:, np.concatenate(kept)])


def _smoothed(frequency_hz: Array, velocity_m_s: Array, sigma_ln: Array) -> Curve:
    """Fit a line round each point: over half a step where it is sure, and two where it is not."""
    smooth = []
    for hz, sigma in zip(frequency_hz, sigma_ln, strict=True):
        apart = np.log(frequency_hz / hz) / (STEP_LN * np.clip(sigma / 0.035, 0.5, 2))
        weight = np.exp(-(apart**2) / 4) / sigma_ln
        design = np.vstack([np.column_stack([weight, weight * apart]), [0, 1e-3]])
        smooth.append(np.linalg.lstsq(design, np.append(weight * np.log(velocity_m_s), 0))[0][0])
    return Curve(frequency_hz, np.exp(smooth), sigma_ln)
