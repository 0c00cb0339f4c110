"""The angular part of one softness, with the weights folded in, so that no function is summed apart.

Each pair of neighbours adds Σ_k exp(-rate_k h) P_k(cos θ), where h is half the sum of the triangle's squared
sides. The five narrow rates lie near multiples of one, so their Gaussians are powers of one exponential.
"""

import numpy as np

from softdyn.kernels import bonds, simd, wide
from softdyn.kernels.jit import WIDTH, inline
from softdyn.kernels.simd import Lanes
from softdyn.softness.basis import LENGTHS, ROWS

_RATES = 2 / LENGTHS**2
_UNIT = float(_RATES[2] / 2)
_WIDEST = float(_RATES[0])
# How far each rate lies below the one that stands in for it.
_GAPS = tuple(np.array([_WIDEST, _WIDEST, *_UNIT * np.array([2, 5, 9, 15, 27])]) - _RATES)
_EXPONENTIAL = (1 / 24, 1 / 6, 1 / 2, 1.0, 1.0)
_LOG2_E = float(np.log2(np.e))
_POWERS = (0, 1, 2, 4, 16)
_TERMS = len(_POWERS)


def polynomials(weights: np.ndarray) -> np.ndarray:
    """From the angular weights, the coefficients (pairs of species, Gaussians, powers of 1 + cos θ)."""
    by_row = weights.reshape(-1, len(ROWS))
    result = np.zeros((len(by_row), len(LENGTHS), _TERMS))
    for (k, zeta, sign), own in zip(ROWS, by_row.T, strict=True):
        if sign > 0:
            result[:, k, _POWERS.index(zeta)] += own
        else:  # 1 - cos θ is 2 - (1 + cos θ)
            result[:, k, : zeta + 1] += np.outer(own, np.polynomial.polynomial.polypow([2, -1], zeta))
    return result.astype(np.float32)


@inline
def _gaussians(h: Lanes) -> tuple[Lanes, ...]:
    widest = simd.exp2(h * (-_LOG2_E * _WIDEST))
    unit = simd.exp2(h * (-_LOG2_E * _UNIT))
    second = unit * unit
    fourth = second * second
    fifth = fourth * unit
    ninth = fifth * fourth
    floored = simd.maximum(ninth, 1e-9)  # its powers stay clear of slow subnormals
    return (
        widest,
        widest * (1.0 + h * _GAPS[1]),
        second,
        fifth * simd.polynomial(_EXPONENTIAL, h * _GAPS[3]),
        ninth * (1.0 + h * _GAPS[4]),
        floored * (fifth * unit) * (1.0 + h * _GAPS[5]),
        floored * floored * floored * (1.0 + h * _GAPS[6]),
    )


@inline
def _smooth(weights: np.ndarray, at: int, plus: Lanes) -> Lanes:
    return simd.item(weights, at) + plus * (simd.item(weights, at + 1) + plus * simd.item(weights, at + 2))


@inline
def _sharp(weights: np.ndarray, at: int, plus: Lanes, plus4: Lanes, plus16: Lanes) -> Lanes:
    low = plus * (simd.item(weights, at + 1) + plus * simd.item(weights, at + 2))
    return low + plus4 * simd.item(weights, at + 3) + plus16 * simd.item(weights, at + 4)


@inline
def _sum_over(pairs: np.ndarray, count: int, weights: np.ndarray) -> float:
    total = wide.zeros()
    for n in range(0, count, WIDTH):
        a, b, c, d, e, f, g = _gaussians(wide.load(pairs, n))
        _, plus, _, _, plus4, plus16 = bonds.angular_factors(wide.load(pairs, pairs.shape[1] + n))
        term = a * _smooth(weights, 0, plus) + b * _smooth(weights, _TERMS, plus)
        term += c * _smooth(weights, 2 * _TERMS, plus)
        term += d * _smooth(weights, 3 * _TERMS, plus)
        narrow = e * _sharp(weights, 4 * _TERMS, plus, plus4, plus16)
        narrow += f * _sharp(weights, 5 * _TERMS, plus, plus4, plus16)
        narrow += g * _sharp(weights, 6 * _TERMS, plus, plus4, plus16)
        total += term + narrow
    return simd.total(total)


@inline
def weighted_pairs(short: np.ndarray, counts: np.ndarray, pairs: np.ndarray, weights: np.ndarray) -> float:
    """Over a particle's ``short`` bonds, with the ``weights`` of `polynomials`. ``pairs`` is scratch."""
    total = 0.0
    kind = 0
    for one in range(len(counts)):
        for other in range(one, len(counts)):
            total += _sum_over(pairs, bonds.list_pairs(short, one, other, counts, pairs), weights[kind])
            kind += 1
    return total
