"""Every format gives back the samples that the test wrote into it."""

import bz2
import gzip
import io
import pickle
import struct
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import START, noise, traces, write

from microzone import limits
from microzone.errors import InputError
from microzone.messages import Message
from microzone.recordings.assembly import Hints
from microzone.recordings.read import read_files

SAMPLES = noise(seconds=120)


def read(*paths, **hints):
    return read_files(paths, [path.name for path in paths], Hints(**hints))


def motion(recording):
    (segment,) = recording.segments
    return np.array(segment.components) * np.array(recording.scales)[:, None]


def lines(columns, separator=" ", form="{}"):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in np.transpose(columns))


def save(folder, text, name="site.dat", encoding="utf-8"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return folder / name


def sesame(samples=SAMPLES, ids="VNE", extra=""):
    channels = "".join(f"CH{at}_ID = {name}\n" for at, name in enumerate(ids))
    return (
        "SESAME ASCII data format (saf) v. 1    (this line must not be modified)\n"
        f"# SAMP_FREQ = 1\nSAMP_FREQ = 50.0\nNDAT = 6000\nSTART_TIME = 2024 5 6 9 0 0.000\n{extra}"
        f"{channels}####-----\n{lines(samples)}"
    )


def cityshark(samples=SAMPLES):
    return (
        f"Original file name: 05060900.001\nReadCity version: 3.0\nChannel number: {len(samples)}\n"
        "Starting date: 06.05.2024\nStarting time: 09:00:00.000\nSample rate: 50 Hz\n"
        "Sample number: 6000\nConversion factor: 2.5\nGain: 4\nLatitude :  50 45.000 N\n"
        "Longitude:   4 30.000 W\nMaximum amplitude: 9 / 131072\n" + lines(samples, "\t")
    )


def tromino(rows, names="NS EW Z Time_mar\n[mm/s] [mm/s] [mm/s] [count]\n"):
    return (
        "Site ID:\tA field\n\nInstrument:\tTEB-1\n\rFull scale [mV]:\t179\nSampling rate:\t 50 Hz\n"
        "Start recording:\t06/05/24 09:00:00\nEnd recording:\t06/05/24 09:02:00\n"
        "Channel labels:\t\n\tNORTH SOUTH\n\tEAST  WEST \n\tUP    DOWN \n\tGPS + GPS -\n\n"
        f"Latitude:\t33°30.0000 S\nLongitude:\t070°45.0000 W\n\n{names}\n{rows}"
    ).replace("\n", "\r\n")


def seg2(samples, directions, factors):
    def strings(*texts):
        return b"".join(struct.pack("<H", len(t) + 3) + t.encode() + b"\0" for t in texts) + b"\0\0"

    head = struct.pack("<HHHHB2sB2s18x", 0x3A55, 1, 12, 3, 1, b"\0\0", 1, b"\n\0")
    text = strings(
        "ACQUISITION_DATE 06/MAY/2024", "ACQUISITION_TIME 09:00:00", "GPS_POSITION -6.5 107"
    )
    blocks = []
    for data, direction, factor in zip(samples, directions, factors, strict=True):
        own = strings("SAMPLE_INTERVAL 0.02", f"DESCALING_FACTOR {factor}", direction)
        own += bytes(-len(own) % 4)
        sizes = struct.pack("<HHIIB19x", 0x4422, 32 + len(own), 4 * len(data), len(data), 2)
        blocks.append(sizes + own + data.astype("<i4").tobytes())
    starts = np.cumsum([44 + len(text), *map(len, blocks)])[:3]
    return head + struct.pack("<3I", *starts) + text + b"".join(blocks)


def miniseed(samples=SAMPLES):
    content = io.BytesIO()
    traces(samples).write(content, format="MSEED", reclen=512)
    return content.getvalue()


@pytest.mark.parametrize("format", ["MSEED", "GSE2", "SLIST", "TSPAIR", "SH_ASC", "GCF"])
def test_obspy_formats_whatever_the_extension(tmp_path, format):
    recording = read(write(tmp_path / "site.txt", traces(SAMPLES)[::-1], format))
    np.testing.assert_array_equal(motion(recording), SAMPLES)
    assert (recording.sampling_rate_hz, recording.start_s) == (50, START.timestamp)


@pytest.mark.parametrize(
    ("format", "options"), [("SAC", {"byteorder": ">"}), ("SAC", {}), ("SACXY", {})]
)
def test_sac_one_file_a_component_with_scales(tmp_path, format, options):
    stream = traces(SAMPLES / [[1], [2], [4]], rate_hz=128)
    for trace, scale in zip(stream, (1, 2, 4), strict=True):
        trace.stats.sac = {"scale": scale, "stla": 46.5, "stlo": 11.25}
    recording = read(
        *(write(tmp_path / f"{n}", t, format, **options) for n, t in enumerate(stream))
    )
    np.testing.assert_array_equal(motion(recording), SAMPLES)
    assert recording.sampling_rate_hz == stream[0].stats.sampling_rate
    assert recording.position == (11.25, 46.5)


def test_text_sac_with_a_short_last_line(tmp_path):
    paths = [write(tmp_path / f"{n}", t, "SACXY") for n, t in enumerate(traces(SAMPLES[:, :-2]))]
    np.testing.assert_array_equal(motion(read(*paths)), SAMPLES[:, :-2])


def test_files_whose_headers_are_of_two_places_are_warned_of(tmp_path):
    paths = []
    for at, lat in enumerate((46.5, 46.502)):
        for trace in traces(SAMPLES, start=START + 120 * at):
            trace.stats.sac = {"stla": lat, "stlo": 11.25}
            paths.append(write(tmp_path / f"{at}{trace.id}", trace, "SAC"))
    assert "positions 222 m apart" in str(read(*paths).notes[0]) and not read(*paths[:3]).notes


def test_columns_in_different_units(tmp_path):
    text = "t,Z (um/s),N (mm/s),E_mm_s\n" + lines([TIME_S, SAMPLES[0] * 1000, *SAMPLES[1:]], ",")
    np.testing.assert_allclose(motion(read(save(tmp_path, text))), SAMPLES / 1000)


def test_sac_directions_stand_in_for_channel_names(tmp_path):
    stream = traces(SAMPLES, ("c", "a", "b"))
    for trace, (incidence, azimuth) in zip(stream, [(0, 0), (90, 120), (90, 30)], strict=True):
        trace.stats.sac = {"cmpinc": incidence, "cmpaz": azimuth, "stla": 0, "stlo": 0}
    recording = read(*(write(tmp_path / f"{n}.sac", t, "SAC") for n, t in enumerate(stream)))
    np.testing.assert_array_equal(motion(recording), SAMPLES[[0, 2, 1]])
    assert (recording.azimuth_deg, recording.position) == (30, None)


def test_seg2_takes_directions_and_scales_from_vendor_headers(tmp_path):
    directions = [f"REGISTRATION_DIRECTION {axis}" for axis in "XYZ"]
    recording = read(save(tmp_path, seg2(SAMPLES[::-1], directions, (3, 2, 1))))
    np.testing.assert_array_equal(motion(recording), SAMPLES * [[1], [2], [3]])
    assert recording.position == (107, -6.5)
    unnamed = save(tmp_path, seg2(SAMPLES[::-1], ["NOTE none"] * 3, (1, 1, 1)))
    with pytest.raises(InputError, match="cannot tell which channel is the vertical.*`components`"):
        read(unnamed)
    np.testing.assert_array_equal(motion(read(unnamed, components="ENZ")), SAMPLES)


def test_knet(tmp_path):
    paths = []
    for data, direction in zip(SAMPLES, ("U-D", "N-S", "E-W"), strict=True):
        header = {
            "Origin Time": "2024/05/06 18:00:00", "Lat.": 35, "Long.": 139, "Depth. (km)": 9,
            "Mag.": 3, "Station Code": "ABC001", "Station Lat.": 35.5, "Station Long.": 139.5,
            "Station Height(m)": 4, "Record Time": "2024/05/06 18:00:15",
            "Sampling Freq(Hz)": "50Hz", "Duration Time(s)": 120, "Dir.": direction,
            "Scale Factor": "200(gal)/1", "Max. Acc. (gal)": 1,
            "Last Correction": "2024/05/06 18:00:00", "Memo.": "",
        }  # fmt: skip
        text = "".join(f"{key:18}{value}\n" for key, value in header.items())
        paths.append(save(tmp_path, text + lines(data.reshape(-1, 8).T), direction))
    recording = read(*paths)
    np.testing.assert_array_equal(motion(recording), 2 * SAMPLES)
    assert recording.is_acceleration and recording.position == (139.5, 35.5)


def test_win_needs_components(tmp_path):
    content = b""
    for second in range(120):
        body = bytes.fromhex(f"24050609{second // 60:02}{second % 60:02}")
        for channel, data in enumerate(SAMPLES[:, 50 * second : 50 * second + 50]):
            body += struct.pack(">HHi", 0xA100 + channel, 0x2000 + 50, data[0])
            body += np.diff(data).astype(">i2").tobytes()
        content += struct.pack(">I", len(body) + 4) + body
    path = save(tmp_path, content)
    with pytest.raises(InputError, match="a100, a101, a102"):
        read(path)
    np.testing.assert_array_equal(motion(read(path, components="Z=a100,N=a101,E=a102")), SAMPLES)


@pytest.mark.parametrize(
    ("ids", "order"), [("VNE", [0, 1, 2]), ("ENZ", [2, 1, 0]), (["S E", "S Z", "S N"], [2, 0, 1])]
)
def test_sesame_ascii_in_any_order_with_decimals(tmp_path, ids, order):
    recording = read(save(tmp_path, sesame(SAMPLES[order] / 8, ids)))
    np.testing.assert_array_equal(motion(recording), SAMPLES / 8)
    assert (recording.sampling_rate_hz, recording.start_s) == (50, START.timestamp)
    assert (recording.azimuth_deg, recording.position, recording.notes) == (0, None, ())


def test_sesame_ascii_rotation_and_position(tmp_path):
    recording = read(save(tmp_path, sesame(extra="NORTH_ROT = -12.5\nSTA_X = 11.5\nSTA_Y = 46\n")))
    assert (recording.azimuth_deg, recording.position) == (-12.5, (11.5, 46))
    projected = "STA_COORD_TYPE = 1\nSTA_X = 11.5\nSTA_Y = 46\n"
    assert read(save(tmp_path, sesame(extra=projected))).position is None


def test_cityshark_with_one_sensor_and_with_two(tmp_path):
    recording = read(save(tmp_path, cityshark()))
    np.testing.assert_allclose(motion(recording), SAMPLES / 10)
    assert (recording.start_s, recording.position) == (START.timestamp, (-4.5, 50.75))
    path = save(tmp_path, cityshark(np.vstack([SAMPLES, -SAMPLES])))
    with pytest.raises(InputError, match="2 sensors"):
        read(path)
    np.testing.assert_allclose(motion(read(path, components="sensor2")), SAMPLES / -10)


def test_minishark(tmp_path):
    header = "#Sample rate (sps):\t50\n#Sample number:\t6000\n#Gain:\t2\n#Conversion factor:\t4\n"
    recording = read(save(tmp_path, header + lines(SAMPLES, "\t")))
    np.testing.assert_array_equal(motion(recording), SAMPLES / 8)
    assert recording.sampling_rate_hz == 50


@pytest.mark.parametrize("variant", ["plain", "decimal commas", "labels only"])
def test_tromino_export(tmp_path, variant):
    rows = lines([*(SAMPLES[[1, 2, 0]] / 1000), np.zeros(6000)], " ", "{:.8f}")
    rows = rows.replace(".", ",") if variant == "decimal commas" else rows
    text = tromino(rows, "") if variant == "labels only" else tromino(rows)
    recording = read(save(tmp_path, text, encoding="cp1252"))
    np.testing.assert_allclose(motion(recording), SAMPLES / 1000)
    assert (recording.start_s, recording.position) == (START.timestamp, (-70.75, -33.5))
    assert recording.notes == ()


def test_tromino_trc_is_told_how_to_export(tmp_path):
    with pytest.raises(InputError, match="Open the trace in Grilla"):
        read(save(tmp_path, np.random.default_rng(0).bytes(9000), "GRILLA 1.TRC"))


TIME_S = np.arange(6000) / 50
STAMPS = [(START + seconds).isoformat() for seconds in TIME_S]


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        ("time,x,y,z\n" + lines([TIME_S, *SAMPLES[::-1]], ","), {}),
        (
            "t [s];North (mm/s);Up (mm/s);East (mm/s);\n"
            + lines([TIME_S, *SAMPLES[[1, 0, 2]]], ";").replace(".", ",").replace("\n", ";\n"),
            {},
        ),
        ("t,z,n,e,note\ns,m/s,m/s,m/s,\n" + lines([TIME_S, *SAMPLES, ["ok"] * 6000], ","), {}),
        (
            "when;Z;N;E\n" + lines([[f"06/05/2024 {s[11:]}+02:00" for s in STAMPS], *SAMPLES], ";"),
            {},
        ),
        ("Sample interval: 20000 us\nZ N E\n" + lines(SAMPLES), {}),
        ("Sample interval (ms): 20\nZ N E\n" + lines(SAMPLES), {}),
        ("GPS sampling rate: 1 Hz\nADC sampling rate: 50 Hz\nZ N E\n" + lines(SAMPLES), {}),
        ("Time (min),Z,N,E\n" + lines([TIME_S / 60, *SAMPLES], ","), {}),
        ("time_ms\tEHZ\tEHN\tEHE\n" + lines([TIME_S * 1000, *SAMPLES], "\t"), {}),
        ("# Sampling rate: 50 Hz\n# UD NS EW\n" + lines(SAMPLES), {}),
        ('"utc","Z","N","E"\n' + lines([STAMPS, *SAMPLES], ","), {}),
        (",Z,N,E\n" + lines([np.arange(6000), *SAMPLES], ","), {"sampling_rate_hz": 50}),
        (lines([TIME_S, *SAMPLES[[1, 2, 0]]]), {"components": "N,E,Z"}),
        (lines(SAMPLES, ", "), {"components": "Z=1,N=2,E=3", "sampling_rate_hz": 50}),
        (lines([SAMPLES[0] * 2, *SAMPLES]), {"components": "-ZNE", "sampling_rate_hz": 50}),
    ],
    ids=range(15),
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_plain_columns(tmp_path, text, hints, encoding):
    recording = read(save(tmp_path, text, encoding=encoding), **hints)
    np.testing.assert_array_equal(motion(recording), SAMPLES)
    assert recording.sampling_rate_hz == 50


@pytest.mark.parametrize(
    ("text", "hints", "message"),
    [
        (lines([TIME_S, *SAMPLES]), {}, "cannot tell which channel is the vertical"),
        ("Z,N,E\n" + lines(SAMPLES, ","), {}, "sampling_rate_hz"),
        ("time,Z,N,E\n" + lines([TIME_S * 1000, *SAMPLES], ","), {}, "sampling_rate_hz"),
        ("fs=100\nt Z N E\n" + lines([TIME_S, *SAMPLES]), {}, "says 100 Hz but its time column 50"),
        ("t z n e\n" + lines([TIME_S, *SAMPLES]), {"components": "NEZ"}, "contradicts the header"),
        ("t az vz n e\n" + lines([TIME_S, -SAMPLES[0], *SAMPLES]), {}, "several channels for one"),
    ],
    ids=range(6),
)
def test_ambiguous_columns_are_asked_about(tmp_path, text, hints, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, text), **hints)


def test_single_columns_take_their_component_from_the_file_name(tmp_path):
    paths = [
        save(tmp_path, lines([data]), f"s1_{c}.txt") for c, data in zip("zne", SAMPLES, strict=True)
    ]
    np.testing.assert_array_equal(motion(read(*paths[::-1], sampling_rate_hz=50)), SAMPLES)


def test_rounded_times_give_the_true_rate_and_a_jump_is_a_gap(tmp_path):
    times_s = np.round(np.arange(6000) / 128 + 5 * (np.arange(6000) >= 4000), 2)
    recording = read(save(tmp_path, "t z n e\n" + lines([times_s, *SAMPLES])))
    assert recording.sampling_rate_hz == pytest.approx(128, rel=3e-4)
    assert [len(segment.vertical) for segment in recording.segments] == [4000, 2000]
    assert recording.segments[1].offset_s == pytest.approx(4000 / 128 + 5, abs=0.03)


def test_a_garbled_line_and_a_cut_cost_only_themselves(tmp_path):
    rows = sesame().splitlines()
    rows[1008] = "12 ~~"
    recording = read(save(tmp_path, "\n".join(rows[:4009]) + "\n5 -"))
    assert [len(segment.vertical) for segment in recording.segments] == [999, 3000]
    np.testing.assert_array_equal(recording.segments[1].east, SAMPLES[2, 1000:4000])
    assert "line 1009" in str(recording.notes[0]) and "of 6,000 samples" in str(recording.notes[1])


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(member):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        entry = tarfile.TarInfo("a/b")
        entry.size = len(member)
        archive.addfile(entry, io.BytesIO(member))
    return content.getvalue()


@pytest.mark.parametrize("member", [miniseed(), sesame().encode()], ids=["miniseed", "saf"])
@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, tarred, lambda m: zipped({"a/b": m, "read me.txt": "hello"})],
)
def test_inside_archives(tmp_path, member, pack):
    np.testing.assert_array_equal(motion(read(save(tmp_path, pack(member)))), SAMPLES)


def test_a_cut_off_gzip_gives_its_start(tmp_path):
    packed = gzip.compress(sesame().encode())
    recording = read(save(tmp_path, packed[: len(packed) // 2]))
    count = len(recording.segments[0].vertical) - 1
    assert count > 2000 and "cut off" in str(recording.notes[0])
    np.testing.assert_array_equal(motion(recording)[:, :count], SAMPLES[:, :count])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda m: zipped({"a": m})])
def test_a_bomb_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED_BYTES", limits.MIB)
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read(save(tmp_path, pack(bytes(4 * limits.MIB))))


def test_a_pickle_is_never_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    with pytest.raises(InputError, match="not a recording"):
        read(save(tmp_path, pickle.dumps(["obspy.core.stream", Trap()])))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("at", [0, 5120, 5120 + 200])
def test_a_damaged_record_is_lost_and_no_wrong_sample_is_kept(tmp_path, at):
    content = bytearray(miniseed())
    content[at : at + 40] = np.random.default_rng(1).bytes(40)
    recording = read(save(tmp_path, bytes(content)))
    assert "512 of its" in str(recording.notes[0]) and recording.duration_s > 110
    for segment in recording.segments:
        first = round((recording.start_s - START.timestamp + segment.offset_s) * 50)
        np.testing.assert_array_equal(
            segment.components, SAMPLES[:, first:][:, : len(segment.east)]
        )


def test_cut_off_miniseed_and_sac(tmp_path):
    recording = read(save(tmp_path, miniseed()[:-3000]))
    assert 80 < recording.duration_s < 120 and "cut off" in str(recording.notes[0])
    with pytest.raises(InputError, match="no second horizontal.*cut off or damaged"):
        read(save(tmp_path, miniseed()[:20_001]))
    paths = [write(tmp_path / f"{n}.sac", trace, "SAC") for n, trace in enumerate(traces(SAMPLES))]
    paths[1].write_bytes(paths[1].read_bytes()[: 632 + 4 * 4000 + 1])
    np.testing.assert_array_equal(motion(read(*paths)), SAMPLES[:, :4000])
    assert "4,000 of 6,000 samples" in str(read(*paths).notes[0])


def test_a_note_is_a_code_whose_file_can_be_renamed(tmp_path):
    path = save(tmp_path, sesame(SAMPLES[:, :4000]))
    (note,) = read_files([path], ["<file 0>"], Hints()).notes
    assert note.values["cause"] == Message("recordings.samples_cut_off", present=4000, stated=6000)
    renamed = note.with_text(lambda text: text.replace("<file 0>", "raw/a.saf"))
    assert str(renamed).startswith("raw/a.saf: cut off: it holds 4,000 of 6,000 samples")


def test_a_name_with_the_word_damaged_is_not_taken_for_a_loss(tmp_path):
    path = save(tmp_path, sesame(np.tile(SAMPLES[:2], 2), "VN"), "damaged_school.saf")
    with pytest.raises(InputError) as caught:
        read(path)
    assert caught.value.message.code == "recordings.no_second_horizontal"


SHORT = SAMPLES[:, :40]
SEEDS = [
    sesame(SHORT, extra="NORTH_ROT = 5\nSTA_X = 1\n").encode(),
    cityshark(SHORT).encode(),
    tromino(lines([*SHORT, SHORT[0] * 0])).encode("cp1252"),
    ("time,x,y,z\n" + lines([TIME_S[:40], *SHORT], ",")).encode(),
    ("utc;Z;N;E\n" + lines([STAMPS[:40], *SHORT], ";")).encode(),
    zipped({"a": sesame(SHORT)}),
    gzip.compress(sesame(SHORT).encode(), mtime=0),
]


@pytest.mark.parametrize("seed", range(len(SEEDS)))
@given(data=st.data())
def test_mangled_files_end_in_a_recording_or_our_error(tmp_path, seed, data, mangled):
    try:
        recording = read(save(tmp_path, data.draw(mangled(SEEDS[seed]))))
    except InputError as error:
        assert "site.dat" in str(error) or "component" in str(error)
    else:
        assert recording.sampling_rate_hz > 0
        assert all(np.isfinite(segment.components).all() for segment in recording.segments)
