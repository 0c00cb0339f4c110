"""NetCDF in AMBER's convention, which LAMMPS writes too."""

import shutil
import tempfile
import warnings
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from softdyn.core.errors import SoftdynError
from softdyn.core.extras import extra
from softdyn.core.space import Box, box_of_angles, opened
from softdyn.trajectory.formats.raw import (
    CutOff,
    RawFrame,
    diameters_from,
    in_three_columns,
    one_species,
    species_names,
)
from softdyn.trajectory.formats.registry import Columns, reads

COORDINATES = ("unwrapped_coordinates", "coordinates")
_RECORD_COUNT = slice(4, 8)  # its bytes in the file


def _box(sides: np.ndarray, angles: np.ndarray) -> Box:
    """A side of 0 is an open boundary."""
    return opened(box_of_angles(np.where(sides > 0, sides, 1), angles), (sides > 0).tolist())


def frames_of(variables: Mapping[str, Any]) -> Iterator[RawFrame]:
    """From the variables of any version of the format."""

    def value(index: int, *names: str) -> np.ndarray | None:
        name = next((name for name in names if name in variables), None)
        if name is None:
            return None
        variable = variables[name]
        attributes = variable.attrs if hasattr(variable, "attrs") else vars(variable)
        return (
            np.array(variable[...] if is_a_restart else variable[index])
            * np.squeeze(attributes.get("scale_factor", 1))[()]
        )

    form = next((name for name in COORDINATES if name in variables), None)
    if form is None:
        raise SoftdynError(
            "this NetCDF file has no `coordinates` or `unwrapped_coordinates`; dump x y z or xu yu zu"
        )
    is_a_restart = len(variables[form].shape) == 2  # AMBER's holds one frame, with no axis for frames
    for index in range(1 if is_a_restart else variables[form].shape[0]):
        positions = in_three_columns(np.asarray(value(index, form)))
        sides = value(index, "cell_lengths")
        angles = value(index, "cell_angles")
        origin = value(index, "cell_origin")
        time = value(index, "time")
        ids = value(index, "id", "identifier")
        types = value(index, "type", "atom_types")
        has_types = types is not None and types.shape == (len(positions),)
        yield RawFrame(
            positions,
            species_names(types) if has_types and types is not None else one_species(len(positions)),
            None
            if sides is None
            else _box(sides.astype(float), np.full(3, 90) if angles is None else angles),
            True if form.startswith("unwrapped") else None,
            ids=None if ids is None else ids.astype(np.int64),
            origin=0.0 if origin is None else origin.astype(float),
            diameters=diameters_from(partial(value, index)),
            time=None if time is None else float(time),
        )


def _opened(path: Path) -> Any:
    """None if the file is shorter than its header says."""
    with warnings.catch_warnings(action="ignore"):
        try:
            return netcdf_file(path, mmap=True)
        except (ValueError, TypeError, IndexError, KeyError):
            return None


def _whole_frames(file: Any) -> Iterator[RawFrame]:
    try:
        yield from frames_of(file.variables)
    finally:
        with warnings.catch_warnings(action="ignore"):  # that arrays still refer to the file
            file.close()


@reads("NetCDF of 64-bit data", mark=rb"CDF\x05")
def read_wide_frames(path: Path, _: Columns) -> Iterator[RawFrame]:
    """LAMMPS writes this version, which SciPy does not read."""
    with extra("netCDF4", "reading this NetCDF").Dataset(path) as file:
        file.set_auto_maskandscale(False)
        for frame in frames_of(file.variables):
            if len(frame.positions) > 1 and not frame.positions[-1].any():
                raise CutOff  # beyond the file's end the library reads zeros
            yield frame


@reads("NetCDF", mark=rb"CDF[\x01\x02]")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    if file := _opened(path):
        yield from _whole_frames(file)
        return
    # SciPy refuses a cut-off file outright, so it reads a copy whose header claims fewer frames.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder) / "whole.nc"))
        count = np.memmap(copy, np.uint8, "r+")[_RECORD_COUNT].view(">u4")

        def is_too_many(frames: int) -> bool:
            count[:] = frames
            return _opened(copy) is None

        count[:] = bisect_left(range(1, int(count[0]) + 1), True, key=is_too_many)
        if not count[0]:
            raise SoftdynError("the NetCDF file is damaged, or holds no whole frame")
        yield from _whole_frames(_opened(copy))
    raise CutOff
