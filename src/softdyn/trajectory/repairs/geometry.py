"""A frame's box, dimensions and scales, and the signs that a table has them wrong."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from softdyn.core import limits
from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import FEWEST, SAMPLE, present
from softdyn.core.space import Box, any_box, flattened
from softdyn.trajectory.formats.raw import NEEDS_BOX, RawFrame

_LEVEL = 1e-5  # of the sample's width: a spread of z below this is rounding
_ACROSS = 0.75  # of the field of view: no particle moves so far between frames
_CALM = 0.05  # of the field of view: a median move below this shows that the frames are close in time
_FACTORS = np.geomspace(0.1, 10, 25)  # tried on the last axis
_SAME_SCALE = 1.35  # the best factor has to be further from 1 than this
_CLEAR_GAIN = 1.15  # and to part the neighbours by this much more
_GAIN_BY_CHANCE = 3.5  # over the root of the count: the most that random places add to its logarithm


def scaled(frame: RawFrame, scale: Sequence[float] | None) -> RawFrame:
    """The frame with each axis multiplied by its factor."""
    if scale is None:
        return frame
    if np.shape(scale) not in ((2,), (3,)) or not all(0 < factor < np.inf for factor in scale):
        raise SoftdynError(f"scale must be a positive factor for each axis, not {scale!r}")
    factors = np.array([*scale, 1.0][:3])
    return replace(
        frame,
        positions=frame.positions * factors,
        box=frame.box and frame.box.stretched(*factors.tolist()),
        by_its_sides=frame.by_its_sides and frame.by_its_sides.stretched(*factors.tolist()),
        origin=frame.origin * factors,
        diameters=None if frame.diameters is None else frame.diameters * factors[0],
        paths=None if frame.paths is None else frame.paths * factors,
    )


def _given_box(given: Any) -> Box:
    return any_box(np.inf if isinstance(given, str) and given == "open" else given)


def placed(frame: RawFrame, given: Any) -> RawFrame:
    """The frame in its box. If every z is the same it is two-dimensional, with z = 0."""
    box = frame.box if given is None else _given_box(given)
    if box is None:
        raise SoftdynError(NEEDS_BOX)
    by_its_sides = frame.by_its_sides if given is None else None
    points = frame.positions[present(frame.positions)] if frame.tracked else frame.positions
    if len(points) and np.abs(points).max() > limits.NUMBER:
        raise SoftdynError(f"a coordinate is beyond {limits.NUMBER:g}")
    if not min(filter(None, box[:3])) > 1 / limits.NUMBER or max(np.abs(box[3:])) > limits.BOX:
        raise SoftdynError("the box is too thin, or too tilted")
    if any(limits.NUMBER < side < np.inf for side in box[:3]):
        raise SoftdynError(f"a side of the box is beyond {limits.NUMBER:g}")
    is_level = len(points) > 0 and np.ptp(points[:, 2]) <= _LEVEL * np.ptp(points[:, 0])
    if box.is_flat and len(points) and not is_level:
        raise SoftdynError("the box is two-dimensional, but the particles differ in z")
    is_a_table = frame.tracked and frame.box is not None and not frame.box.periodic.any()  # it knows its own
    if box.is_flat or (is_level and len(points) > 3 and not is_a_table) or (frame.box and frame.box.is_flat):
        in_plane = np.array([1, 1, 0])
        frame = replace(frame, positions=frame.positions * in_plane, origin=frame.origin * in_plane)
        return replace(frame, box=flattened(box), by_its_sides=by_its_sides and flattened(by_its_sides))
    return replace(frame, box=box, by_its_sides=by_its_sides)


def require_no_wrapping(before: np.ndarray, after: np.ndarray) -> None:
    """For a table with no box. In a periodic one, particles leave by one side and return by the other."""
    both = present(before) & present(after)
    if both.sum() < 10:
        return
    moves = np.abs(after[both] - before[both])
    extent = np.ptp(np.concatenate([before[both], after[both]]), axis=0)
    is_across = (moves > _ACROSS * extent) & (np.median(moves, axis=0) < _CALM * extent)
    # A hop can cross a thin sample, but not one that is many particles wide.
    is_wide = extent > 0.5 * extent.max()
    if (jumps := int((is_across & is_wide).any(axis=1).sum())) and both.sum() ** (
        1 / np.count_nonzero(extent)
    ) > 3:
        sides = ",".join(f"{side:.3g}" for side in extent if side)
        raise SoftdynError(
            f"{jumps} particle(s) jump across the whole sample, as if it were wrapped into a periodic box. "
            f"Give its exact sides as --box (or box); they are about {sides}. If it is not, give --box open"
        )


def require_one_scale(positions: np.ndarray, box: Box) -> None:
    """At a given density, hard particles are furthest from their neighbours when all axes share a unit."""
    points = positions[present(positions), : box.dimensions]
    if len(points) < FEWEST:
        return
    points = points[np.argsort(np.abs(points - np.median(points, axis=0))[:, :-1].max(axis=1))[:SAMPLE]]

    def parting(factor: float) -> float:
        stretched = np.column_stack([points[:, :-1], factor * points[:, -1]])
        nearest = cKDTree(stretched).query(stretched, 2)[0][:, 1]
        return float(np.median(nearest) / factor ** (1 / box.dimensions))

    partings = np.array([parting(factor) for factor in _FACTORS])
    best = int(partings.argmax())
    least_gain = max(_CLEAR_GAIN, np.exp(_GAIN_BY_CHANCE / np.sqrt(len(points))))
    is_clear = 0 < best < len(_FACTORS) - 1 and partings[best] > least_gain * parting(1.0)
    if is_clear and abs(np.log(_FACTORS[best])) > np.log(_SAME_SCALE):
        axis = "xyz"[box.dimensions - 1]
        factors = "1," * (box.dimensions - 1) + f"{_FACTORS[best]:.2g}"
        raise SoftdynError(
            f"{axis} seems to have another scale than x, as when it counts slices or pixels. Give "
            "each axis's "
            f"factor with --scale (or scale); the neighbours suggest about {factors}. If the axes do share a "
            f"unit, give --scale {','.join('1' * box.dimensions)}"
        )
