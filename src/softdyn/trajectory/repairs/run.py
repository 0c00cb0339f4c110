"""A whole run, repaired. It waits on disk, since only its end tells whether it drifts or flows."""

import tempfile
import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from softdyn.space import Box
from softdyn.trajectory.formats.objects import Trajectory
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.repairs.drift import Drift
from softdyn.trajectory.repairs.flow import Carried, Flow
from softdyn.trajectory.repairs.frames import Frame, Reading, stream
from softdyn.trajectory.timing import steps_follow_times, ticks_of
from softdyn.workers import ALONE, Workers

_HEADER = np.dtype([("box", float, 6), ("centre", float, 3), ("gradient", float, (3, 3)), ("strained", bool)])


class Repaired(NamedTuple):
    paths: np.ndarray
    configuration: np.ndarray
    box: Box
    diameters: np.ndarray | None


class RepairedRun:
    """``ticks`` are the frames' places in time, and ``file_steps`` the user's numbers for them."""

    def __init__(self, frames: Iterator[Frame], file: IO[bytes], keep_drift: bool) -> None:
        self._file = file
        self.first = next(frames)
        self.box_changes = False
        drift = Drift(self.first.positions)
        flow = Flow(self.first.positions, self.first.box)
        steps = array("q")
        file_steps = array("q")
        times = array("d")
        for frame in chain([self.first], frames):
            drift.add(frame.positions)
            gradient = flow.add(frame.positions)
            is_strained = frame.strained is not None
            file.write(np.array((frame.box, drift.centre, gradient, is_strained), _HEADER).tobytes())
            parts = frame.positions, frame.strained, frame.diameters
            file.writelines(part.tobytes() for part in parts if part is not None)
            self.box_changes |= is_strained
            steps.append(frame.step)
            file_steps.append(len(file_steps) if frame.file_step is None else frame.file_step)
            times.append(np.nan if frame.time is None else frame.time)

        self.flow = 0.0 if keep_drift else flow.strain
        self.drift = drift.furthest if (drift.significant or self.flow) and not keep_drift else 0.0
        self.steps = self.ticks = np.array(steps)
        self.file_steps = np.array(file_steps)
        self.times = np.array(times) if (np.diff(times, prepend=-np.inf) > 0).all() else None
        self.ids = np.arange(len(self.first.types)) if self.first.ids is None else self.first.ids

    def go_by_times(self, name: str) -> None:
        """Where the file has times, and its steps do not follow them."""
        if self.times is None:
            return
        if self.first.file_step is None:
            self.steps = self.ticks = ticks_of(self.times)
        elif not steps_follow_times(self.steps, self.times):
            self.ticks = ticks_of(self.times)
            warnings.warn(
                f"{name}: the time step changes, so frames go by their times, not steps", stacklevel=2
            )

    @property
    def interval(self) -> float:
        """The time between the closest frames, or NaN if the file has no times."""
        if self.times is None or len(self.times) < 2:
            return np.nan
        return float(f"{np.ptp(self.times) / np.ptp(self.ticks) * np.diff(self.ticks).min():.7g}")

    def __iter__(self) -> Iterator[Repaired]:
        self._file.seek(0)
        shape = self.first.positions.shape
        carried = Carried(self.first.positions)
        for _ in self.steps:
            (header,) = np.frombuffer(self._file.read(_HEADER.itemsize), _HEADER)
            data = self._file.read(self.first.positions.nbytes * (2 if header["strained"] else 1))
            both = np.frombuffer(data).reshape(-1, *shape)
            by_flow = carried.add(both[0], header["gradient"]) if self.flow else None
            both = both - header["centre"] if self.drift else both
            sizes = self.first.diameters
            diameters = None if sizes is None else np.frombuffer(self._file.read(sizes.nbytes))
            paths = both[0] if by_flow is None else both[0] - by_flow
            yield Repaired(paths, both[-1], Box(*header["box"].tolist()), diameters)


@contextmanager
def repaired(
    source: Any, species_a: str | None, reading: Reading, folder: Path | None = None, workers: Workers = ALONE
) -> Iterator[RepairedRun]:
    """Read and repair a whole source, which waits in a temporary file while it is in use."""
    name = name_of(source)
    if (
        isinstance(source, Trajectory)
        and species_a is None
        and reading.types is None
        and not reading.topology
    ):
        species_a = source.species[0] if source.species else None
    with tempfile.TemporaryFile(dir=folder) as file:
        frames = workers.shown(stream(source, species_a, reading), None, "reading")
        run = RepairedRun(iter(frames), file, reading.keep_drift)
        if not reading.ignore_steps:
            run.go_by_times(name)
        if run.flow:
            warnings.warn(
                f"{name}: the sample shears, turns or swells, by a strain of up to {run.flow:.2g} that "
                f"its box "
                "does not follow. That flow is removed, with any drift; --keep-drift (or keep_drift) "
                "keeps it.",
                stacklevel=4,
            )
        elif run.drift:
            warnings.warn(
                f"{name}: the whole system drifts by up to {run.drift:.3g}, in the file's units. "
                "That drift is removed; --keep-drift (or keep_drift) keeps it.",
                stacklevel=4,
            )
        yield run
