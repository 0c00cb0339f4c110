"""Boxes, and the checks that every configuration passes.

freud's box is single precision. This one has the same conventions in double precision, which
unwrapped coordinates need.
"""

from collections.abc import Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core.errors import SoftdynError

ANALYSED = 0  # the type of species A
MOST_SPECIES = 10  # their structure functions already number 2,210
_LEAST_ANGLE = 10  # degrees; no box has three tilts as large
_SAME_SIZE = 1e-4
_NEAR_THE_SPACING = 0.3
_SINGLE_PRECISION = 2e-7  # of a box that a file has stored


class Box(NamedTuple):
    """Side lengths and tilt factors, as HOOMD and freud define them.

    Lz = 0 means two dimensions, and an infinite side an open boundary.
    """

    Lx: float
    Ly: float
    Lz: float
    xy: float = 0.0
    xz: float = 0.0
    yz: float = 0.0

    @property
    def periodic(self) -> np.ndarray:
        return np.array([0 < side < np.inf for side in self[:3]])

    @property
    def is_flat(self) -> bool:
        return self.Lz == 0

    @property
    def is_open(self) -> bool:
        return np.inf in self[:3]

    @property
    def dimensions(self) -> int:
        return 2 if self.is_flat else 3

    @property
    def tilted(self) -> bool:
        return any(self[3:])

    @property
    def matrix(self) -> np.ndarray:
        """The three edges, as columns. An axis with no period has an edge of 1."""
        lx, ly, lz = (side if 0 < side < np.inf else 1.0 for side in self[:3])
        xy, xz, yz = self[3:]
        return np.array([[lx, xy * ly, xz * lz], [0.0, ly, yz * lz], [0.0, 0.0, lz]])

    @property
    def widths(self) -> np.ndarray:
        """Distances between opposite faces; infinite along an axis with no period."""
        return np.where(self.periodic, 1 / np.linalg.norm(_to_fractions(self), axis=0), np.inf)

    @property
    def volume(self) -> float:
        return self.Lx * self.Ly * (self.Lz or 1.0)

    def scaled(self, factor: float) -> "Box":
        return Box(factor * self.Lx, factor * self.Ly, factor * self.Lz, *self[3:])

    def stretched(self, x: float, y: float, z: float) -> "Box":
        """With a factor on each axis."""
        tilts = self.xy * x / y, self.xz * x / z, self.yz * y / z
        return Box(x * self.Lx, y * self.Ly, z * self.Lz, *tilts)

    def reduced(self) -> "Box":
        """The same images, by the least tilted edges. Long shear leaves a box too thin to search."""
        return unflipped(self, Box(*self[:3])) if self.tilted else self

    def fractions(self, vectors: np.ndarray) -> np.ndarray:
        return vectors @ _to_fractions(self)

    def vectors(self, fractions: np.ndarray) -> np.ndarray:
        return fractions @ self.matrix.T.copy()  # BLAS is slow on the transpose itself

    def wrap(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Vectors folded into the box about the origin, and the image that each came from."""
        images = np.floor(self.fractions(vectors) + 0.5)
        images[np.isnan(images)] = 0
        images[..., ~self.periodic] = 0
        return vectors - self.vectors(images), images.astype(np.int32)

    def closed(self, positions: np.ndarray, reach: float) -> "Box":
        """A periodic box in three dimensions that gives the same neighbours within ``reach``."""
        if self.periodic.all():
            return self
        roomy = [np.nanmax(along) - np.nanmin(along) + 3 * reach for along in positions.T]
        lx, ly, lz = np.where(self.periodic, self[:3], roomy).tolist()
        return self._replace(Lx=lx, Ly=ly, Lz=lz)

    def clipped(self, reach: float) -> float:
        """``reach``, or if that is too far for freud, just under half the box."""
        return min(reach, 0.499 * self.widths.min())

    def holds(self, cutoff: float) -> bool:
        """Whether no particle has two images of another within ``cutoff``."""
        return bool(self.widths.min() >= 2 * cutoff * (1 - _SINGLE_PRECISION))

    def require_cutoff(self, cutoff: float, name: str) -> None:
        if not self.holds(cutoff):
            raise SoftdynError(
                f"the box (width {self.widths.min():.4g}) is too small for {name} = {cutoff:g}: "
                f"it must be at least {2 * cutoff:g} wide"
            )


@lru_cache
def _to_fractions(box: Box) -> np.ndarray:
    return np.ascontiguousarray(np.linalg.inv(box.matrix).T)


class Frame(NamedTuple):
    """One configuration. The position of an absent particle is NaN."""

    positions: np.ndarray
    types: np.ndarray
    box: Box
    diameters: np.ndarray | None = None

    @property
    def is_polydisperse(self) -> bool:
        return is_polydisperse(self.types, self.diameters)

    def in_unit(self, unit: float) -> "Frame":
        diameters = None if self.diameters is None else self.diameters / unit
        return Frame(self.positions / unit, self.types, self.box.scaled(1 / unit), diameters)


def folded(fractions: np.ndarray) -> np.ndarray:
    """Into [0, 1), in a tenth of the time that `%` takes."""
    return (fractions - np.floor(fractions)).clip(max=1 - np.finfo(float).epsneg)


def squares_of(vectors: np.ndarray) -> np.ndarray:
    """The squared length of each row. A sum along so short an axis would be several times slower."""
    return np.square(vectors) @ np.ones(3)


def analysed(types: np.ndarray) -> np.ndarray:
    """Which particles get p_hop, softness and Q. The others count only as their neighbours."""
    return types == ANALYSED


def is_polydisperse(types: np.ndarray, diameters: np.ndarray | None) -> bool:
    """Whether sizes differ within a species."""
    if diameters is None:
        return False
    each = (diameters[(types == kind) & np.isfinite(diameters)] for kind in np.unique(types))
    return any(len(own) > 1 and np.ptp(own) > _SAME_SIZE * own.max() for own in each)


def effective_sizes(diameters: np.ndarray) -> np.ndarray:
    """Diameters in the unit of length.

    Those far from the spacing, as a charged colloid's are, are scaled to it.
    """
    mean = np.nanmean(diameters) if np.isfinite(diameters).any() else 1.0
    return diameters if abs(mean - 1) < _NEAR_THE_SPACING else diameters / mean


def box_length(particles: int, density: float) -> float:
    """Rounded to single precision, so that GSD stores the very box that was simulated."""
    return float(np.float32((particles / density) ** (1 / 3)))


def box_of_edges(matrix: np.ndarray) -> Box:
    """The box whose edges are the columns of an upper triangular matrix."""
    lx, ly, lz = np.diag(matrix)
    if min(lx, ly) <= 0 or lz < 0:
        raise SoftdynError("the box has a side that is not positive")
    xz, yz = matrix[:2, 2] / lz if lz else (0, 0)
    return Box(*map(float, (lx, ly, lz, matrix[0, 1] / ly, xz, yz)))


def upright(edges: np.ndarray) -> tuple[np.ndarray, Box]:
    """The box whose edges are any three columns, and the rotation of row vectors that goes with it.

    Its first edge lies along x, and its second in the xy plane.
    """
    rotation, upper = np.linalg.qr(edges)
    signs = np.where(np.diag(upper) < 0, -1, 1)
    return rotation * signs, box_of_edges(upper * signs[:, None])


def box_of_angles(sides: np.ndarray, degrees: np.ndarray) -> Box:
    """From the lengths of the edges, and the crystallographer's α, β and γ."""
    alpha, beta, gamma = np.cos(np.radians(degrees)).round(7)
    products = np.outer(sides, sides) * np.array([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]])
    try:
        return box_of_edges(np.linalg.cholesky(products).T)
    except np.linalg.LinAlgError:
        raise SoftdynError(f"no box has the sides {sides} and the angles {degrees}") from None


def _box_of_matrix(matrix: np.ndarray) -> Box:
    """freud has the edges as columns, and ASE and MDAnalysis as rows. The zeros tell which."""
    edges = np.pad(matrix, (0, 3 - len(matrix)))
    rounding = 1e-6 * np.abs(edges).max()
    for columns in (edges, edges.T):
        if np.abs(np.tril(columns, -1)).max() <= rounding:
            return box_of_edges(np.triu(columns))
    raise SoftdynError(
        "a matrix must be triangular, with the edges as its rows or as its columns. Turn the cell and the "
        "positions so that the first edge lies along x, and the second in the xy plane"
    )


def flattened(box: Box) -> Box:
    return Box(box.Lx, box.Ly, 0.0, box.xy)


def unflipped(box: Box, before: Box) -> Box:
    """The same lattice of images, by the edges nearest to those before. LAMMPS flips a tilt at 1/2."""
    edges = box.matrix
    for column, row in ((1, 0), (2, 1), (2, 0)):
        if box.periodic[[row, column]].all():
            flips = np.rint((edges - before.matrix)[row, column] / edges[row, row])
            edges[:, column] -= flips * edges[:, row]
    return box if (edges == box.matrix).all() else Box(*box[:3], *box_of_edges(edges)[3:])


def opened(box: Box, periodic: Sequence[bool]) -> Box:
    """``box`` with open boundaries along the axes that are not ``periodic``. An open edge has no tilt."""
    lx, ly, lz = (
        side if wraps or not side else np.inf for side, wraps in zip(box[:3], periodic, strict=True)
    )
    return Box(lx, ly, lz, box.xy * periodic[1], box.xz * periodic[2], box.yz * periodic[2])


def any_box(box: Any) -> Box:
    """Anything that ``freud.Box.from_box`` takes, in two or three dimensions; or ASE's or MDAnalysis's."""
    box = [box] * 3 if isinstance(box, Real) else box
    try:
        numbers = (
            np.asarray(box, float) if isinstance(box, list | tuple) or hasattr(box, "__array__") else None
        )
        if numbers is not None and numbers.shape in ((2, 2), (3, 3)):
            result = _box_of_matrix(numbers)
        elif numbers is not None and numbers.shape == (6,) and (numbers[3:] >= _LEAST_ANGLE).all():
            result = box_of_angles(numbers[:3], numbers[3:])
        elif numbers is not None and numbers.shape in ((2,), (3,), (6,)):
            result = Box(*numbers.tolist(), *[0.0] * (len(numbers) == 2))
        else:
            import freud  # slow to import, and plain numbers do not need it

            given = freud.Box.from_box(box)
            sides = Box(*map(float, (given.Lx, given.Ly, given.Lz, given.xy, given.xz, given.yz)))
            result = opened(sides, list(map(bool, getattr(box, "periodic", (True,) * 3))))
    except (ValueError, TypeError, KeyError) as error:
        raise SoftdynError(f"box is not a box: {error}") from None
    if not (result.Lx > 0 and result.Ly > 0 and result.Lz >= 0 and np.isfinite(result[3:]).all()):
        raise SoftdynError(f"box needs positive sides and finite tilts, not {tuple(result)}")
    return flattened(result) if result.is_flat else result


def require_solid(box: Box) -> None:
    if box.is_flat or box.is_open:
        raise SoftdynError(
            f"the box is {'two-dimensional' if box.is_flat else 'open'}; MD, the quench and the "
            "lattice model need a periodic box in three dimensions. `softdyn train` and "
            "`softdyn analyze` take this one as it is"
        )


def as_vectors(values: ArrayLike, name: str, count: int | None = None) -> np.ndarray:
    """A finite (N, 3) array of float64, copied."""
    array = np.array(values, dtype=np.float64, order="C")
    if array.ndim != 2 or array.shape[1] != 3 or not len(array) or count not in (None, len(array)):
        raise SoftdynError(f"{name} must have shape ({count or 'N'}, 3), not {array.shape}")
    if not np.isfinite(array).all():
        raise SoftdynError(f"{name} holds NaN or infinity")
    return array


def as_frame(positions: ArrayLike, types: ArrayLike, box: Any, diameters: ArrayLike | None = None) -> Frame:
    """Checked copies. It may be flat or open, of any species, and if open have absent particles."""
    cell = any_box(box)
    points = np.array(positions, dtype=np.float64)
    species = np.asarray(types)
    sizes = None if diameters is None else np.array(diameters, float)
    absent = np.isnan(points).all(axis=1) if cell.is_open and points.ndim == 2 else np.False_
    as_vectors(np.where(np.expand_dims(absent, -1), 0, points), "positions")
    if species.shape != (len(points),):
        raise SoftdynError(f"types must have shape ({len(points)},), not {species.shape}")
    if not np.isin(species, range(MOST_SPECIES)).all():
        raise SoftdynError(f"types must be 0 for A and 1 for B, and so on up to {MOST_SPECIES - 1}")
    if cell.is_flat and np.nan_to_num(points[:, 2]).any():
        raise SoftdynError("the box is two-dimensional, so every z must be 0")
    if sizes is not None and (
        sizes.shape != species.shape or not ((sizes > 0) & (sizes < np.inf) | absent).all()
    ):
        raise SoftdynError(f"diameters must be {len(points)} positive numbers")
    return Frame(points, species.astype(np.int32), cell, sizes)


def as_configuration(positions: ArrayLike, types: ArrayLike, box: Any) -> Frame:
    """`as_frame` for softdyn's own liquids."""
    require_solid(cell := any_box(box))
    if not np.isin(types, (0, 1)).all():
        raise SoftdynError("types must be 0 for A and 1 for B: softdyn's own liquids have two species")
    return as_frame(positions, types, cell.reduced())
