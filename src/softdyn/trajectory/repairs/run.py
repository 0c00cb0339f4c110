"""A whole run, repaired. It waits on disk, since only its end tells whether it drifts."""

import tempfile
import warnings
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

import numpy as np

from softdyn.core.errors import SoftdynError, located
from softdyn.core.options import Reading
from softdyn.core.space import Box, Frame, analysed
from softdyn.core.vacuum import Vacuum
from softdyn.core.workers import ALONE, Workers
from softdyn.trajectory.formats.objects import Trajectory
from softdyn.trajectory.formats.sources import name_of
from softdyn.trajectory.molecules import Molecules
from softdyn.trajectory.repairs.drift import Drift
from softdyn.trajectory.repairs.frames import Steps, read_through
from softdyn.trajectory.repairs.species import merged_types, types_of
from softdyn.trajectory.repairs.walls import Walls
from softdyn.trajectory.store.frames import Labels
from softdyn.trajectory.timing import is_even, steps_follow_times, ticks_of, without_jitter

_EVEN_STRAIN = 0.02  # covers the rounding of a box
_HEADER = np.dtype([("box", float, 6), ("strained", bool)])


class RepairedRun:
    """It yields each frame, and its positions less the box's motion. ``ticks`` are their places in time."""

    def __init__(self, frames: Steps, species_a: str | None, file: IO[bytes], name: str) -> None:
        self._file = file
        file.seek(0)
        _, first = opening = next(frames)
        assert first.box
        types, self.species = types_of(first, species_a)
        self.first = Frame(first.positions, types, first.box, first.diameters)
        self._has_steps = first.step is not None
        self.box_changes = False
        self.drift = 0.0
        self._centres: list[np.ndarray] = []
        walls = Walls(first.positions, first.box)
        steps = array("q")
        file_steps = array("q")
        times = array("d")
        tilts = array("d")
        for step, frame in chain([opening], frames):
            assert frame.box and frame.paths is not None
            is_strained = frame.paths is not frame.positions
            walls.add(frame.paths)
            file.write(np.array((frame.box, is_strained), _HEADER).tobytes())
            parts = frame.paths, frame.positions if is_strained else None, frame.diameters
            file.writelines(np.ascontiguousarray(part).data for part in parts if part is not None)
            self.box_changes |= is_strained
            steps.append(step)
            file_steps.append(len(file_steps) if frame.step is None else frame.step)
            times.append(np.nan if frame.time is None else frame.time)
            tilts.append(sum(frame.box[3:]))
        self.frozen = walls.rigid()
        with located(name):
            self.vacuum = Vacuum((first.positions, first.box), (frame.positions, frame.box or first.box))
        firsts = np.unique(types, return_index=True)[1]
        self.labels = Labels(
            ids=np.arange(len(types)) if first.ids is None else first.ids,
            steps=np.array(file_steps),
            charges=first.charges,
            elements=() if first.elements is None else tuple(first.elements[firsts].tolist()),
            molecules=Molecules.of(len(types), first.molecules, first.bonds),
            file_types=merged_types(first, self.species),
        )
        self.steps = self.ticks = np.array(steps)
        self.times = np.array(times) if (np.diff(times, prepend=-np.inf) > 0).all() else None
        self._tilts = np.array(tilts)

    def set_the_clock(self) -> Iterator[str]:
        """Yields a remark wherever the frames cannot go by their steps as they stand."""
        if self.times is not None and not self._has_steps:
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
        for _, paths in self._stored():
            free = np.where(self.frozen[:, None], np.nan, paths) if self.frozen.any() else paths
            if not self._centres:
                drift = Drift(free)
            drift.add(free)
            self._centres.append(drift.centre)
        self.drift = drift.furthest if drift.significant else 0.0

    @property
    def interval(self) -> float:
        """The time between the closest frames, or NaN if the file has no times."""
        if self.times is None or len(self.times) < 2:
            return np.nan
        return float(f"{np.ptp(self.times) / np.ptp(self.ticks) * np.diff(self.ticks).min():.7g}")

    def _stored(self) -> Iterator[tuple[Frame, np.ndarray]]:
        self._file.seek(0)
        shape = self.first.positions.shape
        sizes = self.first.diameters
        for _ in self.steps:
            (header,) = np.frombuffer(self._file.read(_HEADER.itemsize), _HEADER)
            data = self._file.read(self.first.positions.nbytes * (2 if header["strained"] else 1))
            both = np.frombuffer(data).reshape(-1, *shape)
            diameters = None if sizes is None else np.frombuffer(self._file.read(sizes.nbytes))
            yield Frame(both[-1], self.first.types, Box(*header["box"].tolist()), diameters), both[0]

    def __iter__(self) -> Iterator[tuple[Frame, np.ndarray]]:
        if not self.drift:
            return (yield from self._stored())
        for (frame, paths), centre in zip(self._stored(), self._centres, strict=True):
            yield frame._replace(positions=frame.positions - centre), paths - centre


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
                lambda frames: RepairedRun(iter(workers.shown(frames, None, "reading")), species, file, name),
            )

        run = read(species_a)
        if isinstance(source, Trajectory) and source.frozen is not None:
            run.frozen = run.frozen | source.frozen
        if run.frozen[analysed(run.first.types)].all():
            if species_a:
                raise SoftdynError(
                    f"{name}: the particles of species {species_a} never move (see --species-a)"
                )
            run = read(run.species[np.bincount(run.first.types[~run.frozen]).argmax()])
        remarks = [] if reading.ignore_steps else list(run.set_the_clock())
        if not reading.keep_drift:
            run.find_the_drift()
        for remark in (*remarks, *_remarks_on(run)):
            warnings.warn(f"{name}: {remark}", stacklevel=4)
        yield run
