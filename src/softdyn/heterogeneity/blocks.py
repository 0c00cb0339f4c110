"""Stretches of a run that are long enough to count as independent."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.heterogeneity.overlap import KEYS, overlap_moments
from softdyn.liquid.dynamics import Origin, crossing_time
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import Pairs

FEWEST = 3  # with two, an error says nothing; shorter stretches are taken, and the health check says so
_HALF_LIVES = 2  # in a stretch. χ4 peaks near one, and its samples stay alike for about as long again


def half_life_of(moments: pd.DataFrame) -> float:
    whole = moments[moments["kind"] == "whole"].groupby("time")[["first", "count"]].sum()
    return crossing_time(whole.index.to_numpy(), (whole["first"] / whole["count"]).to_numpy(), 0.5)


def block_count(duration: float, half_life: float, most: int) -> int:
    """A NaN half-life is one that the run never reached."""
    return int(np.clip(np.nan_to_num(duration / (_HALF_LIVES * half_life)), min(FEWEST, most), most))


def merged(moments: pd.DataFrame, blocks: int, first_group: int = 0) -> pd.DataFrame:
    """Groups in the order of time, joined into ``blocks``."""
    ranks = np.unique(moments["group"], return_inverse=True)[1]
    joined = moments.assign(group=first_group + ranks * blocks // (ranks.max() + 1))
    return joined.groupby(["temperature", "group", *KEYS], as_index=False, sort=False).sum()


def overlap_in_blocks(
    origins: Iterable[Origin],
    frames: FrameSeries,
    pairs: Pairs,
    threshold: float,
    most: int,
    temperature: float,
) -> pd.DataFrame:
    """`overlap_moments` of finely grouped origins, in as many blocks as the run can fill."""
    moments = pd.DataFrame(overlap_moments(origins, frames, pairs.times, threshold).table(temperature))
    return merged(moments, block_count(pairs.duration, half_life_of(moments), most))
