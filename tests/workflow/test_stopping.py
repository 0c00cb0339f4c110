"""Ctrl-C and SIGTERM, as real signals to a real run."""

import os
import signal
import time

import psutil
import pytest
from launcher import started

HOURS = {"md": {"min_equilibration_time": 1e6, "segment_time": 1e6, "melt_time": 2}}
# Slurm's commands, as far as one queued job needs them. Its scancel takes a while, as a busy cluster's does.
SLURM = {
    "sbatch": "echo 77; touch submitted",
    "scancel": 'sleep 2; echo "$@" > cancelled',
    **dict.fromkeys(["sacct", "squeue", "sinfo", "scontrol", "sacctmgr", "sshare"], "true"),
}


def as_a_terminal(process):
    process.signal_all(signal.SIGINT)


def as_kill(process):
    process.terminate()


def stopped(work, arguments, is_ready, stop, environment=()):
    """What the run printed, once it and all that it started have ended."""
    with started("softdyn", arguments, work.path, environment) as process:
        process.run_until(is_ready)
        family = psutil.Process(process.pid).children(recursive=True)
        stop(process)
        process.join(120)
        assert process.exitcode == 130
        _, alive = psutil.wait_procs(family, 1)
        assert not [member for member in alive if member.status() != psutil.STATUS_ZOMBIE]
        return process.printed


@pytest.mark.parametrize(("stop", "flags"), [(as_a_terminal, []), (as_kill, []), (as_kill, ["--verbose"])])
def test_a_stop_ends_the_running_jobs_and_leaves_nothing_half_written(work, stop, flags):
    def is_simulating():
        return len(list(work.results.rglob(".0000.gsd.*.partial"))) == 2

    printed = stopped(work, work.arguments("md", *flags, **HOURS), is_simulating, stop)
    assert flags or "The same command carries on" in printed
    assert not list(work.results.rglob("*.gsd*"))


@pytest.mark.parametrize("stop", [as_a_terminal, as_kill])
def test_a_stop_lets_scancel_finish(work, stop):
    (work.path / "bin").mkdir()
    for name, body in SLURM.items():
        (work.path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (work.path / "bin" / name).chmod(0o755)

    def is_queued():
        return any(
            "77" in log.read_text() for log in work.results.glob("logs/runs/*.txt")
        ) and not time.sleep(1)

    target = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
    path = {"PATH": f"{work.path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    flags = ["--slurm", "--slurm-no-account", "--slurm-init-seconds-before-status-checks", "4"]
    stopped(
        work, work.arguments(target, *flags, "--seconds-between-status-checks", "1"), is_queued, stop, path
    )
    assert "77" in (work.path / "cancelled").read_text()
