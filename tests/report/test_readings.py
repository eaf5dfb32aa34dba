"""How the input was understood is shown by `check` and in the report."""

from microzone.cli import main
from microzone.engine.planning import make_plan
from microzone.messages import Message
from microzone.report.readings import by_file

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
