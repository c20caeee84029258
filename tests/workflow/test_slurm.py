"""The Slurm profile: how many jobs it submits, and the quick workflow on a real node."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bilevel import load_run

# The executor passes no SLURM_CONF on, so the configuration has to be in its usual place.
CONF = Path("/etc/slurm/slurm.conf")
NODE = """\
ClusterName=bilevel
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}
SlurmdSpoolDir={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MinJobAge=86400
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes={host} Default=YES MaxTime=INFINITE State=UP
"""


@pytest.fixture
def slurm(tmp_path_factory):
    """One node that listens on loopback only, and is gone after the test."""
    if os.geteuid() or not all(map(shutil.which, ["munged", "slurmctld", "slurmd", "sbatch"])):
        pytest.fail("run as root, with Debian's munge, slurmctld, slurmd and slurm-client")
    if CONF.exists():
        pytest.fail(f"{CONF} exists, and will not be touched: use a machine without a Slurm")
    folder = tmp_path_factory.mktemp("slurm")
    (folder / "munge.key").write_bytes(os.urandom(64))
    (folder / "munge.key").chmod(0o600)
    munge = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed", "log")]
    daemons = [
        ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *munge],
        ["slurmctld", "-D"],
        ["slurmd", "-D"],
    ]
    with ExitStack() as stack:
        CONF.write_text(NODE.format(host=socket.gethostname().partition(".")[0], folder=folder))
        stack.callback(CONF.unlink)
        log = stack.enter_context((folder / "daemons.log").open("w"))
        for command in daemons:
            daemon = stack.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            stack.callback(daemon.terminate)
            time.sleep(2)
        assert "idle" in subprocess.getoutput("sinfo"), (folder / "daemons.log").read_text()
        yield
        subprocess.run(["scancel", "--user", "root"], check=True)


def reproduce(folder, *arguments):
    command = [sys.executable, "-m", "bilevel", "reproduce", "--directory", folder, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("target", ["all", "league"])
def test_at_most_sixty_submissions(target, tmp_path, warm_reproduce):
    submit = "echo {threads} {resources.mem_mb} {resources.runtime} >> submitted; echo"
    cluster = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit
    at_once = "--immediate-submit", "--notemp", "--max-jobs-per-timespan", "1000/1s"
    warm_reproduce(target, "--profile", "slurm", *cluster, *at_once)
    threads, memory, minutes = np.loadtxt(tmp_path / "submitted").T
    assert 10 < len(threads) <= 60
    assert (threads.max(), memory.max()) == (1, 1500)
    assert minutes.sum() > 400 * 5  # Every job is in one.


@pytest.mark.slurm
def test_the_quick_workflow_gives_the_numbers_of_a_local_run(slurm, tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    no_accounts = "--slurm-status-command", "squeue"
    log = reproduce(remote, "all", "--quick", "--profile", "slurm", *no_accounts)
    assert "No run failed" in log
    states = subprocess.getoutput("squeue --noheader --states=all --format=%T").split()
    assert set(states) == {"COMPLETED"}
    assert "Nothing to be done" in reproduce(remote, "all", "--quick")
    reproduce(local, "all", "--quick")

    runs = [path.relative_to(local) for path in local.rglob("*.parquet")]
    for name in runs:
        ours, theirs = (load_run(folder / name).trace for folder in (local, remote))
        assert ours.drop(columns="seconds").equals(theirs.drop(columns="seconds")), name
    tables = [path.relative_to(local) for path in local.rglob("*.csv")]
    for name in tables:
        ours, theirs = (pd.read_csv(folder / name) for folder in (local, remote))
        timeless = [column for column in ours if column != "seconds"]
        assert ours[timeless].equals(theirs[timeless]), name
    assert runs
    assert tables
    print(f"{len(states)} submissions; {len(runs)} runs and {len(tables)} tables are the same.")
