"""The Hessian of a configuration, as a sparse matrix, and each particle's weight in its lowest modes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from softdyn.core import defaults
from softdyn.core.errors import SoftdynError
from softdyn.core.neighbours import some_of
from softdyn.core.space import Box, Frame
from softdyn.kernels.jit import kernel
from softdyn.kernels.pair_list import pair_vectors
from softdyn.md.potential import Liquid

Forces = Callable[[np.ndarray], np.ndarray]  # of the moves (N, 3) away from a configuration
_STEP = 1e-6  # of a finite difference, in diameters
_PROBED = 24  # particles, which show how far a force reaches
_MOST_UNSTABLE = 2  # modes. A minimum that is not quite converged, or about to yield, can have one
_LEAST_MODES = 8  # that are found, so that a thermal frame shows
_FACTORISED = 1500  # particles; in three dimensions, the factors of more would take too long


class Vibrations(NamedTuple):
    energies: np.ndarray
    weights: np.ndarray


def _assembled(i: np.ndarray, j: np.ndarray, blocks: np.ndarray, count: int) -> sparse.bsr_array:
    """From the blocks of all pairs, sorted by i. A translation costs nothing, which gives the diagonal."""
    size = (count * blocks.shape[1],) * 2
    own = np.zeros((count, *blocks.shape[1:]))
    np.add.at(own, i, -blocks)
    own = (own + own.transpose(0, 2, 1)) / 2
    between = sparse.bsr_array((blocks, j, np.searchsorted(i, np.arange(count + 1))), size)
    return between + sparse.bsr_array((own, np.arange(count), np.arange(count + 1)), size)


def of_liquid(frame: Frame, liquid: Liquid) -> tuple[sparse.bsr_array, np.ndarray]:
    """H_ij = -(u'' - u'/r) n n - (u'/r) 1, and each particle's energy."""
    positions, types, box, _ = frame
    i, j, bonds = pair_vectors(positions, box, 1.001 * liquid.reach)
    is_within = np.linalg.norm(bonds, axis=1) < liquid.cutoffs[types[i], types[j]]
    i = i[is_within]
    j = j[is_within]
    bonds = bonds[is_within, : box.dimensions]
    pair = types[i], types[j]
    r2 = np.sum(bonds**2, axis=1)
    six = (liquid.sizes[pair] ** 2 / r2) ** 3
    strength = 4 * liquid.energies[pair]
    across = strength * (6 * six - 12 * six**2) / r2
    along = strength * (156 * six**2 - 42 * six) / r2
    blocks = np.einsum("p,pa,pb->pab", (across - along) / r2, bonds, bonds)
    blocks -= across[:, None, None] * np.eye(box.dimensions)
    energies = np.bincount(i, strength * (six**2 - six) - liquid.shifts[pair], len(types)) / 2
    return _assembled(i, j, blocks, len(types)), energies


def _reach(forces: Forces, at_rest: np.ndarray, positions: np.ndarray, box: Box, step: float) -> float:
    """The furthest that a particle's move is felt, with a margin for the pairs that were not tried."""
    furthest = 0.0
    for particle in some_of(np.arange(len(positions)), _PROBED):
        moves = np.zeros_like(positions)
        moves[particle, : box.dimensions] = step
        change = np.abs(forces(moves) - at_rest).max(axis=1)
        bonds, _ = box.wrap(positions[change > 1e-6 * change.max()] - positions[particle])
        furthest = max(furthest, np.linalg.norm(bonds, axis=1).max(initial=0))
    return 1.1 * furthest


def _colours(i: np.ndarray, j: np.ndarray, count: int) -> np.ndarray:
    """Particles of one colour share no neighbour, so they can be moved at once."""
    near = sparse.csr_array((np.ones(len(i), bool), (i, j)), (count, count)) + sparse.eye_array(
        count, dtype=bool
    )
    conflicts = near @ near
    colours = np.full(count, -1)
    for particle, others in enumerate(np.split(conflicts.indices, conflicts.indptr[1:-1])):
        colours[particle] = np.bincount(colours[others] + 1, minlength=len(others) + 2)[1:].argmin()
    return colours


def _response(forces: Forces, at_rest: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """H times ``moves``. Where a pair crosses a cutoff the force jumps, so there the other side counts."""
    forward = at_rest - forces(moves)
    backward = forces(-moves) - at_rest
    smooth = np.where(np.abs(forward) < np.abs(backward), forward, backward)
    return np.where(
        np.abs(forward - backward) > 1e-3 * np.abs(smooth).max(), smooth, (forward + backward) / 2
    )


def from_forces(forces: Forces, positions: np.ndarray, box: Box, diameter: float) -> sparse.bsr_array:
    """By finite differences, for any potential of short range."""
    step = _STEP * diameter
    axes = box.dimensions
    at_rest = forces(np.zeros_like(positions))
    i, j, _ = pair_vectors(positions, box, _reach(forces, at_rest, positions, box, step))
    colours = _colours(i, j, len(positions))
    blocks = np.zeros((len(i), axes, axes))
    for colour in range(colours.max() + 1):
        pairs = np.flatnonzero(colours[j] == colour)
        for axis in range(axes):
            moves = step * np.outer(colours == colour, np.eye(3)[axis])
            blocks[pairs, :, axis] = _response(forces, at_rest, moves)[i[pairs], :axes] / step
    hessian = _assembled(i, j, blocks, len(positions))

    trial = step * np.random.default_rng(0).normal(size=positions.shape) * (np.arange(3) < axes)
    expected = _response(forces, at_rest, trial)[:, :axes].ravel()
    if np.median(np.abs(hessian @ trial[:, :axes].ravel() - expected)) > 1e-3 * np.median(np.abs(expected)):
        raise SoftdynError("soft modes need forces that end within half the box, and no outside field")
    return (hessian + hessian.T) / 2


@kernel
def _symmetric_product(
    starts: np.ndarray, columns: np.ndarray, blocks: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """Each block serves as H_ij, and transposed as H_ji."""
    product = np.zeros((len(vectors), 3))
    for i in range(len(vectors)):
        ix, iy, iz = vectors[i, 0], vectors[i, 1], vectors[i, 2]
        a = b = c = 0.0
        for n in range(starts[i], starts[i + 1]):
            j = columns[n]
            x, y, z = vectors[j, 0], vectors[j, 1], vectors[j, 2]
            xx, xy, xz = blocks[n, 0], blocks[n, 1], blocks[n, 2]
            yx, yy, yz = blocks[n, 3], blocks[n, 4], blocks[n, 5]
            zx, zy, zz = blocks[n, 6], blocks[n, 7], blocks[n, 8]
            a += xx * x + xy * y + xz * z
            b += yx * x + yy * y + yz * z
            c += zx * x + zy * y + zz * z
            product[j, 0] += xx * ix + yx * iy + zx * iz
            product[j, 1] += xy * ix + yy * iy + zy * iz
            product[j, 2] += xz * ix + yz * iy + zz * iz
        product[i, 0] += a
        product[i, 1] += b
        product[i, 2] += c
    return product


def _fast_product(matrix: sparse.bsr_array) -> Callable[[np.ndarray], np.ndarray]:
    """Memory limits a product's speed. Half of the blocks, in single precision, take a quarter as much."""
    matrix = matrix.tobsr((3, 3))
    rows = np.arange(len(matrix.indptr))
    i = np.repeat(rows[:-1], np.diff(matrix.indptr))
    upper = i <= matrix.indices
    starts = np.searchsorted(i[upper], rows).astype(np.uint32)
    columns = matrix.indices[upper].astype(np.uint32)
    blocks = (matrix.data[upper].reshape(-1, 9) / (1 + (i[upper] == columns))[:, None]).astype(np.float32)
    return lambda vector: _symmetric_product(starts, columns, blocks, vector.reshape(-1, 3)).ravel()


def mode_weights(hessian: sparse.bsr_array, dimensions: int, modes: int) -> np.ndarray:
    """Σ |e_i|² / ω² over the lowest ``modes``, but for translations. A free particle has 0."""
    size = hessian.shape[0]
    count = max(modes, _LEAST_MODES)
    if count >= size - 2 * dimensions:
        raise SoftdynError(f"{size // dimensions} particles are too few for {count} modes")
    diagonal = hessian.diagonal()
    stiffness = np.abs(diagonal).max()
    is_held = np.repeat(diagonal.reshape(-1, dimensions).any(axis=1), dimensions)
    if not is_held.any():
        raise SoftdynError("no particle feels a force, so there are no modes")
    matrix = hessian + sparse.diags_array(stiffness * ~is_held)
    shares = is_held[::dimensions] / is_held[::dimensions].sum()

    def translation(vector: np.ndarray) -> np.ndarray:
        centre = shares @ vector.reshape(-1, dimensions)
        return np.tile(centre, size // dimensions) * is_held

    def lowest_of(apply: Callable[[np.ndarray], np.ndarray], which: str) -> np.ndarray:
        operator = LinearOperator(matrix.shape, apply, dtype=float)
        start = np.random.default_rng(0).normal(size=size)
        return eigsh(operator, count, which=which, v0=start, ncv=min(size, 3 * count), tol=1e-6)[1]

    if dimensions == 2 or size <= 3 * _FACTORISED:
        shifted = sparse.csc_array(matrix + 1e-7 * stiffness * sparse.eye_array(size))
        factors = splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        vectors = lowest_of(lambda v: (w := factors.solve(v - translation(v))) - translation(w), "LM")
    else:
        times_matrix = _fast_product(matrix)
        vectors = lowest_of(lambda v: times_matrix(v) + stiffness * translation(v), "SA")
    squares = np.sum(vectors * (matrix @ vectors), axis=0)  # ω²
    if np.sum(squares < 0) > _MOST_UNSTABLE:
        raise SoftdynError("it has unstable modes, so it is no minimum of this potential; quench it first")
    lowest = np.argsort(np.abs(squares))[:modes]
    return (vectors[:, lowest] ** 2 @ (1 / np.abs(squares[lowest]))).reshape(-1, dimensions).sum(axis=1)


def vibrations(frame: Frame, liquid: Liquid, modes: int = defaults.SOFT_MODES) -> Vibrations:
    frame.box.reduced().require_cutoff(liquid.reach, "the potential's cutoff")
    hessian, energies = of_liquid(frame, liquid)
    return Vibrations(energies, mode_weights(hessian, frame.box.dimensions, modes))
