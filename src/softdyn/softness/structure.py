"""All 266 structure functions of chosen particles, in double precision, on freud's neighbour lists."""

from typing import Any

import freud
import numpy as np
from numpy.typing import ArrayLike

from softdyn.errors import SoftdynError
from softdyn.kernels.jit import inline, kernel
from softdyn.softness.basis import CENTRES, LENGTHS, NAMES, RADIAL_COUNT, ROWS, WIDTH, Cutoffs
from softdyn.space import as_configuration

_BATCH = 512  # particles to a neighbour list, which bounds its memory


@inline
def _add_angular(bonds: np.ndarray, lengths: np.ndarray, species: np.ndarray, row: np.ndarray) -> None:
    decays = np.empty(len(LENGTHS))
    for j in range(len(bonds)):
        for k in range(j):
            dot = bonds[j, 0] * bonds[k, 0] + bonds[j, 1] * bonds[k, 1] + bonds[j, 2] * bonds[k, 2]
            cosine = dot / (lengths[j] * lengths[k])
            sides2 = 2 * (lengths[j] ** 2 + lengths[k] ** 2 - dot)
            for n in range(len(LENGTHS)):
                decays[n] = np.exp(-sides2 / LENGTHS[n] ** 2)
            first = RADIAL_COUNT + len(ROWS) * (species[j] + species[k])
            for n in range(len(ROWS)):
                row[first + n] += decays[ROWS[n, 0]] * (1 + ROWS[n, 2] * cosine) ** ROWS[n, 1]


@kernel
def _add_sums(
    bonds: np.ndarray, species: np.ndarray, start: np.ndarray, radial: float, angular: float, rows: np.ndarray
) -> None:
    """Particle ``i`` has the bonds ``start[i]:start[i + 1]``."""
    near, lengths, kinds = np.empty_like(bonds), np.empty(len(bonds)), np.empty_like(species)
    for i in range(len(rows)):
        count = 0
        for j in range(start[i], start[i + 1]):
            r = np.sqrt(bonds[j, 0] ** 2 + bonds[j, 1] ** 2 + bonds[j, 2] ** 2)
            if r < radial:
                for n in range(len(CENTRES)):
                    if abs(r - CENTRES[n]) < 7 * WIDTH:  # further out the Gaussian is below 1e-21
                        rows[i, species[j] * len(CENTRES) + n] += np.exp(-(((r - CENTRES[n]) / WIDTH) ** 2))
            if r < angular:
                near[count, 0], near[count, 1], near[count, 2] = bonds[j, 0], bonds[j, 1], bonds[j, 2]
                lengths[count], kinds[count] = r, species[j]
                count += 1
        _add_angular(near[:count], lengths, kinds, rows[i])


def structure_functions(
    positions: ArrayLike,
    types: ArrayLike,
    box: Any,
    particles: ArrayLike,
    *,
    radial_cutoff: float = Cutoffs.radial,
    angular_cutoff: float = Cutoffs.angular,
) -> np.ndarray:
    """The structure functions (len(particles), 266) of the particles with these indices.

    200 are radial, for neighbours of species A and then B, with μ = 0.05, 0.10 ... 5.00:

        G = Σ_j exp(-(r_ij - μ)² / 0.05²)                                     r_ij < radial_cutoff

    66 are angular, for unordered neighbour pairs AA, AB and BB, with θ the angle at i:

        Ψ = Σ_jk exp(-(r_ij² + r_ik² + r_jk²) / ξ²) (1 + λ cos θ)^ζ     r_ij, r_ik < angular_cutoff
    """
    points, species, cell = as_configuration(positions, types, box)
    cutoffs, chosen = Cutoffs(float(radial_cutoff), float(angular_cutoff)), np.asarray(particles)
    cutoffs.require_room(cell)
    indices = chosen.dtype.kind in "iu" and ((chosen >= 0) & (chosen < len(points))).all()
    if chosen.ndim != 1 or (chosen.size and not indices):
        raise SoftdynError(f"particles must be a list of indices from 0 to {len(points) - 1}")
    wrapped = cell.wrap(points)[0]
    query = freud.locality.AABBQuery(cell, wrapped)
    # freud is single precision, so it searches a little further and the cutoffs are applied here.
    reach = min(cutoffs.reach + 1e-3, 0.9999999 * cell.widths.min() / 2)
    rows = np.zeros((len(chosen), len(NAMES)))
    for first in range(0, len(chosen), _BATCH):
        batch = chosen[first : first + _BATCH]
        i, j = query.query(wrapped[batch], {"r_max": reach}).toNeighborList()[:].T
        i, j = i[batch[i] != j], j[batch[i] != j]
        bonds, start = cell.wrap(wrapped[j] - wrapped[batch[i]])[0], np.searchsorted(i, range(len(batch) + 1))
        _add_sums(bonds, species[j], start, cutoffs.radial, cutoffs.angular, rows[first : first + _BATCH])
    if not np.isfinite(rows).all():
        raise SoftdynError("positions has two particles at the same place")
    return rows
