"""Softness without the structure functions: the weights are folded into the sums over neighbours.

The radial terms become one table of r for each species. The angular terms share seven exponentials.
"""

import numpy as np

from softdyn.kernels import clusters, simd
from softdyn.kernels.clusters import TURN, Metric
from softdyn.kernels.jit import inline, kernel
from softdyn.kernels.simd import LANES, Lanes
from softdyn.softness.basis import CENTRES, LENGTHS, RADIAL_COUNT, ROWS, WIDTH, Cutoffs
from softdyn.space import ANALYSED, Box

_KNOTS_PER_LENGTH = 4096  # linear interpolation then errs by 6e-6 of a weight
_RATES = tuple((-2 / np.log(2) / LENGTHS**2).astype(np.float32))
_FAR = 1e4  # the squared length of a padding bond
# Rows of a bond list.
_X, _Y, _Z, _R2, _INVERSE = range(5)


def radial_tables(weights: np.ndarray, cutoff: float) -> np.ndarray:
    """Σ_μ w_μ exp(-(r - μ)²/0.05²) on a grid of r, for each species; the last knots are zero."""
    r = np.arange(int(cutoff * _KNOTS_PER_LENGTH) + 2) / _KNOTS_PER_LENGTH
    gaussians = np.exp(-np.minimum(((r - CENTRES[:, None]) / WIDTH) ** 2, 60))
    return np.pad(weights[:RADIAL_COUNT].reshape(2, -1) @ gaussians, ((0, 0), (0, 2))).astype(np.float32)


@inline
def _triplet(w: np.ndarray, at: int, half_sides2: Lanes, cosine: Lanes) -> Lanes:
    """Σ w Ψ over one pair of species' 22 rows, in the order of `basis.ROWS`."""

    def weight(row: int) -> Lanes:
        return simd.item(w, at + row)

    minus, plus = 1.0 - cosine, 1.0 + cosine
    minus2, plus2 = minus * minus, plus * plus
    plus4 = plus2 * plus2
    plus8 = plus4 * plus4
    plus16 = plus8 * plus8
    angular = (
        minus * weight(0) + plus * weight(1),
        minus2 * weight(2) + plus2 * weight(3),
        minus * weight(4) + plus * weight(5) + minus2 * weight(6) + plus2 * weight(7),
        plus * weight(8) + plus2 * weight(9),
        plus * weight(10) + plus2 * weight(11) + plus4 * weight(12) + plus16 * weight(13),
        plus * weight(14) + plus2 * weight(15) + plus4 * weight(16) + plus16 * weight(17),
        plus * weight(18) + plus2 * weight(19) + plus4 * weight(20) + plus16 * weight(21),
    )
    result = simd.zeros()
    for n in range(7):
        result += simd.exp2(half_sides2 * _RATES[n]) * angular[n]
    return result


@inline
def _list_pairs(bonds: np.ndarray, one: int, other: int, counts: np.ndarray, pairs: np.ndarray) -> int:
    """Pack half the squared sides, and the cosine, of each pair between two bond lists; returns how many."""
    stride, capacity, packed = bonds.shape[2], pairs.shape[1], 0
    a, b = 5 * stride * one, 5 * stride * other
    for j in range(counts[other]):
        partners = j if one == other else counts[one]
        for k in range(0, partners, LANES):
            dot = (
                simd.load(bonds, a + _X * stride + k) * simd.item(bonds, b + _X * stride + j)
                + simd.load(bonds, a + _Y * stride + k) * simd.item(bonds, b + _Y * stride + j)
                + simd.load(bonds, a + _Z * stride + k) * simd.item(bonds, b + _Z * stride + j)
            )
            r2 = simd.load(bonds, a + _R2 * stride + k) + simd.item(bonds, b + _R2 * stride + j)
            scale = simd.load(bonds, a + _INVERSE * stride + k) * simd.item(bonds, b + _INVERSE * stride + j)
            simd.store(pairs, packed + k, r2 - dot)
            simd.store(pairs, capacity + packed + k, dot * scale)
        packed += partners  # the next row overwrites the surplus lanes
    simd.store(pairs, packed, simd.zeros() + _FAR)
    simd.store(pairs, capacity + packed, simd.zeros())
    return packed


@inline
def _angular(
    bonds: np.ndarray, member: int, counts: np.ndarray, weights: np.ndarray, pairs: np.ndarray
) -> float:
    result = 0.0
    for kind in range(3):  # AA, AB, BB
        packed = _list_pairs(bonds, 2 * member + kind // 2, 2 * member + (kind + 1) // 2, counts, pairs)
        sums = simd.zeros()
        for n in range(0, packed, LANES):
            sums += _triplet(
                weights, len(ROWS) * kind, simd.load(pairs, n), simd.load(pairs, pairs.shape[1] + n)
            )
        result += simd.total(sums)
    return result


@inline
def _radial_and_bonds(
    slots: np.ndarray,
    cluster: int,
    neighbours: np.ndarray,
    metric: Metric,
    cutoffs2: tuple[float, float],
    tables: np.ndarray,
    bonds: np.ndarray,
    counts: np.ndarray,
) -> Lanes:
    """The members' radial sums. On the way, list each member's short bonds by species."""
    x, y, z, _ = clusters.members(slots, cluster)
    own, knots, radial = simd.lane_numbers() + LANES * cluster, tables.shape[1], simd.zeros()
    counts[:] = 0
    for j in neighbours:
        species = simd.item(slots, 4 * j + 3)
        dx, dy, dz = clusters.cartesian(clusters.offsets(x, y, z, slots, j), metric)
        r2 = simd.where(own != j, dx * dx + dy * dy + dz * dz, _FAR)
        r = simd.sqrt(r2)
        place = simd.where(r2 < cutoffs2[0], r * _KNOTS_PER_LENGTH, knots - 2)
        knot = simd.to_int(place)
        low = simd.take(tables, knot + knots * species)
        radial += low + (simd.take(tables, knot + (knots * species + 1)) - low) * (
            place - simd.to_float(knot)
        )
        short = simd.bits(r2 < cutoffs2[1])
        if short:
            rows = (dx, dy, dz, r2, 1.0 / r)
            for member in range(LANES):
                which = np.uint32(2 * member + species)
                for row in range(5):
                    bonds[which, row, np.uint32(counts[which])] = simd.lane(rows[row], member)
                counts[which] += (short >> member) & 1
    return radial


@kernel
def _evaluate(
    slots: np.ndarray,
    start: np.ndarray,
    found: np.ndarray,
    metric: Metric,
    cutoffs2: tuple[float, float],
    tables: np.ndarray,
    weights: np.ndarray,
    result: np.ndarray,
) -> None:
    bonds = np.zeros((2 * LANES, 5, clusters.longest(start) + LANES), np.float32)
    counts, pairs = np.zeros(2 * LANES, np.int64), np.zeros((2, 0), np.float32)
    for cluster in range(len(start) - 1):
        neighbours = found[start[cluster] : start[cluster + 1]]
        radial = _radial_and_bonds(slots, cluster, neighbours, metric, cutoffs2, tables, bonds, counts)
        needed = counts.max() ** 2 + 2 * LANES
        if needed > pairs.shape[1]:
            pairs = np.zeros((2, 2 * needed), np.float32)
        for member in range(LANES):
            if slots[LANES * cluster + member, 3] == ANALYSED:
                angular = _angular(bonds, member, counts, weights, pairs)
                result[LANES * cluster + member] = simd.lane(radial, member) + angular


def weighted_sums(
    positions: np.ndarray,
    types: np.ndarray,
    box: Box,
    cutoffs: Cutoffs,
    tables: np.ndarray,
    weights: np.ndarray,
) -> np.ndarray:
    """Σ_α w_α g_α (N,) for A particles, and NaN for B. ``tables`` comes from `radial_tables`."""
    order = clusters.cluster_order(positions, box)
    slots = clusters.empty_slots(types, order)
    clusters.fill_slots(positions, order, np.linalg.inv(box.matrix) * TURN, slots)
    lists = clusters.search(slots, box, cutoffs.reach + 1e-4, half=False)
    cutoffs2 = np.float32(cutoffs.radial**2), np.float32(cutoffs.angular**2)
    by_slot, result = np.full(len(slots), np.nan), np.empty(len(positions))
    angular = weights[RADIAL_COUNT:].astype(np.float32)
    _evaluate(slots, *lists, clusters.metric_of(box), cutoffs2, tables, angular, by_slot)
    result[order] = by_slot[: len(order)]
    return result
