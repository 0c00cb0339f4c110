"""Users' trajectories, checked, put in id order and unwrapped, one frame at a time."""

import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from softdyn.errors import SoftdynError, located
from softdyn.space import Box, box_of_edges
from softdyn.trajectory.raw import TWO_DIMENSIONS, RawFrame
from softdyn.trajectory.sources import Source, raw_frames
from softdyn.trajectory.store import frame_writer

_LONGEST_MOVE = 1 / 3  # of the box between frames; nearer to 1/2, the direction is a guess
_SAME_FRAME = 1e-3  # of the box: covers rounding in a restart file


@dataclass(frozen=True)
class Frame:
    step: int
    positions: np.ndarray
    types: np.ndarray
    box: Box


@dataclass(frozen=True)
class Trajectory:
    """``positions`` (frames, N, 3) is unwrapped and in id order, and lives in a temporary file.

    ``types`` (N,) is 0 for A and 1 for B. ``steps`` (frames,) holds the file's time steps, or frame
    numbers where it has none.
    """

    positions: np.ndarray
    types: np.ndarray
    box: Box
    steps: np.ndarray


def _types(species: np.ndarray, species_a: str | None) -> np.ndarray:
    """A is the species named, else the one called A, else the lower number, else the majority."""
    found, counts = np.unique(species, return_counts=True)
    names = found.tolist()
    if len(names) > 2:
        raise SoftdynError(f"there are more than two species ({', '.join(names[:6])})")
    if species_a is not None:
        if species_a not in names:
            raise SoftdynError(f"species_a is {species_a!r}, but the species are {', '.join(names)}")
    elif "A" in names:
        species_a = "A"
    elif all(name.isdigit() for name in names):
        species_a = min(names, key=int)
    else:
        species_a = names[counts.argmax()]
    return (species != species_a).astype(np.int32)


def _sorted(frame: RawFrame) -> RawFrame:
    if not np.isfinite(frame.positions).all():
        raise SoftdynError("a coordinate is NaN or infinite")
    if len(frame.positions) > 3 and (np.ptp(frame.positions, axis=0) == 0).any():
        raise SoftdynError(TWO_DIMENSIONS)
    if frame.ids is None:
        return frame
    order = np.argsort(frame.ids)
    ids = frame.ids[order]
    if (repeated := ids[1:][np.diff(ids) == 0]).size:
        raise SoftdynError(f"particle id {repeated[0]} appears twice")
    return replace(frame, positions=frame.positions[order], species=frame.species[order], ids=ids)


def _require_same_system(frame: RawFrame, first: RawFrame) -> None:
    if len(frame.positions) != len(first.positions):
        raise SoftdynError(
            f"the particle count changes from {len(first.positions)} to {len(frame.positions)}"
        )
    if frame.ids is not None and first.ids is not None and (frame.ids != first.ids).any():
        raise SoftdynError("the particle ids change")
    if (frame.species != first.species).any():
        raise SoftdynError("particles change species, or come in a new order with no id column")
    if not np.allclose(frame.box, first.box, rtol=1e-5, atol=1e-6):
        raise SoftdynError("the box changes; softdyn needs a constant box")


def _unwrapped(frame: RawFrame, previous: np.ndarray, shift: np.ndarray | float) -> np.ndarray:
    """``shift`` makes up for image flags that a restart has reset."""
    box = frame.box
    spills = np.ptp(box.fractions(frame.positions), axis=0).max() > 1.1
    if frame.unwrapped or (frame.unwrapped is None and spills):
        return frame.positions + shift
    move = box.wrap(frame.positions - previous)[0]
    longest = np.abs(box.fractions(move)).max()
    if longest > _LONGEST_MOVE:
        raise SoftdynError(
            f"frames are too far apart to unwrap: a particle moves at least {longest:.2f} of the box. "
            "Write frames more often, or with image flags or unwrapped coordinates."
        )
    return previous + move


def _restart_shift(frame: RawFrame, last: Frame) -> np.ndarray:
    """The whole boxes between a frame and its repeat."""
    apart, images = last.box.wrap(last.positions - frame.positions)
    if np.abs(last.box.fractions(apart)).max() > _SAME_FRAME:
        raise SoftdynError(f"step {last.step} comes again with other positions: these are two runs")
    return images @ last.box.matrix.T


def stream(source: Source, species_a: str | None = None) -> Iterator[Frame]:
    """The frames of ``source``; memory holds two at a time."""
    first: RawFrame | None = None
    last: Frame | None = None
    seen: set[int] = set()
    shift: np.ndarray | float = 0.0
    for where, raw in raw_frames(source):
        with located(where):
            raw = _sorted(raw)
            step = len(seen) if raw.step is None else raw.step
            if first is None or last is None:
                first, last = raw, Frame(step, raw.positions, _types(raw.species, species_a), raw.box)
            else:
                _require_same_system(raw, first)
                if step in seen:
                    shift = _restart_shift(raw, last) if step == last.step else shift
                    warnings.warn(f"{where}: step {step} is repeated, so it is dropped", stacklevel=2)
                    continue
                if step < last.step:
                    raise SoftdynError(f"time runs backwards, from step {last.step} to {step}")
                last = replace(last, step=step, positions=_unwrapped(raw, last.positions, shift))
        seen.add(step)
        yield last
    if last is None:
        raise SoftdynError(f"{source}: there is no complete frame")


def read_trajectory(path: Source, species_a: str | None = None) -> Trajectory:
    """Read GSD, a LAMMPS dump, extended XYZ or RUMD's XYZ; text may be gzipped.

    ``path`` is a file, or a folder, pattern or list of files that make up one run. ``species_a``
    names species A where the file leaves doubt.
    """
    steps = []
    with tempfile.TemporaryFile() as spill:
        for frame in stream(path, species_a):
            spill.write(frame.positions.tobytes())
            steps.append(frame.step)
        spill.flush()
        positions = np.memmap(spill, np.float64, "c", shape=(len(steps), len(frame.types), 3))
    return Trajectory(positions, frame.types, frame.box, np.array(steps))


def convert(
    source: Source, target: str | Path, species_a: str | None = None, length_unit: float = 1.0
) -> None:
    """Copy a trajectory into softdyn's own GSD, with lengths in ``length_unit`` and steps from 0."""
    frames = stream(source, species_a)
    first = next(frames)
    box = box_of_edges(first.box.matrix / length_unit)
    with frame_writer(target, first.types, box) as writer:
        for frame in chain([first], frames):
            writer.append(frame.step - first.step, frame.positions / length_unit)
