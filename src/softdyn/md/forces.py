"""The built-in force field: it holds the arrays of `loops`, and passes the caller's particles in and out."""

import numpy as np

from softdyn.core.space import Box
from softdyn.kernels import clusters, thread_pool
from softdyn.kernels.clusters import BLOCK, EMPTY
from softdyn.kernels.jit import WIDTH
from softdyn.kernels.wide import aligned
from softdyn.md import lbfgs, lists, loops
from softdyn.md.interface import part_count
from softdyn.md.lists import J_SIZE, KINDS, Lists, PackedSystem
from softdyn.md.loops import Orders, Work
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.md.verlet import Motion

_STRAYED2 = 0.1  # the mean squared displacement at which clusters have lost their shape
_SAMPLED = 200  # particles that measure it
_FIRST_COMPLIANCE = 1 / 500  # displacement per force in a quench, until curvature has been seen
_GROUP_DIAMETER = 2.0  # roughly; it only sizes the first try at a list
_MOST_PATTERNS = 2**J_SIZE + 2  # of types in a j-cluster; only the last two j-clusters can have empty slots


def _coefficients(liquid: Liquid, unit: float) -> np.ndarray:
    """The rows of `PackedSystem.table` by (type, row, partner's type). An empty slot is within no cutoff."""
    c = (48 * liquid.energies * liquid.sizes**12) ** (1 / 7)
    a = (48 * liquid.energies / liquid.sizes**2) ** (3 / 7) / 2
    rows = c / unit**2, a, (liquid.cutoffs / unit) ** 2, liquid.cutoffs / unit, liquid.shifts / 2
    table = np.zeros((KINDS, len(rows), KINDS), np.float32)
    table[:, 2:4] = np.nan  # the cutoffs
    table[1:, :, 1:] = np.stack(rows, axis=1)
    return table


def _fill_table(system: PackedSystem, liquid: Liquid) -> None:
    """The j-clusters with one pattern of types share their coefficients, which keeps the table in cache."""
    j_clusters = system.types.reshape(-1, J_SIZE) - EMPTY
    _, examples, pattern = np.unique(
        j_clusters @ KINDS ** np.arange(J_SIZE), return_index=True, return_inverse=True
    )
    system.patterns[:, :2] = system.table[0].size * pattern.reshape(-1, 2)
    by_member = _coefficients(liquid, system.geometry.unit)[:, :, j_clusters[examples]].transpose(2, 0, 1, 3)
    system.table[: len(examples), ..., 0, :] = by_member[:, :, None]
    system.table[: len(examples), ..., 1, :] = by_member[:, None, :]


def _in_compact_order(order: np.ndarray, positions: np.ndarray, box: Box) -> np.ndarray:
    """The same clusters, each halved repeatedly across its longest axis, into compact j- and i-clusters."""
    whole = len(order) // WIDTH * WIDTH
    places = box.fractions(positions) % 1.0 * box.widths
    groups = order[:whole].reshape(-1, WIDTH)
    while groups.shape[1] > 2:
        longest = places[groups.T].var(axis=0).argmax(axis=1)
        groups = np.take_along_axis(groups, np.argsort(places[groups, longest[:, None]]), 1)
        groups = groups.reshape(-1, groups.shape[1] // 2)
    return np.append(groups, order[whole:])


def _empty_work(particles: int, box: Box, skins: np.ndarray, entries: int, reach: float) -> Work:
    """``entries`` is the room for each i-cluster's list."""
    count = clusters.cluster_count(particles)
    parts = part_count(particles)
    geometry = clusters.geometry_of(box)
    slots = WIDTH * count
    blocked = (count, 3, WIDTH)

    def notes() -> np.ndarray:
        return aligned((parts, 2 * thread_pool.ROW), np.float64)

    def empty_lists() -> Lists:
        return Lists(
            np.zeros((slots // 2, 2), np.int32), np.empty(slots // 2 * entries + 2 * parts * count, np.int32)
        )

    centres, halves = clusters.empty_bounds(count)
    system = PackedSystem(
        geometry=geometry,
        edges=np.arange(parts + 1) * count // parts,
        types=np.full(slots, EMPTY, np.int32),
        table=aligned((_MOST_PATTERNS, KINDS, KINDS, lists.TABLE // WIDTH, 2, J_SIZE), np.float32),
        positions=aligned(blocked, np.float64),
        cells=aligned(blocked, np.int32),
        pruned_at=aligned(blocked, np.int32),
        searched_at=aligned(blocked, np.int32),
        centres=centres,
        halves=halves,
        candidates=np.empty((parts, 2 * count + WIDTH), np.int32),
        outer=empty_lists(),
        inner=empty_lists(),
        touched=np.zeros((parts, count), bool),
        own=aligned((slots, 4), np.float32),
        reactions=aligned((parts, count, 3, 2, WIDTH), np.float32),
        shares=aligned((parts, count, 2, WIDTH), np.float32),
        skins=skins / geometry.unit,
        notes=notes(),
        longest_cutoff=reach / geometry.unit,
        patterns=np.zeros((count, BLOCK // J_SIZE), np.int32),
    )
    descent = lbfgs.Descent(
        vectors=aligned((count, lbfgs.VECTORS, BLOCK), np.float32),
        products=np.zeros((lbfgs.VECTORS, lbfgs.VECTORS)),
        weights=np.zeros(lbfgs.VECTORS),
        state=np.zeros(thread_pool.ROW),
        lane_sums=aligned((parts, 2 * lbfgs.VECTORS * WIDTH), np.float32),
        notes=notes(),
    )
    motion = Motion(aligned(blocked, np.float64), np.zeros(thread_pool.ROW), notes())
    return Work(system, motion, descent, aligned(blocked, np.float32), aligned((slots,), np.float32))


class ForceField:
    """The forces on one set of particles in one box. No result depends on ``threads``."""

    def __init__(
        self,
        types: np.ndarray,
        box: Box,
        skin: float,
        outer_skin: float,
        threads: int = 1,
        liquid: Liquid = KOB_ANDERSEN,
    ) -> None:
        # In a tilted box, wrapped fractions are the minimum image only within half a width.
        room = max(0, box.widths.min() / 2 - liquid.reach) if box.tilted else np.inf
        self._skins = np.minimum([skin, skin, skin, outer_skin], room)
        self._types = types
        self._box = box
        self._threads = threads
        self._liquid = liquid
        reach = liquid.reach + outer_skin + _GROUP_DIAMETER
        neighbours = min(1.0, 4 / 3 * np.pi * reach**3 / np.prod(box[:3])) * len(types)
        self._entries = 1 + int(neighbours / 2 / J_SIZE)
        self.work = _empty_work(len(types), box, self._skins, self._entries, liquid.reach)
        self._sorted_at: np.ndarray | None = None

    def _sort(self, positions: np.ndarray) -> None:
        system = self.work.system
        self._order = _in_compact_order(clusters.cluster_order(positions, self._box), positions, self._box)
        system.types[:] = clusters.slot_types(self._types, self._order)
        _fill_table(system, self._liquid)
        system.skins[:] = self._skins / system.geometry.unit
        system.skins[lists.SKIN] = lists.EXPIRED
        system.notes[:, lists.INCOMPLETE] = 1

    def _load(self, positions: np.ndarray, velocities: np.ndarray | None, afresh: bool) -> None:
        sample = positions[:: 1 + len(positions) // _SAMPLED]
        if (
            afresh
            or self._sorted_at is None
            or np.square(sample - self._sorted_at).sum(axis=1).mean() > _STRAYED2
        ):
            self._sort(positions)
            self._sorted_at = sample.copy()
        clusters.pack(positions, self._order, self.work.system.positions)
        if velocities is not None:
            clusters.pack(velocities, self._order, self.work.motion.velocities)
            self.work.motion.velocities[-1, :, len(positions) % WIDTH or WIDTH :] = 0

    def run(self, orders: Orders, positions: np.ndarray, velocities: np.ndarray | None = None) -> bool:
        """Carry out ``orders`` from this state, leaving the result in `work`. False if the run blew up."""
        while True:
            # Fresh lists make a frame's minimum independent of the frames before it.
            self._load(positions, velocities, afresh=orders.loop == loops.DESCEND)
            if orders.loop == loops.DESCEND:
                self.work.descent.vectors[:] = 0
                self.work.descent.state[:] = 0
                self.work.descent.state[lbfgs.COMPLIANCE] = _FIRST_COMPLIANCE
                self.work.descent.state[lbfgs.USUAL_STEP] = loops.LARGEST_STEP
            self.work.motion.state[:] = 0
            end = thread_pool.together(
                loops.run, self._threads, len(self.work.system.notes), self.work, orders
            )
            if end != loops.NO_ROOM:
                return bool(end == loops.FINISHED)
            self._entries = 2 * self._entries
            self._sorted_at = None
            self.work = _empty_work(
                len(self._types), self._box, self._skins, self._entries, self._liquid.reach
            )

    def rows(self, blocked: np.ndarray) -> np.ndarray:
        """One of `work`'s arrays as (N, 3), in the caller's order."""
        result = np.empty((len(self._types), 3))
        clusters.unpack(blocked, self._order, result)
        return result

    def energies_and_forces(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each particle's half of its pair energies (N,) and the forces (N, 3), in float64."""
        self.run(Orders(loops.MEASURE), positions)
        energies = np.empty(len(positions))
        energies[self._order] = self.work.energies[: len(positions)]
        return energies, self.rows(self.work.forces)
