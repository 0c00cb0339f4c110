"""Which particles are joined into molecules."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_SMALL = 6  # sites, as in any model of water. They are all joined, whichever bonds are listed
_LARGEST_SHARE = 0.25  # of all the particles. With no bonds, a number that more of them share labels a group


class Molecules(NamedTuple):
    labels: np.ndarray  # (N,), the same within a molecule
    bonds: np.ndarray  # (bonds, 2), as rows of the frames. A source may list none

    @classmethod
    def of(cls, count: int, labels: np.ndarray | None, bonds: np.ndarray | None) -> "Molecules | None":
        """None if every particle stands alone. LAMMPS gives such particles the label 0."""
        bonds = np.empty((0, 2), np.int64) if bonds is None else np.asarray(bonds, np.int64).reshape(-1, 2)
        links = [bonds]
        if labels is not None:
            _, firsts, own, sizes = np.unique(
                labels, return_index=True, return_inverse=True, return_counts=True
            )
            is_a_molecule = (labels > 0) & (sizes[own] <= max(_SMALL, _LARGEST_SHARE * count))
            links.append(np.column_stack([np.arange(count), firsts[own]])[is_a_molecule])
        ends = np.vstack(links).T
        graph = sparse.coo_array((np.ones(ends.shape[1]), ends), shape=(count, count))
        found, joined = connected_components(graph, directed=False)
        return cls(joined.astype(np.int64), bonds) if found < count else None

    def are_joined(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """For each pair: bonded, or in one molecule that is small or whose bonds are not known."""
        is_shared = self.labels[i] == self.labels[j]
        if not len(self.bonds):
            return is_shared
        count = len(self.labels)
        listed = self.bonds.min(axis=1) * count + self.bonds.max(axis=1)
        is_bonded = np.isin(np.minimum(i, j).astype(np.int64) * count + np.maximum(i, j), listed)
        return is_bonded | (is_shared & (np.bincount(self.labels)[self.labels[i]] <= _SMALL))
