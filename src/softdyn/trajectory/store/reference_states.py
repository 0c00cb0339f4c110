"""The equilibrated Kob-Andersen liquids that ship with softdyn, each as one GSD frame."""

from __future__ import annotations

from functools import cache
from numbers import Real
from pathlib import Path
from typing import NamedTuple

import gsd.hoomd
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, box_length
from softdyn.md.protocols import State, thermalised
from softdyn.trajectory.store.frames import frame_writer

FOLDER = Path(__file__).parents[2] / "states"
PARTICLES = 10_000
SIZES = {PARTICLES: FOLDER, 1300: FOLDER / "small"}  # the default run's and the quick preset's
DENSITY = 1.2


class Equilibration(NamedTuple):
    """How a state was reached. τ_α and U/N are measured over the second half of ``duration``."""

    duration: float
    relaxation_time: float
    potential_energy: float


def size_for(particles: int) -> int:
    """Of the states that a box starts from: its own size, or else the one to tile it with."""
    return particles if particles in SIZES else PARTICLES


def state_path(temperature: float, particles: int = PARTICLES) -> Path:
    return SIZES[particles] / f"T{temperature:g}.gsd"


@cache
def shipped_temperatures(particles: int = PARTICLES) -> tuple[float, ...]:
    paths = SIZES[particles].glob("T*.gsd") if particles in SIZES else ()
    return tuple(sorted((float(path.stem[1:]) for path in paths), reverse=True))


def nearest_temperature(temperature: float, particles: int = PARTICLES) -> float:
    """Of two that are as near, the colder: a liquid melts faster than it ages."""
    known = shipped_temperatures(particles)
    return min(known, key=lambda shipped: (round(abs(shipped - temperature), 9), shipped))


def write_state(path: Path, state: State, reached: Equilibration) -> None:
    """Without velocities, which are independent of the positions and would double the file."""
    log = {f"softdyn/{name}": np.array([value]) for name, value in reached._asdict().items()}
    with frame_writer(path, state.types, state.box) as writer:
        writer.append(0, state.box.wrap(state.positions)[0], log, with_images=False)


@cache
def equilibration_of(temperature: float, particles: int = PARTICLES) -> Equilibration:
    with gsd.hoomd.open(state_path(temperature, particles)) as file:
        return Equilibration(*(float(file[0].log[f"softdyn/{name}"][0]) for name in Equilibration._fields))


def state_at_rest(temperature: float, particles: int = PARTICLES) -> State:
    with gsd.hoomd.open(state_path(temperature, particles)) as file:
        stored = file[0].particles
    positions = stored.position.astype(float)
    box = Box(*[box_length(particles, DENSITY)] * 3)
    return State(positions, np.zeros_like(positions), stored.typeid.astype(np.int32), box)


def reference_state(temperature: float, seed: int = 0) -> State:
    """An equilibrated Kob-Andersen liquid of 10,000 particles at density 1.2.

    softdyn's default run starts from it. The energy of one configuration scatters about the mean, so an NVE
    run from it is about 0.5% off in temperature. The workflow rescales to the mean energy.

    Args:
        temperature: One that ships. Any other is an error that lists them.
        seed: For the velocities.

    Returns:
        `positions` (N, 3), which lie inside `box`; `types` (N,), 0 for A and 1 for B; and Maxwell
        `velocities` (N, 3), with no total momentum. Units are those of the AA pair.

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> liquid.positions.shape, int(liquid.types.sum())
        ((10000, 3), 2000)

    References:
        Kob and Andersen, Phys. Rev. E 51, 4626 (1995).
    """
    known = shipped_temperatures()
    if not isinstance(temperature, Real) or not np.isclose(float(temperature), known, rtol=1e-6).any():
        listed = ", ".join(f"{shipped:g}" for shipped in known)
        raise SoftdynError(f"there is no reference state at T = {temperature!r}; choose from {listed}")
    shipped = nearest_temperature(float(temperature))
    return thermalised(state_at_rest(shipped), shipped, np.random.default_rng(seed))
