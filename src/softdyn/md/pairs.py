"""Lennard-Jones pair terms in float32: an i-cluster against a j-cluster at a time.

Each part keeps its own sums, and they are gathered in the order of the parts. So no two threads
write to one place, and the rounding does not depend on which thread did what.

F/r = 48 ε σ¹²/r¹⁴ - 24 ε σ⁶/r⁸ is written u⁴ (u³ - a), with u = c/r². That takes the fewest products,
which are what limits the speed. The table's row REPULSION holds c, and ATTRACTION holds a.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import BLOCK, Triple
from softdyn.kernels.jit import WIDTH, inline, routine
from softdyn.kernels.simd import Lanes
from softdyn.md.lists import (
    ATTRACTION,
    CUTOFF2,
    I_CLUSTERS,
    J_SIZE,
    REPULSION,
    SHIFT,
    ICluster,
    PackedSystem,
    i_cluster_at,
    separations,
)

Sums = tuple[Triple, Lanes]  # a force and an energy, lane by lane
Distances = tuple[Triple, Lanes, Lanes, int]  # separations, r², u, and where their rows of the table begin
_ROW = 2 * WIDTH  # of a cluster's reactions: a vector for each of its j-clusters
# In each lane, the j-cluster's slot less the i-cluster's.
# Within one j-cluster, a pair counts for its earlier slot.
_LEADS = (np.arange(WIDTH) % J_SIZE - np.arange(WIDTH) // J_SIZE).astype(np.int32)
_EVERY_LANE = -2


class Mode(NamedTuple):
    cubic: bool
    with_energy: bool
    per_unit2: np.float32


@inline
def _force_over_distance(u: Lanes, table: np.ndarray, at: int) -> Lanes:
    u2 = u * u
    return (u2 * u2) * (u2 * u - wide.load(table, at + ATTRACTION))


@inline
def _half_energy(u: Lanes, r2: Lanes, table: np.ndarray, at: int) -> Lanes:
    u2 = u * u
    half = r2 * (u2 * u2) * (u2 * u / 24 - wide.load(table, at + ATTRACTION) / 12)
    return half - wide.load(table, at + SHIFT)


@inline
def _plus(sums: Triple, factor: Lanes, vector: Triple) -> Triple:
    a, b, c = sums
    x, y, z = vector
    return simd.multiply_add(factor, x, a), simd.multiply_add(factor, y, b), simd.multiply_add(factor, z, c)


@inline
def _distances(
    system: PackedSystem, i_cluster: ICluster, j_cluster: int, above: int, mode: Mode
) -> Distances:
    """u is zero beyond the cutoff, and in the lanes whose lead is not ``above`` this."""
    apart, at = separations(system, i_cluster, j_cluster, mode.cubic)
    r2 = simd.where(above < wide.load(_LEADS, 0), clusters.squared(apart), np.inf)
    inside = r2 < wide.load(system.table, at + CUTOFF2)
    return apart, r2, simd.where(inside, wide.load(system.table, at + REPULSION) / r2, 0.0), at


@inline
def _load_reaction(reactions: np.ndarray, j_cluster: int) -> Triple:
    at = 2 * j_cluster
    return wide.load(reactions, at), wide.load(reactions, at + _ROW), wide.load(reactions, at + 2 * _ROW)


@inline
def _store_reaction(reactions: np.ndarray, j_cluster: int, reaction: Triple) -> None:
    x, y, z = reaction
    simd.store(reactions, 2 * j_cluster, x)
    simd.store(reactions, 2 * j_cluster + _ROW, y)
    simd.store(reactions, 2 * j_cluster + 2 * _ROW, z)


@inline
def _add_pairs(
    table: np.ndarray,
    theirs: tuple[np.ndarray, np.ndarray],
    j_cluster: int,
    distances: Distances,
    own: Sums,
    mode: Mode,
) -> Sums:
    """Add these pairs to the j-cluster's sums, and return the i-cluster's with them."""
    apart, r2, u, at = distances
    reactions, shares = theirs
    force, energy = own
    strength = _force_over_distance(u, table, at)
    _store_reaction(reactions, j_cluster, _plus(_load_reaction(reactions, j_cluster), strength, apart))
    if mode.with_energy:
        half = simd.where(u != 0, _half_energy(u, r2 / mode.per_unit2, table, at), 0.0)
        place = _ROW * (j_cluster // BLOCK) + 2 * (j_cluster % BLOCK)
        simd.store(shares, place, wide.load(shares, place) + half)
        energy = energy + half
    return _plus(force, strength, apart), energy


@routine
def interact(system: PackedSystem, part: int, cubic: bool, with_energy: bool) -> None:
    """The forces of all pairs in one thread's neighbour list."""
    spans, entries = system.inner
    reactions = system.reactions[part]
    shares = system.shares[part]
    mode = Mode(cubic, with_energy, np.float32(system.geometry.unit**-2))
    no_force = wide.zeros(), wide.zeros(), wide.zeros()
    for cluster in range(len(system.cells)):
        if system.touched[part, cluster]:
            for half in range(2):
                _store_reaction(reactions, BLOCK * cluster + J_SIZE * half, no_force)
                if with_energy:
                    simd.store(shares, _ROW * cluster + WIDTH * half, wide.zeros())

    for index in range(I_CLUSTERS * system.edges[part], I_CLUSTERS * system.edges[part + 1]):
        i_cluster = i_cluster_at(system, 2 * index)
        lane = 2 * np.int64(np.uint32(index) % I_CLUSTERS)
        # It begins with the j-cluster that it lies in.
        j_cluster = BLOCK * np.int64(np.uint32(index) // I_CLUSTERS) + lane - lane % J_SIZE
        distances = _distances(system, i_cluster, j_cluster, lane % J_SIZE, mode)
        sums = no_force, wide.zeros()
        # The next j-cluster's division begins before this one's result is used, which hides its latency.
        for n in range(simd.item(spans, 2 * index), simd.item(spans, 2 * index + 1)):
            following = np.int64(simd.item(entries, n))
            next_distances = _distances(system, i_cluster, following, _EVERY_LANE, mode)
            sums = _add_pairs(system.table, (reactions, shares), j_cluster, distances, sums, mode)
            j_cluster = following
            distances = next_distances
        (fx, fy, fz), energy = _add_pairs(system.table, (reactions, shares), j_cluster, distances, sums, mode)
        simd.store_half_totals(system.own, 8 * index, fx, fy, fz, energy)


@inline
def _own(own: np.ndarray, cluster: int, column: int) -> Lanes:
    return simd.take(own, 4 * (wide.lane_numbers() + WIDTH * cluster) + column)


@inline
def _by_slot(sums: np.ndarray, row: int) -> Lanes:
    """What a cluster's slots got from both members of the i-clusters."""
    return simd.add_halves(wide.load(sums, _ROW * row), wide.load(sums, _ROW * row + WIDTH))


@inline
def force_on(system: PackedSystem, cluster: int) -> Triple:
    fx, fy, fz = _own(system.own, cluster, 0), _own(system.own, cluster, 1), _own(system.own, cluster, 2)
    for part in range(len(system.touched)):
        if system.touched[part, cluster]:
            row = 3 * (part * len(system.cells) + cluster)
            fx = fx - _by_slot(system.reactions, row)
            fy = fy - _by_slot(system.reactions, row + 1)
            fz = fz - _by_slot(system.reactions, row + 2)
    unit = system.geometry.unit
    return fx * unit, fy * unit, fz * unit


@routine
def collect(system: PackedSystem, part: int, forces: np.ndarray, energies: np.ndarray) -> None:
    """Each particle's force, and its half of its pair energies."""
    for cluster in range(system.edges[part], system.edges[part + 1]):
        energy = _own(system.own, cluster, 3)
        for other in range(len(system.touched)):
            if system.touched[other, cluster]:
                energy += _by_slot(system.shares, other * len(system.cells) + cluster)
        simd.store(energies, WIDTH * cluster, energy)
        clusters.store3(forces, cluster, *force_on(system, cluster))
