"""Whether the dynamics clearly change along a run, as in aging or on a ramp of temperature.

A small, cold liquid in equilibrium can relax in one burst and then rest. So a change counts only if it moves
more particles than such a burst does, or if it is far smoother than bursts are.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from softdyn.core import defaults
from softdyn.core.space import analysed, squares_of
from softdyn.liquid.bonds import Cages
from softdyn.trajectory.store.frames import FrameSeries

CHANGES = "its dynamics change along the run"
_MOST_WINDOWS = 64
_SLOWEST_GROWTH = 0.25  # the least power of the lag by which hops add up
# The most that Kob-Andersen gave in equilibrium, for 216 to 1,300 particles at T = 0.46, was 173 and 7.2.
_LARGEST_BURST = 250
_STEEPEST_TREND = 12


def _tilings(steps: np.ndarray) -> Iterator[np.ndarray]:
    """For lags that halve: the frames that cut the run into windows at least that long."""
    lag = np.ptp(steps) // 2
    while len(steps) > 2 and lag > np.diff(steps).min() / 2:
        following = np.searchsorted(steps, steps + lag)
        ends = [0]
        while following[ends[-1]] < len(steps) and len(ends) <= _MOST_WINDOWS + 1:
            ends.append(following[ends[-1]])
        if len(ends) > _MOST_WINDOWS + 1:
            return
        if len(ends) > 2:
            yield np.array(ends)
        lag //= 2


def _hops(frames: FrameSeries, start: int, end: int, cages: Cages | None) -> tuple[float, int]:
    """-N ln Q, which counts the hops even where particles make several; and N, those that are followed."""
    moves = frames[end] - frames[start]
    squares = squares_of(cages.at(frames, start).relative(moves) if cages else moves)
    squares = squares[analysed(frames.types) & np.isfinite(squares)]
    stayed = np.sum(squares < defaults.OVERLAP_THRESHOLD**2)
    return float(len(squares) * np.log((len(squares) + 1) / (stayed + 1))), len(squares)


def _burst(hops: np.ndarray, lengths: np.ndarray, particles: int) -> float:
    """The particles that move at the start and would not at the end, weighted by the contrast."""
    third = max(1, len(hops) // 3)
    largest = 0.0
    for count in {1, third}:
        stretch = lengths[-third:].mean() / lengths[:count].mean()
        busy = hops[:count].sum()
        quiet = count * hops[-third:].mean() / max(1, stretch) ** _SLOWEST_GROWTH
        if stretch > 0.9 and busy > 2 * quiet:  # in equilibrium, a longer window holds no fewer hops
            largest = max(largest, min(busy - quiet, particles) * ((busy - quiet) / (busy + quiet)) ** 2)
    return largest


def _trend(hops: np.ndarray, lengths: np.ndarray) -> float:
    """The difference between the first and last thirds, in units of the scatter from window to window."""
    third = len(hops) // 3
    if third < 4 or lengths.max() > 1.3 * lengths.min():
        return 0.0
    fewer, more = np.sort([hops[:third].sum(), hops[-third:].sum()])
    together = max(1, 4 / 6 * np.mean(np.diff(np.sqrt(hops), 2) ** 2))  # 1 for independent hops
    return float((more - fewer) / np.sqrt(together * (more + fewer))) if more > 4 * fewer else 0.0


def changes(frames: FrameSeries, cages: Cages | None) -> bool:
    for ends in _tilings(frames.steps):
        hops, followed = np.transpose([_hops(frames, start, end, cages) for start, end in pairwise(ends)])
        if not (particles := followed.min()):
            continue
        hops *= particles / followed  # tracks may come and go
        lengths = np.diff(frames.steps[ends])
        burst = max(_burst(hops, lengths, particles), _burst(hops[::-1], lengths[::-1], particles))
        if burst > _LARGEST_BURST or _trend(hops, lengths) > _STEEPEST_TREND:
            return True
    return False
