"""DCD, XTC, TRR and GRO files, and a Universe, through MDAnalysis. Lengths in a file stay in its own unit."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.extras import extra
from softdyn.core.space import Box, box_of_edges
from softdyn.trajectory.formats.raw import (
    CutOff,
    RawFrame,
    in_three_columns,
    one_species,
    particle_count,
    species_names,
)
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.formats.text import lines_of

_RIGHT_ANGLE = 1e-6  # a tilt below this is the rounding of 90 degrees
_DCD_SIZES = ("_header_size", "_firstframesize", "_framesize")  # in bytes
_FAILURES = (OSError, ValueError, KeyError, TypeError, RuntimeError, IndexError)


def _box(rows: np.ndarray | None) -> Box | None:
    if rows is None or not rows.any():
        return None
    return box_of_edges(np.where(np.abs(rows) > _RIGHT_ANGLE * rows.max(), rows, 0).T.astype(float))


def _frame(positions: np.ndarray, edges: np.ndarray | None, step: int, time: float | None = None) -> RawFrame:
    return RawFrame(
        in_three_columns(positions), one_species(len(positions)), _box(edges), None, step, time=time
    )


@contextmanager
def _explained(kind: str) -> Iterator[None]:
    try:
        yield
    except SoftdynError:
        raise
    except _FAILURES as error:
        raise SoftdynError(f"MDAnalysis cannot read it as {kind} ({error})") from None


def _gromacs_frames(path: Path, kind: str) -> Iterator[RawFrame]:
    # The full reader would leave an index beside the user's file.
    with getattr(extra("MDAnalysis.lib.formats.libmdaxdr", f"reading {kind}"), f"{kind}File")(
        str(path)
    ) as file:
        whole = 0
        try:
            for frame in file:
                if getattr(frame, "hasx", True):  # one of TRR may hold only velocities
                    yield _frame(frame.x, frame.box, int(frame.step), float(frame.time))
                whole += 1
        except OSError:
            if whole and len(file) <= whole + 1:
                raise CutOff from None
            raise


def _dcd_frames(path: Path) -> Iterator[RawFrame]:
    """The header gives the first step and the steps between frames, which put a run's parts in order."""
    with warnings.catch_warnings(action="ignore"):  # about units and time steps, which are not used
        library = extra("MDAnalysis.coordinates.core", "reading DCD")
        reader = library.reader(str(path), format="DCD", convert_units=False)
    with extra("MDAnalysis.lib.formats.libdcd", "reading DCD").DCDFile(str(path)) as file:
        header = file.header
        # The library drops a cut-off frame in silence.
        before_frames, first, each = (getattr(file, name, 1) for name in _DCD_SIZES)
        left_over = (path.stat().st_size - before_frames - first) % each
    with reader:
        for index, frame in enumerate(reader):
            step = header["istart"] + index * max(1, header["nsavc"])
            yield _frame(frame.positions, frame.triclinic_dimensions, step)
    if left_over:
        raise CutOff


@reads("XTC", mark=rb"\0\0\x07[\xcb\xe7]")
def read_xtc(path: Path, _: Columns) -> Iterator[RawFrame]:
    with _explained("XTC"):
        yield from _gromacs_frames(path, "XTC")


@reads("TRR", mark=rb"\0\0\x07\xc9")
def read_trr(path: Path, _: Columns) -> Iterator[RawFrame]:
    with _explained("TRR"):
        yield from _gromacs_frames(path, "TRR")


@reads("DCD", mark=rb"(.{4}|.{8})CORD")
def read_dcd(path: Path, _: Columns) -> Iterator[RawFrame]:
    with _explained("DCD"):
        yield from _dcd_frames(path)


def species_of(atoms: Any) -> np.ndarray:
    """Names, unless each atom has one of its own, as in C1, C2 ..."""
    known = [getattr(atoms, name) for name in ("names", "types", "elements") if hasattr(atoms, name)]
    kinds = (labels for labels in known if len(set(labels)) < len(atoms))
    return species_names(np.asarray(next(kinds, one_species(len(atoms)))))


def _molecules_of(atoms: Any) -> np.ndarray | None:
    """A residue is a molecule only in a file that tells of no others."""
    if hasattr(atoms, "molnums"):
        return atoms.molnums + 1
    return atoms.resindices + 1 if hasattr(atoms, "resids") else None


def _bonds_of(atoms: Any) -> np.ndarray | None:
    if not hasattr(atoms, "bonds"):
        return None
    rows = np.full(len(atoms.universe.atoms), -1)
    rows[atoms.indices] = np.arange(len(atoms))
    ends = rows[atoms.bonds.indices.reshape(-1, 2).astype(int)]
    return ends[(ends >= 0).all(axis=1)]


def frame_of(atoms: Any, positions: np.ndarray) -> RawFrame:
    """With all that a Universe knows of its atoms, which stay in their order."""
    has_ids = hasattr(atoms, "ids") and len(set(atoms.ids)) == len(atoms)
    return RawFrame(
        in_three_columns(positions),
        species_of(atoms),
        None,
        None,
        ids=np.asarray(atoms.ids, np.int64) if has_ids else None,
        charges=getattr(atoms, "charges", None),
        molecules=_molecules_of(atoms),
        bonds=_bonds_of(atoms),
        in_order=True,
    )


@reads("GRO", opening=r"(.*\n)?\s*\d+\s*\n[ \d]{4}\d.{10}[ \d]{4}\d *-?\d+\.\d+")
def read_gro(path: Path, _: Columns) -> Iterator[RawFrame]:
    """A frame at a time, since MDAnalysis reads only a file's first."""
    library = extra("MDAnalysis", "reading GRO")
    lines = lines_of(path)
    for title in lines:
        if not (header := next(lines, "")).strip():
            return
        body = list(islice(lines, particle_count(header) + 1))
        if len(body) <= int(header):
            raise CutOff
        with _explained("GRO"), warnings.catch_warnings(action="ignore"):
            text = StringIO("".join([title, header, *body]))
            universe = library.Universe(text, format="GRO", convert_units=False, to_guess=())
        time = re.search(r"\bt=\s*(-?\d+\.?\d*)", title)
        frame = frame_of(universe.atoms, universe.atoms.positions)
        box = _box(universe.trajectory.ts.triclinic_dimensions)
        yield replace(frame, box=box, time=float(time[1]) if time else None)


def universe_frames(source: Any) -> Iterator[RawFrame]:
    """Of a Universe or an AtomGroup, which is left at the frame where it stood."""
    atoms = source.atoms
    reader = source.universe.trajectory
    first = frame_of(atoms, atoms.positions)
    ids = np.asarray(atoms.indices, np.int64) if first.ids is None else first.ids
    has_steps = reader.format not in ("DCD", "LAMMPS", "CHAIN")  # these count frames, and in each file anew
    has_times = has_steps and reader.format != "LAMMPSDUMP"  # whose times are its steps
    stood_at = reader.ts.frame
    try:
        for frame in reader:
            yield replace(
                first,
                positions=in_three_columns(atoms.positions),
                box=_box(frame.triclinic_dimensions),
                step=int(frame.data.get("step", frame.frame) if has_steps else frame.frame),
                ids=ids,
                time=frame.data.get("time") if has_times else None,
            )
    finally:
        reader[stood_at]
