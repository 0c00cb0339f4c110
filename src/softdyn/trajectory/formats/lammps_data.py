"""LAMMPS's data files: one configuration, with its molecules and bonds."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box, box_of_edges
from softdyn.trajectory.formats.raw import CutOff, RawFrame, particle_count
from softdyn.trajectory.formats.registry import Columns, reads
from softdyn.trajectory.formats.text import Rows, lines_of, numbers

NAME = "a LAMMPS data file"
# The columns of each atom style, before the image flags.
_STYLES = {
    "atomic": "id type x y z",
    "charge": "id type q x y z",
    "molecular": "id mol type x y z",
    "bond": "id mol type x y z",
    "angle": "id mol type x y z",
    "full": "id mol type q x y z",
    "sphere": "id type diameter density x y z",
    "ellipsoid": "id type flag density x y z",
    "dipole": "id type q x y z mux muy muz",
}


class Section(NamedTuple):
    remark: str
    lines: list[str]

    def rows(self, count: int, what: str) -> Rows:
        try:
            return Rows(iter(self.lines), count, len(self.lines[0].split()) if self.lines else 1)
        except CutOff:
            raise SoftdynError(f"it holds fewer than its {count} {what}") from None


class DataFile:
    """MDAnalysis takes every such file for the style `full`, and ASE needs elements."""

    def __init__(self, path: Path) -> None:
        self.sections = {"": (section := Section("", []))}
        lines = lines_of(path)
        next(lines)  # its title
        for line in lines:
            text, _, remark = (part.strip() for part in line.partition("#"))
            if text[:1].isalpha() and not re.search(r"\d", text):
                self.sections[text] = section = Section(remark, [])
            elif text:
                section.lines.append(text + "\n")
        if "Atoms" not in self.sections:
            raise SoftdynError("it has no section Atoms")
        self.atoms = self.sections["Atoms"].rows(particle_count(self._count("atoms")), "atoms")

    def _header(self, ending: str) -> list[str]:
        """The words of the line that ends so, or none."""
        words = ending.split()
        lines = map(str.split, self.sections[""].lines)
        return next((line[: -len(words)] for line in lines if line[-len(words) :] == words), [])

    def _count(self, what: str) -> int:
        return int(numbers(self._header(what) or ["0"], 1, f"the number of {what}")[0])

    def _could_be(self, style: str) -> bool:
        names = _STYLES[style].split()
        types = self.atoms.words(names.index("type"))
        return bool(np.isin(types, np.arange(1, self._count("atom types") + 1).astype(str)).all())

    @property
    def style(self) -> str:
        """As the file names it. Otherwise by its width, and which column can hold the types."""
        atoms = self.sections["Atoms"]
        if named := atoms.remark.partition("/")[0]:
            if named not in _STYLES:
                raise SoftdynError(f"its atom style is {named}, and softdyn reads {', '.join(_STYLES)}")
            return named
        width = len(atoms.lines[0].split())
        widths = {5: ["atomic"], 6: ["molecular", "charge"], 7: ["full", "sphere"]}
        styles = widths.get(width) or widths.get(width - 3, [])
        possible = [style for style in styles if len(styles) == 1 or self._could_be(style)]
        varied = [style for style in possible if len(set(self._column(style, "type"))) > 1]
        if self._count("bonds") or len(varied or possible[:1]) == 1:
            return (styles if self._count("bonds") else varied or possible)[0]
        raise SoftdynError("its column of types is unclear; name the style in the file, as in `Atoms # full`")

    def _column(self, style: str, name: str) -> np.ndarray:
        return self.atoms.words(_STYLES[style].split().index(name))

    def _cell(self) -> tuple[Box | None, np.ndarray]:
        bounds = [self._header(f"{axis}lo {axis}hi") for axis in "xyz"]
        if not all(bounds):
            return None, np.zeros(3)
        low, high = np.transpose([numbers(words, 2, "a box bound") for words in bounds])
        xy, xz, yz = numbers(self._header("xy xz yz") or ["0"] * 3, 3, "the tilts")
        return box_of_edges(np.diag(high - low) + np.array([[0, xy, xz], [0, 0, yz], [0, 0, 0]])), low

    def _bonds(self, ids: np.ndarray) -> np.ndarray | None:
        if not (count := self._count("bonds")):
            return None
        ends = self.sections.get("Bonds", Section("", [])).rows(count, "bonds").columns([2, 3], np.int64)
        if not np.isin(ends, ids).all():
            raise SoftdynError("a bond names an atom that the file lacks")
        return np.searchsorted(np.sort(ids), ends)

    def _masses(self, types: np.ndarray) -> np.ndarray | None:
        rows = map(str.split, self.sections.get("Masses", Section("", [])).lines)
        masses = {row[0]: numbers(row[1:2], 1, "a mass")[0] for row in rows}
        names, kinds = np.unique(types, return_inverse=True)
        return np.array([masses[name] for name in names])[kinds] if set(names) <= set(masses) else None

    def frame(self) -> RawFrame:
        style = self.style
        names = _STYLES[style].split()
        ids = self.atoms.columns([0], np.int64)[:, 0]
        types = self._column(style, "type")
        box, origin = self._cell()
        return RawFrame(
            self.atoms.columns([names.index(axis) for axis in "xyz"]),
            types,
            box,
            False,
            ids=ids,
            origin=origin,
            charges=self.atoms.named(names, "q"),
            diameters=self.atoms.named(names, "diameter"),
            molecules=self.atoms.named(names, "mol"),
            bonds=self._bonds(ids),
            masses=self._masses(types),
        )


@reads(NAME, opening=r"(?=(.*\n){,20}\s*\d+\s+atom types)(.*\n){,20}\s*\d+\s+atoms\b")
def read_frames(path: Path, _: Columns = None) -> Iterator[RawFrame]:
    yield DataFile(path).frame()
