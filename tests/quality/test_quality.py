"""Picks, machines and classes on planted conditions."""

import numpy as np
import pytest
from support import column, noise, read_table, resonance, traces, write, write_table

from benchmarks import classification
from microzone import analyse_station
from microzone.hvsr.machines import random_decrement
from microzone.quality import derived
from microzone.quality.neighbours import compare

TIME_S = np.arange(60_000) / 50
BINS_HZ = np.maximum(np.fft.rfftfreq(60_000, 1 / 50), 1e-3)


def shaped(north, east=None, seed=0):
    gains = [np.ones(len(BINS_HZ)), north, north if east is None else east]
    return np.fft.irfft(np.fft.rfft(noise(None, 1200, seed=seed)) * gains)


def tone(frequency_hz, size, shares=(0.2, 1, 0.8)):
    return size * np.array(shares)[:, None] * np.sin(2 * np.pi * frequency_hz * TIME_S)


@pytest.fixture
def analyse(tmp_path):
    return lambda samples, settings=None, **row: analyse_station(
        write(tmp_path / "s.mseed", traces(samples)), settings, row
    )


@pytest.mark.parametrize("frequency_hz", [1.0, 8.0])
@pytest.mark.parametrize("damping", [0.005, 0.02, 0.05])
def test_random_decrement_on_oscillators_of_known_damping(frequency_hz, damping):
    ratio = np.fft.rfftfreq(2**19, 1 / 50) / frequency_hz
    spectrum = np.fft.rfft(np.random.default_rng(3).normal(size=2**19)) / (
        1 - ratio**2 + 2j * damping * ratio
    )
    found_hz, found = random_decrement(spectrum, 50 / 2**19, 1.01 * frequency_hz)
    assert found_hz == pytest.approx(frequency_hz, rel=0.012)
    assert found == pytest.approx(damping, rel=0.25)


def test_a_tone_in_noise_is_undamped():
    hum = np.fft.rfft(noise(None, 1200)[0] + tone(3, 200)[1])
    assert random_decrement(hum, 1 / 1200, 3)[1] < 0.001


@pytest.mark.parametrize("tone_hz", [0.7, 2.2, 9.0])
def test_a_machine_is_flagged_and_is_never_f0(analyse, tone_hz):
    result = analyse(shaped(resonance(BINS_HZ, 2)) + tone(tone_hz, 4000))
    (line,) = [peak for peak in result.peaks if peak["industrial"]]
    assert line["frequency_hz"] == pytest.approx(tone_hz, rel=0.005) and line["components"] == 3
    assert result.site["f0_hz"] == pytest.approx(2, rel=0.03)
    assert (result.site["class"], result.site["artefacts"]) == ("B", "fail")
    assert "a machine distorts the curve" in result.site["reason"]


@pytest.mark.parametrize("f0_hz", [0.6, 3.0, 12.0])
def test_a_sharp_tall_natural_peak_is_no_machine(analyse, f0_hz):
    ratio = BINS_HZ / f0_hz
    result = analyse(shaped(np.abs(1 + 0.5 * ratio / (1 - ratio**2 + 0.04j * ratio) * 1j)))
    assert result.site["f0_hz"] == pytest.approx(f0_hz, rel=0.02) and result.site["a0"] > 6
    assert not any(peak["industrial"] for peak in result.peaks)


def test_a_clean_station_and_what_follows_from_its_peak(analyse):
    site = analyse(shaped(resonance(BINS_HZ, 2))).site
    assert (site["class"], site["class_type"], site["period_class"]) == ("A", 1, "III")
    assert site["kg"] == pytest.approx(site["a0"] ** 2 * site["t0_s"], rel=1e-4)
    assert site["earthquake_peak_hz"] == pytest.approx(0.794 * site["f0_hz"] ** 0.96, rel=1e-3)
    assert not any(
        site[flag] for flag in ("broad_peak", "plateau_peak", "velocity_inversion", "likely_2d_3d")
    )
    assert [derived.period_class(t) for t in (0.19, 0.2, 0.4, 0.6)] == ["I", "II", "III", "IV"]


def test_f0_is_the_lower_peak_though_the_upper_is_taller(analyse):
    result = analyse(shaped(resonance(BINS_HZ, 0.9) ** 0.7 * resonance(BINS_HZ, 6) ** 1.3))
    assert [(round(p["frequency_hz"]), p["is_f0"], p["clear"]) for p in result.peaks] == [
        (1, True, True),
        (6, False, True),
    ]
    assert result.site["tallest_peak_hz"] == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize(
    ("gain", "name", "words"),
    [
        (np.ones(len(BINS_HZ)), "A", "No peak; every criterion"),
        (1 + 8 / (1 + (BINS_HZ / 0.3) ** 4), "B", "may hide a peak"),
        (1 + (BINS_HZ / 12) ** 4, "B", "may hide a peak"),
        (1 + 12 / BINS_HZ, "C", "drifts across the band"),
    ],
    ids=["rock", "wind", "band edge", "tilt"],
)
def test_flat_curves_and_ramps_have_no_peak(analyse, gain, name, words):
    site = analyse(shaped(gain)).site
    assert (site["status"], site["f0_hz"], site["class"], site["class_type"]) == (
        "no_peak",
        None,
        name,
        2,
    )
    assert words in site["reason"] and site["robustness"] == "waived"


def layer(f0_hz):
    phase = np.pi / 2 * BINS_HZ / f0_hz / (1 + 0.02j)
    return 1 / np.abs(np.cos(phase) + 0.25j * np.sin(phase))


@pytest.mark.parametrize("f0_hz", [0.12, 0.17, 0.22])
def test_an_overtone_of_a_deep_basin_is_never_class_a(analyse, f0_hz):
    for settings in (None, {"curves": {"fmin_hz": 0.2}}):
        site = analyse(shaped(layer(f0_hz)), settings).site
        assert site["class"] != "A" or site["f0_hz"] == pytest.approx(f0_hz, rel=0.05)
    site = analyse(shaped(layer(f0_hz)), {"curves": {"fmin_hz": 0.05, "window_s": 150}}).site
    assert site["f0_hz"] == pytest.approx(f0_hz, rel=0.12) and not site["may_be_overtone"]


def test_a_peak_that_most_windows_lack_is_not_f0(analyse):
    samples = shaped(resonance(BINS_HZ, 3))
    circling = 2e4 * np.sin(2 * np.pi * 0.45 * TIME_S + [[0], [np.pi / 2]])
    samples[1:] += circling * np.isin(TIME_S // 10 % 30, [3, 15]) * np.sin(TIME_S * np.pi / 10) ** 2
    result = analyse(samples)
    assert result.site["f0_hz"] == pytest.approx(3, rel=0.05)
    assert [p["doubt"] for p in result.peaks if abs(p["frequency_hz"] - 0.45) < 0.1] == [
        "raised by a few windows alone"
    ]


def test_a_clipped_record_and_a_wrong_gain_are_not_class_a(analyse):
    samples = shaped(resonance(BINS_HZ, 2))
    site = analyse(np.clip(samples, -900, 900)).site
    assert site["class"] == "B" and "most windows are clipped" in site["reason"]
    site = analyse(samples * [[10], [1], [1]]).site
    assert site["class"] == "B" and "the vertical has a higher gain" in site["reason"]


def test_overlapping_windows_add_no_cycles(analyse):
    samples = shaped(resonance(BINS_HZ, 2))
    plain, dense = (
        analyse(samples, {"curves": {"overlap": share}, "rejection": {"methods": []}}).site
        for share in (0, 0.8)
    )
    assert dense["n_windows"] > 4 * plain["n_windows"]
    assert dense["sesame_reliable_2_value"] == pytest.approx(1200 * 2, rel=0.03)


def test_polarisation_is_measured_from_north_whatever_the_sensors_azimuth(analyse):
    samples = shaped(resonance(BINS_HZ, 2), resonance(BINS_HZ, 2) ** 0.5)
    site = analyse(samples, azimuth_deg=40).site
    assert site["polarisation_deg"] == pytest.approx(40, abs=4)
    assert site["polarisation_strength"] == pytest.approx(1 - 5**-0.5, abs=0.07)
    assert (site["isotropy"], site["likely_2d_3d"], site["class"]) == ("fail", True, "B")


def test_plateaus_and_inversions_are_flagged(analyse):
    plateau = analyse(shaped(1 + 3 / (1 + (np.log2(BINS_HZ / 4) / 0.8) ** 8))).site
    assert plateau["broad_peak"] and plateau["plateau_peak"]
    assert analyse(shaped(0.5 + 0.5 / (1 + BINS_HZ**4))).site["velocity_inversion"]


def test_many_machines_make_class_c_and_a_changing_curve_is_not_stationary(analyse):
    hum = sum(tone(hz, 3000) for hz in (5, 8, 13))
    assert analyse(shaped(resonance(BINS_HZ, 2)) + hum).site["class"] == "C"
    samples = shaped(resonance(BINS_HZ, 2))
    samples[1:] *= np.repeat(np.geomspace(0.1, 10, 20), 3000)
    assert analyse(samples).site["stationarity"] == "fail"


def test_a_response_spectrum_warns_of_long_periods(analyse):
    settings = {"curves": {"method": "random_vibration"}}
    assert "T0 is over 0.8 s" in analyse(shaped(resonance(BINS_HZ, 1)), settings).site["warnings"]
    assert analyse(shaped(resonance(BINS_HZ, 3)), settings).site["warnings"] is None


def test_each_window_keeps_its_reason(campaign):
    samples = shaped(resonance(BINS_HZ, 2))
    samples[1, 3000:3050] = 20_000
    samples[0, 9100:9200] *= 12
    samples[1:, 15_000:18_000] *= 4
    samples[1:, 21_000:24_000] = shaped(
        resonance(BINS_HZ, 2) * resonance(BINS_HZ, 2.4, 0.012) ** 1.4
    )[1:, :3000]
    write(campaign.root / "s.mseed", traces(samples))
    campaign.stations(
        [
            {
                "station": "a,b",
                "x": 0,
                "y": 0,
                "recording": "s.mseed",
                "reject_spans": "610-700; 09:19 to 09:20",
            }
        ]
    )
    campaign.configure(
        rejection={"methods": ["cox", "shape", "sta_lta", "clipping"], "cox_n": 3}
    ).run("sites")
    rows = read_table(campaign.results / "windows.csv")
    reasons = {at: row["rejected_by"] for at, row in enumerate(rows) if row["kept"] == "false"}
    assert reasons == {1: "clipping", 3: "sta_lta", 5: "shape", 7: "cox"} | dict.fromkeys(
        (10, 11, 19), "analyst"
    )
    assert rows[0]["station"] == "a,b" and len(read_table(campaign.results / "azimuths.csv")) == 12


def test_the_analyst_wins_and_is_named(campaign):
    rows = campaign.recorded(3)
    rows[0]["f0_hz"], rows[1]["class"], rows[2]["exclude"] = 5, "c", "yes"
    picked, classed, excluded = campaign.stations(rows).run("sites").rows
    assert (picked["f0_hz"], picked["f0_by"], picked["class_by"]) == ("5.0", "analyst", "automatic")
    assert (
        float(picked["f0_automatic_hz"]) == pytest.approx(1, rel=0.05) and float(picked["a0"]) < 1.3
    )
    assert (classed["class"], classed["class_by"], classed["mapped"]) == ("C", "analyst", "false")
    assert "class C is the analyst's in place of B" in classed["reason"]
    assert (excluded["status"], excluded["reason"]) == ("excluded", "Excluded by the analyst.")


def test_when_no_site_is_good_enough_the_setting_is_named(campaign):
    campaign.recorded(2)
    assert campaign.configure(maps={"classes": ["A"]}).run().summary.unmade
    assert "Setting `maps.classes: [A, B]` admits them" in campaign.output
    assert len(campaign.rows) == 2 and not list(campaign.results.glob("maps/*.tif"))


def test_neighbours_flag_a_spike_and_a_hole_but_not_a_slope():
    points = np.mgrid[0:900:100, 0:900:100].reshape(2, -1).T.astype(float)
    f0_hz = np.exp(points[:, 0] / 250)
    f0_hz[40] *= 8
    f0_hz[11] = np.nan
    assert np.flatnonzero(compare(points, f0_hz, np.ones(81, bool), 1.5).disagrees).tolist() == [
        11,
        40,
    ]


def test_the_review_list_starts_with_the_worst(campaign):
    rows = [
        {"station": f"S{n}", "x": n % 4 * 99, "y": n // 4 * 99, "f0_hz": 2 + n / 50}
        for n in range(16)
    ]
    rows[2]["f0_hz"], rows[9]["f0_hz"] = "?", 7
    campaign.stations(rows).run("sites")
    first, second = read_table(campaign.results / "review_list.csv")
    assert (first["station"], second["station"]) == ("S9", "S2")
    assert "7 Hz, but its neighbours have 2." in first["review_reason"]
    assert campaign.sites["S9"]["disagrees_with_neighbours"] == "true"


def test_kawases_correction_uses_the_category_of_f0(campaign):
    campaign.recorded(1)
    ratios = [(0.2, 2, 0.5, 1), (0.2, 2, 4, 8), (2, 20, 0.5, 9), (2, 20, 4, 9)]
    write_table(
        campaign.root / "emr.csv",
        [dict(zip(("f0_min_hz", "f0_max_hz", "f/f0", "EMR"), row, strict=True)) for row in ratios],
    )
    f0_hz = float(campaign.configure(peaks={"emr_table": "emr.csv"}).run("sites").rows[0]["f0_hz"])
    curve = read_table(campaign.results / "curves/S0.csv")
    relative = column(curve, "frequency_hz") / f0_hz
    expected = np.where((relative > 0.5) & (relative < 4), 2 * relative, np.nan) * column(
        curve, "hv"
    )
    np.testing.assert_allclose(column(curve, "pseudo_earthquake_hv"), expected, rtol=1e-4)


def test_a_sample_of_the_benchmark(tmp_path):
    stations = [classification.plant(tmp_path, 5, index) for index in range(48)]
    scores = classification.scores(stations, [classification.judge(s) for s in stations])
    # A guard against a broken rule. The rates themselves need the whole benchmark.
    assert scores["f0 within 5 %"][0] >= 37 and scores["tones flagged"][0] >= 11
    assert scores["natural peaks flagged"][0] == scores["flat sites given a peak"][0] == 0
