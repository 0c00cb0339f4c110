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


# Its pairs pass through a buffer, with one vector of each of these for each neighbour.
_X, _Y, _Z, _SCALAR = (LANES * row for row in range(4))
_PAIR = 4 * LANES

# One loop over pairs would wait on its own long chain of results. Three short ones overlap better.


@inline
def _separations(
    slots: np.ndarray,
    cluster: int,
    neighbours: np.ndarray,
    table: np.ndarray,
    metric: Metric,
    unit: float,
    cubic: bool,
    pairs: np.ndarray,
) -> None:
    """Each pair's displacement, and 1/r² inside the cutoff or 0 outside.

    A cubic box stays in fixed-point units, which the division converts for free.
    """
    x, y, z, _ = clusters.members(slots, cluster)
    per_unit2 = np.float32(1 / (unit * unit))
    for n in range(len(neighbours)):
        j, at = simd.item(neighbours, n), _PAIR * n
        offset = clusters.offsets(x, y, z, slots, j)
        dx, dy, dz = offset if cubic else clusters.cartesian(offset, metric)
        r2 = dx * dx + dy * dy + dz * dz
        inside = r2 < simd.load(table, _TABLE * simd.item(slots, 4 * j + 3) + _CUTOFF2)
        simd.store(pairs, at + _X, dx)
        simd.store(pairs, at + _Y, dy)
        simd.store(pairs, at + _Z, dz)
        simd.store(pairs, at + _SCALAR, simd.where(inside, per_unit2 / r2, 0.0))
    for n in range(min(LANES, len(neighbours))):  # a list begins with its own cluster, whose pairs count once
        earlier = simd.lane_numbers() < neighbours[n] - LANES * cluster
        simd.store(
            pairs, _PAIR * n + _SCALAR, simd.where(earlier, simd.load(pairs, _PAIR * n + _SCALAR), 0.0)
        )


@inline
def _add_energies(
    slots: np.ndarray, neighbours: np.ndarray, table: np.ndarray, pairs: np.ndarray, sums: np.ndarray
) -> Lanes:
    """Give each neighbour half of its pairs' energies, and return the members' halves."""
    own = simd.zeros()
    for n in range(len(neighbours)):
        j, inverse2 = neighbours[n], simd.load(pairs, _PAIR * n + _SCALAR)
        row, inverse6 = _TABLE * slots[j, 3], inverse2 * inverse2 * inverse2
        half = simd.load(table, row + _REPULSION) * inverse6 / 24 - simd.load(table, row + _ATTRACTION) / 12
        half = simd.where(inverse2 != 0, half * inverse6 - simd.load(table, row + _SHIFT), 0.0)
        own += half
        sums[j, 3] += simd.total(half)
    return own


@inline
def _strengths(slots: np.ndarray, neighbours: np.ndarray, table: np.ndarray, pairs: np.ndarray) -> None:
    """Replace 1/r² by the force over the distance."""
    for n in range(len(neighbours)):
        row, at = _TABLE * simd.item(slots, 4 * simd.item(neighbours, n) + 3), _PAIR * n + _SCALAR
        inverse2 = simd.load(pairs, at)
        inverse4 = inverse2 * inverse2
        repulsion = simd.load(table, row + _REPULSION) * inverse2 * inverse4
        simd.store(pairs, at, (repulsion - simd.load(table, row + _ATTRACTION)) * (inverse4 * inverse4))


@inline
def _add_forces(neighbours: np.ndarray, pairs: np.ndarray, sums: np.ndarray) -> tuple[Lanes, Lanes, Lanes]:
    """Give each neighbour its reaction, and return the forces on the members."""
    fx = fy = fz = simd.zeros()
    for n in range(len(neighbours)):
        at = _PAIR * n
        strength = simd.load(pairs, at + _SCALAR)
        px = strength * simd.load(pairs, at + _X)
        py = strength * simd.load(pairs, at + _Y)
        pz = strength * simd.load(pairs, at + _Z)
        fx, fy, fz = fx + px, fy + py, fz + pz
        simd.subtract_totals(sums, 4 * simd.item(neighbours, n), px, py, pz, simd.zeros())
    return fx, fy, fz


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
    """Fill ``forces`` by particle. ``sums`` (slots, 4) holds them by slot, then the energy if asked."""
    table, pairs = np.empty(2 * _TABLE, np.float32), np.empty(_PAIR * clusters.longest(start), np.float32)
    sums.reshape(-1)[:] = 0
    for cluster in range(len(start) - 1):
        neighbours, types = found[start[cluster] : start[cluster + 1]], clusters.members(slots, cluster)[3]
        for row in range(2 * _TABLE // LANES):
            for_a, for_b = simd.zeros() + coefficients[row, 0], simd.zeros() + coefficients[row, 1]
            simd.store(table, LANES * row, simd.where(types < 1, for_a, simd.where(types < 2, for_b, 0.0)))
        _separations(slots, cluster, neighbours, table, metric, unit, cubic, pairs)
        energy = _add_energies(slots, neighbours, table, pairs, sums) if with_energy else simd.zeros()
        _strengths(slots, neighbours, table, pairs)
        fx, fy, fz = _add_forces(neighbours, pairs, sums)
        for k in range(LANES):
            for column, values in enumerate((fx, fy, fz, energy)):
                sums[np.uint64(LANES * cluster + k), column] += simd.lane(values, k)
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
        self._coefficients = np.stack(rows, axis=1).reshape(-1, 2).astype(np.float32)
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
        geometry = self._metric, self._unit, self._cubic
        _evaluate(
            self._slots,
            self._order,
            *self._inner,
            self._coefficients,
            *geometry,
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
