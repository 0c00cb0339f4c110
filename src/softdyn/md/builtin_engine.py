"""The built-in engine: float32 forces, integrated in float64."""

from functools import cached_property

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.md import lbfgs, loops, verlet
from softdyn.md.forces import ForceField
from softdyn.md.interface import BLEW_UP, Engine, Minimum, Thermostat, stretches
from softdyn.md.potential import KOB_ANDERSEN, Liquid


class BuiltinEngine(Engine):
    def __init__(self, types: np.ndarray, box: Box, threads: int = 1, liquid: Liquid = KOB_ANDERSEN) -> None:
        super().__init__(types, box, liquid)
        self._threads = threads

    @cached_property
    def _moving(self) -> ForceField:
        return ForceField(
            self.types, self.box, skin=0.2, outer_skin=1.4, threads=self._threads, liquid=self.liquid
        )

    @cached_property
    def _settling(self) -> ForceField:
        return ForceField(
            self.types, self.box, skin=0.25, outer_skin=1.0, threads=self._threads, liquid=self.liquid
        )

    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._moving.energies_and_forces(positions)

    def _orders(
        self, positions: np.ndarray, steps: int, timestep: float, bath: Thermostat | None
    ) -> loops.Orders:
        if bath is None:
            return loops.Orders(loops.INTEGRATE, steps, timestep)
        count = -(-steps // loops.THERMOSTAT_PERIOD)
        freedom = 3 * len(self.types) - 3
        draws = np.column_stack([bath.rng.standard_normal(count), bath.rng.chisquare(freedom - 1, count)])
        set_point = self.set_point(bath, positions, timestep)
        return loops.Orders(loops.INTEGRATE, steps, timestep, set_point, float(bath.time), draws)

    def run(
        self,
        positions: np.ndarray,
        velocities: np.ndarray,
        steps: int,
        timestep: float,
        thermostat: Thermostat | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        field = self._moving
        for stretch in stretches(steps):
            orders = self._orders(positions, stretch, float(timestep), thermostat)
            if not field.run(orders, positions, velocities):
                raise SoftdynError(BLEW_UP)
            positions = field.rows(field.work.system.positions)
            motion = field.work.motion
            velocities = field.rows(motion.velocities) * motion.state[verlet.SCALE]
        return positions, velocities

    def _minimize(self, positions: np.ndarray, tolerance: float, max_steps: int) -> Minimum:
        field = self._settling
        orders = loops.Orders(loops.DESCEND, max_steps, squares_tolerance=tolerance**2 * len(positions))
        field.run(orders, np.array(positions, np.float64))
        positions = np.ascontiguousarray(field.rows(field.work.system.positions))
        state = field.work.descent.state
        rms_force = float(np.sqrt(state[lbfgs.RESIDUAL] / len(positions)))
        energy = float(field.energies_and_forces(positions)[0].sum()) if np.isfinite(rms_force) else np.nan
        return Minimum(positions, energy, rms_force, int(state[lbfgs.CALLS]))
