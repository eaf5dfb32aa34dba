"""Each edit recomputes what it must and nothing else, judged by which cache entries are written."""

import os
import random
import shutil
import subprocess
import sys

import pytest
import rasterio
from support import CHECKOUT, Campaign, differing, noise, snapshot, traces, write

from microzone.cli import main

MAPS = {"cell_m": 25}


class Watched(Campaign):
    def _entries(self):
        return {
            p: p.stat().st_ino for p in (self.root / ".microzone/cache").rglob("*") if p.is_file()
        }

    def rerun(self, *targets):
        """Return how many stations' curves and assessments were computed."""
        before = self._entries()
        self.run(*targets)
        new = [path.parts[-3] for path, node in self._entries().items() if before.get(path) != node]
        return new.count("curves"), new.count("assessments")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    campaign = Watched(tmp_path_factory.mktemp("original"))
    campaign.table = campaign.recorded(5, seconds=300)
    campaign.configure(maps=MAPS).run()
    return campaign


@pytest.fixture
def done(original, tmp_path):
    """A copy of a finished campaign, which is itself a case of copying the folder."""
    copy = Watched(
        shutil.copytree(original.root, tmp_path / "moved here", copy_function=shutil.copy)
    )
    copy.table = [dict(row) for row in original.table]
    return copy


def test_copying_touching_and_a_comment_recompute_no_step(done):
    for path in done.root.rglob("*.mseed"):
        os.utime(path)
    assert done.rerun() == (0, 0) and done.ran == []
    with (done.root / "config/config.yaml").open("a") as file:
        file.write("# checked\n")
    assert done.rerun() == (0, 0) and done.ran == []


def test_a_setting_reruns_only_the_steps_that_use_it(done):
    done.configure(maps=MAPS | {"contour_m": 5}).run()
    assert done.ran == ["write_geopackage"]
    done.configure(maps=MAPS | {"contour_m": 5, "cell_m": 40}).run()
    assert done.ran == ["draw_maps", "write_geopackage"]


def test_results_of_which_snakemake_has_no_record_are_not_trusted(done):
    shutil.rmtree(done.root / ".snakemake")
    done.configure(maps={"cell_m": 50}).run("results/maps/f0.tif")
    with rasterio.open(done.results / "maps/f0.tif") as raster:
        assert raster.res == (50, 50)


def test_a_copy_whose_dates_hide_that_the_maps_are_stale(done):
    done.table[0]["f0_hz"] = 9
    done.stations(done.table).run("sites")
    for path in done.root.rglob("*"):
        os.utime(path, (1e9, 1e9))
    assert done.run().raster("f0").max() > 5


def test_a_report_that_a_target_leaves_behind_is_told(done):
    assert "out of date" not in done.run("all").run("sites").output
    done.table[0]["f0_hz"] = 9
    assert "report.html is out of date" in done.stations(done.table).run("sites").output


def test_reordering_a_note_and_renaming_a_file_recompute_no_station(done):
    before = snapshot(done.results / "maps")
    (done.root / "raw/S1.mseed").rename(done.root / "raw/first.dat")
    done.table[1] |= {"recording": "raw/first.dat", "note": "by the church"}
    assert done.stations(done.table[::-1]).rerun() == (0, 0)
    assert done.sites["S1"]["note"] == "by the church"
    assert differing(before, snapshot(done.results / "maps")) == []


def test_adding_replacing_and_resetting_recompute_that_station_alone(done):
    done.table.append(
        {"station": "new", "lon": 11.01, "lat": 46, "recording": done.record("new", 7.0)}
    )
    assert done.stations(done.table).rerun("sites") == (1, 1)
    path = done.root / "raw/S2.mseed"
    before = path.stat()
    write(path, traces(noise(4.0, 300, seed=9)))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns - 10**15))
    assert done.rerun("sites") == (1, 1) and round(float(done.sites["S2"]["f0_hz"])) == 4
    done.table[0]["window_s"] = 30
    assert done.stations(done.table).rerun("sites") == (1, 1)
    done.table[3] |= {"fmin_hz": 0.5, "reject_spans": "0-10"}
    assert done.stations(done.table).rerun("sites") == (0, 1)
    assert done.output.endswith("6 stations: 0 computed, 6 reused, 0 failed")


def test_other_bytes_under_the_same_size_and_date_are_noticed(done):
    path = done.root / "raw/S0.mseed"
    done.rerun("sites")
    before = path.stat()
    path.write_bytes(
        path.read_bytes().replace(b"EHZ", b"EHx").replace(b"EHN", b"EHZ").replace(b"EHx", b"EHN")
    )
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert done.rerun("sites") == (1, 1)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"curves": {"taper": 0.2}}, (5, 5)),
        ({"peaks": {"criteria": "wang"}}, (0, 5)),
        ({"classes": {"min_duration_s": 200}}, (0, 5)),
        ({"rejection": {"methods": ["sta_lta", "shape"], "sta_s": 2}}, (0, 5)),
        ({"depth": {"relation": "moon_2019"}}, (0, 0)),
        ({"maps": {"cell_m": 40, "method": "nearest"}}, (0, 0)),
    ],
)
def test_a_setting_recomputes_from_its_own_stage_on(done, settings, expected):
    assert done.configure(**({"maps": MAPS} | settings)).rerun() == expected
    assert done.configure(maps=MAPS).rerun() == (0, 0)


@pytest.mark.parametrize(
    ("module", "expected"),
    [
        ("hvsr/smoothing.py", "compute the curves of 5 station(s), because microzone"),
        ("quality/sesame.py", "pick and class again 5 station(s), because microzone"),
        ("spatial/kriging.py", "Would make the rasters, because microzone"),
    ],
)
def test_a_release_recomputes_the_stage_whose_code_it_changes(done, tmp_path, module, expected):
    release = tmp_path / "release"
    for name in ("src", "resources", "workflow"):
        shutil.copytree(CHECKOUT / name, release / name, ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copy(CHECKOUT / "Snakefile", release)
    with (release / "src/microzone" / module).open("a") as file:
        file.write("CHANGED = True\n")
    command = [sys.executable, "-m", "microzone", "run", done.root, "-n"]
    told = subprocess.check_output(command, env={"PYTHONPATH": str(release / "src")}, text=True)
    assert expected in told.splitlines()[0]


def test_a_removed_station_vanishes_from_every_result(done):
    done.stations(
        [row | {"station": row["station"].replace("S4", "Zanzibar")} for row in done.table]
    ).run("all")
    assert b"Zanzibar" in (done.results / "campaign.gpkg").read_bytes()
    done.stations(done.table[:4]).run("all")
    assert [
        n for n, content in snapshot(done.results).items() if b"Zanzibar" in n.encode() + content
    ] == []


def test_deleted_results_and_damaged_entries_come_back(done):
    before = snapshot(done.results)
    for name in ("curves/S3.hv", "maps/t0.tif", "provenance.json"):
        (done.results / name).unlink()
    (done.results / "sites.csv").write_text("edited")
    assert done.rerun() == (0, 0) and differing(before, snapshot(done.results)) == []
    flipped, cut = sorted((done.root / ".microzone/cache/curves").glob("*/*"))[:2]
    content = bytearray(flipped.read_bytes())
    content[len(content) // 2] ^= 1
    flipped.write_bytes(content)
    cut.write_bytes(b"")
    (done.root / ".microzone/fingerprints.json").write_text("{")
    assert done.rerun()[0] == 2 and differing(before, snapshot(done.results)) == []


def test_a_failed_station_is_tried_again_once_its_file_is_there(done):
    (done.root / "raw/S1.mseed").rename(done.root / "elsewhere")
    assert done.rerun("sites") == (0, 0) and done.sites["S1"]["status"] == "failed"
    assert not (done.results / "curves/S1.csv").exists()
    done.record("S1", 3.0)
    assert done.rerun("sites") == (1, 1) and done.sites["S1"]["status"] == "ok"


@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_of_edits_ends_as_a_run_from_scratch(done, tmp_path, seed):
    rng, rows, settings = random.Random(seed), done.table, {"maps": MAPS}

    def add():
        name = f"N{rng.randrange(999)}"
        rows.append(
            {
                "station": name,
                "lon": 11 + rng.random() / 99,
                "lat": 46.002,
                "recording": done.record(name, rng.uniform(1, 6), seconds=300),
            }
        )

    def spoil(folder):
        if files := sorted(path for path in (done.root / folder).rglob("*") if path.is_file()):
            rng.choice(files).write_bytes(b"x") if rng.random() < 0.5 else rng.choice(
                files
            ).unlink()

    edits = [
        add,
        lambda: rows.pop(rng.randrange(len(rows))) if len(rows) > 3 else None,
        lambda: rng.shuffle(rows),
        lambda: done.record(rng.choice(rows)["station"], rng.uniform(1, 6), seconds=240),
        lambda: rng.choice(rows).update(
            rng.choice(
                [
                    {"window_s": 40},
                    {"f0_hz": 2.5},
                    {"exclude": "yes"},
                    {"exclude": ""},
                    {"class": "C"},
                ]
            )
        ),
        lambda: settings.update(
            rng.choice([{"rejection": {"methods": []}}, {"rejection": None}, {"batch_size": 2}])
        ),
        lambda: settings.update(depth=rng.choice([None, {"relation": {"a": 80, "b": 1.2}}])),
        lambda: spoil(
            rng.choice(["results", ".microzone/cache", ".microzone/work", ".snakemake", "raw"])
        ),
    ]
    for _ in range(14):
        rng.choice(edits)()
        done.stations(rows).configure(**settings)
        if rng.random() < 0.7:
            done.run(*rng.choice([(), ("curves",), ("sites",)]))
    ignored = shutil.ignore_patterns("results", ".microzone", ".snakemake")
    fresh = Campaign(shutil.copytree(done.run().root, tmp_path / "fresh", ignore=ignored)).run()
    assert differing(snapshot(done.results), snapshot(fresh.results)) == []


def test_batch_size_changes_no_byte(original, tmp_path):
    ignored = shutil.ignore_patterns("results", ".microzone", ".snakemake")
    other = Campaign(shutil.copytree(original.root, tmp_path / "other", ignore=ignored))
    other.configure(maps=MAPS, batch_size=1).run()
    assert other.ran.count("compute_curves") == 5
    assert differing(snapshot(original.results), snapshot(other.results)) == ["provenance.json"]
    assert other.json("provenance.json")["format_version"] == 1


def test_a_dry_run_says_what_and_why_and_writes_nothing(done, capsys):
    done.record("S0", 5.0)
    done.table[1]["window_s"] = 30
    done.table.append(
        {"station": "new", "lon": 11.01, "lat": 46, "recording": done.record("new", 7.0)}
    )
    done.stations(done.table).configure(maps=MAPS, peaks={"criteria": "wang"})
    before = snapshot(done.root)
    assert main(["run", str(done.root), "-n", "sites"]) == 0
    told = capsys.readouterr().out
    assert "because their files changed: S0\n" in told and "because they are new: new\n" in told
    assert "because `curves.window_s` changed: S1\n" in told
    assert "pick and class again 3 station(s), because `peaks.criteria` changed: S2, S3, S4" in told
    assert "the rasters" not in told and snapshot(done.root) == before


def test_prune_keeps_just_what_is_in_use(done, capsys):
    done.configure(maps=MAPS, curves={"window_s": 30}).run("sites")
    assert main(["prune", str(done.root)]) == 0
    assert "Removed 10 files" in capsys.readouterr().out
    assert done.rerun("sites") == (0, 0)
    assert main(["prune", str(done.root), "--all"]) == 0
    assert done.rerun("sites") == (5, 5)
