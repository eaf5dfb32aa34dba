import pytest
from recordings.test_curve_files import geopsy
from recordings.test_formats import sesame
from support import START, noise, read_table, traces, write

from microzone.cli import main


def test_init_groups_files_into_stations_that_run(campaign, capsys):
    raw = campaign.root / "raw"
    for site, f0_hz in (("hill", 4.0), ("lake", 1.0)):  # one code and one clock at two sites
        for trace in traces(noise(f0_hz)):
            trace.stats.sac = {"stla": 46 + f0_hz / 100, "stlo": 11.0}
            write(raw / f"{site}_{trace.stats.channel}.sac", trace, "SAC")
    for at in range(10):
        piece = traces(noise()[:, 3000 * at :][:, :3000], start=START + 60 * at, station="P7")
        write(raw / f"p7/{at}.mseed", piece)
    write(raw / "test.mseed", traces(noise(seconds=10), station="BENCH"))
    write(raw / "two.mseed", traces(noise(3.0), station="A") + traces(noise(5.0), station="B"))
    (raw / "field.saf").write_text(sesame(extra="STA_X = 11.01\nSTA_Y = 46.02\n"))
    (raw / "old.hv").write_text(geopsy())
    (raw / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0\0\x10JFIF" + bytes(range(256)) * 9)
    assert main(["init", str(campaign.root), "--recordings", str(raw)]) == 0
    assert "skipped photo.jpg" in capsys.readouterr().out
    rows = {row["station"]: row for row in read_table(campaign.root / "config/stations.csv")}
    assert list(rows) == ["A", "B", "BENCH", "P7", "field", "hill", "lake", "old"]
    assert (rows["P7"]["recording"], rows["old"]["curve"]) == ("raw/p7", "raw/old.hv")
    assert float(rows["hill"]["lat"]) == pytest.approx(46.04) and rows["field"]["lon"] == "11.01"
    assert main(["init", str(campaign.root), "--recordings", str(raw)]) == 2
    for at, row in enumerate(rows.values()):
        row["lon"], row["lat"] = row["lon"] or 11 + at / 500, row["lat"] or 46.02
    sites = campaign.stations(list(rows.values())).run("sites").sites
    assert sites.pop("BENCH")["status"] == "excluded"
    assert [round(float(site["f0_hz"])) for site in sites.values()] == [3, 5, 2, 2, 4, 1, 2]


def test_check_reports_everything_in_one_pass_and_writes_nothing(campaign, capsys):
    rows = campaign.recorded(5)
    assert main(["check", str(campaign.root)]) == 0
    write(campaign.root / "raw/S0.mseed", traces(noise())[1:])
    rows[0]["lon"] = ""
    rows[1] |= {"recording": "gone.mseed", "window_s": "long"}
    rows[2]["window_s"] = 1000
    (campaign.root / "s.saf").write_text(sesame(extra=f"STA_X = {rows[3]['lat']}\nSTA_Y = 11\n"))
    rows[3]["recording"] = "s.saf"
    boreholes = campaign.boreholes([{"station": "S9", "depth_m": 30}])
    campaign.stations(rows).configure(
        curves={"windows": 3}, depth={"boreholes": boreholes}, boundary="no.gpkg"
    )
    before = set(campaign.root.rglob("*"))
    assert main(["check", str(campaign.root)]) == 2
    output = capsys.readouterr().out
    for expected in (
        "`curves.windows` is not a setting",
        "row 2 (S0): no position",
        "row 2 (S0): no vertical component",
        "window_s `long` is not a number",
        "`gone.mseed` is missing",
        "row 4 (S2): the recording is shorter than a window",
        "Are lon and lat swapped?",
        "boreholes.csv, row 2 (S9): no station is named",
        "no.gpkg: no such file",
    ):
        assert expected in output
    assert set(campaign.root.rglob("*")) == before


def test_rates_may_differ_across_a_campaign(campaign):
    rows = campaign.recorded(3)
    for row, rate_hz in zip(rows, (40.0, 128.0, 250.0), strict=True):
        write(
            campaign.root / row["recording"], traces(noise(3.0, rate_hz=rate_hz), rate_hz=rate_hz)
        )
    assert [float(row["f0_hz"]) for row in campaign.run("sites").rows] == pytest.approx(
        [3] * 3, rel=0.04
    )


def test_init_splits_a_day_file_into_its_visits(campaign):
    day = traces(noise(2.0)) + traces(noise(6.0), start=START + 1800)
    write(campaign.root / "raw/day.mseed", day)
    assert main(["init", str(campaign.root), "--recordings", str(campaign.root / "raw")]) == 0
    rows = read_table(campaign.root / "config/stations.csv")
    campaign.stations([row | {"lon": 11 + at / 99, "lat": 46} for at, row in enumerate(rows)])
    assert [round(float(row["f0_hz"])) for row in campaign.run("sites").rows] == [2, 6]
