"""What a Lennard-Jones potential makes of a frame, and which potential the frame itself asks for.

In equilibrium ⟨F·B⟩ = -T ⟨∇·B⟩ for any field B, and in an inherent state that holds with T = 0. So the
weights of a potential's terms follow from one frame (Hyvärinen, J. Mach. Learn. Res. 6, 695).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from softdyn.core.neighbours import SAMPLE, some_of
from softdyn.core.space import Frame, squares_of
from softdyn.kernels.pair_list import pair_vectors
from softdyn.md.potential import KOB_ANDERSEN, Liquid

_GROUPS = 16  # of particles, for the errors
_ERRORS = 4
_SHARED_BONDS = 1.3  # groups share their bonds, so frames scatter by this much more than their errors


class Fitted(NamedTuple):
    value: float
    error: float

    def could_be(self, value: float, slack: float = 0.0) -> bool:
        return not abs(self.value - value) > slack + _ERRORS * self.error

    def exceeds(self, value: float) -> bool:
        return self.value - value > _ERRORS * _SHARED_BONDS * self.error

    @classmethod
    def mean_of(cls, fits: Sequence["Fitted"]) -> "Fitted":
        values, errors = np.transpose(fits)
        return cls(float(values.mean()), float(np.linalg.norm(errors) / len(fits)))


def _weight_ratio(first: np.ndarray, second: np.ndarray) -> Fitted:
    """Of the second term to the first.

    Each has a row for each particle: its force, and then its Laplacian.
    """
    forces = first[:, :3], second[:, :3]
    products = [np.sum(forces[j] * forces[k], axis=1) for j, k in ((0, 0), (0, 1), (1, 1))]
    rows = np.column_stack([*products, first[:, 3], second[:, 3]])
    all_but_one_group = [rows.sum(axis=0) - group.sum(axis=0) for group in np.array_split(rows, _GROUPS)]
    aa, ab, bb, a, b = np.transpose(all_but_one_group)
    ratios = (aa * b - ab * a) / (bb * a - ab * b)
    return Fitted(float(ratios.mean()), float(ratios.std() * np.sqrt(_GROUPS - 1)))


class Balance:
    """Of up to ``most`` of a frame's particles."""

    @np.errstate(all="ignore")
    def __init__(self, frame: Frame, liquid: Liquid = KOB_ANDERSEN, most: int = SAMPLE) -> None:
        positions, types, box, _ = frame
        chosen = some_of(np.arange(len(types)), most)
        i, j, bonds = pair_vectors(positions, box, liquid.reach, np.isin(np.arange(len(types)), chosen))
        pairs = types[i], types[j]
        r = np.sqrt(squares_of(bonds))
        is_felt = r < liquid.cutoffs[pairs]
        sixth = (liquid.sizes[pairs] / r) ** 6
        attraction = 4 * liquid.energies[pairs] * sixth * is_felt
        repulsion = attraction * sixth

        def term(energies: np.ndarray, power: int) -> np.ndarray:
            slopes = power * energies / r**2
            columns = [*(slopes * bonds.T), (power - 1) * slopes]
            return np.column_stack([np.bincount(i, column, len(types))[chosen] for column in columns])

        self._repulsion = term(repulsion, 12)
        self._attraction = term(-attraction, 6)
        is_beyond_the_minimum = sixth < 1 / 2
        self._tail = term(repulsion * is_beyond_the_minimum, 12) - term(attraction * is_beyond_the_minimum, 6)
        self._whole = self._repulsion + self._attraction
        self.energy = float(
            np.sum(repulsion - attraction - liquid.shifts[pairs] * is_felt) / (2 * len(chosen))
        )
        self.rms_force = float(np.linalg.norm(self._whole[:, :3]) / np.sqrt(len(chosen)))

    @property
    @np.errstate(all="ignore")
    def size(self) -> Fitted:
        """The factor on every σ that the frame asks for."""
        ratio, error = _weight_ratio(self._repulsion, self._attraction)
        size = float(np.float64(ratio) ** (-1 / 6))
        return Fitted(size, size * error / (6 * ratio) if ratio else np.nan)

    @property
    @np.errstate(all="ignore")
    def tail(self) -> Fitted:
        """The share of the force beyond the minimum that it asks for. WCA has none of it."""
        return _weight_ratio(self._whole - self._tail, self._tail)
