"""The interface that the built-in engine and HOOMD share, and the choice between them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.md.potential import CUTOFF
from softdyn.space import Box

INSTALL_HOOMD = (
    "HOOMD-blue ships only through conda: run `conda install -c conda-forge hoomd`, or create the "
    "environment in softdyn's envs/hoomd-cpu.yaml or envs/hoomd-gpu.yaml. Or choose the engine `builtin`."
)
BLEW_UP = "the run blew up: particles overlap, or the time step (md.timestep) is too long"


@dataclass(frozen=True)
class Thermostat:
    """Stochastic velocity rescaling (Bussi, Donadio and Parrinello, J. Chem. Phys. 126, 014101)."""

    temperature: float
    time: float
    rng: np.random.Generator


@dataclass(frozen=True)
class Minimum:
    positions: np.ndarray
    energy: float
    rms_force: float
    force_calls: int


class Engine(ABC):
    """Simulates one set of particles in one box. Positions go in and come out unwrapped."""

    def __init__(self, types: np.ndarray, box: Box) -> None:
        box.require_cutoff(CUTOFF.max(), "the potential's cutoff")
        self.types, self.box = types, box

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

    def quench(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum:
        """The nearby minimum, where sqrt(mean |F_i|²) is at most ``tolerance``."""
        minimum = self._minimize(positions, tolerance, max_steps)
        if not np.isfinite(minimum.rms_force):
            raise SoftdynError("the quench did not converge: particles overlap, so forces are not finite")
        if minimum.rms_force > tolerance:
            raise SoftdynError(
                f"the quench did not converge: the RMS force is {minimum.rms_force:.2g} after "
                f"{minimum.force_calls} steps, above {tolerance:g}. "
                "Raise quench.max_steps or quench.force_tolerance."
            )
        return minimum


def hoomd_problem() -> str | None:
    """Why HOOMD cannot be used here, or None if it can."""
    try:
        version = import_module("hoomd.version").version
        import_module("hoomd.md")
    except (ImportError, OSError) as error:
        return f"HOOMD does not import ({error})"
    return None if int(version.split(".")[0]) >= 4 else f"HOOMD {version} is older than version 4"


def resolve_engine(name: str) -> str:
    """``builtin`` or ``hoomd``; ``auto`` takes HOOMD wherever it imports."""
    if name not in ("auto", "builtin", "hoomd"):
        raise SoftdynError(f"engine must be auto, builtin or hoomd, not {name!r}")
    if name == "builtin":
        return name
    problem = hoomd_problem()
    if problem and name == "hoomd":
        raise SoftdynError(f"{problem}. {INSTALL_HOOMD}")
    return "builtin" if problem else "hoomd"


def create_engine(name: str, types: np.ndarray, box: Box, device: str = "cpu") -> Engine:
    if resolve_engine(name) == "hoomd":
        from softdyn.md.hoomd_engine import HoomdEngine

        return HoomdEngine(types, box, device)
    from softdyn.md.builtin_engine import BuiltinEngine

    return BuiltinEngine(types, box)
