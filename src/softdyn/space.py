"""Periodic boxes, and the checks that every configuration passes.

freud's box is single precision. This one has the same conventions in double precision, which
unwrapped coordinates need.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from softdyn.errors import SoftdynError

ANALYSED = 0  # the type of species A


class Box(NamedTuple):
    """Side lengths and tilt factors, as HOOMD and freud define them."""

    Lx: float
    Ly: float
    Lz: float
    xy: float = 0.0
    xz: float = 0.0
    yz: float = 0.0

    @property
    def matrix(self) -> np.ndarray:
        """The three edges, as columns."""
        lx, ly, lz, xy, xz, yz = self
        return np.array([[lx, xy * ly, xz * lz], [0.0, ly, yz * lz], [0.0, 0.0, lz]])

    @property
    def widths(self) -> np.ndarray:
        """Distances between opposite faces."""
        return 1 / np.linalg.norm(np.linalg.inv(self.matrix), axis=1)

    @property
    def tilted(self) -> bool:
        return any(self[3:])

    @property
    def is_flat(self) -> bool:
        return self.Lz == 0

    @property
    def volume(self) -> float:
        return self.Lx * self.Ly * (self.Lz or 1.0)

    def fractions(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ np.linalg.inv(self.matrix).T

    def wrap(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Vectors folded into the box about the origin, and the image that each came from."""
        images = np.floor(self.fractions(vectors) + 0.5)
        return vectors - images @ self.matrix.T, images.astype(np.int32)

    def clipped(self, reach: float) -> float:
        """``reach``, or if that is too far for freud, just under half the box."""
        return min(reach, 0.499 * self.widths.min())

    def require_cutoff(self, cutoff: float, name: str) -> None:
        if self.widths.min() <= 2 * cutoff:
            raise SoftdynError(
                f"the box (width {self.widths.min():.4g}) is too small for {name} = {cutoff:g}: "
                f"it must be wider than {2 * cutoff:g}"
            )


def analysed(types: np.ndarray) -> np.ndarray:
    """Which particles get p_hop, softness and Q. The others count only as their neighbours."""
    return types == ANALYSED


def box_length(particles: int, density: float) -> float:
    """Rounded to single precision, so that GSD stores the very box that was simulated."""
    return float(np.float32((particles / density) ** (1 / 3)))


def box_of_edges(matrix: np.ndarray) -> Box:
    """The box whose edges are the columns of an upper triangular matrix."""
    lx, ly, lz = np.diag(matrix)
    if min(lx, ly, lz) <= 0:
        raise SoftdynError("the box has a side that is not positive; softdyn needs three dimensions")
    return Box(*map(float, (lx, ly, lz, matrix[0, 1] / ly, matrix[0, 2] / lz, matrix[1, 2] / lz)))


def as_box(box: Any) -> Box:
    """Anything that ``freud.Box.from_box`` takes, as a three-dimensional box."""
    try:
        if not (isinstance(box, list | tuple | np.ndarray) and np.shape(box) in ((3,), (6,))):
            import freud  # slow to import, and plain numbers do not need it

            parsed = freud.Box.from_box(box)
            box = (parsed.Lx, parsed.Ly, parsed.Lz, parsed.xy, parsed.xz, parsed.yz)
        result = Box(*map(float, box))
    except (ValueError, TypeError, KeyError) as error:
        raise SoftdynError(f"box is not a box: {error}") from None
    if result.Lz == 0:
        raise SoftdynError("box is two-dimensional; softdyn needs three dimensions")
    if not np.isfinite(result).all() or min(result[:3]) <= 0:
        raise SoftdynError(f"box needs finite, positive sides, not {tuple(result)}")
    return result


def as_vectors(values: ArrayLike, name: str, count: int | None = None) -> np.ndarray:
    """A finite (N, 3) array of float64, copied."""
    array = np.array(values, dtype=np.float64, order="C")
    if array.ndim != 2 or array.shape[1] != 3 or not len(array) or count not in (None, len(array)):
        raise SoftdynError(f"{name} must have shape ({count or 'N'}, 3), not {array.shape}")
    if not np.isfinite(array).all():
        raise SoftdynError(f"{name} holds NaN or infinity")
    return array


def as_configuration(positions: ArrayLike, types: ArrayLike, box: Any) -> tuple[np.ndarray, np.ndarray, Box]:
    """Checked copies of a configuration's positions, types and box."""
    points, species = as_vectors(positions, "positions"), np.asarray(types)
    if species.shape != (len(points),):
        raise SoftdynError(f"types must have shape ({len(points)},), not {species.shape}")
    if not np.isin(species, (0, 1)).all():
        raise SoftdynError("types must be 0 for A and 1 for B")
    return points, species.astype(np.int32), as_box(box)
