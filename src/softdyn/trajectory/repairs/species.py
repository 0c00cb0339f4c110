"""From a file's names for its species to types, of which 0 is the one analysed."""

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.space import MOST_SPECIES
from softdyn.trajectory.formats.raw import RawFrame


def in_order(names: list[str]) -> list[str]:
    return sorted(names, key=int) if all(name.isdecimal() for name in names) else sorted(names)


def _named(frame: RawFrame, name: str) -> np.ndarray:
    labels = [frame.species] if frame.elements is None else [frame.species, frame.elements]
    return np.any([np.char.lower(column) == name.lower() for column in labels], axis=0)


def types_of(frame: RawFrame, species_a: str | None) -> tuple[np.ndarray, tuple[str, ...]]:
    """Types and their names. Type 0 is the species named, else A, the lowest type number or the majority."""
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
        chosen = frame.species == (names[0] if by_number else found[counts.argmax()])
    ordered = [str(frame.species[chosen][0]), *in_order(np.unique(frame.species[~chosen]).tolist())]
    types = np.zeros(len(chosen), np.int32)
    for kind, name in enumerate(ordered[1:], 1):
        types[(frame.species == name) & ~chosen] = kind
    return types, tuple(ordered)
