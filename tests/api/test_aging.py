"""Any rising steps are a schedule, and a run whose dynamics change is given by waiting time."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ENGINES, simulated
from trajectory.motion import SIDE, Dump, hopping
from trajectory.test_invariance import few_resamples  # noqa: F401

import softdyn
from softdyn import SoftdynError, Trajectory
from softdyn.commands.cli import main
from softdyn.core.space import Box
from softdyn.liquid.dynamics import crossing_time
from softdyn.trajectory.store.reference_states import state_at_rest
from softdyn.trajectory.timing import time_pairs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
Q = 7.0
BLOCK = np.unique(np.rint(1.2 ** np.arange(35))).astype(int)
SCHEDULES = {
    "blocks": np.concatenate([[0], *(590 * k + np.append(BLOCK, 590) for k in range(3))]),
    "cycles": np.concatenate(
        [5000 * k + np.append(0, np.unique(np.geomspace(1, 3506, 23).round())) for k in range(5)]
    ),
    "logspace": np.append(0, np.unique(np.logspace(0, 4, 50).astype(int))),
    "doubling, and the end": [0, *(2 ** np.arange(13)), 4100],
    "decades": [0, *(k * 10**power for power in range(4) for k in range(1, 10))],
}


def diffusing(steps, tau, seed=0):
    """F_s is exp(-t / tau)."""
    steps = np.asarray(steps, int)
    spreads = np.sqrt(2 * np.diff(steps, prepend=0) / (Q**2 * tau))[:, None, None]
    moves = spreads * np.random.default_rng(seed).normal(size=(len(steps), SIDE**3, 3))
    return Trajectory(
        hopping(1)[0] + moves.cumsum(axis=0), np.zeros(SIDE**3, int), Box(SIDE, SIDE, SIDE), steps
    )


def assert_relaxes(steps, tau, seed=0):
    table = softdyn.dynamics(diffusing(steps, tau, seed), Q, frame_interval=float(np.diff(steps).min()))
    assert "waiting_time" not in table
    assert abs(table.attrs["tau_alpha"] - tau) < 4 * table.attrs["tau_alpha_error"] < 0.7 * tau
    assert (np.abs(table["msd"] - 6 * table["time"] / (Q**2 * tau)) < 5 * table["msd_error"]).all()
    return table


@pytest.mark.parametrize("name", SCHEDULES)
def test_a_schedule_gives_its_lags_and_the_known_relaxation(name):
    steps = np.array(SCHEDULES[name])
    lags = assert_relaxes(steps, 60)["time"].to_numpy()
    assert set(steps[(steps > 0) & (steps < 500)]) <= set(lags)
    if name not in ("blocks", "cycles"):
        assert lags.tolist() == steps[1:].tolist()


@settings(max_examples=12)
@given(st.integers(0, 10_000), st.sampled_from([30, 100, 500]), st.floats(0.5, 2.5))
def test_a_random_schedule_gives_the_known_relaxation(seed, frames, spread):
    gaps = np.ceil(20 * np.random.default_rng(seed).lognormal(0, spread, frames)).astype(int)
    steps = np.cumsum([0, *gaps])
    table = assert_relaxes(steps, 3 * np.median(gaps), seed)
    assert table["time"].iloc[0] <= 2 * gaps.min()
    pairs = time_pairs(steps, float(gaps.min()))
    origin, lag = np.nonzero(pairs.later >= 0)
    assert (steps[pairs.later[origin, lag]] - steps[pairs.origins[origin]] == pairs.times[lag]).all()


def test_nothing_is_read_off_across_a_hole():
    steps = [500 * k + offset for k in range(4) for offset in (0, 1, 2)]
    analysis = softdyn.analyze(diffusing(steps, 60), wave_number=Q)
    assert analysis.dynamics["fs"].max() > 1 / np.e > analysis.dynamics["fs"].min()
    assert np.isnan(analysis.tau_alpha)
    assert analysis.heterogeneity.query("quantity == 'overlap_half_life'")["value"].isna().all()
    assert crossing_time(np.array([1.0, 2, 4]), np.array([0.9, 0.7, 0.3]), 0.5) == pytest.approx(8**0.5)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_each_waiting_time_gives_the_plain_curves_from_its_own_frame(dimensions):
    run = hopping(30, dimensions=dimensions, side=8, rate=0.08)
    options = {"waiting_times": [0, 5], "box": [8] * dimensions, "frame_interval": 0.5}
    curves, overlaps = softdyn.dynamics(run, Q, **options), softdyn.overlap(run, **options)
    assert np.isnan(curves.attrs["tau_alpha"])
    assert ("cage_msd" in curves) == ("cage_overlap" in overlaps) == (dimensions == 2)
    for age, origin in ((0, 0), (5, 10)):
        r = np.linalg.norm(run[origin + 1 :] - run[origin], axis=2)
        own = curves[curves["waiting_time"] == age]
        assert own["time"].tolist() == (0.5 * np.arange(1, 30 - origin)).tolist()
        np.testing.assert_allclose(own["msd"], np.mean(r**2, axis=1), rtol=1e-4)
        np.testing.assert_allclose(overlaps.loc[own.index, "overlap"], np.mean(r < 0.5, axis=1))
        assert own["tau_alpha"].iloc[0] == pytest.approx(
            crossing_time(own["time"].values, own["fs"].values, 1 / np.e)
        )
    with pytest.raises(SoftdynError, match=r"waiting time of 0\.7; the nearest is 0\.5"):
        softdyn.dynamics(run, **options | {"waiting_times": [0.7]})


def test_the_errors_of_one_origin_cover_the_truth():
    rows = [
        softdyn.dynamics(diffusing(range(0, 200, 10), 60, seed), Q, waiting_times=[2]).iloc[5]
        for seed in range(40)
    ]
    pulls = np.array(
        [[(row.tau_alpha - 6) / row.tau_alpha_error, (row.fs - 1 / np.e) / row.fs_error] for row in rows]
    )
    assert np.mean(np.abs(pulls) < 2) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(rows))
    assert np.std(pulls) > 0.5


def ramp(frames=100):
    """Hops get a hundred times rarer."""
    rng = np.random.default_rng(0)
    chances = np.geomspace(0.15, 0.0015, frames)[:, None, None]
    hops = rng.normal(scale=0.5, size=(frames, SIDE**3, 3)) * (rng.random((frames, SIDE**3, 1)) < chances)
    return hopping(frames, rate=0) + hops.cumsum(axis=0)


def test_a_ramp_is_given_by_waiting_time_and_the_fits_refuse_it(tmp_path):
    path = Dump().write(tmp_path / "dump", ramp())
    assert main(["analyze", str(path), "-o", str(tmp_path / "out")]) == 0
    assert (tmp_path / "out/aging.png").exists()
    analysis = softdyn.analyze(path, descriptor=ramp()[..., 0])
    taus = analysis.dynamics.drop_duplicates("waiting_time").dropna(subset="tau_alpha")
    assert np.isnan(analysis.tau_alpha)
    assert np.diff(taus["tau_alpha"].iloc[[0, -1]]) > 2 * np.hypot(*taus["tau_alpha_error"].iloc[[0, -1]])
    assert analysis.heterogeneity.query("quantity == 'chi4_peak'")["value"].isna().all()
    assert analysis.plot("mean_softness").get_xlabel() == "waiting time $t_w$"
    with pytest.raises(SoftdynError, match="change along the run, and the fits need equilibrium"):
        softdyn.fit_parameters({0.5: analysis, 0.6: analysis})
    assert "waiting_time" not in softdyn.analyze(path, stationary=True).dynamics


def test_a_quenched_glass_ages():
    state = state_at_rest(0.7, 1300)
    system = state.types, state.box
    velocities = np.random.default_rng(0).normal(scale=2**0.5, size=state.positions.shape)
    positions, velocities = softdyn.run_nvt(state.positions, velocities, *system, 600, 2.0)
    steps = np.array([0, *(100 * 2 ** np.arange(9))])
    frames = [positions]
    for gap in np.diff(steps):
        positions, velocities = softdyn.run_nvt(positions, velocities, *system, gap, 0.3, 0.0075)
        frames.append(positions)
    analysis = softdyn.analyze(Trajectory(np.array(frames), *system, steps), "reference")
    assert analysis.survey.changes
    assert analysis.dynamics["waiting_time"].nunique() > 3
    means = analysis.stored("mean_softness")
    assert means["value"].iloc[0] - means["value"].iloc[-1] > 2 * np.hypot(*means["error"].iloc[[0, -1]])


@pytest.mark.parametrize("temperature", [0.45, 0.6])
def test_no_stretch_of_a_run_in_equilibrium_draws_an_alarm(temperature):
    run = simulated(temperature, 65, 1.0, start=max(temperature, 0.52))
    for chosen in (range(3), range(12), range(30, 65), range(0, 65, 4), [0, 1, 2, 4, 8, 16, 32, 64]):
        part = Trajectory(run.positions[list(chosen)], run.types, run.box, np.array(chosen))
        assert not softdyn.analyze(part, heterogeneity=False).survey.changes


@pytest.mark.parametrize("engine", ENGINES)
def test_run_nvt_holds_the_temperature_with_canonical_fluctuations(liquid, engine):
    state = softdyn.run_nvt(
        liquid.positions, liquid.velocities, liquid.types, liquid.box, 1000, 1.0, engine=engine
    )
    temperatures = []
    for _ in range(60):
        state = softdyn.run_nvt(
            *state, liquid.types, liquid.box, 150, 1.0, engine=engine, thermostat_time=0.1
        )
        temperatures.append(np.mean(state[1] ** 2))
    spread = np.sqrt(2 / state[1].size)
    assert np.mean(temperatures) == pytest.approx(1, abs=4 * spread / np.sqrt(60))
    assert np.std(temperatures) == pytest.approx(spread, rel=4 / np.sqrt(2 * 60))
