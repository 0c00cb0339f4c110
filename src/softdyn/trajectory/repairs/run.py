"""A whole run, repaired. It waits on disk, since only its end tells whether it drifts."""

import tempfile
import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import Reading
from softdyn.core.space import Box, analysed
from softdyn.core.vacuum import Vacuum
from softdyn.core.workers import ALONE, Workers
from softdyn.trajectory.formats.objects import Trajectory
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.repairs.drift import Drift
from softdyn.trajectory.repairs.frames import Frame, read_through
from softdyn.trajectory.repairs.walls import Walls
from softdyn.trajectory.timing import is_even, steps_follow_times, ticks_of, without_jitter

_EVEN_STRAIN = 0.02  # covers the rounding of a box
_HEADER = np.dtype([("box", float, 6), ("strained", bool)])


class Repaired(NamedTuple):
    paths: np.ndarray
    configuration: np.ndarray
    box: Box
    diameters: np.ndarray | None


class RepairedRun:
    """``ticks`` are the frames' places in time, and ``file_steps`` the user's numbers for them."""

    def __init__(self, frames: Iterator[Frame], file: IO[bytes], name: str) -> None:
        self._file = file
        file.seek(0)
        self.first = next(frames)
        self.box_changes = False
        self.drift = 0.0
        walls = Walls(self.first.positions, self.first.box)
        steps = array("q")
        file_steps = array("q")
        times = array("d")
        tilts = array("d")
        for frame in chain([self.first], frames):
            walls.add(frame.positions)
            file.write(np.array((frame.box, frame.strained is not None), _HEADER).tobytes())
            parts = frame.positions, frame.strained, frame.diameters
            file.writelines(np.ascontiguousarray(part).data for part in parts if part is not None)
            self.box_changes |= frame.strained is not None
            steps.append(frame.step)
            file_steps.append(len(file_steps) if frame.file_step is None else frame.file_step)
            times.append(np.nan if frame.time is None else frame.time)
            tilts.append(sum(frame.box[3:]))

        self.frozen = walls.rigid()
        ends = (
            (end.positions if end.strained is None else end.strained, end.box) for end in (self.first, frame)
        )
        with located(name):
            self.vacuum = Vacuum(*ends)
        self.steps = self.ticks = np.array(steps)
        self.file_steps = np.array(file_steps)
        self.times = np.array(times) if (np.diff(times, prepend=-np.inf) > 0).all() else None
        self.ids = np.arange(len(self.first.types)) if self.first.ids is None else self.first.ids
        self._tilts = np.array(tilts)

    def set_the_clock(self) -> Iterator[str]:
        """Yields a remark wherever the frames cannot go by their steps as they stand."""
        if self.times is not None and self.first.file_step is None:
            self.steps = self.ticks = ticks_of(self.times)
        elif self.times is not None and not steps_follow_times(self.steps, self.times):
            self.ticks = ticks_of(self.times)
            yield "the time step changes, so frames go by their times, not steps"
        if is_even(self.ticks):
            return
        strains = np.abs(np.diff(self._tilts))
        if strains.min() > 0 and is_even(np.cumsum([0, *strains]), _EVEN_STRAIN):
            self.ticks = np.arange(len(self.ticks))
            self.times = None
            yield "its steps are uneven and its strain is even, so frames go by the strain"
        elif (ticks := without_jitter(self.ticks)) is not None:
            self.ticks = ticks
            yield "its steps are nearly even, as when each frame is minimised; they are taken as even"

    def find_the_drift(self) -> None:
        """That of the free particles, which the frames then leave out."""
        for _, drift in self._with_drift():
            self.drift = drift.furthest if drift.significant else 0.0

    @property
    def interval(self) -> float:
        """The time between the closest frames, or NaN if the file has no times."""
        if self.times is None or len(self.times) < 2:
            return np.nan
        return float(f"{np.ptp(self.times) / np.ptp(self.ticks) * np.diff(self.ticks).min():.7g}")

    def _stored(self) -> Iterator[Repaired]:
        self._file.seek(0)
        shape = self.first.positions.shape
        sizes = self.first.diameters
        for _ in self.steps:
            (header,) = np.frombuffer(self._file.read(_HEADER.itemsize), _HEADER)
            data = self._file.read(self.first.positions.nbytes * (2 if header["strained"] else 1))
            both = np.frombuffer(data).reshape(-1, *shape)
            diameters = None if sizes is None else np.frombuffer(self._file.read(sizes.nbytes))
            yield Repaired(both[0], both[-1], Box(*header["box"].tolist()), diameters)

    def _with_drift(self) -> Iterator[tuple[Repaired, Drift]]:
        for index, frame in enumerate(self._stored()):
            paths = np.where(self.frozen[:, None], np.nan, frame.paths) if self.frozen.any() else frame.paths
            if not index:
                drift = Drift(paths)
            drift.add(paths)
            yield frame, drift

    def __iter__(self) -> Iterator[Repaired]:
        if not self.drift:
            return (yield from self._stored())
        for frame, drift in self._with_drift():
            yield frame._replace(
                paths=frame.paths - drift.centre, configuration=frame.configuration - drift.centre
            )


def _remarks_on(run: RepairedRun) -> Iterator[str]:
    if run.frozen.any():
        yield (
            f"{run.frozen.sum()} particles never move, or only slide steadily. They count as neighbours alone"
        )
    if run.drift:
        yield (
            f"the whole system drifts by up to {run.drift:.3g}, in the file's units. That drift is "
            "removed; --keep-drift (or keep_drift) keeps it."
        )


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

        def read(species: str | None) -> RepairedRun:
            return read_through(
                source,
                species,
                reading,
                lambda frames: RepairedRun(iter(workers.shown(frames, None, "reading")), file, name),
            )

        run = read(species_a)
        if isinstance(source, Trajectory) and source.frozen is not None:
            run.frozen = run.frozen | source.frozen
        if run.frozen[analysed(run.first.types)].all():
            if species_a:
                raise SoftdynError(
                    f"{name}: the particles of species {species_a} never move (see --species-a)"
                )
            run = read(run.first.species[np.bincount(run.first.types[~run.frozen]).argmax()])
        remarks = [] if reading.ignore_steps else list(run.set_the_clock())
        if not reading.keep_drift:
            run.find_the_drift()
        for remark in (*remarks, *_remarks_on(run)):
            warnings.warn(f"{name}: {remark}", stacklevel=4)
        yield run
