"""Walls and pinned particles: those that are rigid to the precision of the file, among others that move."""

from collections import deque

import numpy as np

from softdyn.core.neighbours import present, rough_spacing
from softdyn.core.space import Box, squares_of

_SAMPLED = 15  # frames, which show how a particle usually moves
_SIX_DIGITS = 2e-5  # the rounding of a move, over the largest coordinate
_COARSEST_ROUNDING = 0.015  # in spacings: that of XTC's three decimals of a nanometre
_CONTRAST = 10  # free particles move at least this many times more than the rounding
_LEAST_SLIDE = 0.5  # in spacings
_FEWEST = 4  # particles that slide as one. An atom of vapour also goes straight, but alone


def _medians(rows: list[np.ndarray]) -> np.ndarray:
    """For each particle. `np.median` is far slower."""
    return np.sort(np.column_stack(rows))[:, len(rows) // 2]


def _in_groups(displacements: np.ndarray, tolerance: float) -> np.ndarray:
    """Which particles share their displacement with several others."""
    cells, counts = np.unique(np.rint(displacements / tolerance), axis=0, return_counts=True)
    shared = np.zeros(len(displacements), bool)
    for cell in cells[counts >= _FEWEST]:
        shared |= np.abs(displacements / tolerance - cell).max(axis=1) < 1.5
    return shared


class Walls:
    """Follows each particle's moves, and its jolts: the changes of its move from one frame to the next."""

    def __init__(self, first: np.ndarray, box: Box) -> None:
        self._first = self._last = first
        self._box = box
        self._moves: deque[np.ndarray] = deque(maxlen=2)
        self._sampled_moves: list[np.ndarray] = []
        self._sampled_jolts: list[np.ndarray] = []
        self._largest_jolt = np.zeros(len(first))

    def add(self, positions: np.ndarray) -> None:
        if positions is self._first or not present(positions).any():
            return
        self._moves.append(positions - self._last)
        self._last = positions
        if len(self._moves) == 2:
            jolts = np.sqrt(squares_of(self._moves[1] - self._moves[0]))
            self._largest_jolt = np.maximum(self._largest_jolt, jolts)
            if len(self._sampled_jolts) < _SAMPLED:
                self._sampled_jolts.append(jolts.astype(np.float32))
                self._sampled_moves.append(np.sqrt(squares_of(self._moves[1]), dtype=np.float32))

    def _keep_moving(self, sampled: list[np.ndarray], free: np.ndarray, rounding: float) -> bool:
        """Inherent states rest between events, and then those that never move are no wall."""
        usual = _medians(sampled)[free]
        usual = usual[np.isfinite(usual)]
        return len(usual) > 0 and bool(np.median(usual) > _CONTRAST * rounding)

    def rigid(self) -> np.ndarray:
        """Which particles stand still, or slide steadily as one body."""
        none = np.zeros(len(self._first), bool)
        points = self._first[present(self._first)]
        if len(self._sampled_jolts) < 3 or len(points) < _FEWEST:
            return none
        spacing = rough_spacing(points, self._box)
        rounding = min(_SIX_DIGITS * np.abs(points).max(), _COARSEST_ROUNDING * spacing)
        displacements = self._last - self._first
        distances = np.sqrt(squares_of(displacements))
        is_exact = self._largest_jolt <= rounding
        still = is_exact & (distances <= 2 * self._largest_jolt)  # rounding goes nowhere, unlike a slow atom
        is_steady = (self._largest_jolt <= _COARSEST_ROUNDING * spacing) & (
            distances > _LEAST_SLIDE * spacing
        )
        sliding = (is_exact & (distances > _CONTRAST * rounding)) | is_steady
        free = ~(still | sliding)

        if sliding.any():
            precision = max(rounding, float(np.median(self._largest_jolt[sliding])))
            if self._keep_moving(self._sampled_jolts, free, precision):
                sliding[sliding] = _in_groups(displacements[sliding], 2 * precision)
            else:
                sliding = none
        if still.any() and not self._keep_moving(self._sampled_moves, ~still, rounding):
            still = none
        return still | sliding
