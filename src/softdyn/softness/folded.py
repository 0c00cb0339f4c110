"""Softness in single precision, with the radial weights folded into one table of r for each species.

Several sets of weights share the neighbours and the angular functions, so each further one costs little.
"""

import numpy as np

from softdyn.kernels import bonds, simd, wide
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import WIDTH, inline, kernel
from softdyn.softness.angular import angular_functions
from softdyn.softness.basis import CENTRES, ROWS, Cutoffs
from softdyn.softness.basis import WIDTH as SHELL_WIDTH
from softdyn.softness.weighted_pairs import polynomials, weighted_pairs

KNOTS_PER_LENGTH = 4096  # linear interpolation then errs by 6e-6 of a weight
_SETS_A_LOAD = 4
_few_zeros, _, _load_few = simd.makers(_SETS_A_LOAD)
_angular = angular_functions(simd.exp2, np.float32)


def radial_tables(weights: np.ndarray, cutoff: float, centres: np.ndarray = CENTRES) -> np.ndarray:
    """Σ_μ w_μ exp(-(r - μ)²/0.05²) on a grid of r, for each row of ``weights``; the last knots are zero."""
    r = np.arange(int(cutoff * KNOTS_PER_LENGTH) + 2) / KNOTS_PER_LENGTH
    gaussians = np.exp(-np.minimum(((r - centres[:, None]) / SHELL_WIDTH) ** 2, 60))
    return np.pad(weights @ gaussians, [(0, 0)] * (weights.ndim - 1) + [(0, 2)]).astype(np.float32)


@inline
def _list_neighbours(
    frame: Clustered,
    slot: int,
    near: np.ndarray,
    cutoffs: tuple[float, float],
    knots: int,
    listed: tuple[np.ndarray, np.ndarray],
    short: np.ndarray,
    counts: np.ndarray,
) -> int:
    """List and count each neighbour's knot and its way to the next; and list the short bonds by species."""
    below, beyond = listed
    zero_knot = knots - _SETS_A_LOAD - 2  # the last but one before the padding
    count = 0
    counts[:] = 0
    for other in near:
        x, y, z, r2 = bonds.bonds_to(frame, slot, other)
        inside = r2 < cutoffs[0] ** 2
        place = simd.sqrt(simd.where(inside, r2, 0.0)) * KNOTS_PER_LENGTH
        knot = simd.to_int(place)
        at = knot + wide.load(frame.types, WIDTH * other) * knots
        # A cluster is listed whole, which takes no branch. Members beyond the cutoff add zero.
        simd.store(below, count, simd.where(inside, at, zero_knot))
        simd.store(beyond, count, place - simd.to_float(knot))
        count += WIDTH * (simd.bits(inside) != 0)
        members = simd.bits(r2 < cutoffs[1] ** 2)
        while members:
            k = simd.lowest_bit(members)
            members = members & (members - 1)
            kind = frame.types[WIDTH * other + k]
            bonds.add_bond(short, counts, kind, simd.lane(x, k), simd.lane(y, k), simd.lane(z, k))
    return count


@inline
def _interpolated(
    tables: np.ndarray, listed: tuple[np.ndarray, np.ndarray], n: int, first: int
) -> simd.Lanes:
    """The sets lie side by side at each knot, so that one load serves several."""
    below, beyond = listed
    sets = tables.shape[2]
    at = simd.item(below, n) * sets + first
    low = _load_few(tables, at)
    return low + (_load_few(tables, at + sets) - low) * simd.item(beyond, n)


@inline
def _radial(tables: np.ndarray, listed: tuple[np.ndarray, np.ndarray], count: int, sums: np.ndarray) -> None:
    for first in range(0, tables.shape[2], _SETS_A_LOAD):
        even = odd = _few_zeros()
        for n in range(0, count, 2):  # two sums hide the latency of one
            even += _interpolated(tables, listed, n, first)
            odd += _interpolated(tables, listed, n + 1, first)
        simd.store(sums, first, even + odd)


@kernel
def _evaluate(
    frame: Clustered,
    cutoffs: tuple[float, float],
    tables: np.ndarray,
    weights: np.ndarray,
    wanted: np.ndarray,
) -> np.ndarray:
    """Each wanted particle's softness, under each set of weights, or under the `polynomials` of one."""
    species, knots, sets = tables.shape
    result = np.full((len(frame.order), sets), np.nan)
    near = np.empty(len(frame.cells) + WIDTH, np.int32)
    short = np.zeros((species, bonds.FIELDS, 0), np.float32)
    pairs = np.zeros((2, 0), np.float32)
    listed = np.empty(len(frame.types), np.int32), np.empty(len(frame.types), np.float32)
    radial = np.zeros(sets + _SETS_A_LOAD, np.float32)
    angular = np.zeros(weights.shape[1], np.float32)
    counts = np.zeros(species, np.int64)
    sums = np.zeros(WIDTH * len(ROWS), np.float32)
    for cluster in range(len(frame.cells)):
        found = bonds.clusters_about(frame, cluster, max(cutoffs[0], cutoffs[1]), near)
        if WIDTH * (found + 1) > short.shape[2]:
            short = np.zeros((species, bonds.FIELDS, 2 * WIDTH * (found + 1) + 1), np.float32)
        for slot in range(WIDTH * cluster, min(WIDTH * (cluster + 1), len(result))):
            if wanted[frame.order[slot]]:
                count = _list_neighbours(frame, slot, near[:found], cutoffs, knots, listed, short, counts)
                _radial(tables, listed, count, radial)
                if bonds.room_for_pairs(counts) > pairs.shape[1]:
                    pairs = np.zeros((2, 2 * bonds.room_for_pairs(counts)), np.float32)
                if weights.ndim == 3:  # only one branch is compiled
                    result[frame.order[slot], 0] = radial[0] + weighted_pairs(short, counts, pairs, weights)
                else:
                    _angular(short, counts, pairs, sums, angular)
                    for row in range(sets):
                        total = float(radial[row])
                        for n in range(len(angular)):
                            total += weights[row, n] * angular[n]
                        result[frame.order[slot], row] = total
    return result


def weighted_sums(
    frame: Clustered, cutoffs: Cutoffs, tables: np.ndarray, weights: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Σ_α w_α g_α (N, K) for the ``wanted`` particles, under K sets of weights and of `radial_tables`."""
    angular = np.array(weights[:, tables.shape[1] * len(CENTRES) :], np.float64, order="C")
    angular = polynomials(angular) if len(angular) == 1 else angular
    reaches = (float(cutoffs.radial), float(cutoffs.angular))
    # A load at the last knot reaches past the sets that there are.
    by_knot = np.ascontiguousarray(np.pad(np.moveaxis(tables, 0, 2), ((0, 0), (0, _SETS_A_LOAD), (0, 0))))
    return _evaluate(frame, reaches, by_knot, angular, wanted)
