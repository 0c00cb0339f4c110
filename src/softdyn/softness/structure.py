"""Every structure function of chosen particles, in double precision.

The sums are written once. Their neighbours come from freud, or from softdyn's own clusters, which are faster.
"""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import pairs_between
from softdyn.core.space import Box, Frame, as_frame, as_vectors
from softdyn.kernels import bonds, simd, wide
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.jit import WIDTH, inline, kernel
from softdyn.softness.angular import angular_functions
from softdyn.softness.basis import CENTRES, ROWS, Cutoffs
from softdyn.softness.basis import WIDTH as SHELL_WIDTH
from softdyn.softness.sized import sized_functions

Neighbours = Literal["freud", "builtin"]
_LISTED_AT_ONCE = 1000  # particles, whose neighbours in freud take about 50 MB
_angular = angular_functions(simd.precise_exp2, np.float64)
_SHELLS = 16  # about a neighbour; in those further off its Gaussian is below 1e-21
_PADDED = SHELL_WIDTH * np.arange(1 - _SHELLS, len(CENTRES) + 2 * _SHELLS)  # the centres, and beyond


@inline
def _add_radial(r: float, shells: np.ndarray) -> None:
    first = min(int(r / SHELL_WIDTH) + _SHELLS // 2, len(_PADDED) - _SHELLS)
    for at in range(first, first + _SHELLS, WIDTH):
        gap = (wide.load(_PADDED, at) - r) * (1 / SHELL_WIDTH)
        simd.store(shells, at, wide.load(shells, at) + simd.precise_exp2(gap * gap * -np.log2(np.e)))


@inline
def _gather(frame: Clustered, slot: int, clusters: np.ndarray, reach: float, found: np.ndarray) -> int:
    """List the slots of those ``clusters`` that lie within ``reach``, and count them."""
    count = 0
    for other in clusters:
        members = simd.bits(bonds.bonds_to(frame, slot, other)[3] < reach**2)
        while members:
            found[count] = WIDTH * other + simd.lowest_bit(members)
            members = members & (members - 1)
            count += 1
    return count


@kernel
def _fill(
    frame: Clustered,
    fractions: np.ndarray,
    matrix: np.ndarray,
    slots: np.ndarray,
    listed: tuple[np.ndarray, np.ndarray],
    cutoffs: tuple[float, float],
    species: int,
    rows: np.ndarray,
) -> None:
    """All but ``rows`` count in slots. ``listed`` is from `_listed_by_freud`, or empty."""
    starts, neighbours = listed
    reach = max(cutoffs[0], cutoffs[1]) + bonds.MARGIN
    near = np.empty(len(frame.cells) + WIDTH, np.int32)
    gathered = np.empty(len(frame.types), np.int32)
    short = np.zeros((species, bonds.FIELDS, 0))
    pairs = np.zeros((2, 0))
    shells = np.zeros((species, len(_PADDED)))
    sums = np.zeros(WIDTH * len(ROWS))
    counts = np.zeros(species, np.int64)
    for index, slot in enumerate(slots):
        if len(starts):
            around = neighbours[starts[index] : starts[index + 1]]
        else:
            clusters = near[: bonds.clusters_about(frame, slot // WIDTH, reach, near)]
            around = gathered[: _gather(frame, slot, clusters, reach, gathered)]
        if len(around) + 2 * WIDTH > short.shape[2]:
            short = np.zeros((species, bonds.FIELDS, 2 * (len(around) + WIDTH) + 1))
        shells[:] = 0
        counts[:] = 0
        for j in around:
            x, y, z = bonds.exact_bond(fractions, matrix, slot, j)
            r = np.sqrt(x * x + y * y + z * z)
            if r < cutoffs[0]:
                _add_radial(r, shells[frame.types[j]])
            if r < cutoffs[1]:
                bonds.add_bond(short, counts, frame.types[j], x, y, z)
        if bonds.room_for_pairs(counts) > pairs.shape[1]:
            pairs = np.zeros((2, 2 * bonds.room_for_pairs(counts)))
        for one in range(species):
            for n in range(len(CENTRES)):
                rows[index, one * len(CENTRES) + n] = shells[one, _SHELLS + n]
        _angular(short, counts, pairs, sums, rows[index, species * len(CENTRES) :])


def _listed_by_freud(
    positions: np.ndarray, box: Box, chosen: np.ndarray, reach: float
) -> tuple[np.ndarray, np.ndarray]:
    """Where the neighbours of each of ``chosen`` begin, and those neighbours."""
    # freud stops short of half the box, so a box that is only just wide enough is doubled.
    counts = np.where(box.widths < 2.01 * reach, 2, 1)
    shifts = np.array(list(np.ndindex(*counts))) @ box.matrix.T
    wider = box._replace(Lx=counts[0] * box.Lx, Ly=counts[1] * box.Ly, Lz=counts[2] * box.Lz)
    i, j, _ = pairs_between(positions[chosen], (positions + shifts[:, None]).reshape(-1, 3), wider, reach)
    if len(shifts) > 1:  # a neighbour at half the box is found twice
        i, j = np.unique([i, j % len(positions)], axis=1)
    is_other = chosen[i] != j
    return np.searchsorted(i[is_other], np.arange(len(chosen) + 1)), j[is_other]


def functions_of(
    whole: Frame, chosen: np.ndarray, cutoffs: Cutoffs, species: int, neighbours: Neighbours
) -> np.ndarray:
    """`structure_functions` of checked arrays."""
    positions, types, box, _ = whole
    frame = bonds.clustered(positions, types, box)
    pair_kinds = species * (species + 1) // 2
    rows = np.zeros((len(chosen), species * len(CENTRES) + pair_kinds * len(ROWS)))
    fractions = box.fractions(positions)[frame.order]
    slot_of = np.argsort(frame.order).astype(np.int32)
    reaches = float(cutoffs.radial), float(cutoffs.angular)
    for first in range(0, len(chosen), _LISTED_AT_ONCE):
        part = slice(first, first + _LISTED_AT_ONCE)
        starts = others = np.empty(0, np.int64)
        if neighbours == "freud":
            starts, others = _listed_by_freud(positions, box, chosen[part], cutoffs.reach + bonds.MARGIN)
        _fill(
            frame,
            fractions,
            box.matrix,
            slot_of[chosen[part]],
            (starts, slot_of[others]),
            reaches,
            species,
            rows[part],
        )
    if not np.isfinite(rows).all():
        raise SoftdynError("positions has two particles at the same place")
    return rows


def structure_functions(
    positions: ArrayLike,
    types: ArrayLike,
    box: Any,
    particles: ArrayLike,
    *,
    radial_cutoff: float = Cutoffs.radial,
    angular_cutoff: float = Cutoffs.angular,
    diameters: ArrayLike | None = None,
    neighbours: Neighbours = "builtin",
) -> np.ndarray:
    """The 266 numbers that describe a particle's surroundings, of which softness is a weighted sum.

    200 are radial, for neighbours of species A and then B, with μ = 0.05, 0.10 ... 5.00:

        G = Σ_j exp(-(r_ij - μ)² / 0.05²)                                     r_ij < radial_cutoff

    66 are angular, for the pairs of neighbours AA, AB and BB, with θ the angle at i:

        Ψ = Σ_jk exp(-(r_ij² + r_ik² + r_jk²) / ξ²) (1 + λ cos θ)^ζ     r_ij, r_ik < angular_cutoff

    Each further species adds 100 radial functions, and 22 angular ones for each further pair.

    If `diameters` differ within a species, 96 more follow. With σ_ij = (σ_i + σ_j)/2, they are σ_i - 1, its
    square, G of r_ij/σ_ij for μ = 0.70 ... 3.00, and the same with each neighbour weighted by σ_j - 1.

    Args:
        positions: (N, 3), in units of the large particles' diameter. In two dimensions z is 0.
        types: (N,), 0 for A, 1 for B, and so on.
        box: At least twice as wide as the cutoffs.
        particles: The indices of those to describe.
        radial_cutoff: The reach of G.
        angular_cutoff: The reach of Ψ. The cost grows as its sixth power.
        diameters: (N,), for particles of many sizes.
        neighbours: Who finds them: "freud", or "builtin", which is faster. The results agree to rounding.

    Returns:
        An array (len(particles), 266).

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> softdyn.structure_functions(liquid.positions, liquid.types, liquid.box, [0, 1]).shape
        (2, 266)

    References:
        Cubuk et al., Phys. Rev. Lett. 114, 108001 (2015), after Behler and Parrinello, 98, 146401 (2007).
    """
    if neighbours not in ("freud", "builtin"):
        raise SoftdynError(f"neighbours must be freud or builtin, not {neighbours!r}")
    points, species, cell, sizes = as_frame(positions, types, box, diameters)
    cutoffs = Cutoffs(float(radial_cutoff), float(angular_cutoff))
    chosen = np.asarray(particles)
    cell = cell.reduced()
    cutoffs.require_room(cell)
    indices = chosen.dtype.kind in "iu" and ((chosen >= 0) & (chosen < len(points))).all()
    if chosen.ndim != 1 or (chosen.size and not indices):
        raise SoftdynError(f"particles must be a list of indices from 0 to {len(points) - 1}")
    as_vectors(points, "positions")
    chosen = chosen.astype(int)
    frame = Frame(points, species, cell.closed(points, cutoffs.reach), sizes)
    functions = functions_of(frame, chosen, cutoffs, max(2, species.max() + 1), neighbours)
    if not frame.is_polydisperse:
        return functions
    return np.hstack([functions, sized_functions(frame, cutoffs.radial)[chosen]])
