"""The ways in which a field crew's files differ from one clean recording."""

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from support import START, noise, traces, write

from microzone import InputError, analyse_station
from microzone.recordings.timeline import Run, join

SAMPLES = noise()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return analyse_station(write(tmp_path_factory.mktemp("clean") / "a.mseed", traces(SAMPLES)))


@pytest.fixture
def analyse(tmp_path):
    def analyse(stream, settings=None, **row):
        streams = stream if isinstance(stream, list) else [stream]
        for index, own in enumerate(streams):
            write(tmp_path / "raw" / f"piece{index}.mseed", own)
        return analyse_station(tmp_path / "raw", settings, row)

    return analyse


def pieces(samples, length, overlap=0):
    return [
        traces(samples[:, at : at + length + overlap], start=START + at / 50)
        for at in range(0, samples.shape[1], length)
    ]


@pytest.mark.parametrize(
    "channels",
    [
        ("HHZ", "HH1", "HH2"),
        ("Z", "Y", "X"),
        ("?HZ", "?HN", "?HE"),
        ("UD", "NS", "EW"),
        ("SHZ", "EHN", "EHE"),
    ],
)
def test_channel_names(analyse, clean, channels):
    np.testing.assert_array_equal(analyse(traces(SAMPLES, channels)[::-1]).hv, clean.hv)


def test_an_unsure_vertical_is_asked_for(analyse, clean):
    channels = "HH1", "HH2", "HH3"
    with pytest.raises(InputError, match="cannot tell .*`components`"):
        analyse(traces(SAMPLES, channels))
    for hint in ("ZNE", "Z={},N={},E={}".format(*channels), ",".join(channels)):
        np.testing.assert_array_equal(
            analyse(traces(SAMPLES, channels), components=hint).hv, clean.hv
        )


def test_headers_outrank_file_names(tmp_path, clean):
    for trace, name in zip(traces(SAMPLES), "ezn", strict=True):
        write(tmp_path / f"site_{name}.mseed", trace)
    result = analyse_station(tmp_path / "site_*.mseed")
    np.testing.assert_array_equal(result.hv, clean.hv)
    assert "its header says EHZ, which is believed" in result.site["warnings"]


@pytest.mark.parametrize("overlap", [0, 1, 70])
def test_dozens_of_pieces_with_strays(analyse, clean, tmp_path, overlap):
    strays = [
        traces(noise(8.0, 70), start=START - 86_400),
        traces(noise(8.0, 20), start=START + 100, rate_hz=200),
        traces(noise(8.0, 20), start=START + 100, station="BENCH"),
    ]
    (tmp_path / "raw").mkdir()
    (tmp_path / "raw/notes.txt").write_text("windy")
    result = analyse(strays + pieces(SAMPLES, 1000, overlap)[::-1])
    np.testing.assert_array_equal(result.hv, clean.hv)
    assert all(name in result.site["warnings"] for name in ("piece0.", "piece1.", "notes.txt"))


def test_components_that_start_and_end_apart(analyse, clean):
    extra = noise(5.0, 10)
    stream = traces(SAMPLES)
    stream[0].data = np.concatenate([extra[0], SAMPLES[0]])
    stream[0].stats.starttime -= 10.004
    stream[2].data = np.concatenate([SAMPLES[2], extra[2]])
    np.testing.assert_array_equal(analyse(stream).hv, clean.hv)


def test_rates_that_differ_in_the_seventh_decimal(analyse, clean):
    streams = pieces(SAMPLES, 15_000)
    streams[1][0].stats.sampling_rate = streams[0][1].stats.sampling_rate = 50.000004
    np.testing.assert_allclose(analyse(streams).hv, clean.hv, rtol=1e-4)


@pytest.mark.parametrize("filling", ["none", "zeros", "nan"])
def test_no_window_spans_a_gap(analyse, filling):
    stream = traces(SAMPLES.astype(np.float32))
    stream[1].data[5000:5500] = np.nan if filling == "nan" else 0
    if filling == "none":
        stream[1:2] = [stream[1].slice(START, START + 99.98), stream[1].slice(START + 110)]
    site = analyse(stream).site
    assert (site["n_windows"], site["duration_s"]) == (1 + 8, 590)
    assert "1 gap(s), 10 s in all" in site["warnings"]


def test_two_signals_for_one_time(analyse):
    site = analyse([traces(SAMPLES), traces(noise(8.0, 20), start=START + 120)]).site
    assert site["duration_s"] == 580 and "disagree" in site["warnings"]
    with pytest.raises(InputError, match="two different signals for the same time"):
        analyse([traces(SAMPLES), traces(noise(8.0))])


def test_files_from_two_visits_are_not_mixed(analyse, clean):
    visits = [traces(noise(8.0), start=START - 1500), traces(SAMPLES)]
    with pytest.raises(InputError, match="2 separate sessions"):
        analyse(visits)
    np.testing.assert_array_equal(analyse(visits, start="09:00").hv, clean.hv)


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(1, 80)), min_size=1, max_size=8))
def test_any_pieces_of_one_signal_join_into_it(spans):
    signal = np.arange(300)
    runs, disputed_s = join([Run(at / 50, signal[at : at + length]) for at, length in spans], 50)
    covered = sorted({index for at, length in spans for index in range(at, at + length)})
    assert np.concatenate([run.samples for run in runs]).tolist() == covered
    assert all(round(run.start_s * 50) == run.samples[0] for run in runs) and disputed_s == 0


def test_logs_health_and_an_accelerometer_are_set_aside(analyse, clean):
    log = obspy.Trace(
        np.frombuffer(b"GPS locked", "S1").copy(), {"channel": "LOG", "station": "TEST"}
    )
    health = traces(noise(8.0)[:, :600], ("VMZ", "VMN", "VME"), rate_hz=1)
    result = analyse(
        [traces(SAMPLES) + health + traces(noise(8.0), ("ENZ", "ENN", "ENE")), obspy.Stream([log])]
    )
    np.testing.assert_array_equal(result.hv, clean.hv)
    assert "Not used: XX.TEST..ENZ" in result.site["warnings"]


def test_two_sensors_or_stations_in_one_file(analyse, clean):
    both = traces(noise(8.0), location="00") + traces(SAMPLES, location="10")
    with pytest.raises(InputError, match=r"2 sensors.*such as XX.TEST.10.EH\?"):
        analyse(both)
    np.testing.assert_array_equal(analyse(both, components="XX.TEST.10.EH?").hv, clean.hv)
    both = traces(noise(8.0), station="A") + traces(SAMPLES, station="B")
    np.testing.assert_array_equal(analyse(both, station="B").hv, clean.hv)
    with pytest.raises(InputError, match="2 sensors"):
        analyse(both, station="C")


@pytest.mark.parametrize(
    ("start", "end"),
    [("600", "1200"), ("09:10", "09:20:00"), ("2024-05-06 09:10", "2024-05-06T11:20:00+02:00")],
)
def test_one_long_file_cut_by_start_and_end(analyse, clean, start, end):
    long = traces(np.hstack([noise(8.0), SAMPLES, noise(5.0)]))
    np.testing.assert_array_equal(analyse(long, start=start, end=end).hv, clean.hv)


def spoilt(component, values):
    samples = SAMPLES.astype(np.float32)
    samples[component] = values
    return traces(samples)


@pytest.mark.parametrize(
    ("stream", "row", "message"),
    [
        (
            traces(SAMPLES)[1:],
            {},
            r"no vertical component in .*piece0.mseed \(found .*EHN, .*EHE\)",
        ),
        (spoilt(0, 17), {}, "vertical component .* is dead"),
        (spoilt(1, np.nan), {}, "north component .* is dead"),
        (spoilt(2, SAMPLES[1]), {}, "north and east components are the same"),
        (traces(SAMPLES[:, :2000]), {}, "shorter than a window: it lasts 40 s"),
        (traces(SAMPLES)[:2] + traces(SAMPLES, rate_hz=100)[2:], {}, "one sensor and one rate"),
        (traces(SAMPLES)[:2] + traces(SAMPLES, start=START + 700)[2:], {}, "share no time"),
        (traces(SAMPLES), {"start": "11:00", "end": "11:20"}, "covers 2024-05-06 09:00:00 to"),
        (traces(SAMPLES), {"start": "06/05/2024 09:00"}, "the day or the month first"),
    ],
    ids=range(9),
)
def test_what_cannot_be_used_says_why(analyse, stream, row, message):
    with pytest.raises(InputError, match=message):
        analyse(stream, **row)


def test_a_short_record_works_with_a_shorter_window(analyse):
    site = analyse(traces(SAMPLES[:, :2500]), window_s=10).site
    assert site["n_windows"] == 5
    assert site["f0_hz"] == pytest.approx(2, rel=0.1)  # five windows place it only within its width


def test_clipping_is_told_but_coarse_digitising_is_not(analyse, clean):
    clipped = SAMPLES.copy()
    clipped[1, 3100:3200] = np.clip(clipped[1, 3100:3200] * 50, -8000, 8000)
    assert "clipped in 1 of 10 windows" in analyse(traces(clipped)).site["warnings"]
    assert analyse(traces(SAMPLES // 300)).site["warnings"] is clean.site["warnings"] is None


def test_a_curve_ends_at_nyquist(analyse):
    result = analyse(traces(noise(rate_hz=20.0), rate_hz=20))
    assert 9.8 < result.frequency_hz[-1] <= 10 and "Nyquist" in result.site["warnings"]
    assert result.site["f0_hz"] == pytest.approx(2, rel=0.03)


def test_stationxml_undoes_unequal_sensors(analyse, clean, tmp_path):
    s = 2j * np.pi * np.fft.rfftfreq(SAMPLES.shape[1], 1 / 50)
    recorded, channels = [], []
    for name, data, corner_hz, gain in zip(
        "ZNE", SAMPLES, (1.0, 2.0, 0.5), (1e3, 4e3, 9e3), strict=True
    ):
        poles = 2 * np.pi * corner_hz * np.array([-0.7 + 0.7j, -0.7 - 0.7j])
        shape = s**2 / (s - poles[0]) / (s - poles[1])
        at_10_hz = abs(shape[6000])
        recorded.append(np.fft.irfft(np.fft.rfft(data) * gain * shape / at_10_hz))
        response = Response.from_paz(
            [0j, 0j], list(poles), gain, 10, "M/S", "V", 10, normalization_factor=1 / at_10_hz
        )
        channels.append(Channel(f"EH{name}", "", 46, 11, 0, 0, response=response))

    def inventory(channels):
        path = tmp_path / "sensors.xml"
        Inventory([Network("XX", [Station("TEST", 46, 11, 0, channels)])]).write(
            str(path), "STATIONXML"
        )
        return path

    band = clean.frequency_hz > 0.5
    result = analyse(traces(recorded), response=inventory(channels))
    np.testing.assert_allclose(result.hv[band], clean.hv[band], rtol=0.04)
    assert np.median(analyse(traces(recorded)).hv / clean.hv) > 3
    with pytest.raises(InputError, match="nothing for XX.TEST..EHE"):
        analyse(traces(recorded), response=inventory(channels[:2]))
