"""Threads, forks, cheaper starts and the estimate."""

import re

import numpy as np
import pandas as pd
import pytest
from launcher import started

from softdyn import energy_and_forces
from softdyn.trajectory.store.frames import FrameSeries, read_restart
from softdyn.trajectory.store.reference_states import equilibration_of, state_at_rest


def test_killed_and_resumed_with_other_threads_gives_the_same_bits(work):
    md = {"particles": 1300, "equilibration": 0.1, "min_equilibration_time": 30, "segment_time": 10}
    md["melt_time"] = 2
    edits = {"md": md | {"dense_frames": 900, "long_length": {"default": 0, 0.7: 50}}}
    folder = "md/equilibration/T0.7/r0"
    target = f"results/tiny/{folder}/0002.gsd"
    with started(
        "snakemake",
        work.snakemake_arguments(target, "--set-threads", "equilibrate=2", "-c2", **edits),
        work.path,
    ) as process:
        process.run_until(lambda: list((work.results / folder).glob(".0001.gsd.*.partial")))
    assert "2 threads" in (work.results / "logs/equilibrate/T0.7_r0_0000.log").read_text()
    work.make(target, cores=1, **edits)
    resumed = read_restart(work.results / folder / "0002.restart.gsd")
    work.make(target, "--forceall", **edits)
    np.testing.assert_array_equal(
        read_restart(work.results / folder / "0002.restart.gsd").positions, resumed.positions
    )


def test_forks_add_runs_and_keep_the_first(copied):
    work = copied
    edits = {"md": {"forks": {0.7: 2}}}
    plan = work.plan(**edits)
    assert (plan["fork"], plan["quench_frames"], plan["produce"]) == (1, 1, 0)
    before = pd.read_parquet(work.results / "heterogeneity/md/T0.7.parquet")
    work.make("results/tiny/heterogeneity/md/T0.7.parquet", **edits)
    after = pd.read_parquet(work.results / "heterogeneity/md/T0.7.parquet")
    assert after["count"].sum() == 2 * before["count"].sum()
    # What shares a start is resampled together. The new half-life may change the count by one.
    assert abs(after["group"].nunique() - before["group"].nunique()) <= 1
    first, fork = (FrameSeries([work.results / f"md/{kind}/T0.7/r0/0000.gsd"]) for kind in ("long", "fork1"))
    assert np.square(first[0] - fork[0]).sum(axis=1).mean() > 0.2  # the cage's own size is 0.05
    energies = [
        pd.read_parquet(work.results / f"md/{kind}/T0.7/r0/0000.parquet") for kind in ("long", "fork1")
    ]
    assert energies[1]["total_energy"].mean() == pytest.approx(energies[0]["total_energy"].mean(), abs=2e-3)


def test_a_tiled_start_is_checked_and_the_next_temperature_starts_from_it(work, finished):
    small = finished.results / "md/equilibration/T0.7/r0/0000.restart.gsd"
    md = {"particles": 8 * 405, "start": {0.7: str(small), 0.55: "above"}, "min_equilibration_time": 0}
    hot = "results/tiny/md/equilibration/T0.7/r0/check.parquet"
    hasty = {"md": md | {"equilibration": 0.1}, "health": {"min_relaxation_times": 0}}
    assert re.search("still alike|not equilibrated", work.make(hot, fails=True, **hasty))
    md["equilibration"] = {0.7: 14, 0.55: 0.01}
    work.make(hot, "results/tiny/md/equilibration/T0.55/r0/0000.gsd", md=md)
    assert abs(pd.read_parquet(work.path / hot)["copy_likeness"].item()) < 0.03
    end = read_restart(work.results / "md/equilibration/T0.7/r0/0000.restart.gsd").positions
    np.testing.assert_allclose(
        FrameSeries([work.results / "md/equilibration/T0.55/r0/0000.gsd"])[0], end, atol=1e-4
    )


def test_the_estimate_follows_the_users_threads(work):
    md = {"particles": 5000, "equilibration": 0.1, "min_equilibration_time": 1}
    target = "results/tiny/md/equilibration/T0.7/r0/0000.gsd"
    assert "up to 8 threads a job" in work.dry_run(target, cores=64, md=md)
    assert "up to 2 threads a job" in work.dry_run(target, "--set-threads", "equilibrate=2", cores=64, md=md)


def test_the_estimate_covers_the_target_and_only_what_is_left(work, finished):
    def jobs(printed):
        return int(re.search(r"(\d+) jobs are left", printed)[1])

    assert jobs(work.dry_run("results/tiny/md/dense/T0.7/r0/0000.gsd")) == 3
    assert jobs(finished.dry_run("md", md={"dense_frames": {0.70: 600, 0.55: 900}})) == 1


def test_a_run_from_a_shipped_state_is_soon_ready_at_the_shipped_energy(work):
    check = "results/tiny/md/equilibration/T0.7/r0/check.parquet"
    work.make(check, md={"particles": 1300, "start": "reference"})
    row, shipped = pd.read_parquet(work.path / check).iloc[0], equilibration_of(0.7, 1300)
    assert row["duration"] == pytest.approx(shipped.duration + 10, abs=0.5)
    assert row["total_energy"] == pytest.approx(shipped.potential_energy + 1.5 * 0.7, abs=1e-3)
    first = FrameSeries([work.results / "md/equilibration/T0.7/r0/0000.gsd"])[0]
    state = state_at_rest(0.7, 1300)
    assert energy_and_forces(first, state.types, state.box)[0] == pytest.approx(
        energy_and_forces(state.positions, state.types, state.box)[0], rel=1e-5
    )
