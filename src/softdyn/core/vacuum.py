"""Vacuum inside a periodic box. A film or a droplet ends there, as it would at an open side."""

import numpy as np

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import FEWEST, present, rough_spacing, some_of, spacing
from softdyn.core.space import Box, folded, opened

_LEAST_GAP = 3  # in spacings
_VAPOUR = 0.05  # of a full slab's particles, which an empty one may hold
_SAMPLE = 20_000  # particles


def _widest_gap(fractions: np.ndarray, slabs: int) -> tuple[int, float]:
    """The most empty slabs in a row, and their middle."""
    occupied, counts = np.unique((folded(fractions) * slabs).astype(np.int64), return_counts=True)
    full = occupied[counts > _VAPOUR * np.average(counts, weights=counts)]
    gaps = np.diff(full, append=full[0] + slabs)
    return int(gaps.max()) - 1, (full[gaps.argmax()] + (gaps.max() + 1) / 2) / slabs


class Vacuum:
    """``axes`` are those along which a gap runs right across the box, in each of ``frames``."""

    def __init__(self, *frames: tuple[np.ndarray, Box]) -> None:
        self.axes: list[int] = []
        (positions, box), *_ = frames
        if not box.periodic.any() or any(present(frame).sum() < FEWEST for frame, _ in frames):
            return
        every = np.flatnonzero(box.periodic).tolist()
        self._spacing = rough_spacing(positions[present(positions)], box)
        if not any(self._gap(positions, box, axis)[0] for axis in every):  # the true spacing is slow to find
            return
        self._spacing = spacing(positions, box)
        if not np.max(box.widths, where=box.periodic, initial=0) < limits.BOX * self._spacing:
            raise SoftdynError(
                f"the box is over {limits.BOX:.0e} times as wide as the particles are apart. Give --box open"
            )
        self.axes = [
            axis for axis in every if all(self._gap(*frame, axis)[0] >= _LEAST_GAP for frame in frames)
        ]

    def _gap(self, positions: np.ndarray, box: Box, axis: int) -> tuple[int, float]:
        fractions = box.fractions(some_of(positions[present(positions)], _SAMPLE))[:, axis]
        return _widest_gap(fractions, max(1, int(box.widths[axis] / self._spacing)))

    def opened(self, positions: np.ndarray, box: Box) -> tuple[np.ndarray, Box]:
        """The sample in one piece, in a box that is open where the vacuum is."""
        if not self.axes:
            return positions, box
        for axis in self.axes if present(positions).any() else ():
            images = np.floor(box.fractions(positions)[:, axis] - self._gap(positions, box, axis)[1])
            positions = positions - np.outer(images - np.nanmedian(images).round(), box.matrix[:, axis])
        return positions, opened(box, [axis not in self.axes for axis in range(3)])
