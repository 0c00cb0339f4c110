"""How moves grow with time: whether neighbours make them together, and whether they grow at all."""

from typing import NamedTuple

import numpy as np

from softdyn import defaults
from softdyn.errors import SoftdynError
from softdyn.liquid.bonds import Cages
from softdyn.md.potential import Liquid
from softdyn.neighbours import present
from softdyn.trajectory.store import FrameSeries

_ORIGINS = 3
_FEWEST = 20  # particles that are in both frames
_LEAST_SQUARE = 0.04  # a median squared move that is smaller counts in neither p_hop nor Q
_LEAST_LAGS = 4
_HOPPED = 0.02  # more than a cage's vibration takes so far
_LEVEL = 1.5  # in one run, the mean square grows about eightfold over four lags
_OWN_SHARE = 0.5  # of that square. In Kob-Andersen, over 0.7 of it is relative to the neighbours


class Growth(NamedTuple):
    """At lags, in frames, that double."""

    whole: np.ndarray  # the median squared move
    own: np.ndarray  # and that of the move within the cage
    mean_own: np.ndarray
    hopped: np.ndarray  # the share that has left its cage


def growth_of(frames: FrameSeries, liquid: Liquid | None) -> Growth:
    found: dict[int, list[tuple[float, ...]]] = {}
    for origin in np.unique(np.arange(_ORIGINS) * len(frames) // (2 * _ORIGINS)).tolist():
        cage = Cages(liquid).at(frames, origin)
        start = frames[origin]
        for lag in 2 ** np.arange((len(frames) - origin - 1).bit_length()):
            moves = frames[origin + lag] - start
            whole, own = np.square([moves, cage.relative(moves)]).sum(axis=2)[:, present(moves)]
            if len(own) >= _FEWEST:
                hopped = np.mean(own > defaults.OVERLAP_THRESHOLD**2)
                found.setdefault(int(lag), []).append((np.median(whole), np.median(own), own.mean(), hopped))
    return Growth(*np.reshape([np.mean(rows, axis=0) for rows in found.values()], (-1, 4)).T)


def moves_together(growth: Growth) -> bool:
    """Then a particle can go far without leaving its cage."""
    return bool(np.any((growth.whole > _LEAST_SQUARE) & (growth.own < _OWN_SHARE * growth.whole)))


def require_one_history(growth: Growth) -> None:
    squares = growth.mean_own
    if len(squares) >= _LEAST_LAGS and growth.hopped[0] > _HOPPED and squares.max() < _LEVEL * squares.min():
        raise SoftdynError(
            f"{growth.hopped[0]:.0%} of the particles change cage between frames, and far frames "
            "differ no more "
            "than near ones. These look like the ends of separate runs from one start, and not like one run "
            "in time. If they are one run, give --frame-interval (or frame_interval)"
        )
