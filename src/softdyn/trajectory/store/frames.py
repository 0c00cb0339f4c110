"""softdyn's own GSD files: wrapped float32 positions with image flags in every frame."""

import string
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import gsd.fl
import gsd.hoomd
import numpy as np

from softdyn.core.errors import located
from softdyn.core.space import Box, Frame
from softdyn.core.workers import Result, Workers
from softdyn.md.protocols import State
from softdyn.storage.files import replacing
from softdyn.trajectory.molecules import Molecules

_SCHEMA = (1, 4)  # gsd before 4, and OVITO before 3.15.2, refuse a later one
_PATHS = "softdyn/paths"  # where the box changes: the positions less its affine motion


_SHEARED = 0.01  # a change of tilt or of shape
IDS = "softdyn/ids"
_FILE_STEP = "softdyn/file_step"
_FLOW = "softdyn/flow"  # always 0; a stored quench knows its frames by their very bytes
_INTERVAL = "softdyn/interval"
_CHARGES = "softdyn/charges"
_ELEMENTS = "softdyn/elements"
_FILE_TYPES = "softdyn/file_types"
_FROZEN = "softdyn/frozen"
_MOLECULES = "softdyn/molecules"
_BONDS = "softdyn/bonds"
_STEP_COLUMNS = {
    "frame": "step",
    "peak_frame": "step",
    "first_frame": "first_step",
    "last_frame": "last_step",
}


class Labels(NamedTuple):
    """What an imported run keeps of its source."""

    ids: np.ndarray
    steps: np.ndarray
    interval: float = np.nan  # between its closest frames, if it has times
    charges: np.ndarray | None = None
    elements: tuple[str, ...] = ()  # of each type
    frozen: np.ndarray | None = None  # which particles never move
    molecules: Molecules | None = None
    file_types: np.ndarray | None = None  # where a few species are all analysed as one

    def log(self, index: int, is_first: bool) -> dict[str, np.ndarray]:
        """The chunks that store them with one frame."""
        chunks: dict[str, np.ndarray] = {_FILE_STEP: np.array([self.steps[index]], np.int64)}
        if is_first:
            chunks[IDS] = np.asarray(self.ids, np.int64)
            chunks[_FLOW] = np.zeros(1)
            chunks[_INTERVAL] = np.array([self.interval], float)
        if is_first and self.charges is not None:
            chunks[_CHARGES] = np.asarray(self.charges, float)
        if is_first and self.file_types is not None:
            chunks[_FILE_TYPES] = self.file_types
        if is_first and self.elements:
            chunks[_ELEMENTS] = _name_table(self.elements)
        if is_first and self.frozen is not None and self.frozen.any():
            chunks[_FROZEN] = self.frozen.astype(np.uint8)
        if is_first and self.molecules:
            chunks[_MOLECULES] = self.molecules.labels
            if len(self.molecules.bonds):
                chunks[_BONDS] = self.molecules.bonds
        return chunks


def _name_table(names: Iterable[str]) -> np.ndarray:
    rows = np.array([name.encode() + b"\0" for name in names])
    return rows.view(np.int8).reshape(len(rows), -1)


class FrameWriter:
    def __init__(self, file: Any, types: np.ndarray, box: Box, species: Sequence[str] = ()) -> None:
        self._file = file
        self._box = box
        names = species or string.ascii_uppercase[: max(2, types.max() + 1)]
        self._once = {
            "configuration/dimensions": np.array([box.dimensions], np.uint8),
            "particles/N": np.array([len(types)], np.uint32),
            "particles/types": _name_table(names),
            "particles/typeid": types.astype(np.uint32),
        }

    def append(
        self,
        step: int,
        positions: np.ndarray,
        log: Mapping[str, np.ndarray] | None = None,
        box: Box | None = None,
        paths: np.ndarray | None = None,
        with_images: bool = True,
        diameters: np.ndarray | None = None,
    ) -> None:
        """``log`` keys that begin with ``particles/`` are per-particle properties in OVITO."""
        sides = np.array(box or self._box, np.float32)
        wrapped, images = Box(*sides.tolist()).wrap(positions)  # in the box as it will be read back
        logged = dict(log or {}) | ({} if paths is None else {_PATHS: paths})
        chunks = {
            "configuration/step": np.array([step], np.uint64),
            "configuration/box": sides,
            "particles/position": wrapped.astype(np.float32),
            **({"particles/image": images} if with_images else {}),
            **({} if diameters is None else {"particles/diameter": diameters.astype(np.float32)}),
            **self._once,
            **{f"log/{name}": values for name, values in logged.items()},
        }
        for name, values in chunks.items():
            self._file.write_chunk(name, np.ascontiguousarray(values))
        self._file.end_frame()
        self._once = {}

    def recast(self, types: np.ndarray) -> None:
        """The next frame holds other particles."""
        self._once |= {
            "particles/N": np.array([len(types)], np.uint32),
            "particles/typeid": types.astype(np.uint32),
        }


@contextmanager
def frame_writer(
    path: str | Path, types: np.ndarray, box: Box, species: Sequence[str] = ()
) -> Iterator[FrameWriter]:
    with replacing(path) as temporary, gsd.fl.open(str(temporary), "w", "softdyn", "hoomd", _SCHEMA) as file:
        file.maximum_write_buffer_size = 2**22
        yield FrameWriter(file, types, box, species)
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


def type_names(table: np.ndarray) -> list[str]:
    return [row.tobytes().rstrip(b"\0").decode(errors="replace") for row in table]


class FrameSeries:
    """A run's segments as one sequence of unwrapped positions (N, 3), read on demand.

    If the box changes, they leave out its affine motion, and `configuration` gives a frame as it stands.
    A frozen particle has no motion to measure, so only its configuration is not NaN.
    Lengths are in ``unit`` of the files'.
    """

    def __init__(self, paths: Sequence[str | Path], unit: float = 1.0) -> None:
        self.paths = paths
        self.unit = unit
        self._open = lru_cache(maxsize=8)(lambda segment: gsd.fl.open(str(paths[segment]), "r"))
        self._places = [(k, frame) for k in range(len(paths)) for frame in range(self._open(k).nframes)]
        self.steps = np.array(
            [self._chunk(i, "configuration/step", [0])[0] for i in range(len(self))], np.int64
        )
        self.box = self._box(0)
        count = int(self._chunk(0, "particles/N")[0])
        self.types = self._chunk(0, "particles/typeid", np.zeros(count)).astype(np.int32)
        self.box_changes = self._chunk(0, f"log/{_PATHS}") is not None
        self.frozen = self._chunk(0, f"log/{_FROZEN}", np.zeros(count)).astype(bool)
        self.is_imported = self._chunk(0, f"log/{IDS}") is not None
        self.species = type_names(self._chunk(0, "particles/types", np.array([[65], [66]], np.int8)))

    @cached_property
    def labels(self) -> Labels:
        if not self.is_imported:
            return Labels(np.arange(len(self.types)), self.steps)
        ids = self._chunk(0, f"log/{IDS}")
        steps = np.array([self._chunk(index, f"log/{_FILE_STEP}")[0] for index in range(len(self))])
        interval = float(self._chunk(0, f"log/{_INTERVAL}", [np.nan])[0])
        elements = tuple(type_names(self._chunk(0, f"log/{_ELEMENTS}", ())))
        labels = self._chunk(0, f"log/{_MOLECULES}")
        bonds = self._chunk(0, f"log/{_BONDS}", np.empty((0, 2), np.int64))
        molecules = None if labels is None else Molecules(labels, bonds)
        return Labels(
            ids,
            steps,
            interval,
            self._chunk(0, f"log/{_CHARGES}"),
            elements,
            self.frozen,
            molecules,
            self._chunk(0, f"log/{_FILE_TYPES}"),
        )

    def labelled(self, table: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """A table with the user's ``id`` beside ``particle``, and their steps beside the frames."""
        if not self.is_imported:
            return dict(table)
        steps = {
            step: self.labels.steps[table[frame]] for frame, step in _STEP_COLUMNS.items() if frame in table
        }
        return {**table, "id": self.labels.ids[table["particle"]], **steps}

    def _chunk(self, index: int, name: str, default: Any = None) -> Any:
        segment, frame = self._places[index]
        return read_chunk(self._open(segment), frame, name, default)

    def __len__(self) -> int:
        return len(self._places)

    def _box(self, index: int) -> Box:
        return Box(*map(float, self._chunk(index, "configuration/box"))).scaled(1 / self.unit)

    def configuration(self, index: int) -> tuple[np.ndarray, Box]:
        box = self._box(index) if self.box_changes else self.box
        images = self._chunk(index, "particles/image", np.zeros(3)).astype(float)
        positions = np.divide(self._chunk(index, "particles/position"), self.unit, dtype=float)
        positions += box.vectors(images)
        return positions, box

    @cached_property
    def is_polydisperse(self) -> bool:
        return self.frame(0).is_polydisperse or self.frame(len(self) - 1).is_polydisperse

    def frame(self, index: int) -> Frame:
        positions, box = self.configuration(index)
        diameters = self._chunk(index, "particles/diameter")
        return Frame(
            positions, self.types, box, None if diameters is None else diameters.astype(float) / self.unit
        )

    def map(
        self, function: Callable[[Frame], Result], indices: Any, workers: Workers, what: str
    ) -> Iterator[Result]:
        """Over the frames with these ``indices``, or with None all. An error names its frame."""

        def of_one(item: tuple[int, Frame]) -> Result:
            with located(f"frame {item[0]}"):
                return function(item[1])

        chosen = range(len(self)) if indices is None else indices
        return workers.map(of_one, ((index, self.frame(index)) for index in chosen), len(chosen), what)

    @cached_property
    def boxes(self) -> list[Box]:
        return (
            [self._box(index) for index in range(len(self))] if self.box_changes else [self.box] * len(self)
        )

    @property
    def file_types(self) -> np.ndarray:
        """The file's own species, even where all are analysed as one."""
        return self.types if self.labels.file_types is None else self.labels.file_types

    def __getitem__(self, index: int) -> np.ndarray:
        paths = (
            self._chunk(index, f"log/{_PATHS}") / self.unit
            if self.box_changes
            else self.configuration(index)[0]
        )
        paths[self.frozen] = np.nan
        return paths

    def __iter__(self) -> Iterator[np.ndarray]:
        return (self[index] for index in range(len(self)))


def series_by_run(paths: Sequence[str]) -> list[FrameSeries]:
    """Each run's segments lie in a folder of their own."""
    return [FrameSeries(list(files)) for _, files in groupby(paths, lambda path: Path(path).parent)]


def _deviatoric(strain: np.ndarray) -> np.ndarray:
    return strain - np.eye(len(strain)) * np.trace(strain) / max(1, len(strain))


def is_sheared(frames: FrameSeries) -> bool:
    """Whether the sample changes its shape. A box that only breathes is not sheared."""
    axes = np.ix_(frames.box.periodic, frames.box.periodic)
    strains = (frames.box.fractions(box.matrix.T)[axes] for box in set(frames.boxes))
    return any(np.abs(_deviatoric(strain)).max(initial=0) > _SHEARED for strain in strains)


def strains_of(frames: FrameSeries) -> np.ndarray:
    """The shear that has built up by each frame: γ in simple shear, and sqrt(2 e:e) of any deviatoric e."""
    axes = np.ix_(frames.box.periodic, frames.box.periodic)
    steps = (later.matrix[axes] @ np.linalg.inv(box.matrix[axes]) for box, later in pairwise(frames.boxes))
    return np.cumsum([0, *(np.sqrt(2 * np.sum(_deviatoric((step + step.T) / 2) ** 2)) for step in steps)])
