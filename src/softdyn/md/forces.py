"""The built-in force field: float32 pair terms, eight at a time, over two nested neighbour lists."""

import numpy as np

from softdyn.kernels import clusters, simd
from softdyn.kernels.clusters import TURN, Lists, Metric
from softdyn.kernels.jit import inline, kernel
from softdyn.kernels.simd import LANES, Lanes
from softdyn.md.potential import CUTOFF, EPSILON, SHIFT, SIGMA
from softdyn.space import Box

# A cluster's table has, for each type of neighbour, one vector of each of these.
_REPULSION, _ATTRACTION, _CUTOFF2, _SHIFT = (LANES * row for row in range(4))
_TABLE = 4 * LANES


@inline
def _pair(
    offset: tuple[Lanes, Lanes, Lanes],
    table: np.ndarray,
    row: int,
    cutoff2: Lanes,
    metric: Metric,
    per_unit2: np.float32,
    cubic: bool,
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Forces on the members from one neighbour, and half of each pair's energy.

    A cubic box stays in fixed-point units, which the division converts for free.
    """
    dx, dy, dz = offset if cubic else clusters.cartesian(offset, metric)
    r2 = dx * dx + dy * dy + dz * dz
    inside = r2 < cutoff2
    inverse2 = simd.where(inside, per_unit2 / r2, 0.0)
    inverse4 = inverse2 * inverse2
    inverse6 = inverse4 * inverse2
    repulsion, attraction = simd.load(table, row + _REPULSION), simd.load(table, row + _ATTRACTION)
    force = (repulsion * inverse6 - attraction) * (inverse4 * inverse4)
    energy = inverse6 * (repulsion * inverse6 * (1 / 24) - attraction * (1 / 12))
    energy -= simd.where(inside, simd.load(table, row + _SHIFT), 0.0)
    return force * dx, force * dy, force * dz, energy


@inline
def _sweep(
    slots: np.ndarray,
    start: np.ndarray,
    found: np.ndarray,
    coefficients: np.ndarray,
    metric: Metric,
    per_unit2: np.float32,
    cubic: bool,
    with_energy: bool,
    sums: np.ndarray,
) -> None:
    """Add every pair's force, and energy if asked, to ``sums`` (slots, 4)."""
    table = np.empty(2 * _TABLE, np.float32)
    for cluster in range(len(start) - 1):
        x, y, z, types = clusters.members(slots, cluster)
        for row in range(8):
            simd.store(table, LANES * row, simd.take(coefficients, types + 3 * row))
        fx = fy = fz = energy = simd.zeros()
        for k in range(LANES):  # pairs inside the cluster are met from both ends
            j = LANES * cluster + k
            if slots[j, 3] != clusters.EMPTY:
                row = _TABLE * slots[j, 3]
                cutoff2 = simd.where(simd.lane_numbers() != k, simd.load(table, row + _CUTOFF2), 0.0)
                offset = clusters.offsets(x, y, z, slots, j)
                px, py, pz, half = _pair(offset, table, row, cutoff2, metric, per_unit2, cubic)
                fx, fy, fz, energy = fx + px, fy + py, fz + pz, energy + half
        for n in range(start[cluster], start[cluster + 1]):
            j = simd.item(found, n)
            row = _TABLE * simd.item(slots, 4 * j + 3)
            offset, cutoff2 = clusters.offsets(x, y, z, slots, j), simd.load(table, row + _CUTOFF2)
            px, py, pz, half = _pair(offset, table, row, cutoff2, metric, per_unit2, cubic)
            fx, fy, fz, energy = fx + px, fy + py, fz + pz, energy + half
            simd.subtract_totals(sums, 4 * j, px, py, pz, 0.0 - half if with_energy else pz)
        for k in range(LANES):
            j = LANES * cluster + k
            sums[j, 0] += simd.lane(fx, k)
            sums[j, 1] += simd.lane(fy, k)
            sums[j, 2] += simd.lane(fz, k)
            if with_energy:
                sums[j, 3] += simd.lane(energy, k)


@kernel
def _evaluate(
    slots: np.ndarray,
    order: np.ndarray,
    start: np.ndarray,
    found: np.ndarray,
    coefficients: np.ndarray,
    metric: Metric,
    unit: float,
    cubic: bool,
    with_energy: bool,
    sums: np.ndarray,
    forces: np.ndarray,
) -> None:
    sums[:] = 0
    per_unit2 = np.float32(unit**-2)
    if cubic and not with_energy:  # constant flags give the hot case a loop of its own
        _sweep(slots, start, found, coefficients, metric, per_unit2, True, False, sums)
    else:
        _sweep(slots, start, found, coefficients, metric, per_unit2, cubic, True, sums)
    for slot in range(len(order)):
        particle = np.uint32(order[slot])
        for axis in range(3):
            forces[particle, axis] = sums[slot, axis] * np.float32(unit)


@kernel
def _any_moved(positions: np.ndarray, reference: np.ndarray, distance: float) -> bool:
    far = 0
    for i in range(len(positions)):
        dx = simd.item(positions, 3 * i) - simd.item(reference, 3 * i)
        dy = simd.item(positions, 3 * i + 1) - simd.item(reference, 3 * i + 1)
        dz = simd.item(positions, 3 * i + 2) - simd.item(reference, 3 * i + 2)
        far += not dx * dx + dy * dy + dz * dz <= distance * distance
    return far > 0


class ForceField:
    """Kob-Andersen forces for one set of particles in one box.

    A wide list is searched for rarely, and a narrow one pruned from it often. Each is renewed
    before a pair can cross its skin, so no pair is ever missed.
    """

    def __init__(self, types: np.ndarray, box: Box, skin: float, outer_skin: float) -> None:
        # In a tilted box, wrapped fractions are the minimum image only within half a width.
        room = box.widths.min() / 2 - CUTOFF.max() if box.tilted else np.inf
        self._skin, self._outer_skin = min(skin, room), min(outer_skin, room)
        self._types, self._box = types, box
        self._cubic = not box.tilted and box.Lx == box.Ly == box.Lz
        self._unit = box.Lx / TURN if self._cubic else 1.0
        self._metric = clusters.metric_of(box)
        self._inverse = np.linalg.inv(box.matrix) * TURN
        self._reach2 = clusters.squared_reach(CUTOFF + self._skin)
        rows = 48 * EPSILON * SIGMA**12, 24 * EPSILON * SIGMA**6, (CUTOFF / self._unit) ** 2, SHIFT / 2
        self._coefficients = np.zeros((2, 4, 3), np.float32)
        self._coefficients[:, :, :2] = np.stack(rows, axis=1)
        self._searched_at = np.full((len(types), 3), np.inf)
        self._pruned_at = self._searched_at.copy()

    def _search(self, positions: np.ndarray) -> None:
        self._order = clusters.cluster_order(positions, self._box)
        self._slots = clusters.empty_slots(self._types, self._order)
        clusters.fill_slots(positions, self._order, self._inverse, self._slots)
        self._outer = clusters.search(self._slots, self._box, CUTOFF + self._outer_skin, half=True)
        self._inner = Lists(np.zeros_like(self._outer.start), np.empty_like(self._outer.slots))
        self._sums = np.empty((len(self._slots), 4), np.float32)
        self._searched_at[:] = positions

    def compute(self, positions: np.ndarray, forces: np.ndarray, with_energy: bool = False) -> None:
        """Write the forces at ``positions`` (N, 3; float64) into ``forces`` (N, 3; float32)."""
        stale = _any_moved(positions, self._pruned_at, self._skin / 2)
        if stale and _any_moved(positions, self._searched_at, (self._outer_skin - self._skin) / 2):
            self._search(positions)
        else:
            clusters.fill_slots(positions, self._order, self._inverse, self._slots)
        if stale:
            clusters.prune(self._slots, *self._outer, self._metric, self._reach2, *self._inner)
            self._pruned_at[:] = positions
        _evaluate(
            self._slots,
            self._order,
            *self._inner,
            self._coefficients,
            self._metric,
            self._unit,
            self._cubic,
            with_energy,
            self._sums,
            forces,
        )

    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each particle's half of its pair energies (N,) and the forces (N, 3), in float64."""
        forces, energies = np.empty(positions.shape, np.float32), np.empty(len(positions))
        self.compute(positions, forces, with_energy=True)
        energies[self._order] = self._sums[: len(positions), 3]
        return energies, forces.astype(np.float64)
