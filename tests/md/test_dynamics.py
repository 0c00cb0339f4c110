import numpy as np
import pytest
from scipy import stats
from support import ENGINES, PUBLISHED, needs_data, needs_hoomd

import softdyn
from softdyn.commands.benchmarking.lammps_peer import Lammps
from softdyn.md import health, protocols
from softdyn.md.engine import create_engine, hoomd_problem
from softdyn.md.interface import Thermostat


def arguments(state):
    return state.positions, state.velocities, state.types, state.box


@pytest.mark.parametrize("engine", ENGINES)
def test_nve_follows_lammps_and_leaves_its_input_alone(liquid, engine):
    before, referee = liquid.positions.copy(), Lammps(liquid)
    referee.run(60)
    positions, _ = softdyn.run_nve(*arguments(liquid), 60, engine=engine)
    np.testing.assert_allclose(positions, referee.positions, atol=2e-4)
    np.testing.assert_array_equal(liquid.positions, before)


def test_nve_retraces_its_steps(liquid):
    positions, velocities = softdyn.run_nve(*arguments(liquid), 100)
    back, _ = softdyn.run_nve(positions, -velocities, liquid.types, liquid.box, 100)
    np.testing.assert_allclose(back, liquid.positions, atol=1e-3)


@pytest.mark.slow
def test_nve_drift_is_below_a_millionth_per_particle_and_tau(liquid):
    engine = create_engine("builtin", liquid.types, liquid.box)
    cold = protocols.reheated(engine, liquid, 20_000, 0.005, Thermostat(0.47, 0.5, np.random.default_rng(0)))
    samples = list(protocols.run(engine, cold, np.arange(0, 3_200_001, 8000), 0.005))
    energies = [sample.potential_energy + sample.state.kinetic_energy / 403 for sample in samples]
    # Pairs that cross the cutoff make the energy a random walk, whose spread is the error of the drift.
    rises = np.diff(np.reshape(energies[1:], (20, -1)).mean(axis=1)) / 800
    error = rises.std(ddof=1) / np.sqrt(len(rises))
    assert abs(rises.mean()) + stats.t.ppf(0.95, len(rises) - 1) * error < 1e-6


def thermostatted(engine_name, state, seed):
    """Block means of U/N, of the temperature and of the squared displacement over 2 τ, at T = 1."""
    engine = create_engine(engine_name, state.types, state.box)
    bath = Thermostat(1.0, 0.2, np.random.default_rng(seed))
    samples = list(protocols.run(engine, state, np.arange(0, 44_001, 100), 0.005, bath))[37:]
    rows = [
        (
            b.potential_energy,
            b.state.temperature,
            np.square(b.state.positions - a.state.positions).sum() / 403,
        )
        for a, b in zip(samples, samples[4:], strict=False)
    ]
    blocks = np.reshape(rows, (16, -1, 3)).mean(axis=1)
    return blocks.mean(axis=0), blocks.std(axis=0, ddof=1) / 4, np.array(rows)[:, 1].std()


def test_thermostat_gives_the_canonical_temperature_and_its_spread(liquid):
    means, errors, spread = thermostatted("builtin", liquid, 1)
    assert means[1] == pytest.approx(1.0, abs=4 * errors[1])
    assert spread == pytest.approx(np.sqrt(2 / (3 * 402)), rel=4 / np.sqrt(2 * 400))


@needs_hoomd
def test_engines_agree_on_mean_energy_temperature_and_msd(liquid):
    (ours, our_errors, _), (theirs, their_errors, _) = (
        thermostatted(name, liquid, 2) for name in ("builtin", "hoomd")
    )
    assert (np.abs(ours - theirs) < 4 * np.hypot(our_errors, their_errors)).all()


def test_energy_is_restored_and_the_correction_recorded(liquid):
    engine = create_engine("builtin", liquid.types, liquid.box)
    start = (engine.energy(liquid.positions) + liquid.kinetic_energy) / 403
    samples = list(
        protocols.run(engine, liquid, np.arange(0, 401, 100), 0.005, energy=start + 0.1, restore_every=200)
    )
    assert [sample.correction != 0 for sample in samples] == [True, False, True, False, False]
    assert samples[0].correction == pytest.approx(0.1)
    assert samples[2].potential_energy + samples[2].state.kinetic_energy / 403 == pytest.approx(start + 0.1)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_run_that_blows_up_says_so(liquid, engine):
    with pytest.raises(softdyn.SoftdynError, match="blew up"):
        softdyn.run_nve(*arguments(liquid), 500, timestep=0.2, engine=engine)


@pytest.mark.parametrize("engine", ENGINES)
def test_quench_meets_our_tolerance_near_its_input(liquid, engine):
    far = liquid.positions + 3 * liquid.box.Lx
    minimum = softdyn.quench(far, liquid.types, liquid.box, engine=engine)
    referee = Lammps(protocols.State(minimum, liquid.velocities, liquid.types, liquid.box))
    assert 1e-4 < np.sqrt(np.square(referee.forces).sum() / 403) < 1.02e-3
    assert np.abs(minimum - far).max() < 1


@pytest.mark.parametrize("engine", ENGINES)
def test_a_quench_that_does_not_converge_names_the_setting(liquid, engine):
    with pytest.raises(softdyn.SoftdynError, match=r"did not converge.*quench\.max_steps"):
        create_engine(engine, liquid.types, liquid.box).quench(liquid.positions, 1e-3, 10)


@needs_data
def test_published_inherent_energy():
    run = softdyn.read_trajectory(PUBLISHED)
    minimum = softdyn.quench(run.positions[0], run.types, run.box)
    assert softdyn.energy_and_forces(minimum, run.types, run.box)[0] / 10_000 == pytest.approx(
        -7.669, abs=1e-3
    )


def test_a_warm_crystal_is_caught_and_a_liquid_is_not(liquid):
    crystal = protocols.lattice_state(500, 1.2, np.random.default_rng(0))
    shaken = crystal.positions + np.random.default_rng(1).normal(scale=0.07, size=(500, 3))
    with pytest.raises(softdyn.SoftdynError, match="crystallised"):
        health.require_liquid(shaken, crystal.box, 0.05)
    assert health.crystal_fraction(liquid.positions, liquid.box) < 0.01  # where the health check warns


@pytest.mark.skipif(hoomd_problem() is None, reason="HOOMD is installed")
def test_an_absent_hoomd_is_refused_with_how_to_install_it(liquid):
    with pytest.raises(softdyn.SoftdynError, match="conda install -c conda-forge hoomd"):
        softdyn.run_nve(*arguments(liquid), 1, engine="hoomd")


@needs_hoomd
def test_a_failing_gpu_is_not_a_run_that_blew_up():
    from softdyn.md.hoomd_engine import _cause

    assert "GPU failed" in _cause("CUDA Error: an illegal memory access was encountered")
