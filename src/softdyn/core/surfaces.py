"""Which particles lie well inside a sample that has open sides, vacuum or cavities."""

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from softdyn.core.neighbours import FEWEST, clusters, has_neighbour, present
from softdyn.core.space import Box, folded
from softdyn.core.vacuum import Vacuum

_GAP = 2.0  # in particle diameters: a dense sample has no point so far from every particle
_LEAST_SHARE = 0.05  # of the largest cluster, for another to be part of the sample and not vapour
_CELL = 2.5  # in particle diameters
_DENSE = 4  # particles in such a cell
_HOLLOW = 0.15  # of those
_MOST_PROBES = 20  # for each particle, in the search for voids


def _condensed(points: np.ndarray, box: Box, unit: float) -> np.ndarray:
    cluster = clusters(points, box, _GAP * unit)
    sizes = np.bincount(cluster)
    return sizes[cluster] >= _LEAST_SHARE * sizes.max()


def _faces(points: np.ndarray) -> np.ndarray:
    """The convex hull, as rows of an outward normal and an offset."""
    if points.shape[1] == 0:
        return np.empty((0, 1))
    if points.shape[1] == 1:
        return np.array([[-1, points.min()], [1, -points.max()]])
    return ConvexHull(points).equations


def _depths(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """A face at a time, since a large droplet has thousands."""
    depths = np.full(len(points), np.inf)
    for face in faces:
        np.minimum(depths, -(points @ face[:-1] + face[-1]), out=depths)
    return depths


def _has_a_hole(points: np.ndarray, box: Box, unit: float) -> bool:
    """Whether a dense liquid leaves a cell of a periodic box nearly empty. It is quick, and seldom true."""
    if len(points) < FEWEST:
        return False
    counts = np.maximum(1, (box.widths[: box.dimensions] / (_CELL * unit)).astype(int))
    cells = (folded(box.fractions(points))[:, : box.dimensions] * counts).astype(np.int64)
    _, members = np.unique(cells @ np.cumprod([1, *counts[:-1]]), return_counts=True)
    usual = np.average(members, weights=members)
    return bool(
        usual > _DENSE and (len(members) < counts.prod(dtype=float) or members.min() < _HOLLOW * usual)
    )


def _voids(sample: np.ndarray, box: Box, faces: np.ndarray, unit: float) -> np.ndarray:
    """Points of a grid that lie inside the hull, but far from every particle."""
    open_axes = np.isinf(box[:3])
    fractions = box.fractions(box.wrap(sample)[0])
    low = fractions.min(axis=0)
    high = fractions.max(axis=0)
    lengths = ((high - low) * np.diag(box.matrix))[: box.dimensions]
    step = max(unit, (lengths.prod() / (_MOST_PROBES * len(sample))) ** (1 / box.dimensions))
    counts = np.ceil((high - low) * np.diag(box.matrix) / step).astype(int) + 1
    grid = np.stack(np.meshgrid(*map(np.linspace, low, high, counts)), axis=-1).reshape(-1, 3) @ box.matrix.T
    grid = grid[_depths(grid[:, open_axes], faces) > 0]
    if not len(grid):
        return grid
    return grid[~has_neighbour(grid, sample, box, _GAP * unit)]


def interior(positions: np.ndarray, box: Box, margin: float, unit: float = 1.0) -> np.ndarray:
    """Which particles are present, and deeper than ``margin`` below any surface. ``unit`` is a diameter."""
    inside = present(positions)
    box = box.reduced()
    if not inside.any() or not (box.is_open or _has_a_hole(positions[inside], box, unit)):
        return inside
    positions, box = Vacuum((positions, box)).opened(positions, box)
    open_axes = np.isinf(box[:3])
    inside[inside] = _condensed(positions[inside], box, unit)
    sample = positions[inside] - open_axes * positions[inside].mean(axis=0)  # freud is single precision
    try:
        faces = _faces(sample[:, open_axes])
    except QhullError:  # too few particles to have an inside
        return np.zeros_like(inside)
    deep = _depths(sample[:, open_axes], faces) > margin
    if len(voids := _voids(sample, box, faces, unit)):
        deep &= ~has_neighbour(sample, voids, box, margin + _GAP * unit)
    inside[inside] = deep
    return inside
