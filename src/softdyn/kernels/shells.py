"""Sums over all pairs of particles, by their distance. freud gives the same, but several times slower."""

import numpy as np

from softdyn.core.space import Box
from softdyn.kernels import bonds, simd
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import WIDTH, kernel


@kernel
def _add_shells(frame: Clustered, values: np.ndarray, thickness: float, sums: np.ndarray) -> None:
    """``values`` are by slot."""
    reach = len(sums) * thickness
    near = np.empty(len(frame.cells) + WIDTH, np.int32)
    for cluster in range(len(frame.cells)):
        found = bonds.clusters_about(frame, cluster, reach, near)
        for other in near[:found]:
            if other < cluster:
                continue
            ways = 1 if other == cluster else 2  # two clusters meet once, which stands for both orders
            for slot in range(WIDTH * cluster, min(WIDTH * (cluster + 1), len(values))):
                r2 = bonds.bonds_to(frame, slot, other)[3]
                members = simd.bits(r2 < reach**2)
                while members:
                    k = simd.lowest_bit(members)
                    members = members & (members - 1)
                    shell = min(int(np.sqrt(simd.lane(r2, k)) / thickness), len(sums) - 1)
                    sums[shell, 0] += ways
                    sums[shell, 1] += ways * values[slot] * values[WIDTH * other + k]


def shell_sums(
    points: np.ndarray, box: Box, thickness: float, shells: int, values: np.ndarray | None = None
) -> np.ndarray:
    """In each shell, the count of ordered pairs and the sum of their products of ``values``: (2, shells)."""
    sums = np.zeros((shells, 2))
    if len(points) > 1:
        closed = box.closed(points, thickness * shells)
        frame = bonds.clustered(points, np.zeros(len(points), np.int32), closed)
        by_slot = np.ones(len(points)) if values is None else np.asarray(values, float)[frame.order]
        _add_shells(frame, by_slot, thickness, sums)
    return sums.T
