"""A campaign through a real one-node Slurm that listens on loopback alone."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from support import differing, microzone, snapshot

pytestmark = pytest.mark.skipif(
    not os.environ.get("MICROZONE_TEST_CLUSTER"), reason="`make test-cluster` runs it"
)

# Jobs do not inherit SLURM_CONF, so the configuration has to be the default one.
CONFIGURATION = Path("/etc/slurm/slurm.conf")
# Without an accounting database, Snakemake must ask squeue.
WITHOUT_ACCOUNTING = [
    *("--slurm-status-command", "squeue", "--slurm-no-account"),
    *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
]


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def wait_for(condition, what, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


@pytest.fixture
def slurm():
    assert os.geteuid() == 0 and shutil.which("slurmctld"), "needs root, and Slurm's packages"
    assert not CONFIGURATION.exists(), f"{CONFIGURATION} exists, and is never written over"
    host, daemons = socket.gethostname().partition(".")[0], []
    with tempfile.TemporaryDirectory() as state:
        key = Path(state, "munge.key")
        key.write_bytes(os.urandom(1024))
        key.chmod(0o600)
        settings = f"""
            ClusterName=test
            SlurmctldHost={host}(127.0.0.1)
            CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
            SlurmUser=root
            AuthInfo=socket={state}/munge.socket
            ProctrackType=proctrack/linuxproc
            TaskPlugin=task/none
            JobAcctGatherType=jobacct_gather/none
            SelectType=select/cons_tres
            SelectTypeParameters=CR_Core
            SlurmdParameters=config_overrides
            MpiDefault=none
            MinJobAge=3600
            KillWait=2
            StateSaveLocation={state}/state
            SlurmdSpoolDir={state}/spool
            SlurmctldPidFile={state}/slurmctld.pid
            SlurmdPidFile={state}/slurmd.pid
            SlurmctldLogFile={state}/slurmctld.log
            SlurmdLogFile={state}/slurmd.log
            NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
            PartitionName=main Nodes={host} Default=YES State=UP
        """
        files = [f"--{kind}-file={state}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with CONFIGURATION.open("x") as file:
            file.write(re.sub(r"(?m)^ +", "", settings))
        try:
            daemons.append(
                subprocess.Popen(
                    ["munged", "-F", "-f", f"--socket={state}/munge.socket", *files], **quiet
                )
            )
            wait_for(Path(state, "munge.socket").exists, "munge")
            daemons += [subprocess.Popen([name, "-D"], **quiet) for name in ("slurmctld", "slurmd")]
            wait_for(lambda: output("sinfo", "-h", "-o", "%T") == "idle", "the node")
            yield
            output("scancel", "--me")
        finally:
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)
            CONFIGURATION.unlink()


def test_a_cluster_run_with_a_cancelled_job_gives_the_bytes_of_a_local_one(slurm, tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    assert microzone("demo", local, "--sites", 26, "--no-run").returncode == 0
    shutil.copytree(local, remote)
    with (remote / "config/config.yaml").open("a") as file:
        file.write("batch_size: 13\n")
    shutil.copy(remote / "config/config.yaml", local / "config")
    assert microzone("run", local).returncode == 0
    command = [sys.executable, "-m", "microzone", "run", remote, "--profile", "slurm", "--"]
    with subprocess.Popen(
        [*command, *WITHOUT_ACCOUNTING], stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            job = wait_for(lambda: output("squeue", "-h", "-t", "R", "-o", "%i").split(), "a job")[
                0
            ]
            output("scancel", job)
            told = run.communicate(timeout=400)[0]
        finally:
            run.kill()
    log = (remote / "logs/snakemake.log").read_text()
    assert run.returncode == 0, log
    assert told.endswith("26 stations: 25 computed, 0 reused, 1 failed\n")
    assert differing(snapshot(local / "results"), snapshot(remote / "results")) == []
    jobs = [
        line.split()
        for line in output("squeue", "-h", "-t", "all", "-o", "%i %T %m %k").splitlines()
    ]
    assert [state for number, state, *_ in jobs if number == job] == ["CANCELLED"]
    rules = sorted(re.sub(r"rule_|_wildcards.*", "", comment) for *_, comment in jobs)
    assert rules == ["assess_stations"] * 2 + ["compute_curves"] * 3 + ["draw_maps"]
    asked_mb = sorted(
        int(memory[:-1]) for _, _, memory, comment in jobs if "compute_curves" in comment
    )
    assert asked_mb[2] == pytest.approx(2 * asked_mb[0], rel=0.01)
