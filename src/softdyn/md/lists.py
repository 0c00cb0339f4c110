"""The built-in engine's particles and their two nested neighbour lists, cut into parts for threads.

A wide list is searched for rarely, and a narrow one pruned from it often. Each is renewed before
a pair can cross its skin, so no pair is ever missed. A pair stands in the list of one of its two.

Two slots in a row, a duo, share their lists. An entry is half a cluster, a team, named by where its x
begins in `System.cells`. A vector holds the pairs of the duo's first member with a team, then its second's.
Such compact groups waste the fewest lanes on pairs beyond the cutoff.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import BLOCK, EMPTY, Geometry, Triple
from softdyn.kernels.jit import WIDTH, inline, routine
from softdyn.kernels.simd import Lanes

# Rows of `System.table`, for each pattern of types in a team and each in a duo.
REPULSION, ATTRACTION, CUTOFF2, CUTOFF, SHIFT, TABLE = (WIDTH * row for row in range(6))
KINDS = 3  # of slot in that table: empty, A and B
DUOS = WIDTH // 2  # in a cluster
TEAM = WIDTH // 2  # slots
# Columns of `System.notes`, a row for each part: the longest squared moves, and whether its wide list is cut.
SINCE_PRUNING, SINCE_SEARCH, INCOMPLETE = range(3)
# Entries of `System.skins`. The narrow list has the first, and its next pruning gives it the second.
SKIN, NEXT_SKIN, THICKEST, OUTER_SKIN = range(4)
EXPIRED = -1.0  # a skin that calls for pruning
_SKIN_IN_STEPS = 30  # a pruning costs about a force call, so a list should last
_THINNEST = 0.15  # of the thickest skin; a thinner one saves no more pairs
_LOOK_AHEAD = 0.03  # a time in which few particles turn
_FURTHEST_AHEAD = 0.48  # of the skin; under a half, so that the list holds from the start

Duo = tuple[Triple, int]  # its places, and where its rows of a pattern's table begin
_load_duo = simd.loader([0] * TEAM + [1] * TEAM)
_load_team = simd.loader([*range(TEAM)] * 2)


class Lists(NamedTuple):
    """Duo d has the teams ``entries[spans[d, 0]:spans[d, 1]]``. Each part fills a stretch of its own."""

    spans: np.ndarray
    entries: np.ndarray


class System(NamedTuple):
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
    own: np.ndarray  # (slots, 4): the force and energy that a slot gets from its duo's list
    reactions: np.ndarray  # (parts, clusters, 3, 2, WIDTH): minus the force of each lane's pairs on a team
    shares: np.ndarray  # (parts, clusters, 2, WIDTH): and its share of their energy
    skins: np.ndarray
    notes: np.ndarray
    longest_cutoff: float
    patterns: np.ndarray = np.empty((0, 0), np.int32)  # where the table of team t begins, at t // TEAM


@inline
def _longest_move(
    cells: Triple, earlier: np.ndarray, cluster: int, geometry: Geometry, so_far: Lanes
) -> Lanes:
    move = clusters.separation(cells, earlier, cluster, geometry.metric, geometry.cubic)
    return simd.maximum(so_far, clusters.squared(move))


@routine
def locate(system: System, part: int) -> None:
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
def aim(system: System, velocities: np.ndarray, part: int) -> None:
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
def member_of(system: System, slot: int) -> Duo:
    """The duo that begins at this slot."""
    cells = system.cells
    at = BLOCK * (np.uint32(slot) // WIDTH) + np.uint32(slot) % WIDTH
    kinds = KINDS * (simd.item(system.types, slot) - EMPTY) + simd.item(system.types, slot + 1) - EMPTY
    places = _load_duo(cells, at), _load_duo(cells, at + WIDTH), _load_duo(cells, at + 2 * WIDTH)
    return places, TABLE * kinds


@inline
def facing(system: System, duo: Duo, team: int, cubic: bool) -> tuple[Triple, int]:
    """The separations of a duo from a team, and where their rows of the table begin."""
    places, rows = duo
    cells = system.cells
    ends = _load_team(cells, team), _load_team(cells, team + WIDTH), _load_team(cells, team + 2 * WIDTH)
    pattern = simd.item(system.patterns, np.uint32(team) // np.uint32(TEAM))
    return clusters.difference(places, ends, system.geometry.metric, cubic), rows + pattern


@inline
def _keep_near(
    system: System,
    duo: int,
    given: np.ndarray,
    first: int,
    last: int,
    skin: float,
    kept: np.ndarray,
    count: int,
) -> int:
    """Append to ``kept`` those of ``given[first:last]`` with a pair within its cutoff and ``skin``."""
    members = member_of(system, 2 * duo)
    for n in range(first, last):
        team = np.int64(simd.item(given, n))
        apart, at = facing(system, members, team, system.geometry.cubic)
        reach = wide.load(system.table, at + CUTOFF) + skin
        kept[np.uint64(count)] = team
        count += simd.bits(clusters.squared(apart) < reach * reach) != 0
    return count


@inline
def _as_teams(candidates: np.ndarray, found: int, cluster: int) -> int:
    """Turn clusters into their teams, after the second team of ``cluster`` itself, and count those."""
    for n in range(found - 1, -1, -1):
        candidates[2 * n + 2] = BLOCK * candidates[n] + TEAM
        candidates[2 * n + 1] = BLOCK * candidates[n]
    candidates[0] = BLOCK * cluster + TEAM
    return 2 * found + 1


@routine
def search(system: System, part: int) -> None:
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
        found = _as_teams(candidates, found, cluster)
        for duo in range(DUOS * cluster, DUOS * (cluster + 1)):
            if count + found > (part + 1) * room:
                system.notes[part, INCOMPLETE] = 1
                return
            spans[duo, 0] = count
            first = 2 * duo % WIDTH // TEAM  # no duo lists its own team
            count = _keep_near(system, duo, candidates, first, found, skin, entries, count)
            spans[duo, 1] = count
        clusters.store3(system.searched_at, cluster, *clusters.load3(system.cells, cluster))
    system.notes[part, INCOMPLETE] = 0


@routine
def prune(system: System, part: int) -> None:
    """Rebuild one thread's inner neighbour list from its outer one."""
    outer_spans, outer = system.outer
    spans, entries = system.inner
    touched = system.touched[part]
    start = count = part * (len(entries) // len(system.notes))
    skin = np.float32(system.skins[SKIN])
    touched[:] = False
    for cluster in range(system.edges[part], system.edges[part + 1]):
        for duo in range(DUOS * cluster, DUOS * (cluster + 1)):
            spans[duo, 0] = count
            count = _keep_near(
                system, duo, outer, outer_spans[duo, 0], outer_spans[duo, 1], skin, entries, count
            )
            spans[duo, 1] = count
        clusters.store3(system.pruned_at, cluster, *clusters.load3(system.cells, cluster))
        touched[cluster] = True
    for n in range(start, count):
        touched[np.uint32(simd.item(entries, n)) // np.uint32(BLOCK)] = True
