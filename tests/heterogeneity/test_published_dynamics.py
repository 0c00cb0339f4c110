"""40 τ from the published T = 0.45 configuration, against the published curves (Schrøder, gamdpy)."""

import numpy as np
import pandas as pd
import pytest
from support import DATA, PUBLISHED, needs_data

import softdyn
from softdyn.liquid.pair_structure import mean_structure
from softdyn.liquid.wave_numbers import KOB_ANDERSEN
from softdyn.steps.dynamics import dynamics, pair_sums
from softdyn.steps.overlap import Runs
from softdyn.trajectory.store.frames import FrameSeries, frame_writer


@pytest.mark.slow
@needs_data
def test_msd_scattering_and_pair_structure(tmp_path):
    start = softdyn.read_trajectory(PUBLISHED)
    positions, velocities = start.positions[0], np.loadtxt(PUBLISHED, skiprows=2, usecols=(7, 8, 9))
    with frame_writer(tmp_path / "run.gsd", start.types, start.box) as writer:
        for frame in range(40):
            writer.append(frame, positions)
            positions, velocities = softdyn.run_nve(positions, velocities, start.types, start.box, 205)
    frames = FrameSeries([tmp_path / "run.gsd"])
    runs, rng = [Runs([frames], [0], 0.45, 1.025)], np.random.default_rng(0)
    moves = dynamics(runs, KOB_ANDERSEN, None, 4, 5, rng)
    rows = pd.concat([moves, mean_structure(pair_sums(runs[0], 4), 5, rng)])
    # One configuration's mobility is a few percent from the mean, and B has only 2,000 particles.
    for quantity, axis, file, column, tolerance in (
        ("msd_A", "time", "msd", 1, {"rel": 0.08}),
        ("msd_B", "time", "msd", 2, {"rel": 0.15}),
        ("fs_A", "time", "Fs", 1, {"abs": 0.015}),
        ("fs_B", "time", "Fs", 2, {"abs": 0.02}),
        ("g_AA", "distance", "rdf", 1, {"abs": 0.1}),
        ("g_AB", "distance", "rdf", 2, {"abs": 0.2}),
    ):
        ours = rows[rows["quantity"] == quantity]
        theirs = np.loadtxt(DATA / f"rumd/kablj_prl_2022_{file}.dat")
        expected = np.interp(ours[axis], theirs[:, 0], theirs[:, column])
        assert ours["value"].to_numpy() == pytest.approx(expected, **tolerance), quantity
