"""When frames were taken, and which pairs of them to compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from softdyn.errors import SoftdynError

NOT_TIMES = (
    "If the steps are not times, as after LAMMPS's minimize, use --ignore-steps (or ignore_steps). "
    "--skip-frames (or skip_frames) leaves out stray frames."
)
_EVEN = 1e-3  # covers the rounding of time stamps
_JITTER = 0.1  # of a gap. No measure here changes much over so little time
_MOST_GAPS = 0.15  # the share of intervals that may lack frames, in a run that still counts as even
_LAG_RATIO = 1.2  # between successive lags
_MAX_ORIGINS = 400
_TRIED = 32  # lags in a band; an even run has thousands, all as good
_LEAST_SHARE = 1 / 8  # of the origins: a lag that fewer have would only add noise


class Segment(NamedTuple):
    """Steps ``start`` to ``stop``, with a frame at each of ``offsets`` from every multiple of ``period``."""

    start: int
    stop: int
    period: int
    offsets: tuple[int, ...] = (0,)

    def frame_steps(self) -> np.ndarray:
        origins = np.arange(self.start - self.start % self.period, self.stop, self.period)
        steps = (origins[:, None] + self.offsets).ravel().astype(np.int64)
        return steps[(self.start <= steps) & (steps < self.stop)]


def _uneven_at(steps: np.ndarray, tolerance: float = _EVEN) -> np.ndarray:
    gaps = np.diff(steps)
    return np.flatnonzero(np.abs(gaps - gaps[:1]) > tolerance * gaps[:1]) + 1


def is_even(steps: np.ndarray, tolerance: float = _EVEN) -> bool:
    return not _uneven_at(steps, tolerance).size


def without_jitter(steps: np.ndarray) -> np.ndarray | None:
    """Counts of the usual gap, if the steps only stray from those. Frames may be missing."""
    gaps = np.diff(steps)
    ratios = gaps / np.median(gaps)
    counts = np.rint(ratios)
    strays = np.abs(ratios - counts)
    is_jittered = 0 < strays.max() < _JITTER and counts.min() == 1 and np.mean(counts > 1) <= _MOST_GAPS
    return np.cumsum([0, *counts]).astype(np.int64) if is_jittered else None


def require_even(steps: np.ndarray) -> None:
    for frame in _uneven_at(steps)[:1]:
        raise SoftdynError(
            f"uneven frame spacing: frame {frame} comes {steps[frame] - steps[frame - 1]} steps after the "
            f"one before, not {steps[1] - steps[0]}. p_hop needs even spacing. {NOT_TIMES}"
        )


def missing_frames(steps: np.ndarray) -> np.ndarray:
    """The frames that follow a gap, in a run that is otherwise evenly spaced. Empty for any other run."""
    gaps = np.diff(steps)
    if is_even(steps):
        return gaps[:0]
    is_long = gaps > (1 + _EVEN) * gaps.min()
    return np.flatnonzero(is_long) + 1 if is_long.mean() <= _MOST_GAPS else gaps[:0]


def has_even_stretches(steps: np.ndarray) -> bool:
    """As p_hop needs."""
    return is_even(steps) or len(missing_frames(steps)) > 0


def _rounding_of(times: np.ndarray) -> float:
    """Files keep times in single precision, or to six digits."""
    return 1e-5 * float(np.abs(times).max())


def steps_follow_times(steps: np.ndarray, times: np.ndarray) -> bool:
    """Whether the time step stays the same."""
    if len(steps) < 3:
        return True
    expected = np.interp(steps, steps[[0, -1]], times[[0, -1]])
    return bool(np.abs(times - expected).max() <= 0.01 * np.diff(expected).min() + _rounding_of(times))


def ticks_of(times: np.ndarray) -> np.ndarray:
    """Whole numbers in proportion to the times: multiples of the shortest gap, if rounding allows that."""
    gaps = np.diff(times)
    if not len(gaps):
        return np.zeros(1, np.int64)
    unit = gaps[gaps < 1.6 * gaps.min()].mean()
    counts = np.rint(gaps / unit)
    unit = gaps.sum() / counts.sum()
    is_on_a_grid = np.abs(gaps / unit - counts).max() <= np.clip(_rounding_of(times) / unit, 0.01, 0.25)
    ticks = np.cumsum([0, *counts]) if is_on_a_grid else (times - times[0]) / unit / _EVEN**2
    return np.rint(ticks).astype(np.int64)


def _is_logarithmic(gaps: np.ndarray) -> bool:
    """Gaps that grow, once over a wide range or again and again alike."""
    first, *others = np.split(gaps, np.flatnonzero(gaps[1:] <= gaps[:-1] / 2) + 1)
    if not others:
        return bool(len(set(first)) > 3 and first[-1] >= 4 * first[0])
    alike = all(
        len(block) <= len(first) and np.allclose(block, first[: len(block)], rtol=_EVEN) for block in others
    )
    return alike and len(first) > 1


def require_regular(steps: np.ndarray) -> None:
    """Steps that are times are log-spaced, or lie on a grid whose gap is common."""
    gaps = np.diff(steps)
    if is_even(steps) or _is_logarithmic(gaps):
        return
    is_on_a_grid = np.allclose(gaps / gaps.min(), np.rint(gaps / gaps.min()), 0, 10 * _EVEN)
    if is_on_a_grid and np.mean(gaps < 1.5 * gaps.min()) > _MOST_GAPS:
        return
    shown = ", ".join(map(str, steps[:5]))
    ends = {0: steps[1:], len(steps) - 1: steps[:-1]}
    strays = [
        f"Without frame {k} they are even: --skip-frames {k}. " for k, rest in ends.items() if is_even(rest)
    ]
    raise SoftdynError(
        f"uneven frame spacing: the steps {shown} ... are neither even nor log-spaced. "
        f"{''.join(strays[:1])}{NOT_TIMES}"
    )


@dataclass(frozen=True)
class Pairs:
    """Frame ``later[o, k]`` comes ``times[k]`` after frame ``origins[o]``; -1 where there is none."""

    times: np.ndarray
    origins: np.ndarray
    later: np.ndarray
    duration: float = np.nan  # of the run


def time_pairs(steps: np.ndarray, frame_interval: float, share: float = 0.5) -> Pairs:
    """Log-spaced lags up to ``share`` of the run, from origins spread evenly over it.

    ``frame_interval`` is the time of the shortest gap between frames.
    """
    if len(steps) < 3:
        raise SoftdynError(f"dynamics needs at least 3 frames, and there are {len(steps)}")
    ticks = np.arange(len(steps)) if is_even(steps) else steps - steps[0]

    def partners(lag: int) -> np.ndarray:
        found = np.searchsorted(ticks, ticks + lag).clip(max=len(ticks) - 1)
        return np.where(ticks[found] == ticks + lag, found, -1)

    # In each band of lags take the one that most frames have, so log-spaced runs use their grid.
    candidates = ticks[1:][ticks[1:] <= max(ticks[-1] * share, ticks[1])]
    bands = np.floor(np.log(candidates / ticks[1]) / np.log(_LAG_RATIO))
    bundles = np.split(candidates, np.flatnonzero(np.diff(bands)) + 1)
    lags = np.array([max(bundle[:_TRIED], key=lambda lag: np.sum(partners(lag) >= 0)) for bundle in bundles])
    later = np.column_stack([partners(lag) for lag in lags])
    matches = np.sum(later >= 0, axis=1)
    windows = np.split(np.arange(len(ticks)), np.flatnonzero(np.diff(ticks * _MAX_ORIGINS // ticks[-1])) + 1)
    origins = np.array([window[matches[window].argmax()] for window in windows])
    origins = origins[matches[origins] > 0]
    counts = np.sum(later[origins] >= 0, axis=0)
    common = counts >= counts.max() * _LEAST_SHARE
    tick = frame_interval / np.diff(ticks).min()
    return Pairs(lags[common] * tick, origins, later[origins][:, common], float(ticks[-1] * tick))


def pairs_at(steps: np.ndarray, frame_interval: float, time: float) -> Pairs:
    """Every pair of frames that is ``time`` apart, from at most `_MAX_ORIGINS` origins."""
    if len(steps) < 2:
        raise SoftdynError("displacements need at least 2 frames")
    ticks = np.arange(len(steps)) if is_even(steps) else steps - steps[0]
    times = ticks * frame_interval / np.diff(ticks).min()
    later = np.searchsorted(times, times + time * (1 - _EVEN)).clip(max=len(times) - 1)
    lags = times[later] - times
    origins = np.flatnonzero(np.abs(lags - time) <= _EVEN * time)
    if not len(origins):
        nearest = times[1:][np.abs(times[1:] - time).argmin()]
        raise SoftdynError(f"no two frames are a time of {time:g} apart; the nearest is {nearest:g}")
    origins = origins[:: -(-len(origins) // _MAX_ORIGINS)]
    return Pairs(np.array([float(time)]), origins, later[origins, None], float(times[-1]))


def shared_pairs(runs: Sequence[np.ndarray], frame_interval: float, share: float = 0.5) -> list[Pairs]:
    """`time_pairs` of each run's steps, cut to the times that all of them have."""
    each = [time_pairs(steps, frame_interval, share) for steps in runs]
    common = reduce(np.intersect1d, (pairs.times for pairs in each))
    return [
        replace(pairs, times=common, later=pairs.later[:, np.isin(pairs.times, common)]) for pairs in each
    ]
