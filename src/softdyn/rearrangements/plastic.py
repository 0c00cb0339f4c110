"""Plastic events: connected groups of particles with a large D²min. The largest of each is its core."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from softdyn.core.neighbours import clusters
from softdyn.rearrangements.d2min import REACH
from softdyn.trajectory.store.frames import FrameSeries


def _groups(
    frames: FrameSeries, index: int, particles: np.ndarray, row: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each event's core, as a place in ``row``, and its size. Neighbours in D²min are connected."""
    active = np.flatnonzero(row > threshold)
    if not len(active):
        return active, active
    active = active[np.argsort(-row[active], kind="stable")]
    positions, box = frames.configuration(index)
    labels = clusters(positions[particles[active]], box.reduced(), REACH)
    _, largest, sizes = np.unique(labels, return_index=True, return_counts=True)
    return active[largest], sizes


def plastic_events(
    frames: FrameSeries, particles: np.ndarray, rows: Iterable[np.ndarray], threshold: float
) -> pd.DataFrame:
    """``rows`` has the D²min of ``particles`` from each frame on."""
    parts = []
    for index, row in enumerate(rows):
        cores, sizes = _groups(frames, index, particles, row, threshold)
        parts.append((np.full(len(cores), index), particles[cores], sizes, row[cores]))
    return pd.DataFrame(
        dict(
            zip(
                ("frame", "particle", "size", "peak"),
                map(np.concatenate, zip(*parts, strict=True)),
                strict=True,
            )
        )
    )


def cores_alone(
    frames: FrameSeries, particles: np.ndarray, rows: Iterable[np.ndarray], threshold: float
) -> Iterator[np.ndarray]:
    """``rows``, with all but the cores cut down to ``threshold``. Avalanches then weigh no more."""
    for index, row in enumerate(rows):
        cores, _ = _groups(frames, index, particles, row, threshold)
        cut = np.minimum(row, threshold)
        cut[cores] = row[cores]
        yield cut
