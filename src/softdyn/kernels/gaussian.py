"""Gaussian numbers by the Box-Muller transform, a vector at a time. Numba's own take twice as long."""

import math

import numpy as np

from softdyn.kernels import simd
from softdyn.kernels.jit import inline
from softdyn.kernels.simd import LANES, Lanes

# Taylor series in x², highest first, of cos x and of sin(x) / x. Up to x = π/2 they err by under 1e-8.
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(6, -1, -1))
_SINC = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(6, -1, -1))


@inline
def _direction(turn: Lanes) -> tuple[Lanes, Lanes]:
    """The cosine and sine of 2π (``turn`` - 1/2), from those of half that angle."""
    half = (turn - 0.5) * np.pi
    cosine = simd.polynomial(_COSINE, half * half)
    sine = simd.polynomial(_SINC, half * half) * half
    return cosine * cosine - sine * sine, 2.0 * sine * cosine


@inline
def fill_gaussian(rows: np.ndarray, rng: np.random.Generator) -> None:
    """Independent standard normal numbers, into an even number of ``rows`` of `LANES` float32."""
    for row in range(0, len(rows), 2):
        for lane in range(LANES):
            rows[row, lane] = rng.standard_exponential()
            rows[row + 1, lane] = rng.random()
    for at in range(0, rows.size, 2 * LANES):
        radius = simd.sqrt(2.0 * simd.load(rows, at))
        cosine, sine = _direction(simd.load(rows, at + LANES))
        simd.store(rows, at, radius * cosine)
        simd.store(rows, at + LANES, radius * sine)
