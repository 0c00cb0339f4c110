"""A frame as a file gives it, before it is checked, sorted and unwrapped."""

from dataclasses import dataclass

import numpy as np

from softdyn.errors import SoftdynError
from softdyn.space import Box

MAX_PARTICLES = 10_000_000
TWO_DIMENSIONS = "the system is two-dimensional; softdyn needs three dimensions"
NOT_PERIODIC = "the box is not periodic in every direction"


class CutOff(Exception):
    """The file ends inside a frame."""


@dataclass(frozen=True)
class RawFrame:
    positions: np.ndarray
    species: np.ndarray  # as text
    box: Box
    unwrapped: bool | None  # None where the format does not say
    step: int | None = None
    ids: np.ndarray | None = None


def particle_count(text: str | int) -> int:
    try:
        count = int(text)
    except ValueError:
        raise SoftdynError(f"expected a particle count, found {str(text).strip()[:40]!r}") from None
    if not 0 < count <= MAX_PARTICLES:
        raise SoftdynError(f"the header claims {count} particles; softdyn reads 1 to {MAX_PARTICLES:,}")
    return count
