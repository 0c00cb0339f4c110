"""The built-in engine: float32 forces, integrated in float64."""

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.kernels.clusters import cluster_order
from softdyn.kernels.jit import kernel
from softdyn.md.forces import ForceField
from softdyn.md.interface import BLEW_UP, Engine, Minimum, Thermostat
from softdyn.md.minimize import minimize

_THERMOSTAT_PERIOD = 10  # steps; the rescaling is exact for any interval
_WILD_STEP = 0.5  # no sane run moves a particle this far in one step


@kernel
def _kick_and_drift(
    positions: np.ndarray, velocities: np.ndarray, forces: np.ndarray, kick: float, drift: float
) -> bool:
    """Advance flat arrays; false if a particle jumped or is not finite."""
    wild = 0
    for i in range(len(positions)):
        velocities[i] += kick * forces[i]
        step = drift * velocities[i]
        positions[i] += step
        wild += not abs(step) < _WILD_STEP
    return wild == 0


def _rescale(velocities: np.ndarray, thermostat: Thermostat, interval: float) -> None:
    """Draw the kinetic energy after ``interval`` of coupling to the bath (Bussi et al., eq. A7)."""
    freedom = len(velocities) - 3
    kept = np.exp(-interval / thermostat.time)
    share = (1 - kept) * thermostat.temperature / np.square(velocities).sum()
    along = np.sqrt(kept) + thermostat.rng.standard_normal() * np.sqrt(share)
    velocities *= np.sqrt(along**2 + share * thermostat.rng.chisquare(freedom - 1))


class _Sorted:
    """A force field over the particles put in spatial order, which keeps a large system in the cache."""

    def __init__(self, positions: np.ndarray, engine: Engine, skin: float, outer_skin: float) -> None:
        self.order = cluster_order(positions, engine.box)
        self.back = np.argsort(self.order)
        self.field = ForceField(engine.types[self.order], engine.box, skin, outer_skin)


class BuiltinEngine(Engine):
    _lasting: _Sorted | None = None

    def _sorted(self, positions: np.ndarray) -> _Sorted:
        self._lasting = self._lasting or _Sorted(positions, self, skin=0.3, outer_skin=1.6)
        return self._lasting

    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        system = self._sorted(positions)
        energies, forces = system.field.energies_and_forces(positions[system.order])
        return energies[system.back], forces[system.back]

    def run(
        self,
        positions: np.ndarray,
        velocities: np.ndarray,
        steps: int,
        timestep: float,
        thermostat: Thermostat | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        system = self._sorted(positions)
        positions, velocities = positions[system.order], velocities[system.order]
        forces = np.empty(positions.shape, np.float32)
        x, v, f = positions.reshape(-1), velocities.reshape(-1), forces.reshape(-1)
        period = _THERMOSTAT_PERIOD if thermostat else max(steps, 1)
        system.field.compute(positions, forces)
        for done in range(0, steps, period):
            stretch = min(period, steps - done)
            for step in range(stretch):  # consecutive half kicks merge into one
                if not _kick_and_drift(x, v, f, timestep if step else timestep / 2, timestep):
                    raise SoftdynError(BLEW_UP)
                system.field.compute(positions, forces)
            if not _kick_and_drift(x, v, f, timestep / 2, 0.0):
                raise SoftdynError(BLEW_UP)
            if thermostat:
                _rescale(v, thermostat, stretch * timestep)
        return positions[system.back], velocities[system.back]

    def _minimize(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum:
        # Fresh lists make a frame's minimum independent of the frames before it. Particles
        # hardly move in a quench, so the skins are thin.
        system = _Sorted(positions, self, skin=0.15, outer_skin=1.2)
        positions = positions[system.order]
        rms_force, calls = minimize(system.field, positions, tolerance, max_steps)
        energy = system.field.energies_and_forces(positions)[0].sum() if np.isfinite(rms_force) else np.nan
        return Minimum(positions[system.back], float(energy), rms_force, calls)
