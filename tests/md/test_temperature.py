"""The half-step temperature, against exact cases and against the positions themselves."""

import numpy as np
import pytest
from support import ENGINES

from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat

STEP = 0.01  # long, so that the bias of 1.2% stands out in a short run


@pytest.mark.parametrize("engine_name", ENGINES)
def test_the_kinetic_energy_is_that_of_the_differences_of_positions(liquid, engine_name):
    engine = create_engine(engine_name, liquid.types, liquid.box)
    before, now, after = protocols.run(engine, liquid, np.arange(3), STEP, half_step=True)
    moves = np.diff([sample.state.positions for sample in (before, now, after)], axis=0) / STEP
    kinetic = np.square(moves).sum() / 4 / len(liquid.types)
    assert now.kinetic_energy == pytest.approx(kinetic, rel=2e-4)
    assert now.state.kinetic_energy / len(liquid.types) < 0.995 * kinetic


@pytest.mark.parametrize("engine_name", ENGINES)
@pytest.mark.parametrize("half_step", [True, False])
def test_the_thermostat_holds_the_temperature_that_it_is_told_to(liquid, engine_name, half_step):
    engine = create_engine(engine_name, liquid.types, liquid.box)
    bath = Thermostat(0.7, 0.05, np.random.default_rng(0), half_step)
    samples = protocols.run(engine, liquid, np.arange(0, 8001, 20), STEP, bath, half_step=True)
    blocks = np.reshape([sample.temperature for sample in samples][1:], (20, -1)).mean(axis=1) / 0.7
    error = blocks.std(ddof=1) / np.sqrt(len(blocks))
    assert (abs(blocks.mean() - 1) < 3 * error) == half_step


def test_an_nve_run_is_restored_to_its_half_step_energy(liquid):
    engine, target = create_engine("builtin", liquid.types, liquid.box), -5.45
    first, second = protocols.run(engine, liquid, np.arange(2), STEP, energy=target, half_step=True)
    assert first.total_energy == pytest.approx(target, abs=1e-9)
    assert second.total_energy == pytest.approx(target, abs=3e-3)  # the excess itself is 0.012
