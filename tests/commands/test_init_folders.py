"""`init` on folders as they come back from the field."""

import gzip
import shutil

import pytest
from support import noise, read_table, traces, write

from microzone.cli import main
from microzone.files.sources import find_files


def init(campaign):
    return main(["init", str(campaign.root), "--recordings", str(campaign.root / "raw")])


def drafted(campaign, name="stations.csv"):
    return read_table(campaign.root / "config" / name)


def f0_of(campaign, rows):
    campaign.stations([row | {"lon": 11 + at / 99, "lat": 46} for at, row in enumerate(rows)])
    return [round(float(row["f0_hz"])) for row in campaign.run("sites").rows]


def sensor(f0_hz, station, kind, location=""):
    stream = traces(noise(f0_hz), station=station)
    for trace in stream:
        trace.stats.channel, trace.stats.location = kind + trace.stats.channel[-1], location
    return stream


def test_six_channels(campaign):
    raw = campaign.root / "raw"
    write(raw / "a.mseed", sensor(2.0, "A", "HH", "00") + sensor(5.0, "A", "HH", "10"))
    write(raw / "b.mseed", sensor(3.0, "B", "EH") + sensor(6.0, "B", "HH"))
    write(raw / "c.mseed", sensor(4.0, "C", "HH") + sensor(7.0, "C", "HN"))
    for trace in sensor(1.0, "D", "HH") + sensor(8.0, "D", "HN"):
        write(raw / f"D.{trace.stats.channel}.sac", trace, "SAC")
    assert init(campaign) == 0
    rows = drafted(campaign)
    assert [row["station"] for row in rows] == ["A-1", "A-2", "B-1", "B-2", "C", "D"]
    assert f0_of(campaign, rows) == [2, 5, 3, 6, 4, 1]


def test_backup_copies_are_skipped_by_name(campaign, capsys):
    raw = campaign.root / "raw"
    write(raw / "day/a.mseed", traces(noise(2.0), station="A"))
    write(raw / "day/b (1).mseed", traces(noise(3.0), station="B"))
    shutil.copytree(raw / "day", raw / "backup")
    shutil.copy(raw / "day/a.mseed", raw / "day/a (1).mseed")
    (raw / "day/a.mseed.gz").write_bytes(gzip.compress((raw / "day/a.mseed").read_bytes()))
    write(raw / "day/a.mseed.bak", traces(noise(2.0, seconds=200), station="A"))
    assert init(campaign) == 0
    files = [row["recording"] for row in drafted(campaign)]
    assert files == ["raw/day/a.mseed", "raw/day/b (1).mseed"]
    assert capsys.readouterr().out.count(": a copy of day/") == 5
    assert init(campaign) == 2  # nor are they new


@pytest.mark.parametrize("cell", [None, "raw/hill; top/*.sac"])
def test_a_semicolon_in_a_path(campaign, cell):
    for trace in traces(noise()):
        write(campaign.root / f"raw/hill; top/a;{trace.stats.channel}.sac", trace, "SAC")
    assert init(campaign) == 0
    files = find_files(campaign.root, cell or drafted(campaign)[0]["recording"])
    assert sorted(files) == sorted(campaign.root.rglob("*.sac")) and len(files) == 3


def test_only_new_files_are_drafted_and_the_table_is_kept(campaign):
    raw = campaign.root / "raw"
    write(raw / "a.mseed", traces(noise(2.0), station="A"))
    write(raw / "b.mseed", traces(noise(3.0), station="B"))
    table = campaign.configure().root / "config/stations.csv"
    text = "ID,lon,lat,exclude,File\nA,11,46,,raw/a.mseed\nB,,,yes,raw/b.*\n"
    table.write_text(text)
    assert init(campaign) == 2
    write(raw / "later/a.mseed", traces(noise(5.0), station="A"))
    shutil.copy(raw / "b.mseed", raw / "later")
    assert init(campaign) == 0 and table.read_text() == text
    header, row = (campaign.root / "config/new-stations-1.csv").read_text().splitlines()
    assert (header, row) == ("ID,lon,lat,exclude,File", "A-2,,,,raw/later/a.mseed")
    table.write_text(text + row)
    assert init(campaign) == 2
