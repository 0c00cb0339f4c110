"""Scores on a trajectory, plastic events, and what softness sees, where the answer is known."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from api.test_plain_numbers import vacancies
from scipy.stats import rankdata
from support import ROOT
from trajectory.motion import hopping

import softdyn
from softdyn import SoftdynError
from softdyn.core.space import Box, Frame
from softdyn.softness import baselines

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
EXAMPLES = ROOT / "docs/examples"


@pytest.fixture(scope="module")
def analysis():
    return softdyn.analyze(hopping(120, rate=0.004), box=6, heterogeneity=False)


def test_the_scores_are_those_by_hand(analysis, tmp_path):
    p_hop = analysis.p_hop
    mine = np.nan_to_num(p_hop) + np.random.default_rng(0).normal(scale=0.2, size=p_hop.shape)
    table = analysis.score({"mine": mine}, leads=[0, 8]).set_index(["predictor", "lead"])
    ranks = (rankdata(mine, axis=1) - 0.5) / mine.shape[1]
    rearranging = p_hop > 0.2
    beginning = rearranging & (np.roll(p_hop, 1, axis=0) <= 0.2)
    for lead in (0, 8):
        row = table.loc["mine", lead]
        earlier = ranks[8 - lead : len(ranks) - lead]
        assert row["rank"] == pytest.approx(earlier[beginning[8:]].mean())
        assert row["above_median"] == pytest.approx(np.mean(earlier[rearranging[8:]] > 0.5))
        assert row.filter(regex=r"tenth_\d+$").mean() == pytest.approx(rearranging[8:-5].mean())
    assert table.loc[("mine", 0), "rank"] > 0.75
    assert abs(table.loc[("mine", 8), "rank"] - 0.5) < 3 * table.loc[("mine", 8), "rank_error"] < 0.25
    assert table.loc["species", "rank"].tolist() == pytest.approx([0.5, 0.5])
    assert set(table.index.levels[0]) == {"mine", *baselines.NAMES[:5]}
    analysis.save(tmp_path)
    assert {"scores.parquet", "scores.png"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("predictors", "cause"),
    [
        ({"mine": np.zeros((3, 3))}, "shape"),
        ({"density": 0}, "baseline"),
        ([np.zeros(3)], "name"),
        ({"mine": 1}, "shape"),
    ],
)
def test_a_bad_predictor_is_named(analysis, predictors, cause):
    with pytest.raises(SoftdynError, match=cause):
        analysis.score(predictors)


def test_a_trainings_own_softness_is_scored_held_out():
    """Here structure tells nothing, so only a fit that has seen the frames can rank them."""
    runs = [hopping(40, seed, side=7, rate=0.004) for seed in range(3)]
    training = softdyn.train(runs, box=7, threshold=0.2)
    seen = [softdyn.analyze(run, training, box=7, heterogeneity=False).softness for run in runs]
    table = training.score({"again": training.model, "seen": seen}, [0]).set_index("predictor")
    assert table["rank"]["again"] == table["rank"]["softness"]
    assert table["rank"]["seen"] - table["rank"]["softness"] > 3 * table["rank_error"]["softness"]


def test_softness_sees_the_vacancy_and_so_does_a_baseline():
    training = softdyn.train(vacancies(), box=(24, 24), threshold=0.05)
    g = training.stored("pair_correlation").query("0.6 < distance < 1.15")
    neighbours = (g["value"] * g["distance"]).groupby(g["about"]).sum()
    assert neighbours["soft"] < 0.85 * neighbours["hard"]
    groups = training.stored("groups").set_index("group")
    assert groups["alone"]["first shell"] > 0.9
    assert groups["lost"].abs().max() < 0.1  # each group can stand in for the others
    assert training.stored("baselines").set_index("predictor")["value"]["Voronoi volume"] > 0.9


def test_the_species_is_a_baseline_where_all_are_analysed():
    run = hopping(100, side=7, rate=0.01)
    types = np.arange(run.shape[1]) % 3 == 0
    run[:, ~types] = run[0, ~types] + np.random.default_rng(0).normal(scale=0.02, size=run[:, ~types].shape)
    training = softdyn.train(
        run, box=7, types=types.astype(int), species_a="all", threshold=0.2, keep_drift=True
    )
    assert "The best simple measure is species" in repr(training)
    assert training.score(leads=[0]).set_index("predictor")["rank"]["species"] == pytest.approx(
        5 / 6, abs=0.01
    )


def test_the_geometry_of_perfect_lattices():
    cells = np.indices((4, 4, 4)).reshape(3, -1).T
    fcc = (cells[:, None] + np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2).reshape(-1, 3) * 1.5
    plane = Box(8, 4 * np.sqrt(3), 0, 1 / np.sqrt(3))
    triangles = np.indices((8, 8, 1)).reshape(3, -1).T / 8 @ plane.matrix.T
    for positions, box, order in ((fcc, Box(6, 6, 6), 0.57452), (triangles, plane, 1)):
        types = np.zeros(len(positions), int)
        found = baselines.of_geometry(Frame(positions, types, box), types)
        np.testing.assert_allclose(found["bond order"], order, rtol=1e-3)
        np.testing.assert_allclose(found["Voronoi volume"], box.volume / len(types), rtol=1e-3)


def test_plastic_events_fall_at_lammpss_drops_of_stress(tmp_path):
    variables = ["-var", "sample", "1", "-var", "here", EXAMPLES, "-var", "frames", "70"]
    lammps = [Path(sys.executable).with_name("lmp"), "-log", "none", "-screen", "none"]
    subprocess.run([*lammps, "-in", EXAMPLES / "quasistatic.lmp", *variables], cwd=tmp_path, check=True)
    strain, stress = np.loadtxt(tmp_path / "stress1.txt").T
    analysis = softdyn.analyze(tmp_path / "glass1.dump")
    events = analysis.plastic_events
    rises = np.diff(stress)
    elastic = pd.Series(rises).rolling(9, center=True, min_periods=1).median().to_numpy()
    drops = np.flatnonzero(rises < -2 * np.median(rises))
    assert len(drops) > 1
    assert set(drops) <= set(events["frame"])
    assert (rises < elastic)[events["frame"]].all()
    np.testing.assert_allclose(events["strain"], strain[events["frame"]], atol=1e-5)
    np.testing.assert_array_equal(events["peak"], analysis.d2min[events["frame"], events["particle"]])
    assert events["size"].sum() == np.sum(analysis.d2min > analysis.criterion.threshold)
    assert "τ_α" not in repr(analysis)

    table = analysis.score(leads=[0], quench_with=EXAMPLES / "glass_potential.lmp").set_index("predictor")
    assert table["rank"]["soft modes"] > 0.7
