"""A topology as LAMMPS reads it: the user's own data file, or one written from a GSD file."""

from pathlib import Path

import gsd.hoomd
import numpy as np

from softdyn.md.lammps_input import Topology
from softdyn.trajectory.formats import lammps_data
from softdyn.trajectory.formats.detection import format_of
from softdyn.trajectory.formats.raw import UnknownFormat
from softdyn.trajectory.formats.text import lines_of

_GROUPS = ("bonds", "angles", "dihedrals", "impropers")


def _rows(*columns: np.ndarray) -> str:
    """Numbered from 1."""
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return "".join(f"{number} {' '.join(map(str, row))}\n" for number, row in enumerate(rows, 1))


def _from_gsd(path: Path) -> Topology:
    """Each kind of type is numbered in the file's order. softdyn places the atoms later."""
    with gsd.hoomd.open(path) as file:
        frame = file[0]
    atoms = frame.particles
    header = f"From GSD\n\n{atoms.N} atoms\n{len(atoms.types)} atom types\n"
    zeros = np.zeros(atoms.N, int)
    body = "\nAtoms\n\n" + _rows(zeros, atoms.typeid + 1, atoms.charge, zeros, zeros, zeros)
    for name in _GROUPS:
        if (groups := getattr(frame, name)).N:
            header += f"{groups.N} {name}\n{len(groups.types)} {name[:-1]} types\n"
            body += f"\n{name.title()}\n\n" + _rows(groups.typeid + 1, *(groups.group + 1).T)
    return Topology(header + "-1 1 xlo xhi\n-1 1 ylo yhi\n-1 1 zlo zhi\n" + body, "full")


def topology_for_lammps(path: Path) -> Topology | None:
    """None for a file that gives LAMMPS no types of bonds."""
    try:
        kind = format_of(path)
    except UnknownFormat:
        return None
    if kind == lammps_data.NAME:
        return Topology("".join(lines_of(path)), lammps_data.DataFile(path).style)
    return _from_gsd(path) if kind == "GSD" else None
