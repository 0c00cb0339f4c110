"""Two-time quantities of a trajectory: displacements, F_s and τ_α."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from scipy import special

from softdyn.core.space import analysed, squares_of
from softdyn.liquid import wave_numbers
from softdyn.liquid.bonds import Cages
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import Pairs, time_pairs

WAVE_NUMBERS = wave_numbers.KOB_ANDERSEN
_HOLE = 3.2  # a ratio of successive lags. Across half a decade, interpolation errs by under 5%
_KEPT_POSITIONS = 2_000_000  # some 50 MB, since each frame serves many origins

# A group, the positions at an origin, which times follow it, and the squared displacements (N, those times).
Origin = tuple[int, np.ndarray, np.ndarray, np.ndarray]


def displacements(
    frames: FrameSeries, pairs: Pairs, blocks: int, first_group: int, cages: Cages | None = None
) -> Iterator[Origin]:
    """With ``cages``, relative to the neighbours that each particle has at the origin."""
    frame_at = lru_cache(_KEPT_POSITIONS // len(frames.types))(frames.__getitem__)
    for index, (origin, later) in enumerate(zip(pairs.origins, pairs.later, strict=True)):
        start = frame_at(origin)
        present = later >= 0
        if present.any():
            moves: Iterable[np.ndarray] = (frame_at(frame) - start for frame in later[present])
            if cages:
                moves = map(cages.at(frames, origin).relative, moves)
            squares = np.array([squares_of(move) for move in moves]).T
            yield first_group + index * blocks // len(pairs.origins), start, present, squares


def scattering(squares: np.ndarray, q: float, dimensions: int) -> np.ndarray:
    """cos(q·r), averaged over the directions of q."""
    phases = np.float32(q) * np.sqrt(squares, dtype=np.float32)
    return special.j0(phases) if dimensions == 2 else np.sinc(phases / np.float32(np.pi))


def crossing_time(times: np.ndarray, values: np.ndarray, level: float) -> float:
    """When a decaying function first falls below ``level``; NaN outside ``times``, or in a hole."""
    times = times[np.isfinite(values)]
    values = values[np.isfinite(values)]
    k = int(np.argmax(values < level)) if len(values) else 0
    if k == 0 or times[k] > _HOLE * times[k - 1]:
        return np.nan
    return float(np.exp(np.interp(level, values[[k, k - 1]], np.log(times[[k, k - 1]]))))


def relaxation_time(
    frames: FrameSeries, interval: float, first: int = 0, stride: int = 1, q: float = WAVE_NUMBERS["A"]
) -> float:
    """A rough τ_α, from frame ``first`` on and every ``stride``-th origin: at least ``interval``, or NaN."""
    pairs = time_pairs(frames.steps[first:], interval)
    later = np.where(pairs.later < 0, -1, pairs.later + first)
    chosen = Pairs(pairs.times, pairs.origins[::stride] + first, later[::stride])
    sums, counts = np.zeros((2, len(pairs.times)))
    for _, _, present, squares in displacements(frames, chosen, 1, 0):
        each = scattering(squares[analysed(frames.types)], q, frames.box.dimensions)
        sums[present] += np.nansum(each, axis=0, dtype=float)
        counts[present] += np.isfinite(each).sum(axis=0)
    means = sums[counts > 0] / counts[counts > 0]
    if not len(means):
        return np.nan
    return interval if means[0] < 1 / np.e else crossing_time(pairs.times[counts > 0], means, 1 / np.e)
