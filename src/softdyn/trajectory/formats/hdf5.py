"""HDF5, which may hold H5MD, NetCDF or a table of pandas."""

import io
import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from softdyn.core.errors import SoftdynError
from softdyn.core.extras import extra
from softdyn.trajectory.formats import h5md, netcdf, tables, tracks
from softdyn.trajectory.formats.raw import RawFrame, UnknownFormat
from softdyn.trajectory.formats.registry import Columns, reads


class _Code(BaseException):
    """What a pickle would call."""


class _DataAlone(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if module.partition(".")[0] == "numpy" and name in ("_reconstruct", "ndarray", "dtype", "scalar"):
            return super().find_class(module, name)
        raise _Code(f"{module}.{name}")


def _pickles_in(node: Any) -> Iterator[bytes]:
    for name in node.attrs:
        value = node.attrs[name]
        value = value.encode(errors="surrogateescape") if isinstance(value, str) else value
        if isinstance(value, bytes):
            yield value
    if "PSEUDOATOM" in node.attrs:
        yield from (row.tobytes() for row in node)


def _require_data_alone(file: Any) -> None:
    """PyTables unpickles what it meets, and a pickle can run any code."""
    nodes = [file]
    file.visititems(lambda _, node: nodes.append(node))
    for data in (data for node in nodes for data in _pickles_in(node)):
        try:
            with suppress(Exception):  # most of them are plain text
                _DataAlone(io.BytesIO(data), encoding="latin1").load()
        except _Code as called:
            raise SoftdynError(
                f"opening it would run {called}, and softdyn runs no code from a trajectory. If you "
                "trust the file, read it with pandas.read_hdf, and save the table as Parquet"
            ) from None


def _batches(path: Path) -> Iterator[pd.DataFrame]:
    """trackpy keeps one table, or one for each frame."""
    extra("tables", "reading pandas' HDF5")
    with pd.HDFStore(path, "r") as store:
        for key in (key for key in store if not key.startswith("/_")):  # trackpy's list of frames
            start = 0
            while len(table := store.select(key, start=start, stop=start + tables.BATCH)):
                yield tables.with_index_as_columns(table)
                start += tables.BATCH


@reads("HDF5", mark=rb"\x89HDF")
def read_frames(path: Path, columns: Columns) -> Iterator[RawFrame]:
    with extra("h5py", "reading HDF5").File(path, "r") as file:
        if "particles" in file and "pandas_type" not in file["particles"].attrs:
            try:
                return (yield from h5md.frames_of(file))
            except (KeyError, TypeError, IndexError, AttributeError) as error:
                raise SoftdynError(f"it is not valid H5MD ({error})") from None
        if any(name in file for name in netcdf.COORDINATES):
            return (yield from netcdf.frames_of(file))
        if "PYTABLES_FORMAT_VERSION" not in file.attrs:
            raise UnknownFormat("it is HDF5, but neither H5MD, NetCDF nor a table of pandas")
        _require_data_alone(file)
    yield from tracks.frames_of(partial(_batches, path), columns)
