"""From a file's names for its species to types, of which 0 is the one analysed."""

import re

import numpy as np

from softdyn.core import space
from softdyn.core.errors import SoftdynError
from softdyn.core.space import MOST_SPECIES
from softdyn.trajectory.formats.raw import RawFrame

# The names of hydrogens and virtual sites. He, Hf and Hg are none of those.
_MINOR = re.compile(r"\d?H([A-Z]*\d+|[A-DNOPTWZ]|WA|WB)?|MW\d*|M|EPW?\d*|LP\d*|OM|VS\d*")
_HYDROGEN = 1.008
_MASSLESS = 1e-30  # LAMMPS needs some mass, and no atom is so light in any of its units


def in_order(names: list[str]) -> list[str]:
    return sorted(names, key=int) if all(name.isdecimal() for name in names) else sorted(names)


def _named(frame: RawFrame, name: str) -> np.ndarray:
    labels = [frame.species] if frame.elements is None else [frame.species, frame.elements]
    return np.any([np.char.lower(column) == name.lower() for column in labels], axis=0)


def _is_minor(frame: RawFrame, species: str) -> bool:
    """Whether it is hydrogen or a virtual site, which follow the atom that they belong to."""
    first = np.argmax(frame.species == species)
    names = species, "" if frame.elements is None else frame.elements[first]
    mass = np.nan if frame.masses is None else frame.masses[first]
    return any(map(_MINOR.fullmatch, names)) or abs(mass - _HYDROGEN) < 0.002 or mass < _MASSLESS


def types_of(frame: RawFrame, species_a: str | None) -> tuple[np.ndarray, tuple[str, ...]]:
    """Types and their names. Type 0 is the species named, else A, the lowest type number or the majority.

    The last two pass over hydrogens and virtual sites.
    """
    found, counts = np.unique(frame.species, return_counts=True)
    names = in_order(found.tolist())
    is_polydisperse = species_a is None and len(names) > MOST_SPECIES
    if is_polydisperse and frame.diameters is None:
        raise SoftdynError(
            f"there are {len(names)} types, as if they stood for sizes. Give the sizes as --diameters (or "
            "diameters). --species-a all takes the particles as alike, and --species-a NAME analyses one type"
        )
    if is_polydisperse or (species_a == "all" and "all" not in names):
        return np.zeros(len(frame.species), np.int32), ("all",)
    species_a = None if species_a is None else str(species_a)
    if species_a is not None:
        exact = frame.species == species_a
        if not (chosen := exact if exact.any() else _named(frame, species_a)).any():
            known = names + ([] if frame.elements is None else np.unique(frame.elements).tolist())
            raise SoftdynError(f"species_a is {species_a!r}, but the species are {', '.join(known[:20])}")
    elif not (chosen := frame.species == ("a" if "A" not in names else "A")).any():
        by_number = frame.numbered and all(name.isdecimal() for name in names)
        heavy = [name for name in names if not _is_minor(frame, name)] or names
        chosen = frame.species == (
            heavy[0] if by_number else max(heavy, key=dict(zip(found, counts, strict=True)).__getitem__)
        )
    ordered = [str(frame.species[chosen][0]), *in_order(np.unique(frame.species[~chosen]).tolist())]
    types = np.zeros(len(chosen), np.int32)
    for kind, name in enumerate(ordered[1:], 1):
        types[(frame.species == name) & ~chosen] = kind
    return types, tuple(ordered)


def merged_types(frame: RawFrame, names: tuple[str, ...]) -> np.ndarray | None:
    """The file's own species, if `all` has made one of a few. Sizes would tell as much."""
    if names != ("all",) or space.is_polydisperse(np.zeros(len(frame.species)), frame.diameters):
        return None
    found, types = np.unique(frame.species, return_inverse=True)
    return types.astype(np.int32) if 1 < len(found) <= MOST_SPECIES else None
