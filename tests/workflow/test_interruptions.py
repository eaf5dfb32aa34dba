"""Kills, crashes, hangs, rivals and full disks."""

import ctypes
import errno
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from support import Campaign, differing, microzone, snapshot

from microzone.cli import main
from microzone.engine import lock
from microzone.recordings import seismological

KILLS = 24


def start(root):
    command = [sys.executable, "-m", "microzone", "run", str(root)]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def await_the_end_of(group):
    def is_alive(process):
        try:
            return os.getpgid(process.pid) == group and process.status() != psutil.STATUS_ZOMBIE
        except (OSError, psutil.Error):
            return False

    deadline = time.monotonic() + 30
    while any(map(is_alive, psutil.process_iter())):
        assert time.monotonic() < deadline, "jobs outlived the run"
        time.sleep(0.02)


def entries(root):
    return {p: p.stat().st_ino for p in (root / ".microzone/cache").rglob("[!.]*") if p.is_file()}


def progress(root):
    return len(entries(root)) + len(list((root / ".microzone/work/manifests").glob("[!.]*")))


def test_killed_at_random_moments_it_resumes_and_loses_nothing(tmp_path):
    reference = Campaign(tmp_path / "reference")
    reference.recorded(30, seconds=300)
    reference.configure(depth={"relation": "moon_2019"}, maps={"cell_m": 25}, batch_size=10)
    root = shutil.copytree(reference.root, tmp_path / "killed")
    expected = snapshot(reference.run("all").results)
    total, rng, kills, kept = progress(reference.root), random.Random(1), 0, {}
    while kills < KILLS:
        # Moments are drawn from the run's progress, so that they reach every stage on any machine.
        goal = min(
            progress(root) + rng.choice([0, 1, 1, 2, 3, 12 * (progress(root) < 50)]), total - 1
        )
        # Python itself answers Ctrl-C while it starts, so that is sent only to a run under way.
        is_ahead = goal > progress(root)
        run = start(root)
        while run.poll() is None and progress(root) < goal:
            time.sleep(0.003)
        time.sleep(rng.choice([0, 0, 0.02, 0.3, 1.2]) * rng.random())
        how = signal.SIGINT if kills % 6 == 5 and is_ahead else signal.SIGKILL
        if run.poll() is None:
            os.killpg(run.pid, how)
            kills += 1
        told = run.communicate(timeout=60)[0]
        await_the_end_of(run.pid)
        assert run.returncode in (0, 130, -how) and "error:" not in told, told
        now = entries(root)
        assert kept.items() <= now.items(), "a finished station was lost or recomputed"
        kept = now
        whole = {
            name: b for name, b in snapshot(root / "results").items() if ".partial-" not in name
        }
        assert all(expected[name] == content for name, content in whole.items())
        if progress(root) >= total - 1:
            shutil.rmtree(root / ".microzone/work/manifests")
    finished = microzone("run", root)
    assert finished.returncode == 0, finished.stderr
    assert differing(expected, snapshot(root / "results")) == []


def test_a_second_run_on_a_live_campaign_is_refused(campaign):
    campaign.recorded(1)
    lock.acquire(campaign.root)
    try:
        for command in ("run", "prune"):
            done = microzone(command, campaign.root)
            assert done.returncode == 1 and "another run is working on" in done.stderr
    finally:
        lock.release(campaign.root)
    assert not campaign.results.exists()


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda: ctypes.string_at(0), "crashed (Segmentation fault"),
        (lambda: time.sleep(99), "did not finish in 2 s"),
    ],
    ids=["crash", "hang"],
)
def test_a_reader_that_crashes_or_hangs_costs_its_station(
    campaign, monkeypatch, capsys, fault, words
):
    campaign.recorded(3, seconds=120)
    read = seismological.read

    def faulty(content, path, notes):
        if path.name == "S1.mseed":
            import faulthandler

            faulthandler.disable()
            fault()
        return read(content, path, notes)

    with monkeypatch.context() as patch:
        patch.setattr(seismological, "read", faulty)
        patch.setenv("MICROZONE_STATION_TIMEOUT_S", "2")
        sites = campaign.run("sites").rows
        assert main(["check", str(campaign.root)]) == 2 and words in capsys.readouterr().out
    assert [site["status"] for site in sites] == ["ok", "failed", "ok"]
    assert f"reading raw/S1.mseed {words}" in sites[1]["reason"]
    assert campaign.run("sites").output.endswith("3 stations: 1 computed, 2 reused, 0 failed")


def test_a_file_that_changes_after_planning_is_not_cached_under_its_old_key(campaign, monkeypatch):
    campaign.recorded(1)
    path = campaign.root / "raw/S0.mseed"
    planned, read = path.read_bytes(), Path.read_bytes

    def overwritten(self):
        if self.name == path.name:
            campaign.record("S0", 6.0)
        return read(self)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", overwritten)
        assert "changed while it was read" in campaign.run("sites").rows[0]["reason"]
    path.write_bytes(planned)
    assert float(campaign.run("sites").rows[0]["f0_hz"]) == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize("room_bytes", [40_000, 150_000], ids=["for no curves", "for no maps"])
def test_a_disk_without_room_is_told_and_leaves_nothing_half_written(
    campaign, tmp_path, room_bytes
):
    campaign.recorded(3, seconds=300)
    reference = Campaign(shutil.copytree(campaign.root, tmp_path / "reference")).run("all")
    done = microzone(
        "run",
        campaign.root,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes)),
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "File too large. Free some space" in done.stderr and not done.stdout
    expected, left = snapshot(reference.results), snapshot(campaign.results)
    assert len(left) < len(expected) and all(expected[name] == left[name] for name in left)
    assert differing(expected, snapshot(campaign.run("all").results)) == []


def test_a_read_only_folder_is_told(campaign, monkeypatch, capsys):
    campaign.recorded(1)

    def refuse(path, *rest):  # permissions do not bind root, who may be running this
        raise OSError(errno.EROFS, os.strerror(errno.EROFS), str(path))

    monkeypatch.setattr(os, "mkdir", refuse)
    assert main(["run", str(campaign.root)]) == 1
    assert (
        "Read-only file system. Make it writable, or copy the campaign" in capsys.readouterr().err
    )
