"""The overlap of MD counted as the model counts it: a particle leaves at its first rearrangement."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Estimate, Sums, estimate
from softdyn.core.space import analysed
from softdyn.heterogeneity.overlap import Moments, Probe
from softdyn.liquid.dynamics import crossing_time
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import Pairs

LAG_SHARE = 0.75  # of a dense run, which is short beside this half-life
_ORIGINS = 50  # for the share that never hopped; closer ones would tell nothing new
Events = Mapping[str, np.ndarray]


def _earliest(events: Events, chosen: np.ndarray, particles: int) -> np.ndarray:
    first = np.full(particles, np.inf)
    np.minimum.at(first, events["particle"][chosen], events["first_frame"][chosen].astype(float))
    return first


def first_hop_moments(
    frames: FrameSeries, events: Events, pairs: Pairs, first_frame: int, blocks: int, first_group: int
) -> Moments:
    """``pairs`` counts frames from ``first_frame``, and covers only those that have a p_hop."""
    moments = Moments(pairs.times)
    large = analysed(frames.types)
    for index, (origin, later) in enumerate(zip(pairs.origins + first_frame, pairs.later, strict=True)):
        if (present := later >= 0).any():
            # An event that is under way at the origin does not count, since the model's take no time.
            hops_at = _earliest(events, events["first_frame"] > origin, len(large))[large]
            still = hops_at[:, None] > later[present] + first_frame
            group = first_group + index * blocks // len(pairs.origins)
            moments.add(group, Probe(frames[origin][large], frames.box, 1.0), still, present)
    return moments


def displaced_sums(
    frames: FrameSeries, events: Events, pairs: Pairs, first_frame: int, threshold: float, blocks: int
) -> pd.DataFrame:
    """For each origin and time: the A particles, those beyond ``threshold``, and of those the unhopped."""
    large = analysed(frames.types)
    rows = []
    for index in range(0, len(pairs.origins), -(-len(pairs.origins) // _ORIGINS)):
        origin = pairs.origins[index] + first_frame
        start = frames[origin][large]
        # Here an event that is under way does count, since it too displaces its particle.
        hops_at = _earliest(events, events["last_frame"] >= origin, len(large))[large]
        present = pairs.later[index] >= 0
        for time, later in zip(pairs.times[present], pairs.later[index, present] + first_frame, strict=True):
            displaced = np.linalg.norm(frames[later][large] - start, axis=1) >= threshold
            unhopped = displaced & (hops_at > later)
            rows.append(
                (index * blocks // len(pairs.origins), time, len(start), displaced.sum(), unhopped.sum())
            )
    return pd.DataFrame(rows, columns=["group", "time", "count", "displaced", "unhopped"])


def unhopped_share(sums: Sums) -> Iterator[Estimate]:
    """When half of the particles are displaced, the share of those that have had no rearrangement."""
    half_life = crossing_time(sums["time"], 1 - sums["displaced"] / sums["count"], 0.5)
    shares = sums["unhopped"] / sums["displaced"]
    yield estimate("unhopped_share", np.interp(np.log(half_life), np.log(sums["time"]), shares))
