"""A value for each particle in each frame: p_hop, D²min or softness."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from softdyn.neighbours import present
from softdyn.rearrangements import d2min
from softdyn.rearrangements.export import export_frames
from softdyn.rearrangements.hop import p_hop_stream
from softdyn.space import Box, analysed
from softdyn.storage import artifacts
from softdyn.trajectory.reader import on_disk
from softdyn.trajectory.store import FrameSeries
from softdyn.trajectory.store.frames import Labels
from softdyn.trajectory.timing import missing_frames
from softdyn.workers import Workers

NAMES = ("p_hop", "d2min", "softness")
LABELS = {"p_hop": "p_hop", "d2min": "D²min", "softness": "softness"}
_NEXT_FRAMES = 5  # over which a picture marks the rearrangements to come


def _within_gaps(
    rows: Iterable[np.ndarray], frames: FrameSeries, back: int, ahead: int
) -> Iterator[np.ndarray]:
    """NaN where a window from ``back`` frames before to ``ahead`` after would reach across missing ones."""
    gaps = missing_frames(frames.steps)
    for frame, row in enumerate(rows):
        yield np.nan * row if ((frame - back < gaps) & (gaps <= frame + ahead)).any() else row


def p_hop_rows(frames: FrameSeries, half_window: int, workers: Workers) -> Iterator[np.ndarray]:
    large = analysed(frames.types)
    positions = (frame[large] for frame in workers.shown(frames, len(frames), "p_hop"))
    return _within_gaps(p_hop_stream(positions, half_window), frames, half_window, half_window)


def d2min_rows(frames: FrameSeries, lag: int, scale: float, workers: Workers) -> Iterator[np.ndarray]:
    large = analysed(frames.types)
    count = max(0, len(frames) - lag)
    # One cutoff has to suit every frame's box, or D²min would change as it tilts.
    boxes = (frames.configuration(k)[1] for k in range(len(frames) if frames.box_changes else 1))
    cutoff = min(box.reduced().clipped(d2min.REACH * scale) for box in boxes)

    def between(pair: tuple[np.ndarray, Box, np.ndarray, Box]) -> np.ndarray:
        return d2min.d2min_between(*pair, cutoff)[large]

    pairs = ((*frames.configuration(k), *frames.configuration(k + lag)) for k in range(count))
    rows = workers.map(between, pairs, count, "D²min")
    ends = np.full((len(frames) - count, large.sum()), np.nan)
    return _within_gaps(chain(rows, ends), frames, 0, lag)


@dataclass(frozen=True)
class Fields:
    """Tables of ``frame, particle, <name>`` in a folder. A row holds a value for each A particle."""

    frames: FrameSeries
    folder: Path
    provenance: dict[str, Any]

    @property
    def particles(self) -> np.ndarray:
        return np.flatnonzero(analysed(self.frames.types))

    @property
    def labels(self) -> Labels:
        return self.frames.labels or Labels(np.arange(len(self.frames.types)), self.frames.steps)

    @property
    def names(self) -> list[str]:
        return [name for name in NAMES if (self.folder / f"{name}.parquet").exists()]

    def write(self, name: str, rows: Iterable[np.ndarray]) -> None:
        batches = map(self.frames.labelled, artifacts.frame_batches(rows, self.particles, name))
        artifacts.write_batches(self.folder / f"{name}.parquet", batches, self.provenance)

    def read(self, name: str) -> Iterator[np.ndarray]:
        return artifacts.frame_rows([self.folder / f"{name}.parquet"], name, len(self.particles))

    def array(self, name: str) -> np.ndarray | None:
        """(frames, N), with NaN for the other species."""
        if name not in self.names:
            return None
        column = np.cumsum(analysed(self.frames.types)) - 1
        rows = (np.where(analysed(self.frames.types), row[column], np.nan) for row in self.read(name))
        return on_disk(rows, (len(self.frames), len(self.frames.types)), np.float32)

    def export(self, names: Sequence[str], folder: Path | None = None) -> None:
        if names:
            path = (folder or self.folder) / "ovito.gsd"
            export_frames(path, self.frames, {name: self.read(name) for name in names})

    def known(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """For each frame, how many A particles are present, and how many have a value."""
        there = [present(frame[self.particles]).sum() for frame in self.frames]
        return np.array(there), np.array([np.isfinite(row).sum() for row in self.read(name)])

    def near_edges(self) -> str:
        """How many A particles an open boundary leaves with no softness."""
        there, kept = np.mean(self.known("softness"), axis=1)
        if kept < there / 2:
            share = f"{1 - kept / there:.0%} of the particles are" if kept else "every particle is"
            warnings.warn(
                f"{share} within the model's reach of an edge, and so without softness. A wider sample "
                f"would help",
                stacklevel=1,
            )
        return (
            f"{there - kept:.0f} of the {there:.0f} A particles in a frame are near an edge, and are left out"
        )

    def _typical_frame(self, indicator: str, threshold: float) -> int:
        """One of median activity, among those that have some."""
        counts = np.array([np.sum(row > threshold) for row in self.read(indicator)])
        active = np.flatnonzero(counts)
        return int(active[np.argsort(counts[active], kind="stable")[len(active) // 2]]) if len(active) else 0

    def snapshot(self, indicator: str | None, threshold: float, scale: float, lead: int = 0) -> pd.DataFrame:
        """A typical frame, and what rearranges next, from ``lead`` frames later."""
        frame = self._typical_frame(indicator, threshold) if indicator else 0
        soon: np.ndarray | np.bool_ = np.False_
        if indicator:
            next_rows = islice(self.read(indicator), frame, frame + _NEXT_FRAMES)
            soon = np.any([row > threshold for row in next_rows], axis=0)
        frame = max(0, frame - lead)
        positions, box = self.frames.configuration(frame)
        large = analysed(self.frames.types)
        table = pd.DataFrame(box.reduced().wrap(positions)[0], columns=["x", "y", "z"])
        table = table.assign(softness=np.nan, rearranging=False, frame=frame, diameter=0.9 * scale)
        table.loc[large, "softness"] = next(islice(self.read("softness"), frame, None))
        table.loc[large, "rearranging"] = soon
        return (table if box.is_flat else table[large]).dropna(subset="x")
