"""The dynamical length ξ4: a fit of S4(q) at each temperature. And the paper's block collapse."""

import numpy as np
from scipy.optimize import least_squares

EXPONENTIAL = 1.0  # the shape of S4(q) if the correlation falls as exp(-√2 r/ξ)
_FEWEST_WAVE_NUMBERS = 4
_SHAPES = np.linspace(0, 1, 21)
_SHORTEST = 0.02  # qξ at the largest q, from which ξ is sought
_LONGEST = 6.0  # qξ at the smallest q, up to which it is sought
_GRID = 41
_ZOOMS = 6
_POLISHES = 2


def decay(q: np.ndarray, length: float | np.ndarray, shape: float | np.ndarray) -> np.ndarray:
    """1 / (1 + q²ξ² + m q⁴ξ⁴/4), for the shape m."""
    x = (q * length) ** 2
    return 1 / (1 + x + shape * x**2 / 4)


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
    waves = q[used]
    logs = np.log(s4[used] - self_term)
    weights = (1 - self_term / s4[used]) ** 2  # the noise is in proportion to all of S4
    weights /= weights.sum()

    def centred(values: np.ndarray) -> np.ndarray:
        return values - (values @ weights)[..., None]

    def best_shapes(lengths: np.ndarray) -> np.ndarray:
        limits = logs - np.log(decay(waves, lengths[:, None], _SHAPES[:, None]))
        shapes = _SHAPES[(centred(limits) ** 2 @ weights).argmin(axis=1), None]
        for _ in range(_POLISHES):  # Gauss-Newton, or the grid's steps would show in ξ
            form = decay(waves, lengths, shapes)
            slopes = centred((waves * lengths) ** 4 / 4 * form)
            step = (slopes * (logs - np.log(form))) @ weights / (slopes**2 @ weights)
            shapes = (shapes - step[:, None]).clip(0, 1)
        return shapes

    def fit(log_lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each length, the least squares, and ln A there."""
        lengths = np.exp(log_lengths)[:, None]
        limits = logs - np.log(decay(waves, lengths, best_shapes(lengths) if shape is None else shape))
        return centred(limits) ** 2 @ weights, limits @ weights

    low = np.log(_SHORTEST / q[used].max())
    high = np.log(_LONGEST / q.min())
    for _ in range(_ZOOMS):  # a grid, since the misfit can have two minima
        grid = np.linspace(low, high, _GRID)
        misfits, limits = fit(grid)
        best = int(misfits.argmin())
        low = grid[max(0, best - 1)]
        high = grid[min(_GRID - 1, best + 1)]
    return self_term + float(np.exp(limits[best])), float(np.exp(grid[best]))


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

    def residuals(x: np.ndarray) -> np.ndarray:
        return (logs + x[1] * np.log1p((np.exp(x[2:, None]) / sides) ** x[0]))[np.isfinite(logs)]

    def slopes(x: np.ndarray) -> np.ndarray:
        """The residuals' derivatives by a, by b, and by the logarithm of each length."""
        row, column = np.nonzero(np.isfinite(logs))
        log_ratio = x[2 + row] - np.log(sides[column])
        power = np.exp(x[0] * log_ratio)
        common = x[1] * power / (1 + power)
        by_length = (x[0] * common)[:, None] * np.eye(len(logs))[row]
        return np.column_stack([common * log_ratio, np.log1p(power), by_length])

    least = np.log(sides.min() / 100)
    most = np.log(sides.max() * 100)
    bounds = [0.5, 0.5, *[least] * len(logs)], [3.0, 8.0, *[most] * len(logs)]
    start = [1.2, 1.5, *[np.log(sides.min())] * len(logs)]
    found = least_squares(residuals, start, slopes, bounds).x[2:]
    lengths[fitted] = np.where((least + 0.1 < found) & (found < most - 0.1), np.exp(found), np.nan)
    return lengths
