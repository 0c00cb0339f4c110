"""Whether neighbours move together, so that a particle can go far without leaving its cage."""

import numpy as np

from softdyn.liquid.bonds import Cages
from softdyn.md.potential import Liquid
from softdyn.trajectory.store import FrameSeries

_ORIGINS = 3
_FEWEST = 20  # particles that are in both frames
_LEAST_SQUARE = 0.04  # a median squared move that is smaller counts in neither p_hop nor Q
_OWN_SHARE = 0.5  # of that square. In Kob-Andersen, over 0.7 of it is relative to the neighbours


def own_shares(frames: FrameSeries, liquid: Liquid | None) -> dict[int, tuple[float, float]]:
    """By lag, in frames that double: the median squared move, and that of the move within the cage."""
    squares: dict[int, list[np.ndarray]] = {}
    for origin in np.unique(np.arange(_ORIGINS) * len(frames) // (2 * _ORIGINS)).tolist():
        cage = Cages(liquid).at(frames, origin)
        start = frames[origin]
        for lag in 2 ** np.arange((len(frames) - origin - 1).bit_length()):
            moves = frames[origin + lag] - start
            both = np.square([moves, cage.relative(moves)]).sum(axis=2)
            if np.isfinite(both[0]).sum() >= _FEWEST:
                squares.setdefault(int(lag), []).append(np.nanmedian(both, axis=1))
    return {lag: tuple(np.mean(found, axis=0)) for lag, found in squares.items()}


def moves_together(frames: FrameSeries, liquid: Liquid | None) -> bool:
    shares = own_shares(frames, liquid).values()
    return any(whole > _LEAST_SQUARE and own < _OWN_SHARE * whole for whole, own in shares)
