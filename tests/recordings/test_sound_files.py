"""Sound files with an unusual format, date or stamp give the samples that were written."""

import struct

import numpy as np
import obspy
import pymseed
import pytest
from support import START, noise, traces, write

from microzone import InputError
from microzone.recordings.assembly import Hints
from microzone.recordings.read import read_files

SAMPLES = noise(seconds=120)


def read(*paths, **hints):
    return read_files(paths, [path.name for path in paths], Hints(**hints))


def assert_whole(recording):
    (segment,) = recording.segments
    np.testing.assert_array_equal(segment.components, SAMPLES)
    assert recording.sampling_rate_hz == 50


def notes(recording):
    return " ".join(map(str, recording.notes))


def miniseed3_records():
    records = []
    for letter, samples in zip("ZNE", SAMPLES, strict=True):
        record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
        record.sourceid, record.samprate = f"FDSN:XX_S1__H_H_{letter}", 50
        record.starttime = START.ns
        records += map(bytearray, record.generate(samples, "i"))
    return records


def test_miniseed_3(tmp_path):
    (tmp_path / "a").write_bytes(b"".join(miniseed3_records()))
    recording = read(tmp_path / "a")
    assert_whole(recording)
    assert (recording.start_s, recording.notes) == (START.timestamp, ())


@pytest.mark.parametrize(("record", "byte"), [(5, 200), (0, 0)])
def test_a_damaged_miniseed_3_record_is_left_out(tmp_path, record, byte):
    records = miniseed3_records()
    records[record][byte] ^= 1
    (tmp_path / "a").write_bytes(b"".join(records))
    recording = read(tmp_path / "a")
    assert "bytes are lost" in notes(recording)
    last = recording.segments[-1].vertical
    assert 0 < len(last) < SAMPLES.shape[1]
    np.testing.assert_array_equal(last, SAMPLES[0, -len(last) :])


def test_miniseed_3_with_an_impossible_hour(tmp_path):
    records = miniseed3_records()
    for record in records:
        record[12] = 25
    (tmp_path / "a").write_bytes(b"".join(records))
    assert_whole(read(tmp_path / "a"))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("at", "kind", "value"),
    [(20, "H", 0), (20, "H", 65535), (22, "H", 0), (22, "H", 400), (24, "B", 25), (25, "B", 61)],
)
def test_miniseed_2_with_an_impossible_time(tmp_path, order, at, kind, value):
    path = write(tmp_path / "a", traces(SAMPLES), reclen=512, byteorder=order)
    content = bytearray(path.read_bytes())
    for start in range(0, len(content), 512):
        struct.pack_into(order + kind, content, start + at, value)
    path.write_bytes(content)
    assert_whole(read(path))


@pytest.mark.parametrize(("at", "kind", "value"), [(20, "f", np.nan), (284, "i", 400)])
def test_sac_with_an_impossible_time(tmp_path, at, kind, value):
    paths = [write(tmp_path / f"{t.id}.sac", t, "SAC", byteorder="<") for t in traces(SAMPLES)]
    for path in paths:
        content = bytearray(path.read_bytes())
        struct.pack_into("<" + kind, content, at, value)
        path.write_bytes(content)
    assert_whole(read(*paths))


@pytest.mark.parametrize(
    ("format", "date"),
    [("GSE2", b"2024/05/06"), ("SLIST", b"2024-05-06"), ("TSPAIR", b"2024-05-06")],
)
def test_other_formats_with_an_impossible_date(tmp_path, format, date):
    path = write(tmp_path / "a", traces(SAMPLES), format)
    path.write_bytes(path.read_bytes().replace(date, date[:5] + b"13" + date[7:]))
    recording = read(path)
    assert_whole(recording)
    assert recording.start_s is None
    assert "without a clock" in notes(recording)
    with pytest.raises(ValueError, match="month"):
        obspy.UTCDateTime(2024, 13, 1)


def seg2(date, time):
    def strings(*texts):
        packed = [struct.pack("<H", len(text) + 3) + text.encode() + b"\0" for text in texts]
        return b"".join(packed).ljust(96, b"\0")

    blocks = [
        struct.pack("<HHLLB", 0x4422, 128, samples.nbytes, len(samples), 2).ljust(32, b"\0")
        + strings("SAMPLE_INTERVAL 0.02", f"COMPONENT {letter}")
        + samples.astype("<i4").tobytes()
        for letter, samples in zip("ZNE", SAMPLES, strict=True)
    ]
    head = struct.pack("<HHHHBccBcc", 0x3A55, 1, 12, 3, 1, b"\0", b"\0", 1, b"\n", b"\0")
    pointers = struct.pack("<3L", *(140 + at * len(blocks[0]) for at in range(3)))
    dates = strings(f"ACQUISITION_DATE {date}", f"ACQUISITION_TIME {time}")
    return head.ljust(32, b"\0") + pointers + dates + b"".join(blocks)


@pytest.mark.parametrize(
    ("date", "time", "start"),
    [
        ("05/10/2024", "13:04:05", "2024-10-05T13:04:05"),
        ("22/OCT/2024", "13:04:05.50", "2024-10-22T13:04:05.5"),
        ("10/22/2024", "1:04:05 PM", "2024-10-22T13:04:05"),
        ("2024-10-22", "13:04", "2024-10-22T13:04:00"),
        ("22/ott/24", "13.04.05", "2024-10-22T13:04:05"),
        ("00/00/0000", "13:04:05", None),
        ("22/OCT/2024", "25:61:00", None),
    ],
)
def test_seg2_dates(tmp_path, date, time, start):
    (tmp_path / "a").write_bytes(seg2(date, time))
    recording = read(tmp_path / "a")
    assert_whole(recording)
    assert recording.start_s == (start and obspy.UTCDateTime(start).timestamp)
    assert bool(recording.notes) == (start is None)


def test_gcf_with_a_short_serial(tmp_path):
    paths = [
        write(tmp_path / f"{at}.gcf", t, "GCF", stream_id=f"00A1{t.stats.channel[2]}2")
        for at, t in enumerate(traces(SAMPLES))
    ]
    assert obspy.read(str(paths[0]))[0].stats.gcf.stream_id == "A1Z2"
    assert_whole(read(*paths))


def peer_files(folder, directions, quantity="VELOCITY", count_line="NPTS= 6000, DT= .0200 SEC"):
    paths = []
    for direction, samples in zip(directions, SAMPLES, strict=True):
        lines = ["PEER NGA STRONG MOTION DATABASE RECORD", f"Quake, 5/1/2024, Mt. A, {direction}"]
        lines += [f"{quantity} TIME SERIES IN UNITS OF CM/S", count_line]
        lines += ["".join(f"{value:11.4E}" for value in row) for row in samples.reshape(-1, 5)]
        paths.append(folder / f"{quantity}{len(paths)}")
        paths[-1].write_text("\r\n".join(lines))
    return paths


@pytest.mark.parametrize("count_line", ["NPTS= 6000, DT= .0200 SEC", " 6000  0.0200  NPTS, DT"])
@pytest.mark.parametrize(
    ("directions", "azimuth_deg"),
    [
        (("UP", "360", "090"), 0),
        (("DWN", "325", "55 (CDMG STATION 1, 2)"), 325),
        (("HHZ", "HHN", "HHE"), 0),
        (("V", "L", "T"), 0),
    ],
)
def test_peer_text(tmp_path, directions, azimuth_deg, count_line):
    recording = read(*peer_files(tmp_path, directions, count_line=count_line))
    assert_whole(recording)
    assert recording.azimuth_deg == azimuth_deg


def test_peer_quantities_are_never_mixed(tmp_path):
    velocity = peer_files(tmp_path, ("UP", "000", "090"))
    displacement = peer_files(tmp_path, ("UP", "000", "090"), "DISPLACEMENT")
    with pytest.raises(InputError, match="no three components of one sensor"):
        read(displacement[0], *velocity[1:])
    with pytest.raises(InputError, match=r"such as Mt_A_VT2\.\*"):
        read(*displacement, *velocity)
    assert_whole(read(*displacement, *velocity, components="Mt_A_VT2.*"))


def packets(slips_s):
    stream = obspy.Stream()
    for at, slip_s in enumerate(slips_s):
        stream += traces(SAMPLES[:, 500 * at : 500 * at + 500], start=START + 10 * at + slip_s)
    return stream


@pytest.mark.parametrize("copies", [1, 2])
@pytest.mark.parametrize(
    "slips_s", [0.012 * np.arange(12), -0.012 * np.arange(12), [0.014, -0.014] * 6]
)
def test_stamps_that_slip_leave_the_samples_whole(tmp_path, slips_s, copies):
    recording = read(*[write(tmp_path / f"{at}", packets(slips_s)) for at in range(copies)])
    assert_whole(recording)
    assert "at 11 place(s)" in notes(recording)


def test_a_lost_sample_keeps_the_components_in_step(tmp_path):
    stream = packets([0] * 12)
    stream[1].data = stream[1].data[:-1]
    (segment,) = read(write(tmp_path / "a", stream)).segments
    assert np.argwhere(np.array(segment.components) != SAMPLES).tolist() == [[1, 499]]


def test_a_gap_of_three_samples_stays_one(tmp_path):
    assert len(read(write(tmp_path / "a", packets([0] * 6 + [0.06] * 6))).segments) == 2
