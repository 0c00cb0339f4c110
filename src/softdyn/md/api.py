"""The public functions of the MD layer. ``engine`` is ``builtin``, ``hoomd`` or ``auto``.

The built-in engine gives the same bits for any number of ``threads``. HOOMD uses one.
"""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from softdyn.errors import SoftdynError
from softdyn.md.engine import create_engine
from softdyn.space import as_configuration, as_vectors

MAX_QUENCH_STEPS = 100_000


def _checked(threads: int) -> int:
    if not isinstance(threads, Integral) or threads < 1:
        raise SoftdynError(f"threads must be a whole number, at least 1, not {threads!r}")
    return int(threads)


def energy_and_forces(
    positions: ArrayLike, types: ArrayLike, box: Any, engine: str = "builtin"
) -> tuple[float, np.ndarray]:
    """The total Kob-Andersen potential energy, cut and shifted at 2.5 σ_αβ, and the forces (N, 3)."""
    points, species, cell = as_configuration(positions, types, box)
    energies, forces = create_engine(engine, species, cell).energies_and_forces(points)
    if not np.isfinite(forces).all():
        raise SoftdynError("positions has overlapping particles, so the forces are not finite")
    return float(energies.sum()), forces


def run_nve(
    positions: ArrayLike,
    velocities: ArrayLike,
    types: ArrayLike,
    box: Any,
    steps: int,
    timestep: float = 0.005,
    engine: str = "builtin",
    threads: int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """Unwrapped positions and velocities, each (N, 3), after ``steps`` of velocity Verlet."""
    points, species, cell = as_configuration(positions, types, box)
    speeds = as_vectors(velocities, "velocities", len(points))
    if not isinstance(steps, Integral) or steps < 0:
        raise SoftdynError(f"steps must be a whole number, at least 0, not {steps!r}")
    if not 0 < timestep < np.inf:
        raise SoftdynError(f"timestep must be positive, not {timestep!r}")
    simulator = create_engine(engine, species, cell, threads=_checked(threads))
    return simulator.run(points, speeds, int(steps), float(timestep))


def quench(
    positions: ArrayLike,
    types: ArrayLike,
    box: Any,
    force_tolerance: float = 1e-3,
    engine: str = "builtin",
    threads: int = 1,
) -> np.ndarray:
    """The inherent state (N, 3), continuous with the input, to sqrt(mean |F_i|²) ≤ ``force_tolerance``."""
    points, species, cell = as_configuration(positions, types, box)
    if not force_tolerance > 0:
        raise SoftdynError(f"force_tolerance must be positive, not {force_tolerance!r}")
    simulator = create_engine(engine, species, cell, threads=_checked(threads))
    return simulator.quench(points, float(force_tolerance), MAX_QUENCH_STEPS).positions
