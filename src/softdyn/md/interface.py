"""What the built-in engine and HOOMD share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, Frame, require_solid
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.md.temperature import whole_step_temperature

BLEW_UP = "the run blew up: particles overlap, or the time step (md.timestep) is too long"
# Compiled code cannot be interrupted, sort the particles anew, or follow the forces with its thermostat.
_STEPS_A_CALL = 2000
_PARTICLES_A_PART = 600  # a smaller part would spend its time on its neighbours' sums
_USUAL_PARTS = 16
_PARTICLES_A_WIDE_PART = 6000  # parts are slabs, and in a wide box those of 600 would be too thin
_MOST_PARTS = 64


def part_count(particles: int) -> int:
    """A power of two, and the most threads that the built-in engine can use."""
    slabs = min(particles // _PARTICLES_A_PART, max(_USUAL_PARTS, particles // _PARTICLES_A_WIDE_PART))
    return min(_MOST_PARTS, 2 ** (max(1, slabs).bit_length() - 1))


def stretches(steps: int) -> list[int]:
    """``steps``, cut into the calls that an engine makes. There is at least one."""
    return [int(min(_STEPS_A_CALL, steps - done)) for done in range(0, max(steps, 1), _STEPS_A_CALL)]


@dataclass(frozen=True)
class Thermostat:
    """Stochastic velocity rescaling (Bussi, Donadio and Parrinello, J. Chem. Phys. 126, 014101).

    ``temperature`` is that of the half steps, which is the true one, unless ``half_step`` is false.
    """

    temperature: float
    time: float
    rng: np.random.Generator
    half_step: bool = True


@dataclass(frozen=True)
class Minimum:
    positions: np.ndarray
    energy: float
    rms_force: float
    force_calls: int


Minimiser = Callable[[Frame], Minimum]


def require_converged(minimum: Minimum, tolerance: float) -> None:
    if not np.isfinite(minimum.rms_force):
        raise SoftdynError("the quench did not converge: particles overlap, so forces are not finite")
    if minimum.rms_force > tolerance:
        raise SoftdynError(
            f"the quench did not converge: the RMS force is {minimum.rms_force:.2g} after "
            f"{minimum.force_calls} steps, above {tolerance:g}. "
            "Raise quench.max_steps or quench.force_tolerance."
        )


class Engine(ABC):
    """Simulates one set of particles in one box. Positions go in and come out unwrapped."""

    def __init__(self, types: np.ndarray, box: Box, liquid: Liquid = KOB_ANDERSEN) -> None:
        require_solid(box)
        box.require_cutoff(liquid.reach, "the potential's cutoff")
        self.types = types
        self.box = box
        self.liquid = liquid

    @abstractmethod
    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each particle's half of its pair energies (N,), and the forces (N, 3)."""

    @abstractmethod
    def run(
        self,
        positions: np.ndarray,
        velocities: np.ndarray,
        steps: int,
        timestep: float,
        thermostat: Thermostat | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """New positions and velocities after velocity-Verlet steps, in NVE unless thermostatted."""

    @abstractmethod
    def _minimize(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum: ...

    def energy(self, positions: np.ndarray) -> float:
        return float(self.energies_and_forces(positions)[0].sum())

    def set_point(self, bath: Thermostat, positions: np.ndarray, timestep: float) -> float:
        """The temperature to hold the whole-step velocities at, since a thermostat acts on those."""
        if not bath.half_step:
            return float(bath.temperature)
        _, forces = self.energies_and_forces(positions)
        return whole_step_temperature(bath.temperature, forces, timestep)

    def quench(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum:
        """The nearby minimum, where sqrt(mean |F_i|²) is at most ``tolerance``."""
        minimum = self._minimize(positions, tolerance, max_steps)
        require_converged(minimum, tolerance)
        return minimum
