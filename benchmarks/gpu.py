"""HOOMD on a device beside the built-in engine: python benchmarks/gpu.py [gpu or cpu] [particles ...].

It checks energies, forces, dynamics, the thermostat and the quench, and then times a step and a quench. It
needs only HOOMD, NumPy, Numba and filelock.
"""

import sys
import time
from collections.abc import Callable, Iterator

import numpy as np

from softdyn.core import defaults
from softdyn.md import protocols
from softdyn.md.engine import create_engine
from softdyn.md.interface import Engine, Thermostat
from softdyn.md.protocols import State
from softdyn.md.temperature import half_step_excess

TEMPERATURE = 0.6
TIMESTEP = 0.005
LIMITS = defaults.FORCE_TOLERANCE, defaults.QUENCH_STEPS
CHECKED_PARTICLES = 1000
BLOCKS = 16
Check = tuple[str, float, float]  # what differs, by how much, and by how much it may


def bath(temperature: float, seed: int) -> Thermostat:
    return Thermostat(temperature, defaults.THERMOSTAT_TIME, np.random.default_rng(seed))


def liquid(particles: int, steps: int) -> State:
    state = protocols.lattice_state(particles, 1.2, np.random.default_rng(0))
    engine = create_engine("builtin", state.types, state.box)
    state = protocols.reheated(engine, state, steps, TIMESTEP, bath(2.0, 0))
    return protocols.reheated(engine, state, steps, TIMESTEP, bath(TEMPERATURE, 1))


def engines(state: State, device: str) -> tuple[Engine, Engine]:
    return create_engine("builtin", state.types, state.box), create_engine(
        "hoomd", state.types, state.box, device
    )


def mechanics(own: Engine, hoomd: Engine, state: State) -> Iterator[Check]:
    """Single precision errs by about 1e-5 of a force. A pair that it puts across the cutoff adds 0.04."""
    (energies, forces), (their_energies, their_forces) = (
        each.energies_and_forces(state.positions) for each in (own, hoomd)
    )
    yield "a particle's energy", np.abs(energies - their_energies).max(), 1e-3
    yield "a force, in 99 cases of 100", np.quantile(np.abs(forces - their_forces), 0.99), 1e-2
    ends = [each.run(state.positions, state.velocities, 50, TIMESTEP)[0] for each in (own, hoomd)]
    yield "a position after 50 steps", np.abs(ends[0] - ends[1]).max(), 1e-3


def thermostat(hoomd: Engine, state: State) -> Iterator[Check]:
    """From another temperature, so that a thermostat that does nothing fails."""
    wanted = 1.5 * TEMPERATURE
    heating = bath(wanted, 2)
    freedom = 3 * len(state.types) - 3
    positions, velocities = hoomd.run(state.positions, state.velocities, 2000, TIMESTEP, heating)
    readings = []
    for _ in range(4 * BLOCKS):
        positions, velocities = hoomd.run(positions, velocities, 200, TIMESTEP, heating)
        excess = half_step_excess(hoomd.energies_and_forces(positions)[1], TIMESTEP)
        readings.append((np.square(velocities).sum() + 2 * excess) / freedom)
    canonical = wanted * np.sqrt(2 / freedom)
    error = canonical / np.sqrt(BLOCKS)
    yield "the mean temperature", abs(np.mean(readings) - wanted), 4 * error
    yield (
        "its spread, relative to the canonical one",
        abs(np.std(readings) / canonical - 1),
        4 / np.sqrt(2 * BLOCKS) / 2,
    )


def quench(own: Engine, hoomd: Engine, state: State) -> Iterator[Check]:
    """From a thermal frame two minimisers may part, so both also start near one minimum."""
    theirs = hoomd.quench(state.positions, *LIMITS)
    energies, forces = own.energies_and_forces(theirs.positions)
    yield (
        "the RMS force at HOOMD's minimum",
        np.sqrt(np.square(forces).sum(axis=1).mean()),
        3 * defaults.FORCE_TOLERANCE,
    )
    yield "the energy per particle there", abs(energies.sum() - theirs.energy) / len(energies), 1e-4
    shaken = theirs.positions + np.random.default_rng(3).normal(0, 0.01, theirs.positions.shape)
    ends = [each.quench(shaken, *LIMITS).positions for each in (own, hoomd)]
    yield (
        "the median position in a nearby minimum",
        np.median(np.linalg.norm(ends[0] - ends[1], axis=1)),
        2e-3,
    )


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def timed(engine: Engine, state: State, steps: int) -> tuple[float, float]:
    """A step and a quench. The first steps let a GPU tune its kernels."""
    engine.run(state.positions, state.velocities, steps, TIMESTEP)
    step = seconds(lambda: engine.run(state.positions, state.velocities, steps, TIMESTEP)) / steps
    return step, seconds(lambda: engine.quench(state.positions, *LIMITS))


def main(device: str = "gpu", *sizes: str) -> int:
    state = liquid(CHECKED_PARTICLES, 10_000)
    own, hoomd = engines(state, device)
    failures = 0
    for what, difference, limit in (
        *mechanics(own, hoomd, state),
        *thermostat(hoomd, state),
        *quench(own, hoomd, state),
    ):
        holds = bool(difference <= limit)
        failures += not holds
        print(
            f"{'ok    ' if holds else 'FAILED'} {what}: {difference:.2g}, and at most {limit:.2g}", flush=True
        )
    for particles in map(int, sizes or ("10000", "100000")):
        state = liquid(particles, 1000)
        times = [timed(engine, state, 4000 if device == "gpu" else 100) for engine in engines(state, device)]
        for what, on_one_core, on_the_device in zip(("step", "quench"), *times, strict=True):
            print(
                f"N = {particles:,}, a {what}: {1000 * on_the_device:.4g} ms in HOOMD on the "
                f"{device}, which is "
                f"{on_one_core / on_the_device:.2g} times as fast as the built-in engine on one core",
                flush=True,
            )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
