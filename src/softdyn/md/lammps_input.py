"""The few lines of LAMMPS by which a user defines a potential, and the types that they speak of."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from string import Template, ascii_uppercase
from typing import NamedTuple

from softdyn.core.errors import SoftdynError
from softdyn.storage.files import text_of

# LAMMPS takes these before there is a box, which softdyn makes just ahead of the first other command.
_WITHOUT_A_BOX = (
    "units", "atom_style", "atom_modify", "newton", "package", "suffix", "variable", "log", "echo", "print",
    "pair_style", "pair_modify", "bond_style", "angle_style", "dihedral_style", "improper_style",
    "special_bonds", "neighbor", "neigh_modify", "comm_modify", "timestep",
)  # fmt: skip
_SUPPLIED = (
    "dimension", "boundary", "read_data", "read_restart", "read_dump", "create_box", "create_atoms", "run",
    "minimize", "clear",
)  # fmt: skip
_WRITING = ("log", "print", "dump", "pair_write", "write_coeff", "write_data", "write_dump", "write_restart")
_LONGEST_SCRIPT = 10**6  # bytes; a longer file is a table
_WORD = re.compile(r"""#.*|"(.*?)"|'(.*?)'|([^\s#]+)""")  # a comment matches as no word


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return [word for word in map("".join, _WORD.findall(self.text)) if word]

    @property
    def command(self) -> str:
        return next(iter(self.words), "")


class Topology(NamedTuple):
    """A data file, whose atoms are in the frames' order once sorted by id."""

    text: str
    style: str  # of its atoms


def _commands(path: str | Path) -> list[Line]:
    """A line that ends in & goes on in the next."""
    lines: list[Line] = []
    for number, written in enumerate(map(str.strip, text_of(path).splitlines()), 1):
        if lines and lines[-1].text.endswith("&"):
            lines[-1] = lines[-1]._replace(text=f"{lines[-1].text[:-1]} {written}")
        elif written and not written.startswith("#"):
            lines.append(Line(number, written))
    return lines


def read_lines(path: str | Path) -> list[Line]:
    """Its commands, which must leave the box and the atoms to softdyn."""
    lines = _commands(path)
    for line in lines:
        if line.command in _SUPPLIED:
            raise SoftdynError(
                f"{path}, line {line.number}: softdyn supplies the box and the atoms, and minimises them, so "
                f"leave out `{line.command}`. The file needs only the units, the masses and the potential"
            )
    if not lines:
        raise SoftdynError(f"{path}: it has no commands; it needs the units, the masses and the potential")
    return lines


def before_and_after_the_box(path: str | Path) -> tuple[str, str]:
    """The file's own text, in two parts."""
    text = text_of(path).splitlines(keepends=True)
    needing = (line.number - 1 for line in read_lines(path) if line.command not in _WITHOUT_A_BOX)
    split = next(needing, len(text))
    return "".join(text[:split]), "".join(text[split:])


def named_files(path: str | Path) -> list[Path]:
    """The tables and included files that LAMMPS would read, and those that they name in turn."""
    folder = Path(path).expanduser().absolute().parent
    places = [folder, folder / os.environ.get("LAMMPS_POTENTIALS", "")]
    variables: dict[str, str] = {}
    found: list[Path] = []

    def follow(script: str | Path) -> None:
        for line in _commands(script):
            words = line._replace(text=Template(line.text).safe_substitute(variables)).words
            if not words or words[0] in _WRITING:
                continue
            if words[0] == "variable" and len(words) > 3:
                variables[words[1]] = words[3]
            for file in (place / word for word in words for place in places):
                if file.is_file() and file not in found:
                    found.append(file)
                    if words[0] == "include":
                        follow(file)

    follow(path)
    return found


def variables_of(path: str | Path) -> list[str]:
    """What a quench depends on through the file's variables: the environment, and any that is set again."""
    included = [file for file in named_files(path) if file.stat().st_size < _LONGEST_SCRIPT]
    texts = (Path(file).expanduser().read_bytes() for file in (path, *included))
    names = (name.decode() for text in texts for name in re.findall(rb"\bgetenv\s+[\"']?(\w+)", text))
    defined = Counter(
        line.words[1] for line in read_lines(path) if line.command == "variable" and line.words[1:]
    )
    return [f"{name}={os.environ.get(name)}" for name in names] + [
        name for name in defined if defined[name] > 1
    ]


def _elements_of(line: Line, is_meam: bool) -> list[str]:
    """In the order of the types, from a line such as `pair_coeff * * CuZr.eam.fs Zr Cu`."""
    words = line.words[3:]
    is_file = [not re.fullmatch(r"[A-Z][A-Za-z0-9()]*", word) for word in words]
    after_the_last_file = words[max((k + 1 for k, found in enumerate(is_file) if found), default=0) :]
    if is_meam and sum(is_file) == 1 and "NULL" in words:  # its second file may be left out
        return words[words.index("NULL") + 1 :]
    return after_the_last_file


def named_types(lines: Sequence[Line]) -> dict[int, str]:
    """What the potential calls each type, by `pair_coeff` or `labelmap`. NULL is a type with no name."""
    is_meam = any(line.command == "pair_style" and "meam" in line.words for line in lines)
    names: dict[int, str] = {}
    for line in lines:
        if line.words[:3] == ["pair_coeff", "*", "*"]:
            for number, name in enumerate(_elements_of(line, is_meam), 1):
                names[number] = names.get(number, name) if name == "NULL" else name
    for line in lines:
        if line.words[:2] == ["labelmap", "atom"]:
            pairs = zip(line.words[2::2], line.words[3::2], strict=False)
            names |= {int(number): name for number, name in pairs if number.isdecimal()}
    return names


def type_numbers(lines: Sequence[Line], species: Sequence[str], elements: Sequence[str] = ()) -> list[int]:
    """LAMMPS's type for each species. ``elements`` are their second names, beside the file's type numbers."""
    if list(species) == ["all"]:
        raise SoftdynError("LAMMPS needs each particle's own type, and here all are taken as one species")
    names = named_types(lines)
    numbers = {name.lower(): number for number, name in reversed(names.items())}
    for labels in (species, elements):
        if len(set(labels)) == len(species) and all(label.lower() in numbers for label in labels):
            return [numbers[label.lower()] for label in labels]
    if all(re.fullmatch("[0-9]+", name) for name in species):
        own = list(map(int, species))
        return [number + (0 in own) for number in own]
    if sorted(species) == list(ascii_uppercase[: len(species)]) or (len(species) == 1 and not names):
        return [1 + sorted(species).index(name) for name in species]
    listed = " ".join(f"{number} {name}" for number, name in enumerate(sorted(species), 1))
    known = f"names only {', '.join(names.values())}" if names else "does not say which type is which"
    raise SoftdynError(
        f"the species are {', '.join(species)}, and the potential {known}. "
        f"Give their types in its file, with a line such as `labelmap atom {listed}`"
    )
