"""The algebra of L-BFGS, arranged for threads.

The step is a sum of nine vectors: past steps, past changes of the gradient, and the force. One pass
takes their dot products, the two-loop recursion runs on those alone, and one more pass adds them up.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, simd, wide
from softdyn.kernels.clusters import BLOCK
from softdyn.kernels.jit import WIDTH, routine
from softdyn.md import lists, pairs
from softdyn.md.lists import PackedSystem

HISTORY = 4
# Rows of `Descent.vectors`.
STEPS = 0
CHANGES = HISTORY
FORCE = 2 * HISTORY
VECTORS = 2 * HISTORY + 1
LONGEST2 = 2 * VECTORS  # in `Descent.notes`, after the dot products with the force and the newest change
NEWEST, COMPLIANCE, SHRINK, RESIDUAL, CALLS, USUAL_STEP = range(6)  # entries of `Descent.state`


class Descent(NamedTuple):
    vectors: np.ndarray  # (clusters, VECTORS, BLOCK)
    products: np.ndarray  # (VECTORS, VECTORS)
    weights: np.ndarray  # of each vector in the next step
    state: np.ndarray
    lane_sums: np.ndarray  # room for each part's dot products
    notes: np.ndarray


@routine
def compare(system: PackedSystem, descent: Descent, part: int) -> None:
    """Store the new force and its change, and take their dot products with every vector."""
    vectors = descent.vectors
    sums = descent.lane_sums[part]
    newest = CHANGES + int(descent.state[NEWEST])
    sums[:] = 0
    for cluster in range(system.edges[part], system.edges[part + 1]):
        first = VECTORS * cluster
        fx, fy, fz = pairs.force_on(system, cluster)
        px, py, pz = clusters.load3(vectors, first + FORCE)
        cx, cy, cz = px - fx, py - fy, pz - fz
        clusters.store3(vectors, first + FORCE, fx, fy, fz)
        clusters.store3(vectors, first + newest, cx, cy, cz)
        for k in range(VECTORS):
            x, y, z = clusters.load3(vectors, first + k)
            with_force = WIDTH * k
            with_change = WIDTH * (VECTORS + k)
            simd.store(sums, with_force, wide.load(sums, with_force) + x * fx + y * fy + z * fz)
            simd.store(sums, with_change, wide.load(sums, with_change) + x * cx + y * cy + z * cz)
    for k in range(2 * VECTORS):
        descent.notes[part, k] = simd.total(wide.load(sums, WIDTH * k))


@routine
def gather_products(descent: Descent) -> None:
    newest = CHANGES + int(descent.state[NEWEST])
    for k in range(VECTORS):
        with_force = lists.total(descent.notes, k)
        with_change = lists.total(descent.notes, VECTORS + k)
        descent.products[FORCE, k] = descent.products[k, FORCE] = with_force
        descent.products[newest, k] = descent.products[k, newest] = with_change


@routine
def _dot_with_step(descent: Descent, row: int) -> float:
    result = 0.0
    for k in range(VECTORS):
        result += descent.products[row, k] * descent.weights[k]
    return result


@routine
def choose_step(descent: Descent) -> None:
    """The two-loop recursion: the inverse Hessian times the force. A pair with no curvature is skipped."""
    products = descent.products
    weights = descent.weights
    newest = int(descent.state[NEWEST])
    if products[STEPS + newest, CHANGES + newest] > 0:
        change2 = products[CHANGES + newest, CHANGES + newest]
        descent.state[COMPLIANCE] = products[STEPS + newest, CHANGES + newest] / change2
    weights[:] = 0
    weights[FORCE] = 1
    for age in range(HISTORY):
        k = (newest - age) % HISTORY
        curvature = products[STEPS + k, CHANGES + k]
        if curvature > 0:
            weights[CHANGES + k] = -_dot_with_step(descent, STEPS + k) / curvature
    compliance = descent.state[COMPLIANCE]
    for k in range(VECTORS):
        weights[k] *= compliance
    for age in range(HISTORY - 1, -1, -1):
        k = (newest - age) % HISTORY
        curvature = products[STEPS + k, CHANGES + k]
        if curvature > 0:
            alpha = -weights[CHANGES + k] / compliance
            weights[STEPS + k] = alpha - _dot_with_step(descent, CHANGES + k) / curvature
    descent.state[NEWEST] = (newest + 1) % HISTORY


@routine
def form_step(system: PackedSystem, descent: Descent, part: int) -> None:
    """The new step takes the place of the oldest."""
    longest2 = wide.zeros()
    newest = STEPS + int(descent.state[NEWEST])
    for cluster in range(system.edges[part], system.edges[part + 1]):
        sx = sy = sz = wide.zeros()
        for k in range(VECTORS):
            x, y, z = clusters.load3(descent.vectors, VECTORS * cluster + k)
            weight = descent.weights[k]
            sx, sy, sz = sx + x * weight, sy + y * weight, sz + z * weight
        clusters.store3(descent.vectors, VECTORS * cluster + newest, sx, sy, sz)
        longest2 = simd.maximum(longest2, clusters.squared((sx, sy, sz)))
    descent.notes[part, LONGEST2] = simd.largest(longest2)


@routine
def take_step(system: PackedSystem, descent: Descent, part: int) -> None:
    newest = STEPS + int(descent.state[NEWEST])
    shrink = descent.state[SHRINK]
    for cluster in range(system.edges[part], system.edges[part + 1]):
        for row in range(0, BLOCK, WIDTH):
            stored = BLOCK * (VECTORS * cluster + newest) + row
            at = BLOCK * cluster + row
            step = wide.load(descent.vectors, stored) * shrink
            simd.store(descent.vectors, stored, step)
            simd.store(system.positions, at, wide.load(system.positions, at) + simd.to_double(step))
