"""The HOOMD-blue engine, for versions 4 to 7.

HOOMD only integrates here. Frames leave through snapshots, unwrapped by their image flags, so both
engines share one GSD writer and no HOOMD writer has to be flushed.
"""

import re
from typing import Any

import hoomd
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.md.interface import BLEW_UP, Engine, Minimum, Thermostat, stretches
from softdyn.md.potential import KOB_ANDERSEN, Liquid

_FIRE_TIMESTEP = 0.01
_FIRE_STRETCH = 25  # steps between looks at convergence


def _open_device(name: str) -> Any:
    try:
        return hoomd.device.GPU() if name == "gpu" else hoomd.device.CPU()
    except RuntimeError as error:
        raise SoftdynError(f"HOOMD cannot use the {name}: {error}. See envs/hoomd-gpu.yaml.") from None


def _cause(message: str) -> str:
    """HOOMD raises one kind of error for a failing device and for a failing run."""
    if re.search("CUDA|HIP|GPU|out of memory", message):
        return "the GPU failed; check its driver and free memory, and md.gpus"
    blew_up = re.search(
        "no longer in the simulation box|NaN|out of bounds|cell list|too large", message, re.IGNORECASE
    )
    return BLEW_UP if blew_up else "HOOMD stopped"


def _lennard_jones(liquid: Liquid, box: Box) -> Any:
    buffer = min(0.4, 0.99 * (box.widths.min() / 2 - liquid.reach))
    force = hoomd.md.pair.LJ(hoomd.md.nlist.Cell(buffer=buffer), mode="shift")
    for i, j in ((0, 0), (0, 1), (1, 1)):
        pair = ("AB"[i], "AB"[j])
        force.params[pair] = {"epsilon": liquid.energies[i, j], "sigma": liquid.sizes[i, j]}
        force.r_cut[pair] = liquid.cutoffs[i, j]
    return force


def _bussi(temperature: float, time: float) -> Any:
    # Before 4.3 this thermostat has no coupling time.
    recent = tuple(map(int, hoomd.version.version.split(".")[:2])) >= (4, 3)
    return hoomd.md.methods.thermostats.Bussi(kT=temperature, **({"tau": time} if recent else {}))


class HoomdEngine(Engine):
    def __init__(
        self, types: np.ndarray, box: Box, device: str = "cpu", liquid: Liquid = KOB_ANDERSEN
    ) -> None:
        super().__init__(types, box, liquid)
        self._simulation = hoomd.Simulation(device=_open_device(device), seed=0)
        self._mode: object = None
        self._bussi: Any = None

    def _load(self, positions: np.ndarray, velocities: np.ndarray | float = 0.0) -> None:
        snapshot = hoomd.Snapshot(self._simulation.device.communicator)
        snapshot.configuration.box = list(self.box)
        particles = snapshot.particles
        particles.N = len(positions)
        particles.types = ["A", "B"]
        particles.typeid[:] = self.types
        particles.velocity[:] = velocities
        particles.position[:], particles.image[:] = self.box.wrap(positions)
        if self._simulation.state is None:
            self._simulation.create_state_from_snapshot(snapshot)
        else:
            self._simulation.state.set_snapshot(snapshot)

    def _read(self) -> tuple[np.ndarray, np.ndarray]:
        particles = self._simulation.state.get_snapshot().particles
        return particles.position + particles.image @ self.box.matrix.T, np.array(particles.velocity)

    def _integrate_with(self, kind: Any, thermostat: Any = None, **options: float) -> None:
        self._force = _lennard_jones(self.liquid, self.box)
        method = hoomd.md.methods.ConstantVolume(hoomd.filter.All(), thermostat=thermostat)
        self._simulation.operations.integrator = kind(forces=[self._force], methods=[method], **options)

    def _dynamics(self, timestep: float, bath: tuple[float, float] | None) -> None:
        """Keep the integrator while its settings hold, since a new one starts its GPU tuning over."""
        if self._mode != (timestep, bath):
            self._bussi = _bussi(*bath) if bath else None
            self._integrate_with(hoomd.md.Integrator, self._bussi, dt=timestep)
            self._mode = (timestep, bath)

    def _advance(self, steps: int) -> None:
        try:
            self._simulation.run(steps)
        except RuntimeError as error:
            raise SoftdynError(
                f"{_cause(str(error))}. HOOMD said: {str(error).strip().splitlines()[0]}"
            ) from None

    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._load(positions)
        if self._mode is None:
            self._dynamics(0.005, None)
        self._advance(0)
        return np.array(self._force.energies), np.array(self._force.forces)

    def run(
        self,
        positions: np.ndarray,
        velocities: np.ndarray,
        steps: int,
        timestep: float,
        thermostat: Thermostat | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        self._dynamics(timestep, (thermostat.temperature, thermostat.time) if thermostat else None)
        for stretch in stretches(steps):
            if thermostat:
                self._bussi.kT = self.set_point(thermostat, positions, timestep)
                self._simulation.seed = int(thermostat.rng.integers(2**16))
            self._load(positions, velocities)
            self._advance(stretch)
            positions, velocities = self._read()
        return positions, velocities

    def _minimize(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum:
        self._load(positions)
        # HOOMD's tolerance is per degree of freedom, ours per particle. Only the force is to decide.
        tolerances = {"force_tol": 0.99 * tolerance / np.sqrt(3), "angmom_tol": 1.0, "energy_tol": 1e30}
        self._integrate_with(hoomd.md.minimize.FIRE, dt=_FIRE_TIMESTEP, **tolerances)
        self._mode = None
        steps = 0
        while steps < max_steps and not (steps and self._simulation.operations.integrator.converged):
            stretch = min(_FIRE_STRETCH, max_steps - steps)
            self._advance(stretch)
            steps += stretch
        rms_force = np.sqrt(np.square(self._force.forces).sum() / len(positions))
        return Minimum(self._read()[0], float(self._force.energy), float(rms_force), steps)
