"""Kob-Andersen pair terms in float32: one particle against a whole cluster at a time.

Each part keeps its own sums, and they are gathered in the order of the parts. So no two threads
write to one place, and the rounding does not depend on which thread did what.
"""

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import EMPTY, Triple
from softdyn.kernels.jit import WIDTH, inline, routine
from softdyn.kernels.simd import Lanes
from softdyn.md.lists import ATTRACTION, CUTOFF2, REPULSION, SHIFT, TABLE, System

Sums = tuple[Lanes, Lanes, Lanes, Lanes]  # a force and an energy, lane by lane


@inline
def _inverse_square(apart: Triple, table: np.ndarray, at: int, per_unit2: float) -> Lanes:
    """1/r² inside the cutoff, and 0 outside. The division also converts the unit."""
    r2 = clusters.squared(apart)
    return simd.where(r2 < wide.load(table, at + CUTOFF2), per_unit2 / r2, 0.0)


@inline
def _force_over_distance(inverse2: Lanes, table: np.ndarray, at: int) -> Lanes:
    inverse4 = inverse2 * inverse2
    repulsion = wide.load(table, at + REPULSION) * inverse2 * inverse4
    return (repulsion - wide.load(table, at + ATTRACTION)) * (inverse4 * inverse4)


@inline
def _half_energy(inverse2: Lanes, table: np.ndarray, at: int) -> Lanes:
    inverse6 = inverse2 * inverse2 * inverse2
    half = wide.load(table, at + REPULSION) * inverse6 / 24 - wide.load(table, at + ATTRACTION) / 12
    return simd.where(inverse2 != 0, half * inverse6 - wide.load(table, at + SHIFT), 0.0)


@inline
def _plus(sums: Triple, factor: Lanes, vector: Triple) -> Triple:
    (a, b, c), (x, y, z) = sums, vector
    return simd.multiply_add(factor, x, a), simd.multiply_add(factor, y, b), simd.multiply_add(factor, z, c)


@inline
def _add(
    system: System,
    part: int,
    kind: int,
    other: int,
    apart: Triple,
    inverse2: Lanes,
    sums: Sums,
    with_energy: bool,
) -> Sums:
    """Give the cluster ``other`` its reaction, and return the particle's sums with these pairs added."""
    at, (fx, fy, fz, energy) = TABLE * (2 * other + kind), sums
    strength, place = _force_over_distance(inverse2, system.table, at), part * len(system.cells) + other
    clusters.store3(system.reactions, place, *_plus(clusters.load3(system.reactions, place), strength, apart))
    if with_energy:
        half = _half_energy(inverse2, system.table, at)
        simd.store(system.shares, WIDTH * place, wide.load(system.shares, WIDTH * place) + half)
        energy = energy + half
    fx, fy, fz = _plus((fx, fy, fz), strength, apart)
    return fx, fy, fz, energy


@routine
def interact(system: System, part: int, cubic: bool, with_energy: bool) -> None:
    cells, table, metric, (spans, entries) = system.cells, system.table, system.geometry.metric, system.inner
    reactions = system.reactions[part]
    shares = system.shares[part]
    per_unit2 = np.float32(system.geometry.unit**-2)
    for cluster in range(len(cells)):
        if system.touched[part, cluster]:
            clusters.store3(reactions, cluster, wide.zeros(), wide.zeros(), wide.zeros())
            if with_energy:
                simd.store(shares, WIDTH * cluster, wide.zeros())

    for slot in range(WIDTH * system.edges[part], WIDTH * system.edges[part + 1]):
        kind = simd.item(system.types, slot)
        if kind == EMPTY:
            break
        home, member = np.uint32(slot) // WIDTH, np.uint32(slot) % WIDTH
        origin = clusters.point(cells, home, member)

        other, apart = np.int64(home), clusters.separation(origin, cells, home, metric, cubic)
        inverse2 = _inverse_square(apart, table, TABLE * (2 * other + kind), per_unit2)
        inverse2 = simd.where(member < wide.lane_numbers(), inverse2, 0.0)  # pairs at home count once
        sums = wide.zeros(), wide.zeros(), wide.zeros(), wide.zeros()
        # The next cluster's division is begun before this one's result is used, which hides its latency.
        for n in range(simd.item(spans, 2 * slot), simd.item(spans, 2 * slot + 1)):
            following = np.int64(simd.item(entries, n))
            next_apart = clusters.separation(origin, cells, following, metric, cubic)
            next_inverse2 = _inverse_square(next_apart, table, TABLE * (2 * following + kind), per_unit2)
            sums = _add(system, part, kind, other, apart, inverse2, sums, with_energy)
            other, apart, inverse2 = following, next_apart, next_inverse2
        simd.store_totals(
            system.own, 4 * slot, *_add(system, part, kind, other, apart, inverse2, sums, with_energy)
        )


@inline
def _own(own: np.ndarray, cluster: int, column: int) -> Lanes:
    return simd.take(own, 4 * (wide.lane_numbers() + WIDTH * cluster) + column)


@inline
def force_on(system: System, cluster: int) -> Triple:
    fx, fy, fz = _own(system.own, cluster, 0), _own(system.own, cluster, 1), _own(system.own, cluster, 2)
    for part in range(len(system.touched)):
        if system.touched[part, cluster]:
            x, y, z = clusters.load3(system.reactions, part * len(system.cells) + cluster)
            fx, fy, fz = fx - x, fy - y, fz - z
    unit = system.geometry.unit
    return fx * unit, fy * unit, fz * unit


@routine
def collect(system: System, part: int, forces: np.ndarray, energies: np.ndarray) -> None:
    """Each particle's force, and its half of its pair energies."""
    for cluster in range(system.edges[part], system.edges[part + 1]):
        energy = _own(system.own, cluster, 3)
        for other in range(len(system.touched)):
            if system.touched[other, cluster]:
                energy += wide.load(system.shares, WIDTH * (other * len(system.cells) + cluster))
        simd.store(energies, WIDTH * cluster, energy)
        clusters.store3(forces, cluster, *force_on(system, cluster))
