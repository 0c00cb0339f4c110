"""The workflow on a real Slurm. `make test-slurm` runs these."""

import os
import signal
import tempfile
from pathlib import Path

import cluster
import numpy as np
import pandas as pd
import pytest
from cluster import slurm, wait_until
from launcher import started

from softdyn.trajectory.store.frames import read_restart

pytestmark = [pytest.mark.slurm, pytest.mark.slow]
FIRST = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
HOURS = {"md": {"min_equilibration_time": 1e6, "segment_time": 1e6, "melt_time": 2}}
FLAGS = [
    *("--slurm", "--slurm-no-account", "--slurm-status-command=squeue", "-c200"),
    *("--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=1"),
]


@pytest.fixture(scope="module", autouse=True)
def two_nodes():
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:  # noqa: SIM117
        with cluster.running(Path(folder), patch):
            yield


def queue(columns="%i", *options):
    return slurm("squeue", "--noheader", f"--format={columns}", *options)


def submitting(work, *options, **edits):
    return started("softdyn", work.arguments(*options, *FLAGS, **edits), work.path, dict(os.environ))


def on_slurm(work, *options, **edits):
    with submitting(work, *options, **edits) as process:
        process.join(3600)
        return process.exitcode, process.printed


def is_simulating(work):
    return lambda: list(work.results.rglob(".0000.gsd.*.partial"))


def test_a_threaded_job_gets_its_processors_and_gives_the_same_bits(work):
    md = {"particles": 1300, "equilibration": 0.1, "min_equilibration_time": 10, "melt_time": 2}
    status, printed = on_slurm(work, FIRST, md=md)
    assert status == 0, printed
    assert queue("%C", "--states=all", "--sort=i")[-1] == "2"
    assert "with 2 threads" in (work.results / "logs/equilibrate/T0.7_r0_0000.log").read_text()
    restart = (work.path / FIRST).with_suffix(".restart.gsd")
    there = read_restart(restart).positions
    work.make(FIRST, "--forceall", cores=1, md=md)
    np.testing.assert_array_equal(read_restart(restart).positions, there)


def test_a_cancelled_job_is_named(work):
    with submitting(work, FIRST, **HOURS) as process:
        process.run_until(is_simulating(work))
        slurm("scancel", *queue())
        process.join(120)
        assert process.exitcode == 1
        assert "error in equilibrate, T = 0.7" in process.printed
    assert not (work.path / FIRST).exists()


def test_ctrl_c_empties_the_queue(work):
    with submitting(work, "md", **HOURS) as process:
        process.run_until(is_simulating(work))
        process.signal_all(signal.SIGINT)
        process.join(120)
        assert (process.exitcode, "The same command carries on" in process.printed) == (130, True)
    wait_until(lambda: not queue())


def test_the_jobs_of_a_dead_submitter_are_named_and_the_run_goes_on_after_them(work):
    with submitting(work, FIRST, **HOURS) as process:
        process.run_until(is_simulating(work))
    (orphan,) = queue()
    status, printed = on_slurm(work, FIRST, **HOURS)
    assert (status, f"scancel {orphan}" in printed) == (1, True), printed
    assert is_simulating(work)()
    slurm("scancel", orphan)
    wait_until(lambda: not queue())
    status, printed = on_slurm(work, FIRST)
    assert status == 0, printed
    assert not is_simulating(work)()


def test_two_nodes_give_the_summary_of_a_local_run(work, finished):
    status, printed = on_slurm(work, "results/tiny/summary.parquet")
    assert status == 0, printed
    assert set(queue("%N", "--states=completed")) == set(cluster.NODES)
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(run.results / "summary.parquet") for run in (work, finished))
    )
