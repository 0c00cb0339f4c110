"""What is done to the liquid: melting, thermostatted runs, and NVE runs at a set energy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame, box_length
from softdyn.md.interface import BLEW_UP, Engine, Thermostat
from softdyn.md.potential import KOB_ANDERSEN
from softdyn.md.temperature import half_step_excess, temperature_of

_ENERGY_JUMP = 0.05  # per particle; a sound NVE run strays a hundred times less


@dataclass(frozen=True)
class State:
    """Unwrapped positions and velocities (N, 3), with types (N,) and the box."""

    positions: np.ndarray
    velocities: np.ndarray
    types: np.ndarray
    box: Box

    @property
    def frame(self) -> Frame:
        return Frame(self.positions, self.types, self.box)

    @property
    def kinetic_energy(self) -> float:
        return 0.5 * float(np.square(self.velocities).sum())

    @property
    def temperature(self) -> float:
        """Of these velocities. At a whole step of a run it reads low; `Sample` has the true one."""
        return temperature_of(self.kinetic_energy, len(self.types))


@dataclass(frozen=True)
class Sample:
    """The liquid at one step. Energies are per particle; ``correction`` was added by rescaling."""

    step: int
    state: State
    potential_energy: float
    correction: float
    excess: float = 0.0  # of the half steps' kinetic energy over that of ``state``

    @property
    def kinetic_energy(self) -> float:
        return self.state.kinetic_energy / len(self.state.types) + self.excess

    @property
    def total_energy(self) -> float:
        return self.potential_energy + self.kinetic_energy

    @property
    def temperature(self) -> float:
        particles = len(self.state.types)
        return temperature_of(self.kinetic_energy * particles, particles)


def lattice_state(
    particles: int, density: float, rng: np.random.Generator, fraction_b: float = KOB_ANDERSEN.fraction_b
) -> State:
    """The mixture at rest on random sites of an fcc lattice, ready to melt."""
    cells = int(np.ceil((particles / 4) ** (1 / 3)))
    length = box_length(particles, density)
    basis = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
    sites = (np.indices((cells,) * 3).reshape(3, -1).T[:, None] + basis).reshape(-1, 3)
    positions = ((rng.permutation(sites)[:particles] + 0.25) / cells - 0.5) * length
    types = (np.arange(particles) >= particles - round(fraction_b * particles)).astype(np.int32)
    return State(positions, np.zeros_like(positions), types, Box(length, length, length))


def thermalised(state: State, temperature: float, rng: np.random.Generator) -> State:
    """New Maxwell velocities, with no total momentum."""
    velocities = rng.normal(scale=np.sqrt(temperature), size=state.positions.shape)
    return replace(state, velocities=velocities - velocities.mean(axis=0))


def steps_for(time: float, engine: Engine, temperature: float) -> tuple[int, float]:
    """How many safe steps make up exactly that time, and their length."""
    density = len(engine.types) / engine.box.volume
    longest = defaults.longest_step(engine.liquid == KOB_ANDERSEN, density, temperature)
    steps = max(1, math.ceil(round(time / longest, 9)))
    return steps, time / steps


def advanced(
    engine: Engine, state: State, steps: int, timestep: float, thermostat: Thermostat | None = None
) -> State:
    positions, velocities = engine.run(state.positions, state.velocities, steps, timestep, thermostat)
    return replace(state, positions=positions, velocities=velocities)


def reheated(engine: Engine, state: State, steps: int, timestep: float, thermostat: Thermostat) -> State:
    """The state after ``steps`` in a bath, from new velocities: melts a lattice, or makes a new sample."""
    start = thermalised(state, thermostat.temperature, thermostat.rng)
    return advanced(engine, start, steps, timestep, thermostat)


def mean_total_energy(potential_energies: np.ndarray, temperature: float, particles: int) -> float:
    """The thermostatted mean energy per particle; equipartition gives the kinetic part exactly."""
    return float(np.mean(potential_energies) + 1.5 * temperature * (1 - 1 / particles))


def _with_kinetic_energy(state: State, energy: float) -> State:
    if energy <= 0:
        raise SoftdynError("the potential energy exceeds the target energy; raise md.equilibration")
    velocities = state.velocities - state.velocities.mean(axis=0)
    return replace(state, velocities=velocities * np.sqrt(2 * energy / np.square(velocities).sum()))


def run(
    engine: Engine,
    state: State,
    steps: np.ndarray,
    timestep: float,
    thermostat: Thermostat | None = None,
    energy: float | None = None,
    restore_every: int = 1,
    half_step: bool = False,
) -> Iterator[Sample]:
    """Sample at each of the rising ``steps``; ``state`` is at the first.

    With ``energy`` (per particle), velocities are rescaled to it at multiples of ``restore_every``,
    because the force's jump at the cutoff slowly heats an NVE run. The last step is left as it is:
    it begins the next segment.

    With ``half_step``, that energy and the samples count the kinetic energy of the half steps.
    """
    count = len(state.types)
    now = int(steps[0])
    for step in map(int, steps):
        if step > now:
            state = advanced(engine, state, step - now, timestep, thermostat)
            now = step
        energies, forces = engine.energies_and_forces(state.positions)
        excess = half_step_excess(forces, timestep) / count if half_step else 0.0
        sample = Sample(step, state, float(energies.mean()), 0.0, excess)
        total = sample.total_energy
        if not np.isfinite(total) or (energy is not None and step and abs(total - energy) > _ENERGY_JUMP):
            raise SoftdynError(f"{BLEW_UP} (the energy per particle is {total:.4g} at step {step})")
        if energy is not None and step % restore_every == 0 and step < steps[-1]:
            state = _with_kinetic_energy(state, (energy - sample.potential_energy - excess) * count)
            sample = replace(sample, state=state, correction=energy - total)
        yield sample
