"""How the input was understood is shown by `check` and in the report."""

import numpy as np
import rasterio
from support import noise, resonance, traces, write, write_table

from microzone.cli import main
from microzone.engine.planning import make_plan
from microzone.messages import Message
from microzone.report.readings import by_file
from microzone.report.station_readings import RecordingRead, summary

TABLE = "station,lon,lat,hemisphere,T0 (s)\n" + "".join(
    f"S{at},{11 + at / 99},{46 + at % 3 / 99},S,{at + 1}\n" for at in range(6)
)


def test_readings_stand_once_under_their_file():
    pairs = [("a.csv", "one"), ("b.csv", "two"), ("a.csv", "three"), ("a.csv", "one")]
    found = by_file([Message("common.in_file", file=file, cause=text) for file, text in pairs])
    assert [(own.file, own.lines) for own in found] == [
        ("a.csv", ["one", "three"]),
        ("b.csv", ["two"]),
    ]


def test_check_and_the_report_show_the_reading(campaign, capsys):
    (campaign.configure().root / "config/stations.csv").write_text(TABLE)
    assert main(["check", str(campaign.root)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[0] == "config/stations.csv, 6 rows" and "`hemisphere`" in "".join(lines)
    [period] = [line for line in lines if "T0 (s)" in line and "->" in line]
    assert all(words in period for words in ("-> f0_hz", "0.166", "to 1 Hz", "periods"))
    assert lines[-1] == "6 stations checked: no problems."
    campaign.run("report")
    page = (campaign.root / "results/report.html").read_text("utf-8")
    section = page.partition('<section id="input"')[2].partition("</section>")[0]
    assert (
        "<h3>config/stations.csv, 6 rows</h3>" in section and "<code>hemisphere</code>" in section
    )
    assert "to 1 Hz" in section and str(campaign.root) not in page


def test_the_reading_does_not_hold_the_place_of_the_campaign(campaign):
    table = campaign.root / "config/stations.csv"
    campaign.configure(stations=str(table))
    table.write_text(TABLE)
    remarks = make_plan(campaign.root).plan.documents["remarks"]
    assert "config/stations.csv" in remarks and str(campaign.root) not in remarks


def test_like_stations_share_a_line_and_an_odd_one_has_its_own():
    reads = [RecordingRead(f"S{at}", 100 + at / 1e6, 1800 - at) for at in range(500)]
    [found] = by_file(summary([RecordingRead("odd", 250, 600), *reads]))
    assert found.lines == [
        "500 stations (S0, S1, S2 and 497 more): 100 samples a second; 21.7 min (S499) to 30 min.",
        "1 station (odd): 250 samples a second; 10 min.",
    ]
    [found] = by_file(summary([RecordingRead(f"S{at}", 50 + at, 600) for at in range(12)]))
    assert len(found.lines) == 10 and found.lines[-1] == "3 stations of rarer kinds: S9, S10, S11."


def test_recordings_curves_and_the_dem_are_shown(campaign, capsys):
    rows = campaign.recorded(4)
    odd = traces(noise(rate_hz=100.0, seconds=300), ("HHZ", "HH1", "HH2"), 100.0)
    write(campaign.root / rows[3]["recording"], odd)
    for at, extra in enumerate([{}, {"hv_sigma_ln": 0.2}]):
        curve = [
            {"frequency_hz": hz, "hv": resonance(hz, 2), **extra}
            for hz in np.geomspace(0.5, 20, 200)
        ]
        write_table(campaign.root / f"C{at}.csv", curve)
        rows.append(
            {"station": f"C{at}", "lon": 11.002 + at / 250, "lat": 46.005, "curve": f"C{at}.csv"}
        )
    placing = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 10.9, 0, -0.01, 46.1)}
    with rasterio.open(
        campaign.root / "dem.tif", "w", "GTiff", 20, 20, 1, dtype="float32", **placing
    ) as dem:
        dem.write(np.full((1, 20, 20), 321, np.float32))
        dem.units = ["cubits"]
    campaign.stations(rows).configure(maps={"dem": "dem.tif"})
    assert main(["check", str(campaign.root)]) == 0
    checked = " ".join(capsys.readouterr().out.split())
    assert "3 stations (S0, S1, S2): Z from `EHZ`, N from `EHN`, E from `EHE`;" in checked
    assert "1 station (S3): Z from `HHZ`, N from `HH1`, E from `HH2`;" in checked
    assert "cubits" in campaign.run("report").output
    page = (campaign.results / "report.html").read_text("utf-8")
    assert "Band 1 is read" in page and "own names: <code>station</code>" in page
    for text in (checked, page):
        assert "50 samples a second; 10 min." in text and "100 samples a second; 5 min." in text
        assert "(C0): H/V from 0.5 to 20 Hz; no scatter." in text
        assert "(C1): H/V from 0.5 to 20 Hz; with a scatter." in text
        assert "321 to 321 m" in text and "cubits" in text
