import numpy as np
import pytest
from support import ROOT

import softdyn
from softdyn.md.health import crystal_fraction
from softdyn.runner.feasibility import problems_of
from softdyn.runner.plan import Plan, Run
from softdyn.settings.files import load_settings, preset_path
from softdyn.trajectory.store import reference_states

SHIPPED = [(t, size) for size in reference_states.SIZES for t in reference_states.shipped_temperatures(size)]


@pytest.mark.parametrize(("temperature", "size"), SHIPPED)
def test_a_shipped_state_is_a_liquid_at_its_temperature(temperature, size):
    state = reference_states.state_at_rest(temperature, size)
    reached = reference_states.equilibration_of(temperature, size)
    assert np.bincount(state.types).tolist() == [0.8 * size, 0.2 * size]
    assert len(state.types) / state.box.volume == pytest.approx(1.2)
    assert crystal_fraction(state.positions, state.box) < 0.01
    assert reached.duration > 5 * reached.relaxation_time
    spread = temperature * np.sqrt(2.2 / size)  # of U/N, from the heat capacity
    energy, forces = softdyn.energy_and_forces(state.positions, state.types, state.box)
    assert energy / size == pytest.approx(reached.potential_energy, abs=4 * spread)

    # Rugh's temperature, <F²> over the Laplacian of U, needs only the positions.
    shift = np.random.default_rng(0).choice([-1e-3, 1e-3], state.positions.shape)
    ahead, behind = (
        softdyn.energy_and_forces(state.positions + sign * shift, state.types, state.box)[1]
        for sign in (1, -1)
    )
    laplacian = ((behind - ahead) * shift).sum() / 2e-6
    assert np.square(forces).sum() / laplacian == pytest.approx(temperature, rel=5 / np.sqrt(size))

    path = reference_states.state_path(temperature, size)
    assert path.stat().st_size < 170_000
    np.testing.assert_allclose(softdyn.read_trajectory(path).positions[0], state.positions)


@pytest.mark.parametrize("temperature", reference_states.shipped_temperatures())
def test_the_public_state_is_the_large_one_with_velocities(temperature):
    state = softdyn.reference_state(temperature)
    large = reference_states.state_at_rest(temperature, 10_000)
    np.testing.assert_array_equal(state.positions, large.positions)
    assert state.temperature == pytest.approx(temperature, rel=0.03)


@pytest.mark.parametrize("temperature", [0.51, np.nan, "0.5", None])
def test_another_temperature_is_refused_with_those_there_are(temperature):
    with pytest.raises(softdyn.SoftdynError, match=r"choose from .*0\.55"):
        softdyn.reference_state(temperature)


def test_only_the_shipped_liquid_itself_skips_its_equilibration():
    def time(temperature, replica=0, **md):
        plan = Plan(load_settings([], {"md": {"start": "reference", **md}}))
        return plan.duration(Run("equilibration", temperature, replica))

    assert time(0.55) == pytest.approx(10, rel=0.01)
    assert min(time(0.55, replica=1), time(0.55, particles=80_000), time(0.54)) > 690


@pytest.mark.parametrize("temperature", reference_states.shipped_temperatures())
def test_the_bare_run_starts_where_the_recipe_for_the_states_ends(temperature):
    run = Run("equilibration", temperature, 0)
    recipe = Plan(load_settings([ROOT / "docs/states.yaml"]))
    assert not problems_of(recipe)
    assert recipe.reference_temperature(temperature) is None
    beyond = reference_states.equilibration_of(temperature).duration - recipe.duration(run)
    assert 0 <= beyond < 0.002 * recipe.duration(run)  # a run rounds up to whole segments
    assert Plan(load_settings([])).duration(run) == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize(
    ("md", "time"),
    [
        ({"equilibration": 10}, 10),
        ({"equilibration": 40}, 40 * 35),
        ({"min_equilibration_time": 900}, 900),
        ({"equilibration": 40, "start": "reference"}, 10),
    ],
)
def test_auto_runs_in_full_an_equilibration_longer_than_the_shipped_one(md, time):
    plan = Plan(load_settings([], {"md": md}))
    assert plan.reference_temperature(0.55) == 0.55
    assert plan.duration(Run("equilibration", 0.55, 0)) == pytest.approx(time, rel=0.01)


def test_a_users_file_named_reference_comes_first(tmp_path, monkeypatch):
    plan = Plan(load_settings([], {"md": {"start": "reference"}}))
    assert (plan.reference_temperature(0.54), plan.start_files(0.54)) == (0.55, [])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reference").write_text("a dump")
    assert (plan.reference_temperature(0.54), len(plan.start_files(0.54))) == (None, 1)


@pytest.mark.parametrize(
    ("md", "shipped"),
    [
        ({}, [0.7, 0.6, 0.52]),
        ({"temperatures": [0.7, 0.55, 0.52]}, [0.7, None, 0.52]),
        ({"particles": 2000}, [None] * 3),
        ({"density": 1.15}, [None] * 3),
        ({"liquid": "wca", "relaxation_times": {0.7: 1, 0.52: 5}}, [None] * 3),
    ],
)
def test_the_quick_preset_melts_what_does_not_ship(md, shipped):
    plan = Plan(load_settings([preset_path("quick")], {"md": md}))
    runs = plan.runs("equilibration")
    assert not [problem for problem in problems_of(plan) if "md.start" in problem]
    assert [plan.reference_temperature(run.temperature) for run in runs] == shipped
    assert [plan.starts_equilibrated(run) for run in runs] == [bool(t) for t in shipped]
