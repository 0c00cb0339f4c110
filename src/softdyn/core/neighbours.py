"""Neighbours and spacing in any box: flat or solid, periodic or open."""

from functools import lru_cache

import freud
import numpy as np

from softdyn.core.errors import SoftdynError
from softdyn.core.space import Box

_FIRST_SHELL = {2: 6, 3: 12}  # neighbours, by dimension
KOB_ANDERSEN_SPACING = 1.07  # what `spacing` gives for it at density 1.2, in σ_AA
_SAME_UNIT = 1.45  # covers that liquid from density 0.4 to 3.6; nm and Å lie well beyond
FEWEST = 40  # particles, for their spacing or their flow to mean anything
SAMPLE = 2000  # particles, which stand for any number


def present(positions: np.ndarray) -> np.ndarray:
    return np.isfinite(positions[:, 0])


def _enclosed(positions: np.ndarray, box: Box, reach: float) -> tuple[Box, np.ndarray]:
    """freud is single precision, so the particles are first brought about the origin."""
    closed = box.closed(positions, reach)
    return closed, closed.wrap(positions - ~box.periodic * positions.mean(axis=0))[0]


def pairs_between(
    these: np.ndarray, those: np.ndarray, box: Box, reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Every i of ``these`` and j of ``those`` within ``reach``, and their distance."""
    closed, points = _enclosed(np.vstack([these, those]), box, reach)
    search = freud.AABBQuery(closed, points[len(these) :])
    found = search.query(points[: len(these)], {"r_max": box.clipped(reach)}).toNeighborList()
    return np.array(found.query_point_indices), np.array(found.point_indices), np.array(found.distances)


def has_neighbour(these: np.ndarray, those: np.ndarray, box: Box, reach: float) -> np.ndarray:
    """Which of ``these`` have one of ``those`` within ``reach``. All pairs could fill the memory."""
    closed, points = _enclosed(np.vstack([these, those]), box, reach)
    search = freud.AABBQuery(closed, points[len(these) :])
    nearest_only = {"num_neighbors": 1, "r_max": box.clipped(reach), "r_guess": box.clipped(reach) / 2}
    return search.query(points[: len(these)], nearest_only).toNeighborList().neighbor_counts > 0


def clusters(points: np.ndarray, box: Box, reach: float) -> np.ndarray:
    """A label for each particle, shared by those that a chain of bonds shorter than ``reach`` joins."""
    found = freud.cluster.Cluster()
    found.compute(_enclosed(points, box, reach), neighbors={"r_max": box.clipped(reach), "exclude_ii": True})
    return found.cluster_idx


def rough_spacing(points: np.ndarray, box: Box) -> float:
    """From the density. An open axis is measured by its middle half, so that stray particles do not count."""
    sides = np.array(box[: box.dimensions], float)
    for axis in np.flatnonzero(np.isinf(sides)):
        sides[axis] = 2 * np.ptp(np.quantile(points[:, axis], [0.25, 0.75]))
    sides = np.maximum(sides, 1e-3 * sides.max())  # a single layer has no thickness
    return float((sides.prod() / len(points)) ** (1 / box.dimensions))


@lru_cache
def _drawn(count: int, most: int) -> np.ndarray:
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def some_of(rows: np.ndarray, most: int = SAMPLE) -> np.ndarray:
    """Always the same ones. Every n-th would lie in a few planes, where particles began on a lattice."""
    return rows if len(rows) <= most else rows.take(_drawn(len(rows), most), axis=0)


def nearest(these: np.ndarray, those: np.ndarray, box: Box, count: int) -> np.ndarray:
    """The distances (len(these), count) to the nearest of ``those``, in rising order. A twin is none."""
    everything = np.vstack([these, those])
    closed, points = _enclosed(everything, box.reduced(), float(np.ptp(everything, axis=0).max()))
    query = freud.AABBQuery(closed, points[len(these) :])
    found = query.query(points[: len(these)], {"num_neighbors": count + 1}).toNeighborList(
        sort_by_distance=True
    )
    is_other = found.distances > 0
    i = np.array(found.query_point_indices)[is_other]
    ranks = np.arange(len(i)) - np.searchsorted(i, i)
    distances = np.full((len(these), count + 1), np.nan)
    distances[i, ranks] = found.distances[is_other]
    return distances[:, :count]


def spacing(positions: np.ndarray, box: Box) -> float:
    """The median particle's mean distance to its first shell."""
    points = positions[present(positions)]
    shell = _FIRST_SHELL[box.dimensions]
    if len(points) <= shell:
        raise SoftdynError(f"a frame has only {len(points)} particles")
    means = nearest(some_of(points), points, box, shell).mean(axis=1)
    return float(np.nanmedian(means)) if np.isfinite(means).any() else rough_spacing(points, box)


def is_same_unit(ratio: float) -> bool:
    """Whether two spacings with this ratio differ by no more than a liquid's density can explain."""
    return 1 / _SAME_UNIT < ratio < _SAME_UNIT
