"""The built-in engine's particles and their two nested neighbour lists, cut into parts for threads.

A wide list is searched for rarely, and a narrow one pruned from it often. Each is renewed before
a pair can cross its skin, so no pair is ever missed. A pair stands in the list of one of its two.

As in GROMACS (Páll and Hess, Comput. Phys. Commun. 184, 2641), a list joins i-clusters to j-clusters. An
i-cluster is two slots in a row, and a j-cluster is half a cluster, named by where its x begins in
`PackedSystem.cells`. One vector holds all the pairs between the two.
Such compact groups waste the fewest lanes on pairs beyond the cutoff.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import BLOCK, EMPTY, Geometry, Triple
from softdyn.kernels.jit import WIDTH, inline, routine
from softdyn.kernels.simd import Lanes

# Rows of `PackedSystem.table`, for each pattern of types in a j-cluster and each in an i-cluster.
REPULSION, ATTRACTION, CUTOFF2, CUTOFF, SHIFT, TABLE = (WIDTH * row for row in range(6))
KINDS = 3  # of slot in that table: empty, A and B
I_CLUSTERS = WIDTH // 2  # in a cluster
J_SIZE = WIDTH // 2  # slots
# Columns of `notes`, a row for each part: the longest squared moves, and whether its wide list is cut.
SINCE_PRUNING, SINCE_SEARCH, INCOMPLETE = range(3)
# Entries of `PackedSystem.skins`. The narrow list has the first, and its next pruning gives it the second.
SKIN, NEXT_SKIN, THICKEST, OUTER_SKIN = range(4)
EXPIRED = -1.0  # a skin that calls for pruning
_SKIN_IN_STEPS = 30  # a pruning costs about a force call, so a list should last
_THINNEST = 0.15  # of the thickest skin; a thinner one saves no more pairs
_LOOK_AHEAD = 0.03  # a time in which few particles turn
_FURTHEST_AHEAD = 0.48  # of the skin; under a half, so that the list holds from the start

ICluster = tuple[Triple, int]  # its places, and where its rows of a pattern's table begin
_load_i = simd.loader([0] * J_SIZE + [1] * J_SIZE)
_load_j = simd.loader([*range(J_SIZE)] * 2)


class Lists(NamedTuple):
    """Cluster i has the j-clusters ``entries[spans[i, 0]:spans[i, 1]]``. Each part fills its own stretch."""

    spans: np.ndarray
    entries: np.ndarray


class PackedSystem(NamedTuple):
    """Blocked arrays, with lengths in the geometry's unit except for ``positions``."""

    geometry: Geometry
    edges: np.ndarray  # part p has the clusters edges[p] to edges[p + 1]
    types: np.ndarray
    table: np.ndarray
    positions: np.ndarray
    cells: np.ndarray  # the positions in fixed point
    pruned_at: np.ndarray
    searched_at: np.ndarray
    centres: np.ndarray
    halves: np.ndarray
    candidates: np.ndarray  # room for each part's search
    outer: Lists
    inner: Lists
    touched: np.ndarray  # (parts, clusters): which clusters a part's narrow lists reach
    own: np.ndarray  # (slots, 4): the force and energy that a slot gets from its i-cluster's list
    # (parts, clusters, 3, 2, WIDTH): minus the force of each lane's pairs on a j-cluster
    reactions: np.ndarray
    shares: np.ndarray  # (parts, clusters, 2, WIDTH): and its share of their energy
    skins: np.ndarray
    notes: np.ndarray
    longest_cutoff: float
    patterns: np.ndarray = np.empty((0, 0), np.int32)  # where the table of j-cluster t begins, at t // J_SIZE


@inline
def _longest_move(
    cells: Triple, earlier: np.ndarray, cluster: int, geometry: Geometry, so_far: Lanes
) -> Lanes:
    move = clusters.separation(cells, earlier, cluster, geometry.metric, geometry.cubic)
    return simd.maximum(so_far, clusters.squared(move))


@routine
def locate(system: PackedSystem, part: int) -> None:
    """Bring the fixed-point positions up to date, and note how far they are from the lists'."""
    since_pruning = since_search = wide.zeros()
    for cluster in range(system.edges[part], system.edges[part + 1]):
        cells = clusters.fixed_point(clusters.load3(system.positions, cluster), system.geometry)
        clusters.store3(system.cells, cluster, *cells)
        since_pruning = _longest_move(cells, system.pruned_at, cluster, system.geometry, since_pruning)
        since_search = _longest_move(cells, system.searched_at, cluster, system.geometry, since_search)
    system.notes[part, SINCE_PRUNING] = simd.largest(since_pruning)
    system.notes[part, SINCE_SEARCH] = simd.largest(since_search)


@inline
def _ahead(place: Triple, velocity: Triple, furthest: float) -> Triple:
    speed = simd.sqrt(clusters.squared(velocity))
    time = simd.where(furthest < speed * _LOOK_AHEAD, furthest / speed, _LOOK_AHEAD)
    return place[0] + velocity[0] * time, place[1] + velocity[1] * time, place[2] + velocity[2] * time


@routine
def aim(system: PackedSystem, velocities: np.ndarray, part: int) -> None:
    """`locate` the particles a little ahead of where they are. A list made there lasts a third longer."""
    furthest = _FURTHEST_AHEAD * system.skins[NEXT_SKIN] * system.geometry.unit
    since_search = wide.zeros()
    for cluster in range(system.edges[part], system.edges[part + 1]):
        place = _ahead(
            clusters.load3(system.positions, cluster), clusters.load3(velocities, cluster), furthest
        )
        cells = clusters.fixed_point(place, system.geometry)
        clusters.store3(system.cells, cluster, *cells)
        since_search = _longest_move(cells, system.searched_at, cluster, system.geometry, since_search)
    system.notes[part, SINCE_SEARCH] = simd.largest(since_search)


@inline
def highest(notes: np.ndarray, column: int) -> float:
    result = 0.0
    for part in range(len(notes)):
        result = max(result, notes[part, column])
    return result


@inline
def total(notes: np.ndarray, column: int) -> float:
    result = 0.0
    for part in range(len(notes)):
        result += notes[part, column]
    return result


@inline
def fit_skin(skins: np.ndarray, usual_step: float) -> None:
    """Late in a quench the steps are tiny, and a thin list lasts."""
    skins[NEXT_SKIN] = min(max(_SKIN_IN_STEPS * usual_step, skins[THICKEST] * _THINNEST), skins[THICKEST])
    if 2 * skins[NEXT_SKIN] < skins[SKIN]:
        skins[SKIN] = EXPIRED


@inline
def needs_pruning(notes: np.ndarray, skins: np.ndarray) -> bool:
    return 2 * np.sqrt(highest(notes, SINCE_PRUNING)) > skins[SKIN]


@inline
def needs_search(notes: np.ndarray, skins: np.ndarray) -> bool:
    """Whether the wide list may lack a pair that the next pruning must keep."""
    slack = skins[OUTER_SKIN] - skins[NEXT_SKIN]
    return highest(notes, INCOMPLETE) > 0 or 2 * np.sqrt(highest(notes, SINCE_SEARCH)) > slack


@inline
def i_cluster_at(system: PackedSystem, slot: int) -> ICluster:
    """The i-cluster that begins at this slot."""
    cells = system.cells
    at = BLOCK * (np.uint32(slot) // WIDTH) + np.uint32(slot) % WIDTH
    kinds = KINDS * (simd.item(system.types, slot) - EMPTY) + simd.item(system.types, slot + 1) - EMPTY
    places = _load_i(cells, at), _load_i(cells, at + WIDTH), _load_i(cells, at + 2 * WIDTH)
    return places, TABLE * kinds


@inline
def separations(system: PackedSystem, i_cluster: ICluster, j_cluster: int, cubic: bool) -> tuple[Triple, int]:
    """The separations of an i-cluster from a j-cluster, and where their rows of the table begin."""
    places, rows = i_cluster
    cells = system.cells
    ends = _load_j(cells, j_cluster), _load_j(cells, j_cluster + WIDTH), _load_j(cells, j_cluster + 2 * WIDTH)
    pattern = simd.item(system.patterns, np.uint32(j_cluster) // np.uint32(J_SIZE))
    return clusters.difference(places, ends, system.geometry.metric, cubic), rows + pattern


@inline
def _keep_near(
    system: PackedSystem,
    i_cluster: int,
    given: np.ndarray,
    first: int,
    last: int,
    skin: float,
    kept: np.ndarray,
    count: int,
) -> int:
    """Append to ``kept`` those of ``given[first:last]`` with a pair within its cutoff and ``skin``."""
    members = i_cluster_at(system, 2 * i_cluster)
    for n in range(first, last):
        j_cluster = np.int64(simd.item(given, n))
        apart, at = separations(system, members, j_cluster, system.geometry.cubic)
        reach = wide.load(system.table, at + CUTOFF) + skin
        kept[np.uint64(count)] = j_cluster
        count += simd.bits(clusters.squared(apart) < reach * reach) != 0
    return count


@inline
def _as_j_clusters(candidates: np.ndarray, found: int, cluster: int) -> int:
    """Turn clusters into their j-clusters, after the second one of ``cluster`` itself, and count those."""
    for n in range(found - 1, -1, -1):
        candidates[2 * n + 2] = BLOCK * candidates[n] + J_SIZE
        candidates[2 * n + 1] = BLOCK * candidates[n]
    candidates[0] = BLOCK * cluster + J_SIZE
    return 2 * found + 1


@routine
def search(system: PackedSystem, part: int) -> None:
    """A cluster is paired with the half of the ring of clusters that follows it, which evens the work."""
    ring = len(system.cells)
    spans, entries = system.outer
    candidates = system.candidates[part]
    room = len(entries) // len(system.notes)
    skin = np.float32(system.skins[OUTER_SKIN])
    count = part * room
    reach = system.longest_cutoff + skin
    for cluster in range(system.edges[part], system.edges[part + 1]):
        following = (ring - (2 * cluster >= ring)) // 2  # clusters right opposite count once
        found = clusters.near_clusters(
            system.centres, system.halves, system.geometry, cluster, following, reach, candidates
        )
        found = _as_j_clusters(candidates, found, cluster)
        for i_cluster in range(I_CLUSTERS * cluster, I_CLUSTERS * (cluster + 1)):
            if count + found > (part + 1) * room:
                system.notes[part, INCOMPLETE] = 1
                return
            spans[i_cluster, 0] = count
            first = 2 * i_cluster % WIDTH // J_SIZE  # no i-cluster lists its own j-cluster
            count = _keep_near(system, i_cluster, candidates, first, found, skin, entries, count)
            spans[i_cluster, 1] = count
        clusters.store3(system.searched_at, cluster, *clusters.load3(system.cells, cluster))
    system.notes[part, INCOMPLETE] = 0


@routine
def prune(system: PackedSystem, part: int) -> None:
    """Rebuild one thread's inner neighbour list from its outer one."""
    outer_spans, outer = system.outer
    spans, entries = system.inner
    touched = system.touched[part]
    start = count = part * (len(entries) // len(system.notes))
    skin = np.float32(system.skins[SKIN])
    touched[:] = False
    for cluster in range(system.edges[part], system.edges[part + 1]):
        for i_cluster in range(I_CLUSTERS * cluster, I_CLUSTERS * (cluster + 1)):
            spans[i_cluster, 0] = count
            first = outer_spans[i_cluster, 0]
            last = outer_spans[i_cluster, 1]
            count = _keep_near(system, i_cluster, outer, first, last, skin, entries, count)
            spans[i_cluster, 1] = count
        clusters.store3(system.pruned_at, cluster, *clusters.load3(system.cells, cluster))
        touched[cluster] = True
    for n in range(start, count):
        touched[np.uint32(simd.item(entries, n)) // np.uint32(BLOCK)] = True
