import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from filelock import FileLock
from launcher import launch, started

from softdyn.trajectory.store.frames import FrameSeries, read_restart

DENSE = "md/dense/T0.55/r0"
TARGET = f"results/tiny/{DENSE}/0002.gsd"


def status_of(work):
    return subprocess.check_output([sys.executable, "-m", "softdyn", "status"], cwd=work.path, text=True)


def test_killed_then_out_of_disk_then_resumed_equals_uninterrupted(copied, finished):
    work, folder = copied, copied.results / DENSE
    for path in folder.glob("000[12].*"):
        path.unlink()
    with started("snakemake", work.snakemake_arguments(TARGET, "-c1"), work.path) as process:
        process.run_until(lambda: list(folder.glob(".0001.gsd.*.partial")))
        with FileLock(
            Path.home() / ".cache/softdyn/numba.lock"
        ):  # or it might keep that from all other tests
            process.signal_all(signal.SIGSTOP)
        assert "running: produce, dense, T = 0.55, replica 0, segment 0001" in status_of(work)
        assert "another run is writing" in work.run(TARGET, fails=True)
    assert "stopped: produce" in status_of(work)
    kept = (folder / "0000.gsd").stat().st_mtime_ns
    assert not (folder / "0001.gsd").exists()

    _, printed = launch("softdyn", work.arguments(TARGET), work.path, largest_file=1_000_000)
    assert "File too large" in printed
    assert not (folder / "0001.gsd").exists()

    assert work.plan(TARGET) == {"produce": 2}
    work.make(TARGET, cores=1)
    assert (folder / "0000.gsd").stat().st_mtime_ns == kept
    assert not list(work.results.rglob("*.partial"))
    # The other run had two cores and other jobs beside these.
    ours, theirs = (read_restart(run.results / DENSE / "0002.restart.gsd") for run in (work, finished))
    np.testing.assert_array_equal(ours.positions, theirs.positions)
    ours, theirs = (FrameSeries([run.results / DENSE / "0001.gsd"]) for run in (work, finished))
    np.testing.assert_array_equal(list(ours), list(theirs))


@pytest.mark.parametrize(
    ("edits", "cause"),
    [
        ({"md": {"timestep": 0.05}}, "blew up"),
        ({"md": {"equilibration": 0.1, "min_equilibration_time": 8}}, "not equilibrated"),
        (
            {"quench": {"max_steps": 5}, "md": {"segment_frames": 20, "min_equilibration_time": 0}},
            "quench did not converge",
        ),
        # A full fcc lattice that is never melted.
        (
            {
                "md": {
                    "particles": 500,
                    "melt_time": 0.005,
                    "equilibration": 0.01,
                    "min_equilibration_time": 0.1,
                }
            },
            "crystallised",
        ),
    ],
)
def test_a_bad_run_is_named_with_its_temperature_and_replica(work, edits, cause):
    printed = work.run("results/tiny/quench/dense/T0.7/r0/0000.gsd", fails=True, **edits)
    (message,) = [line for line in printed.splitlines() if line.startswith("softdyn: error")]
    assert cause in message
    assert "T = 0.7, replica 0" in message
    assert re.search(r"stage: \w+\n +log: +results/tiny/logs/.*same command", printed, re.DOTALL)
    assert re.search(f"failed: .*{cause}", status_of(work))
    assert any(cause in log.read_text() for log in work.results.rglob("*.log"))
