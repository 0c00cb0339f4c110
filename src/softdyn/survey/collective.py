"""How moves grow with time: whether neighbours flow together, and whether moves grow at all."""

from typing import NamedTuple

import numpy as np

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import KOB_ANDERSEN_SPACING, present, rough_spacing, some_of, spacing
from softdyn.core.space import squares_of
from softdyn.kernels.pair_list import pair_list
from softdyn.liquid.bonds import Cage
from softdyn.trajectory.store.frames import FrameSeries

FLOW = (
    "its particles flow together, and plain displacements count that as motion. --cage-relative (or "
    "cage_relative=True) takes each move relative to the neighbours; --no-cage-relative keeps the plain ones"
)
_ORIGINS = 3
_SAMPLE = 1000  # particles
_FEWEST = 20  # particles that are in both frames
_SURROUNDINGS = 2.0  # in diameters: some 40 neighbours, among which a molecule's own sites count for little
_LEAST_SQUARE = 0.04  # a median squared move that is smaller counts in neither p_hop nor Q
_OWN_SHARE = 0.4  # of that square. In a dense liquid at rest, over 0.8 of it is a particle's own
_STEADY = 12  # over four times the lag, the square grows 16-fold in steady flow and 4-fold by diffusion
_FILLED = 1.1  # the spacing by density over that of neighbours is less where a sample fills its box
_LEAST_LAGS = 4
_HOPPED = 0.02  # more than a cage's vibration takes so far
_LEVEL = 1.2  # in one run, the mean square grows about eightfold over four lags


class Growth(NamedTuple):
    """At lags, in frames, that double."""

    whole: np.ndarray  # the median squared move
    own: np.ndarray  # and that of the move relative to the surroundings
    mean_own: np.ndarray
    hopped: np.ndarray  # the share that has left its cage


def growth_of(frames: FrameSeries) -> Growth:
    count = len(frames.types)
    is_chosen = np.isin(np.arange(count), some_of(np.arange(count), _SAMPLE))
    found: dict[int, list[tuple[float, ...]]] = {}
    for origin in np.unique(np.arange(_ORIGINS) * len(frames) // (2 * _ORIGINS)).tolist():
        i, j, _ = pair_list(*frames.configuration(origin), _SURROUNDINGS, is_chosen)
        surroundings = Cage(i, j)
        start = frames[origin]
        for lag in 2 ** np.arange((len(frames) - origin - 1).bit_length()):
            moves = frames[origin + lag] - start
            seen = is_chosen & present(moves)
            if seen.sum() >= _FEWEST:
                whole = squares_of(moves[seen] - moves[seen].mean(axis=0))
                own = squares_of(surroundings.relative(moves)[seen])
                hopped = float(np.mean(own > defaults.OVERLAP_THRESHOLD**2))
                found.setdefault(int(lag), []).append((np.median(whole), np.median(own), own.mean(), hopped))
    return Growth(*np.reshape([np.mean(rows, axis=0) for rows in found.values()], (-1, 4)).T)


def _fills_its_box(frames: FrameSeries) -> bool:
    positions, box = frames.configuration(0)
    by_density = rough_spacing(positions[present(positions)], box)
    return not box.is_open and by_density < _FILLED * spacing(positions, box) / KOB_ANDERSEN_SPACING


def flows(frames: FrameSeries, growth: Growth) -> bool:
    """Whether particles go far, and mostly with their surroundings.

    Droplets and the strands of a gel do that at rest too, so there the motion also has to be steady.
    """
    is_collective = (growth.whole > _LEAST_SQUARE) & (growth.own < _OWN_SHARE * growth.whole)
    if not is_collective.any():
        return False
    is_steady = len(growth.whole) > 2 and is_collective[-1] and growth.whole[-1] > _STEADY * growth.whole[-3]
    return bool(is_steady or frames.frozen.any() or _fills_its_box(frames))


def require_one_history(growth: Growth) -> None:
    squares = growth.mean_own
    if len(squares) >= _LEAST_LAGS and growth.hopped[0] > _HOPPED and squares.max() < _LEVEL * squares.min():
        raise SoftdynError(
            f"{growth.hopped[0]:.0%} of the particles change cage between frames, and far frames differ no "
            "more than near ones. These look like the ends of separate runs from one start, and not like one "
            "run in time. If they are one run, give --frame-interval (or frame_interval)"
        )
