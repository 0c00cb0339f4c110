"""A particle's cage: the neighbours that it is bonded to, and its motion relative to them.

The two distances are those of GlassBench (Jung et al., arXiv:2311.14752).
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from softdyn.core.neighbours import is_same_unit
from softdyn.core.space import Box, Frame, is_polydisperse
from softdyn.kernels.jit import kernel
from softdyn.kernels.pair_list import pair_list
from softdyn.md.potential import Liquid
from softdyn.trajectory.store.frames import FrameSeries

MADE = 1.4  # in σ_ij
BROKEN = 1.8
_KEPT_PARTICLES = 2_000_000  # whose cages take about 120 MB
_KEPT: "WeakKeyDictionary[FrameSeries, dict[tuple[Cages, int], Cage]]" = WeakKeyDictionary()


@kernel
def _count_kept(
    fractions: np.ndarray,
    matrix: np.ndarray,
    wraps: np.ndarray,
    i: np.ndarray,
    j: np.ndarray,
    limits: np.ndarray,
) -> np.ndarray:
    """For each particle, the bonds whose ends are both present, and those of them that hold."""
    counts = np.zeros((2, len(fractions)))
    for n in range(len(i)):
        a = fractions[j[n], 0] - fractions[i[n], 0]
        b = fractions[j[n], 1] - fractions[i[n], 1]
        c = fractions[j[n], 2] - fractions[i[n], 2]
        a, b, c = a - wraps[0] * np.rint(a), b - wraps[1] * np.rint(b), c - wraps[2] * np.rint(c)
        x = matrix[0, 0] * a + matrix[0, 1] * b + matrix[0, 2] * c
        y = matrix[1, 1] * b + matrix[1, 2] * c
        square = x * x + y * y + (matrix[2, 2] * c) ** 2
        counts[0, i[n]] += square >= 0
        counts[1, i[n]] += square < limits[n] ** 2
    return counts


def _sizes_for_bonds(diameters: np.ndarray) -> np.ndarray:
    """Those stated, unless none is near the spacing, as with charged colloids. Then they are scaled to it."""
    known = diameters[np.isfinite(diameters)]
    if not len(known) or is_same_unit(float(np.clip(1, known.min(), known.max()))):
        return diameters
    return diameters / known.mean()


class Bonds(NamedTuple):
    """Both ways round, each with its σ_ij."""

    i: np.ndarray
    j: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, frame: Frame, liquid: Liquid | None = None) -> "Bonds":
        """σ_ij is that of a known liquid, or else the mean of two diameters, or else 1.

        Equal diameters say nothing, and may be no more than a format's default.
        """
        positions, types, box, diameters = frame
        if not liquid and diameters is not None and is_polydisperse(0 * types, diameters):
            own = _sizes_for_bonds(diameters)
            i, j, r = pair_list(positions, box, MADE * np.nanmax(own, initial=0.1))
            sizes = (own[i] + own[j]) / 2
        else:
            i, j, r = pair_list(positions, box, MADE * (liquid.sizes.max() if liquid else 1))
            sizes = (
                liquid.sizes.take(len(liquid.sizes) * types.take(i) + types.take(j))
                if liquid
                else np.ones(len(r))
            )
        made = np.flatnonzero(r < MADE * sizes)
        return cls(i.take(made), j.take(made), sizes.take(made))

    def kept(self, positions: np.ndarray, box: Box) -> np.ndarray:
        """The share (N,) of each particle's bonds that a later frame still has. NaN if it had none."""
        box = box.reduced()
        seen, kept = _count_kept(
            box.fractions(positions),
            box.matrix,
            box.periodic.astype(float),
            self.i,
            self.j,
            BROKEN * self.sizes,
        )
        return kept / np.where(seen, seen, np.nan)


@kernel
def _less_the_neighbours(
    moves: np.ndarray, particles: np.ndarray, edges: np.ndarray, neighbours: np.ndarray
) -> np.ndarray:
    relative = moves.copy()
    for k, i in enumerate(particles):
        x = y = z = 0.0
        seen = 0
        for n in range(edges[k], edges[k + 1]):
            j = neighbours[n]
            if not np.isnan(moves[j, 0]):
                x, y, z = x + moves[j, 0], y + moves[j, 1], z + moves[j, 2]
                seen += 1
        share = 1 / max(1, seen)
        relative[i, 0] -= share * x
        relative[i, 1] -= share * y
        relative[i, 2] -= share * z
    return relative


class Cage:
    """The neighbours of every particle in one frame."""

    def __init__(self, i: np.ndarray, j: np.ndarray) -> None:
        """Each particle's bonds must stand together. `pair_list` gives them so, and in an order that follows
        space, so that the neighbours' moves stay in cache."""
        edges = np.flatnonzero(np.diff(i, prepend=-1, append=-1))
        # Unsigned, so that Numba does not test for a negative index.
        self._lists = [indices.astype(np.uint32) for indices in (i[edges[:-1]], edges, j)]

    def relative(self, moves: np.ndarray) -> np.ndarray:
        """Moves (N, 3) less the mean of the neighbours'. A particle with none keeps its own."""
        return _less_the_neighbours(np.ascontiguousarray(moves, float), *self._lists)


class Cages(NamedTuple):
    """How a run's bonds are found."""

    liquid: Liquid | None = None

    def bonds(self, frames: FrameSeries, index: int) -> Bonds:
        """Sites that a molecule holds together are no cage."""
        bonds = Bonds.of(frames.frame(index), self.liquid)
        if molecules := frames.labels.molecules:
            is_free = ~molecules.are_joined(bonds.i, bonds.j)
            return Bonds(*(values[is_free] for values in bonds))
        return bonds

    def at(self, frames: FrameSeries, index: int) -> Cage:
        """p_hop, Q and the dynamics all ask for the same ones, so a run's first cages are kept."""
        kept = _KEPT.setdefault(frames, {})
        if (self, index) in kept:
            return kept[self, index]
        i, j, _ = self.bonds(frames, index)
        cage = Cage(i, j)
        if len(kept) * len(frames.types) < _KEPT_PARTICLES:
            kept[self, index] = cage
        return cage
