"""Telling a file's format from its content, so that any name will do, and handing it to its reader."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from softdyn.errors import SoftdynError
from softdyn.extras import extra
from softdyn.trajectory.formats import (
    arrays,
    ase_atoms,
    h5md,
    hoomd_gsd,
    lammps_dump,
    md_analysis,
    netcdf,
    tables,
    tracks,
    xyz,
)
from softdyn.trajectory.formats.raw import CutOff, RawFrame, UnknownFormat
from softdyn.trajectory.formats.text import lines_of

_MARKS = {
    hoomd_gsd.MAGIC: "GSD",
    arrays.NPY_MAGIC: "NumPy",
    arrays.ZIP_MAGIC: "NumPy",
    b"PAR1": "Parquet",
    b"\0\0\x07\xcb": "XTC",
    b"\0\0\x07\xe7": "XTC",
    b"CDF\x01": "NetCDF",
    b"CDF\x02": "NetCDF",
    b"\x89HDF": "HDF5",
    b"- of Ulm": "traj",
    b"AFFormat": "traj",
}
_ASE_FORMATS = ("traj", "vasp-xdatcar", "vasp-out", "vasp-xml")


def binary_format(start: bytes) -> str | None:
    if b"CORD" in (start[4:8], start[8:12]):
        return "DCD"
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def _head(path: Path) -> list[str]:
    head: list[str] = []
    with suppress(CutOff):  # its reader will meet that again
        head.extend(islice(filter(str.strip, lines_of(path)), tables.HEAD))
    return head


def _text_format(head: Sequence[str]) -> str:
    first = head[0].strip()
    if first.upper().startswith("ITEM:"):
        return "dump"
    if first.isdigit():
        return "XYZ"
    if any(re.match(r"\s*(direct|cartesian)\s+configuration\s*=", line, re.IGNORECASE) for line in head[:9]):
        return "vasp-xdatcar"
    if first.startswith("vasp."):
        return "vasp-out"
    if any("<modeling>" in line for line in head[:3]):
        return "vasp-xml"
    is_binary = not "".join(first.split()).isprintable() or first.count("\ufffd") > 2
    if not is_binary and any(map(tables.names_columns, head)):
        return "table"
    if is_binary:
        seen = "it is binary, or text in an unmarked encoding"
    elif tables.holds_numbers(head):
        seen = f"it begins {first[:60]!r}. If it is a table of tracks, {tables.ASK_FOR_COLUMNS}"
    else:
        seen = f"it begins {first[:30]!r}"
    raise UnknownFormat(f"not GSD, a LAMMPS dump or XYZ, nor another format that softdyn reads: {seen}")


def format_of(path: Path, columns: Sequence[str] | None = None) -> str | None:
    """None for an empty file."""
    with path.open("rb") as file:
        if kind := binary_format(file.read(12)):
            return kind
    if not (head := _head(path)):
        return None
    return "table" if columns else _text_format(head)


def _hdf5_frames(path: Path, columns: Sequence[str] | None) -> Iterator[RawFrame]:
    with extra("h5py", "reading HDF5").File(path, "r") as file:
        if "particles" in file and "pandas_type" not in file["particles"].attrs:
            try:
                return (yield from h5md.frames_of(file))
            except (KeyError, TypeError, IndexError, AttributeError) as error:
                raise SoftdynError(f"it is not valid H5MD ({error})") from None
        if "coordinates" in file:
            return (yield from netcdf.frames_of(file))
        if "PYTABLES_FORMAT_VERSION" not in file.attrs:
            raise UnknownFormat("it is HDF5, but neither H5MD, NetCDF nor a table of pandas")
    yield from tracks.frames_of(partial(tables.hdf5_batches, path), columns)


def frames_in(path: Path, columns: Sequence[str] | None = None) -> Iterator[RawFrame]:
    match format_of(path, columns):
        case "GSD":
            yield from hoomd_gsd.read_frames(path)
        case "dump":
            yield from lammps_dump.read_frames(lines_of(path))
        case "XYZ":
            yield from xyz.read_frames(lines_of(path))
        case "NumPy":
            yield from arrays.read_frames(path)
        case "table":
            yield from tracks.frames_of(partial(tables.text_batches, path, columns))
        case "Parquet":
            yield from tracks.frames_of(partial(tables.parquet_batches, path), columns)
        case "NetCDF":
            yield from netcdf.read_frames(path)
        case "HDF5":
            yield from _hdf5_frames(path, columns)
        case "DCD" | "XTC" as kind:
            yield from md_analysis.read_frames(path, kind)
        case str(kind) if kind in _ASE_FORMATS:
            yield from ase_atoms.read_frames(path, kind)
