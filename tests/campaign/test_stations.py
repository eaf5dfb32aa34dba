"""The station table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from station_tables import PLAIN, load
from support import column

from microzone.files.folder import file_stems


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("bad,-70.5,-33.2,0.9/2.0", "f0_hz `0.9/2.0` is not a number"),
        ("bad,-70.5,-33.2,high", "f0_hz `high` is not a number"),
        ("bad,-70.5,-33.2,-1", "not between"),
        ('bad,-70.5,-33.2,"1,250"', "decimal mark or a thousands mark"),
        ("bad,-70.5,-33.2,1,5", "5 cells but the header 4"),
        ("bad,,,2", "no position"),
        ("bad,0,0,2", "GPS without a fix"),
        ("bad,-33.25,-70.5,2", "lon and lat look swapped"),
        ("bad,-33.25,170.5,2", "swapped"),
        ("bad,33 15 S,70 30 W,2", "swapped"),
        ("bad,360000,6300000,2", "not degrees"),
        ('"bad,-70.5,-33.2,', "no `recording`, `curve` or `f0_hz`"),
    ],
)
def test_a_bad_cell_costs_its_row(campaign, row, reason):
    lines = PLAIN.splitlines()
    inputs = load(campaign, "\n".join([*lines[:2], row, *lines[2:]]))
    (message,) = map(str, inputs.problems.rows)
    assert message.startswith("config/stations.csv, row 3 (") and reason in message
    assert [bool(s.failure) for s in inputs.table.stations] == [False, True, False, False, False]


@pytest.mark.parametrize(
    ("content", "settings", "message"),
    [
        (
            PLAIN.replace("lon,lat", "x,y").replace(".5", ".513"),
            {},
            "row 2, 3, 4, 5: `x`,`y` hold degrees",
        ),
        (
            PLAIN.replace("lon,lat", "x,y").replace(".5", ".513"),
            {"crs": "EPSG:32719"},
            "hold degrees",
        ),
        (PLAIN.replace("f0_hz", "peak"), {}, "no column for the data"),
        (PLAIN, {"columns": {"f0_hz": "f0_hx"}}, "Did you mean `f0_hz`"),
        (PLAIN.replace("f0_hz", "f0_hz,f0_hz"), {}, "two columns are named"),
        (PLAIN, {"crs": "Lambert"}, "not a known coordinate system"),
        (b"\xd0\xcf\x11\xe0....", {}, "Save it as .xlsx"),
    ],
    ids=range(7),
)
def test_what_stops_a_table(campaign, content, settings, message):
    assert message in "\n".join(map(str, load(campaign, content, **settings).problems.fatal))


def test_windows_paths_awkward_names_and_formulas(campaign):
    campaign.record("one")
    names = ["a/b", "a_b", "s1", "S1", "../up", "CON", "=HYPERLINK(1)", "-5"]
    campaign.stations(
        [
            {
                "station": name,
                "x": 50 * at,
                "y": at**2,
                "recording": "RAW\\one.mseed",
                "@note": "+cmd",
                "Weight": 9,
            }
            for at, name in enumerate(names)
        ]
    )
    rows = campaign.run("sites").rows
    assert [row["station"] for row in rows] == [*names[:6], "'=HYPERLINK(1)", "-5"]
    assert (rows[0]["'@note"], rows[0]["Weight_input"]) == ("'+cmd", "9")
    files = {(campaign.results / row["curve_file"]).resolve() for row in rows}
    assert files == set((campaign.results / "curves").glob("*.csv")) and len(files) == 8
    assert column(rows, "weight").sum() == pytest.approx(1)


@given(st.lists(st.text(max_size=300), max_size=8))
def test_file_stems_are_safe_and_distinct(names):
    names += [name.upper() for name in names]
    stems = file_stems(names)
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(
        len(s.encode()) < 200 and not set(s) & set('/\\:*?"<>|\0') and s[0] not in ".-"
        for s in stems
    )


def test_a_soil_class_is_not_a_quality_class(campaign):
    inputs = load(campaign, "station,x,y,f0,Class\nA,0,0,1,C\nB,90,0,2,D\n")
    assert [(s.site_class, s.others["Class"]) for s in inputs.table.stations] == [
        (None, "C"),
        (None, "D"),
    ]
