"""The structure functions of particles of many sizes. Each shell is in r/σ_ij, with σ_ij = (σ_i + σ_j)/2."""

import numpy as np

from softdyn.core.space import Frame, effective_sizes
from softdyn.kernels import bonds, jit, simd, wide
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import kernel
from softdyn.kernels.pair_list import pair_list
from softdyn.softness.basis import WIDTH
from softdyn.softness.folded import KNOTS_PER_LENGTH, radial_tables

CENTRES = WIDTH * np.arange(14, 61)  # from 0.7, which is nearer than any pair, to the third shell
_TAILS = 4  # shells on each side, beyond which a Gaussian is below 1e-8
_FURTHEST = float(CENTRES[-1] + (_TAILS + 1) * WIDTH)
_WEIGHTINGS = ("scaled_radial", "scaled_radial_by_size")
NAMES = ("size", "size_squared", *(f"{kind}_{centre:.2f}" for kind in _WEIGHTINGS for centre in CENTRES))


@kernel
def _shells(i: np.ndarray, j: np.ndarray, r: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    sums = np.zeros((len(sizes), len(_WEIGHTINGS), len(CENTRES)))
    for n in range(len(r)):
        scaled = 2 * r[n] / (sizes[i[n]] + sizes[j[n]])
        nearest = int(np.rint((scaled - CENTRES[0]) / WIDTH))
        first = max(0, nearest - _TAILS)
        if first >= len(CENTRES):
            continue
        gap = (scaled - CENTRES[0]) / WIDTH - first
        # From one shell to the next a Gaussian changes by a ratio, and that ratio by exp(-2).
        weight = np.exp(-gap * gap)
        ratio = np.exp(2 * gap - 1)
        own = sums[i[n]]
        excess = sizes[j[n]] - 1
        for shell in range(first, min(len(CENTRES), nearest + _TAILS + 1)):
            own[0, np.uint32(shell)] += weight
            own[1, np.uint32(shell)] += weight * excess
            weight *= ratio
            ratio *= np.exp(-2.0)
    return sums


def sized_functions(frame: Frame, cutoff: float) -> np.ndarray:
    """(N, len(NAMES)), from the neighbours within ``cutoff``."""
    assert frame.diameters is not None
    sizes = effective_sizes(frame.diameters)
    reach = min(cutoff, _FURTHEST * sizes.max())
    shells = _shells(*pair_list(frame.positions, frame.box, reach), sizes)
    return np.column_stack([sizes - 1, (sizes - 1) ** 2, shells.reshape(len(sizes), -1)])


@kernel
def _weighted_shells(
    frame: Clustered, sizes: np.ndarray, cutoff: float, tables: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """``sizes`` are by slot, and ``tables`` (knots, 2) has the plain shells and those by size."""
    sums = np.zeros(len(frame.order))
    near = np.empty(len(frame.cells) + jit.WIDTH, np.int32)
    reach = min(cutoff, _FURTHEST * sizes.max())
    for cluster in range(len(frame.cells)):
        found = bonds.clusters_about(frame, cluster, reach, near)
        for slot in range(jit.WIDTH * cluster, min(jit.WIDTH * (cluster + 1), len(sums))):
            total = wide.zeros()
            for other in near[: found * wanted[frame.order[slot]]]:
                r2 = bonds.bonds_to(frame, slot, other)[3]
                theirs = wide.load(sizes, jit.WIDTH * other)
                scaled = 2.0 * simd.sqrt(r2) / (theirs + sizes[slot])
                scaled = simd.where(r2 < cutoff**2, scaled, _FURTHEST)
                if simd.bits(scaled < _FURTHEST):
                    place = simd.where(scaled < _FURTHEST, scaled, _FURTHEST) * KNOTS_PER_LENGTH
                    knot = simd.to_int(place)
                    low = simd.take(tables, 2 * knot) + (theirs - 1.0) * simd.take(tables, 2 * knot + 1)
                    high = simd.take(tables, 2 * knot + 2) + (theirs - 1.0) * simd.take(tables, 2 * knot + 3)
                    total += low + (high - low) * (place - simd.to_float(knot))
            sums[frame.order[slot]] = simd.total(total)
    return sums


def weighted_sums(
    in_clusters: Clustered, frame: Frame, cutoff: float, weights: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """``sized_functions @ weights.T`` (N, M) of the ``wanted`` particles, from a table of r/σ_ij."""
    assert frame.diameters is not None
    sizes = effective_sizes(frame.diameters)
    by_slot = np.resize(sizes[in_clusters.order], len(in_clusters.types)).astype(np.float32)
    tables = radial_tables(weights[:, 2:].reshape(len(weights), len(_WEIGHTINGS), -1), _FURTHEST, CENTRES)
    shells = [_weighted_shells(in_clusters, by_slot, cutoff, table.T.copy(), wanted) for table in tables]
    return np.column_stack([sizes - 1, (sizes - 1) ** 2]) @ weights[:, :2].T + np.transpose(shells)
