"""Choosing the particles and frames that the classifier learns from."""

from collections.abc import Iterable, Iterator

import numpy as np

from softdyn.errors import TooLittleData
from softdyn.rearrangements.events import quiet_middles

_ADVICE = {
    "soft": "Raise md.dense_frames or md.replicas, or lower softness.soft_threshold.",
    "hard": "Raise md.dense_frames or md.replicas, or lower softness.quiet_time.",
}


def soft_examples(events: Iterable[dict[str, np.ndarray]], threshold: float) -> Iterator[np.ndarray]:
    """Rows of (frame, particle): the first frame of each strong event and, by time reversal, its last."""
    for batch in events:
        strong = batch["complete"] & (batch["peak"] > threshold)
        ends = [
            np.column_stack([batch[end], batch["particle"]])[strong] for end in ("first_frame", "last_frame")
        ]
        yield np.unique(np.concatenate(ends), axis=0)


def hard_examples(
    rows: Iterable[np.ndarray], particles: np.ndarray, threshold: float, length: int
) -> Iterator[np.ndarray]:
    """Rows of (frame, particle) in the middle of ``length`` quiet frames."""
    for frame, columns in quiet_middles(rows, threshold, length):
        yield np.column_stack([np.full(len(columns), frame), particles[columns]])


def draw(runs: Iterable[Iterable[np.ndarray]], count: int, rng: np.random.Generator) -> np.ndarray:
    """Up to ``count`` rows of (run, frame, particle), uniformly and in random order, in bounded memory."""
    kept, keys = np.empty((0, 3), np.int64), np.empty(0)
    for run, rows in ((run, rows) for run, batches in enumerate(runs) for rows in batches):
        kept = np.concatenate([kept, np.column_stack([np.full(len(rows), run), rows])])
        keys = np.concatenate([keys, rng.random(len(rows))])
        if len(keys) > 2 * count:
            lowest = np.argsort(keys)[:count]
            kept, keys = kept[lowest], keys[lowest]
    return kept[np.argsort(keys)[:count]]


def balanced(soft: np.ndarray, hard: np.ndarray, least: int) -> tuple[np.ndarray, np.ndarray]:
    """Equally many rows of each class, sorted by run and frame, and whether each is soft."""
    for name, rows in (("soft", soft), ("hard", hard)):
        if len(rows) < least:
            raise TooLittleData(
                f"there are {len(rows)} {name} training examples, and softness.min_examples is {least}. "
                + _ADVICE[name]
            )
    count = min(len(soft), len(hard))
    rows = np.concatenate([soft[:count], hard[:count]])
    order = np.lexsort(rows.T[::-1])
    return rows[order], order < count
