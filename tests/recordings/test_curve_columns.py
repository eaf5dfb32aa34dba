import json

import numpy as np
import pytest
from recordings.test_curve_files import FREQUENCY_HZ as F
from recordings.test_curve_files import HV, geopsy, rows
from support import resonance

from microzone import InputError, analyse_station
from microzone.recordings.curve_files import is_curve_file, read_curve
from microzone.recordings.read import read_channels

# The spectra peak at 7 Hz, so that reading one of them as H/V shows.
V = resonance(F, 7.0)
NORTH, EAST = HV * V * 1.2, HV * V / 1.2
EVEN_HZ = np.arange(400) / 20


@pytest.fixture
def written(tmp_path):
    def written(text, name="c.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def table(header, *columns):
    return header + "\n" + rows(*columns, separator="," if "," in header else " ")


READ = {
    "amplitude first": table("Frequency,Amplitude,H/V", F, V, HV),
    "mean first": table("freq,mean,HVSR", F, V, HV),
    "among components": table("f,Z,N,E,H/V smoothed", F, V, NORTH, EAST, HV),
    "by its size": table("Frequency,Average,Amplitude", F, V * 900, HV),
    "as the ratio": table("Freq,Amp Z,Amp N,Amp E,result", F, V, NORTH, EAST, HV),
    "not one direction": table("Frecuencia,HV_NS,HV_EW,HV promedio", F, V, V, HV),
    "period": table("T (s),H/V", 1 / F, HV),
    "period in ms": table("Period (ms),H/V", 1000 / F, HV),
    "period with spaces": table("# Period (s) H/V spectral ratio", 1 / F, HV),
    "angular": table("Frequency (rad/s),HV", 2 * np.pi * F, HV),
    "gaps and text": "site,run,frequency_hz,hv_geometric_mean,count,status,reason\n"
    + "".join(f"S,a,{f / 100},,0,bad,too slow\n" for f in range(1, 9))
    + "".join(f"S,a,{f},{hv},36,ok,\n" for f, hv in zip(F, HV, strict=True)),
    "gaps beside an amplitude": "f,amplitude,H/V,n\n"
    + "".join(f"{f / 100},1,,0\n" for f in range(1, 9))
    + rows(F, V, HV, F * 0, separator=","),
    "iris": table("frequency HVSR HVSR+1STD HVSR-1STD", F, HV, HV + 0.3, HV - 0.3),
    "bare": rows(F, HV),
    "bare and falling": rows(F[::-1], HV[::-1]),
    "bare and even": rows(EVEN_HZ, resonance(EVEN_HZ + 1e-9, 2.0)),
}


@pytest.mark.parametrize("case", READ)
def test_the_curve_is_found(written, case):
    site = analyse_station(written(READ[case])).site
    assert (site["f0_hz"], site["a0"]) == pytest.approx((2, 5), rel=0.02)


def test_a_choice_is_told_and_a_plain_file_has_no_note(written):
    (note,) = read_curve(written(READ["amplitude first"]), "c").notes
    assert str(note) == (
        "c: `Frequency` is read as frequency (0.2 to 20 Hz); `H/V` as H/V; not used: Amplitude."
    )
    assert "read as period" in str(read_curve(written(READ["period"]), "c").notes[0])
    assert "no names" in str(read_curve(written(READ["bare"]), "c").notes[0])
    assert read_curve(written(geopsy()), "c").notes == ()


@pytest.mark.parametrize(
    "text",
    [
        table("f(Hz) HVmean HV_up HV_lo", F, HV, HV * 1.3, HV / 1.3),
        table("f,hv_median,hv_mean,hv_min_std,hv_max_std", F, HV * 1.1, HV, HV / 1.3, HV * 1.3),
        table("f,HV,HV-1sd,HV+1sd", F, HV, HV / 1.3, HV * 1.3),
        rows(F, HV, HV * 1.3, HV / 1.3),
    ],
    ids=range(4),
)
def test_bounds_give_the_scatter(written, text):
    np.testing.assert_allclose(read_curve(written(text), "c").hv_sigma_ln, np.log(1.3), rtol=1e-5)


def test_a_confidence_interval_is_no_deviation(written):
    text = table("f,hv,lower 95,upper 95", F, HV, HV / 2, HV * 2)
    assert read_curve(written(text), "c").hv_sigma_ln is None


PERIODS = rows(1 / EVEN_HZ[1:], resonance(EVEN_HZ[1:], 2.0))
REFUSED = {
    "counts": (table("Frequency,Amplitude", F, V * 800), "not_hv_sized", None),
    "velocity": (rows(F, V * 1e-10), "not_hv_sized", None),
    "components": (table("Frequency,Z,N,E", F, V, NORTH, EAST), "only_spectra", None),
    "unit": (table("Frequency,Amplitude (mm/s)", F, V), "only_spectra", None),
    "inverse": (table("Frequency,V/H", F, 1 / HV), "curve_columns", None),
    "logarithm": (table("Frequency,log10 H/V", F, np.log10(HV)), "curve_columns", None),
    "stations": (table("f,HV S1,HV S2", F, V, HV), "several_hv", table("f,HV S1,hv", F, V, HV)),
    "unit of axis": (table("Frequency (s),HV", 1 / F, HV), "axis_contradicts", READ["period"]),
    "bare periods": (PERIODS, "axis_may_be_period", "period_s hv\n" + PERIODS),
    "bare spectra": (
        rows(F, NORTH, EAST, V, HV),
        "columns_unnamed",
        table("frequency_hz a b c hv", F, NORTH, EAST, V, HV),
    ),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_is_not_hv_is_refused_and_the_cure_works(written, case):
    text, code, cured = REFUSED[case]
    with pytest.raises(InputError) as refusal:
        analyse_station(written(text))
    assert refusal.value.message.values["cause"].code.endswith(code)
    if cured:
        assert analyse_station(written(cured)).site["f0_hz"] == pytest.approx(2, rel=0.02)


def test_geopsy_spectra_are_refused_and_a_wrong_gain_is_a_warning(written):
    with pytest.raises(InputError, match="amplitude spectrum"):
        analyse_station(written(geopsy(), "s.spec"))
    site = analyse_station(written(table("f,hv", F, HV * 800))).site
    assert site["f0_hz"] == pytest.approx(2, rel=0.02) and "no ground gives" in site["warnings"]


def test_spectra_are_no_recording(written):
    spectra = np.abs(np.fft.rfft(np.random.default_rng(0).normal(size=(3, 4000))))
    notes = []
    read_channels(written(table("AZ,AN,AE", *spectra)), "c", notes)
    assert "look like amplitude spectra" in str(notes[0])
    with pytest.raises(InputError, match="rows are frequencies"):
        read_channels(written(table("Freq,Z,N,E", np.arange(2001) / 80, *spectra)), "c", [])
    for case in ("bare", "bare and even"):
        with pytest.raises(InputError, match="`curve` column"):
            read_channels(written(READ[case]), "c", [])


@pytest.mark.parametrize(("offset", "spread"), [(1.65, 0.01), (1.65, 0.3), (512, 100), (0, 1)])
@pytest.mark.parametrize("count", [1, 3])
def test_samples_about_an_offset_stay_a_recording(written, offset, spread, count):
    samples = np.random.default_rng(0).normal(offset, spread, (count, 6000))
    path, notes = written(rows(np.arange(6000) / 100, *samples)), []
    assert not is_curve_file(path)
    assert len(read_channels(path, "c", notes)) == count and not notes


def test_sprit_results(written):
    result = {
        "hvsr_id": "S",
        "x_freqs": {"Z": [*F[::-1], 0.19]},
        "hvsr_curve": list(HV[::-1]),
        "hvsr_log_std": {"HV": [np.log10(1.3)] * len(F)},
    }
    found = analyse_station(written(json.dumps(result), "s.json"))
    np.testing.assert_allclose([found.frequency_hz, found.hv], [F, HV], rtol=1e-6)
    np.testing.assert_allclose(found.hv_sigma_ln, np.log(1.3), rtol=1e-6)
    with pytest.raises(InputError, match="no whole H/V curve"):
        analyse_station(written(json.dumps(result | {"hvsr_curve": None}), "s.json"))
