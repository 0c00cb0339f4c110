"""How many rearrangements are undone, and how many move a particle too little to count in Q."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import Estimate, Sums, estimate
from softdyn.trajectory.store.frames import FrameSeries

BACK = 0.2  # from where it began: under half the least jump that p_hop = 0.2 can see


def positions_at(frames: FrameSeries, frame: np.ndarray, particle: np.ndarray) -> np.ndarray:
    result = np.empty((len(frame), 3))
    for index, rows in pd.Series(frame).groupby(frame).indices.items():
        result[rows] = frames[index][particle[rows]]
    return result


def outcome_sums(
    frames: FrameSeries, events: Mapping[str, np.ndarray], short: float, blocks: int, first_group: int
) -> pd.DataFrame:
    """An event reverses if it, or the particle's next, ends within `BACK` of where it began.

    Only events in the run's first half count, so each has at least half the run to be undone.
    """
    table = pd.DataFrame(dict(events)).query("complete").sort_values(["particle", "first_frame"])
    particle = table["particle"].to_numpy()
    first = table["first_frame"].to_numpy()
    before = positions_at(frames, first - 1, particle)
    after = positions_at(frames, table["last_frame"].to_numpy() + 1, particle)
    moved, moved_by_next = (
        np.linalg.norm(end - before, axis=1) for end in (after, np.roll(after, -1, axis=0))
    )
    has_next = np.append(np.diff(particle) == 0, False)[: len(particle)]
    rows = pd.DataFrame(
        {
            "group": first_group + first * 2 * blocks // len(frames),
            "count": 1.0,
            "reversed": (moved < BACK) | (has_next & (moved_by_next < BACK)),
            "short": moved < short,
        }
    )
    return rows[2 * first < len(frames)].groupby("group", as_index=False).sum()


def outcome_shares(sums: Sums) -> Iterator[Estimate]:
    return (estimate(f"{name}_share", sums[name] / sums["count"]) for name in ("reversed", "short"))
