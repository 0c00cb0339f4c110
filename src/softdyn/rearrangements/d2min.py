"""The non-affine displacement of Falk and Langer, Phys. Rev. E 57, 7192."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import present
from softdyn.core.space import Box, any_box, as_frame, unflipped
from softdyn.kernels import bonds
from softdyn.rearrangements.affine_fit import by_axis, misfits

REACH = 2.5  # in σ_AA: two shells of neighbours


def d2min_between(
    before: np.ndarray,
    box: Box,
    after: np.ndarray,
    later_box: Box,
    cutoff: float,
    wanted: np.ndarray | None = None,
) -> np.ndarray:
    """`d2min` of checked arrays, in boxes with no flip between them. Only the ``wanted`` get one."""
    result = np.full(len(before), np.nan)
    there = np.flatnonzero(present(before) & present(after))
    if len(there) <= box.dimensions:
        return result
    before = before[there]
    after = after[there]
    reach = box.reduced().clipped(cutoff)
    cell = box.reduced().closed(before, reach)
    later_edges = later_box.matrix @ np.linalg.inv(box.matrix) @ cell.matrix

    frame = bonds.clustered(before, np.zeros(len(there), np.int32), cell)
    fractions = cell.fractions(before[frame.order])
    shifts = after[frame.order] @ np.linalg.inv(later_edges).T - fractions
    wraps = tuple(box.periodic.astype(float))
    by_slot = np.ones(len(there), bool) if wanted is None else wanted[there[frame.order]]
    result[there[frame.order]] = misfits(
        frame,
        by_axis(fractions),
        cell.matrix,
        by_axis(shifts),
        later_edges,
        wraps,
        float(reach),
        box.dimensions,
        by_slot,
    )
    return result


def d2min(
    before: ArrayLike, after: ArrayLike, box: Any, cutoff: float = REACH, box_after: Any = None
) -> np.ndarray:
    """How far each particle's neighbours move from the affine deformation that fits them best.

        D²min_i = min over J of  (1/n) Σ_j |r_ij(after) - J r_ij(before)|²

    The sum is over the n neighbours that are within `cutoff` before. OVITO leaves out the 1/n.

    Args:
        before: Positions (N, 3), wrapped or not. In two dimensions z is 0.
        after: The same particles later.
        box: The box of `before`.
        cutoff: The reach of the neighbourhood, in the unit of the positions.
        box_after: The box of `after`, if it has changed. Its tilt may have flipped.

    Returns:
        D²min (N,), in squared length. It is NaN for a particle with too few neighbours to fit.

    Examples:
        >>> liquid = softdyn.reference_state(0.5)
        >>> moved = liquid.positions.copy()
        >>> moved[7] += 0.3
        >>> int(softdyn.d2min(liquid.positions, moved, liquid.box).argmax())
        7

    References:
        Falk and Langer, Phys. Rev. E 57, 7192 (1998).
    """
    types = np.zeros(np.shape(before)[:1], int)
    first, _, cell, _ = as_frame(before, types, box)
    if np.shape(after) != first.shape:
        raise SoftdynError(f"after must have shape {first.shape}, not {np.shape(after)}")
    if not 0 < cutoff < np.inf:
        raise SoftdynError(f"cutoff must be positive, not {cutoff!r}")
    cell.reduced().require_cutoff(cutoff, "cutoff")
    second, _, later, _ = as_frame(after, types, cell if box_after is None else any_box(box_after))
    return d2min_between(first, cell, second, unflipped(later, cell), cutoff)
