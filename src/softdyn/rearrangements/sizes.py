"""How many particles one rearrangement moves, from where and when their events begin.

The size is 1, plus the onsets that lie near an onset in space and time, less those that chance puts there.
So it is the size of the rearrangement that a typical hopping particle is part of. Linked clusters give a
distribution too, but in a warm liquid chance joins them up, which their sizes do not allow for.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from softdyn.core.bootstrap import (
    Estimate,
    Sums,
    estimate,
    estimated,
    no_rows,
)
from softdyn.core.neighbours import pairs_between
from softdyn.core.space import Box
from softdyn.trajectory.store.frames import FrameSeries

# The linking distances, in σ_AA, and linking times, in frames on either side of an onset.
DISTANCES = np.array([1.5, 2.0, 3.0, 4.0, 5.0])
LAGS = np.array([0, 1, 2, 4])
DISTANCE = 4.0  # that of `rearrangement_size`
LAG = 2  # and its lag; a window of 5 frames is about one event long
_CONTACT = 1.5  # links the clusters: the first shell of neighbours
Frames = FrameSeries | Sequence[np.ndarray]


class Onsets(NamedTuple):
    """Each event's particle and first frame, in the order of the frames, and the frames that were watched."""

    particle: np.ndarray
    frame: np.ndarray
    watched: range

    def between(self, first: int, last: int) -> np.ndarray:
        return np.arange(*np.searchsorted(self.frame, [first, last + 1]))


def onsets_of(particle: np.ndarray, first_frame: np.ndarray, watched: range) -> Onsets:
    """An event that is under way before the ``watched`` frames has no onset."""
    order = np.argsort(first_frame, kind="stable")
    order = order[first_frame[order] >= watched.start]
    return Onsets(particle[order], first_frame[order], watched)


def _within(distances: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return distances[:, None] <= limits


def size_sums(frames: Frames, box: Box, onsets: Onsets, candidates: np.ndarray, blocks: int) -> pd.DataFrame:
    """For each block and way of linking: onsets, their linked pairs, and the ``candidates`` within reach."""
    distances = DISTANCES[box.clipped(DISTANCES.max()) >= DISTANCES]
    centres = onsets.watched[LAGS.max() : -LAGS.max()]
    if not len(distances) or not len(centres):
        return no_rows("group distance lag onsets pairs neighbours exposure")
    counts, exposures = np.zeros((2, blocks, 1, 1))
    pairs = np.zeros((blocks, len(distances), len(LAGS)))
    neighbours = np.zeros((blocks, len(distances), 1))
    for place, frame in enumerate(centres):
        block = place * blocks // len(centres)
        own = onsets.particle[onsets.between(frame, frame)]
        counts[block] += len(own)
        exposures[block] += len(candidates)
        if not len(own):
            continue
        positions = frames[frame]
        i, j, apart = pairs_between(positions[own], positions[candidates], box, distances.max())
        neighbours[block, :, 0] += _within(apart[own[i] != candidates[j]], distances).sum(axis=0)

        near = onsets.between(frame - LAGS.max(), frame + LAGS.max())
        i, j, apart = pairs_between(positions[own], positions[onsets.particle[near]], box, distances.max())
        others = own[i] != onsets.particle[near[j]]
        lags = np.abs(onsets.frame[near[j]] - frame)
        pairs[block] += _within(apart[others], distances).T.astype(float) @ _within(lags[others], LAGS)

    group, distance, lag = np.meshgrid(np.arange(blocks), distances, LAGS, indexing="ij")
    columns = {"group": group, "distance": distance, "lag": lag}
    columns |= {"onsets": counts, "pairs": pairs, "neighbours": neighbours, "exposure": exposures}
    return pd.DataFrame({name: np.broadcast_to(each, pairs.shape).ravel() for name, each in columns.items()})


def _sizes(sums: Sums) -> Iterator[Estimate]:
    distance = sums["distance"]
    lag = sums["lag"]
    by_chance = sums["neighbours"] * (2 * lag + 1) * sums["onsets"] / sums["exposure"]
    size = 1 + (sums["pairs"] - by_chance) / sums["onsets"]
    yield estimate("rearrangement_size", size[(distance == min(DISTANCE, distance.max())) & (lag == LAG)])
    yield estimate("size_by_linking", size, distance=distance, lag=lag)


def sizes(sums: pd.DataFrame, resamples: int, rng: np.random.Generator) -> pd.DataFrame:
    """``rearrangement_size``, and ``size_by_linking`` for each linking ``distance`` and ``lag``."""
    if sums.empty:
        return no_rows("quantity temperature distance lag value error")
    return estimated(_sizes, sums, ["distance", "lag"], resamples, rng)


def cluster_sizes(frames: Frames, box: Box, onsets: Onsets) -> pd.DataFrame:
    """The ``count`` of clusters of each ``size``. Onsets join if they touch, and are at most `LAG` apart."""
    links = [np.empty((2, 0), int)]
    for frame in np.unique(onsets.frame):
        own = onsets.between(frame, frame)
        soon = onsets.between(frame, frame + LAG)
        positions = frames[frame]
        i, j, _ = pairs_between(
            positions[onsets.particle[own]], positions[onsets.particle[soon]], box, _CONTACT
        )
        links.append(np.array([own[i], soon[j]]))
    ends = np.hstack(links)
    count = len(onsets.frame)
    graph = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
    _, cluster = connected_components(graph, directed=False)
    size, clusters = np.unique(np.bincount(cluster), return_counts=True)
    return pd.DataFrame({"size": size, "count": clusters})
