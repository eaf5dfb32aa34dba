"""Gains, epochs and axes: whatever the sensor did to a known motion, that motion comes back."""

import numpy as np
import obspy
import pytest
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.core.inventory.response import InstrumentSensitivity
from support import START, noise, traces, write

from microzone import InputError, analyse_station
from microzone.recordings.assembly import Hints
from microzone.recordings.read import read_files

SAMPLES = noise()
NAMES = ("EHZ", "EHN", "EHE")
UVW = ("HHU", "HHV", "HHW")


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return analyse_station(write(tmp_path_factory.mktemp("clean") / "a.mseed", traces(SAMPLES))).hv


def entry(name, gain=1e9, corner_hz=None, **more):
    response = Response(instrument_sensitivity=InstrumentSensitivity(gain, 1, "M/S", "COUNTS"))
    if corner_hz:
        pole = 2 * np.pi * corner_hz * (-0.7 + 0.7j)
        response = Response.from_paz([0j, 0j], [pole, pole.conjugate()], gain, 10, "M/S", "COUNTS")
    return Channel(name, "", 0, 0, 0, 0, response=response, **more)


def xml(folder, entries, station="TEST"):
    inventory = Inventory([Network("XX", [Station(station, 0, 0, 0, channels=entries)])])
    inventory.write(str(folder / "r.xml"), format="STATIONXML")
    return folder / "r.xml"


def read(paths, response=None, **hints):
    return read_files(paths, [path.name for path in paths], Hints(**hints), response)


def codes(recording):
    return {note.code.removeprefix("recordings.") for note in recording.notes}


def sac_files(folder, scales):
    stream = traces(SAMPLES * np.array([[2], [1], [1]]))
    for trace, scale in zip(stream, scales, strict=True):
        trace.stats.calib = scale
    return [write(folder / f"{at}.sac", trace, "SAC") for at, trace in enumerate(stream)]


def along(azimuths_deg, dip_deg):
    """What axes of these directions record of SAMPLES."""
    up, north, east = SAMPLES
    dip = np.radians(dip_deg)
    return np.array(
        [
            np.cos(dip) * (north * np.cos(azimuth) + east * np.sin(azimuth)) - np.sin(dip) * up
            for azimuth in np.radians(azimuths_deg)
        ]
    )


@pytest.mark.parametrize("scales", [(0.5, 1, 1), (2e9, 1e9, 1e9), (-2e9, 1e9, 1e9)])
@pytest.mark.parametrize("has_file", [False, True])
def test_each_gain_is_applied_once(tmp_path, clean, scales, has_file):
    response = xml(tmp_path, [entry("EHZ", 2e9), entry("EHN"), entry("EHE")])
    row = {"response": str(response)} if has_file else {}
    hv = analyse_station(sac_files(tmp_path, scales), None, row).hv
    np.testing.assert_allclose(hv, clean, rtol=1e-4)


def test_a_station_that_the_file_lacks_keeps_its_own_gains(tmp_path):
    other = xml(tmp_path, [entry(name) for name in NAMES], "OTHER")
    recording = read(sac_files(tmp_path, (2e9, 1e9, 1e9)), other)
    np.testing.assert_allclose(recording.scales, (0.5e-9, 1e-9, 1e-9))
    assert "no_response_applied" in codes(recording)


def two_epochs(folder, first, second):
    change = START + 300
    entries = [entry(name, end_date=change, **first.get(name, {})) for name in NAMES]
    entries += [entry(name, start_date=change, **second.get(name, {})) for name in NAMES]
    return xml(folder, entries)


@pytest.mark.parametrize("span", [{}, {"start": 300}, {"end": 300}])
def test_each_sample_has_the_gain_of_its_epoch(tmp_path, span):
    counts = SAMPLES.copy()
    counts[0, 15_000:] *= 3
    row = {"response": str(two_epochs(tmp_path, {}, {"EHZ": {"gain": 3e9}})), **span}
    hv = analyse_station(write(tmp_path / "a.mseed", traces(counts)), None, row).hv
    truth = analyse_station(write(tmp_path / "b.mseed", traces(SAMPLES)), None, span).hv
    np.testing.assert_allclose(hv, truth, rtol=1e-4)


def test_a_change_of_sensor_is_refused_and_either_side_reads(tmp_path):
    response = two_epochs(tmp_path, {}, {"EHZ": {"corner_hz": 4.5}})
    paths = [write(tmp_path / "a.mseed", traces(SAMPLES))]
    with pytest.raises(InputError, match="changes at 2024-05-06 09:05:00"):
        read(paths, response)
    before = read(paths, response, end=("offset", 300)).response[1]
    after = read(paths, response, start=("offset", 300)).response[1]
    assert np.ptp(np.abs(before[0])) == 0 < np.ptp(np.abs(after[0]))


def test_azimuths_are_those_of_the_epoch_used(tmp_path):
    def turned(deg):
        return {"EHN": {"azimuth": deg, "dip": 0}, "EHE": {"azimuth": deg + 90, "dip": 0}}

    response = two_epochs(tmp_path, turned(10), turned(40))
    paths = [write(tmp_path / "a.mseed", traces(SAMPLES))]
    assert read(paths, response, start=("offset", 300)).azimuth_deg == 40
    assert "azimuths_change" in codes(read(paths, response))


@pytest.mark.parametrize(
    ("azimuths", "dip", "expected"), [((350, 80), 0, 350), ((0, 0), 0, 0), ((0, 0), -90, 0)]
)
def test_channel_1_stays_first(tmp_path, azimuths, dip, expected):
    entries = [entry("HHZ", azimuth=0, dip=-90)]
    entries += [entry(f"HH{at + 1}", azimuth=deg, dip=dip) for at, deg in enumerate(azimuths)]
    path = write(tmp_path / "a.mseed", traces(SAMPLES, ("HHZ", "HH1", "HH2")))
    recording = read([path], xml(tmp_path, entries))
    np.testing.assert_array_equal(recording.segments[0].components, SAMPLES)
    assert (recording.azimuth_deg, recording.scales) == (expected, (1, 1, 1))


@pytest.mark.parametrize("azimuths", [(90, 330, 210), (270, 30, 150)])
@pytest.mark.parametrize(("names", "hint"), [(UVW, ""), (UVW, "ZNE"), (("A", "B", "C"), "UVW")])
def test_oblique_axes_of_any_make_give_the_true_curve(tmp_path, clean, azimuths, names, hint):
    path = write(tmp_path / "a.mseed", traces(along(azimuths, -35.264), names))
    result = analyse_station(path, None, {"components": hint})
    np.testing.assert_allclose(result.hv, clean, rtol=1e-3)
    assert "rotated" in result.site["warnings"]


@pytest.mark.parametrize("names", [UVW, ("HH1", "HH2", "HH3")])
def test_stated_axes_and_gains_give_the_true_motion(tmp_path, names):
    azimuths, gains = (20, 140, 260), np.array([1, 2, 3])
    entries = [entry(names[at], 1e9 * gains[at], azimuth=azimuths[at], dip=-30) for at in range(3)]
    path = write(tmp_path / "a.mseed", traces(along(azimuths, -30) * gains[:, None], names))
    recording = read([path], xml(tmp_path, entries))
    np.testing.assert_allclose(recording.segments[0].components, SAMPLES, atol=1e-6)


def test_oblique_axes_in_sac_headers(tmp_path):
    stream = traces(along((20, 140, 260), -35), UVW)
    for trace, azimuth in zip(stream, (20, 140, 260), strict=True):
        trace.stats.sac = obspy.core.AttribDict(cmpaz=azimuth, cmpinc=55)
    paths = [write(tmp_path / f"s_{t.stats.channel[2]}.sac", t, "SAC") for t in stream]
    np.testing.assert_allclose(read(paths).segments[0].components, SAMPLES, atol=0.01)


def test_columns_named_u_v_w_are_asked_about(tmp_path):
    path = tmp_path / "a.csv"
    np.savetxt(path, along((90, 330, 210), -35.26439).T, delimiter=",", header="u,v,w", comments="")
    with pytest.raises(InputError, match="set `components` to UVW"):
        read([path], sampling_rate_hz=50)
    turned = read([path], sampling_rate_hz=50, components="UVW")
    np.testing.assert_allclose(turned.segments[0].components, SAMPLES, atol=0.01)
    named = read([path], sampling_rate_hz=50, components="Z=W,N=V,E=U")
    np.testing.assert_allclose(named.segments[0].vertical, along([210], -35.26439)[0], atol=0.01)


def test_naming_an_oblique_axis_the_vertical_is_warned_of(tmp_path):
    path = write(tmp_path / "a.mseed", traces(SAMPLES, UVW))
    assert "oblique_overruled" in codes(read([path], components="Z=HHU,N=HHV,E=HHW"))
