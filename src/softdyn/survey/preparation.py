"""Whether frames are thermal or inherent."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from softdyn.core.space import Frame
from softdyn.md.potential import Liquid
from softdyn.md.recognition import is_at_rest
from softdyn.trajectory.store.frames import FrameSeries

Preparation = Literal["thermal", "inherent", "averaged", "unknown"]
_SAMPLED_FRAMES = 20
_LEAST_VIBRATION = 0.05  # the median move between thermal frames is more, in diameters
_REBOUND = -0.3  # the correlation of successive moves: -1/2 for a rattle, and near 0 for hops


def by_forces(frames: Sequence[Frame], liquids: Sequence[Liquid]) -> Preparation:
    is_minimum = any(all(is_at_rest(frame, liquid) for frame in frames) for liquid in liquids)
    return "inherent" if is_minimum else "thermal"


def by_rattle(frames: FrameSeries) -> Preparation:
    """Vibration moves every particle, and takes it back in the next frame.

    In a warm liquid, flow hides that.
    """
    sizes = []
    rebounds = []
    for middle in range(1, len(frames) - 1, len(frames) // _SAMPLED_FRAMES + 1):
        first = frames[middle] - frames[middle - 1]
        second = frames[middle + 1] - frames[middle]
        squares = (np.square(first) + np.square(second)).sum(axis=1) / 2
        moved = squares > 0
        sizes.append(np.sqrt(squares[np.isfinite(squares)]))
        rebounds.append((first * second).sum(axis=1)[moved] / squares[moved])
    if not sum(map(len, rebounds)):
        return "unknown"
    is_large = np.median(np.hstack(sizes)) > _LEAST_VIBRATION
    return "thermal" if is_large and np.mean(np.hstack(rebounds)) < _REBOUND else "unknown"
