import numpy as np
import pytest
from support import noise, traces, write

from microzone.cli import main
from microzone.recordings import read


def checked(campaign, capsys, **cells):
    campaign.stations([{"station": "S0", "lon": 11, "lat": 46, **cells}])
    assert main(["check", str(campaign.root)]) == 0
    return " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("names", "cells", "wording"),
    [
        ("ZNE", {}, "Z from `HHZ`, N from `HHN`, E from `HHE`"),
        ("Z12", {"azimuth_deg": 30}, "horizontals from `HH1` and `HH2`, not aligned with north"),
        ("UVW", {}, "Z, N and E mixed from `HHU`, `HHV`"),
    ],
)
def test_channels_are_named_from_one_reading(
    campaign, capsys, monkeypatch, tmp_path, names, cells, wording
):
    stream = traces(noise())
    for trace, name in zip(stream, names, strict=True):
        trace.stats.channel = f"HH{name}"
    write(campaign.root / "a.mseed", stream)
    log, read_channels = tmp_path / "readings.log", read.read_channels

    def logged(path, label, notes):
        with log.open("a") as file:  # the reading is done in another process
            print(label, file=file)
        return read_channels(path, label, notes)

    monkeypatch.setattr(read, "read_channels", logged)
    assert wording in checked(campaign, capsys, recording="a.mseed", **cells)
    assert log.read_text().split() == ["a.mseed"]


def test_unnamed_columns_are_numbered(campaign, capsys):
    np.savetxt(campaign.root / "a.txt", noise().T)
    said = checked(campaign, capsys, recording="a.txt", components="ENZ", sampling_rate_hz=50)
    assert "Z from `column 3`, N from `column 2`, E from `column 1`" in said
