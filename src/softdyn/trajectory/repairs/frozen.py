"""Walls and pinned particles, which stand still or slide steadily while all the others rattle."""

from collections import deque

import numpy as np

from softdyn.space import squares_of

_SAMPLED = 15  # frames, which show how a particle usually moves
_STILL = 0.1  # of the usual jolt: the most that a frozen particle has, by the rounding of a file
_FREE = 0.5  # and the least that a free one has at some time
_UNCLEAR = 0.01  # the share of particles that may lie between those


class Jolts:
    """The changes of each particle's move from one frame to the next."""

    def __init__(self, count: int) -> None:
        self._last: np.ndarray | None = None
        self._moves: deque[np.ndarray] = deque(maxlen=2)
        self._first: list[np.ndarray] = []
        self._largest = np.full(count, np.nan)

    def add(self, positions: np.ndarray) -> None:
        if self._last is not None:
            self._moves.append(positions - self._last)
        self._last = positions
        if len(self._moves) == 2:
            jolts = np.sqrt(squares_of(self._moves[1] - self._moves[0]))
            self._largest = np.fmax(self._largest, jolts)
            if len(self._first) < _SAMPLED:
                self._first.append(np.fmax(jolts, 0).astype(np.float32))

    def frozen(self) -> np.ndarray:
        """None are, unless they stand apart. Inherent states can rest too, but in every degree."""
        none = np.zeros(len(self._largest), bool)
        if (count := len(self._first)) < 3:
            return none
        in_order = np.sort(np.column_stack(self._first))
        usual = (in_order[:, (count - 1) // 2] + in_order[:, count // 2]) / 2  # `np.median` is far slower
        restless = usual > _STILL * np.quantile(usual.astype(float), 0.95)
        if not restless.any():
            return none
        level = np.median(usual[restless])
        frozen = self._largest < _STILL * level
        unclear = ~frozen & (self._largest < _FREE * level)
        rests = usual[~frozen & np.isfinite(self._largest)] < _STILL * level
        return frozen if unclear.mean() <= _UNCLEAR and rests.mean() < 0.5 else none
