"""The overlap of MD counted as the model counts it: a particle leaves at its first rearrangement."""

from collections.abc import Mapping

import numpy as np

from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.space import analysed
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.timing import Pairs

LAG_SHARE = 0.75  # of a dense run, which is short beside this half-life


def first_hop_moments(
    frames: FrameSeries,
    events: Mapping[str, np.ndarray],
    pairs: Pairs,
    first_frame: int,
    blocks: int,
    first_group: int,
) -> Moments:
    """``pairs`` counts frames from ``first_frame``, and covers only those that have a p_hop."""
    moments, large = Moments(pairs.times), analysed(frames.types)
    for index, (origin, later) in enumerate(zip(pairs.origins + first_frame, pairs.later, strict=True)):
        if (present := later >= 0).any():
            leaves, ahead = np.full(len(large), len(frames)), events["last_frame"] > origin
            np.minimum.at(
                leaves, events["particle"][ahead], events["first_frame"][ahead].astype(leaves.dtype)
            )
            group = first_group + index * blocks // len(pairs.origins)
            probe = Probe(frames[origin][large], frames.box, 1.0)
            moments.add(group, probe, leaves[large, None] > later[present] + first_frame, present)
    return moments
