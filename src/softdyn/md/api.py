"""Forces, dynamics and quenches of one configuration."""

from __future__ import annotations

import zlib
from typing import Any

import numpy as np

from softdyn.core import defaults
from softdyn.core.checks import Count, Positive, Whole, checked
from softdyn.core.errors import SoftdynError
from softdyn.core.seeds import generator
from softdyn.core.space import as_configuration, as_vectors
from softdyn.core.workers import available_cores
from softdyn.md.engine import create_engine
from softdyn.md.interface import Engine, Thermostat
from softdyn.md.potential import as_liquid


def _set_up(
    positions: Any, types: Any, box: Any, engine: str, liquid: Any, threads: int | None = 1
) -> tuple[Engine, np.ndarray]:
    """An engine for this configuration, and its checked positions."""
    points, species, cell, _ = as_configuration(positions, types, box)
    threads = threads or available_cores()
    return create_engine(engine, species, cell, threads=threads, liquid=as_liquid(liquid)), points


def _energies_and_forces(simulator: Engine, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    energies, forces = simulator.energies_and_forces(points)
    if not np.isfinite(forces).all():
        raise SoftdynError("positions has overlapping particles, so the forces are not finite")
    return energies, forces


def energy_and_forces(
    positions: Any,
    types: Any,
    box: Any,
    engine: str = "builtin",
    liquid: Any = "kob-andersen",
) -> tuple[float, np.ndarray]:
    """The potential energy of a configuration, and the force on each particle.

        U = Σ_{i<j} u(r_ij)        F_i = -∂U/∂r_i

    `Liquid` gives u. The built-in engine works in single precision, so expect six or seven digits.

    Args:
        positions: (N, 3), wrapped or not, in σ_AA.
        types: (N,), 0 for A and 1 for B.
        box: Periodic, and at least twice as wide as the cutoff.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        liquid: "kob-andersen", "wca" or a `Liquid`.

    Returns:
        The total energy in ε_AA, and the forces (N, 3).

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> energy, forces = softdyn.energy_and_forces(liquid.positions, liquid.types, liquid.box)
        >>> round(energy / 10_000, 1)
        -6.9

    References:
        Kob and Andersen, Phys. Rev. E 51, 4626 (1995).
    """
    energies, forces = _energies_and_forces(*_set_up(positions, types, box, engine, liquid))
    return float(energies.sum()), forces


def particle_energies(
    positions: Any, types: Any, box: Any, engine: str = "builtin", liquid: Any = "kob-andersen"
) -> np.ndarray:
    """Each particle's half of the energy of its pairs. They add up to the potential energy.

    Args:
        positions: (N, 3), wrapped or not, in σ_AA.
        types: (N,), 0 for A and 1 for B.
        box: Periodic, and at least twice as wide as the cutoff.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        liquid: "kob-andersen", "wca" or a `Liquid`.

    Returns:
        The energies (N,), in ε_AA.

    Examples:
        >>> pair = [[0, 0, 0], [2 ** (1 / 6), 0, 0]]
        >>> print(softdyn.particle_energies(pair, [0, 0], [6, 6, 6]).round(3))
        [-0.492 -0.492]
    """
    return np.array(_energies_and_forces(*_set_up(positions, types, box, engine, liquid))[0], float)


@checked
def run_nve(
    positions: Any,
    velocities: Any,
    types: Any,
    box: Any,
    steps: Whole,
    timestep: Positive = 0.005,
    engine: str = "builtin",
    threads: Count | None = 1,
    liquid: Any = "kob-andersen",
) -> tuple[np.ndarray, np.ndarray]:
    """Molecular dynamics at constant energy, by velocity Verlet with unit masses.

        v += F dt/2        r += v dt        v += F dt/2

    Args:
        positions: (N, 3), in σ_AA.
        velocities: (N, 3).
        types: (N,), 0 for A and 1 for B.
        box: Periodic, and at least twice as wide as the cutoff.
        steps: How many to take.
        timestep: In τ = σ_AA sqrt(m/ε_AA). Up to 0.0075 is safe in a supercooled liquid.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        threads: For the built-in engine, which gives the same bits with any number.
        liquid: "kob-andersen", "wca" or a `Liquid`.

    Returns:
        The new positions, unwrapped, and the new velocities.

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> start = liquid.positions, liquid.velocities, liquid.types, liquid.box
        >>> positions, velocities = softdyn.run_nve(*start, steps=50)
        >>> round(float(np.mean(velocities**2)), 1)  # the temperature
        0.5

    References:
        Swope, Andersen, Berens and Wilson, J. Chem. Phys. 76, 637 (1982).
    """
    simulator, points = _set_up(positions, types, box, engine, liquid, threads)
    speeds = as_vectors(velocities, "velocities", len(points))
    return simulator.run(points, speeds, steps, timestep)


@checked
def run_nvt(
    positions: Any,
    velocities: Any,
    types: Any,
    box: Any,
    steps: Whole,
    temperature: Positive,
    timestep: Positive = 0.005,
    engine: str = "builtin",
    threads: Count | None = 1,
    liquid: Any = "kob-andersen",
    *,
    thermostat_time: Positive = defaults.THERMOSTAT_TIME,
    seed: Whole = defaults.SEED,
) -> tuple[np.ndarray, np.ndarray]:
    """Molecular dynamics at constant temperature: `run_nve` with stochastic velocity rescaling.

    Args:
        positions: (N, 3), in σ_AA.
        velocities: (N, 3). They cannot all be zero, since the thermostat only rescales them.
        types: (N,), 0 for A and 1 for B.
        box: Periodic, and at least twice as wide as the cutoff.
        steps: How many to take.
        temperature: In ε_AA.
        timestep: In τ. Up to 0.0075 is safe in a supercooled liquid.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        threads: For the built-in engine, which gives the same bits with any number.
        liquid: "kob-andersen", "wca" or a `Liquid`.
        thermostat_time: In τ, over which the kinetic energy relaxes.
        seed: With the velocities, it sets the noise. So calls that carry a run on need no new seed.

    Returns:
        The new positions, unwrapped, and the new velocities.

    Examples:
        >>> liquid = softdyn.reference_state(0.7)
        >>> start = liquid.positions, liquid.velocities, liquid.types, liquid.box
        >>> positions, velocities = softdyn.run_nvt(*start, steps=1000, temperature=0.4)
        >>> round(float(np.mean(velocities**2)), 1)
        0.4

    References:
        Bussi, Donadio and Parrinello, J. Chem. Phys. 126, 014101 (2007).
    """
    simulator, points = _set_up(positions, types, box, engine, liquid, threads)
    speeds = as_vectors(velocities, "velocities", len(points))
    if not speeds.any():
        raise SoftdynError("velocities are all zero; draw them with a variance of the temperature")
    bath = Thermostat(temperature, thermostat_time, generator(seed, "nvt", zlib.crc32(speeds.data)))
    return simulator.run(points, speeds, steps, timestep, bath)


@checked
def quench(
    positions: Any,
    types: Any,
    box: Any,
    force_tolerance: Positive = defaults.FORCE_TOLERANCE,
    engine: str = "builtin",
    threads: Count | None = 1,
    liquid: Any = "kob-andersen",
) -> np.ndarray:
    """The inherent state: the minimum of the energy in whose basin a configuration lies.

    The search ends when sqrt(⟨|F_i|²⟩) is at most `force_tolerance`. The built-in engine uses L-BFGS, and
    HOOMD uses FIRE. From a hot frame, the two can end in neighbouring minima.

    Args:
        positions: (N, 3), in σ_AA.
        types: (N,), 0 for A and 1 for B.
        box: Periodic, and at least twice as wide as the cutoff.
        force_tolerance: In ε_AA/σ_AA.
        engine: "builtin", "hoomd", or "auto" for HOOMD wherever it imports.
        threads: For the built-in engine, which gives the same bits with any number.
        liquid: "kob-andersen", "wca" or a `Liquid`.

    Returns:
        Positions (N, 3), continuous with those given.

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box, force_tolerance=0.1)
        >>> round(softdyn.energy_and_forces(inherent, liquid.types, liquid.box)[0] / 10_000, 1)
        -7.6

    References:
        Stillinger and Weber, Phys. Rev. A 25, 978 (1982).
    """
    simulator, points = _set_up(positions, types, box, engine, liquid, threads)
    return simulator.quench(points, force_tolerance, defaults.QUENCH_STEPS).positions
