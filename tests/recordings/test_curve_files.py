import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import column, read_table, resonance

from microzone import InputError, analyse_station

FREQUENCY_HZ = np.geomspace(0.2, 20, 120)
HV = resonance(FREQUENCY_HZ, 2.0)


def rows(*columns, separator="\t"):
    return "".join(separator.join(f"{v:.8g}" for v in row) + "\n" for row in np.transpose(columns))


def geopsy(equals=" = ", amplitude="Peak amplitude"):
    return (
        f"# GEOPSY output version 1.1\n# Number of windows{equals}35\n# f0 from average\t2\n"
        f"# Number of windows for f0{equals}34\n# f0 from windows\t2.02\t1.96\t2.08\n"
        f"# {amplitude}\t5\n# Frequency\tAverage\tMin\tMax\n"
    ) + rows(FREQUENCY_HZ, HV, HV / 1.3, HV * 1.3)


def hvsrpy():
    meta = {
        "split": 60.0,
        "hvsrpy_version": "2.1.0",
        "valid_window_boolean_mask": [True] * 3 + [False],
    }
    names = ",".join(f"hvsr curve {n}" for n in range(1, 5))
    header = f"{json.dumps(meta, indent=2)}\nfrequency (Hz),{names},"
    header += "mean curve (lognormal),mean curve std (lognormal)"
    windows = [resonance(FREQUENCY_HZ, f0_hz) for f0_hz in (2 / 1.03, 2, 2 * 1.03, 9)]
    body = rows(FREQUENCY_HZ, *windows, HV, HV * 0 + np.log(1.3), separator=",")
    return "".join(f"# {line}\n" for line in header.split("\n")) + body


def grilla():
    frequency_hz = np.arange(1, 2048) / 64
    hv = resonance(frequency_hz, 2.0) * (frequency_hz > 0.1)
    deviation = hv * np.sqrt(np.exp(np.log(1.3) ** 2) - 1)
    return (
        "Site ID:\tS\r\nSampling rate:\t 64 Hz\r\n\r\n"
        "freq.   H/V   Std.Dev.   95%conf.int.\r\n  [Hz]\r\n"
    ) + rows(frequency_hz, hv, deviation, hv * 0)


@pytest.fixture
def analyse(tmp_path, campaign):
    def analyse(text, **row):
        (campaign.root / "c.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        campaign.stations([{"station": "S", "x": 0, "y": 0, "curve": "c.txt", **row}])
        return campaign.run("sites").rows[0]

    return analyse


@pytest.mark.parametrize(
    ("text", "scatter"),
    [
        (geopsy(), 1.3),
        (geopsy("=", "f0 amplitude").replace("\n", "\r\n"), 1.3),
        (hvsrpy(), 1.3),
        (grilla(), 1.3),
        (rows(FREQUENCY_HZ, HV, HV / 1.3, HV * 1.3), 1.3),
        ("Frequency (Hz);H/V\n" + rows(FREQUENCY_HZ, HV, separator=";").replace(".", ","), None),
        ("HVSR,Période (sec),std\n" + rows(HV, 1 / FREQUENCY_HZ, HV / 9, separator=","), None),
    ],
    ids=["geopsy", "older geopsy", "hvsrpy", "grilla", "bare", "semicolons", "periods"],
)
def test_curves_are_judged_as_far_as_they_allow(analyse, text, scatter):
    site = analyse(text)
    assert (float(site["f0_hz"]), float(site["a0"])) == pytest.approx((2, 5), rel=0.01)
    assert (site["status"], site["class"], site["sesame_clear_3"]) == ("ok", "B", "pass")
    if scatter:
        assert float(site["sesame_clear_6_value"]) == pytest.approx(scatter, rel=1e-3)
    else:
        assert site["sesame_clear_6"] == "not_assessed"


def test_what_headers_tell_is_used(analyse):
    site = analyse(geopsy())
    assert (site["n_windows_kept"], site["f0_windows_hz"]) == ("35", "2.02")
    assert (site["sesame_clear_5_value"], site["sesame_reliable_1"]) == ("0.06", "not_assessed")
    assert analyse(geopsy(), window_s=30)["sesame_reliable"] == "3"
    site = analyse(hvsrpy())
    assert (site["n_windows_kept"], site["sesame_reliable"]) == ("3", "3")
    assert float(site["f0_sigma_ln"]) == pytest.approx(np.log(1.03), rel=0.05)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "No,Hertz,S1,S2\n" + rows(np.arange(120), FREQUENCY_HZ, HV, HV, separator=","),
            "cannot tell",
        ),
        ("just words", "holds no curve"),
        (rows(FREQUENCY_HZ, HV) * 2, "several curves"),
        (rows(np.arange(99), np.sin(np.arange(99))), "belongs in the `recording` column"),
    ],
    ids=range(4),
)
def test_what_is_no_curve_says_so(analyse, text, message):
    site = analyse(text)
    assert site["status"] == "failed" and message in site["reason"]


def test_our_own_curves_read_back(campaign):
    first = campaign.recorded(1)[0]
    f0_hz = float(campaign.run("sites").rows[0]["f0_hz"])
    curve = read_table(campaign.results / "curves/S0.csv")
    assert list(curve[0])[:6] == ["frequency_hz", "hv", "hv_sigma_ln", "vertical", "north", "east"]
    for name in ("S0.csv", "S0.hv"):
        result = analyse_station(campaign.results / "curves" / name)
        assert result.site["f0_hz"] == pytest.approx(f0_hz, rel=1e-4)
        np.testing.assert_allclose(result.hv_sigma_ln, column(curve, "hv_sigma_ln"), atol=1e-4)
    campaign.stations([first | {"recording": "hv.hv"}])
    (campaign.root / "hv.hv").write_text(geopsy())
    assert "Put it in the `curve` column" in campaign.run("sites").rows[0]["reason"]


@pytest.mark.parametrize("text", [geopsy(), hvsrpy(), grilla()[:9000]], ids=range(3))
@given(data=st.data())
def test_mangled_curves_end_in_a_result_or_our_error(tmp_path, mangled, text, data):
    (tmp_path / "c.hv").write_bytes(data.draw(mangled(text.encode())))
    try:
        result = analyse_station(tmp_path / "c.hv")
    except InputError as error:
        assert str(error)
    else:
        json.dumps(result.site, allow_nan=False)
        assert (result.hv > 0).all() and (np.diff(result.frequency_hz) > 0).all()
