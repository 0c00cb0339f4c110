"""The kernel of D²min: each particle's bonds before and after, and the strain that fits them best."""

import numpy as np

from softdyn.kernels import bonds, simd, wide
from softdyn.kernels.bonds import Clustered
from softdyn.kernels.clusters import Triple
from softdyn.kernels.jit import WIDTH, inline, kernel
from softdyn.kernels.simd import Lanes

_SINGULAR = 1e-10  # of the determinant, over that of equally many bonds in all directions
_ROUNDING = 1.5 * 2**52  # adding this leaves no fraction
# The sums: of 1, of the change squared, of the bond's products with itself, and with the change.
_COUNT, _SQUARES, _OWN = range(3)
_MIXED = _OWN + 6
_SUMS = _MIXED + 9


@inline
def _along(fractions: np.ndarray, axis: int, slot: int, other: int, wraps: float) -> Lanes:
    apart = wide.load(fractions, axis * fractions.shape[1] + WIDTH * other) - fractions[axis, slot]
    return apart - (apart + _ROUNDING - _ROUNDING) * wraps


@inline
def _bonds(fractions: np.ndarray, slot: int, other: int, edges: np.ndarray, wraps: Triple) -> Triple:
    """From a slot to each member of a cluster, in double precision."""
    a = _along(fractions, 0, slot, other, wraps[0])
    b = _along(fractions, 1, slot, other, wraps[1])
    c = _along(fractions, 2, slot, other, wraps[2])
    return (
        a * edges[0, 0] + b * edges[0, 1] + c * edges[0, 2],
        b * edges[1, 1] + c * edges[1, 2],
        c * edges[2, 2],
    )


@inline
def _add(sums: np.ndarray, first: int, factor: Lanes, terms: tuple[Lanes, ...]) -> None:
    for k in range(len(terms)):
        at = WIDTH * (first + k)
        simd.store(sums, at, wide.load(sums, at) + factor * terms[k])


@inline
def _add_bonds(sums: np.ndarray, counted: Lanes, before: Triple, changes: Triple) -> None:
    x, y, z = before
    u, v, w = changes
    _add(sums, _COUNT, counted, (counted, u * u + v * v + w * w))
    _add(sums, _OWN, counted * x, (x, y, z))
    _add(sums, _OWN + 3, counted * y, (y, z))
    _add(sums, _OWN + 5, counted * z, (z,))
    _add(sums, _MIXED, counted * u, before)
    _add(sums, _MIXED + 3, counted * v, before)
    _add(sums, _MIXED + 6, counted * w, before)


@inline
def _mean_misfit(totals: np.ndarray, dimensions: int) -> float:
    """Least squares by the normal equations, whose matrix is inverted by its cofactors."""
    xx, xy, xz = totals[_OWN], totals[_OWN + 1], totals[_OWN + 2]
    yy = totals[_OWN + 3]
    yz = totals[_OWN + 4]
    zz = totals[_OWN + 5] if dimensions == 3 else xx + yy
    first = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    second = first[1], xx * zz - xz * xz, xy * xz - xx * yz
    third = first[2], second[2], xx * yy - xy * xy
    determinant = xx * first[0] + xy * first[1] + xz * first[2]
    if totals[_COUNT] <= dimensions or not determinant > _SINGULAR * (xx + yy + zz) ** 3:
        return np.nan

    fitted = 0.0
    for at in range(_MIXED, _SUMS, 3):
        x, y, z = totals[at], totals[at + 1], totals[at + 2]
        fitted += x * (first[0] * x + first[1] * y + first[2] * z)
        fitted += y * (second[0] * x + second[1] * y + second[2] * z)
        fitted += z * (third[0] * x + third[1] * y + third[2] * z)
    return max(0.0, totals[_SQUARES] - fitted / determinant) / totals[_COUNT]


def by_axis(rows: np.ndarray) -> np.ndarray:
    """(3, slots), for rows (N, 3) that are in the order of the slots."""
    return np.ascontiguousarray(np.pad(rows, ((0, -len(rows) % WIDTH), (0, 0))).T)


@kernel
def misfits(
    frame: Clustered, fractions: np.ndarray, edges: np.ndarray, shifts: np.ndarray, later_edges: np.ndarray,
    wraps: Triple, reach: float, dimensions: int, wanted: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """D²min by slot. ``shifts`` is the change of ``fractions``, and ``wraps`` is 1 along a periodic axis.

    A bond's change leaves out the box's own strain, which the fit would take up anyway.
    """
    result = np.full(len(wanted), np.nan)
    near = np.empty(len(frame.cells) + WIDTH, np.int32)
    sums = np.zeros(WIDTH * _SUMS)
    totals = np.zeros(_SUMS)
    rough = reach + bonds.MARGIN
    for cluster in range(len(frame.cells)):
        found = bonds.clusters_about(frame, cluster, rough, near)
        for slot in range(WIDTH * cluster, min(WIDTH * (cluster + 1), len(wanted))):
            if not wanted[slot]:
                continue
            sums[:] = 0
            for other in near[:found]:
                is_near = bonds.bonds_to(frame, slot, other)[3] < rough**2
                if simd.bits(is_near):
                    x, y, z = before = _bonds(fractions, slot, other, edges, (1.0, 1.0, 1.0))
                    counted = simd.where(x * x + y * y + z * z < reach**2, simd.spread_like(x, 1.0), 0.0)
                    changes = _bonds(shifts, slot, other, later_edges, wraps)
                    _add_bonds(sums, simd.where(is_near, counted, 0.0), before, changes)
            for k in range(_SUMS):
                totals[k] = simd.total(wide.load(sums, WIDTH * k))
            result[slot] = _mean_misfit(totals, dimensions)
    return result
