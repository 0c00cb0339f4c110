"""What holds only for Kob-Andersen is not applied to another liquid."""

import os

import numpy as np
import pandas as pd
import pytest
from md.test_liquids import KOB_ANDERSEN_LINES
from support import ROOT

import softdyn
from softdyn.runner.feasibility import problems_of
from softdyn.runner.plan import Plan
from softdyn.runner.startup import open_project
from softdyn.settings.files import load_settings
from softdyn.trajectory.store.frames import FrameSeries, read_restart

TABLE = {"epsilon": [1, 1, 1], "sigma": [1, 0.9, 0.8], "cutoff": 1.5, "fraction_b": 0.4}


def test_its_times_and_states_are_asked_for():
    problems = "\n".join(
        problems_of(Plan(load_settings([], {"md": {"liquid": "wca", "start": "reference"}})))
    )
    assert "md.relaxation_times: the default is Kob-Andersen's" in problems
    assert "md.start: the shipped states" in problems
    assert not problems_of(Plan(load_settings([ROOT / "docs/examples/wca.yaml"])))
    with pytest.raises(softdyn.SoftdynError, match=r"md\.liquid\.sigma: this is required"):
        load_settings([], {"md": {"liquid": {"epsilon": [1, 1, 1], "fraction_b": 0.5}}})


@pytest.mark.slow
def test_a_table_reaches_the_simulation_the_quench_and_the_report(work):
    md = {"liquid": TABLE | {"sigma": [1, 0.8, 0.88], "epsilon": [1, 1.5, 0.5], "fraction_b": 0.25}}
    md |= {"temperatures": [0.7, 0.55], "relaxation_times": {0.7: 5, 0.55: 20}}
    edits = {"md": md, "quench": {"force_tolerance": 1e-3}}
    printed = work.run(**edits)
    liquid = softdyn.Liquid(**md["liquid"])
    inherent = FrameSeries([work.results / "quench/dense/T0.55/r0/0000.gsd"])
    assert inherent.types.sum() == 101
    assert (
        np.abs(softdyn.energy_and_forces(inherent[3], inherent.types, inherent.box, liquid=liquid)[1]).max()
        < 0.05
    )
    start = read_restart(work.results / "md/dense/T0.55/r0/0000.restart.gsd")
    energy = softdyn.energy_and_forces(start.positions, start.types, start.box, liquid=liquid)[0] / 405
    assert pd.read_parquet(work.results / "md/dense/T0.55/r0/0001.parquet")["potential_energy"][
        0
    ] == pytest.approx(energy, rel=1e-5)
    results = softdyn.load_results(work.results)
    assert results.scorecard.empty
    assert "not judged" in printed
    assert "Kob-Andersen liquid" not in (work.results / "report.html").read_text()
    assert set(work.plan(**edits, published={"claims": True})) == {
        "summarise",
        "draw_aging",
        "write_report",
        "all",
    }


@pytest.mark.slow
def test_lammps_quenches_a_trajectory_whose_wave_number_is_its_own(work, finished):
    thermal = softdyn.read_trajectory(finished.results / "md/dense/T0.55/r0/0000.gsd")
    np.savez(
        work.path / "run.npz",
        positions=1.2 * thermal.positions[:12],
        types=thermal.types,
        box=1.2 * thermal.box.matrix,
    )
    larger = (
        KOB_ANDERSEN_LINES.replace("1.0 2.5", "1.2 3")
        .replace("0.8 &\n    2.0", "0.96 2.4")
        .replace("0.88 2.2", "1.056 2.64")
    )
    (work.path / "potential").write_text(larger)
    files = [
        {"path": "run.npz", "temperature": t, "frame_interval": 1, "quench_with": "potential"}
        for t in (0.7, 0.55)
    ]
    work.run("quench", "dynamics", trajectories=files)
    theirs = pd.read_parquet(work.results / "quench/imported/T0.55/r0/0000.parquet")["inherent_energy"]
    ours = pd.read_parquet(finished.results / "quench/dense/T0.55/r0/0000.parquet")["inherent_energy"][:12]
    assert (theirs - ours).abs().median() < 2e-3
    facts = pd.read_parquet(work.results / "heterogeneity/dynamics.parquet").set_index("quantity")["value"]
    assert (facts["is_kob_andersen"], facts["wave_number_A"]) == pytest.approx((0, 7.25 / 1.2), rel=0.03)

    (work.path / "potential").write_text(f"# the same\n{larger}")
    assert "quench_frames" not in work.plan("quench", trajectories=files)
    (work.path / "potential").write_text(larger.replace("1.056", "1.05"))
    assert work.plan("quench", trajectories=files)["quench_frames"] == 2


def test_a_quench_older_than_its_table_is_refused(tmp_path, monkeypatch, liquid):
    monkeypatch.chdir(tmp_path)
    moves = np.random.default_rng(0).normal(scale=0.01, size=(12, *liquid.positions.shape))
    np.savez("run.npz", positions=liquid.positions + moves, types=liquid.types, box=liquid.box.matrix)
    (tmp_path / "potential").write_text("include pairs")
    (tmp_path / "pairs").write_text(KOB_ANDERSEN_LINES)
    file = {"path": "run.npz", "temperature": 0.5, "frame_interval": 1, "quench_with": "potential"}
    settings = {"name": "mine", "trajectories": [file]}
    frames = tmp_path / "results/mine/quench/imported/T0.5/r0/0000.gsd"
    open_project([], settings, with_fits=False).begun_with.save(tmp_path / "results/mine")
    frames.parent.mkdir(parents=True)
    frames.touch()
    open_project([], settings, with_fits=False)
    os.utime(frames, (0, 0))
    with pytest.raises(
        softdyn.SoftdynError, match=r"pairs, which .* has changed .* Delete results/mine/quench"
    ):
        open_project([], settings, with_fits=False)


def test_wca_gets_the_shorter_time_step():
    steps = [load_settings([], {"md": {"liquid": name}}).md.timestep for name in ("wca", "kob-andersen")]
    assert steps == [0.005, 1 / 134]
