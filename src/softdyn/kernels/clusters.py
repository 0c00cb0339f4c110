"""Neighbour lists shared by compact clusters of eight particles.

A particle's slot holds three 32-bit fractions of the box and its type. Integer differences wrap
around, so they are minimum-image displacements at no cost. A cluster's members fill the eight lanes
of a vector, and its list names every slot within reach of any member.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import simd
from softdyn.kernels.jit import inline, kernel
from softdyn.kernels.simd import LANES, Lanes
from softdyn.space import Box

TURN = 2.0**32  # fixed-point units in one box length
_CLUSTER_RADIUS = 1.2  # in a dense liquid; it only sizes the first try at a list
EMPTY = 2  # the type of the slots that pad the last cluster

Metric = tuple[np.float32, ...]


class Lists(NamedTuple):
    """Cluster ``c`` has the neighbours ``slots[start[c]:start[c + 1]]``."""

    start: np.ndarray
    slots: np.ndarray


def metric_of(box: Box) -> Metric:
    """The box matrix's upper triangle (xx, xy, xz, yy, yz, zz) per fixed-point unit."""
    return tuple((box.matrix[np.triu_indices(3)] / TURN).astype(np.float32))


def cluster_order(positions: np.ndarray, box: Box) -> np.ndarray:
    """The particle in each slot: cut into slabs along x, those into columns, those into clusters."""
    fractions = box.fractions(positions) % 1.0
    clusters = -(-len(positions) // LANES)
    side = (box.widths.prod() / clusters) ** (1 / 3)
    _, across, along = np.maximum(1, np.rint(box.widths / side)).astype(int)
    rank = np.arange(len(positions))
    order = np.argsort(fractions[:, 0])
    for axis, group in ((1, LANES * along * across), (2, LANES * along)):
        order = order[np.argsort(2 * (rank // group) + fractions[order, axis])]
    return order.astype(np.int32)


def empty_slots(types: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Slots that have their types and await `fill_slots`."""
    slots = np.zeros((-(-len(order) // LANES) * LANES, 4), np.int32)
    slots[:, 3] = EMPTY
    slots[: len(order), 3] = types[order]
    return slots


@kernel
def fill_slots(positions: np.ndarray, order: np.ndarray, inverse: np.ndarray, slots: np.ndarray) -> None:
    """Write positions into slots; ``inverse`` is the inverse box matrix times `TURN`."""
    xx, xy, xz = inverse[0, 0], inverse[0, 1], inverse[0, 2]
    yy, yz, zz = inverse[1, 1], inverse[1, 2], inverse[2, 2]
    for slot in range(len(order)):
        at = 3 * simd.item(order, slot)
        x, y, z = simd.item(positions, at), simd.item(positions, at + 1), simd.item(positions, at + 2)
        slots[slot, 0] = np.int64(xx * x + xy * y + xz * z)
        slots[slot, 1] = np.int64(yy * y + yz * z)
        slots[slot, 2] = np.int64(zz * z)


@inline
def longest(start: np.ndarray) -> int:
    """The length of the longest list."""
    result = 0
    for cluster in range(len(start) - 1):
        result = max(result, start[cluster + 1] - start[cluster])
    return result


@inline
def members(slots: np.ndarray, cluster: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A cluster's fixed-point x, y, z and types."""
    at = 4 * (simd.lane_numbers() + LANES * cluster)
    return simd.take(slots, at), simd.take(slots, at + 1), simd.take(slots, at + 2), simd.take(slots, at + 3)


@inline
def offsets(x: Lanes, y: Lanes, z: Lanes, slots: np.ndarray, j: int) -> tuple[Lanes, Lanes, Lanes]:
    """From slot j to each member, in fixed-point units."""
    return (
        simd.to_float(x - simd.item(slots, 4 * j)),
        simd.to_float(y - simd.item(slots, 4 * j + 1)),
        simd.to_float(z - simd.item(slots, 4 * j + 2)),
    )


@inline
def cartesian(offset: tuple[Lanes, Lanes, Lanes], metric: Metric) -> tuple[Lanes, Lanes, Lanes]:
    a, b, c = offset
    xx, xy, xz, yy, yz, zz = metric
    return a * xx + b * xy + c * xz, b * yy + c * yz, c * zz


@inline
def _keep_near(
    slots: np.ndarray,
    cluster: int,
    candidates: np.ndarray,
    first: int,
    last: int,
    metric: Metric,
    reach2: np.ndarray,
    kept: np.ndarray,
    count: int,
) -> int:
    """Append to ``kept`` the candidates within reach of a member; ``reach2`` is (3, 3), by type."""
    x, y, z, types = members(slots, cluster)
    limits = (simd.take(reach2, types), simd.take(reach2, types + 3), simd.zeros())
    for n in range(first, last):
        j = simd.item(candidates, n)
        dx, dy, dz = cartesian(offsets(x, y, z, slots, j), metric)
        kept[np.uint64(count)] = j
        count += simd.bits(dx * dx + dy * dy + dz * dz < limits[np.uint32(simd.item(slots, 4 * j + 3))]) != 0
    return count


@inline
def _gap(bounds: np.ndarray, axis: int, cluster: int, first: int) -> Lanes:
    """The fraction of the box between a cluster and eight others along an axis, squared."""
    stride = bounds.shape[2]
    apart = simd.load(bounds, axis * stride + first) - bounds[0, axis, cluster]
    apart = simd.where(apart < 0.0, 0.0 - apart, apart)
    apart = simd.where(apart < 0.5, apart, 1.0 - apart)
    gap = apart - simd.load(bounds, (3 + axis) * stride + first) - bounds[1, axis, cluster]
    return simd.where(0.0 < gap, gap * gap, 0.0)  # noqa: SIM300


@kernel
def _search(
    slots: np.ndarray,
    bounds: np.ndarray,
    widths2: np.ndarray,
    tilted: bool,
    metric: Metric,
    reach2: np.ndarray,
    half: bool,
    start: np.ndarray,
    found: np.ndarray,
) -> bool:
    """Fill ``start`` and ``found``; false if ``found`` is too short.

    Testing all pairs of bounding boxes is quadratic, but cheap up to about a million particles.
    """
    clusters = len(slots) // LANES
    candidates = np.empty(len(slots), np.int32)
    furthest = reach2.max() * np.float32(1.001)
    for cluster in range(clusters):
        count = 0
        for first in range(cluster if half else 0, clusters, LANES):
            gx = _gap(bounds, 0, cluster, first) * widths2[0]
            gy = _gap(bounds, 1, cluster, first) * widths2[1]
            gz = _gap(bounds, 2, cluster, first) * widths2[2]
            near = simd.bits(gx + gy + gz < furthest)
            if tilted:  # gaps along skew axes do not add in quadrature
                near = simd.bits(gx < furthest) & simd.bits(gy < furthest) & simd.bits(gz < furthest)
            if near:
                for k in range(min(LANES, clusters - first)):
                    simd.store(candidates, count, simd.lane_numbers() + LANES * (first + k))
                    count += LANES * ((near >> k) & 1)
        if start[cluster] + count > len(found):
            return False
        start[cluster + 1] = _keep_near(
            slots, cluster, candidates, 0, count, metric, reach2, found, start[cluster]
        )
    return True


@kernel
def prune(
    slots: np.ndarray,
    start: np.ndarray,
    found: np.ndarray,
    metric: Metric,
    reach2: np.ndarray,
    kept_start: np.ndarray,
    kept: np.ndarray,
) -> None:
    """Narrow lists to a shorter reach."""
    for cluster in range(len(start) - 1):
        first, last = start[cluster], start[cluster + 1]
        kept_start[cluster + 1] = _keep_near(
            slots, cluster, found, first, last, metric, reach2, kept, kept_start[cluster]
        )


def squared_reach(reach: np.ndarray | float) -> np.ndarray:
    """A (2, 2) reach by pair of types, squared and padded with zeros for empty slots."""
    table = np.zeros((3, 3), np.float32)
    table[:2, :2] = np.square(reach)
    return table


def search(slots: np.ndarray, box: Box, reach: np.ndarray | float, half: bool) -> Lists:
    """Lists of all slots within reach or, if ``half``, of those in the same cluster and later ones."""
    clusters, filled = len(slots) // LANES, np.count_nonzero(slots[:, 3] != EMPTY)
    fractions = slots[:, :3].view(np.uint32) / TURN
    fractions[filled:] = fractions[filled - 1]
    by_lane = np.ascontiguousarray(fractions.reshape(clusters, LANES, 3).transpose(1, 2, 0))
    low, high = by_lane.min(axis=0), by_lane.max(axis=0)
    bounds = np.zeros((2, 3, clusters + LANES), np.float32)
    bounds[:, :, :clusters] = (low + high) / 2, (high - low) / 2
    start = np.zeros(clusters + 1, np.int64)
    expected = (
        filled / box.widths.prod() * 4 / 3 * np.pi * (np.max(reach) + _CLUSTER_RADIUS) ** 3 / (1 + half)
    )
    size = int(clusters * min(expected, filled)) + len(slots)
    widths2, reach2 = (box.widths**2).astype(np.float32), squared_reach(reach)
    while True:
        found = np.empty(size, np.int32)
        if _search(slots, bounds, widths2, box.tilted, metric_of(box), reach2, half, start, found):
            return Lists(start, found)
        size *= 2
