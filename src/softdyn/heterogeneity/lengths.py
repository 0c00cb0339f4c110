"""The dynamical length ξ4: a fit of S4(q) at each temperature. And the paper's block collapse."""

from typing import Any

import numpy as np
from scipy.optimize import leastsq

from softdyn.kernels.jit import inline, kernel

EXPONENTIAL = 1.0  # the shape of S4(q) if the correlation falls as exp(-√2 r/ξ)
_FEWEST_WAVE_NUMBERS = 4
_SHAPES = 21  # that are tried, before the best is polished
_SHORTEST = 0.02  # qξ at the largest q, from which ξ is sought
_LONGEST = 6.0  # qξ at the smallest q, up to which it is sought
_GRID = 41
_GOLDEN = (np.sqrt(5) - 1) / 2
_SECTIONS = 32
_POLISHES = 2


@inline
def decay(q: Any, length: float, shape: float) -> Any:
    """1 / (1 + q²ξ² + m q⁴ξ⁴/4), for the shape m."""
    x = (q * length) ** 2
    return 1 / (1 + x + shape * x**2 / 4)


@inline
def _misfit(shells: np.ndarray, length: float, shape: float) -> tuple[float, float, float]:
    """The least squares, ln A there, and the shape's Gauss-Newton step. A shell is q, ln S4 and a weight."""
    limit = square = slope = slope2 = product = 0.0
    for n in range(len(shells)):
        form = decay(shells[n, 0], length, shape)
        own_limit = shells[n, 1] - np.log(form)
        own_slope = (shells[n, 0] * length) ** 4 / 4 * form
        limit += shells[n, 2] * own_limit
        square += shells[n, 2] * own_limit**2
        slope += shells[n, 2] * own_slope
        slope2 += shells[n, 2] * own_slope**2
        product += shells[n, 2] * own_slope * own_limit
    return square - limit**2, limit, (product - slope * limit) / (slope2 - slope**2)


@inline
def _at_length(shells: np.ndarray, log_length: float, shape: float) -> tuple[float, float, float]:
    """`_misfit`, with the best shape if ``shape`` is NaN."""
    length = np.exp(log_length)
    if np.isnan(shape):
        least = np.inf
        for step in range(_SHAPES):
            misfit = _misfit(shells, length, step / (_SHAPES - 1))[0]
            if misfit < least:
                least = misfit
                shape = step / (_SHAPES - 1)
        for _ in range(_POLISHES):  # or the grid's steps would show in ξ
            shape = min(1.0, max(0.0, shape - _misfit(shells, length, shape)[2]))
    return _misfit(shells, length, shape)


@kernel
def _best_length(shells: np.ndarray, low: float, high: float, shape: float) -> tuple[float, float]:
    """ln A and ln ξ. A grid comes first, since the misfit can have two minima, and then golden sections."""
    step = (high - low) / (_GRID - 1)
    best = low
    least = np.inf
    for n in range(_GRID):
        misfit = _at_length(shells, low + n * step, shape)[0]
        if misfit < least:
            least = misfit
            best = low + n * step
    low = max(low, best - step)
    high = min(high, best + step)
    for _ in range(_SECTIONS):
        left = high - _GOLDEN * (high - low)
        right = low + _GOLDEN * (high - low)
        if _at_length(shells, left, shape)[0] < _at_length(shells, right, shape)[0]:
            high = right
        else:
            low = left
    return _at_length(shells, low, shape)[1], low


def fit_shells(
    q: np.ndarray, s4: np.ndarray, largest_q: float, self_term: float = 0.0, shape: float | None = None
) -> tuple[float, float]:
    """S4(0) and ξ of S4(q) = ``self_term`` + A `decay`(q), from q up to ``largest_q``.

    A ``shape`` of 0 is Ornstein and Zernike's form, which holds for qξ < 1, and 1 that of an exponential
    correlation. None fits it between them, so the result is continuous in the data.

    Both are NaN with under four wave numbers. ξ may be longer than the box can show.
    """
    used = (q <= largest_q) & (s4 > self_term)
    if used.sum() < _FEWEST_WAVE_NUMBERS:
        return np.nan, np.nan
    weights = (1 - self_term / s4[used]) ** 2  # the noise is in proportion to all of S4
    shells = np.column_stack([q[used], np.log(s4[used] - self_term), weights / weights.sum()])
    span = np.log(_SHORTEST / q[used].max()), np.log(_LONGEST / q.min())
    limit, length = np.exp(_best_length(shells, *span, np.nan if shape is None else float(shape))).tolist()
    return self_term + limit, length


def collapse(sides: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """The length that scales each row of ``curves``, block χ4*/χ4*(∞) against block side ℓ.

    All rows are fitted to one master curve, (1 + (length/ℓ)^a)^-b, so the lengths share an unknown
    factor. The heights are given, since a fit of height and length together is nearly degenerate.
    NaN where a row has under three points, or its length runs off to a limit of the search.
    """
    logs = np.log(curves)
    lengths = np.full(len(curves), np.nan)
    fitted = np.isfinite(logs).sum(axis=1) >= 3
    if fitted.sum() < 2:  # one curve collapses onto itself
        return np.where(fitted, 1.0, lengths)
    logs = logs[fitted]
    row, column = np.nonzero(np.isfinite(logs))
    known = logs[row, column]
    log_sides = np.log(sides[column])
    of_row = np.eye(len(logs))[row]

    least = np.log(sides.min() / 100)
    most = np.log(sides.max() * 100)
    low, high = np.array([(0.5, 3.0), (0.5, 8.0), *[(least, most)] * len(logs)]).T
    middle = (high + low) / 2
    half = (high - low) / 2

    # Each parameter is a sine between its limits, since a search with no limits is ten times as fast.
    def residuals(angles: np.ndarray) -> np.ndarray:
        x = middle + half * np.sin(angles)
        return known + x[1] * np.log1p(np.exp(x[0] * (x[2 + row] - log_sides)))

    def slopes(angles: np.ndarray) -> np.ndarray:
        """The residuals' derivatives, through a, b and the logarithm of each length."""
        x = middle + half * np.sin(angles)
        log_ratio = x[2 + row] - log_sides
        power = np.exp(x[0] * log_ratio)
        common = x[1] * power / (1 + power)
        by_x = np.column_stack([common * log_ratio, np.log1p(power), (x[0] * common)[:, None] * of_row])
        return by_x * (half * np.cos(angles))

    start = np.arcsin(([1.2, 1.5, *[np.log(sides.min())] * len(logs)] - middle) / half)
    found = (middle + half * np.sin(leastsq(residuals, start, Dfun=slopes, full_output=True)[0]))[2:]
    lengths[fitted] = np.where((least + 0.1 < found) & (found < most - 0.1), np.exp(found), np.nan)
    return lengths
