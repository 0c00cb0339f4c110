"""NumPy arrays of positions (frames, N, 2 or 3): in memory, as .npy, or as `positions` in an .npz.

The further arrays are ``types`` (N,), ``box`` (one, or one a frame), ``ids`` (N,), and
``steps`` and ``times`` (frames,), and ``diameters`` (N,) or (frames, N).
"""

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, any_box
from softdyn.trajectory.formats.raw import (
    SIZE_COLUMNS,
    CutOff,
    RawFrame,
    diameters_from,
    in_three_columns,
    one_species,
    particle_count,
    species_names,
)
from softdyn.trajectory.formats.registry import Columns, reads

_FURTHER = ("types", "box", "ids", "steps", "times", *SIZE_COLUMNS)


def _checked_shape(shape: tuple[int, ...], dtype: np.dtype) -> tuple[int, int, int]:
    if len(shape) not in (2, 3) or shape[-1] not in (2, 3) or dtype.kind not in "fiu":
        raise SoftdynError(f"positions must be numbers of shape (frames, N, 2 or 3), not {dtype} of {shape}")
    return shape[0] if len(shape) == 3 else 1, particle_count(shape[-2]), shape[-1]


def has_a_box_for_each(boxes: Any, frames: int) -> bool:
    """Three boxes of three sides look like one matrix, but a matrix has zeros."""
    if not isinstance(boxes, np.ndarray | list) or np.ndim(boxes) < 2 or len(boxes) != frames:
        return False
    return np.shape(boxes) not in ((2, 2), (3, 3)) or bool(np.all(boxes))


def _box(sides: np.ndarray, axes: int) -> Box:
    return any_box(np.full(axes, sides.item()) if sides.size == 1 else sides)


def _frames(
    positions: Iterable[np.ndarray], shape: tuple[int, int, int], further: Mapping[str, np.ndarray]
) -> Iterator[RawFrame]:
    frames, count, axes = shape
    types, boxes, ids, steps, times, *_ = map(further.get, _FURTHER)
    if types is not None and types.shape != (count,):
        raise SoftdynError(f"types must have shape ({count},), not {types.shape}")
    for name, values, length in (("ids", ids, count), ("steps", steps, frames)):
        if values is not None and (values.shape != (length,) or values.dtype.kind not in "iu"):
            raise SoftdynError(f"{name} must be {length} whole numbers")
    if times is not None and (times.shape != (frames,) or times.dtype.kind not in "fiu"):
        raise SoftdynError(f"times must be {frames} numbers")
    species = one_species(count) if types is None else species_names(types)
    sizes = diameters_from(further.get)
    if sizes is not None and len(sizes) not in (count, frames * count):
        raise SoftdynError(f"diameters must have shape ({count},) or ({frames}, {count})")
    box_varies = has_a_box_for_each(boxes, frames)
    for index, frame in enumerate(positions):
        box = None if boxes is None else _box(boxes[index] if box_varies else boxes, axes)
        step = None if steps is None else int(steps[index])
        time = None if times is None else float(times[index])
        own = None if sizes is None else sizes.reshape(-1, count)[index % (len(sizes) // count)]
        yield RawFrame(
            in_three_columns(frame), species, box, None, step, ids, time=time, diameters=own, in_order=True
        )


def array_frames(positions: Any, further: Mapping[str, np.ndarray]) -> Iterator[RawFrame]:
    try:
        array = np.asarray(positions)
    except ValueError:
        raise SoftdynError("the frames differ in their number of particles") from None
    shape = _checked_shape(array.shape, array.dtype)
    return _frames(array if array.ndim == 3 else [array], shape, further)


def _stored_frames(file: IO[bytes], further: Mapping[str, np.ndarray]) -> Iterator[RawFrame]:
    """One frame at a time, since `np.load` would read them all."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    stated_shape, by_column, dtype = read_header(file)
    frames, count, axes = shape = _checked_shape(stated_shape, dtype)
    if by_column:
        raise SoftdynError("positions is in Fortran order; save np.ascontiguousarray(positions)")

    def positions() -> Iterator[np.ndarray]:
        size = count * axes * dtype.itemsize
        for _ in range(frames):
            if len(data := file.read(size)) < size:
                raise CutOff
            yield np.frombuffer(data, dtype).reshape(count, axes)

    return _frames(positions(), shape, further)


@reads("NumPy", mark=rb"\x93NUMPY|PK\x03\x04")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    try:
        if not zipfile.is_zipfile(path):
            with path.open("rb") as file:
                yield from _stored_frames(file, {})
            return
        with np.load(path) as arrays, zipfile.ZipFile(path) as archive:
            if "positions" not in arrays:
                raise SoftdynError(f"it has no array `positions`, only {', '.join(arrays.files[:8])}")
            with archive.open("positions.npy") as member:
                yield from _stored_frames(member, {name: arrays[name] for name in _FURTHER if name in arrays})
    except SoftdynError:
        raise
    except (ValueError, zipfile.BadZipFile, EOFError) as error:
        raise SoftdynError(f"it cannot be read as NumPy arrays ({error})") from None
