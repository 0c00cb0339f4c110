"""Runs from one start, their means, and the scores of predictors."""

import numpy as np
import pandas as pd
import pytest
from support import DATA, ENGINES, separations
from trajectory.motion import SIDE, Dump, hopping

import softdyn
from softdyn import SoftdynError, SoftnessModel
from softdyn.commands.cli import main
from softdyn.core.seeds import generator
from softdyn.isoconfigurational.ensemble import Simulation
from softdyn.md.cage_state import RADIUS, cage_state
from softdyn.md.engine import create_engine
from softdyn.softness.cage import basis_for
from softdyn.softness.ridge import Ridge
from softdyn.survey.survey import survey_of_frames
from softdyn.trajectory.store.reference_states import state_at_rest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def hot():
    return softdyn.equilibrate(1.0, 200, time=50)


def of(state, *arguments, **options):
    options = {"liquid": "kob-andersen", "progress": False} | options
    return softdyn.propensity(state.positions, state.types, state.box, *arguments, **options)


def test_equilibrate_reaches_the_temperature_and_refuses_too_short_a_time(hot):
    assert hot.temperature == pytest.approx(1, abs=4 * np.sqrt(2 / 600))
    assert hot.box.volume == pytest.approx(200 / 1.2)
    with pytest.raises(SoftdynError, match=r"not equilibrated.*Raise time"):
        softdyn.equilibrate(0.45, 200, time=20)


def test_each_particles_energy_equals_a_plain_sum(hot):
    liquid = softdyn.Liquid()
    pairs = np.ix_(hot.types, hot.types)
    r = np.linalg.norm(separations(hot.positions, hot.box), axis=2) + 9 * np.eye(200)
    sixth = (liquid.sizes[pairs] / r) ** 6
    plain = (4 * liquid.energies[pairs] * (sixth**2 - sixth) - liquid.shifts[pairs]) * (
        r < liquid.cutoffs[pairs]
    )
    np.testing.assert_allclose(
        softdyn.particle_energies(hot.positions, hot.types, hot.box), plain.sum(axis=1) / 2, atol=1e-3
    )


@pytest.mark.parametrize("engine", ENGINES)
def test_both_targets_equal_their_definitions_and_free_flight(hot, engine):
    result = of(hot, 1.0, [0.002, 1.5], 3, engine=engine, seed=5)
    sizes = softdyn.Liquid().sizes[np.ix_(hot.types, hot.types)]

    def within(positions, factor):
        return np.linalg.norm(separations(positions, hot.box), axis=2) + 9 * np.eye(200) < factor * sizes

    simulation = Simulation(1.0, (0.002, 1.5), softdyn.Liquid(), engine, "cpu", 5)
    ends = [list(simulation.frames(hot.frame, generator(5, "propensity", 0, run)))[1] for run in range(3)]
    made = within(hot.positions, 1.4)
    kept = [(made & within(end, 1.8)).sum(axis=1) / made.sum(axis=1) for end in ends]
    np.testing.assert_allclose(
        result.displacement[1], np.linalg.norm(ends - hot.positions, axis=2).mean(axis=0), rtol=1e-5
    )
    np.testing.assert_allclose(result.bonds[1], np.mean(kept, axis=0), atol=1e-6)
    # Maxwell's mean speed, whose spread is 0.42 of it.
    assert result.displacement[0].mean() == pytest.approx(
        0.002 * np.sqrt(8 / np.pi), rel=4 * 0.42 / np.sqrt(600)
    )


def test_threads_and_an_interruption_change_nothing(hot, tmp_path, monkeypatch, capsys):
    np.savez(tmp_path / "start.npz", positions=[hot.positions] * 2, types=hot.types, box=hot.box[:3])
    command = ["propensity", str(tmp_path / "start.npz"), "-T", "1", "--times", "0.5", "1", "--runs", "3"]
    command += ["--liquid", "kob-andersen", "--threads", "1", "-o", str(tmp_path / "out")]
    begun = []
    frames = Simulation.frames

    def until_the_fourth(*arguments):
        begun.append(arguments)
        if len(begun) == 4:
            raise KeyboardInterrupt
        return frames(*arguments)

    monkeypatch.setattr(Simulation, "frames", until_the_fourth)
    assert (main(command), main(command), len(begun)) == (130, 0, 4 + 3)
    assert "6 runs of 134 steps take about" in capsys.readouterr().err
    whole = softdyn.propensity(
        [hot.positions] * 2, hot.types, hot.box, 1.0, [0.5, 1], 3, liquid="kob-andersen", threads=3
    )
    stored = pd.read_parquet(tmp_path / "out/propensity.parquet")["displacement"]
    np.testing.assert_array_equal(stored, whole.displacement.ravel().astype(np.float32))
    assert not np.array_equal(*whole.displacement)
    assert "propensity.png" in (tmp_path / "out/report.html").read_text()


def test_minima_and_other_liquids_are_refused(hot):
    minimum = softdyn.quench(hot.positions, hot.types, hot.box)
    with pytest.raises(SoftdynError, match="thermal"):
        softdyn.propensity(minimum, hot.types, hot.box, 1.0, [1])
    with pytest.raises(SoftdynError, match="--from-runs"):
        softdyn.propensity(hot.positions, 1 - hot.types, hot.box, 1.0, [1])


def planted(folder, configurations=6, runs=16):
    """Files of finished runs, with a known mobility of each particle and of each configuration."""
    rng = np.random.default_rng(0)
    mobility = rng.uniform(0.05, 0.1, (configurations, 216)) + 0.03 * np.arange(configurations)[:, None]
    for k, own in enumerate(mobility):
        start = hopping(1, k)[0]
        ends = start + own[:, None] * rng.normal(size=(runs, 216, 3))
        np.savez(
            folder / f"{k}.npz",
            initial_positions=start,
            positions=ends % SIDE if k % 2 else ends,
            types=np.zeros(216),
        )
    return mobility


def test_the_true_mobility_scores_the_ceiling_and_pooled_differs_from_within(tmp_path):
    mobility = planted(tmp_path)
    with pytest.raises(SoftdynError, match="--box"):
        softdyn.propensity(tmp_path / "*.npz")
    result = softdyn.propensity(tmp_path / "*.npz", box=SIDE, times=[100])
    scores = result.score({"truth": mobility, "fitted": "paper"}).set_index("predictor")
    measured = result.displacement[:, 0]
    truth, ceiling, fitted = (scores.loc[name] for name in ("truth", "ceiling", "fitted"))
    assert truth["pooled"] == pytest.approx(np.corrcoef(mobility.ravel(), measured.ravel())[0, 1])
    assert truth["within"] == pytest.approx(
        np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(mobility, measured, strict=True)])
    )
    assert truth["pooled"] > truth["within"] + 0.1
    assert ceiling["within"] == pytest.approx(truth["within"], abs=4 / np.sqrt(mobility.size))
    assert abs(fitted["within"]) < 4 / np.sqrt(
        mobility.size
    )  # structure knows nothing here, so a leak would show
    assert result.plot().get_xscale() == "log"


def test_a_users_own_trajectories_from_two_starts(tmp_path):
    runs = [
        hopping(1, start)[0] + hopping(4, seed, rate=0.1) - hopping(4, seed, rate=0.1)[0]
        for start in (0, 1)
        for seed in range(3)
    ]
    files = [Dump(times=np.arange(4) / 2).write(tmp_path / f"run{k}", run) for k, run in enumerate(runs)]
    result = softdyn.propensity(files, from_runs=True)
    wanted = np.linalg.norm([run[1:] - run[0] for run in runs], axis=3).reshape(2, 3, 3, -1).mean(axis=1)
    np.testing.assert_allclose(result.displacement, wanted, atol=1e-5)
    assert result.times.tolist() == [0.5, 1, 1.5]


def test_ridge_equals_a_plain_solve_and_its_held_out_rows_are_unseen():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(600, 5))
    targets = features @ rng.normal(size=(5, 2)) + 3 + 0.01 * rng.normal(size=(600, 2))
    frames = np.arange(600) // 100
    weights, intercepts = Ridge(features, targets, frames).fitted()
    plain = np.linalg.lstsq(np.column_stack([features, np.ones(600)]), targets)[0]
    np.testing.assert_allclose(np.vstack([weights, intercepts]), plain, atol=2e-3)
    spoilt = np.where(
        frames[:, None] == 1,
        targets[::-1] - targets[400:500].mean(axis=0) + targets[100:200].mean(axis=0),
        targets,
    )
    before, after = (Ridge(features, each, frames).held_out()[frames == 1] for each in (targets, spoilt))
    np.testing.assert_allclose(before, after, atol=1e-9)


def test_no_particle_leaves_its_cage_even_in_a_hot_liquid(hot):
    cage = cage_state(create_engine("builtin", hot.types, hot.box), hot.positions, 1.0)
    assert np.linalg.norm(cage.positions - hot.positions, axis=1).max() < 1.2 * RADIUS
    assert np.median(of(hot, 1.0, [30], 2).displacement) > 2 * RADIUS


def test_a_model_of_cages_takes_thermal_frames_tells_its_score_and_survives_saving(liquid, tmp_path):
    frame = liquid.positions, liquid.types, liquid.box
    target = of(liquid, 0.7, [0.5], 30).displacement
    with pytest.raises(SoftdynError, match="their temperature"):
        SoftnessModel.fit([frame[0]], *frame[1:], target, "cage")
    SoftnessModel.fit([frame[0]], *frame[1:], target, "cage", temperature=0.7).save(tmp_path / "model")
    model = SoftnessModel.load(tmp_path / "model")
    seen = np.corrcoef(model.evaluate(*frame)[liquid.types == 0], target[0, liquid.types == 0])[0, 1]
    assert 4 / np.sqrt(322) < model.held_out_score < seen
    with pytest.raises(SoftdynError, match="these are inherent"):
        model.evaluate(softdyn.quench(*frame), *frame[1:])


@pytest.mark.slow
@pytest.mark.skipif(not (DATA / "propensity").is_dir(), reason="the propensities of pyg_botan are absent")
def test_cages_predict_the_published_propensity():
    data = np.load(DATA / "propensity/T0.44_train.npz")
    positions, types, box, wanted = (data[name] for name in ("positions", "types", "box", "propensity"))
    model = SoftnessModel.fit(positions[:7], types, box, wanted[:7], "cage", temperature=0.44)
    predicted = [model.evaluate(frame, types, box)[types == 0] for frame in positions[7:]]
    assert (
        np.mean([np.corrcoef(*pair)[0, 1] for pair in zip(predicted, wanted[7:, types == 0], strict=True)])
        > 0.785
    )


def test_an_overlap_in_the_cage_state_does_not_swamp_the_functions(monkeypatch):
    state = state_at_rest(0.6, 1300)
    frame = state.frame
    basis = basis_for(frame, "cage", 1.0, survey_of_frames([frame]), 0.6)
    overlapping = softdyn.quench(*frame[:3])
    overlapping[1] = overlapping[0] + [0.5, 0, 0]
    monkeypatch.setattr("softdyn.softness.cage.cage_state", lambda *_: (overlapping, np.ones(1300)))
    functions = pd.DataFrame(basis.functions(frame, np.arange(1300)), columns=basis.names).abs()
    assert functions.filter(regex="cage_.*energy").max(axis=None) < 4 * functions.filter(
        regex="inherent_.*energy"
    ).max(axis=None)


def test_the_table_has_the_users_ids_and_the_limits_hold(tmp_path, liquid):
    ids = 2 * np.arange(len(liquid.types)) + 1
    np.savez(tmp_path / "start.npz", positions=liquid.positions, types=liquid.types, box=liquid.box, ids=ids)
    start = {"positions": tmp_path / "start.npz", "temperature": 0.7, "liquid": "kob-andersen"}
    softdyn.propensity(**start, times=[0.1], runs=2).save(tmp_path / "out")
    assert pd.read_parquet(tmp_path / "out/propensity.parquet")["id"].tolist() == ids.tolist()
    for beyond, message in (({"times": [1e12]}, "steps"), ({"times": [1], "runs": 10**9}, "the most is")):
        with pytest.raises(SoftdynError, match=message):
            softdyn.propensity(**start, **beyond)


def test_the_fits_of_a_score_use_sizes():
    """Small discs go further, and nothing else tells."""
    rng = np.random.default_rng(0)
    sites = np.pad(np.indices((14, 14)).reshape(2, -1).T, ((0, 0), (0, 1)))
    plane = np.array([1, 1, 0])
    runs = []
    for _ in range(4):
        start = sites + rng.normal(scale=0.03, size=sites.shape) * plane
        sizes = rng.uniform(0.7, 1.2, len(sites))
        for _ in range(6):
            later = start + 0.1 * rng.normal(size=sites.shape) * plane / sizes[:, None] ** 3
            runs.append(
                softdyn.read_trajectory([start, later], box=(14, 14), diameters=sizes, keep_drift=True)
            )
    scores = softdyn.propensity(runs, from_runs=True).score(["paper"]).set_index("predictor")["within"]
    assert scores["paper"] > 0.8 * scores["ceiling"] > 0.5
