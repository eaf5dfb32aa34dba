"""From a recording to the H/V curve of each window."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from microzone.aliases import Array
from microzone.errors import InputError
from microzone.hvsr import horizontals, machines, response_spectra, windows
from microzone.hvsr.curves import WindowCurves
from microzone.hvsr.smoothing import Smoother, smoother
from microzone.messages import Message
from microzone.recordings.model import Recording
from microzone.settings.curves import CurveSettings

# Our choices.
_FEWEST_FREQUENCIES = 8  # of a curve; fewer cannot show a peak with its two sides
_WATER_LEVEL = 1e-8  # the least response that is divided by, as a share of the vertical's greatest
_DEAD_RATIO = 30.0  # no ground makes one component this much weaker than another across the band


@dataclass(frozen=True)
class _Spectra:
    ln_smoothed: Array  # vertical, north, east and H, as (4, window, frequency)
    ln_hv_by_azimuth: Array
    envelope: Array
    ln_raw: Array  # the mean over windows, unsmoothed, as (component, bin)


def window_curves(recording: Recording, settings: CurveSettings) -> WindowCurves:
    """Combine the horizontal amplitudes, then smooth H and V, then divide, as Geopsy does."""
    rate_hz, notes = recording.sampling_rate_hz, list(recording.notes)
    length = windows.window_length(recording, settings.window_s)
    usual_hz = output_frequencies(settings, rate_hz, length, notes)
    deep_hz = _deep_frequencies(settings, rate_hz / length)
    frequency_hz = np.concatenate([deep_hz, usual_hz])
    clipped = windows.clipped(recording, length, settings.overlap)
    if clipped.any():
        notes.append(Message("hvsr.clipped", count=clipped.sum(), total=len(clipped)))
    if settings.bandpass_hz:
        recording = windows.band_passed(recording, *settings.bandpass_hz)
    padded = max(length, settings.fft_samples or 0)
    smooth = smoother(settings.smoothing, padded, rate_hz, tuple(frequency_hz.tolist()))
    spectra = _spectra(recording, settings, length, frequency_hz, smooth)
    _check_alive(spectra.ln_smoothed[..., len(deep_hz) :])
    lines, with_lines = [], None
    if settings.machine_damping:
        raw = machines.RawSpectra(spectra.ln_raw, rate_hz / padded, length / rate_hz, len(clipped))
        lines = machines.find_lines(recording, raw, smooth, frequency_hz, settings.machine_damping)
    if any(line.distorts for line in lines):
        ln_vertical, _, _, ln_horizontal = spectra.ln_smoothed
        with_lines = ln_horizontal - ln_vertical
        recording = machines.without_lines(recording, lines)
        spectra = _spectra(recording, settings, length, frequency_hz, smooth)
    ln_vertical, ln_north, ln_east, ln_horizontal = spectra.ln_smoothed
    ln_unit = np.float32(np.log(windows.unit_of(recording) / rate_hz / _gain(recording)))
    return WindowCurves(
        frequency_hz=frequency_hz,
        offset_s=windows.offsets_s(recording, length, settings.overlap),
        ln_hv=ln_horizontal - ln_vertical,
        ln_vertical=ln_vertical + ln_unit,
        ln_north=ln_north + ln_unit,
        ln_east=ln_east + ln_unit,
        clipped=clipped,
        envelope=spectra.envelope,
        azimuth_deg=horizontals.azimuths_deg(settings.azimuth_step_deg),
        ln_hv_by_azimuth=spectra.ln_hv_by_azimuth,
        sought_lines=settings.machine_damping is not None,
        lines=lines,
        ln_hv_with_lines=with_lines,
        average=settings.average,
        horizontal=settings.horizontal,
        method=settings.method,
        window_s=length / rate_hz,
        duration_s=recording.duration_s,
        sampling_rate_hz=rate_hz,
        start_s=recording.start_s,
        notes=tuple(notes),
        n_deep=len(deep_hz),
    )


def _spectra(
    recording: Recording,
    settings: CurveSettings,
    length: int,
    frequency_hz: Array,
    smooth: Smoother,
) -> _Spectra:
    rate_hz, padded = recording.sampling_rate_hz, max(length, settings.fft_samples or 0)
    is_fourier = settings.method == "fourier"
    bins_hz = fft.rfftfreq(padded, 1 / rate_hz)[: smooth.n_bins if is_fourier else None]
    correction = _correction(recording, bins_hz)
    azimuths_deg = horizontals.azimuths_deg(settings.azimuth_step_deg)
    oscillators = response_spectra.Oscillators(
        frequency_hz, settings.oscillator_damping, bins_hz, rate_hz, recording.is_acceleration
    )

    def average(amplitudes: Array) -> Array:
        if not is_fourier:
            return oscillators.random_vibration(amplitudes)
        if settings.average == "power_ratio":
            return np.sqrt(smooth(amplitudes**2))
        return smooth(amplitudes)

    smoothed, by_azimuth, envelopes = [], [], []
    ln_raw = np.zeros((3, smooth.n_bins))
    with np.errstate(all="ignore"):  # a spectrum that is not finite is refused afterwards
        for samples in windows.blocks(recording, length, settings.overlap):
            envelopes.append(windows.envelope(samples, rate_hz))
            samples *= windows.tukey(length, settings.taper)
            spectra = fft.rfft(samples, padded)[..., : len(bins_hz)]
            if correction is not None:
                spectra *= correction
            spectra = _to_north(spectra, recording.azimuth_deg)
            amplitudes = np.abs(spectra)
            ln_raw += np.log(amplitudes[..., : smooth.n_bins] + 1e-30).sum(axis=1)
            components = average(amplitudes)
            if len(azimuths_deg):
                by_azimuth.append(
                    np.log(average(horizontals.along(spectra, azimuths_deg)) / components[0])
                )
            if settings.method == "response_spectrum":
                smoothed.append(np.log(oscillators.integrated(spectra, padded, settings)))
            else:
                horizontal = horizontals.horizontal(spectra, amplitudes, settings, average)
                smoothed.append(np.log([*components, horizontal]))
        envelope = np.concatenate(envelopes, axis=1)
        envelope = (envelope / envelope.mean(axis=2, keepdims=True)).astype(np.float16)
    ln_smoothed = np.concatenate(smoothed, axis=1).astype(np.float32, copy=False)
    empty = [np.empty((0, *ln_smoothed.shape[1:]))]
    ln_by_azimuth = np.concatenate(by_azimuth or empty, axis=1).astype(np.float16)
    return _Spectra(ln_smoothed, ln_by_azimuth, envelope, ln_raw / ln_smoothed.shape[1])


def output_frequencies(
    settings: CurveSettings, rate_hz: float, length: int, notes: list[Message]
) -> Array:
    """Return the output frequencies that this recording can show, and note any that it cannot."""
    frequency_hz = np.geomspace(settings.fmin_hz, settings.fmax_hz, settings.n_frequencies)
    nyquist_hz, lowest_hz = rate_hz / 2, rate_hz / length
    frequency_hz = frequency_hz[(frequency_hz <= nyquist_hz) & (frequency_hz >= lowest_hz)]
    if len(frequency_hz) < _FEWEST_FREQUENCIES:
        raise InputError(
            Message(
                "hvsr.too_few_frequencies",
                window_s=settings.window_s,
                rate_hz=rate_hz,
                lowest_hz=lowest_hz,
                nyquist_hz=nyquist_hz,
            )
        )
    if nyquist_hz < settings.fmax_hz:
        notes.append(Message("hvsr.ends_at_nyquist", nyquist_hz=nyquist_hz))
    if lowest_hz > settings.fmin_hz:
        notes.append(Message("hvsr.starts_at_one_cycle", lowest_hz=lowest_hz))
    return frequency_hz


def _deep_frequencies(settings: CurveSettings, one_cycle_hz: float) -> Array:
    """Return the frequencies that go on from `fmin_hz` down to `deep_fmin_hz`, at the same step."""
    step_ln = np.log(settings.fmax_hz / settings.fmin_hz) / (settings.n_frequencies - 1)
    lowest_hz = max(settings.deep_fmin_hz or settings.fmin_hz, one_cycle_hz)
    count = int(np.log(settings.fmin_hz / lowest_hz) / step_ln)
    return settings.fmin_hz * np.exp(step_ln * np.arange(-count, 0))


def _gain(recording: Recording) -> float:
    """Return the vertical instrument's greatest response."""
    if recording.response is None:
        return 1.0
    _, responses = recording.response
    return float(np.abs(responses[0]).max())


def _correction(recording: Recording, bins_hz: Array) -> Array | None:
    """Return what removes the instruments' responses from spectra, but for one common gain."""
    if recording.response is None:
        return None
    frequency_hz, response = recording.response
    ln_response = np.log(np.maximum(np.abs(response) / _gain(recording), _WATER_LEVEL))
    ln_response = ln_response + 1j * np.unwrap(np.angle(response))
    ln_bins = np.log(np.maximum(bins_hz, frequency_hz[0]))
    rows = [np.interp(ln_bins, np.log(frequency_hz), row) for row in ln_response]
    return np.exp(-np.array(rows))[:, None].astype(np.complex64)


def _to_north(spectra: Array, azimuth_deg: float) -> Array:
    """Turn the horizontals from the sensor's axes to north and east."""
    if azimuth_deg % 360:
        cos, sin = float(np.cos(np.radians(azimuth_deg))), float(np.sin(np.radians(azimuth_deg)))
        first, second = spectra[1].copy(), spectra[2].copy()
        spectra[1], spectra[2] = first * cos - second * sin, first * sin + second * cos
    return spectra


def _check_alive(ln_spectra: Array) -> None:
    if not np.isfinite(ln_spectra).all():
        raise InputError(Message("hvsr.no_noise"))
    ln_levels = ln_spectra[:3].mean(axis=1)
    ln_below_strongest = np.median(ln_levels.max(axis=0) - ln_levels, axis=1)
    weakest = int(ln_below_strongest.argmax())
    if ln_below_strongest[weakest] > np.log(_DEAD_RATIO):
        names = Message("hvsr.vertical"), Message("hvsr.north"), Message("hvsr.east")
        factor = np.exp(ln_below_strongest[weakest])
        raise InputError(Message("hvsr.dead_component", component=names[weakest], factor=factor))
