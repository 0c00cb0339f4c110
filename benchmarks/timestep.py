"""Whether the liquid depends on the time step: python benchmarks/timestep.py. It takes three core-hours.

The default step passes if each quantity is within two errors of its value at a short step. The same step
with the whole-step thermometer is the control, which shows what the test can see.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd

from softdyn.core.seeds import generator
from softdyn.core.space import analysed
from softdyn.liquid.dynamics import WAVE_NUMBERS, crossing_time
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Thermostat
from softdyn.settings.keys import MD, Quench

PARTICLES = 1000
BLOCKS = 16
SHORT_STEP = 0.004
SETTLING = 15  # τ_α before the first block
FRAMES_A_RELAXATION = 8
DEFAULTS = MD()
SEEDS = {0.55: [1], 0.47: [1, 2]}  # one cold run leaves τ_α uncertain by a tenth


class Case(NamedTuple):
    temperature: float
    block_length: int  # in τ_α
    timestep: float
    half_step: bool


CASES = [
    Case(0.55, 60, SHORT_STEP, True),
    Case(0.55, 60, DEFAULTS.timestep, True),
    Case(0.55, 60, DEFAULTS.timestep, False),
    Case(0.47, 12, SHORT_STEP, True),
    Case(0.47, 12, DEFAULTS.timestep, True),
]


def self_scattering(paths: np.ndarray, lags: np.ndarray) -> np.ndarray:
    distances = (np.linalg.norm(paths[lag:] - paths[:-lag], axis=-1) for lag in lags)
    return np.array([np.sinc(WAVE_NUMBERS["A"] / np.pi * moved).mean() for moved in distances])


def measure(case: Case, seed: int) -> pd.DataFrame:
    """One row for each block of a thermostatted run."""
    rng = generator(seed, *case)
    tau = DEFAULTS.relaxation_times[case.temperature]
    state = protocols.lattice_state(PARTICLES, DEFAULTS.density, rng)
    engine = create_engine("builtin", state.types, state.box)
    for temperature, time in ((DEFAULTS.melt_temperature, 20), (case.temperature, SETTLING * tau)):
        bath = Thermostat(temperature, DEFAULTS.thermostat_time, rng, case.half_step)
        state = protocols.reheated(engine, state, round(time / case.timestep), case.timestep, bath)

    period = round(tau / FRAMES_A_RELAXATION / case.timestep)
    steps = period * np.arange(case.block_length * FRAMES_A_RELAXATION + 1)
    lags = np.arange(1, 4 * FRAMES_A_RELAXATION)
    rows = []
    for _ in range(BLOCKS):
        samples = list(protocols.run(engine, state, steps, case.timestep, bath))
        state = samples[-1].state
        paths = np.array([sample.state.positions[analysed(state.types)] for sample in samples])
        minima = (engine.quench(s.state.positions, Quench().force_tolerance, 10**5) for s in samples[::2])
        inherent = np.mean([engine.energy(minimum.positions) for minimum in minima]) / PARTICLES
        energies = np.array([sample.potential_energy for sample in samples])
        relaxation = crossing_time(lags * period * case.timestep, self_scattering(paths, lags), 1 / np.e)
        rows.append(
            {"U/N": energies.mean(), "U/N - E_IS": energies[::2].mean() - inherent, "τ_α": relaxation}
        )
    return pd.DataFrame(rows)


failed = False
for case in CASES:
    runs = [measure(case, seed) for seed in SEEDS[case.temperature]]
    blocks = pd.concat(runs)
    mean = blocks.mean(skipna=False)
    error = np.sqrt(sum(run.sem() ** 2 for run in runs)) / len(runs)
    if case.timestep == SHORT_STEP:
        short_mean = mean
        short_error = error
    gaps = (mean - short_mean) / np.hypot(error, short_error)
    failed |= case.half_step and not (gaps.abs() < 2).all()
    thermometer = "half" if case.half_step else "whole"
    print(f"T = {case.temperature}, dt = {case.timestep:.5f}, by {thermometer} steps")
    for name in blocks:
        print(f"  {name}: {mean[name]:.4f} ± {error[name]:.4f} ({gaps[name]:+.1f} errors)", flush=True)
sys.exit("The default step fails." if failed else None)
