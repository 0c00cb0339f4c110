"""ASE's Atoms, its own trajectory files, VASP's, and AtomEye's CFG."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.extras import extra
from softdyn.core.space import opened, upright
from softdyn.trajectory.formats.raw import RawFrame, diameters_from, species_names
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.formats.text import head_of, lines_of

_UNWRAPPED_SCALE = 10
_CARBON = 12.011


def _frame(atoms: Any, in_order: bool) -> RawFrame:
    positions = np.array(atoms.positions, float)
    box = None
    if atoms.cell.rank:
        rotation, box = upright(np.asarray(atoms.cell.complete()).T)
        positions = positions @ rotation
        box = opened(box, atoms.pbc.tolist())
    symbols = np.array(atoms.get_chemical_symbols())
    types = atoms.arrays.get("type")
    step = atoms.info.get("step", atoms.info.get("timestep"))
    time = atoms.info.get("time", atoms.info.get("Time"))
    return RawFrame(
        positions,
        symbols if types is None else species_names(types),
        box,
        None,
        int(step) if isinstance(step, int | np.integer) else None,
        atoms.arrays["id"].astype(np.int64) if "id" in atoms.arrays else None,
        elements=None if types is None else symbols,
        time=float(time) if isinstance(time, int | float | np.number) else None,
        charges=atoms.arrays.get("initial_charges"),
        diameters=diameters_from(atoms.arrays.get),
        masses=atoms.arrays.get("masses"),
        in_order=in_order,
    )


def atoms_frames(images: Iterable[Any]) -> Iterator[RawFrame]:
    return (_frame(atoms, in_order=True) for atoms in images)


def _with_types_apart(frame: RawFrame) -> RawFrame:
    """LAMMPS calls every type C unless it is told otherwise. Then only their masses can part them."""
    if frame.masses is None or (frame.species != "C").any():
        return frame
    masses, kinds = np.unique(frame.masses, return_inverse=True)
    if len(masses) > 1:
        return replace(frame, species=np.array([f"mass {mass:g}" for mass in masses])[kinds])
    if abs(masses[0] - _CARBON) > 0.1:
        warnings.warn(
            "every atom has LAMMPS's default name C, and one mass, so all are taken as one species. If there "
            "are several, give --topology, or dump `type` as a further column",
            stacklevel=2,
        )
    return frame


def _read(kind: str, path: Path, _: Columns) -> Iterator[RawFrame]:
    """``kind`` is ASE's name for the format."""
    library = extra("ase.io", f"reading {kind}")
    try:
        with warnings.catch_warnings(action="ignore"):
            file = path if kind == "traj" else StringIO("".join(lines_of(path)))
            images = library.iread(file, ":", kind, do_not_split_by_at_sign=True)
        for atoms in images:
            yield _frame(atoms, in_order=False)
    except SoftdynError:
        raise
    except Exception as error:  # ASE's parsers raise many kinds
        raise SoftdynError(f"ASE cannot read it as {kind} ({error})") from None


reads("ASE's trajectory", mark=b"- of Ulm|AFFormat")(partial(_read, "traj"))
reads("XDATCAR", opening=r"(.*\n){,8}\s*(direct|cartesian)\s+configuration\s*=")(
    partial(_read, "vasp-xdatcar")
)
reads("OUTCAR", opening=r"vasp\.")(partial(_read, "vasp-out"))
reads("vasprun.xml", opening=r"(.*\n){,2}.*<modeling>")(partial(_read, "vasp-xml"))


@reads("CFG", opening=r"Number of particles\s*=")
def read_cfg(path: Path, _: Columns) -> Iterator[RawFrame]:
    """ASE drops the scale A, which LAMMPS sets to squeeze unwrapped coordinates into the cell."""
    stated = re.search(r"^\s*A\s*=\s*([\d.]+(?:[eE][-+]?\d+)?)", "".join(head_of(path, 5)), re.MULTILINE)
    scale = float(stated[1]) if stated else 1.0
    for frame in _read("cfg", path, None):
        box = frame.box
        assert box
        if scale == _UNWRAPPED_SCALE:
            centre = box.matrix.sum(axis=1) / 2
            frame = replace(frame, positions=centre + scale * (frame.positions - centre), unwrapped=True)
        else:
            frame = replace(frame, positions=scale * frame.positions, box=box.scaled(scale))
        yield _with_types_apart(frame)
