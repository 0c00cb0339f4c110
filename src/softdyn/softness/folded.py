"""Softness without the structure functions: the weights are folded into the sums over neighbours.

The radial terms become one table of r for each species. The angular terms share seven exponentials.
"""

import numpy as np

from softdyn.kernels import bonds, simd, wide
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import WIDTH, inline, kernel
from softdyn.kernels.simd import Lanes
from softdyn.softness.basis import CENTRES, LENGTHS, ROWS, Cutoffs
from softdyn.softness.basis import WIDTH as SHELL_WIDTH
from softdyn.space import Box, analysed

_KNOTS_PER_LENGTH = 4096  # linear interpolation then errs by 6e-6 of a weight
_RATES = tuple((-2 / np.log(2) / LENGTHS**2).astype(np.float32))


def radial_tables(weights: np.ndarray, cutoff: float, species: int = 2) -> np.ndarray:
    """Σ_μ w_μ exp(-(r - μ)²/0.05²) on a grid of r, for each species; the last knots are zero."""
    r = np.arange(int(cutoff * _KNOTS_PER_LENGTH) + 2) / _KNOTS_PER_LENGTH
    gaussians = np.exp(-np.minimum(((r - CENTRES[:, None]) / SHELL_WIDTH) ** 2, 60))
    return np.pad(
        weights[: species * len(CENTRES)].reshape(species, -1) @ gaussians, ((0, 0), (0, 2))
    ).astype(np.float32)


@inline
def _triplet(w: np.ndarray, at: int, half_sides2: Lanes, cosine: Lanes) -> Lanes:
    """Σ w Ψ over one pair of species' 22 rows, in the order of `basis.ROWS`."""

    def weight(row: int) -> Lanes:
        return simd.item(w, at + row)

    minus, plus, minus2, plus2, plus4, plus16 = bonds.angular_factors(cosine)
    angular = (
        minus * weight(0) + plus * weight(1),
        minus2 * weight(2) + plus2 * weight(3),
        minus * weight(4) + plus * weight(5) + minus2 * weight(6) + plus2 * weight(7),
        plus * weight(8) + plus2 * weight(9),
        plus * weight(10) + plus2 * weight(11) + plus4 * weight(12) + plus16 * weight(13),
        plus * weight(14) + plus2 * weight(15) + plus4 * weight(16) + plus16 * weight(17),
        plus * weight(18) + plus2 * weight(19) + plus4 * weight(20) + plus16 * weight(21),
    )
    result = wide.zeros()
    for n in range(7):
        result += simd.exp2(half_sides2 * _RATES[n]) * angular[n]
    return result


@inline
def _angular(short: np.ndarray, counts: np.ndarray, weights: np.ndarray, pairs: np.ndarray) -> float:
    result, at = 0.0, 0
    for one in range(len(counts)):
        for other in range(one, len(counts)):
            sums = wide.zeros()
            for n in range(0, bonds.list_pairs(short, one, other, counts, pairs), WIDTH):
                sums += _triplet(weights, at, wide.load(pairs, n), wide.load(pairs, pairs.shape[1] + n))
            result, at = result + simd.total(sums), at + len(ROWS)
    return result


@inline
def _radial_and_bonds(
    frame: Clustered,
    slot: int,
    near: np.ndarray,
    cutoffs: tuple[float, float],
    tables: np.ndarray,
    short: np.ndarray,
    counts: np.ndarray,
) -> float:
    """A particle's radial sum. On the way, list its short bonds by species."""
    knots, radial = tables.shape[1], wide.zeros()
    counts[:] = 0
    for other in near:
        x, y, z, r2 = bonds.bonds_to(frame, slot, other)
        inside = r2 < cutoffs[0] ** 2
        if simd.bits(inside):
            place = simd.where(inside, simd.sqrt(r2) * _KNOTS_PER_LENGTH, knots - 2)
            knot = simd.to_int(place)
            at = knot + simd.where(inside, wide.load(frame.types, WIDTH * other), 0) * knots
            low = simd.take(tables, at)
            radial += low + (simd.take(tables, at + 1) - low) * (place - simd.to_float(knot))
        members = simd.bits(r2 < cutoffs[1] ** 2)
        while members:
            k, members = simd.lowest_bit(members), members & (members - 1)
            kind = frame.types[WIDTH * other + k]
            bonds.add_bond(short, counts, kind, simd.lane(x, k), simd.lane(y, k), simd.lane(z, k))
    return simd.total(radial)


@kernel
def _evaluate(
    frame: Clustered,
    cutoffs: tuple[float, float],
    tables: np.ndarray,
    weights: np.ndarray,
    wanted: np.ndarray,
) -> np.ndarray:
    result, near = np.full(len(frame.order), np.nan), np.empty(len(frame.cells) + WIDTH, np.int32)
    short, pairs = np.zeros((len(tables), bonds.FIELDS, 0), np.float32), np.zeros((2, 0), np.float32)
    counts = np.zeros(len(tables), np.int64)
    for cluster in range(len(frame.cells)):
        found = bonds.clusters_about(frame, cluster, max(cutoffs[0], cutoffs[1]), near)
        if WIDTH * (found + 1) > short.shape[2]:
            short = np.zeros((len(tables), bonds.FIELDS, 2 * WIDTH * (found + 1) + 1), np.float32)
        for slot in range(WIDTH * cluster, min(WIDTH * (cluster + 1), len(result))):
            if wanted[frame.order[slot]]:
                radial = _radial_and_bonds(frame, slot, near[:found], cutoffs, tables, short, counts)
                if bonds.room_for_pairs(counts) > pairs.shape[1]:
                    pairs = np.zeros((2, 2 * bonds.room_for_pairs(counts)), np.float32)
                result[frame.order[slot]] = radial + _angular(short, counts, weights, pairs)
    return result


def weighted_sums(
    positions: np.ndarray,
    types: np.ndarray,
    box: Box,
    cutoffs: Cutoffs,
    tables: np.ndarray,
    weights: np.ndarray,
    wanted: np.ndarray | None = None,
) -> np.ndarray:
    """Σ_α w_α g_α (N,) for the ``wanted`` particles, by default A, and NaN for the rest.

    ``tables`` comes from `radial_tables`.
    """
    angular = weights[len(tables) * len(CENTRES) :].astype(np.float32)
    reaches = (float(cutoffs.radial), float(cutoffs.angular))
    chosen = analysed(types) if wanted is None else wanted
    return _evaluate(bonds.clustered(positions, types, box), reaches, tables, angular, chosen)
