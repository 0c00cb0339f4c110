"""softdyn's own GSD files: wrapped float32 positions with image flags in every frame."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import Any

import gsd.fl
import gsd.hoomd
import numpy as np

from softdyn.md.protocols import State
from softdyn.space import Box
from softdyn.storage.files import replacing


class FrameWriter:
    def __init__(self, file: Any, types: np.ndarray, box: Box) -> None:
        self._file, self._types = file, types
        self._box = Box(*np.array(box, np.float32).tolist())  # as it will be read back

    def append(self, step: int, positions: np.ndarray, log: Mapping[str, np.ndarray] | None = None) -> None:
        """``log`` keys that begin with ``particles/`` are per-particle properties in OVITO."""
        frame = gsd.hoomd.Frame()
        frame.configuration.step, frame.configuration.box = step, list(self._box)
        frame.particles.N, frame.particles.types = len(positions), ["A", "B"]
        frame.particles.typeid = self._types
        frame.particles.position, frame.particles.image = self._box.wrap(positions)
        frame.log = dict(log or {})
        self._file.append(frame)


@contextmanager
def frame_writer(path: str | Path, types: np.ndarray, box: Box) -> Iterator[FrameWriter]:
    with replacing(path) as temporary, gsd.hoomd.open(temporary, "w") as file:
        file.file.maximum_write_buffer_size = 2**22
        yield FrameWriter(file, types, box)
        file.flush()  # closing alone can hide a full disk


def write_restart(path: str | Path, step: int, state: State) -> None:
    """A frame whose log holds the state in double precision."""
    with frame_writer(path, state.types, state.box) as writer:
        exact = {"softdyn/positions": state.positions, "softdyn/velocities": state.velocities}
        writer.append(step, state.positions, exact)


def read_restart(path: str | Path) -> State:
    with gsd.hoomd.open(path) as file:
        frame = file[0]
    positions, velocities = (np.array(frame.log[f"softdyn/{name}"]) for name in ("positions", "velocities"))
    types = frame.particles.typeid.astype(np.int32)
    return State(positions, velocities, types, Box(*map(float, frame.configuration.box)))


def read_chunk(file: Any, frame: int, name: str, default: Any = None) -> Any:
    """A GSD chunk; by the HOOMD schema an absent one takes frame 0's value, then its default."""
    for source in (frame, 0):
        if file.chunk_exists(source, name):
            return file.read_chunk(source, name)
    return default


class FrameSeries:
    """A run's segments as one sequence of unwrapped positions (N, 3), read on demand."""

    def __init__(self, paths: Sequence[str | Path]) -> None:
        self._open = lru_cache(maxsize=8)(lambda segment: gsd.fl.open(str(paths[segment]), "r"))
        self._places = [(k, frame) for k in range(len(paths)) for frame in range(self._open(k).nframes)]
        self.steps = np.array(
            [self._chunk(i, "configuration/step", [0])[0] for i in range(len(self))], np.int64
        )
        self.box = Box(*map(float, self._chunk(0, "configuration/box")))
        count = int(self._chunk(0, "particles/N")[0])
        self.types = self._chunk(0, "particles/typeid", np.zeros(count)).astype(np.int32)

    def _chunk(self, index: int, name: str, default: Any = None) -> Any:
        segment, frame = self._places[index]
        return read_chunk(self._open(segment), frame, name, default)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: int) -> np.ndarray:
        images = self._chunk(index, "particles/image", np.zeros(3))
        return self._chunk(index, "particles/position") + images @ self.box.matrix.T

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self)))


def series_by_run(paths: Sequence[str]) -> list[FrameSeries]:
    """Each run's segments lie in a folder of their own."""
    return [FrameSeries(list(files)) for _, files in groupby(paths, lambda path: Path(path).parent)]
