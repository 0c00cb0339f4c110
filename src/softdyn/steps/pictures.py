"""A run's fields, for OVITO and for the picture of the liquid."""

from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from softdyn.core.neighbours import present
from softdyn.core.space import Box, analysed
from softdyn.steps.fields import Fields
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

_ROOM = 0.03  # of the sample, left about it
_DRAWN_SIZE = 0.9  # of the diameter
_NEXT_FRAMES = 5  # over which a picture marks the rearrangements to come


def _box_about(frames: FrameSeries) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the sides of a box that holds an open sample throughout."""
    ends = []
    for index in range(len(frames)):
        positions, _ = frames.configuration(index)
        if present(positions).any():
            ends += [np.nanmin(positions, axis=0), np.nanmax(positions, axis=0)]
    extent = np.ptp(ends, axis=0)
    centre = np.min(ends, axis=0) + extent / 2
    return np.isinf(frames.box[:3]) * centre, extent + _ROOM * extent.max()


def export_frames(path: str | Path, run: Fields, most: int | None = None) -> None:
    """The first ``most`` frames. A viewer needs a finite box, and no absent particles."""
    frames = run.frames
    stretch = run.diameter
    centre, sides = _box_about(frames) if frames.box.is_open else (np.zeros(3), np.zeros(3))
    steps = frames.labels.steps if frames.labels.steps.min() >= 0 else frames.steps
    with frame_writer(path, frames.types, frames.box, frames.species) as writer:
        for index, rows in enumerate(islice(zip(*map(run.as_stored, run.names), strict=True), most)):
            values = np.full((len(rows), len(frames.types)), np.nan, np.float32)
            values[:, analysed(frames.types)] = rows
            positions, _, box, diameters = frames.frame(index)
            there = present(positions)
            log = {f"particles/{name}": row[there] for name, row in zip(run.names, values, strict=True)}
            if frames.is_imported:  # its particles may come and go
                writer.recast(frames.types[there])
                log["particles/id"] = frames.labels.ids[there]
            shown = Box(*np.where(np.isinf(box), np.resize(sides, 6), box.reduced()).tolist())
            sizes = None if diameters is None else stretch * diameters[there]
            writer.append(
                steps[index],
                stretch * (positions[there] - centre),
                log,
                shown.scaled(stretch),
                diameters=sizes,
            )


def _typical_frame(run: Fields, indicator: str, threshold: float) -> int:
    """One of median activity, among those that have some."""
    counts = np.array([np.sum(row > threshold) for row in run.read(indicator)])
    active = np.flatnonzero(counts)
    return int(active[np.argsort(counts[active], kind="stable")[len(active) // 2]]) if len(active) else 0


def snapshot(run: Fields, indicator: str | None, threshold: float, lead: int = 0) -> pd.DataFrame:
    """A typical frame, and what rearranges next, from ``lead`` frames later."""
    frame = _typical_frame(run, indicator, threshold) if indicator else 0
    soon: np.ndarray | np.bool_ = np.False_
    if indicator:
        next_rows = islice(run.read(indicator), frame, frame + _NEXT_FRAMES)
        soon = np.any([row > threshold for row in next_rows], axis=0)
    frame = max(0, frame - lead)
    positions, types, box, diameters = run.frames.frame(frame)
    large = analysed(types)
    table = pd.DataFrame(run.diameter * box.reduced().wrap(positions)[0], columns=["x", "y", "z"])
    table = table.assign(frame=frame, particle=np.arange(len(types)), softness=np.nan, rearranging=False)
    if diameters is not None:
        table["diameter"] = run.diameter * diameters
    elif run.diameter != 1:
        table["diameter"] = run.diameter * _DRAWN_SIZE
    table.loc[large, "softness"] = next(islice(run.read("softness"), frame, None))
    table.loc[large, "rearranging"] = soon
    return (table if box.is_flat else table[large]).dropna(subset="x")
