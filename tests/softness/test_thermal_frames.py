"""Averages in place of inherent states."""

import numpy as np
import pytest
from trajectory.motion import SIDE, hopping

import softdyn
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat
from softdyn.rearrangements.events import find_events
from softdyn.softness.examples import soft_examples
from softdyn.survey.preparation import by_rattle

pytestmark = pytest.mark.filterwarnings("ignore:the run lasts under")


def test_an_average_looks_only_back_and_keeps_the_users_steps():
    run = hopping(20, rattle=0.1)
    analysis = softdyn.analyze(run, box=SIDE, average=4)
    means = np.array([run[last - 3 : last + 1].mean(axis=0) for last in range(3, 20)])
    np.testing.assert_allclose(analysis.p_hop, softdyn.p_hop(means), atol=1e-5)
    assert analysis.steps.tolist() == list(range(3, 20))


@pytest.mark.parametrize("average", [2, 5, 12])
@pytest.mark.parametrize("length", [0.75, 1.0, 2.0])
def test_a_soft_examples_frames_all_come_before_its_hop(average, length):
    path = length * (np.arange(80) >= 40)
    means = np.convolve(path, np.ones(average) / average)[:80]
    p_hop = softdyn.p_hop(means[:, None, None] * np.array([1, 0, 0]))
    ((frame, _),) = np.vstack(
        list(soft_examples(find_events(p_hop, np.arange(1), 0.9 * np.nanmax(p_hop)), 0, False, average))
    )
    assert frame < 40


def test_hops_with_no_structure_behind_them_are_not_predicted():
    """An average that held the start of the hop would give it away."""
    run = hopping(80, dimensions=2, side=40, rate=0, rattle=0.06)
    rng = np.random.default_rng(1)
    for frame, particle in zip(rng.integers(25, 65, 200), rng.permutation(1600), strict=False):
        run[frame:, particle, 0] += rng.choice([-0.7, 0.7])
    with pytest.warns(UserWarning, match="accuracy is poor"):
        training = softdyn.train(run, box=(40, 40), average=6, threshold=0.1, keep_drift=True)
    assert training.accuracy < 0.5 + max(0.1, 3 * training.accuracy_error)


def test_thermal_frames_are_told_from_their_inherent_states(liquid):
    engine = create_engine("builtin", liquid.types, liquid.box)
    bath = Thermostat(0.35, 0.5, np.random.default_rng(0))  # in a warm liquid, flow hides the rattle
    steps = 200 * np.arange(120)
    run = [sample.state.positions for sample in protocols.run(engine, liquid, steps, 0.005, bath)][100:]
    options = {"types": liquid.types, "box": liquid.box}
    assert by_rattle(softdyn.analyze(run, **options).fields.frames) == "thermal"
    assert by_rattle(softdyn.analyze(run, quench=True, **options).fields.frames) == "unknown"
    with (
        pytest.warns(UserWarning, match="look thermal.*--quench.*--quench-with.*--average"),
        pytest.raises(softdyn.SoftdynError),
    ):
        softdyn.train(run, threshold=5, **options)
