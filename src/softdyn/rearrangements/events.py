"""Rearrangements: runs of consecutive frames in which a particle's p_hop exceeds a threshold."""

from collections.abc import Iterable, Iterator

import numpy as np

_EXAMPLES_A_SPELL = 50  # closer ones would be copies of each other


def find_events(
    rows: Iterable[np.ndarray], particles: np.ndarray, threshold: float
) -> Iterator[dict[str, np.ndarray]]:
    """For each frame's p_hop of ``particles``, the events that ended just before it.

    An event that touches a frame with no p_hop is not ``complete``: its true length is unknown.
    The last rows must be NaN, as they are for any window, so every event ends.
    """
    first = np.full(len(particles), -1)
    peak = np.zeros(len(particles))
    peak_frame = np.zeros(len(particles), np.int32)
    seen_start, was_defined = np.zeros((2, len(particles)), bool)
    for frame, row in enumerate(rows):
        defined = ~np.isnan(row)
        active = row > threshold
        ended = np.flatnonzero(~active & (first >= 0))
        begun = active & (first < 0)
        yield {
            "particle": particles[ended].astype(np.int32),
            "first_frame": first[ended].astype(np.int32),
            "last_frame": np.full(len(ended), frame - 1, np.int32),
            "peak": peak[ended],
            "complete": seen_start[ended] & defined[ended],
            "peak_frame": peak_frame[ended],
        }
        first[ended] = -1
        first[begun] = frame
        seen_start[begun] = was_defined[begun]
        peak_frame[active & (row > peak)] = frame
        peak = np.where(active, np.maximum(peak, row), 0.0)
        was_defined = defined


def mean_duration(batches: Iterable[dict[str, np.ndarray]]) -> tuple[int, float]:
    """How many events are complete, and their mean length in frames."""
    count = frames = 0
    for events in batches:
        lengths = (events["last_frame"] - events["first_frame"] + 1)[events["complete"]]
        count = count + len(lengths)
        frames = frames + int(lengths.sum())
    return count, frames / count if count else np.nan


def quiet_middles(
    rows: Iterable[np.ndarray], threshold: float, length: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Frames, each with the columns whose p_hop stays below ``threshold`` for ``length`` frames about it.

    A longer quiet spell gives another example after each further fiftieth of ``length``.
    """
    quiet: np.ndarray | int = 0
    for frame, row in enumerate(rows):
        quiet = np.where(row < threshold, quiet + 1, 0)
        columns = np.flatnonzero(
            (quiet >= length) & ((quiet - length) % max(1, length // _EXAMPLES_A_SPELL) == 0)
        )
        if columns.size:
            yield frame - length // 2, columns


def is_above(row: np.ndarray, threshold: float) -> np.ndarray:
    """1 for a particle that is rearranging, 0 for one that is not, and NaN where that is unknown."""
    return np.where(np.isnan(row), np.nan, row > threshold)
