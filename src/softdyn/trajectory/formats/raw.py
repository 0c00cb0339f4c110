"""A frame as a file gives it, before it is checked, sorted and unwrapped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box
from softdyn.trajectory.molecules import Molecules

NEEDS_BOX = "the file gives no box; give its sides, or `open`, as --box (or box)"
SIZE_COLUMNS = {"diameter": 1, "diameters": 1, "radius": 2, "radii": 2}
OF_EACH_PARTICLE = ("positions", "species", "ids", "elements", "charges", "diameters", "molecules", "masses")
TICKS_PER_TIME = 1e6  # a time stamp stands in for a missing step


class CutOff(Exception):
    """The file ends inside a frame."""


class UnknownFormat(SoftdynError):
    """No reader knows the file."""


@dataclass(frozen=True)
class RawFrame:
    positions: np.ndarray  # NaN for a tracked particle that is absent
    species: np.ndarray  # as text
    box: Box | None
    unwrapped: bool | None  # None where the format does not say
    step: int | None = None
    ids: np.ndarray | None = None
    origin: np.ndarray | float = 0.0  # the point that stays in place as the box changes
    elements: np.ndarray | None = None  # a second name for each particle's species
    numbered: bool = True  # whether a numeric species is a type number, of which the lowest is A
    block: int = 0  # RUMD's steps start again in each
    tracked: bool = False
    time: float | None = None
    charges: np.ndarray | None = None
    diameters: np.ndarray | None = None
    molecules: np.ndarray | None = None  # a positive number that the sites of one share
    bonds: np.ndarray | None = None  # (bonds, 2), as rows in the order of the ids
    masses: np.ndarray | None = None
    in_order: bool = False  # the rows are in the caller's order, and are not to be sorted by id
    paths: np.ndarray | None = None  # the positions less the box's motion, if they are known already
    by_its_sides: Box | None = None  # of a tilted dump, if its bounds are not those of the bounding box

    @property
    def tick(self) -> int | None:
        """What puts frames in order: the step, or else the time."""
        tick = self.time * TICKS_PER_TIME if self.step is None and self.time is not None else self.step
        if tick is not None and not abs(tick) < limits.STEP:
            raise SoftdynError(f"its step or time is too large: softdyn counts to {limits.STEP:.1e}")
        return None if tick is None else round(tick)


def particle_count(text: str | int) -> int:
    try:
        count = int(text)
    except ValueError:
        raise SoftdynError(f"expected a particle count, found {str(text).strip()[:40]!r}") from None
    if not 0 < count <= limits.PARTICLES:
        raise SoftdynError(f"the header claims {count} particles; softdyn reads 1 to {limits.PARTICLES:,}")
    return count


def diameters_from(column: Callable[[str], np.ndarray | None]) -> np.ndarray | None:
    """``column`` gives a frame's values by name, or None."""
    for name, factor in SIZE_COLUMNS.items():
        if (values := column(name)) is not None:
            return factor * np.asarray(values, float).ravel()
    return None


def joined_by(molecules: Molecules | None) -> dict[str, Any]:
    """The fields of a frame that hold them."""
    return {"molecules": molecules.labels + 1, "bonds": molecules.bonds} if molecules else {}


def one_species(count: int) -> np.ndarray:
    return np.full(count, "A")


def species_names(labels: np.ndarray) -> np.ndarray:
    """As text. A type number may be stored as a float."""
    is_whole = labels.dtype.kind in "fb" and (labels % 1 == 0).all()
    return (labels.astype(int) if is_whole else labels).astype(str)


def in_three_columns(positions: np.ndarray) -> np.ndarray:
    result = np.zeros((len(positions), 3))
    result[:, : positions.shape[1]] = positions
    return result


def joined(pieces: Sequence[RawFrame]) -> RawFrame:
    """One frame, from parts of it that were stored apart."""
    if len({piece.tick for piece in pieces}) > 1:
        raise SoftdynError("the parts of this frame are of different steps")
    columns = {name: [getattr(piece, name) for piece in pieces] for name in OF_EACH_PARTICLE}
    return replace(
        pieces[0],
        **{
            name: None if any(part is None for part in parts) else np.concatenate(parts)
            for name, parts in columns.items()
        },  # type: ignore[arg-type]
    )
