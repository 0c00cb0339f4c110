"""Trajectories that a user already holds in Python. Other libraries' are known by their attributes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, any_box
from softdyn.trajectory.formats import arrays, ase_atoms, hoomd_gsd, md_analysis, tables, tracks
from softdyn.trajectory.formats.raw import RawFrame, joined_by
from softdyn.trajectory.molecules import Molecules


@dataclass(frozen=True)
class Trajectory:
    """A run, unwrapped and with its drift removed. Its arrays live in a temporary file.

    Attributes:
        positions: (frames, N, 3), in the order of the ids. If the box changes,
            they leave out its affine motion, as displacements need. An absent particle is NaN.
        types: (N,), with 0 for the species that is analysed.
        box: That of the first frame.
        steps: (frames,), the file's time steps, or frame numbers where it has none.
        species: The name of each type.
        drift: The furthest that the centre of the particles went, if that was removed.
        configurations: (frames, N, 3), the frames as they stand, which structure needs.
        boxes: (frames, 6), the box of each configuration.
        ids: (N,), the file's own, or the rows' numbers where it has none.
        times: (frames,), or None if the file has none.
        charges: (N,), or None if the file has none.
        diameters: (frames, N), or None if the file has none.
        frozen: (N,), True for walls and pinned particles, which count only as neighbours.
        molecules: Their `labels` (N,) and `bonds` (bonds, 2), or None if every particle stands alone.
    """

    positions: np.ndarray
    types: np.ndarray
    box: Box
    steps: np.ndarray
    species: tuple[str, ...] = ()
    drift: float = 0.0
    configurations: np.ndarray | None = None
    boxes: np.ndarray | None = None
    ids: np.ndarray | None = None
    times: np.ndarray | None = None
    charges: np.ndarray | None = None
    diameters: np.ndarray | None = None
    frozen: np.ndarray | None = None
    molecules: Molecules | None = None

    def __repr__(self) -> str:
        frames, particles = np.shape(self.positions)[:2]
        return f"<Trajectory of {frames} frames of {particles} particles, in {self.box}>"


def _trajectory_frames(run: Trajectory) -> Iterator[RawFrame]:
    species = np.array(run.species or [str(kind) for kind in range(max(run.types) + 1)])[run.types]
    is_strained = run.boxes is not None and bool((run.boxes != run.boxes[0]).any())
    for name in ("steps", "times", "diameters", *(["configurations", "boxes"] if is_strained else [])):
        if (values := getattr(run, name)) is not None and len(values) != len(run.positions):
            raise SoftdynError(f"it has {len(run.positions)} frames of positions, and {len(values)} {name}")
    for index, paths in enumerate(run.positions):
        stands = run.configurations[index] if is_strained and run.configurations is not None else paths
        yield RawFrame(
            np.array(stands, float),
            species,
            any_box(run.boxes[index] if is_strained and run.boxes is not None else run.box),
            True,
            int(run.steps[index]),
            run.ids,
            tracked=bool(np.isnan(paths).any()),
            time=None if run.times is None else float(run.times[index]),
            charges=run.charges,
            diameters=None if run.diameters is None else np.array(run.diameters[index], float),
            in_order=True,
            **joined_by(run.molecules),
            paths=np.array(paths, float) if is_strained else None,
        )


def _first(source: Any) -> Any:
    is_a_series = hasattr(source, "__len__") and hasattr(source, "__getitem__") and len(source) > 0
    return source[0] if is_a_series and not isinstance(source, dict) else None


def is_one_frame(item: Any) -> bool:
    """Whether an item of a list is a frame, and not a whole run."""
    is_array = isinstance(item, np.ndarray) and item.ndim == 2
    return is_array or hasattr(item, "get_chemical_symbols") or hasattr(item, "configuration")


def frames_of(source: Any, box: Any = None, columns: Sequence[str] | None = None) -> Iterator[RawFrame]:
    """``box`` matters here only if it has one for each frame of an array."""
    if isinstance(source, Trajectory):
        return _trajectory_frames(source)
    if isinstance(source, pd.DataFrame):
        return tracks.frames_of(
            lambda: [source if columns else tables.with_index_as_columns(source)], columns
        )
    if hasattr(source, "universe"):
        return md_analysis.universe_frames(source)
    if hasattr(getattr(source, "file", source), "read_chunk"):
        return hoomd_gsd.frames_of(getattr(source, "file", source))
    if hasattr(source, "get_chemical_symbols"):
        return ase_atoms.atoms_frames([source])
    if hasattr(_first(source), "get_chemical_symbols"):
        return ase_atoms.atoms_frames(source)
    if hasattr(_first(source), "configuration"):
        return hoomd_gsd.snapshot_frames(source)
    if isinstance(source, np.ndarray | list | tuple):
        return arrays.array_frames(source, {} if box is None else {"box": np.asarray(box)})
    raise SoftdynError(
        "a trajectory is a path, an array (frames, N, 2 or 3), a Trajectory, a Universe, a list of Atoms, "
        "an open GSD file or a DataFrame of tracks"
    )
