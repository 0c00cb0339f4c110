"""Debian's Slurm on this machine, with two nodes, for as long as a test needs it."""

import getpass
import os
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

NODES = ("node1", "node2")
_DAEMONS = f"{os.environ['PATH']}{os.pathsep}/usr/sbin"


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _configuration(folder):
    host, user = socket.gethostname().split(".")[0], getpass.getuser()
    nodes = "\n".join(
        f"NodeName={node} NodeHostname={host} NodeAddr=127.0.0.1 Port={_free_port()} CPUs=2 RealMemory=4000"
        for node in NODES
    )
    return f"""
ClusterName=softdyn
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={_free_port()}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge
StateSaveLocation={folder}
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmdSpoolDir={folder}/%n
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
{nodes}
PartitionName=all Nodes=ALL Default=YES State=UP
"""


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.split()


def wait_until(is_ready, seconds=120):
    deadline = time.monotonic() + seconds
    while not is_ready():
        assert time.monotonic() < deadline, "Slurm took too long"
        time.sleep(0.2)


@contextmanager
def _daemon(folder, name, *arguments):
    program = shutil.which(name, path=_DAEMONS)
    assert program, "install Slurm first: apt-get install slurmctld slurmd slurm-client munge"
    with (folder / f"{name}.log").open("a") as log:
        process = subprocess.Popen([program, *arguments], stdout=log, stderr=log, start_new_session=True)
    try:
        yield
    finally:
        process.terminate()
        process.wait()


@contextmanager
def running(folder, patch):
    """`patch` takes the environment in which Slurm's commands reach this cluster."""
    (folder / "slurm.conf").write_text(_configuration(folder))
    (folder / "key").touch(0o600)
    (folder / "key").write_bytes(os.urandom(128))
    # Snakemake clears Slurm's variables before it calls srun.
    (folder / "bin").mkdir()
    for name in ("srun", "sbatch", "squeue", "scancel", "scontrol", "sinfo"):
        (folder / "bin" / name).write_text(
            f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which(name)} "$@"\n'
        )
        (folder / "bin" / name).chmod(0o755)
    patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    patch.setenv("PATH", f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}")
    munge = [
        f"--{flag}={folder / name}"
        for flag, name in (
            ("socket", "munge"),
            ("key-file", "key"),
            ("pid-file", "munge.pid"),
            ("seed-file", "seed"),
        )
    ]
    with ExitStack() as daemons:
        daemons.enter_context(_daemon(folder, "munged", "--foreground", "--force", *munge))
        wait_until((folder / "munge").exists)
        daemons.enter_context(_daemon(folder, "slurmctld", "-D"))
        for node in NODES:
            daemons.enter_context(_daemon(folder, "slurmd", "-D", "-N", node))
        wait_until(lambda: slurm("sinfo", "--noheader", "--Node", "--format=%T") == ["idle"] * len(NODES), 30)
        try:
            yield
        finally:
            slurm("scancel", "--user", getpass.getuser())
            wait_until(lambda: not slurm("squeue", "--noheader"))
