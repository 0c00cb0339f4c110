"""Ctrl-C and SIGTERM, as real signals to a real run."""

import os
import signal
import subprocess
import time

import psutil
import pytest

HOURS = {"md": {"min_equilibration_time": 1e6, "segment_time": 1e6}}
# Slurm's commands, as far as one queued job needs them. Its scancel takes a while, as a busy cluster's does.
SLURM = {
    "sbatch": "echo 77; touch submitted",
    "scancel": 'sleep 2; echo "$@" > cancelled',
    **dict.fromkeys(["sacct", "squeue", "sinfo", "scontrol", "sacctmgr", "sshare"], "true"),
}


def as_a_terminal(process):
    os.killpg(process.pid, signal.SIGINT)


def as_kill(process):
    process.terminate()


def stopped(work, command, is_ready, stop, **options):
    """What the run printed, once it and all that it started have ended."""
    with subprocess.Popen(
        command, cwd=work.path, start_new_session=True, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            while not is_ready():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.05)
            family = psutil.Process(process.pid).children(recursive=True)
            stop(process)
            printed = process.communicate(timeout=120)[1]
            assert process.returncode == 130
            _, alive = psutil.wait_procs(family, 1)
            assert not [member for member in alive if member.status() != psutil.STATUS_ZOMBIE]
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    return printed


@pytest.mark.parametrize(("stop", "flags"), [(as_a_terminal, []), (as_kill, []), (as_kill, ["--verbose"])])
def test_a_stop_ends_the_running_jobs_and_leaves_nothing_half_written(work, stop, flags):
    def is_simulating():
        return len(list(work.results.rglob(".0000.gsd.*.partial"))) == 2

    printed = stopped(work, work.command("md", *flags, **HOURS), is_simulating, stop)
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
    path = os.environ | {"PATH": f"{work.path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    flags = ["--slurm", "--slurm-no-account", "--slurm-init-seconds-before-status-checks", "1"]
    stopped(
        work, work.command(target, *flags, "--seconds-between-status-checks", "1"), is_queued, stop, env=path
    )
    assert "77" in (work.path / "cancelled").read_text()
