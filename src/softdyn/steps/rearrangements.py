"""p_hop, D²min and events."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from softdyn.core.space import Box, analysed
from softdyn.core.workers import Workers
from softdyn.liquid.bonds import Cages
from softdyn.rearrangements import d2min
from softdyn.rearrangements.events import find_events
from softdyn.rearrangements.hop import p_hop_stream
from softdyn.steps.fields import Fields
from softdyn.storage.artifacts import Columns
from softdyn.trajectory.store.frames import FrameSeries
from softdyn.trajectory.timing import missing_frames


def _within_gaps(
    rows: Iterable[np.ndarray], frames: FrameSeries, back: int, ahead: int
) -> Iterator[np.ndarray]:
    """NaN where a window from ``back`` frames before to ``ahead`` after would reach across missing ones."""
    gaps = missing_frames(frames.steps)
    for frame, row in enumerate(rows):
        yield np.nan * row if ((frame - back < gaps) & (gaps <= frame + ahead)).any() else row


def p_hop_rows(
    frames: FrameSeries, half_window: int, workers: Workers, cages: Cages | None = None
) -> Iterator[np.ndarray]:
    """With ``cages``, relative to the neighbours that each particle has in the middle of the window."""
    large = analysed(frames.types)
    positions = workers.shown(frames, len(frames), "p_hop")

    def within_the_cage(middle: int, window: np.ndarray) -> np.ndarray:
        assert cages
        cage = cages.at(frames, middle)
        return np.array([cage.relative(moves) for moves in window - window[half_window]])

    if cages:
        rows: Iterator[np.ndarray] = (
            row[large] for row in p_hop_stream(positions, half_window, within_the_cage)
        )
    else:
        rows = p_hop_stream((frame[large] for frame in positions), half_window)
    return _within_gaps(rows, frames, half_window, half_window)


def d2min_rows(frames: FrameSeries, lag: int, workers: Workers) -> Iterator[np.ndarray]:
    large = analysed(frames.types)
    count = max(0, len(frames) - lag)
    # One cutoff has to suit every frame's box, or D²min would change as it tilts.
    cutoff = min(box.reduced().clipped(d2min.REACH) for box in set(frames.boxes))

    def between(pair: tuple[np.ndarray, Box, np.ndarray, Box]) -> np.ndarray:
        return d2min.d2min_between(*pair, cutoff, large)[large]

    pairs = ((*frames.configuration(k), *frames.configuration(k + lag)) for k in range(count))
    rows = workers.map(between, pairs, count, "D²min")
    ends = np.full((len(frames) - count, large.sum()), np.nan)
    return _within_gaps(chain(rows, ends), frames, 0, lag)


def event_table(run: Fields, threshold: float, indicator: str = "p_hop") -> Iterator[Columns]:
    """``threshold`` is in squared diameters."""
    events = find_events(run.as_stored(indicator), run.particles, threshold * run.diameter**2)
    return map(run.frames.labelled, events)
