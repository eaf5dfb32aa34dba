import struct

import numpy as np
import pytest
from obspy import Stream, Trace, UTCDateTime

from microzone.recordings import undated
from microzone.recordings.assembly import Hints
from microzone.recordings.read import read_files

SAMPLES = np.random.default_rng(1).integers(-9000, 9000, (3, 3000))  # at 50 Hz


def read(path, components=None):
    return read_files([path], [path.name], Hints(components=components))


def assert_whole_without_clock(recording, code="recordings.clock_unreadable"):
    (segment,) = recording.segments
    np.testing.assert_array_equal(segment.components, SAMPLES)
    assert (recording.sampling_rate_hz, recording.start_s) == (50, None)
    assert code in [note.values["cause"].code for note in recording.notes if "cause" in note.values]


@pytest.mark.parametrize("date", ["000000000000", "240230100000", "ffffffffffff"])
def test_win_with_an_impossible_date(tmp_path, date):
    content = b""
    for second in np.split(SAMPLES, 60, axis=1):
        block = bytes.fromhex(date)
        for number, samples in enumerate(second):
            block += struct.pack(">HHi49h", number + 160, 0x2032, samples[0], *np.diff(samples))
        content += struct.pack(">i", len(block) + 4) + block
    (path := tmp_path / "a.win").write_bytes(content)
    assert_whole_without_clock(read(path, "Z=00a0,N=00a1,E=00a2"))


@pytest.mark.parametrize("date", [(2024, 400, 1, 0, 0), (2024, 5, 25, 61, 0), (2024, 0, 3, 0, 0)])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("name", "first"), [("SU", 0), ("SEGY", 3600)])
@pytest.mark.filterwarnings("ignore:CREATING")
def test_su_and_segy_with_an_impossible_date(tmp_path, name, first, order, date):
    header = {"sampling_rate": 50, "starttime": UTCDateTime(2024, 1, 5)}
    path = tmp_path / "a.dat"
    stream = Stream([Trace(samples.astype("f4"), header) for samples in SAMPLES])
    stream.write(str(path), name, byteorder=order)
    content = bytearray(path.read_bytes())
    for at in range(first, len(content), 240 + 4 * 3000):
        struct.pack_into(order + "5h", content, at + 156, *date)
    path.write_bytes(content)
    assert_whole_without_clock(read(path, "Z=1,N=2,E=3"))


def test_other_bytes_are_not_taken_for_win_or_su():
    random = np.random.default_rng(2)
    for size in range(0, 8000, 40):
        assert undated.redated(random.bytes(size)) is None
        assert undated.redated(bytes(size)) is None


def stamped(tmp_path, stamp_of, header=""):
    rows = [f"{stamp_of(at / 50)},{z},{n},{e}" for at, (z, n, e) in enumerate(SAMPLES.T)]
    (path := tmp_path / "a.csv").write_text(header + "time,Z,N,E\n" + "\n".join(rows))
    return path


@pytest.mark.parametrize("minute", ["2023-02-30 10:00", "0000-00-00T00:00", "24:10"])
def test_an_impossible_time_column_still_gives_the_rate(tmp_path, minute):
    path = stamped(tmp_path, lambda s: f"{minute}:{s:06.3f}")
    assert_whole_without_clock(read(path), "recordings.times_impossible")


@pytest.mark.parametrize("stamp", ["0000-00-00 00:00:00", "99:99:99"])
def test_a_time_column_of_placeholders_leaves_the_rate_to_the_header(tmp_path, stamp):
    assert_whole_without_clock(read(stamped(tmp_path, lambda s: stamp, "# rate: 50\n")))


def test_one_impossible_time_costs_its_row(tmp_path):
    recording = read(stamped(tmp_path, lambda s: "10:99:99" if s == 30 else f"10:00:{s:06.3f}"))
    assert recording.sampling_rate_hz == 50
    assert recording.duration_s == pytest.approx(60, abs=0.021)
    np.testing.assert_array_equal(recording.segments[-1].vertical[-1499:], SAMPLES[0, 1501:])
