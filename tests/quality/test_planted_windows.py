"""A station's measures and class, from window curves that are written down and not computed."""

import dataclasses
import functools

import numpy as np
import pytest
from support import noise

from microzone.errors import InputError
from microzone.hvsr.curves import Line
from microzone.hvsr.spectra import window_curves
from microzone.quality.assessment import assess, assess_imported
from microzone.recordings.model import ImportedCurve, Recording, Segment
from microzone.settings.curves import CurveSettings
from microzone.settings.model import Settings

FREQUENCY_HZ = np.geomspace(0.2, 20, 256)
WIDTH_LN = 0.3


def bump(peak_hz, height=5.0):
    return np.log(height) * np.exp(-((np.log(FREQUENCY_HZ / peak_hz) / WIDTH_LN) ** 2))


@functools.cache
def blank():
    recording = Recording((Segment(0.0, *noise(None, 60)),), 50.0)
    return window_curves(recording, CurveSettings(azimuth_step_deg=60, deep_fmin_hz=None))


def assessed(ln_hv, settings=None, spans_s=None, pick_hz=None, **changes):
    ln_hv = np.array(ln_hv)
    planted = {
        "offset_s": 60.0 * np.arange(len(ln_hv)),
        "duration_s": 60.0 * len(ln_hv),
        "clipped": np.zeros(len(ln_hv), bool),
        "ln_hv": ln_hv,
        "ln_vertical": -ln_hv,
        "ln_north": 0 * ln_hv,
        "ln_east": 0 * ln_hv,
        "ln_hv_by_azimuth": np.array([ln_hv] * 3),
    }
    windows = dataclasses.replace(blank(), **planted | changes)
    return assess(windows, Settings.model_validate(settings or {}), pick_hz, spans_s)


def test_a_peak_s_height_and_widths_are_those_of_its_formula():
    found = assessed([bump(2)] * 20)
    assert (found.f0.frequency_hz, found.f0.amplitude) == pytest.approx((2, 5), rel=1e-3)
    for width, share in ((found.f0.width_octaves, 0.5**0.5), (found.f0.top_octaves, 0.9)):
        half_ln = WIDTH_LN * np.sqrt(-np.log(np.log(5 * share) / np.log(5)))
        assert width == pytest.approx(2 * half_ln / np.log(2), rel=0.01)
    criteria = found.classification.criteria
    assert found.classification.name == "A"
    assert criteria["plausibility"].value == pytest.approx(5, rel=0.01)
    assert (criteria["robustness"].value, criteria["robustness"].threshold) == (3, 3)


@pytest.mark.parametrize("own_hz", [[1.9, 2.1], [1.8, 1.9, 2, 2.1, 2.3] * 4])
def test_the_windows_peaks_give_lognormal_and_linear_statistics(own_hz):
    f0 = assessed([bump(peak_hz) for peak_hz in own_hz], pick_hz=2).f0
    assert f0.windows_hz == pytest.approx(np.exp(np.log(own_hz).mean()), rel=1e-4)
    assert f0.sigma_ln == pytest.approx(np.log(own_hz).std(ddof=1), rel=1e-3)
    assert f0.clarity[4].value == pytest.approx(np.std(own_hz, ddof=1), rel=1e-3)


@pytest.mark.parametrize(("step_s", "covered_s"), [(15, 360), (60, 1260), (200, 1260)])
def test_cycles_are_counted_over_the_time_that_the_windows_cover(step_s, covered_s):
    found = assessed([bump(2)] * 21, offset_s=step_s * np.arange(21.0))
    assert found.f0.reliability[1].value == pytest.approx(2 * covered_s, rel=1e-3)


def test_a_span_rejects_the_windows_that_it_overlaps_and_not_those_that_it_touches():
    found = assessed([bump(2)] * 10, spans_s=[(60, 120), (299, 301)])
    assert np.flatnonzero(np.array(found.rejected_for) == "analyst").tolist() == [1, 4, 5]


@pytest.mark.parametrize(("clipped", "rejected"), [(7, 7), (8, 0)])
def test_rejection_leaves_three_windows_or_is_not_applied(clipped, rejected):
    found = assessed([bump(2)] * 10, clipped=np.arange(10) < clipped)
    assert found.rejected_for.count("clipping") == rejected
    assert found.classification.criteria["artefacts"].passed == bool(rejected)


@pytest.mark.parametrize(
    ("factors", "distortion", "disturbing", "name"),
    [
        ([1.1], 0.1, 0, "A"),
        ([1 / 1.2], 0.2, 0, "B"),
        ([1.6, 2, 1.4], 1, 2, "B"),
        ([1.6, 2, 0.6], 1, 3, "C"),
    ],
)
def test_machines_are_judged_by_how_they_change_the_curve(factors, distortion, disturbing, name):
    ln_hv = np.array([bump(2)] * 20)
    at, with_lines = [130, 60, 220][: len(factors)], ln_hv.copy()
    with_lines[:, at] += np.log(factors)
    lines = [Line(line_hz, 1e-4, 10, 3, True) for line_hz in FREQUENCY_HZ[at]]
    found = assessed(ln_hv, ln_hv_with_lines=with_lines, lines=lines).classification
    assert found.criteria["artefacts"].value == pytest.approx(distortion)
    assert (found.criteria["disturbance"].value, found.name) == (disturbing, name)


@pytest.mark.parametrize(("weakest", "name"), [(0.72, "A"), (0.68, "B")])
def test_class_a_varies_by_at_most_30_per_cent_with_azimuth(weakest, name):
    by_azimuth = np.array([[bump(2, 5 * share)] * 20 for share in (1, weakest, 0.9)])
    found = assessed([bump(2)] * 20, ln_hv_by_azimuth=by_azimuth)
    assert found.classification.name == name
    assert found.azimuthal.a0 == pytest.approx(5 * (0.9 * weakest) ** (1 / 3), rel=1e-3)


@pytest.mark.parametrize(("minutes", "name"), [(15, "A"), (14, "B")])
def test_class_a_lasts_a_quarter_of_an_hour(minutes, name):
    found = assessed([bump(2)] * minutes).classification
    assert found.name == name and ("14 minutes" in str(found.shortfall)) == (name == "B")


@pytest.mark.parametrize(("level", "name"), [(0.45, "B"), (0.55, "A"), (1.9, "A"), (2.9, "B")])
def test_a_flat_curve_is_class_a_only_near_one(level, name):
    found = assessed(np.full((20, 256), np.log(level)))
    robustness = found.classification.criteria["robustness"]
    assert found.f0 is None and found.classification.name == name
    assert (robustness.verdict, robustness.threshold) == ("waived", 3)


@pytest.mark.parametrize(("peaks_hz", "windy"), [([0.45], 20), ([0.45, 5], 20), ([5], 0)])
def test_windy_windows_go_only_if_they_hide_a_lower_peak(peaks_hz, windy):
    ground = sum(bump(peak_hz, 3.5) for peak_hz in peaks_hz)
    gust = np.log(np.hypot(np.exp(ground), 60 * (0.2 / FREQUENCY_HZ) ** 1.5))
    ramp = np.log(np.hypot(np.exp(ground), 1.5 * (0.2 / FREQUENCY_HZ) ** 1.5))
    found = assessed([gust] * 20 + [ramp] * 10, {"rejection": {"methods": ["wind"]}})
    assert found.rejected_for[:20].count("wind") == found.rejected_for.count("wind") == windy
    assert found.f0.frequency_hz == pytest.approx(peaks_hz[0], rel=0.03)


def test_calm_windows_are_not_chosen_for_a_peak_that_stands_clear_of_the_ramp():
    ramps = np.outer([9] * 20 + [0] * 10, (0.2 / FREQUENCY_HZ) ** 2)
    found = assessed(np.log(np.exp(bump(5)) + ramps), {"rejection": {"methods": ["wind"]}})
    assert found.f0.frequency_hz == pytest.approx(5, rel=0.01) and not any(found.rejected_for)


@pytest.mark.parametrize(("stated_hz", "sigma_ln"), [(2.2, 0.05), (1.8, 0.05), (2.8, None)])
def test_a_file_s_statistics_are_used_only_for_their_own_peak(stated_hz, sigma_ln):
    stated = {"n_windows": 30, "window_s": 40, "windows_hz": stated_hz, "sigma_ln": 0.05}
    curve = ImportedCurve(FREQUENCY_HZ, np.exp(bump(2)), **stated)
    found = assess_imported(curve, Settings(), None)
    assert found.f0.sigma_ln == sigma_ln and found.classification.name == "B"
    assert found.classification.criteria["duration"].value == 1200


def test_a_band_outside_the_curve_is_refused_with_the_curve_s_range():
    with pytest.raises(InputError, match="covers 0.2 to 20 Hz"):
        assessed([bump(2)] * 5, {"curves": {"fmax_hz": 50}, "peaks": {"fmin_hz": 30}})


def test_cox_s_rejection_is_not_applied_if_it_would_leave_two_windows():
    ln_hv = [bump(peak_hz) for peak_hz in (1.8, 1.99, 2.01, 2.2)]
    found = assessed(ln_hv, {"rejection": {"cox_n": 1}})
    assert found.rejected_for == [""] * 4
    assert [note.values for note in found.notes] == [{"method": "cox", "count": 2}]
