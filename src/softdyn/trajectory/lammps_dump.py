"""LAMMPS text dumps (``dump atom`` and ``dump custom``)."""

from collections.abc import Iterator

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.space import Box, box_of_edges
from softdyn.trajectory.raw import NOT_PERIODIC, TWO_DIMENSIONS, CutOff, RawFrame, particle_count
from softdyn.trajectory.text import Rows, header_line, numbers

_SUFFIXES = ("u", "su", "", "s")  # of x, y, z, best first: u is unwrapped, s is scaled


def _box(flags: list[str], lines: Iterator[str]) -> tuple[Box, np.ndarray]:
    """The box and its origin."""
    if "abc" in flags:
        raise SoftdynError(
            "general triclinic boxes are not read; dump with `dump_modify triclinic/general no`"
        )
    if any(flag not in ("pp", "xy", "xz", "yz") for flag in flags):
        raise SoftdynError(NOT_PERIODIC)
    tilted = "xy" in flags
    rows = np.array([numbers(header_line(lines).split(), 2 + tilted, "a box bound") for _ in range(3)])
    xy, xz, yz = rows[:, 2] if tilted else (0.0, 0.0, 0.0)
    # A tilted box is written as its bounding box.
    low = rows[:, 0] - (min(0, xy, xz, xy + xz), min(0, yz), 0)
    high = rows[:, 1] - (max(0, xy, xz, xy + xz), max(0, yz), 0)
    return box_of_edges(np.diag(high - low) + np.array([[0, xy, xz], [0, 0, yz], [0, 0, 0]])), low


def _atoms(names: list[str], rows: Rows, box: Box, origin: np.ndarray, step: int | None) -> RawFrame:
    def find(*wanted: str) -> list[int]:
        return [names.index(name) for name in wanted] if set(wanted) <= set(names) else []

    suffix = next((s for s in _SUFFIXES if find(f"x{s}", f"y{s}", f"z{s}")), None)
    if suffix is None:
        flat = any(find(f"x{s}", f"y{s}") for s in _SUFFIXES)
        raise SoftdynError(TWO_DIMENSIONS if flat else f"no coordinates among the columns {' '.join(names)}")
    species = find("type") or find("typelabel") or find("element")
    if not species:
        raise SoftdynError("there is no type or element column")
    positions = rows.columns(find(f"x{suffix}", f"y{suffix}", f"z{suffix}"))
    if "s" in suffix:
        positions = origin + positions @ box.matrix.T
    images = [] if "u" in suffix else find("ix", "iy", "iz")
    if images:
        positions += rows.columns(images) @ box.matrix.T
    ids = rows.columns(find("id"), np.int64)[:, 0] if find("id") else None
    return RawFrame(positions, rows.words(species[0]), box, "u" in suffix or bool(images), step, ids)


def read_frames(lines: Iterator[str]) -> Iterator[RawFrame]:
    step = count = cell = None
    begun = False
    for line in lines:
        words = line.split()
        if not words:
            continue
        if not line.endswith("\n"):
            raise CutOff
        if words[0] != "ITEM:":
            if not begun:
                raise SoftdynError(f"expected an ITEM line, found {line.strip()[:40]!r}")
            continue  # the value of an item that does not matter here, such as TIME or UNITS
        begun = True
        if words[1:] == ["TIMESTEP"]:
            step = int(numbers(header_line(lines).split()[:1], 1, "the timestep")[0])
        elif words[1:] == ["NUMBER", "OF", "ATOMS"]:
            count = particle_count(header_line(lines))
        elif words[1:3] == ["BOX", "BOUNDS"]:
            cell = _box(words[3:], lines)
        elif words[1:2] == ["ATOMS"]:
            if count is None or cell is None:
                raise SoftdynError("NUMBER OF ATOMS or BOX BOUNDS is missing before ATOMS")
            yield _atoms(words[2:], Rows(lines, count, len(words) - 2), *cell, step)
            step = count = cell = None
            begun = False
    if begun:
        raise CutOff
