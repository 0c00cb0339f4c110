"""Choosing the particles and frames that the classifier learns from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from softdyn.core.errors import TooLittleData, located
from softdyn.core.space import Frame
from softdyn.core.workers import ALONE, Workers
from softdyn.rearrangements.events import find_events, quiet_middles
from softdyn.softness.features import Basis
from softdyn.trajectory.store.frames import FrameSeries

Rows = Callable[[], Iterator[np.ndarray]]  # reads a run's indicator from the start
_ADVICE = {
    "soft": "Raise md.dense_frames or md.replicas, or lower softness.soft_threshold or "
    "softness.min_examples.",
    "hard": "Raise md.dense_frames or md.replicas, or lower softness.quiet_time or softness.min_examples.",
}


class Indicator(NamedTuple):
    """A run's p_hop or D²min: a row for each of ``frames``, with a value for each of ``particles``."""

    rows: Rows
    particles: np.ndarray
    frames: int


@dataclass(frozen=True)
class Recipe:
    """Which particles are examples. The thresholds are values of the indicator."""

    threshold: float  # above it, a particle is rearranging
    soft_threshold: float  # a rearrangement that peaks above it gives soft examples
    hard_threshold: float  # below it, a particle is quiet
    quiet_frames: int  # about a hard example
    most: int  # of each class
    least: int
    both_ends: bool = True  # by time reversal, a rearrangement's last frame is as soft as its first
    lead: int = 0  # frames by which a soft example comes before its rearrangement
    advice: Mapping[str, str] = field(default_factory=_ADVICE.copy)  # if a class has too few


def soft_examples(
    events: Iterable[dict[str, np.ndarray]], threshold: float, both_ends: bool = True, lead: int = 0
) -> Iterator[np.ndarray]:
    """Rows of (frame, particle), from the complete events that peak above ``threshold``."""
    for batch in events:
        strong = batch["complete"] & (batch["peak"] > threshold) & (batch["first_frame"] >= lead)
        frames = [batch["first_frame"] - lead, *[batch["last_frame"]] * both_ends]
        if strong.any():
            yield np.unique(
                np.vstack([np.column_stack([end, batch["particle"]])[strong] for end in frames]), axis=0
            )


def hard_examples(
    rows: Iterable[np.ndarray], particles: np.ndarray, threshold: float, length: int
) -> Iterator[np.ndarray]:
    """Rows of (frame, particle) in the middle of ``length`` quiet frames."""
    for frame, columns in quiet_middles(rows, threshold, length):
        yield np.column_stack([np.full(len(columns), frame), particles[columns]])


def draw(runs: Iterable[Iterable[np.ndarray]], count: int, rng: np.random.Generator) -> np.ndarray:
    """Up to ``count`` rows of (run, frame, particle), uniformly and in random order, in bounded memory."""
    kept = np.empty((0, 3), np.int64)
    keys = np.empty(0)
    for run, rows in ((run, rows) for run, batches in enumerate(runs) for rows in batches):
        kept = np.concatenate([kept, np.column_stack([np.full(len(rows), run), rows])])
        keys = np.concatenate([keys, rng.random(len(rows))])
        if len(keys) > 2 * count:
            lowest = np.argsort(keys)[:count]
            kept = kept[lowest]
            keys = keys[lowest]
    return kept[np.argsort(keys)[:count]]


def functions_at(
    basis: Basis, runs: Sequence[FrameSeries], rows: np.ndarray, workers: Workers = ALONE
) -> Iterator[np.ndarray]:
    """The functions of sorted rows of (run, frame, particle), a frame at a time."""
    places, firsts = np.unique(rows[:, :2], axis=0, return_index=True)
    particles = np.split(rows[:, 2], firsts[1:])

    def functions(item: tuple[int, Frame]) -> np.ndarray:
        index, frame = item
        with located("run {}, frame {}".format(*places[index])):
            return basis.functions(frame, particles[index])

    frames = enumerate(runs[run].frame(frame) for run, frame in places)
    return workers.map(functions, frames, len(places), "structure functions")


def regions(runs: Sequence[FrameSeries], rows: np.ndarray) -> np.ndarray:
    """Which eighth of which run's box each example lies in. Those far apart are independent."""
    halves = [
        runs[run].box.fractions(runs[run][frame][particle]) % 1.0 < 0.5 for run, frame, particle in rows
    ]
    return 8 * rows[:, 0] + np.array(halves) @ (1, 2, 4)


def stretches(runs: np.ndarray, frames: np.ndarray, count: int, last: int) -> np.ndarray:
    """Which of ``count`` stretches of which run each frame lies in. They end at the frame ``last``."""
    return count * runs + np.minimum(frames, last) * count // (last + 1)


def resampled_rows(groups: np.ndarray, soft: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A bootstrap sample of whole groups that has both classes."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    while True:
        rows = np.concatenate([members[k] for k in rng.integers(len(members), size=len(members))])
        if soft[rows].any() and not soft[rows].all():
            return rows


def balanced(
    soft: np.ndarray, hard: np.ndarray, least: int, advice: Mapping[str, str] = _ADVICE
) -> tuple[np.ndarray, np.ndarray]:
    """Equally many rows of each class, sorted by run and frame, and whether each is soft."""
    for name, rows in (("soft", soft), ("hard", hard)):
        if len(rows) < least:
            raise TooLittleData(
                f"there are {len(rows)} {name} training examples, and {least} are needed. {advice[name]}"
            )
    count = min(len(soft), len(hard))
    rows = np.concatenate([soft[:count], hard[:count]])
    order = np.lexsort(rows.T[::-1])
    return rows[order], order < count


def choose_examples(
    runs: Sequence[Indicator], recipe: Recipe, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Equally many soft and hard rows of (run, frame, particle), sorted, and whether each is soft."""
    events = (find_events(run.rows(), run.particles, recipe.threshold) for run in runs)
    soft = (soft_examples(own, recipe.soft_threshold, recipe.both_ends, recipe.lead) for own in events)
    hard = (
        hard_examples(run.rows(), run.particles, recipe.hard_threshold, recipe.quiet_frames) for run in runs
    )
    return balanced(draw(soft, recipe.most, rng), draw(hard, recipe.most, rng), recipe.least, recipe.advice)
