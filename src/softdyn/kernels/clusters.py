"""Neighbour search over compact clusters of particles, each of which fills the lanes of a vector.

Arrays are blocked: (clusters, rows, WIDTH). A position is three 32-bit fractions of the box. Integer
differences wrap around, so they are minimum-image displacements at no cost. A particle's neighbours
are whole clusters: those with a member in reach.
"""

from typing import NamedTuple

import numpy as np

from softdyn.core.space import Box
from softdyn.kernels import simd, wide
from softdyn.kernels.jit import WIDTH, inline, kernel
from softdyn.kernels.simd import Lanes

TURN = 2.0**32  # fixed-point units in one box length
EMPTY = -1  # the type of the slots that pad the last cluster
BLOCK = 3 * WIDTH  # a cluster's x, y and z
_ROUNDING = 1.001  # bounding boxes are single precision

Triple = tuple[Lanes, Lanes, Lanes]


class Geometry(NamedTuple):
    """A box. Kernels measure lengths in ``unit``, so a cubic box needs no ``metric``."""

    unit: float
    cubic: bool
    tilted: bool
    metric: tuple[np.float32, ...]  # the upper triangle of the box matrix: xx, xy, xz, yy, yz, zz
    inverse: tuple[float, ...]  # and of its inverse, which gives fixed-point fractions
    widths2: tuple[np.float32, ...]


def geometry_of(box: Box) -> Geometry:
    upper = np.triu_indices(3)
    return Geometry(
        box.Lx / TURN,
        bool(not box.tilted and box.Lx == box.Ly == box.Lz),
        bool(box.tilted),
        tuple((box.matrix[upper] / box.Lx).astype(np.float32)),
        tuple(np.linalg.inv(box.matrix)[upper] * TURN),
        tuple(np.square(box.widths / box.Lx).astype(np.float32)),
    )


def cluster_count(particles: int) -> int:
    return -(-particles // WIDTH)


def cluster_order(positions: np.ndarray, box: Box) -> np.ndarray:
    """The particle in each slot: cut into slabs along x, those into columns, those into clusters."""
    fractions = box.fractions(positions).T.copy()  # NumPy is slow along a short last axis
    fractions -= np.floor(fractions)
    spans = box.widths * np.ptp(fractions, axis=1)
    spread = spans > 0  # a flat system is cut along its two axes alone
    side = (spans[spread].prod() / cluster_count(len(positions))) ** (1 / max(1, spread.sum()))
    _, across, along = np.maximum(1, np.rint(spans / side)).astype(int)
    rank = np.arange(len(positions))
    order = np.argsort(fractions[0])
    for axis, group in ((1, WIDTH * along * across), (2, WIDTH * along)):
        order = order[np.argsort(2 * (rank // group) + fractions[axis].take(order))]
    return order.astype(np.int32)


def slot_types(types: np.ndarray, order: np.ndarray) -> np.ndarray:
    return np.append(types[order], [EMPTY] * (-len(order) % WIDTH)).astype(np.int32)


@kernel
def pack(rows: np.ndarray, order: np.ndarray, blocked: np.ndarray) -> None:
    """Copy (N, 3) into a blocked array. Empty slots repeat the last particle."""
    for slot in range(len(blocked) * WIDTH):
        for axis in range(3):
            blocked[slot // WIDTH, axis, slot % WIDTH] = rows[order[min(slot, len(order) - 1)], axis]


@kernel
def unpack(blocked: np.ndarray, order: np.ndarray, rows: np.ndarray) -> None:
    for slot in range(len(order)):
        for axis in range(3):
            rows[order[slot], axis] = blocked[slot // WIDTH, axis, slot % WIDTH]


@inline
def load3(blocked: np.ndarray, cluster: int) -> Triple:
    at = BLOCK * cluster
    return wide.load(blocked, at), wide.load(blocked, at + WIDTH), wide.load(blocked, at + 2 * WIDTH)


@inline
def store3(blocked: np.ndarray, cluster: int, x: Lanes, y: Lanes, z: Lanes) -> None:
    simd.store(blocked, BLOCK * cluster, x)
    simd.store(blocked, BLOCK * cluster + WIDTH, y)
    simd.store(blocked, BLOCK * cluster + 2 * WIDTH, z)


@inline
def fixed_point(position: Triple, geometry: Geometry) -> Triple:
    x, y, z = position
    xx, xy, xz, yy, yz, zz = geometry.inverse
    return (
        simd.to_wrapped_int(x * xx + y * xy + z * xz),
        simd.to_wrapped_int(y * yy + z * yz),
        simd.to_wrapped_int(z * zz),
    )


@inline
def point(cells: np.ndarray, cluster: int, member: int) -> tuple[int, int, int]:
    at = BLOCK * cluster + member
    return simd.item(cells, at), simd.item(cells, at + WIDTH), simd.item(cells, at + 2 * WIDTH)


@inline
def difference(origin: Triple, ends: Triple, metric: tuple[float, ...], cubic: bool) -> Triple:
    """From each of ``ends`` to ``origin``, both in fixed point."""
    x, y, z = ends
    a, b, c = simd.to_float(origin[0] - x), simd.to_float(origin[1] - y), simd.to_float(origin[2] - z)
    xx, xy, xz, yy, yz, zz = metric
    return (a, b, c) if cubic else (a * xx + b * xy + c * xz, b * yy + c * yz, c * zz)


@inline
def separation(
    origin: Triple, cells: np.ndarray, cluster: int, metric: tuple[float, ...], cubic: bool
) -> Triple:
    """From each member of ``cluster`` to ``origin``."""
    return difference(origin, load3(cells, cluster), metric, cubic)


@inline
def squared(vector: Triple) -> Lanes:
    return vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2]


def empty_bounds(clusters: int) -> tuple[np.ndarray, np.ndarray]:
    """Centres and half-widths by axis. Each is kept twice over, so that a search can run past the end."""
    shape = (3, 2 * clusters + WIDTH)
    return np.zeros(shape, np.int32), np.zeros(shape, np.float32)


@inline
def bound(cells: np.ndarray, centres: np.ndarray, halves: np.ndarray) -> None:
    """Each cluster's bounding box. It is measured from the first member, so it may cross a face."""
    for cluster in range(len(cells)):
        for axis in range(3):
            first = cells[cluster, axis, 0]
            offsets = simd.to_float(wide.load(cells, BLOCK * cluster + WIDTH * axis) - first)
            low = -simd.largest(0.0 - offsets)
            high = simd.largest(offsets)
            for copy in (cluster, cluster + len(cells)):
                centres[axis, copy] = first + np.int64((low + high) / 2)
                halves[axis, copy] = (high - low) / 2


@inline
def _gap2(centres: np.ndarray, halves: np.ndarray, axis: int, cluster: int, first: int) -> Lanes:
    at = axis * centres.shape[1] + first
    apart = simd.to_float(wide.load(centres, at) - centres[axis, cluster])
    gap = simd.maximum(simd.maximum(apart, 0.0 - apart) - wide.load(halves, at) - halves[axis, cluster], 0.0)
    return gap * gap


@inline
def near_clusters(
    centres: np.ndarray,
    halves: np.ndarray,
    geometry: Geometry,
    cluster: int,
    following: int,
    reach: float,
    found: np.ndarray,
) -> int:
    """Of the ``following`` clusters after this one, in a ring, list those whose boxes come within reach.

    This is quadratic in all, but cheap up to about a million particles.
    """
    clusters = (centres.shape[1] - WIDTH) // 2
    count = 0
    reach2 = (_ROUNDING * reach) ** 2
    end = cluster + 1 + following
    for first in range(cluster + 1, end, WIDTH):
        gx = _gap2(centres, halves, 0, cluster, first) * geometry.widths2[0]
        gy = _gap2(centres, halves, 1, cluster, first) * geometry.widths2[1]
        gz = _gap2(centres, halves, 2, cluster, first) * geometry.widths2[2]
        # Gaps along skew axes do not add in quadrature.
        near = simd.bits(
            (simd.maximum(gx, simd.maximum(gy, gz)) if geometry.tilted else gx + gy + gz) < reach2
        )
        if near:
            for other in range(first, min(first + WIDTH, end)):
                found[count] = other if other < clusters else other - clusters
                count += (near >> (other - first)) & 1
    return count
