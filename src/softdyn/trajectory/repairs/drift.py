"""Motion of the whole system, as a Langevin thermostat or a microscope's stage causes."""

import numpy as np

# N independent particles move their centre by 1/N of their own mean square. This many times that
# comes about once in ten million; any less changes χ4 by under 150/N.
SIGNIFICANT = 12
_ROUNDING = 1e-12
_FEWEST = 20  # tracks that last from the first frame; fewer would not tell what chance is


def _common_move(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, float]:
    """The mean move of the particles in both frames, and the square that chance would give it."""
    moves = after - before
    if np.isnan(moves[:, 0]).any():
        moves = moves[np.isfinite(moves[:, 0])]
    count = len(moves)
    if count < 2:
        return np.zeros(3), 0.0
    mean = np.ones(count) @ moves / count
    variance = (np.einsum("ni,ni", moves, moves) - count * mean @ mean) / (count - 1)
    return mean, max(0.0, float(variance)) / count


def _is_beyond_chance(move: np.ndarray, chance: float) -> bool:
    return bool(move @ move > SIGNIFICANT * chance + _ROUNDING)


class Drift:
    """Follows the centre of the particles, frame by frame, from where it began."""

    def __init__(self, first: np.ndarray) -> None:
        self._first = self._last = first
        self._chance = 0.0
        self.centre = np.zeros(3)
        self.furthest = 0.0
        self.significant = False

    def add(self, positions: np.ndarray) -> None:
        if np.isnan(positions[:, 0]).all():  # a missing frame, across which the next move is taken
            return
        move, chance = _common_move(self._last, positions)
        self._last = positions
        self._chance += chance
        self.centre = self.centre + move
        self.furthest = max(self.furthest, float(np.linalg.norm(self.centre)))
        lasting = np.isfinite(self._first[:, 0] + positions[:, 0]).sum()
        self.significant = (
            self.significant
            or _is_beyond_chance(move, chance)
            or (lasting >= _FEWEST and _is_beyond_chance(*_common_move(self._first, positions)))
            or _is_beyond_chance(self.centre, self._chance)
        )
