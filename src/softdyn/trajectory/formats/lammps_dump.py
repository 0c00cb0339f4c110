"""LAMMPS text dumps (``dump atom`` and ``dump custom``)."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, box_of_edges, flattened, opened, upright
from softdyn.trajectory.formats.raw import (
    CutOff,
    RawFrame,
    diameters_from,
    in_three_columns,
    one_species,
    particle_count,
)
from softdyn.trajectory.formats.registry import Columns, reads, unread
from softdyn.trajectory.formats.text import Rows, header_line, lines_of, numbers

_SUFFIXES = ("u", "su", "", "s")  # of x, y, z, best first: u is unwrapped, s is scaled
_SHAPE_FLAGS = ("xy", "xz", "yz", "abc", "origin")


class _Cell(NamedTuple):
    box: Box
    origin: np.ndarray
    periodic: list[bool]
    rotation: np.ndarray | None = None  # from a general triclinic file's axes to those of ``box``
    by_its_sides: Box | None = None


def _cell(flags: list[str], lines: Iterator[str]) -> _Cell:
    periodic = [flag == "pp" for flag in flags if flag not in _SHAPE_FLAGS] or [True] * 3
    if len(periodic) != 3:
        raise SoftdynError(f"BOX BOUNDS should name three boundaries, not {' '.join(flags)!r}")
    width = 4 if "abc" in flags else 3 if "xy" in flags else 2
    rows = np.array([numbers(header_line(lines).split(), width, "a box bound") for _ in range(3)])
    if "abc" in flags:
        rotation, box = upright(rows[:, :3].T)
        return _Cell(box, rows[:, 3] @ rotation, periodic, rotation)
    xy, xz, yz = rows[:, 2] if "xy" in flags else (0.0, 0.0, 0.0)
    # A tilted box is written as its bounding box.
    low = rows[:, 0] - (min(0, xy, xz, xy + xz), min(0, yz), 0)
    high = rows[:, 1] - (max(0, xy, xz, xy + xz), max(0, yz), 0)
    tilts = np.array([[0, xy, xz], [0, 0, yz], [0, 0, 0]])
    by_its_sides = box_of_edges(np.diag(rows[:, 1] - rows[:, 0]) + tilts)
    if (high <= low)[:2].any():  # these cannot be the bounds of a bounding box
        return _Cell(by_its_sides, rows[:, 0], periodic, None, by_its_sides)
    return _Cell(box_of_edges(np.diag(high - low) + tilts), low, periodic, None, by_its_sides)


def _coordinate_columns(names: list[str]) -> list[str]:
    """One form for all the axes if there is one, or else the best that each axis has."""
    forms = {axis: [suffix for suffix in _SUFFIXES if axis + suffix in names] for axis in "xyz"}
    axes = "xyz" if forms["z"] else "xy"
    if not (forms["x"] and forms["y"]):
        raise SoftdynError(f"no coordinates among the columns {' '.join(names)}")
    shared = [suffix for suffix in forms["x"] if all(suffix in forms[axis] for axis in axes)]
    return [axis + (shared or forms[axis])[0] for axis in axes]


def _positions(names: list[str], rows: Rows, cell: _Cell) -> tuple[np.ndarray, bool]:
    """The positions, and whether they are unwrapped along every periodic axis."""
    columns = _coordinate_columns(names)
    positions = in_three_columns(rows.columns([names.index(name) for name in columns]))
    scaled = np.array(["s" in name for name in columns])
    flagged = ["u" not in name and f"i{name[0]}" in names for name in columns]
    followed = np.array(["u" in name for name in columns]) | flagged
    tilted_axes = np.unique(np.nonzero(np.triu(cell.box.matrix, 1)))
    entangled = [name for axis, name in enumerate(columns) if axis in tilted_axes]
    if len({name[1:] for name in (entangled if cell.rotation is None else columns)}) > 1:
        raise SoftdynError(
            f"in a tilted box the columns {' '.join(columns)} do not fit; dump them in one form"
        )

    if scaled.any():
        scaled = np.resize(scaled, 3)
        positions = np.where(scaled, cell.origin + positions @ cell.box.matrix.T, positions)
    elif cell.rotation is not None:
        positions = positions @ cell.rotation
    for axis in np.flatnonzero(flagged):
        positions += rows.columns([names.index(f"i{'xyz'[axis]}")]) * cell.box.matrix[:, axis]
    return positions, bool(followed[cell.periodic[: len(columns)]].all())


def _atoms(names: list[str], rows: Rows, cell: _Cell, step: int | None, time: float | None) -> RawFrame:
    positions, unwrapped = _positions(names, rows, cell)
    is_flat = len(_coordinate_columns(names)) == 2
    labels = [rows.words(names.index(name)) for name in ("type", "typelabel", "element") if name in names]
    is_scaled = "s" in "".join(_coordinate_columns(names))

    def as_stated(box: Box) -> Box:
        return opened(flattened(box) if is_flat else box, cell.periodic)

    return RawFrame(
        positions,
        labels[0] if labels else one_species(len(positions)),
        as_stated(cell.box),
        unwrapped,
        step,
        ids=rows.columns([names.index("id")], np.int64)[:, 0] if "id" in names else None,
        origin=cell.origin * cell.periodic,  # an open bound may follow the outermost atom
        elements=labels[-1] if len(labels) > 1 else None,
        time=time,
        molecules=rows.named(names, "mol"),
        masses=rows.named(names, "mass"),
        charges=rows.named(names, "q"),
        diameters=diameters_from(partial(rows.named, names)),
        by_its_sides=None if is_scaled or not cell.by_its_sides else as_stated(cell.by_its_sides),
    )


@reads("a LAMMPS dump", opening="ITEM:")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    lines = lines_of(path)
    step = time = count = cell = None
    begun = False
    for line in lines:
        words = line.lower().split()
        if not words:
            continue
        if not line.endswith("\n"):
            raise CutOff
        if words[0] != "item:":
            if not begun:
                raise SoftdynError(f"expected an ITEM line, found {line.strip()[:40]!r}")
            continue  # the value of an item that does not matter here, such as UNITS
        begun = True
        if words[1:] == ["timestep"]:
            step = int(numbers(header_line(lines).split()[:1], 1, "the timestep")[0])
        elif words[1:] == ["time"]:
            time = float(numbers(header_line(lines).split()[:1], 1, "the time")[0])
        elif words[1:] == ["number", "of", "atoms"]:
            count = particle_count(header_line(lines))
        elif words[1:3] == ["box", "bounds"]:
            cell = _cell(words[3:], lines)
        elif words[1:2] == ["atoms"]:
            if count is None or cell is None:
                raise SoftdynError("NUMBER OF ATOMS or BOX BOUNDS is missing before ATOMS")
            yield _atoms(words[2:], Rows(lines, count, len(words) - 2), cell, step, time)
            step = time = count = cell = None
            begun = False
    if begun:
        raise CutOff


unread(
    "a binary dump of LAMMPS",
    "`binary2txt`, in LAMMPS's folder tools, turns it into a text dump",
    mark=rb".\xff{7}DUMP(ATOM|CUSTOM)",
)
unread(
    "a YAML dump of LAMMPS",
    "Write it with `dump custom`, or open it in OVITO and export a LAMMPS dump file",
    opening=r"---\s+creator: LAMMPS",
)
