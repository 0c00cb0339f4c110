"""What a model sees of a particle: the paper's functions, or those with their neighbour averages.

The averages follow Boattini, Smallenburg and Filion, Phys. Rev. Lett. 127, 088007.
"""

from dataclasses import dataclass, field
from functools import cached_property
from string import ascii_uppercase
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import sparse

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import present
from softdyn.core.space import Box, Frame, analysed
from softdyn.core.surfaces import interior
from softdyn.kernels.bonds import clustered
from softdyn.md.engine import energies_of
from softdyn.md.potential import KOB_ANDERSEN, Liquid
from softdyn.softness import folded, sized
from softdyn.softness.averaging import averaging_matrix
from softdyn.softness.basis import CENTRES, Cutoffs, names_for
from softdyn.softness.structure import Neighbours, functions_of

BASES = ("paper", "averaged")
_FUNCTION_DEPTHS = 3  # the functions themselves, their average, and its average
FIELD_DEPTHS = (0, 1, 2, 3, 5, 8)  # a few scalars can be averaged further without overfitting
_FIELD_EMPHASIS = 20  # for the same reason their weights are penalised this much less, in amplitude
_LEAST_REACH = 2.0  # a basis that a small box has cut shorter would miss the second shell


def at_each_depth(fields: np.ndarray, averaging: sparse.csr_array) -> np.ndarray:
    depths = [fields]
    for _ in range(max(FIELD_DEPTHS)):
        depths.append(averaging @ depths[-1])
    return np.hstack([depths[depth] for depth in FIELD_DEPTHS])


class _Present(NamedTuple):
    frame: Frame  # of the particles that are present, in units of the basis and in a periodic box
    there: np.ndarray  # their indices in the caller's arrays
    inside: np.ndarray  # which of them have all their neighbours


class Folded(NamedTuple):
    """The weights of M models.

    ``tables`` and ``functions`` have a row for each depth of averaging of each.
    """

    tables: np.ndarray
    functions: np.ndarray
    fields: np.ndarray  # (fields, M)
    sizes: np.ndarray  # (M, functions of sizes)


@dataclass(frozen=True)
class Basis:
    """Lengths are in ``scale``.

    ``energies`` has the mean energy of A and B, if the liquid is Kob-Andersen.
    """

    cutoffs: Cutoffs = Cutoffs()  # noqa: RUF009 (it is frozen)
    species: int = 2
    scale: float = 1.0
    dimensions: int = 3
    averaged: bool = False
    energies: tuple[float, float] | None = None
    sized: bool = False
    neighbours: Neighbours = field(default="builtin", kw_only=True, compare=False)  # of `functions`
    most_excess_energy: ClassVar[float] = np.inf

    @classmethod
    def suited_to(
        cls,
        frame: Frame,
        name: str,
        scale: float = 1.0,
        liquid: Liquid | None = None,
        sized: bool = False,
        cutoffs: Cutoffs = Cutoffs(),  # noqa: B008 (it is frozen)
    ) -> "Basis":
        """The functions stop at half the box, where that is nearer than their cutoff."""
        if name not in BASES:
            raise SoftdynError(f"basis must be paper, averaged or cage, not {name!r}")
        _, types, box, _ = frame = frame._replace(box=frame.box.reduced()).in_unit(scale)
        room = np.inf if box.holds(cutoffs.reach) else 0.95 * box.widths.min() / 2
        if room < _LEAST_REACH:
            raise SoftdynError(f"the box is only {box.widths.min():.2g} particles wide")
        cutoffs = Cutoffs(min(cutoffs.radial, room), min(cutoffs.angular, room))
        means = None
        if name == "averaged" and liquid == KOB_ANDERSEN:
            energies = energies_of(frame)
            means = float(energies[analysed(types)].mean()), float(energies[~analysed(types)].mean())
        return cls(cutoffs, int(types.max()) + 1, scale, box.dimensions, name == "averaged", means, sized)

    @cached_property
    def _field_names(self) -> list[str]:
        shares = [f"share_{letter}" for letter in ascii_uppercase[1 : self.species]]
        return shares + ["energy_A", "energy_B", "energy2_A", "energy2_B"] * bool(self.energies)

    @cached_property
    def names(self) -> tuple[str, ...]:
        own = names_for(self.species)
        of_sizes = sized.NAMES if self.sized else ()
        if not self.averaged:
            return (*own, *of_sizes)
        means = (f"mean{depth}_{name}" for depth in range(1, _FUNCTION_DEPTHS) for name in own)
        return (
            *own,
            *means,
            *(f"mean{depth}_{name}" for depth in FIELD_DEPTHS for name in self._field_names),
            *of_sizes,
        )

    @property
    def emphasis(self) -> np.ndarray:
        """A factor on each standardised function, before the fit."""
        is_of_many = [("radial" in name or "angular" in name) for name in self.names]
        return np.where(is_of_many, 1, _FIELD_EMPHASIS)

    def require_suited(self, types: np.ndarray, box: Box) -> None:
        if box.dimensions != self.dimensions:
            raise SoftdynError(
                f"the model is for {self.dimensions} dimensions, and this box has {box.dimensions}"
            )
        if types.max() >= self.species:
            raise SoftdynError(f"the model knows {self.species} species, so types must be below that")
        box = box.reduced()
        if not box.holds(reach := self.scale * self.cutoffs.reach):
            raise SoftdynError(
                f"the box (width {box.widths.min():.4g}) is too small for this model, which reaches "
                f"{reach:.3g} and needs a width of {2 * reach:.3g}. `softdyn train` fits one that suits the "
                "box."
            )

    def _present(self, frame: Frame) -> _Present:
        self.require_suited(frame.types, frame.box)
        if self.sized and frame.diameters is None:
            raise SoftdynError("the model needs each particle's size; give --diameters (or diameters)")
        there = np.flatnonzero(present(frame.positions))
        positions, types, box, diameters = frame._replace(box=frame.box.reduced()).in_unit(self.scale)
        points = positions[there]
        closed = box.closed(points, self.cutoffs.reach) if len(there) else box
        own = Frame(points, types[there], closed, None if diameters is None else diameters[there])
        return _Present(own, there, interior(points, box, self.cutoffs.reach))

    def _fields(self, frame: Frame, averaging: sparse.csr_array) -> np.ndarray:
        columns = [frame.types == kind for kind in range(1, self.species)]
        if self.energies:
            excess = (energies_of(frame) - np.take(self.energies, frame.types)).clip(
                max=self.most_excess_energy
            )
            columns += [excess**power * (frame.types == kind) for power in (1, 2) for kind in (0, 1)]
        return at_each_depth(np.reshape(np.array(columns, float), (-1, len(frame.types))).T, averaging)

    def functions(self, whole: Frame, chosen: np.ndarray) -> np.ndarray:
        """(len(chosen), len(names)), with NaN for a particle that is absent or near an open edge."""
        frame, there, inside = self._present(whole)
        result = np.full((len(chosen), len(self.names)), np.nan)
        usable = np.isin(chosen, there[inside])
        if not usable.any():
            return result
        rows = np.searchsorted(there, chosen[usable])
        choices = self.cutoffs, self.species, self.neighbours
        of_sizes = [sized.sized_functions(frame, self.cutoffs.radial)[rows]] if self.sized else []
        if not self.averaged:
            result[usable] = np.hstack([functions_of(frame, rows, *choices), *of_sizes])
            return result

        averaging = averaging_matrix(frame.positions, frame.box, inside)
        once = averaging[rows]
        near = np.unique(once.indices)
        needed = np.unique(averaging[near].indices)
        own, means = np.zeros((2, len(there), len(names_for(self.species))))
        own[needed] = functions_of(frame, needed, *choices)
        means[near] = averaging[near] @ own
        fields = self._fields(frame, averaging)[rows]
        result[usable] = np.hstack([own[rows], means[rows], once @ means, fields, *of_sizes])
        return result

    def folded(self, weights: np.ndarray) -> Folded:
        """From the ``weights`` (M, len(names)) of models on this basis."""
        count = len(names_for(self.species))
        ends = (
            count * (_FUNCTION_DEPTHS if self.averaged else 1),
            len(self.names) - self.sized * len(sized.NAMES),
        )
        of_functions, of_fields, of_sizes = np.hsplit(weights, ends)
        rows = of_functions.reshape(-1, count)
        radial = rows[:, : self.species * len(CENTRES)].reshape(len(rows), self.species, -1)
        return Folded(folded.radial_tables(radial, self.cutoffs.radial), rows, of_fields.T, of_sizes)

    def weighted(self, whole: Frame, weights: Folded) -> np.ndarray:
        """``functions @ weights`` (N, M), with no function ever listed; NaN but for interior A particles."""
        frame, there, inside = self._present(whole)
        models = weights.fields.shape[1]
        result = np.full((len(whole.types), models), np.nan)
        shown = inside & analysed(frame.types)
        if not shown.any():
            return result
        wanted = np.ones_like(shown) if self.averaged else shown
        in_clusters = clustered(*frame[:3])
        every = folded.weighted_sums(in_clusters, self.cutoffs, weights.tables, weights.functions, wanted)
        *shallower, sums = np.moveaxis(every.reshape(len(every), models, -1), 2, 0)
        if self.averaged:
            averaging = averaging_matrix(frame.positions, frame.box, inside)
            for own in reversed(shallower):
                sums = own + averaging @ sums
            sums += self._fields(frame, averaging) @ weights.fields
        if self.sized:
            sums += sized.weighted_sums(in_clusters, frame, self.cutoffs.radial, weights.sizes, shown)
        if not np.isfinite(sums[shown]).all():
            raise SoftdynError("positions has two particles at the same place")
        result[there[shown]] = sums[shown]
        return result
