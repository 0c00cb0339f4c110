"""When frames were taken, and which pairs of them to compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError

NOT_TIMES = (
    "If the steps are not times, as after LAMMPS's minimize, use --ignore-steps (or ignore_steps). "
    "--skip-frames (or skip_frames) leaves out stray frames."
)
AGES = 10 ** (np.arange(60) / 5)  # five a decade, at which MD and the models are followed after a quench
_EVEN = 1e-3  # covers the rounding of time stamps
_JITTER = 0.1  # of a gap. No measure here changes much over so little time
_MOST_GAPS = 0.15  # the share of intervals that may lack frames, in a run that still counts as even
_LAG_RATIO = 1.2  # between successive lags
_MAX_ORIGINS = 400
_TRIED = 32  # lags in a band; an even run has thousands, all as good
_MOST_LAGS = 64  # of a log-spaced series or block that are all kept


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


def ways_to_even(steps: np.ndarray) -> str:
    """Advice for a user who wants p_hop."""
    for frame, rest in ((0, steps[1:]), (len(steps) - 1, steps[:-1])):
        if len(rest) > 2 and is_even(rest):
            return f"Without frame {frame} they are even: --skip-frames {frame} (or skip_frames)."
    return NOT_TIMES


def require_even(steps: np.ndarray) -> None:
    for frame in _uneven_at(steps)[:1]:
        raise SoftdynError(
            f"uneven frame spacing: frame {frame} comes {steps[frame] - steps[frame - 1]} steps after the "
            f"one before, not {steps[1] - steps[0]}. p_hop needs even spacing. {ways_to_even(steps)}"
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


def is_one_series(steps: np.ndarray) -> bool:
    """Whether frames grow ever sparser, as in a single log-spaced series. The last may be the run's end."""
    gaps = np.diff(steps)
    earlier, later = np.array_split(gaps[:-1], 2)
    return len(set(gaps)) > 2 and bool(later.min() > np.median(earlier))


def times_of(steps: np.ndarray, frame_interval: float) -> np.ndarray:
    """From the first frame. ``frame_interval`` is the time of the shortest gap."""
    ticks = _ticks(steps)
    return ticks * (frame_interval / np.diff(ticks).min()) if len(ticks) > 1 else np.zeros(1)


def log_spaced(lags: np.ndarray) -> np.ndarray:
    """The places of some of these rising lags: all if they are few, or else the first in each band."""
    if len(lags) <= _MOST_LAGS:
        return np.arange(len(lags))
    return np.unique(np.floor(np.log(lags / lags[0]) / np.log(_LAG_RATIO)), return_index=True)[1]


@dataclass(frozen=True)
class Pairs:
    """Frame ``later[o, k]`` comes ``times[k]`` after frame ``origins[o]``; -1 where there is none."""

    times: np.ndarray
    origins: np.ndarray
    later: np.ndarray
    duration: float = np.nan  # of the run


def _ticks(steps: np.ndarray) -> np.ndarray:
    return np.arange(len(steps)) if is_even(steps) else steps - steps[0]


def _partners(ticks: np.ndarray, lag: int) -> np.ndarray:
    """For each frame, the one that comes ``lag`` later, or -1."""
    found = np.searchsorted(ticks, ticks + lag).clip(max=len(ticks) - 1)
    return np.where(ticks[found] == ticks + lag, found, -1)


def _commonest(ticks: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """In each band of these rising lags, the one that most frames have."""
    if not len(lags):
        return lags
    bands = np.floor(np.log(lags / lags[0]) / np.log(_LAG_RATIO))
    bundles = np.split(lags, np.flatnonzero(np.diff(bands)) + 1)
    return np.array(
        [max(bundle[:_TRIED], key=lambda lag: np.sum(_partners(ticks, lag) >= 0)) for bundle in bundles]
    )


def _lags(ticks: np.ndarray, longest: float) -> np.ndarray:
    """Those from the first frame, and those of other pairs wherever these leave more than a factor of 2."""
    from_the_first = ticks[1:][ticks[1:] <= longest]
    lags = _commonest(ticks, from_the_first)
    if is_even(ticks):
        return lags
    gaps = np.diff(ticks)
    first_block = from_the_first[: np.argmax(gaps[1:] <= gaps[:-1] / 2) + 1]
    if len(first_block) <= _MOST_LAGS and not has_even_stretches(ticks):
        lags = np.union1d(lags, first_block)

    apart = np.unique(np.geomspace(1, len(ticks) - 1, _TRIED).astype(int))
    others = np.unique(np.concatenate([ticks[count:] - ticks[:-count] for count in apart]))
    others = others[(others <= longest) & ~np.isin(others, lags)]
    bounds = np.concatenate([[0], lags, [longest]])
    above = np.searchsorted(bounds, others)
    return np.union1d(lags, _commonest(ticks, others[bounds[above] > 2 * bounds[above - 1]]))


def time_pairs(steps: np.ndarray, frame_interval: float, share: float = 0.5) -> Pairs:
    """Log-spaced lags up to ``share`` of the run, from origins spread evenly over it.

    A single series has its first frame as its one origin, since its short lags are all at its start.
    ``frame_interval`` is the time of the shortest gap between frames.
    """
    if len(steps) < 3:
        raise SoftdynError(f"dynamics needs at least 3 frames, and there are {len(steps)}")
    ticks = _ticks(steps)
    tick = frame_interval / np.diff(ticks).min()
    duration = float(ticks[-1] * tick)
    if is_one_series(ticks):
        later = 1 + log_spaced(ticks[1:])
        return Pairs(ticks[later] * tick, np.zeros(1, int), later[None], duration)

    lags = _lags(ticks, max(ticks[-1] * share, ticks[1]))
    later = np.column_stack([_partners(ticks, lag) for lag in lags])
    matches = np.sum(later >= 0, axis=1)
    places = ticks * _MAX_ORIGINS // ticks[-1] if ticks[-1] < 2**53 else ticks // (ticks[-1] // _MAX_ORIGINS)
    windows = np.split(np.arange(len(ticks)), np.flatnonzero(np.diff(places)) + 1)
    origins = np.array([window[matches[window].argmax()] for window in windows])
    is_left_out = (later[origins] < 0).all(axis=0)
    origins = np.union1d(origins[matches[origins] > 0], (later[:, is_left_out] >= 0).argmax(axis=0))
    return Pairs(lags * tick, origins, later[origins], duration)


def pairs_at(steps: np.ndarray, frame_interval: float, time: float) -> Pairs:
    """Every pair of frames that is ``time`` apart, from at most `_MAX_ORIGINS` origins."""
    if len(steps) < 2:
        raise SoftdynError("displacements need at least 2 frames")
    times = times_of(steps, frame_interval)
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
