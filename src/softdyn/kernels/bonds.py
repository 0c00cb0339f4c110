"""A particle's neighbours and the pairs among them.

Bonds are kept as (species, 5, room): x, y, z, r² and 1/r, in the precision of that array.
"""

from typing import NamedTuple

import numpy as np

from softdyn.core.space import Box
from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import Geometry
from softdyn.kernels.jit import WIDTH, inline, kernel

X, Y, Z, R2, INVERSE, FIELDS = range(6)
MARGIN = 1e-3  # the search is single precision, so an exact one goes this much further
FAR = 1e6  # the squared length of a bond that only pads a vector


class Clustered(NamedTuple):
    """A configuration in clusters. ``order`` is the particle in each slot."""

    order: np.ndarray
    types: np.ndarray
    cells: np.ndarray
    centres: np.ndarray
    halves: np.ndarray
    geometry: Geometry


@kernel
def _locate(blocked: np.ndarray, frame: Clustered) -> None:
    for cluster in range(len(blocked)):
        clusters.store3(
            frame.cells, cluster, *clusters.fixed_point(clusters.load3(blocked, cluster), frame.geometry)
        )
    clusters.bound(frame.cells, frame.centres, frame.halves)


def clustered(positions: np.ndarray, types: np.ndarray, box: Box) -> Clustered:
    """The frame, sorted into the compact clusters that the kernels work on."""
    order = clusters.cluster_order(positions, box)
    count = clusters.cluster_count(len(positions))
    blocked = np.empty((count, 3, WIDTH))
    cells = wide.aligned((count, 3, WIDTH), np.int32)
    frame = Clustered(
        order,
        clusters.slot_types(types, order),
        cells,
        *clusters.empty_bounds(count),
        clusters.geometry_of(box),
    )
    clusters.pack(positions, order, blocked)
    _locate(blocked, frame)
    return frame


@inline
def clusters_about(frame: Clustered, cluster: int, reach: float, found: np.ndarray) -> int:
    """List and count the clusters that may hold a neighbour of a member of this one, itself included."""
    others = len(frame.cells) - 1
    scaled = reach / frame.geometry.unit
    count = clusters.near_clusters(
        frame.centres, frame.halves, frame.geometry, cluster, others, scaled, found
    )
    found[count] = cluster
    return count + 1


@inline
def bonds_to(frame: Clustered, slot: int, other: int) -> tuple[simd.Lanes, ...]:
    """x, y, z and r² between a slot and each member of a cluster; r² is `FAR` for itself and for no one."""
    origin = clusters.point(frame.cells, slot // WIDTH, slot % WIDTH)
    unit = frame.geometry.unit
    x, y, z = clusters.separation(origin, frame.cells, other, frame.geometry.metric, False)
    x, y, z = x * unit, y * unit, z * unit
    r2 = simd.where(wide.lane_numbers() + WIDTH * other != slot, x * x + y * y + z * z, FAR)
    return x, y, z, simd.where(wide.load(frame.types, WIDTH * other) != clusters.EMPTY, r2, FAR)


@inline
def exact_bond(fractions: np.ndarray, matrix: np.ndarray, i: int, j: int) -> tuple[float, float, float]:
    """From i to the nearest image of j, in double precision."""
    a = fractions[j, 0] - fractions[i, 0]
    b = fractions[j, 1] - fractions[i, 1]
    c = fractions[j, 2] - fractions[i, 2]
    a, b, c = a - np.rint(a), b - np.rint(b), c - np.rint(c)
    return (
        matrix[0, 0] * a + matrix[0, 1] * b + matrix[0, 2] * c,
        matrix[1, 1] * b + matrix[1, 2] * c,
        matrix[2, 2] * c,
    )


@inline
def add_bond(bonds: np.ndarray, counts: np.ndarray, species: int, x: float, y: float, z: float) -> None:
    at = counts[species]
    r2 = x * x + y * y + z * z
    bonds[species, X, at] = x
    bonds[species, Y, at] = y
    bonds[species, Z, at] = z
    bonds[species, R2, at] = r2
    bonds[species, INVERSE, at] = 1 / np.sqrt(r2)
    counts[species] += 1


@inline
def room_for_pairs(counts: np.ndarray) -> int:
    total = 0
    for count in counts:  # it compiles far sooner than a sum
        total += count
    return total * total + 2 * WIDTH


@inline
def list_pairs(bonds: np.ndarray, one: int, other: int, counts: np.ndarray, pairs: np.ndarray) -> int:
    """Pack half the squared sides, and the cosine, of each pair between two species; returns how many."""
    stride = bonds.shape[2]
    capacity = pairs.shape[1]
    packed = 0
    a = FIELDS * stride * one
    b = FIELDS * stride * other
    for j in range(counts[other]):
        partners = j if one == other else counts[one]
        for k in range(0, partners, WIDTH):
            dot = (
                wide.load(bonds, a + X * stride + k) * simd.item(bonds, b + X * stride + j)
                + wide.load(bonds, a + Y * stride + k) * simd.item(bonds, b + Y * stride + j)
                + wide.load(bonds, a + Z * stride + k) * simd.item(bonds, b + Z * stride + j)
            )
            r2 = wide.load(bonds, a + R2 * stride + k) + simd.item(bonds, b + R2 * stride + j)
            scale = wide.load(bonds, a + INVERSE * stride + k) * simd.item(bonds, b + INVERSE * stride + j)
            simd.store(pairs, packed + k, r2 - dot)
            simd.store(pairs, capacity + packed + k, dot * scale)
        packed += partners  # the next row overwrites the surplus lanes
    for k in range(packed, packed + WIDTH):
        pairs[0, k] = FAR
        pairs[1, k] = 0
    return packed


@inline
def angular_factors(cosine: simd.Lanes) -> tuple[simd.Lanes, ...]:
    """(1 + λ cos θ)^ζ for (ζ, λ) = (1, -1), (1, 1), (2, -1), (2, 1), (4, 1) and (16, 1)."""
    minus = 1.0 - cosine
    plus = 1.0 + cosine
    plus2 = plus * plus
    plus4 = plus2 * plus2
    plus8 = plus4 * plus4
    return minus, plus, minus * minus, plus2, plus4, plus8 * plus8
