"""Every pair of particles within a distance, from softdyn's own clusters. freud takes ten times as long."""

import numpy as np

from softdyn.core.space import Box
from softdyn.kernels import bonds, simd
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import WIDTH, kernel

_PAIRS_A_VOLUME = 6  # for each particle and cubed reach, in a dense liquid


@kernel
def _list_pairs(
    frame: Clustered, reach: float, wanted: np.ndarray, ends: np.ndarray, squares: np.ndarray
) -> int:
    """Count the pairs of each wanted particle within ``reach``, and list those that there is room for."""
    near = np.empty(len(frame.cells) + WIDTH, np.int32)
    count = 0
    for cluster in range(len(frame.cells)):
        found = 0
        for slot in range(WIDTH * cluster, min(WIDTH * (cluster + 1), len(frame.order))):
            if not wanted[frame.order[slot]]:
                continue
            found = found or bonds.clusters_about(frame, cluster, reach, near)
            for other in near[:found]:
                r2 = bonds.bonds_to(frame, slot, other)[3]
                members = simd.bits(r2 < reach**2)
                while members:
                    k = simd.lowest_bit(members)
                    members = members & (members - 1)
                    if count < len(squares):
                        ends[0, count] = frame.order[slot]
                        ends[1, count] = frame.order[WIDTH * other + k]
                        squares[count] = simd.lane(r2, k)
                    count += 1
    return count


def pair_list(
    positions: np.ndarray, box: Box, reach: float, of: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """i, j and their distance, both ways round, in any box. Those of one i stand together.

    An absent particle has none. With the mask ``of``, only the pairs whose i is in it.
    """
    there = np.flatnonzero(np.isfinite(positions[:, 0]))
    if len(there) < 2:
        return there[:0], there[:0], np.empty(0)
    box = box.reduced()
    reach = float(box.clipped(reach))
    frame = bonds.clustered(positions[there], np.zeros(len(there), np.int32), box.closed(positions, reach))
    wanted = np.ones(len(there), bool) if of is None else of[there]
    room = 0
    count = int(_PAIRS_A_VOLUME * reach**box.dimensions * wanted.sum()) + 1
    while count > room:
        room = count
        ends = np.empty((2, count), np.int32)
        squares = np.empty(count)
        count = _list_pairs(frame, reach, wanted, ends, squares)
    i, j = ends[:, :count] if len(there) == len(positions) else there[ends[:, :count]]
    return i, j, np.sqrt(squares[:count])


def pair_vectors(
    positions: np.ndarray, box: Box, reach: float, of: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`pair_list`, sorted by i, with the vector from i to j in double precision."""
    i, j, _ = pair_list(positions, box, reach, of)
    order = np.argsort(i, kind="stable")
    i = i[order]
    j = j[order]
    return i, j, box.reduced().wrap(positions.take(j, axis=0) - positions.take(i, axis=0))[0]
